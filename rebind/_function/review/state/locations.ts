// The places in which code keeps state between calls, each with what it holds
// now, and the points in functions that read and write them.
import type { AnyFunction } from "../../../../_internal/function_text.ts";
import { flowOf } from "../../../../_internal/functions/shape.ts";
import { forEachLink } from "../../../../_internal/heap/data.ts";
import { memberOf } from "../../../../_internal/heap/export_getters.ts";
import { entryOf, isObject } from "../../../../_internal/objects.ts";
import {
  ANY,
  type Flow,
  type Step,
} from "../../../../_internal/syntax/flow.ts";
import type { Reference } from "../../../../_internal/syntax/references.ts";
import type { Site } from "../../../../_internal/syntax/scopes.ts";
import type { Node } from "../../../../_internal/syntax/tree.ts";
import type { Value } from "../../../../_internal/syntax/uses.ts";
import type { Draft } from "../../bind/draft.ts";
import type { OutsideCode } from "../outside_code.ts";

/** How many entries of a collection stand for all of them. */
const SAMPLES = 50;
/** The longest path that is followed, since `node = node.next` has no end. */
const MAX_DEPTH = 8;

/** An expression in a function. */
export interface Point {
  readonly code: TracedFunction;
  readonly site: Value;
}

export interface Call extends Point {
  readonly callee: TracedFunction;
  /** How many arguments come before the callee's own; `undefined` if they are not in place. */
  readonly shift: number | undefined;
}

/** A function, on one `this`. */
export class TracedFunction {
  readonly draft: Draft;
  readonly flow: Flow;
  /** The function or class itself. */
  readonly node: Node;
  /** The draft whose keys apply here, if it is a copy or a method of one. */
  readonly copy: Draft | undefined;
  readonly calls = new Map<Node, Call[]>();
  readonly callers: Call[] = [];
  /** The locations whose value each expression may be. */
  readonly holds = new Map<Node, Set<Location>>();
  readonly returned = new Set<Location>();
  /** The uses of keys, each with the path of its slot. */
  readonly keyUses: { site: Site; reference: Reference; path: string }[] = [];

  constructor(draft: Draft, copy: Draft | undefined) {
    this.draft = draft;
    this.copy = copy;
    this.flow = flowOf(draft.shape);
    const { names, specials, functions } = this.flow.survey;
    let site: Site | undefined = names[0] ?? specials[0] ??
      [...functions.values()][0]?.site;
    while (site?.parent) site = site.parent;
    this.node = site?.node ?? { type: "EmptyStatement" };
  }
}

export interface Read extends Point {
  /** The computed key, as in `memo[index]` and `memo.get(index)`. */
  readonly index?: Node;
  /** Whether it only asks if there is a value. */
  readonly isTest?: boolean;
}

/** Its site is the assignment or the call that stores. */
export interface Write extends Point {
  readonly index?: Node;
  readonly values: readonly Node[];
  /** `"update"` is `+=` and the like; `"append"` is `push` and the like. */
  readonly kind: "assign" | "update" | "append";
}

/** A variable around a function. A member of a module counts as one. */
export interface OuterVariable {
  readonly draft: Draft;
  readonly path: readonly string[];
}

/** A variable, a property, or all the entries of a collection together. */
export class Location {
  readonly variable: OuterVariable;
  readonly parent: Location | undefined;
  readonly step: Step | undefined;
  /** What it holds now. Only the entries of a collection are several values. */
  readonly values: unknown[] = [];
  /** The getters that reading it runs. */
  readonly getters: AnyFunction[] = [];
  /** Whether it is the entries of a collection, or something inside those. */
  readonly isEntry: boolean;
  /** Whether it stands for each object that `new` makes. Its value is their prototype. */
  isInstance = false;
  members = new Map<Step, Location>();

  readonly reads: Read[] = [];
  readonly writes: Write[] = [];
  /** The results of operators on its value, as in `total + 1` and `{ ...row }`. */
  readonly updates: Point[] = [];
  /** The comparisons of its value with another. */
  readonly comparisons: (Point & { readonly other: Node })[] = [];
  /** Whether code does more with its value than ask if there is one. */
  isUsed = false;

