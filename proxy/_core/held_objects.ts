// What views ask of the heap. A question to the inspector is too slow to repeat
// for each new view, so answers that cannot change are kept.
import { placeOf, variablesAt } from "../../_internal/heap/captured.ts";
import { forEachLink, isProxy } from "../../_internal/heap/data.ts";
import { internalsOf } from "../../_internal/heap/internals.ts";
import {
  INSPECTOR_STEPS,
  StepBudget,
  Walk,
} from "../../_internal/heap/traversal.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";
import { privatesOf } from "../_analysis/class_facts.ts";
import { outsideOf } from "../_analysis/facts.ts";
import {
  classesOf,
  isConstructorFunction,
  isMethod,
  type Method,
} from "../_analysis/members.ts";

/** The most values that `holdsNearby` looks at. */
const NEARBY_VALUES = 1000;

/**
 * The objects in up to `limit` of the properties of `object`, and as many of its
 * entries. A getter counts as a function that it holds.
 */
export function objectsIn(
  object: object,
  limit: number,
  budget?: StepBudget,
): object[] {
  const objects: object[] = [];
  const count = forEachLink(object, limit, (value, key, kind) => {
    if (!isObject(value) || kind === "setter") return;
    if (key !== "prototype" || !isMethod(object)) objects.push(value);
  });
  budget?.spend(count);
  return objects;
}

/** Whether `item` is among the data nearest to `start`, other than by way of `avoided`. */
export function holdsNearby(
  start: object,
  item: object,
  avoided: object,
): boolean {
  const walk = new Walk<object>(new StepBudget(NEARBY_VALUES));
  walk.add(start, start);
  return walk.run((object) => {
    if (object === avoided || object === item || object === globalThis) return;
    for (const value of objectsIn(object, NEARBY_VALUES, walk.budget)) {
      if (value === item) return true;
      walk.add(value, value);
    }
  }) === true;
}

/** A function with members of its own, which may make it a part. */
export function isCallableObject(fn: Method): boolean {
  return !isProxy(fn) && Object.keys(fn).length > 0 &&
    !isConstructorFunction(fn);
}

/** Those of the variables around `fn` that hold objects: `names`, or else all. */
export function objectsAround(
  fn: Method,
  names?: Iterable<string>,
): Map<string, object> {
  const variables = variablesAt(placeOf(fn), names);
  for (const [name, value] of variables) {
    if (!isObject(value)) variables.delete(name);
  }
  return variables as Map<string, object>;
}

/** The objects in the outer variables that `fn` uses. */
export function objectsUsedBy(fn: Method): Map<string, object> {
  const { variables } = outsideOf(fn);
  return variables.size > 0 ? objectsAround(fn, variables.keys()) : new Map();
}

type Fields = ReadonlyMap<string, readonly unknown[]>;

/** The `#private` fields of each object, as they were first read. */
const firstFields = new WeakMap<object, Fields>();

function readFields(object: object): Fields | undefined {
  const privates = internalsOf(object)?.privates;
  if (!privates) return undefined;
  const fields = new Map<string, unknown[]>();
  for (const { name, kind, value } of privates) {
    if (kind === "field") entryOf(fields, name, () => []).push(value);
  }
  return fields;
}

/** The fields of `object`. After the first time, only those that cannot have changed. */
function fixedFields(object: object): Fields | undefined {
  const known = firstFields.get(object);
  const fields = known ?? readFields(object);
  if (known || !fields) return fields;
  const kept = new Map(fields);
  for (const owner of classesOf(object)) {
    for (const [name, { varies }] of privatesOf(owner)) {
      // A field that holds a number or the like is taken to go on doing so.
      const mayChange = varies &&
        fields.get(name)?.some((value) => value == null || isObject(value));
      if (mayChange) kept.delete(name);
    }
  }
  firstFields.set(object, kept);
  return fields;
}

/** The objects in the fields `names` of `object` now, if there is an inspector. */
export function heldPrivately(
  object: object,
  ...names: string[]
): object[] | undefined {
  let fields = fixedFields(object);
  if (fields && names.some((name) => !fields!.has(name))) {
    fields = readFields(object);
  }
  return fields &&
    names.flatMap((name) => fields.get(name)?.filter(isObject) ?? []);
}

/** The objects in the `#private` fields of `object`: `"all"`, or those that are never assigned again. */
export function objectsInPrivateFields(
  object: object,
  which: "all" | "fixed",
  budget?: StepBudget,
): object[] {
  const names = classesOf(object).flatMap((owner) => [...privatesOf(owner)])
    .filter(([, { mayHoldObject, varies }]) =>
      mayHoldObject && (which === "all" || !varies)
    ).map(([name]) => name);
  if (names.length === 0) return [];
  budget?.spend(INSPECTOR_STEPS);
  return heldPrivately(object, ...names) ?? [];
}
