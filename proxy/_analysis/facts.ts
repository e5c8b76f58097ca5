// Parses functions, once each, and keeps what the trace needs.
import { mayUseThis, sourceOf } from "../../_internal/function_text.ts";
import { borrowingAt } from "../../_internal/functions/borrowings.ts";
import {
  type FunctionTree,
  tryTreeOf,
} from "../../_internal/functions/function_tree.ts";
import { Recent } from "../../_internal/recent.ts";
import type { Flow } from "../../_internal/syntax/flow.ts";
import {
  byName,
  type FreeNames,
  referenceAt,
} from "../../_internal/syntax/references.ts";
import { isFunction, isPrimitive } from "../../_internal/syntax/tree.ts";
import { analyse } from "./analyse.ts";
import { type Method, perObject } from "./members.ts";
import { type Access, type Facts, newUsage, receiverFacts } from "./usage.ts";

const NOTHING: Facts = {
  ...receiverFacts(undefined),
  params: [],
  isAsync: false,
  mentionsPrivate: false,
  assignsPrivate: false,
};

/** Each instance has closures of its own, so what is known of them is kept by text. */
const MAX_TEXTS = 1000;

/** What a function does with `this`. Native and bound functions do not show it. */
export const factsOf = perObject((fn: Method): Facts | undefined => {
  const source = sourceOf(fn);
  if (source === undefined) return undefined;
  return mayUseThis(fn) ? readFunction(source) : NOTHING;
});

/** The members of `this` that `fn` uses, as far as its source shows. */
export function accessesBy(fn: Method): readonly Access[] {
  return factsOf(fn)?.accesses ?? [];
}

/** The tree of `fn`, unless it has no source that can be parsed. Do not keep it. */
export function flowIn(fn: Method): Flow | undefined {
  return tryTreeOf(sourceOf(fn))?.flow;
}

/** As {@link factsOf}, but it also parses a function without `this`, for its parameters. */
export const helperFactsOf = perObject((fn: Method) =>
  analyseText(sourceOf(fn))
);

const closures = new Recent<Facts | undefined>(MAX_TEXTS);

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

/** Makes `analysis` run once for each text. A function that has no tree gives `otherwise`. */
export function perText<Result>(
  analysis: (tree: FunctionTree) => Result,
  otherwise: Result,
): (fn: Method) => Result {
  const byText = new Recent<Result>(MAX_TEXTS);
  return perObject((fn: Method) => {
    const source = sourceOf(fn);
    return byText.get(source ?? "", () => {
      const tree = tryTreeOf(source);
      return tree ? analysis(tree) : otherwise;
    });
  });
}

/** What a function takes from the code around it. */
export interface Outside {
  /** The uses of each outer variable. Only the inspector can tell which are globals. */
  readonly variables: FreeNames;
  /** The variable by which it names itself, if that is among them. */
  readonly ownName?: string;
  /** It is an arrow that uses the `this` around it. */
  readonly borrowsThis?: boolean;
}

export const outsideOf = perText<Outside>(({ parsed, survey, flow }) => {
  const id = "id" in parsed.node ? parsed.node.id?.name : undefined;
  const free = survey.names.filter(({ node }) =>
    flow.isFree(node) && !isPrimitive(node)
  );
  const variables = byName(free.map(referenceAt));
  return {
    variables,
    ownName: id !== undefined && variables.has(id) ? id : undefined,
    borrowsThis: parsed.node.type === "ArrowFunctionExpression" &&
      survey.specials.some((site) => {
        const what = borrowingAt(site, parsed, survey)?.what;
        return what === "this" || what === "super";
      }),
  };
}, { variables: new Map() });

function readFunction(source: string): Facts {
  const type = tryTreeOf(source)?.parsed.node.type;
  if (type) {
    return type === "FunctionExpression" ? analyseText(source)! : NOTHING;
  }
  // Without a tree, assume the worst that the text allows.
  const mayBePrivate = source.includes("#");
  return {
    ...NOTHING,
    ...receiverFacts({ ...newUsage(), escapes: true, isBranded: mayBePrivate }),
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
