// Tells whose `this` an arrow function has. No engine shows it, so the evidence
// is the class in whose text the arrow stands, and what that text does with it.
import { sourceOf } from "../../_internal/function_text.ts";
import { tryTreeOf } from "../../_internal/functions/function_tree.ts";
import { chainOf, entryOf, ownFunctions } from "../../_internal/objects.ts";
import type { Site } from "../../_internal/syntax/scopes.ts";
import {
  isFunction,
  type Node,
  objectOf,
} from "../../_internal/syntax/tree.ts";
import { type Use, usesOf, type Value } from "../../_internal/syntax/uses.ts";
import { type Block, blocksOf, excerptOf } from "./excerpt.ts";
import { classOf, isMethod, type Method, perObject } from "./members.ts";

/**
 * Where the class puts the arrow: on the object or in a `"part"` that it
 * constructs, or `"elsewhere"`, among the arrows of other objects.
 */
export type Placement = "own" | "part" | "elsewhere";

export interface Arrow {
  readonly placement: Placement;
  /** The prototype, or for a static arrow the class. */
  readonly home: object;
}

/** A shorter text is parsed whole. */
const LONG_TEXT = 2000;

const arrowsByHome = new WeakMap<object, Map<string, Placement | undefined>>();
const blocksByFunction = new WeakMap<object, Block | undefined>();
const placementsOf = perObject((fn: Method) => placementsIn(sourceOf(fn)!));

/** The arrow with the text `source`, if a class of `object` has it. */
export function arrowIn(object: object, source: string): Arrow | undefined {
  for (const home of chainOf(object).slice(isMethod(object) ? 0 : 1)) {
    const known = entryOf(arrowsByHome, home, () => new Map());
    const placement = entryOf(known, source, () => placementIn(home, source));
    if (placement) return { placement, home };
  }
}

/** A method that has the arrow is quicker to parse than the whole class. */
function placementIn(home: object, arrow: string): Placement | undefined {
  const owner = isMethod(home) ? home : classOf(home);
  for (
    const fn of [...ownFunctions(home).filter((fn) => fn !== owner), owner]
  ) {
    const text = fn && sourceOf(fn);
    if (text === arrow || !text?.includes(arrow)) continue;
    const placement = placementInExcerpt(fn!, text, arrow) ??
      placementsOf(fn as Method).get(arrow);
    if (placement) return placement;
  }
}

/** Nothing if it takes the whole of `text`, the source of `fn`, to tell. */
export function placementInExcerpt(
  fn: object,
  text: string,
  arrow: string,
): Placement | undefined {
  const start = text.indexOf(arrow);
  if (text.length < LONG_TEXT || text.includes(arrow, start + 1)) return;
  const blocks = entryOf(blocksByFunction, fn, () => blocksOf(text));
  const span = { start, end: start + arrow.length };
  return blocks && placementsIn(excerptOf(text, blocks, span)).get(arrow);
}

/** By their text, the arrows in `source` that use `this` or the like. */
export function placementsIn(source: string): Map<string, Placement> {
  const placements = new Map<string, Placement>();
  const tree = tryTreeOf(source);
  const seen = new Set<Site>();
  for (let site of tree?.survey.specials ?? []) {
    for (; site.parent && !seen.has(site); site = site.parent) {
      seen.add(site);
      const { type, start, end } = site.node;
      if (type !== "ArrowFunctionExpression") continue;
      const text = tree!.parsed.text.slice(start, end);
      entryOf(placements, text, () => placementAt(site));
    }
  }
  return placements;
}

function isOnThis(node: Node): boolean {
  while (node.type === "MemberExpression") node = objectOf(node);
  return node.type === "ThisExpression";
}

/** In a nested `function`, `this` is whatever that is called on. */
function hasThisOfMember({ owner, parent }: Site): boolean {
  while (parent && parent.node !== owner) parent = parent.parent;
  const around = parent?.parent?.node;
  return !around || !isFunction(owner!) || around.type === "MethodDefinition";
}

/** Follows the arrow, and what is made from it, to where it is kept. */
function placementAt(site: Site): Placement {
  if (!hasThisOfMember(site)) return "elsewhere";
  let kept: Placement = "own";
  let isPassed = false;
  for (let value: Value | undefined = site; value;) {
    const uses: readonly Use[] = usesOf(value), [use] = uses;
    const taker = value.parent?.node;
    if (use.kind === "store") {
      return isOnThis(use.target.node) ? kept : "elsewhere";
    }
    if (taker?.type === "PropertyDefinition") return kept;
    if (taker?.type === "NewExpression") kept = "part";
    if (taker?.type === "CallExpression") {
      // As in `this.on(name, arrow)` and `Object.assign(this, { arrow })`.
      const owners = [objectOf(taker.callee), taker.arguments[0]];
      if (owners.some((node) => node?.type === "ThisExpression")) return kept;
      isPassed = true;
    }
    value = uses.flatMap((use) => "result" in use ? [use.result] : []).at(-1);
  }
  return isPassed ? "elsewhere" : kept;
}
