// Reads properties, prototypes and collections. Nothing here runs a getter or a
// proxy's trap, or needs an inspector.
import { optionalBuiltin } from "../host.ts";
import { answers, isObject, isPlain, type Member } from "../objects.ts";

/** The value of a variable or an export whose declaration has not run yet. */
export const UNINITIALISED: unique symbol = Symbol("uninitialised");

type Types = typeof import("node:util").types;
let brands: Pick<Types, "isProxy" | "isMap" | "isSet"> | undefined;

/** A browser cannot tell a proxy, and tells a collection only by trying it. */
function brandTests(): NonNullable<typeof brands> {
  const isA = (type: { prototype: object }) => (value: unknown) =>
    isObject(value) && "size" in value &&
    answers(() => Reflect.get(type.prototype, "size", value));
  return brands ??= optionalBuiltin("node:util")?.types ?? {
    isProxy: () => false,
    isMap: isA(Map) as Types["isMap"],
    isSet: isA(Set) as Types["isSet"],
  };
}

/** Always false in a browser. */
export function isProxy(value: unknown): boolean {
  return brandTests().isProxy(value);
}

/** The prototypes of `object`, nearest first, up to and including the first proxy. */
export function prototypesOf(object: object): object[] {
  const chain = [];
  for (let link = object; !isProxy(link);) {
    link = Object.getPrototypeOf(link);
    if (link === null) break;
    chain.push(link);
  }
  return chain;
}

/** The own property `key`. A proxy has none. */
export function ownProperty(
  object: object,
  key: PropertyKey,
): PropertyDescriptor | undefined {
  return isProxy(object) ? undefined : describe(object, key);
}

function describe(
  object: object,
  key: PropertyKey,
): PropertyDescriptor | undefined {
  try {
    return Object.getOwnPropertyDescriptor(object, key);
  } catch {
    return { value: UNINITIALISED }; // Only a module's namespace throws.
  }
}

/** The data in the own property `key`, if `holder` is an object that has any. */
export function ownValue(holder: unknown, key: PropertyKey): unknown {
  return isObject(holder) ? ownProperty(holder, key)?.value : undefined;
}

/** Whether a global is enumerable and no accessor, as one is that the program has assigned. */
export function isAssignedGlobal(global: object, key: PropertyKey): boolean {
  // Describing one of Node's hidden classes would load it. But in a context of
  // Node 20's, such as Jest's sandbox, only a descriptor tells what is enumerable.
  const isListed = (name: PropertyKey) =>
    Object.prototype.propertyIsEnumerable.call(global, name);
  if (!isListed(key) && isListed("setTimeout")) return false;
  const member = describe(global, key);
  return member?.enumerable === true && "value" in member;
}

/** Whether `fn` has at `key` no more than a primitive, or the prototype that it started with. */
export function isBlankProperty(fn: object, key: PropertyKey): boolean {
  const { value, get, set } = describe(fn, key) ?? {};
  if (!isObject(value)) return !get && !set;
  return key === "prototype" && !isProxy(value) && isPlain(value) &&
    Reflect.ownKeys(value).every((member) => member === "constructor");
}

/** The property that reading `key` would find, unless a proxy comes first. */
export function findProperty(
  object: object,
  key: PropertyKey,
): Member | undefined {
  let holder: object | null = object;
  for (; holder && !isProxy(holder); holder = Object.getPrototypeOf(holder)) {
    const descriptor = describe(holder, key);
    if (descriptor) return { holder, descriptor };
  }
}

/** The class or constructor function that `prototype` belongs to. */
export function constructorOf(prototype: object): object | undefined {
  const type = ownValue(prototype, "constructor");
  return typeof type === "function" && ownValue(type, "prototype") === prototype
    ? type
    : undefined;
}

/** How many items an array, a `Map` or a `Set` has. */
export function sizeOf(object: object): number | undefined {
  if (isProxy(object)) return;
  if (Array.isArray(object)) return object.length;
  const type = collectionType(object);
  return type && Reflect.get(type.prototype, "size", object);
}

