// Parses functions, once each, and keeps what the trace needs.
import { mayUseThis, sourceOf } from "../../_internal/function_text.ts";
import { tryTreeOf } from "../../_internal/functions/function_tree.ts";
import { entryOf } from "../../_internal/objects.ts";
import { Recent } from "../../_internal/recent.ts";
import type { Flow } from "../../_internal/syntax/flow.ts";
import { isFunction } from "../../_internal/syntax/tree.ts";
import { analyse } from "./analyse.ts";
import type { Method } from "./members.ts";
import { type Access, accessesOf, type Facts, newUsage } from "./usage.ts";

const NOTHING: Facts = {
  params: [],
  isAsync: false,
  mentionsPrivate: false,
  assignsPrivate: false,
};

/** Each instance has closures of its own, so their facts are kept by text. */
const MAX_CLOSURES = 1000;

const functions = new WeakMap<Method, Facts>();
const helpers = new WeakMap<Method, Facts | undefined>();

/** What `fn` does with `this`. Native and bound functions do not show it. */
export function factsOf(fn: Method): Facts | undefined {
  let facts = functions.get(fn);
  if (!facts) {
    const source = sourceOf(fn);
    if (source === undefined) return undefined;
    functions.set(fn, facts = mayUseThis(fn) ? readFunction(source) : NOTHING);
  }
  return facts;
}

/** The members of `this` that `fn` uses, as far as its source shows. */
export function accessesBy(fn: Method): Access[] {
  return accessesOf(factsOf(fn) ?? NOTHING);
}

/** The tree of `fn`, unless it has no source that can be parsed. Do not keep it. */
export function flowIn(fn: Method): Flow | undefined {
  return tryTreeOf(sourceOf(fn))?.flow;
}

/** As {@link factsOf}, but it also parses a function without `this`, for its parameters. */
export function helperFactsOf(fn: Method): Facts | undefined {
  return entryOf(helpers, fn, () => analyseText(sourceOf(fn)));
}

const closures = new Recent<Facts | undefined>(MAX_CLOSURES);

/** What a closure does with the outer variables `names`, and an arrow with `this`. */
export function closureFactsOf(
  source: string,
  usesThis: boolean,
  names: readonly string[],
): Facts | undefined {
  return closures.get(
    `${usesThis} ${names} ${source}`,
    () => analyseText(source, usesThis, names),
  );
}

const LOWER_CASE_GLOBALS = ["console", "globalThis", "process", "undefined"];

/** A program hardly ever shadows these, and trusting that spares the inspector. */
function isTakenForGlobal(name: string): boolean {
  const isCapital = name[0] >= "A" && name[0] <= "Z";
  return (isCapital || LOWER_CASE_GLOBALS.includes(name)) && name in globalThis;
}

const outerNames = new WeakMap<Method, ReadonlySet<string>>();
const outerNamesByText = new Recent<ReadonlySet<string>>(MAX_CLOSURES);

/** The outer variables that `fn` uses, as far as its source can be read. */
export function outerNamesOf(fn: Method): ReadonlySet<string> {
  const find = () => {
    const flow = flowIn(fn);
    const names = flow?.survey.names.filter(({ node }) => flow.isFree(node))
      .map(({ node }) => node.name);
    return new Set(names?.filter((name) => !isTakenForGlobal(name)));
  };
  return entryOf(
    outerNames,
    fn,
    () => outerNamesByText.get(sourceOf(fn) ?? "", find),
  );
}

function readFunction(source: string): Facts {
  const type = tryTreeOf(source)?.parsed.node.type;
  if (type) {
    return type === "FunctionExpression" ? analyseText(source)! : NOTHING;
  }
  // Without a tree, assume the worst that the text allows.
  const mayBePrivate = source.includes("#");
  return {
    ...NOTHING,
    self: { ...newUsage(), escapes: true, isBranded: mayBePrivate },
    assignsPrivate: mayBePrivate,
  };
}

function analyseText(
  source: string | undefined,
  ownsThis?: boolean,
  aliases?: readonly string[],
): Facts | undefined {
  const tree = tryTreeOf(source);
  return tree && isFunction(tree.parsed.node)
    ? analyse(tree.parsed.node, ownsThis, aliases, tree.flow)
    : undefined;
}
