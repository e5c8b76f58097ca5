// Finds the code that copies can run but that is not copied: what their
// variables lead to through classes, methods, data, bound functions and proxies.
// It follows only the members that the source uses, until a value escapes.
import { nameOf } from "../../../_internal/errors.ts";
import {
  type AnyFunction,
  mayUseThis,
} from "../../../_internal/function_text.ts";
import {
  type Access,
  accessesOf,
  ANY,
  NEW,
  ownAccessesOf,
  type Step,
} from "../../../_internal/functions/accesses.ts";
import { forEachEntry, isProxy } from "../../../_internal/heap/data.ts";
import { dataAt, memberOf } from "../../../_internal/heap/export_getters.ts";
import {
  internalsOf,
  partsOfProxy,
} from "../../../_internal/heap/internals.ts";
import { Walk } from "../../../_internal/heap/traversal.ts";
import { optionalBuiltin } from "../../../_internal/host.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import type { Reference } from "../../../_internal/syntax/references.ts";
import { isHelper } from "../../../_internal/toolchains/compilers.ts";
import { isStandard } from "../../_keys/standard_globals.ts";
import type { Draft } from "../bind/draft.ts";
import { realmFor } from "../bind/variables.ts";
import { variableIn } from "../graph/original_values.ts";
import {
  MAX_MEMBERS,
  type OutsideCode,
  runsWithConstructor,
} from "./outside_code.ts";

/** Bulk data may take this share of the budget, so that the rest is left for code. */
const DATA_SHARE = 0.5;

/** The built-in methods that neither hand out nor run what their object holds. */
const KEEP_CONTENTS = new Set([
  ...["push", "unshift", "add", "set", "delete", "clear"],
  ...["has", "includes", "indexOf", "join", "test", "hasOwnProperty"],
]);

/** A node of the search: a function, an object that is passed on, or an exit of a copy. */
export interface Stop {
  /** What it was first reached as, such as `table.a`. */
  readonly name: string;
  /** The stops that lead here. */
  readonly users: Set<Stop>;
  /** Whether a copy comes upon it with no other function in between. */
  readonly direct: boolean;
  readonly code?: Draft;
  readonly isMethod?: boolean;
}

/** How the search got to a value: from which stop, and under what name. */
export interface Trail {
  readonly from: Stop;
  readonly name: string;
  readonly direct: boolean;
}

interface DataVisit {
  readonly value: object;
  readonly access: Access;
  readonly trail: Trail;
  readonly holder: object | undefined;
}

export const ESCAPE: Access = { steps: [], end: "escape" };

export class OutsideSearch {
  /** The functions that run unchanged. */
  readonly functions = new Map<unknown, Stop>();
  /** Where data holds a watched value, such as the real `fetch`. */
  readonly sightings: { value: unknown; stop: Stop }[] = [];
  readonly #outside: OutsideCode;
  readonly #watched: { has(value: unknown): boolean } | undefined;
  readonly #objects = new Map<object, Stop>();
  readonly #receivers = new Map<Draft, Map<object, Stop>>();
  readonly #data: Walk<DataVisit>;
  readonly #code: Walk<Stop>;
  #membersRead = 0;

  constructor(
    outside: OutsideCode,
    watched?: { has(value: unknown): boolean },
  ) {
    this.#outside = outside;
    this.#watched = watched;
    this.#data = new Walk(outside.budget);
    this.#code = new Walk(outside.budget);
  }

