// Lets the weak tables in which a class keeps state by `this` take a view for its
// target. A member can then run on the view as it is, with no copy.
import { isProxy } from "../../_internal/heap/data.ts";
import { isObject } from "../../_internal/objects.ts";
import { ownMember, perObject } from "../_analysis/members.ts";
import {
  isWeakTable,
  stateTablesOf,
  tablesAround,
  type WeakTable,
} from "../_platform/class_scopes.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";
import { viewOf } from "../_core/view_brand.ts";

export function openStateTables({ real }: RoutingView): boolean {
  const tables = stateTablesOf(real);
  tables.forEach(openTable);
  return tables.length > 0;
}

const tablesIn = perObject((object: object) =>
  (Array.isArray(object) ? [] : Object.keys(object))
    .map((key) => ownMember(object, key)).filter(isWeakTable)
);

/** The user never asked for a view of a part, so tables keyed by the part must accept it. */
export function openTablesTo(part: RoutingView, { real }: RoutingView): void {
  if (isProxy(real) || isProxy(part.real)) return;
  const tables = [tablesIn(real), tablesAround(real), tablesAround(part.real)];
  tables.flat().filter((table) => table.has(part.real)).forEach(openTable);
}

/** Asking a view for its brand runs two traps, and each private read would ask. */
const views = new WeakMap<object, RoutingView>();

function viewAt(key: object): RoutingView | undefined {
  const known = views.get(key);
  const view = known ?? viewOf(key);
  if (view && !known) views.set(key, view);
  return view;
}

/** Gives `table` methods of its own, which differ only for a key that is a view. */
function openTable(table: WeakTable): void {
  if (Object.hasOwn(table, "has")) return;
  const { has, get, set, delete: remove } = table as WeakMap<object, unknown>;
  // A view that has an entry of its own goes by that.
  const borrowerAt = (key: object) => {
    const view = has.call(table, key) ? undefined : viewAt(key);
    return view && has.call(table, view.real) ? view : undefined;
  };
  const methods = {
    has: (key: object) =>
      has.call(table, key) || has.call(table, viewAt(key)?.real as object),
    delete: (key: object) => remove.call(table, borrowerAt(key)?.real ?? key),
    ...("get" in table && {
      get(key: object) {
        const own = get.call(table, key);
        const view = own === undefined && viewAt(key);
        return view && !has.call(table, key)
          ? shownEntry(view, get.call(table, view.real))
          : own;
      },
      set(key: object, value: unknown) {
        const view = borrowerAt(key);
        if (!view || keepsEntry(view, get.call(table, view.real), value)) {
          return set.call(table, key, value);
        }
        // A view of an older copy of the library has no such method.
        const stored = view.family.realOf?.(value) ?? value;
        return set.call(table, view.real, stored);
      },
    }),
  };
  for (const [name, value] of Object.entries(methods)) {
    const descriptor = { value, writable: true, configurable: true };
    Reflect.defineProperty(table, name, descriptor);
  }
}

function shownEntry(view: RoutingView, value: unknown): unknown {
  if (!isObject(value)) return value;
  view.family.watching?.read(view, "#private", value);
  return view.family.shown(value, view.real, "#private");
}

/** Whether a new value stays the view's own, given the target's `old` one. */
function keepsEntry(view: RoutingView, old: unknown, value: unknown): boolean {
  const { family } = view;
  // Filling an empty entry is how a result is remembered.
  if (old != null || !family.isActive) {
    family.watching?.storesUnseen(view, "#private", value);
    return false;
  }
  if (view.getter !== undefined) return true;
  view.report("#private", {
    reason:
      "a member that sees the overrides fills a private field, which the target and all its views share",
    remedy: "Use the member on the target first, or make a second object.",
  });
  return false;
}
