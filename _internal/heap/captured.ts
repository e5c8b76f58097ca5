// Reads the variables that a function has captured, and tells whether two of
// them are one. The inspector shows a copy of each scope, never the scope itself.
import type { AnyFunction } from "../function_text.ts";
import { type Place, readPlace, type Snapshot } from "../inspector/closures.ts";
import { UNINITIALISED } from "./data.ts";
import { INSPECTOR_STEPS, type StepBudget } from "./traversal.ts";

/** The engine copies every variable around a function, at this many to a step. */
const VARIABLES_PER_STEP = 10;

/** As `readPlace`, but it spends what the reading costs. */
export function placeOf(
  fn: AnyFunction,
  budget?: StepBudget,
): Place | undefined {
  const place = readPlace(fn);
  budget?.spend(stepsToRead(variableCount(place)));
  return place;
}

/** What it costs to read a place that has this many variables. */
export function stepsToRead(variables: number): number {
  return INSPECTOR_STEPS + variables / VARIABLES_PER_STEP;
}

/** How many variables there are in all the scopes at `place`. */
export function variableCount(place: Place | undefined): number {
  let count = 0;
  for (const { object } of place?.scopes ?? []) {
    count += Object.keys(object).length;
  }
  return count;
}

/** The value of a variable of `scope`, or {@link UNINITIALISED}. */
export function valueIn({ object, description }: Snapshot, name: string) {
  // The scope of a `with` is the program's own object, which may have getters.
  if (description.startsWith("With")) return undefined;
  try {
    return object[name];
  } catch {
    return UNINITIALISED;
  }
}

/** The initialised variables at `place`: those of `names` that it has, or else all. */
export function variablesAt(
  place: Place | undefined,
  names?: Iterable<string>,
): Map<string, unknown> {
  const variables = new Map<string, unknown>();
  const scopes = place?.scopes ?? [];
  names ??= scopes.flatMap(({ object }) => Object.keys(object));
  for (const name of names) {
    const scope = scopes.find(({ object }) => name in object);
    const value = scope ? valueIn(scope, name) : UNINITIALISED;
    if (value !== UNINITIALISED) variables.set(name, value);
  }
  return variables;
}

/** Enough names to tell a scope from the others of its script and depth. */
const NAMES_IN_ID = 50;

/**
 * Names a scope of the source, so that two snapshots of it get one id. Two calls
 * of one function get one id too; {@link mayBeOneScope} tells most of those apart.
 */
export function scopeIdOf(
  { scopes, scriptId }: Place,
  scope: Snapshot,
): string {
  const depth = scopes.length - scopes.indexOf(scope);
  const names = Object.getOwnPropertyNames(scope.object).slice(0, NAMES_IN_ID);
  return `${scriptId} ${depth} ${scope.description} ${names}`;
}

/** Whether two snapshots that were taken together may be of one scope: nothing in them differs. */
export function mayBeOneScope(a: Snapshot, b: Snapshot): boolean {
  if (a === b) return true;
  const names = Object.keys(a.object);
  return a.description === b.description &&
    names.length === Object.keys(b.object).length &&
    names.every((name) =>
      name in b.object && Object.is(valueIn(a, name), valueIn(b, name))
    );
}