  constructor(variable: OuterVariable, parent?: Location, step?: Step) {
    this.variable = variable;
    this.parent = parent;
    this.step = step;
    this.isEntry = step === ANY || (parent?.isEntry ?? false);
  }

  /** This location, the one that holds it, and so on up to the variable. */
  get chain(): Location[] {
    const chain: Location[] = [this];
    for (const { parent } of chain) if (parent) chain.push(parent);
    return chain;
  }

  /** Whether any code writes a member of its value, at any depth. */
  hasChangedContent(): boolean {
    const inner = new Set(this.members.values());
    for (const { writes, members } of inner) {
      if (writes.length > 0) return true;
      for (const member of members.values()) inner.add(member);
    }
    return false;
  }

  /** False for what belongs to an object that the call itself has made. */
  get outlivesCall(): boolean {
    const holder = this.parent;
    if (!holder) return true;
    return !holder.isInstance &&
      (holder.values.some(isObject) || holder.outlivesCall);
  }
}

/** Makes each location once, however the code gets to it. */
export class Locations {
  readonly all: Location[] = [];
  readonly #outside: OutsideCode;
  readonly #variables = new Map<string, Map<unknown, Location>>();
  readonly #instances = new Map<unknown, Location>();
  readonly #members = new Map<unknown, Location["members"]>();

  constructor(outside: OutsideCode) {
    this.#outside = outside;
  }

  /** Two variables of one name and one value are taken for one. */
  variable(variable: OuterVariable, value: unknown): Location {
    const known = entryOf(
      this.#variables,
      variable.path.at(-1)!,
      () => new Map(),
    );
    return entryOf(known, value, () => {
      const location = new Location(variable);
      location.values.push(value);
      return this.#add(location);
    });
  }

  /** The objects that `new` makes from the class in `type`. */
  instanceOf(type: Location, prototype: unknown): Location {
    return entryOf(this.#instances, prototype, () => {
      const location = new Location(type.variable);
      location.values.push(prototype);
      location.isInstance = true;
      return location;
    });
  }

  member(holder: Location, key: Step): Location | undefined {
    const isIndex = typeof key === "string" && Number.isInteger(Number(key));
    const step = isIndex ? ANY : key;
    const known = holder.members.get(step);
    if (known || holder.chain.length > MAX_DEPTH) return known;
    const location = new Location(holder.variable, holder, step);
    for (const object of holder.values.filter(isObject)) {
      const { values, getters } = readMember(object, step, this.#outside);
      location.values.push(
        ...values.slice(0, SAMPLES - location.values.length),
      );
      location.getters.push(...getters);
    }
    holder.members.set(step, location);
    return this.#add(location);
  }

  #add(location: Location): Location {
    const { values, isEntry } = location;
    // An object has the same members by whichever way it is reached.
    if (isObject(values[0]) && !isEntry) {
      location.members = entryOf(
        this.#members,
        values[0],
        () => location.members,
      );
    }
    this.all.push(location);
    return location;
  }
}

/** What `object` holds at `step`, or the getter that would give it. */
export function readMember(
  object: object,
  step: Step,
  outside: OutsideCode,
): Pick<Location, "values" | "getters"> {
  const values: unknown[] = [], getters: AnyFunction[] = [];
  if (step === ANY) {
    outside.budget.spend(forEachLink(object, SAMPLES, (value, _, kind) => {
      if (kind === "property" || kind === "entry") values.push(value);
    }));
  } else if (typeof step === "string" && step.startsWith("#")) {
    for (const { kind, value } of outside.privatesOf(object, step)) {
      if (kind !== "accessor") values.push(value);
      else if (typeof value === "function") getters.push(value);
    }
  } else {
    const { value, get } = memberOf(object, step)?.descriptor ?? {};
    if (get) getters.push(get);
    else values.push(value);
  }
  return { values, getters };
}
