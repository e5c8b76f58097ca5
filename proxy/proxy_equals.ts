import { isObject } from "../_internal/objects.ts";
import { realOf } from "./_core/view_brand.ts";

/**
 * Whether `a` and `b` are, or are views of, one object, even if another
 * installed copy of the library made them. A view is never `===` its target.
 * Anything that is not an object gives `false`.
 *
 * @example Two views of one object
 * ```ts
 * import { makeProxy, proxyEquals } from "@rebind/reuse/proxy";
 * import { assert } from "@std/assert";
 *
 * const user = { name: "Ada" };
 * assert(proxyEquals(makeProxy(user), makeProxy(user, { name: "A." })));
 * assert(!proxyEquals(makeProxy(user), { name: "Ada" }));
 * ```
 */
export function proxyEquals(a: unknown, b: unknown): boolean {
  return isObject(a) && realOf(a) === realOf(b);
}
