// Tells whose `this` an arrow function has. No engine shows it, so the evidence
// is the class in whose text the arrow stands, and what that text does with it.
import { sourceOf } from "../../_internal/function_text.ts";
import { chainOf, entryOf, ownFunctions } from "../../_internal/objects.ts";
import { type Site, survey } from "../../_internal/syntax/scopes.ts";
import {
  isFunction,
  type Node,
  objectOf,
} from "../../_internal/syntax/tree.ts";
import { tryParse } from "./facts.ts";
import { classOf, isMethod, type Method } from "./members.ts";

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

const arrowsByHome = new WeakMap<object, Map<string, Placement | undefined>>();

/** The arrow with the text `source`, if a class of `object` has it. */
export function arrowIn(object: object, source: string): Arrow | undefined {
  for (const home of chainOf(object).slice(isMethod(object) ? 0 : 1)) {
    const known = entryOf(arrowsByHome, home, () => new Map());
    const placement = entryOf(known, source, () => placementIn(home, source));
    if (placement) return { placement, home };
  }
}

function placementIn(home: object, arrow: string): Placement | undefined {
  const owner = isMethod(home) ? home : classOf(home);
  const text = [owner, ...ownFunctions(home)]
    .map((fn) => fn && sourceOf(fn as Method))
    .find((text) => text !== arrow && text?.includes(arrow));
  const root = text && tryParse(text);
  if (!root) return undefined;
  // A method's text is parsed inside a wrapper, which shifts its offsets.
  const shift = root.end! - text.length;
  for (let site of survey(root, true).specials) {
    for (; site.parent; site = site.parent) {
      const { type, start, end } = site.node;
      if (
        type === "ArrowFunctionExpression" && end! - start! === arrow.length &&
        text.startsWith(arrow, start! - shift)
      ) return placementAt(site);
    }
  }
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

function placementAt(site: Site): Placement {
  if (!hasThisOfMember(site)) return "elsewhere";
  let kept: Placement = "own";
  let isPassed = false;
  for (let outer = site.parent; outer; outer = outer.parent) {
    const { node } = outer;
    if (node.type === "PropertyDefinition") return kept;
    if (node.type === "NewExpression") kept = "part";
    if (node.type === "AssignmentExpression") {
      if (node.left.type === "MemberExpression") {
        return isOnThis(node.left) ? kept : "elsewhere";
      }
    } else if (node.type === "CallExpression") {
      // As in `this.on(name, arrow)` and `Object.assign(this, { arrow })`.
      const isOwnCall = node.callee.type === "MemberExpression" &&
        node.callee.object.type === "ThisExpression";
      if (isOwnCall || node.arguments[0]?.type === "ThisExpression") {
        return kept;
      }
      isPassed = true;
    } else if (
      isFunction(node) || node.type.endsWith("Statement") ||
      node.type.endsWith("Declaration")
    ) {
      break;
    }
  }
  return isPassed ? "elsewhere" : kept;
}
