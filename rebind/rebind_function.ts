import { explained, labelOf } from "../_internal/errors.ts";
import { withScripts } from "../_internal/inspector/closures.ts";
import {
  checkBindings,
  checkFunction,
  checkRebindOptions,
} from "./_keys/arguments.ts";
import { Rebinding } from "./_rebinding.ts";
import type { AnyFunction, Bindings, RebindOptions, Rebound } from "./types.ts";

/**
 * Copies a function, with some of the names that it uses given new values. The
 * original, its module and `globalThis` stay as they were.
 *
 * Variables that are not rebound keep the value they have now; globals stay
 * live, as does a variable that the copy's callees assign. Finding them takes an
 * inspector (Node, or Deno with `--allow-sys`) or the `scope` option. Where the
 * copy may differ from editing the sources, the `partial` option says so.
 *
 * Strict code stays strict, and sloppy code sloppy. The copy of a constructor
 * function shares its `prototype`. A copy can be rebound again, also by another
 * installation of this library.
 *
 * **A class's copy** is a new class with the same parent.
 *
 * - Static blocks run again. So do the initialisers of static fields that are
 *   private, use a rebound name or the class, or make a closure. Other static
 *   fields keep today's values, unless the class has a static block.
 * - Members that were added or deleted later stay so, and aliases follow the copy.
 * - A method that was replaced later, as by a decorator, is carried over. That is
 *   an error if the bindings would have changed it.
 * - A compiler that targets a version before ES2022 moves static fields and private
 *   methods out of the class, where bindings do not reach them.
 *
 * **A method's copy** reads `#private` members through the inspector, and calls the
 * original private methods. One that assigns a private member, or has `a?.b.#c`,
 * needs a `scope` function written inside the class.
 *
 * **These are refused:**
 *
 * - Native, bound and proxied functions, which have no source.
 * - Source of more than 8,000,000 characters, or nested more than 1,000 levels deep
 *   (sooner, if the call stack runs out). A chain such as `a + b + c` is one level.
 * - An arrow that uses `new.target`.
 * - A variable that is not initialised yet, or that the inspector does not show: that
 *   of a `with` statement, the name of an enclosing function expression, or one that
 *   no closure uses. Give it in the bindings.
 *
 * @example Replace a constant and the clock
 * ```ts
 * import { rebindFunction } from "@rebind/reuse/rebind";
 * import { assertEquals } from "@std/assert";
 *
 * const lifetime = 60_000;
 * const prefix = "session";
 * const issue = () => ({ prefix, expires: Date.now() + lifetime });
 *
 * const brief = rebindFunction(issue, { lifetime: 5, "Date.now": () => 100 });
 *
 * assertEquals(brief(), { prefix: "session", expires: 105 });
 * ```
 */
export function rebindFunction<
  F extends AnyFunction,
  Props = unknown,
  Defaults = undefined,
  Doc = undefined,
>(
  fn: F,
  bindings?: Bindings,
  options?: RebindOptions & { props?: Props; defaults?: Defaults; doc?: Doc },
): Rebound<F, Props, Defaults, Doc>;
export function rebindFunction(
  fn: AnyFunction,
  bindings: Bindings = {},
  options: RebindOptions = {},
): AnyFunction {
  return explained(() => `rebind ${labelOf(fn)}`, () => {
    checkFunction(fn);
    const entries = checkBindings(bindings);
    const checked = checkRebindOptions(options);
    return withScripts(() => new Rebinding(fn, entries, checked).copy());
  });
}
