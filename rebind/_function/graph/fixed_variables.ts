// Asks the scripts whether a function's variables can change at all. If none can,
// later rebindings need not ask the inspector for them again. A plain copy waits
// until its function has been rebound so often that reading the script pays.
import { variableCount } from "../../../_internal/heap/captured.ts";
import {
  type Place,
  readPlace,
  scopeWith,
} from "../../../_internal/inspector/closures.ts";
import { scriptOf } from "../../../_internal/inspector/script.ts";
import {
  isListed,
  scriptInfo,
} from "../../../_internal/inspector/script_list.ts";
import type { Draft } from "../bind/draft.ts";
import { declarationOf } from "../bind/variables.ts";
import { followImport } from "./exports.ts";
import { variableIn } from "./original_values.ts";

/** Starting the debugger, which lists all scripts, costs about this many reads. */
const READS_PER_START = 300;

/** Parsing a listed script costs about this many, and more for each variable in it. */
const READS_PER_PARSE = 8;
const READS_PER_VARIABLE = 2;

/** The reads, of any function, that the next start of the debugger may spare. */
let unlistedReads = 0;

/** The places of functions whose variables never change, with those variables alone. */
const fixed = new WeakMap<object, Place>();

export function fixedPlaceOf(fn: object): Place | undefined {
  return fixed.get(fn);
}

/** As `readPlace`, but it may show only the variables that `fn` uses. */
export const readOwnPlace: typeof readPlace = (fn) =>
  fixed.get(fn) ?? readPlace(fn);

/** Whether any code may assign a variable of `draft`. It errs toward yes. */
export function hasAssignedVariable(draft: Draft): boolean {
  const place = draft.place();
  if (!place || !scriptOf(place.scriptId)) return true;
  return [...draft.slots].some(([path, { cell }]) => {
    const [name, member] = path.split(".");
    if (!variableIn(draft, name)) return false;
    // An export that the scripts do not show is taken to stay, if it is a function.
    const isData = typeof cell.value !== "function";
    if (member !== undefined) return isData;
    const change = changeOf(draft, name);
    return change ? change === "assigned" : isData;
  });
}

/** Counts one read of the function's variables. It says yes once for each function. */
export function isWorthAScript({ origin, place: read }: Draft): boolean {
  if (origin.hasReadScript || ++origin.reads <= READS_PER_PARSE) return false;
  const place = read();
  if (!place) return false;
  if (origin.reads < READS_PER_START) {
    const parse = READS_PER_PARSE + READS_PER_VARIABLE * variableCount(place);
    if (origin.reads < parse) return false;
    if (!isListed(place.scriptId) && ++unlistedReads < READS_PER_START) {
      return false;
    }
  }
  unlistedReads = 0;
  return origin.hasReadScript = true;
}

/** Spares later rebindings the inspector, if no variable of `draft` can change. */
export function noteIfFixed(draft: Draft): void {
  const { fn, past, shape } = draft;
  if (
    past || draft.options.scope || draft.edited || shape.hasEval ||
    fixed.has(fn)
  ) return;
  const place = draft.place();
  // Other code is sloppy, or can see the variables of later scripts.
  if (!place || !isFromModule(place)) return;
  const copies = new Map(
    place.scopes.map((scope) => [scope, Object.create(null)]),
  );
  for (const name of shape.free.keys()) {
    const scope = scopeWith(place, name);
    if (!scope) continue;
    const value = copies.get(scope)[name] = variableIn(draft, name)?.value;
    // Without a value, its declaration may be yet to run.
    if (value === undefined || changeOf(draft, name) !== "none") return;
  }
  const scopes = [...copies].map(([{ description }, object]) => ({
    description,
    object,
  }));
  fixed.set(fn, { ...place, scopes });
}

/** A function that uses no top-level variable may lack its module's scope. It starts no debugger. */
function isFromModule({ scopes, scriptId }: Place): boolean {
  return scopes.at(-1)?.description === "Module" ||
    (isListed(scriptId) && scriptInfo(scriptId)!.isModule === true);
}

/**
 * What may change the variable `name` after its declaration, if the scripts
 * show. A built-in's export is `"synced"` when a mock asks for that.
 */
export function changeOf(
  draft: Draft,
  name: string,
): "assigned" | "synced" | "none" | undefined {
  let script = scriptOf(draft.place()!.scriptId);
  let variable = declarationOf(draft, name);
  if (!script || !variable) return;
  const link = variable.scope === script.top && script.imports.get(name);
  if (link) {
    const found = followImport(script, link);
    if (typeof found !== "object") return found && "synced";
    script = found.script;
    variable = script.top.variables.get(found.local ?? "");
  }
  if (script.hasEval) return;
  if (!variable) return "none";
  if (script.assigned.has(variable)) return "assigned";
  if (variable.init) return "none";
  // A `var` in a loop, or a second one, assigns too.
  return variable.kind === "var" ? undefined : "none";
}
