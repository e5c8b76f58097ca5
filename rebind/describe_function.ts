import { explained, labelOf, nameOf } from "../_internal/errors.ts";
import { withScripts } from "../_internal/inspector/closures.ts";
import { checkOptions } from "../_internal/options.ts";
import { checkFunction, DESCRIBE_RULES } from "./_keys/arguments.ts";
import { freeNames } from "./_function/bind/bindings.ts";
import { type Draft, draftOf } from "./_function/bind/draft.ts";
import { parameterNames } from "./_function/emit/defaults.ts";
import { specifiersOf } from "./_function/emit/imports.ts";
import { skippedIn } from "./_function/deep_review.ts";
import { walk } from "./_function/graph/call_graph.ts";
import type {
  AnyFunction,
  DeepDescription,
  DeepPredicate,
  DescribeOptions,
  FunctionDescription,
} from "./types.ts";

/**
 * Says what can be rebound in a function and in all that it reaches, and what
 * `deep` would not enter.
 *
 * @example Find where the clock is read
 * ```ts
 * import { describeFunction } from "@rebind/reuse/rebind";
 * import { assertEquals } from "@std/assert";
 *
 * const now = () => Date.now();
 * const age = (born: number) => now() - born;
 *
 * const { reached } = describeFunction(age, { deep: true });
 *
 * assertEquals(reached.map((fn) => [fn.name, fn.free]), [["now", ["Date"]]]);
 * ```
 */
export function describeFunction(
  fn: AnyFunction,
  options: { deep: true | DeepPredicate },
): DeepDescription;
/**
 * Says what can be rebound in a function. It needs no inspector.
 *
 * @example List the names that a function uses
 * ```ts
 * import { describeFunction } from "@rebind/reuse/rebind";
 * import { assertEquals } from "@std/assert";
 *
 * const rate = 0.2;
 * const gross = (net: number) => Math.round(net * (1 + rate));
 *
 * assertEquals(describeFunction(gross), {
 *   name: "gross",
 *   kind: "arrow",
 *   params: ["net"],
 *   free: ["Math", "rate"],
 *   imports: [],
 * });
 * ```
 */
export function describeFunction(
  fn: AnyFunction,
  options?: DescribeOptions,
): FunctionDescription & Partial<DeepDescription>;
export function describeFunction(
  fn: AnyFunction,
  options: DescribeOptions = {},
): FunctionDescription {
  return explained(() => `describe ${labelOf(fn)}`, () => {
    checkFunction(fn);
    const { deep } = checkOptions(options, DESCRIBE_RULES);
    return withScripts(() => {
      if (!deep) return describe(draftOf(fn, {}));
      const graph = walk(fn, { deep }, { wide: true });
      const [root, ...reached] = graph.drafts.map(describe);
      return { ...root, reached, skipped: skippedIn(graph) };
    });
  });
}

function describe(draft: Draft): FunctionDescription {
  return {
    name: nameOf(draft.fn),
    kind: draft.shape.kind,
    params: parameterNames(draft.shape.signature),
    free: freeNames(draft),
    imports: specifiersOf(draft).filter((specifier) => specifier !== undefined),
  };
}
