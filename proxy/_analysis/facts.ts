// Parses functions, once each, and keeps what the trace needs.
import { Refusal } from "../../_internal/errors.ts";
import { mayUseThis, sourceOf } from "../../_internal/function_text.ts";
import { tryTreeOf } from "../../_internal/functions/function_tree.ts";
import { shapeOf } from "../../_internal/functions/shape.ts";
import { entryOf } from "../../_internal/objects.ts";
import { Recent } from "../../_internal/recent.ts";
import type { FreeNames } from "../../_internal/syntax/references.ts";
import { isFunction } from "../../_internal/syntax/tree.ts";
import { analyse } from "./analyse.ts";
import type { Method } from "./members.ts";
import { type Facts, newUsage } from "./usage.ts";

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

/**
 * A name like this, which the global object has, is taken to be that global. That
 * spares the inspector.
 */
const GLOBAL = /^([A-Z]\w*|console|globalThis|process|undefined)$/;

const outerNames = new WeakMap<Method, FreeNames>();

/** The uses of the outer variables in `fn`, as far as its source can be read. */
export function outerNamesOf(fn: Method): FreeNames {
  return entryOf(outerNames, fn, () => {
    const source = sourceOf(fn);
    try {
      const free = source ? [...shapeOf(source).free] : [];
      return new Map(
        free.filter(([name]) => !(GLOBAL.test(name) && name in globalThis)),
      );
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return new Map();
    }
  });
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
