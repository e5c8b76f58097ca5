// Small questions about a function's text, for which its `Facts` are too coarse.
import { sourceOf } from "../../_internal/function_text.ts";
import { isThis, propertyOf, variableOf } from "../../_internal/syntax/tree.ts";
import { findUse, isAssigned } from "../../_internal/syntax/uses.ts";
import { flowIn, perText } from "./facts.ts";
import type { Method } from "./members.ts";

/** The `f` of each `f(this)`, `x.f(this)` and `new f(this)` in a function or class. */
export const calleesGivenThis = perText<(string | undefined)[]>(
  ({ survey }) =>
    survey.specials.filter(({ node }) => isThis(node)).flatMap((site) => {
      const use = findUse(site, "argument"), call = use?.result.node;
      return use?.position === 0 && call && "callee" in call
        ? [propertyOf(call.callee) ?? variableOf(call.callee)]
        : [];
    }),
  [],
);

/** Whether `fn` reads the variable `name` only as in `this || name`, for want of a `this`. */
export function isOnlyFallback(fn: Method, name: string): boolean {
  return flowIn(fn)?.readsOf(name).every(({ node, parent }) => {
    const choice = parent!.node;
    return choice.type === "LogicalExpression" && choice.operator !== "&&" &&
      choice.right === node && isThis(choice.left);
  }) === true;
}

/** The names of the parameters of `fn`, if all it does is to return the function `source`. */
export function parametersIfReturns(
  fn: Method,
  source: string,
): string[] | undefined {
  const text = sourceOf(fn);
  if (text === source || !text?.includes(source)) return undefined;
  const survey = flowIn(fn)?.survey;
  const [root] = survey?.functions.keys() ?? [];
  if (root?.type !== "FunctionExpression" || root.async || root.generator) {
    return undefined;
  }
  const [statement, another] = root.body!.body;
  const result = statement.type === "ReturnStatement" && statement.argument;
  if (another || !result || result.end! - result.start! !== source.length) {
    return undefined;
  }
  const names = root.params.map(variableOf);
  const isPlain = names.every((name) => name !== undefined) &&
    !survey!.names.some((site) =>
      site.node.name === "arguments" || site.node.name === "eval" ||
      (site.parent!.node !== root && names.includes(site.node.name) &&
        isAssigned(site))
    );
  return isPlain ? names : undefined;
}

/** Whether `fn` is only `this[slot] = value`, as for a symbol's property. */
export function isComputedStore(fn: Method): boolean {
  const survey = flowIn(fn)?.survey;
  if (survey?.members.length !== 1) return false;
  const [{ node, parent }] = survey.members;
  const store = parent!.node, owner = parent!.parent?.parent?.node;
  const body = owner?.type === "FunctionExpression" ? owner.body : undefined;
  return isThis(node.object) && node.property.type === "Identifier" &&
    node.computed === true && store.type === "AssignmentExpression" &&
    store.operator === "=" && store.left === node &&
    store.right.type === "Identifier" && body?.type === "BlockStatement" &&
    body.body.length === 1;
}
