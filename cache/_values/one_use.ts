// Refuses a result that callers cannot share, since reading uses it up.
import { isObject } from "../../_internal/objects.ts";

const ITERATOR_KEYS: PropertyKey[] = ["next", "return", "throw"];

/** Throws if `result`, of the function `name`, can be read only once. */
export function assertReusable(result: unknown, name: string): void {
  const found = isObject(result) && oneUseKindOf(result);
  if (!found) return;
  throw new TypeError(
    `Cannot cache the result of ${name}: it is ${found}, which the first ` +
      "caller would use up. Read it, and return an array or its content.",
  );
}

/**
 * Goes by the object's methods, so as to recognise those of other realms and of
 * packages too.
 */
function oneUseKindOf(value: object): string | undefined {
  if (isIterator(value)) return "an iterator";
  if (can(value, "getReader") || (can(value, "pipe") && can(value, "read"))) {
    return "a stream";
  }
  if ("bodyUsed" in value && can(value, "arrayBuffer")) {
    return "a Response or Request";
  }
}

/** `next` alone proves nothing: pages and selections of nodes have one too. */
function isIterator(value: object): boolean {
  if (!can(value, "next")) return false;
  if (can(value, Symbol.asyncIterator)) return true;
  if (can(value, Symbol.iterator)) {
    return (value as Iterable<unknown>)[Symbol.iterator]() === value;
  }
  return Object.hasOwn(value, "next") &&
    Reflect.ownKeys(value).every((key) => ITERATOR_KEYS.includes(key));
}

/** Asks with `in` first, since some proxies make up a method for any name. */
function can(value: object, method: PropertyKey): boolean {
  return method in value && typeof Reflect.get(value, method) === "function";
}
