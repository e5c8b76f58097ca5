// Finds the weak collections in which a class keeps state by `this`, as
// compiled-down `#private` members do, and lets them take a view for its target.
// A member can then run on the view as it is, with no copy.
import { sourceOf } from "../../_internal/function_text.ts";
import { isProxy } from "../../_internal/heap/data.ts";
import { hasInspector } from "../../_internal/inspector/closures.ts";
import { isObject } from "../../_internal/objects.ts";
import { classesOf, type Method } from "../_analysis/members.ts";
import { isA, platformName } from "./classes.ts";
import { objectsAround } from "../_core/held_objects.ts";

export type WeakTable = WeakMap<object, unknown> | WeakSet<object>;

/** What a table that accepts views needs to know of one. */
export interface TableKey {
  readonly real: object;
  /** What the view shows for a value in its target's entry. */
  shown(value: unknown): unknown;
  /** Whether a new value stays the view's own, given the target's old one. */
  keepsEntry(old: unknown, value: unknown): boolean;
  /** What the target's entry gets for a value that the view has shown. */
  stored(value: unknown): unknown;
}

/** By class, the weak tables around it, and those of them that its text may name. */
const inScope = new WeakMap<Method, Record<"all" | "named", WeakTable[]>>();

export function isWeakTable(value: unknown): value is WeakTable {
  if (typeof value !== "object" || !value || isProxy(value)) return false;
  const prototype = Reflect.getPrototypeOf(value);
  return /^Weak(Map|Set)$/.test((prototype && platformName(prototype)) ?? "") &&
    (isA(WeakMap, value) || isA(WeakSet, value));
}

function tablesOf(object: object, which: "all" | "named"): WeakTable[] {
  return classesOf(object).flatMap((owner) => {
    const known = inScope.get(owner);
    if (known) return known[which];
    const source = !platformName(owner.prototype) && sourceOf(owner);
    if (source && !hasInspector()) return [];
    const tables: Record<typeof which, WeakTable[]> = { all: [], named: [] };
    for (const [name, value] of source ? objectsAround(owner) : []) {
      if (!isWeakTable(value)) continue;
      tables.all.push(value);
      if ((source as string).includes(name)) tables.named.push(value);
    }
    inScope.set(owner, tables);
    return tables[which];
  });
}

/** The tables in which the classes of `object` keep an entry for it. */
export function stateTablesOf(object: object): WeakTable[] {
  return tablesOf(object, "named").filter((table) => table.has(object));
}

/** All the tables that the classes of `object` can name. */
export function tablesAround(object: object): WeakTable[] {
  return tablesOf(object, "all");
}

/** The objects that the state tables of `object` have for it. */
export function heldInTables(object: object): object[] {
  return stateTablesOf(object)
    .map((table) => "get" in table ? table.get(object) : undefined)
    .filter(isObject);
}

/** Gives `table` methods of its own, which differ only for a key that is a view. */
export function openTable(
  table: WeakTable,
  keyOf: (key: object) => TableKey | undefined,
): void {
  if (Object.hasOwn(table, "has")) return;
  const { has, get, set, delete: remove } = table as WeakMap<object, unknown>;
  // A view that has an entry of its own goes by that.
  const viewAt = (key: object) => {
    const view = has.call(table, key) ? undefined : keyOf(key);
    return view && has.call(table, view.real) ? view : undefined;
  };
  const methods = {
    has: (key: object) =>
      has.call(table, key) || has.call(table, keyOf(key)?.real as object),
    delete: (key: object) => remove.call(table, viewAt(key)?.real ?? key),
    ...("get" in table && {
      get(key: object) {
        const own = get.call(table, key);
        const view = own === undefined && keyOf(key);
        return view && !has.call(table, key)
          ? view.shown(get.call(table, view.real))
          : own;
      },
      set(key: object, value: unknown) {
        const view = viewAt(key);
        return view && !view.keepsEntry(get.call(table, view.real), value)
          ? set.call(table, view.real, view.stored(value))
          : set.call(table, key, value);
      },
    }),
  };
  for (const [name, value] of Object.entries(methods)) {
    const descriptor = { value, writable: true, configurable: true };
    Reflect.defineProperty(table, name, descriptor);
  }
}
