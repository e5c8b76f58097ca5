// Follows a mention such as `config.db.host` to its value, running no getter.
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import {
  isProxy,
  ownProperty,
  prototypesOf,
} from "../../_internal/heap/data.ts";
import { host } from "../../_internal/host.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";
import { standIns } from "../_calls/stand_ins.ts";
import {
  type Code,
  type CodeReader,
  isProgramGlobal,
  type Slot,
} from "./code_reader.ts";
import type { LiveObject } from "./live_objects.ts";
import type { LivePolicy } from "./live_policy.ts";
import { fieldsChangedBy } from "./clients.ts";
import { isForeignOrigin, OWN, PLATFORM } from "./origins.ts";

/** Where a path ends. */
export interface PathEnd extends Slot {
  /** The object that `value` is a member of, and so its `this`. */
  readonly self?: object;
  /** The segments that could not be followed, so that all of `value` counts. */
  readonly rest: readonly string[];
  /** The first live object that the path led into, and how many segments came after it. */
  readonly through?: { readonly live: LiveObject; readonly remaining: number };
}

/**
 * A compiled module exports through getters that only return `a`, `a.b` or `a[b]`,
 * perhaps inside a `try`.
 */
const FORWARDING =
  /^[^(]*\(\)\s*(=>)?\s*(\{\s*(try\s*\{\s*)?return\s)?\s*[\w$]+(\.[\w$]+|\[[\w$"]+\])?\s*(;?\s*\}|$)/;

/** What a coverage tool puts before each statement. */
const COUNTERS = /cov_\w+\(\)\.\w(\[\d+\])+\+\+\s*[;,]\s*/g;

/** Re-exports chain a few getters. More than this many is a loop. */
const MAX_FORWARDS = 50;

export class Paths {
  readonly #reader: CodeReader;
  readonly #live: LivePolicy;
  readonly #statics = new Map<object, Set<PropertyKey>>();

  constructor(reader: CodeReader, live: LivePolicy) {
    this.#reader = reader;
    this.#live = live;
  }

  /** `self` is the `this` of `code`. Gives nothing for what is not followed. */
  follow(
    code: Code,
    self: object | undefined,
    [name, ...path]: readonly string[],
    forwards = 0,
  ): PathEnd | undefined {
    const start = isThis(name)
      ? self && { owner: "", key: name, value: self }
      : code.variables.get(name);
    if (!start) return undefined;
    let end: PathEnd = { ...start, rest: name === "super" ? [] : path };
    let through: PathEnd["through"];
    while (end.rest.length > 0) {
      const live = this.#live.find(end.value, code.origin !== OWN);
      const isClosed = this.#live.isClosed(live);
      // The program's subclass of a package's class has members of its own.
      if (isClosed && this.#live.ownPrototypesOf(live).length === 0) break;
      const next = this.#step(end, forwards);
      if (!next || (isClosed && this.#isForeignCode(next.value))) break;
      through ??= live ? { live, remaining: end.rest.length } : next.through;
      end = next;
    }
    return { ...end, through };
  }

  /**
   * Whether `key` is a property of a package's class that the class's own
   * methods change. That is the package's state, as the variables of its file are.
   */
  isPackageState(holder: object, key: PropertyKey): boolean {
    if (typeof holder !== "function") return false;
    return entryOf(
      this.#statics,
      holder,
      () =>
        isForeignOrigin(this.#reader.originOf(holder))
          ? fieldsChangedBy([holder])
          : new Set(),
    ).has(key);
  }

  #isForeignCode(value: unknown): boolean {
    return typeof value === "function" && this.#reader.originOf(value) !== OWN;
  }

  #step({ value, rest }: PathEnd, forwards: number): PathEnd | undefined {
    if (!isObject(value) || isProxy(value) || standIns.has(value)) return;
    if (this.#reader.namesakes.has(value)) return;
    const isGlobal = value === globalThis && isProgramGlobal(value, rest[0]);
    if (isAmbient(value) && !isGlobal) return;
    const [key, ...after] = rest;
    const end = { owner: value, key, self: value, rest: after };
    if (key.startsWith("#")) {
      const parts = this.#reader.hiddenPartsOf(value);
      return parts.has(key) ? { ...end, value: parts.get(key) } : undefined;
    }
    for (const holder of [value, ...prototypesOf(value)]) {
      if (isProxy(holder)) return;
      const property = ownProperty(holder, key);
      if (!property) continue;
      if (this.isPackageState(holder, key)) break;
      // A built-in method, such as `map` or `call`, may read all of the object.
      if (
        holder !== value && this.#reader.originOfPrototype(holder) === PLATFORM
      ) return;
      if (!property.get) return { ...end, value: property.value };
      if (this.#reader.originOf(property.get) === PLATFORM) return;
      return this.#forwarded(property.get, after, forwards) ??
        { ...end, value: property.get, rest: [] };
    }
    return { ...end, value: undefined, rest: [] };
  }

  /** Goes where the getter of a compiled module's export leads. */
  #forwarded(
    getter: AnyFunction,
    rest: readonly string[],
    forwards: number,
  ): PathEnd | undefined {
    const source = sourceOf(getter)!.replace(COUNTERS, "");
    if (forwards > MAX_FORWARDS || !FORWARDING.test(source)) return;
    const code = this.#reader.codeOf(getter);
    const [variable, index] = (this.#reader.mentionsOf(code) ?? [])
      .filter(({ use, path }) => use !== "call" && path[0] !== "this");
    if (!variable) return;
    const path = [...variable.path];
    if (variable.use === "index") {
      const key = index && code.variables.get(index.path[0])?.value;
      if (typeof key !== "string") return;
      path.push(key);
    }
    return this.follow(code, undefined, [...path, ...rest], forwards + 1);
  }
}

export function isThis(name: string): boolean {
  return name === "this" || name === "super";
}

/** Whether `object` is the program's surroundings, which are no constant of it. */
export function isAmbient(object: object): boolean {
  return object === globalThis || object === host.process ||
    object === host.process?.env;
}
