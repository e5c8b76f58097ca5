import type { Accepts, Inherited } from "./_types/inherited.ts";
import { OverridingProxy as Base } from "./_view/proxy_class.ts";
import type { ViewMethods } from "./types.ts";

/** What a subclass of `OverridingProxy<T>` inherits. */
export type OverridingProxy<T extends object = object> =
  & Inherited<T>
  & Accepts<T>
  & ViewMethods<T>;

/**
 * The base of classes whose members are overrides. Pass a subclass to
 * `makeProxy` as `proxyClass`. In it `this` is the view, `super` reaches the
 * target's members, and fields are the view's own state.
 *
 * @example Count the calls of a method
 * ```ts
 * import { makeProxy, OverridingProxy } from "@rebind/reuse/proxy";
 * import { assertEquals } from "@std/assert";
 *
 * class Counting extends OverridingProxy<Map<string, number>> {
 *   reads = 0;
 *   override get(key: string) {
 *     this.reads++;
 *     return this.callProxiedMethod("get", key);
 *   }
 * }
 * const view = makeProxy(new Map([["a", 1]]), {}, { proxyClass: Counting });
 * assertEquals([view.get("a"), view.reads], [1, 1]);
 * ```
 */
export const OverridingProxy = Base as unknown as new <
  T extends object = object,
>() => OverridingProxy<T>;
