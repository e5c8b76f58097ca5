import { allKeysOf } from "../_internal/heap/data.ts";
import { guardExchange } from "./_platform/node_http.ts";
import { startingValues } from "./_view/lazy_members.ts";
import { addOverrides } from "./_view/overriding.ts";
import { applyProxyClass } from "./_view/proxy_class.ts";
import { Traps } from "./_traps/traps.ts";
import { View as ViewState } from "./_view/view.ts";
import { checkArguments } from "./_view/view_options.ts";
import type { Overrides, ProxyOptions, View, ViewMethods } from "./types.ts";

/**
 * Makes a view that behaves like `target` except for the overrides, which the
 * target's own methods and accessors see when they are used through the view.
 * So do its arrow fields, its bound methods, and the objects in it that hold it.
 * Making a view does not change the target. Assignment and `delete` go to it,
 * unless `writes` is `"view"`.
 *
 * The target can be any object: frozen, an array, a typed array, a function or
 * class, a module namespace, a `Map`, `Date` or `Promise`, a platform object such
 * as `URL`, or another view. Overrides go under strings or symbols. `in`,
 * `Object.keys`, spread, `JSON.stringify` and `console.log` agree with reading;
 * an override of an inherited member stays out of the keys. Built-in methods that
 * work on any object see the overrides, and so do those that read a typed array
 * or a `Buffer`, and the `clone()` of a `Request` or a `Response`. A view with no
 * overrides that does not keep its writes shows everything as it is.
 *
 * A member that needs the real object, for `#private`, built-in or `WeakMap`
 * state, runs on it, as does a decorator or a spy around it. If it returns that
 * object, you get the view. The view decides from the source before the call, and
 * never runs a member twice. Where a method gives a member to code that holds it
 * already, as in `bus.off("x", this.listener)`, that code gets the real member.
 *
 * If such a member also uses an override, a copy runs on the view instead. That
 * takes an inspector and code generation, and is not possible for a member that
 * assigns a private field or an outer variable, calls `eval`, wraps another
 * member, or gives `this` to state that knows only the real object. Using it then
 * throws a `TypeError` before it starts. Private members that a compiler has
 * turned into `WeakMap`s need no copy: those maps are taught to accept the view.
 *
 * **These rare differences are not reported:**
 *
 * - A value that holds the view is stored past a member's nearest 64 objects, by
 *   a helper or a computed path; in a table with over 128 entries, unless the key
 *   is an argument or is new to a `Map`; after the method has settled, in a list
 *   that it read earlier; in a variable by a helper; or when the view only adds
 *   keys that the target's code never mentions. Override that member with one of
 *   the view's own.
 * - A helper reads the real object by a computed key, after 500 other helpers,
 *   through a module with no variable for it, or under a setter. Without an
 *   inspector, any closure does. Override the member that leads there.
 * - A variable gets the target only after a method was first used through a view.
 *   Make views once the module has set itself up.
 * - An object that holds the target is one of hundreds of records, is past a
 *   collection's first 5,000 entries, or was put in an object that the view had
 *   searched. Or a member is a promise of the target that no method fills, or a
 *   class that names it. Override the member with one that leads to the view.
 * - An arrow field was copied from another instance, and is taken for the target's
 *   own. List it in `unproxiedMethods`.
 * - A function that is no method assigns an overridden key, and reads it back.
 *   Pass `writes: "view"`.
 * - A call began before `setProxyAttribute`, or a key that the view has read is
 *   made a getter on the target. Call it again, or define the getter through the
 *   view.
 * - Browser consoles show a bare `Proxy`, and a view that is not extensible is
 *   logged without built-in state or later changes. Log `{ ...view }`.
 *
 * @example A method sees an override
 * ```ts
 * import { makeProxy } from "@rebind/reuse/proxy";
 * import { assertEquals } from "@std/assert";
 *
 * class Client {
 *   tenant = "public";
 *   url(path: string) {
 *     return `/${this.tenant}/${path}`;
 *   }
 * }
 * const client = new Client();
 * assertEquals(makeProxy(client, { tenant: "acme" }).url("a"), "/acme/a");
 * assertEquals(client.url("a"), "/public/a");
 * ```
 */
export function makeProxy<
  T extends object,
  O extends object = Record<never, never>,
  P = unknown,
  Seen = unknown,
>(
  target: T,
  overrides?:
    & Overrides<NoInfer<T>, O>
    // Typing `this` by `O` would settle `O` before its methods have been read.
    & { [K in keyof Seen]: Seen[K] }
    & ThisType<View<T> & Omit<Seen, keyof T>>,
  options?: ProxyOptions<NoInfer<T>, P>,
): View<T, O> & Omit<P, keyof View<T, O>>;
/** Where the target's type is a type parameter, overrides must fit its constraint. */
export function makeProxy<
  T extends object,
  Known,
  O extends object = Record<never, never>,
  P = unknown,
>(
  // The second half only infers `Known`, which for a type parameter is its constraint.
  target: T | { [K in keyof Known]: Known[K] } & T,
  overrides: Overrides<NoInfer<Known>, O> & ThisType<View<T>>,
  options?: ProxyOptions<NoInfer<T>, P>,
): ViewMethods<T, O> & T & Omit<O, keyof Known> & Omit<P, keyof View<Known, O>>;
export function makeProxy(
  target: object,
  overrides: object = {},
  options?: object,
): object {
  const settings = checkArguments(target, overrides, options);
  const view = new ViewState(target, settings, makeTraps);
  view.startingValues = startingValues(view.real);
  const keys = allKeysOf(overrides);
  addOverrides(view, overrides, keys);
  if (settings.proxyClass) applyProxyClass(view, settings.proxyClass, keys);
  guardExchange(view.real);
  return view.proxy;
}

function makeTraps(view: ViewState): Traps {
  return new Traps(view);
}