  /** Follows the data that is queued, as far as the first functions. */
  finishData(): void {
    this.#data.run(({ value, access, trail, holder }) =>
      this.follow(value, access, trail, holder)
    );
  }

  /** Follows all that is queued. Data comes first, so that each stop is named by its shortest way. */
  finish(): void {
    this.finishData();
    this.#code.run((stop) => {
      this.#read(stop);
      this.finishData();
    });
  }

  /** Follows `access` from `value`, which is a member of `holder` if there is one. */
  follow(value: unknown, access: Access, trail: Trail, holder?: object): void {
    if (!isObject(value) || this.#outside.isOver) return;
    const { steps: [step, ...steps], end } = access;
    if (step === undefined && end !== "none" && this.#watched?.has(value)) {
      this.sightings.push({ value, stop: stopAt(trail) });
    }
    if (isProxy(value)) {
      if (!this.#outside.hasInspector) return;
      const { target, handler } = partsOfProxy(value, this.#outside.budget) ??
        {};
      this.#later(handler, ESCAPE, trail);
      return this.#later(target, access, trail, holder);
    }
    const rest = { steps, end };
    if (step === undefined) {
      if (end === "escape") this.#open(value, trail);
      else if (end === "call") this.#call(value, trail, holder);
    } else if (step === NEW) {
      const prototype = dataAt(value, ["prototype"]);
      this.#call(value, trail, isObject(prototype) ? prototype : undefined);
      this.follow(prototype, rest, trail);
    } else if (step === ANY) {
      if (steps.length > 0 || end !== "none") {
        this.#eachMember(value, rest, trail);
      }
    } else if (typeof step === "string" && step.startsWith("#")) {
      this.#privateMember(value, step, rest, trail);
    } else {
      this.#member(value, value, step, rest, trail);
    }
  }

  /** Follows what the code of `draft` does with `receiver` as its `this`. */
  followThis(draft: Draft, receiver: object, trail: Trail): void {
    const accesses = ownAccessesOf(draft.shape);
    if (accesses.length === 0) return;
    const stops = entryOf(this.#receivers, draft, () => new Map());
    if (stops.has(receiver)) {
      return void stops.get(receiver)!.users.add(trail.from);
    }
    const from = stopAt(trail);
    stops.set(receiver, from);
    const inner = { ...trail, from };
    for (const { steps, end, start, isSuper } of accesses) {
      const span = { start, end: start };
      if (!runsWithConstructor(draft, span)) continue;
      const [key, ...rest] = steps;
      if (!isSuper) this.#later(receiver, { steps, end }, inner);
      else if (key !== undefined) {
        for (const holder of this.#outside.holdersOf(receiver).slice(1)) {
          this.#member(receiver, holder, key, { steps: rest, end }, inner);
        }
      }
    }
  }

  /** Follows a free name of `draft` that is no variable. */
  followGlobal(draft: Draft, reference: Reference, trail: Trail): void {
    const { path, use } = reference;
    const isCalled = use === "call" || reference.inNew;
    if (!isCalled || draft.options.scope || isStandard(path[0])) return;
    const value = dataAt(realmFor(draft).global, path);
    if (typeof value !== "function" || !this.#outside.draftOf(value)) return;
    const holder = dataAt(realmFor(draft).global, path.slice(0, -1)) as object;
    for (const { steps, end } of accessesOf(draft.shape, reference)) {
      const access = { steps: steps.slice(path.length), end };
      const name = path.join(".");
      this.follow(
        value,
        access,
        { ...trail, name },
        path.length > 1 ? holder : undefined,
      );
    }
  }

  #later(value: unknown, access: Access, trail: Trail, holder?: object): void {
    if (isObject(value)) this.#data.push({ value, access, trail, holder });
  }

  #member(
    receiver: object,
    holder: object,
    key: Step,
    rest: Access,
    trail: Trail,
  ): void {
    const member = memberOf(holder, key);
    if (!member) return;
    const { value, get, set } = member.descriptor;
    const inner = { ...trail, name: `${trail.name}.${String(key)}` };
    for (const accessor of [get, set]) {
      if (accessor && this.#outside.draftOf(accessor)) {
        this.#call(accessor, inner, receiver);
      }
    }
    const isForeign = typeof value === "function" && member.holder !== holder &&
      rest.steps.length === 0 && rest.end === "call" &&
      !this.#outside.draftOf(value);
    // `forEach`, `emit` and `apply` run what their object holds.
    if (!isForeign) this.#later(value, rest, inner, receiver);
    else if (mayUseThis(value) && !KEEP_CONTENTS.has(nameOf(value))) {
      this.#open(receiver, trail);
    }
  }

  #eachMember(object: object, rest: Access, trail: Trail): void {
    const keys = this.#outside.keysOf(object);
    for (const key of keys) this.#member(object, object, key, rest, trail);
    const inner = { ...trail, name: `${trail.name}[]` };
    const count = keys.length +
      forEachEntry(
        object,
        MAX_MEMBERS,
        (item) => this.#later(item, rest, inner),
      );
    this.#membersRead += count;
    this.#outside.budget.spend(count);
  }

  #privateMember(
    object: object,
    key: string,
    rest: Access,
    trail: Trail,
  ): void {
    if (rest.steps.length === 0 && rest.end === "none") return;
    const inner = { ...trail, name: `${trail.name}.${key}` };
    for (const { kind, value } of this.#outside.privatesOf(object, key)) {
      const access = kind === "accessor"
        ? { steps: [], end: "call" } as const
        : rest;
      this.#later(value, access, inner, object);
    }
  }

  /** Anything may be done with `object`, and with all that it holds. */
  #open(object: object, trail: Trail): void {
    const known = this.#objects.get(object);
    if (known) return void known.users.add(trail.from);
    const { budget } = this.#outside;
    // Each member is paid for when it is read, and again when it is visited.
    const isBulk = 2 * this.#membersRead > DATA_SHARE * budget.limit;
    if (isBulk && typeof object !== "function") return;
    const from = stopAt(trail);
    this.#objects.set(object, from);
    const inner = { ...trail, from };
    if (typeof object === "function") {
      this.#call(object, inner);
      const draft = this.#outside.draftOf(object);
      if (!draft) return;
      // Reports name the class, and not each of its methods.
      if (draft.shape.kind === "class") inner.direct = false;
    }
    if (hasPendingParts(object) && this.#outside.hasInspector) {
      const slots = internalsOf(object, budget)?.slots;
      this.#later(slots?.get("[[GeneratorFunction]]"), ESCAPE, inner);
      this.#later(slots?.get("[[PromiseResult]]"), ESCAPE, inner);
    }
    this.#eachMember(object, ESCAPE, inner);
  }

  #call(fn: object, trail: Trail, receiver?: object): void {
    if (typeof fn !== "function") return;
    const code = this.#outside.draftOf(fn);
    if (!code) return this.#callBound(fn, trail);
    const isMethod = receiver !== undefined && !Array.isArray(receiver);
    const stop = entryOf(this.functions, fn, () => {
      const made = { ...stopAt(trail), code, isMethod };
      this.#code.push(made);
      return made;
    });
    stop.users.add(trail.from);
    if (code.shape.heritage) {
      const parent = Object.getPrototypeOf(fn);
      this.#call(parent, { ...trail, name: nameOf(parent) }, receiver);
    }
    if (receiver && code.shape.kind !== "arrow") {
      // What a method does with its object is a step further from the copy.
      const from = stopAt(trail, code);
      const name = holderName(trail.name);
      this.followThis(code, receiver, { from, name, direct: false });
    }
  }

  #callBound(fn: AnyFunction, trail: Trail): void {
    const parts = this.#outside.partsOfBound(fn);
    if (!parts) return;
    const inner = { ...trail, direct: false };
    const receiver = isObject(parts.receiver) ? parts.receiver : undefined;
    this.#later(parts.fn, { steps: [], end: "call" }, inner, receiver);
    this.#later(parts.args, ESCAPE, inner);
  }

  /** Follows the free names of a function that runs unchanged. */
  #read(from: Stop): void {
    const draft = from.code!;
    for (const { cell } of draft.past ? draft.slots.values() : []) {
      this.#later(cell.value, ESCAPE, { from, name: from.name, direct: false });
    }
    for (const [name, references] of draft.past ? [] : draft.free) {
      if (isStandard(name) || isHelper(name)) continue;
      const trail = { from, name, direct: false };
      const variable = variableIn(draft, name);
      for (const reference of references) {
        if (!variable) this.followGlobal(draft, reference, trail);
        else if (isObject(variable.value)) {
          for (const { steps, end } of accessesOf(draft.shape, reference)) {
            this.#later(variable.value, { steps: steps.slice(1), end }, trail);
          }
        }
      }
    }
  }
}

/** Whether `object` is a generator, with code yet to run, or a promise of a value. */
function hasPendingParts(object: object): boolean {
  const types = optionalBuiltin("node:util")?.types;
  return !!types &&
    (types.isGeneratorObject(object) || types.isPromise(object));
}

/** `a.b` for `a.b.c`. */
export function holderName(name: string): string {
  return name.includes(".") ? name.slice(0, name.lastIndexOf(".")) : name;
}

function stopAt({ from, name, direct }: Trail, code?: Draft): Stop {
  return { name, direct, users: new Set([from]), code };
}
