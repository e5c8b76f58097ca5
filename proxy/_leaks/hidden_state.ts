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
import { fillsOf } from "./table_fills.ts";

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
  /** It fills a variable or a static member itself, which no snapshot shows. */
  readonly assigns: boolean;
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
    return outer?.assigns ? outer : undefined;
  }
}

function outerStateOf(view: RoutingView, fn: Method): Outer {
  const { variables, assigned, tables: filled, members } = fillsOf(fn);
  const found = [...variables.size > 0 ? objectsAround(fn, variables) : []];
  const [owner] = filled.has("constructor") ? classesOf(view.real) : [];
  if (owner) found.push(["constructor", owner]);
  const tables = found.flatMap(([name, value]) =>
    // A class has its tables in static members.
    (isMethod(value) ? objectsIn(value, MAX_TABLES).filter(canHold) : [value])
      .filter((table) => table !== view.real)
      .map((table) => ({ view, name, table }))
  );
  const fillsStatic = members.length > 0 &&
    found.some(([, value]) => isMethod(value));
  return { view, fn, tables, assigns: assigned.size > 0 || fillsStatic };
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
  { view, fn }: Outer,
  leadsToView: (value: object) => boolean,
): void {
  const { assigned, reset } = fillsOf(fn);
  const found = assigned.size > 0 ? objectsAround(fn, assigned) : [];
  for (const [name, value] of [...found, ...filledStatics(view, fn)]) {
    if (leadsToView(value)) reportLeft(view, name, !reset.has(name));
    else if (!reset.has(name)) checkHoldsTarget({ view, name, table: value });
  }
}

/** Code gets a variable's value as it is, so a part that the target put there is the real one. */
function checkHoldsTarget({ view, name, table }: HiddenTable): void {
  if (!view.family.leadsBack(table, view.real)) return;
  const cause = `looks in the variable ${quote(name)}, which holds the target`;
  view.report(name, missedBy(view, undefined, cause));
}

/** What the static members that `fn` fills hold now. No snapshot takes in a class. */
function filledStatics(view: RoutingView, fn: Method): [string, object][] {
  return fillsOf(fn).members.flatMap(([name, key]): [string, object][] => {
    const owner = name === "constructor"
      ? classesOf(view.real)[0]
      : objectsAround(fn, [name]).get(name);
    if (!isMethod(owner)) return [];
    const value = key.startsWith("#")
      ? internalsOf(owner)?.privates.find(({ name }) => name === key)?.value
      : ownValue(owner, key);
    return isObject(value) ? [[`${name}.${key}`, value]] : [];
  });
}
