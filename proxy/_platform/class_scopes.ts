// What the variables around a class hold: the objects that its methods can name,
// and the weak collections in which it keeps state by `this`, as compiled-down
// `#private` members do.
import { sourceOf } from "../../_internal/function_text.ts";
import { isProxy } from "../../_internal/heap/data.ts";
import type { StepBudget } from "../../_internal/heap/traversal.ts";
import { hasInspector } from "../../_internal/inspector/closures.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";
import { outsideOf } from "../_analysis/facts.ts";
import { classesOf, type Method } from "../_analysis/members.ts";
import {
  objectsAround,
  objectsInPrivateFields,
} from "../_core/held_objects.ts";
import { isA, platformName } from "./classes.ts";

export type WeakTable = WeakMap<object, unknown> | WeakSet<object>;

/** The variables around a class, as they were first read. */
interface ClassScope {
  /** The names of those that hold each object. */
  readonly names: WeakMap<object, string[]>;
  readonly tables: WeakTable[];
  /** The tables whose names are in the class's text. */
  readonly namedTables: WeakTable[];
}

const scopes = new WeakMap<Method, ClassScope>();

function scopeOf(owner: Method): ClassScope | undefined {
  const known = scopes.get(owner);
  if (known || platformName(owner.prototype) || !hasInspector()) return known;
  const source = sourceOf(owner);
  const scope: ClassScope = {
    names: new WeakMap(),
    tables: [],
    namedTables: [],
  };
  for (const [name, value] of source ? objectsAround(owner) : []) {
    entryOf(scope.names, value, () => []).push(name);
    if (!isWeakTable(value)) continue;
    scope.tables.push(value);
    if (source!.includes(name)) scope.namedTables.push(value);
  }
  scopes.set(owner, scope);
  return scope;
}

/** Whether the text of the class `owner` names an outer variable that holds `object`. */
export function namesObject(owner: Method, object: object): boolean {
  // A class is slow to parse, and few have the object in reach.
  const names = scopeOf(owner)?.names.get(object) ?? [];
  return names.some((name) => outsideOf(owner).variables.has(name));
}

export function isWeakTable(value: unknown): value is WeakTable {
  if (typeof value !== "object" || !value || isProxy(value)) return false;
  const prototype = Reflect.getPrototypeOf(value);
  const name = prototype && platformName(prototype);
  return (name === "WeakMap" || name === "WeakSet") &&
    isA(globalThis[name], value);
}

/** The tables in which the classes of `object` keep an entry for it. */
export function stateTablesOf(object: object): WeakTable[] {
  return classesOf(object).flatMap((owner) => scopeOf(owner)?.namedTables ?? [])
    .filter((table) => table.has(object));
}

/** All the tables that the classes of `object` can name. */
export function tablesAround(object: object): WeakTable[] {
  return classesOf(object).flatMap((owner) => scopeOf(owner)?.tables ?? []);
}

/** The objects that the state tables of `object` have for it. */
export function heldInTables(object: object): object[] {
  return stateTablesOf(object)
    .map((table) => "get" in table ? table.get(object) : undefined)
    .filter(isObject);
}

/** The objects in the `#private` members of `object`, whether compiled down or not. */
export function hiddenIn(object: object, budget: StepBudget): object[] {
  const fields = objectsInPrivateFields(object, "all", budget);
  return [...heldInTables(object), ...fields];
}
