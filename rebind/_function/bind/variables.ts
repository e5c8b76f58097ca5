// Finds the values of the variables that are not rebound.
import { list, nameOf, quote, Refusal } from "../../../_internal/errors.ts";
import { sourceOf } from "../../../_internal/function_text.ts";
import {
  INSPECTOR_REMEDY,
  type Place,
  scopeWith,
  type Snapshot,
} from "../../../_internal/inspector/closures.ts";
import {
  attemptSource,
  isParsed,
  scopeAt,
  scriptOf,
} from "../../../_internal/inspector/script.ts";
import { isObject } from "../../../_internal/objects.ts";
import { isName } from "../../../_internal/syntax/names.ts";
import {
  resolve,
  type Scope,
  type Variable,
} from "../../../_internal/syntax/scopes.ts";
import type { Cell } from "../../_keys/key_tree.ts";
import {
  guardingCodeGeneration,
  type Realm,
  realmOf,
} from "../../_keys/realm.ts";
import { BUILT_INS } from "../../_keys/standard_globals.ts";
import { type Draft, keep } from "./draft.ts";

/**
 * Why a name has no value to keep. It is a `"global"`, is `"live"` in a `scope`
 * function, or is `"unknown"` for lack of an inspector. The inspector does not show
 * the members of a `"with"` object, nor the `"hidden"` name of a function expression.
 */
type Absence =
  | "global"
  | "live"
  | "unknown"
  | "uninitialised"
  | "with"
  | "hidden";

export function realmFor({ origin, shape, place }: Draft): Realm {
  return realmOf(origin.fn, shape.heritage && place()?.global);
}

/** The `scope` option, if it is a function that evaluates code. */
export function evaluatorOf(
  { options: { scope } }: Draft,
): ((code: string) => unknown) | undefined {
  if (typeof scope !== "function") return;
  return (code) => guardingCodeGeneration(() => scope(code));
}

/** The function's or the class's own scope in its script. */
export function scopeOf(draft: Draft): Scope | undefined {
  const place = draft.place();
  const script = place && scriptOf(place.scriptId);
  const kind = draft.shape.kind === "class" ? "class" : "function";
  return script && scopeAt(script, place, kind);
}

/** The declaration of a free name in the function's script, if there is one. */
export function declarationOf(
  draft: Draft,
  name: string,
): Variable | undefined {
  return resolve(scopeOf(draft)?.parent, name);
}

/** The value of `name` for the original, whatever the copy will have. */
export function lookUp(draft: Draft, name: string): Cell | Absence {
  const { origin, shape, options: { scope } } = draft;
  if (name === shape.ownName?.name) return { value: draft.fn };
  if (typeof scope === "function") return "live";
  if (scope) {
    const supplied = Object.hasOwn(scope, name) ||
      (name in scope && !(name in Object.prototype));
    return supplied ? { value: Reflect.get(scope, name) } : "global";
  }
  if (origin.globals.has(name)) return "global";
  const place = draft.place();
  if (!place) return BUILT_INS.has(name) ? "global" : "unknown";
  const snapshot = scopeWith(place, name);
  if (isHiddenName(draft, place, name, snapshot)) return "hidden";
  if (!snapshot) {
    origin.globals.add(name);
    return "global";
  }
  if (snapshot.description.startsWith("With")) return "with";
  try {
    return { value: snapshot.object[name] };
  } catch {
    return "uninitialised";
  }
}

/**
 * Whether `name` is the name of a function expression around this function,
 * which the inspector leaves out. Reading the script is slow, so it is done only
 * if the name is found nowhere, or an enclosing function has that name.
 */
function isHiddenName(
  draft: Draft,
  { scopes, global, scriptId }: Place,
  name: string,
  snapshot: Snapshot | undefined,
): boolean {
  const inner = snapshot ? scopes.slice(0, scopes.indexOf(snapshot)) : scopes;
  const suspect = (!snapshot && global && !(name in global)) ||
    inner.some(({ description }) => description === `Closure (${name})`);
  const variable = suspect && mayNameFunction(scriptId, name) &&
    declarationOf(draft, name);
  if (!variable || variable.scope.kind !== "name") return false;
  // In `var f = function f() {}`, the outer variable serves as well.
  const outer = cellFrom(() => snapshot?.object[name])?.value;
  const { source } = scriptOf(draft.place()!.scriptId)!;
  return typeof outer !== "function" ||
    sourceOf(outer) !==
      source.slice(variable.scope.start, variable.scope.end);
}

