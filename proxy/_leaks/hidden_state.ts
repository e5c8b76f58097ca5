// The shared state that watched code reaches without reading it from a view: outer
// variables, static members, `#private` fields, and a target that is a collection.
import { quote } from "../../_internal/errors.ts";
import { ownValue } from "../../_internal/heap/data.ts";
import { internalsOf } from "../../_internal/heap/internals.ts";
import { isObject } from "../../_internal/objects.ts";
import {
  classesOf,
  isMethod,
  type Key,
  type Method,
} from "../_analysis/members.ts";
import {
  objectsAround,
  objectsIn,
  objectsInPrivateFields,
} from "../_core/held_objects.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";
import { collectionKind } from "../_platform/classes.ts";
import { missedBy } from "../_trace/missed_overrides.ts";
import { reportLeft } from "./outcomes.ts";
import type { Risk } from "./risks.ts";
import { canHold } from "./snapshot.ts";
import { fillsOf, type OuterFill } from "../_analysis/fills.ts";

/** Each call compares all the hidden tables, so only the latest are kept. */
const MAX_TABLES = 32;

export interface HiddenTable {
  readonly view: RoutingView;
  /** What a message calls it. */
  readonly name: string;
  readonly table: object;
}

/** What one watched function fills outside its object. */
interface Outer {
  readonly view: RoutingView;
  readonly fn: Method;
  readonly tables: readonly HiddenTable[];
  /** The variables and static members that it fills themselves, which no snapshot shows. */
  readonly assigned: readonly OuterFill[];
}

export class HiddenState {
  readonly tables = new Map<object, HiddenTable>();
  readonly #views = new WeakSet<RoutingView>();
  readonly #functions = new Map<Risk, Outer>();

  /** Adds the state of `fn` and of `view`. Gives the tables that are new. */
  add(view: RoutingView, fn: Method, risk: Risk): HiddenTable[] {
    const added: HiddenTable[] = [];
    if (!this.#functions.has(risk)) {
      const outer = outerStateOf(view, fn);
      this.#functions.set(risk, outer);
      added.push(...outer.tables);
    }
    if (!this.#views.has(view)) {
      this.#views.add(view);
      added.push(...innerTablesOf(view));
    }
    const { tables } = this;
    for (const hidden of added) {
      tables.set(hidden.table, hidden);
      if (tables.size > MAX_TABLES) tables.delete(tables.keys().next().value!);
    }
    return added;
  }

  /** Whether a function fills a table in an outer variable of this name. */
  isFilled(name: Key): boolean {
    return [...this.#functions.values()]
      .some(({ tables }) => tables.some((table) => table.name === name));
  }

  /**
   * Checks the tables that the function with `risk` is about to look in. Gives the
   * function, if {@link checkAssigned} must follow its call.
   */
  checkBeforeCall(risk: Risk): Outer | undefined {
    const outer = this.#functions.get(risk);
    outer?.tables.forEach(checkHoldsTarget);
    return outer?.assigned.length ? outer : undefined;
  }
}

function outerStateOf(view: RoutingView, fn: Method): Outer {
  const { outer } = fillsOf(fn);
  const found = rootsOf(
    view,
    fn,
    outer.filter(({ steps }) => steps.length > 0),
  );
  const tables = [...found].flatMap(([name, value]) =>
    // A class has its tables in static members.
    (isMethod(value) ? objectsIn(value, MAX_TABLES).filter(canHold) : [value])
      .filter((table) => table !== view.real)
      .map((table) => ({ view, name, table }))
  );
  const assigned = outer.filter(({ name, steps: [key, deeper] }) =>
    key === undefined ||
    (typeof key === "string" && !deeper && isMethod(found.get(name)))
  );
  return { view, fn, tables, assigned };
}

/** The objects that `fills` start from now, by name. */
function rootsOf(
  view: RoutingView,
  fn: Method,
  fills: readonly OuterFill[],
): Map<string, object> {
  const names = new Set(fills.map(({ name }) => name));
  const [owner] = names.delete("constructor") ? classesOf(view.real) : [];
  const roots = names.size > 0 ? objectsAround(fn, names) : new Map();
  return owner ? roots.set("constructor", owner) : roots;
}

function innerTablesOf(view: RoutingView): HiddenTable[] {
  const { real } = view;
  const tables = objectsInPrivateFields(real, "fixed")
    .map((table) => ({ view, name: "#private", table }));
  if (collectionKind(real)) tables.push({ view, name: "this", table: real });
  return tables;
}

/** Reports a view that a call has left in a variable or a static member. */
export function checkAssigned(
  { view, fn, assigned }: Outer,
  leadsToView: (value: object) => boolean,
): void {
  const roots = rootsOf(view, fn, assigned);
  for (const fill of assigned) {
    const [key] = fill.steps as string[], root = roots.get(fill.name);
    const value = root && key !== undefined ? staticOf(root, key) : root;
    if (!isObject(value)) continue;
    const name = placeName(fill);
    const isReset = assigned.some((it) => it.isReset && placeName(it) === name);
    if (leadsToView(value)) reportLeft(view, name, !isReset);
    else if (!isReset) checkHoldsTarget({ view, name, table: value });
  }
}

function placeName({ name, steps }: OuterFill): string {
  return [name, ...steps].join(".");
}

function staticOf(owner: object, key: string): unknown {
  return key.startsWith("#")
    ? internalsOf(owner)?.privates.find(({ name }) => name === key)?.value
    : ownValue(owner, key);
}

/** Code gets a variable's value as it is, so a part that the target put there is the real one. */
function checkHoldsTarget({ view, name, table }: HiddenTable): void {
  if (!view.family.leadsBack(table, view.real)) return;
  const cause = `looks in the variable ${quote(name)}, which holds the target`;
  view.report(name, missedBy(view, undefined, cause));
}
