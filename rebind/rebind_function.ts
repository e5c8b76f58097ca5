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
 * **These rare differences are not reported:**
 *
 * - Code that is stored after the function's first rebind, as by `hooks.push(() =>
 *   count++)`, is not examined, so the copy keeps its old `count`. A copy also
 *   assigns a `const`, where the original throws. A `scope` function mends both.
 * - On Node 20, a variable whose declaration has not run yet reads as `undefined`.
 *   Rebind after the module has loaded.
 * - In `(function walk() { return () => walk; })()`, the arrow's copy takes `walk`
 *   to be an outer variable or global of that name, if there is one and the arrow
 *   uses no other variable of `walk`. Give it in the bindings.
 * - tsc and Babel turn `export { inner as outer }` into a copy of the value, so
 *   bind `outer` too. Compiled to CommonJS, an export that is still `undefined`
 *   stays live in the copy, unless it is bound.
 * - A compiler erases the name in `import fetch from "x"`. With `deep` or
 *   `allowUnused`, the key `fetch` may then miss it. `describeFunction` shows the
 *   key to use.
 *
 * **Costs.** A read of a `#private` field copies every string that its object
 * holds directly. On Node 20 and 22 it also runs some getters of the other fields'
 * values: `stack`, and on Node 20 `name`, `message`, `splice` and `length`.
 * Rebinding the whole class avoids both, as does a `scope` function written inside
 * it.
 *
 * The debugger starts for `deep`, `rename`, `import.meta` and `import()`, for an
 * arrow or a method outside an ES module, for a function that calls much code, and
 * after some 300 rebinds, to learn which variables never change. It stays on while
 * a program loads and rebinds file after file. Each `await` is a few nanoseconds
 * slower ever after. While V8 measures coverage, each use of the inspector keeps a
 * kilobyte or two.
 *
 * In a stack trace, a copy's file is `rebound-copy-of-<name>`, with lines counted
 * from the function's first.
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
