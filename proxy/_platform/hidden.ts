// Reads what the language hides: the parts of a bound function or a proxy, a
// closure's variables, and `#private` fields. Asking the inspector is too slow
// to repeat for each new view, so the answers are kept.
import { sourceOf } from "../../_internal/function_text.ts";
import { optionalBuiltin } from "../../_internal/host.ts";
import { readPrivate } from "../../_internal/heap/internals.ts";
import {
  hasInspector,
  readPlace,
  scopeWith,
} from "../../_internal/inspector/closures.ts";
import { connection } from "../../_internal/inspector/session.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";
import { privatesOf } from "../_analysis/class_facts.ts";
import { classesOf, type Method } from "../_analysis/members.ts";

export interface Bound {
  readonly fn: Method;
  readonly receiver: unknown;
  readonly args: readonly unknown[];
}

const slots = new WeakMap<object, unknown[]>();

function slotsOf(object: object, ...names: string[]): unknown[] {
  const inspector = connection();
  if (!inspector) return [];
  return entryOf(slots, object, () => {
    const { internalProperties = [] } = inspector.propertiesOf(object);
    return names.map((name) => {
      const slot = internalProperties.find((slot) => slot.name === name);
      return slot?.value && inspector.unwrap(slot.value);
    });
  });
}

/** What `bind` was given, if it made `bound` and there is an inspector. */
export function partsOfBound(bound: Method): Bound | undefined {
  const [fn, receiver, args] = slotsOf(
    bound,
    "[[TargetFunction]]",
    "[[BoundThis]]",
    "[[BoundArgs]]",
  ) as [Method?, unknown?, unknown[]?];
  return fn && { fn, receiver, args: Array.from(args ?? []) };
}

let detectProxy: ((value: unknown) => boolean) | undefined;

/** A browser cannot tell, and says no. */
export function isProxy(value: object): boolean {
  detectProxy ??= optionalBuiltin("node:util")?.types.isProxy ?? (() => false);
  return detectProxy(value);
}

/** What `new Proxy` was given, if there is an inspector. */
export function partsOfProxy(
  proxy: object,
): { target?: object; handler?: object } {
  const [target, handler] = slotsOf(proxy, "[[Target]]", "[[Handler]]");
  return isObject(target) && isObject(handler) ? { target, handler } : {};
}

/** Those of the variables around `fn` that hold objects: `names`, or else all. */
export function objectsAround(
  fn: Method,
  names?: Iterable<string>,
): Map<string, object> {
  const place = readPlace(fn);
  const objects = new Map<string, object>();
  names ??= place?.scopes.flatMap(({ object }) => Object.keys(object)) ?? [];
  for (const name of names) {
    try {
      const value = scopeWith(place, name)?.object[name];
      if (isObject(value)) objects.set(name, value);
    } catch {
      // A variable that is not initialised yet holds nothing.
    }
  }
  return objects;
}

const named = new WeakMap<Method, WeakSet<object>>();

/** Whether the text of the class `owner` names an outer variable that holds `object`. */
export function namesObject(owner: Method, object: object): boolean {
  if (!named.has(owner) && !hasInspector()) return false;
  return entryOf(named, owner, () => {
    const words = new Set(sourceOf(owner)?.match(/(?<![.\w$#])[\w$]+/g));
    return new WeakSet(
      words.size > 0 ? objectsAround(owner, words).values() : [],
    );
  }).has(object);
}

const fields = new WeakMap<object, Map<string, object[]>>();

/**
 * The objects in the fields `name` of `object`, if there is an inspector. A
 * field that `varies` is read again, unless it held a number or the like.
 */
export function heldPrivately(
  object: object,
  name: string,
  varies = false,
): object[] | undefined {
  const known = fields.get(object)?.get(name);
  if (known || !hasInspector()) return known;
  const values = readPrivate(object, name)
    .filter(({ kind }) => kind === "field").map(({ value }) => value);
  const held = values.filter(isObject);
  if (!varies || values.every((value) => value != null && !isObject(value))) {
    entryOf(fields, object, () => new Map()).set(name, held);
  }
  return held;
}

/** The objects in the `#private` fields of `object`. Those that vary only `evenVarying`. */
export function objectsInPrivateFields(
  object: object,
  evenVarying = false,
): object[] {
  const objects: object[] = [];
  for (const owner of classesOf(object)) {
    for (
      const [name, { mayHoldObject, captures, varies }] of privatesOf(owner)
    ) {
      if (!mayHoldObject && !(evenVarying && captures.length > 0)) continue;
      if (varies && !evenVarying) continue;
      objects.push(...heldPrivately(object, name, varies) ?? []);
    }
  }
  return objects;
}
