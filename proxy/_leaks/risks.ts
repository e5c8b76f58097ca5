// Tells from a function's text whether its calls through a view need watching.
import { sourceOf } from "../../_internal/function_text.ts";
import { sizeOf } from "../../_internal/heap/data.ts";
import { dataAt } from "../../_internal/heap/export_getters.ts";
import { findMember, isObject } from "../../_internal/objects.ts";
import { ANY } from "../../_internal/syntax/flow.ts";
import {
  isMethod,
  type Key,
  type Method,
  perObject,
} from "../_analysis/members.ts";
import { type Facts, type Usage, usagesUnder } from "../_analysis/usage.ts";
import { fillsOf, guardedListsOf } from "../_analysis/fills.ts";

export interface Risk {
  /** It may make something that holds `this`. */
  readonly thisEscapes: boolean;
  /** The members whose values it lets out of sight or compares. */
  readonly escapingMembers: readonly Key[];
  /** It uses `this` in a callback, which may run after it has returned. */
  readonly hasCallback: boolean;
  /** It may return a member's value or an entry in it, whose identity can matter. */
  readonly returnsState: boolean;
  readonly isAsync: boolean;
  readonly isGenerator?: boolean;
}

/** What is known of the watched functions that one family of views has shown. */
export class WatchedCode {
  /** The members that one of them uses. */
  readonly named = new Set<Key>();
  /** The keys that one of them uses further in, as the `b` of `this.a.b`. */
  readonly namedInside = new Set<Key>();
  /** The members that one of them reads without calling, and may compare. */
  readonly readAsValues = new Set<Key>();
  /** The members under which one of them stores in a callback, when no call may be open. */
  readonly filledLate = new Set<Key>();
  /** The members that one of them fills, and whose values it uses. */
  readonly remembered = new Set<Key>();
  readonly #added = new WeakSet<Facts>();
  /** One function for each text, since each instance has closures of its own. */
  readonly #byText = new Map<string, readonly [Method, Risk]>();
  readonly #tables = new Set<Key>();

  /** Adds `fn`, and gives its risk, if it has any on `real`. */
  add(fn: Method, facts: Facts, real: object): Risk | undefined {
    if (this.#added.has(facts)) return assessed(facts);
    const risk = riskOn(facts, real);
    if (!risk) return undefined;
    this.#added.add(facts);
    this.#byText.set(sourceOf(fn)!, [fn, risk]);
    const { tables, slots, consulted } = fillsOf(fn);
    for (const key of tables) this.#tables.add(key);
    for (const key of slots) if (consulted.has(key)) this.remembered.add(key);
    for (const { key, reads, calls, isDeferred, result } of facts.accesses) {
      if (isDeferred && (this.fills(key) || mayAddToList(fn, key, real))) {
        this.filledLate.add(key);
      }
      for (const { accesses } of calls ? [] : usagesUnder(result)) {
        for (const inner of accesses) this.namedInside.add(inner.key);
      }
      this.named.add(key);
      if (reads && !calls) this.readAsValues.add(key);
    }
    return risk;
  }

  /** Whether one of them fills a table under the member `key`. */
  fills(key: Key): boolean {
    return this.#tables.has(key) || this.#tables.has(ANY);
  }

  /**
   * Whether one that may store a view also answers from the member `key`. A list of
   * children or observers is read for many reasons, so there it must decide the store.
   */
  readsBack(key: Key, isList: boolean): boolean {
    return this.fills(key) || [...this.#byText.values()].some(([fn, risk]) => {
      const { slots, consulted } = fillsOf(fn);
      const read = isList
        ? []
        : [...slots, ...risk.thisEscapes ? consulted : []];
      return [...read, ...guardedListsOf(fn)].map(tableName).includes(key);
    });
  }

  /** Whether `fn` is a function that is written in one of them. */
  contains(fn: unknown): boolean {
    const text = isMethod(fn) && sourceOf(fn);
    return !!text &&
      [...this.#byText.keys()].some((outer) =>
        outer !== text && outer.includes(text)
      );
  }
}

/** Whether `fn` may add to an array or a collection that `real` has under `key`. */
function mayAddToList(fn: Method, key: Key, real: object): boolean {
  return fillsOf(fn).changed.some((path) => {
    const list = path[0] === key && dataAt(real, path);
    return isObject(list) && sizeOf(list) !== undefined;
  });
}

/** The guard knows the tables in all private fields by one name. */
function tableName(key: Key): Key {
  return typeof key === "string" && key.startsWith("#") ? "#private" : key;
}

/** Gives nothing if the code, run on `real`, can store no view anywhere. */
export function riskOn(facts: Facts, real: object): Risk | undefined {
  if (!facts.self) return undefined;
  const risk = assessed(facts);
  if (risk.thisEscapes) return risk;
  for (const key of risk.escapingMembers) {
    // Only an object can be a part.
    const descriptor = findMember(real, key)?.descriptor;
    if (!descriptor || descriptor.get || isObject(descriptor.value)) {
      return risk;
    }
  }
}

/** Whether the code has no risk on any object. */
export function isHarmless(facts: Facts): boolean {
  const risk = assessed(facts);
  return !risk.thisEscapes && risk.escapingMembers.length === 0;
}

const assessed = perObject((facts: Facts): Risk => {
  const { accesses } = facts;
  const hasCallback = accesses.some(({ isDeferred }) => isDeferred);
  return {
    thisEscapes: hasCallback || facts.passesThisOn ||
      facts.usages.some(({ channels }) => channels),
    escapingMembers: accesses.filter(({ result }) => mayEscape(result))
      .map(({ key }) => key),
    hasCallback,
    returnsState: accesses.some(({ calls, result }) =>
      !calls && isReturned(result)
    ),
    isAsync: facts.isAsync,
    isGenerator: facts.isGenerator,
  };
});

function mayEscape(value: Usage | undefined): boolean {
  return usagesUnder(value).some((usage) =>
    usage.escapes || usage.isCompared || usage.channels !== undefined ||
    usage.handoffs.length > 0
  );
}

function isReturned(value: Usage | undefined): boolean {
  return usagesUnder(value, ({ key, calls }) => !calls || key === "get")
    .some(({ returned }) => returned);
}
