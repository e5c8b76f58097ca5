// Small helpers for objects and collections.
import type { AnyFunction } from "./function_text.ts";

export function isObject(value: unknown): value is object {
  return typeof value === "function" ||
    (typeof value === "object" && value !== null);
}

/** Whether `value` is an array or an object literal, of any realm. */
export function isPlain(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === null ||
    Object.getPrototypeOf(prototype) === null;
}

export function isSameList(
  a: readonly unknown[],
  b: readonly unknown[],
): boolean {
  return a.length === b.length && a.every((item, i) => Object.is(item, b[i]));
}

/** `object` and its prototypes, nearest first. */
export function chainOf(object: object | null): object[] {
  const chain = [];
  for (let link = object; link !== null; link = Object.getPrototypeOf(link)) {
    chain.push(link);
  }
  return chain;
}

export interface Descriptor extends PropertyDescriptor {
  value?: unknown;
  get?: (this: unknown, ...args: unknown[]) => unknown;
  set?: (this: unknown, ...args: unknown[]) => unknown;
}

/** The property that assigning `value` makes. */
export function dataProperty(value: unknown, enumerable = true): Descriptor {
  return { value, enumerable, writable: true, configurable: true };
}

export interface Member {
  /** The object in the prototype chain that has the member as its own. */
  readonly holder: object;
  readonly descriptor: Descriptor;
}

/** The property that reading `key` would find, without running it. */
export function findMember(
  holder: object | null,
  key: PropertyKey,
): Member | undefined {
  for (; holder !== null; holder = Reflect.getPrototypeOf(holder)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(holder, key);
    if (descriptor) return { holder, descriptor };
  }
  return undefined;
}

/** The value, getter and setter of a property: whichever are functions. */
export function functionsOf(
  descriptor: PropertyDescriptor | undefined,
): ((...args: never[]) => unknown)[] {
  return [descriptor?.value, descriptor?.get, descriptor?.set]
    .filter((part) => typeof part === "function");
}

/** The functions in the own properties of `object`. */
export function ownFunctions(object: object): AnyFunction[] {
  return Reflect.ownKeys(object)
    .flatMap((key) =>
      functionsOf(Object.getOwnPropertyDescriptor(object, key))
    );
}

/** What `task` returns, or `undefined` if it throws. */
export function attempt<T>(task: () => T): T | undefined {
  try {
    return task();
  } catch {
    return undefined;
  }
}

/** Whether `read` returns a value. A built-in's method throws for an object of another class. */
export function answers(read: () => unknown): boolean {
  return attempt(read) !== undefined;
}

interface Table<Key, Value> {
  has(key: Key): boolean;
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The entry for `key`, made and stored if it is missing. */
export function entryOf<Key, Value>(
  table: Table<Key, Value>,
  key: Key,
  make: () => NoInfer<Value>,
): Value {
  let value = table.get(key);
  if (value === undefined && !table.has(key)) table.set(key, value = make());
  return value as Value;
}
