// Tells a real built-in object from one that only has its prototype.
import { optionalBuiltin } from "../../_internal/host.ts";
import { answers } from "../../_internal/objects.ts";

/**
 * Always false in a browser, which has no way to tell. Its first call replaces it
 * by the runtime's own test, so that a hit makes no call in between.
 */
export let isProxy = (value: object): boolean => {
  isProxy = optionalBuiltin("node:util")?.types.isProxy ?? (() => false);
  return isProxy(value);
};

/** It looks like a dictionary, but `JSON.stringify` knows better. */
export function isRawJson(value: object): boolean {
  return (JSON as { isRawJSON?(value: object): boolean }).isRawJSON?.(value) ??
    false;
}

/** Whether the built-in `getter` of `type` accepts `value` as its `this`. */
export function hasBrand(
  value: object,
  type: { prototype: object },
  getter: string,
): boolean {
  return answers(() => Reflect.get(type.prototype, getter, value));
}