function collectionType(object: object): typeof Map | typeof Set | undefined {
  const { isMap, isSet } = brandTests();
  return isMap(object) ? Map : isSet(object) ? Set : undefined;
}

/** How an object holds a value. */
export type LinkKind =
  | "property"
  | "getter"
  | "setter"
  /** A key of a `Map`. */
  | "key"
  /** A value of a `Map`, or an item of a `Set`, which is its own key. */
  | "entry"
  /** The target of a `WeakRef`. */
  | "target";

export type LinkVisitor = (
  value: unknown,
  key: unknown,
  kind: LinkKind,
) => void;

/**
 * Gives `visit` what `object` holds, primitives too: at most `limit` of its own
 * properties, and as many of its entries. Returns how many it read, which a walk
 * should spend. A proxy and a typed array hold nothing.
 */
export function forEachLink(
  object: object,
  limit: number,
  visit: LinkVisitor,
): number {
  if (isProxy(object) || ArrayBuffer.isView(object)) return 0;
  const keys = keysOf(object, limit);
  for (const key of keys) {
    // Describing an error's `stack` formats it, which runs `prepareStackTrace`.
    if (key === "stack" && prototypesOf(object).includes(Error.prototype)) {
      continue;
    }
    const property = describe(object, key);
    if (!property) continue;
    if ("value" in property) visit(property.value, key, "property");
    if (property.get) visit(property.get, key, "getter");
    if (property.set) visit(property.set, key, "setter");
  }
  return keys.length + forEachEntry(object, limit, visit);
}

/** As {@link forEachLink}, for the entries alone. */
export function forEachEntry(
  object: object,
  limit: number,
  visit: LinkVisitor,
): number {
  if (isProxy(object)) return 0;
  const prototype = Object.getPrototypeOf(object);
  if (prototype === Object.prototype || prototype === Array.prototype) return 0;
  if (prototype === WeakRef.prototype) {
    answers(() => visit(WeakRef.prototype.deref.call(object), 0, "target"));
    return 1;
  }
  const type = collectionType(object);
  if (!type) return 0;
  let count = 0;
  const entries = Reflect.apply(type.prototype.entries, object, []);
  for (const [key, value] of entries as Iterable<[unknown, unknown]>) {
    if (count === limit) break;
    count++;
    if (type === Map) visit(key, key, "key");
    visit(value, key, "entry");
  }
  return count;
}

/** As `Reflect.ownKeys`, which takes V8 four times as long on a small object. */
export function allKeysOf(object: object): (string | symbol)[] {
  const names = Object.getOwnPropertyNames(object);
  const symbols = Object.getOwnPropertySymbols(object);
  return symbols.length === 0 ? names : [...names, ...symbols];
}

/** A record with more keys than this is listed once, since no engine lists only a few. */
const LARGE_RECORD = 1000;
const KEPT_KEYS = 5000;

const firstKeys = new WeakMap<object, (string | symbol)[]>();

/**
 * At most `limit` of the own keys of `object`. For an array, they are its
 * indexes, from both ends if there are too many: new items tell as much as old.
 */
export function keysOf(object: object, limit: number): (string | symbol)[] {
  if (isProxy(object)) return [];
  if (Array.isArray(object)) {
    const count = Math.min(object.length, limit), keys = [];
    const skipped = object.length - count;
    for (let i = 0; i < count; i++) {
      keys.push(String(i < count / 2 ? i : i + skipped));
    }
    return keys;
  }
  const known = limit <= KEPT_KEYS ? firstKeys.get(object) : undefined;
  let keys = known ?? allKeysOf(object);
  if (!known && keys.length > LARGE_RECORD) {
    firstKeys.set(object, keys.slice(0, KEPT_KEYS));
  }
  // Runtimes differ in which functions have these two, and they lead to the stack.
  if (typeof object === "function") {
    keys = keys.filter((key) => key !== "arguments" && key !== "caller");
  }
  return keys.length > limit ? keys.slice(0, limit) : keys;
}
