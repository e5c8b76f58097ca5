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
