// Tells which built-in type an object is, in whichever realm it was made.
import { sourceOf } from "../../_internal/function_text.ts";
import { answers, isObject } from "../../_internal/objects.ts";
import { hasBrand, isProxy, isRawJson } from "./brand.ts";

/** The native classes that have a kind of their own name, and those of bytes. */
const NAMED = /^(Object|Array|Map|Set|Date|RegExp)$/;
const BINARY = /^(ArrayBuffer|DataView|\w+Array)$/;

/**
 * A proxy or an instance of a subclass is `Other`, since it may have hidden
 * state.
 */
export type Kind =
  | "Object"
  | "Dictionary"
  | "Array"
  | "Map"
  | "Set"
  | "Date"
  | "RegExp"
  | "URL"
  | "Headers"
  | "Binary"
  | "Other";

// Taken now, since tests replace `Date`.
const { getTime } = Date.prototype;

/** What an object must pass, beside having the prototype, to be of a kind. */
const BRANDS: Record<Exclude<Kind, "Other">, (value: object) => boolean> = {
  Object: () => true,
  Dictionary: (value) => !isRawJson(value),
  Array: Array.isArray,
  Map: (value) => hasBrand(value, Map, "size"),
  Set: (value) => hasBrand(value, Set, "size"),
  Date: (value) => answers(() => getTime.call(value)),
  RegExp: (value) => hasBrand(value, RegExp, "source"),
  URL: (value) =>
    hasBrand(value, URL, "href") ||
    answers(() => URLSearchParams.prototype.toString.call(value)),
  Headers: (value) => answers(() => Headers.prototype.has.call(value, "a")),
  Binary: (value) =>
    ArrayBuffer.isView(value) || hasBrand(value, ArrayBuffer, "byteLength"),
};

const kindsByPrototype = new WeakMap<object, Kind>();

export function isBuffer(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) &&
    Object.getPrototypeOf(value) === globalThis.Buffer?.prototype;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof Reflect.get(value, "then") === "function";
}

export function kindOf(value: object): Kind {
  const kind = apparentKindOf(value);
  const isReal = kind !== "Other" && !isProxy(value) && BRANDS[kind](value);
  return isReal ? kind : "Other";
}

/** The kind that the prototype claims. */
export function apparentKindOf(value: object): Kind {
  if (typeof value === "function") return "Other";
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return "Object";
  if (prototype === null) return "Dictionary";
  // Fake timers put a subclass in the place of `Date`.
  if (prototype === Date.prototype) return "Date";
  let kind = kindsByPrototype.get(prototype);
  if (!kind) kindsByPrototype.set(prototype, kind = classify(prototype));
  return kind;
}

function classify(prototype: object): Kind {
  const type = prototype.constructor;
  if (typeof type !== "function" || type.prototype !== prototype) {
    return "Other";
  }
  // These are written in JavaScript on some runtimes.
  if (type === globalThis.Buffer) return "Binary";
  if (type === globalThis.URL || type === globalThis.URLSearchParams) {
    return "URL";
  }
  // The name comes first, since Node loads all of `fetch` to give this global.
  if (type.name === "Headers" && type === globalThis.Headers) return "Headers";
  if (sourceOf(type) !== undefined) return "Other";
  if (NAMED.test(type.name)) return type.name as Kind;
  return BINARY.test(type.name) ? "Binary" : "Other";
}

/** The bytes that a `Binary` object shows, not copied. */
export function bytesOf(value: object): Uint8Array {
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value as ArrayBuffer);
}

/** An array's own keys: the indices that are present, and all but `length`. */
export function arrayKeys(
  array: unknown[],
): { indices: string[]; others: (string | symbol)[] } {
  const keys = Reflect.ownKeys(array);
  const others = keys.splice(keys.lastIndexOf("length")).slice(1);
  return { indices: keys as string[], others };
}

/** A date's own keys, less the `constructor` that fake timers hide on it. */
export function dateKeys(date: object): (string | symbol)[] {
  return Reflect.ownKeys(date)
    .filter((key) => key !== "constructor" || isEnumerable(date, key));
}

export function isEnumerable(object: object, key: PropertyKey): boolean {
  return Object.prototype.propertyIsEnumerable.call(object, key);
}