/**
 * Whether the script has `name` after `function`, `*` or what may be a comment. A no
 * spares parsing each script that asks for a missing global, such as `window`.
 */
function mayNameFunction(scriptId: string, name: string): boolean {
  if (isParsed(scriptId)) return true;
  const pieces = (attemptSource(scriptId) ?? "").split(name).slice(0, -1);
  return pieces.some((piece) => {
    const before = piece.trimEnd();
    const line = piece.slice(before.lastIndexOf("\n") + 1);
    return ["function", "*", "*/"].some((end) => before.endsWith(end)) ||
      (line.includes("//") && line.includes("\n"));
  });
}

/** The value that `path` has for the copy now, if that can be known. */
export function peek(draft: Draft, path: readonly string[]): Cell | undefined {
  const slot = draft.slots.get(path.join("."));
  if (slot) return slot.cell;
  if (path.length > 1) {
    const holder = peek(draft, path.slice(0, -1))?.value;
    return isObject(holder)
      ? cellFrom(() => Reflect.get(holder, path.at(-1)!))
      : undefined;
  }
  const [name] = path;
  const found = lookUp(draft, name);
  if (typeof found === "object") return found;
  if (found === "live") return cellFrom(() => evaluatorOf(draft)!(name));
  if (found !== "global") return;
  const { global } = realmFor(draft);
  return name in global ? cellFrom(() => global[name]) : undefined;
}

/** Nothing if the program's own code throws. */
function cellFrom(read: () => unknown): Cell | undefined {
  try {
    return { value: read() };
  } catch (error) {
    if (error instanceof Refusal) throw error;
  }
}

/** Gives a slot to each of `names` that is a variable, or says why it cannot. */
export function capture(draft: Draft, names: Iterable<string>): void {
  const unknown = [];
  for (const name of names) {
    if (draft.slots.has(name)) continue;
    const found = lookUp(draft, name);
    if (typeof found === "object") keep(draft, name, found.value);
    else if (found === "unknown") unknown.push(name);
    else if (found === "uninitialised") {
      throw new Refusal(
        `it uses ${quote(name)}, which is not initialised yet`,
        "Rebind after its declaration has run, or give it in the bindings.",
        ReferenceError,
      );
    } else if (found === "with" || found === "hidden") {
      const source = found === "with"
        ? "a with statement"
        : "the name of a function expression";
      throw new Refusal(
        `it takes ${
          quote(name)
        } from ${source} around it, which the inspector does not show`,
        "Give it in the bindings, or pass scope: (code) => eval(code).",
      );
    } else if (name === nameOf(draft.origin.fn)) {
      // Recursion stays in the copy, even through a global or a live variable.
      if (peek(draft, [name])?.value === draft.origin.fn) {
        keep(draft, name, draft.fn);
      }
    }
  }
  if (unknown.length > 0) {
    throw new Refusal(
      `it uses ${
        list(unknown)
      }, which cannot be looked up without an inspector`,
      `Give them in the bindings; pass the scope option (an object of variables, {} if all are globals, or (code) => eval(code)); or ${INSPECTOR_REMEDY}.`,
    );
  }
}

/**
 * A direct `eval` may ask for any variable, so all get a slot. Returns the
 * names of those that are not initialised yet.
 */
export function captureAll(draft: Draft): string[] {
  const { scope } = draft.options;
  if (typeof scope === "function") return [];
  const holders = scope ? [scope] : draft.place()?.scopes.map((s) => s.object);
  if (!holders) {
    throw new Refusal(
      "it calls eval, which may use any variable, and there is no inspector to list them",
      `Pass the scope option, or ${INSPECTOR_REMEDY}.`,
    );
  }
  const names = new Set(holders.flatMap((holder) => Object.keys(holder)));
  if (draft.shape.ownName) names.add(draft.shape.ownName.name);
  const uninitialised = [];
  for (const name of names) {
    if (!isName(name) || draft.slots.has(name)) continue;
    if (lookUp(draft, name) === "uninitialised") uninitialised.push(name);
    else capture(draft, [name]);
  }
  return uninitialised;
}

/**
 * Whether `name` is declared around the function but out of the inspector's
 * sight: the engine keeps only the variables that some closure uses.
 */
export function isOptimisedAway(draft: Draft, name: string): boolean {
  return !draft.slots.has(name) && !draft.options.scope &&
    lookUp(draft, name) === "global" &&
    declarationOf(draft, name) !== undefined;
}
