// Keeps the reading of a call graph linear. Each read of a function's place
// costs as much as its scopes are large, so the functions that a large scope
// declares take their place from the first read of that scope.
import { sourceOf } from "../../../_internal/function_text.ts";
import { valueIn, variableCount } from "../../../_internal/heap/captured.ts";
import {
  type Place,
  readPlace,
} from "../../../_internal/inspector/closures.ts";
import {
  isParsed,
  scopeAt,
  scriptOf,
} from "../../../_internal/inspector/script.ts";
import { resolve } from "../../../_internal/syntax/scopes.ts";
import { fixedPlaceOf } from "./fixed_variables.ts";

/** Below this many variables, reading the scope is quicker than parsing its file. */
const LARGE_SCOPE = 64;
/** Reading this many variables of one script takes as long as parsing it. */
const WORTH_PARSING = 10_000;

/** A `readPlace` for one rebinding. With `ownNamesOnly`, it may show no others. */
export function placeReader(ownNamesOnly = false): typeof readPlace {
  const known = new Map<unknown, Place | undefined>();
  const variablesRead = new Map<string, number>();
  return (fn) => {
    if (known.has(fn)) return known.get(fn);
    const fixed = ownNamesOnly && fixedPlaceOf(fn);
    if (fixed) return fixed;
    const place = readPlace(fn);
    known.set(fn, place);
    if (!place) return;
    const count = (variablesRead.get(place.scriptId) ?? 0) +
      variableCount(place);
    variablesRead.set(place.scriptId, count);
    if (count > WORTH_PARSING || isParsed(place.scriptId)) {
      place.scopes.forEach((_, depth) =>
        addDeclaredFunctions(known, place, depth)
      );
    }
    return place;
  };
}

/** Gives a place to each function that the scope at `depth` declares. */
function addDeclaredFunctions(
  known: Map<unknown, Place | undefined>,
  place: Place,
  depth: number,
): void {
  const { object } = place.scopes[depth];
  const names = Object.keys(object);
  const isWorthIt = names.length >= LARGE_SCOPE || isParsed(place.scriptId);
  const script = isWorthIt && scriptOf(place.scriptId);
  if (!script) return;
  const around = scopeAt(script, place, "function")?.parent;
  const scopes = place.scopes.slice(depth);
  for (const name of names) {
    const variable = resolve(around, name);
    const init = variable?.init;
    if (
      !init || !init.type.includes("Function") || script.assigned.has(variable)
    ) continue;
    const fn = valueIn(place.scopes[depth], name);
    const isDeclared = typeof fn === "function" &&
      sourceOf(fn) === script.source.slice(init.start, init.end);
    if (isDeclared) known.set(fn, { ...place, scopes, position: init.start });
  }
}
