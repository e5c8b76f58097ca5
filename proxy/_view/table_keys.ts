// Decides which weak tables take views as keys, and what a view finds in them.
import { isProxy } from "../../_internal/heap/data.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";
import { ownMember } from "../_analysis/members.ts";
import {
  isWeakTable,
  openTable,
  stateTablesOf,
  type TableKey,
  tablesAround,
  type WeakTable,
} from "../_platform/weak_tables.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";
import { brandOf } from "../_core/view_brand.ts";

const keys = new WeakMap<object, TableKey>();

function tableKeyOf(key: object): TableKey | undefined {
  const known = keys.get(key);
  const view = known ? undefined : brandOf<RoutingView>(key)?.view;
  return view ? entryOf(keys, key, () => tableKey(view)) : known;
}

function tableKey(view: RoutingView): TableKey {
  return {
    real: view.real,
    shown(value) {
      if (!isObject(value)) return value;
      view.family.watching?.read(view, "#private", value);
      return view.family.shown(value, view.real, "#private");
    },
    // A view of an older copy of the library has no such method.
    stored: (value) => (view.family.realOf ? view.family.realOf(value) : value),
    keepsEntry(old, value) {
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
    },
  };
}

export function openStateTables({ real }: RoutingView): boolean {
  const tables = stateTablesOf(real);
  for (const table of tables) openTable(table, tableKeyOf);
  return tables.length > 0;
}

const ownTables = new WeakMap<object, WeakTable[]>();

/** The user never asked for a view of a part, so tables keyed by the part must accept it. */
export function openTablesTo(part: RoutingView, { real }: RoutingView): void {
  if (isProxy(real) || isProxy(part.real)) return;
  const held = entryOf(
    ownTables,
    real,
    () =>
      Array.isArray(real)
        ? []
        : Object.keys(real).map((key) => ownMember(real, key)).filter(
          isWeakTable,
        ),
  );
  for (
    const table of [...held, ...tablesAround(real), ...tablesAround(part.real)]
  ) {
    if (table.has(part.real)) openTable(table, tableKeyOf);
  }
}
