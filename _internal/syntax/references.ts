// The dotted names that code spells, such as `config.db.host`, as plain data.
import { entryOf } from "../objects.ts";
import { isSegment } from "./names.ts";
import type { Scope, Site } from "./scopes.ts";
import {
  type ESTree,
  isFunction,
  keyText,
  literalText,
  type Node,
  type Span,
  spanOf,
} from "./tree.ts";
import { findUse, isPlainAssignment, usesOf } from "./uses.ts";

/**
 * The uses of a value, in short. `"read"` lets it go where the source cannot follow
 * it; `"test"` (`typeof`, `===`, `instanceof`, `new`) never looks at its members.
 */
export type Action = "read" | "test" | "call" | "write";

/** One use of a free name, with the members that the source spells after it. */
export interface Reference {
  /** `["config", "db", "host"]` for `config.db.host`. */
  readonly path: readonly string[];
  /** The source of each prefix of the path. */
  readonly spans: readonly Span[];
  /** The use of the whole path. */
  readonly use: Action;
  /** How many leading segments differ from the source, after `rename`. */
  readonly renamed: number;
  /** The property's name, in `{ name }`. */
  readonly shorthand: string | undefined;
  /** Whether it is written `(0, a.b)`, as compilers write an import. */
  readonly wrapped: boolean;
  /** Whether it is called in that form, and so gets no `this`. */
  readonly detached: boolean;
  /** Whether it starts the operand of `new`, where a call needs parentheses. */
  readonly inNew: boolean;
  /** Whether a `with` statement may give the name another meaning. */
  readonly inWith: boolean;
  /** The first argument of a call, if it is a literal. */
  readonly argument: string | undefined;
  /** An anonymous function that is assigned to it, and so takes its name. */
  readonly assignedFunction: Span | undefined;
}

/** The references to each free name, in order of first use. */
export type FreeNames = ReadonlyMap<string, readonly Reference[]>;

export function byName(references: Iterable<Reference>): FreeNames {
  const free = new Map<string, Reference[]>();
  for (const reference of references) {
    entryOf(free, reference.path[0], () => []).push(reference);
  }
  return free;
}

const flattened = new WeakMap<FreeNames, readonly Reference[]>();

export function allReferences(free: FreeNames): readonly Reference[] {
  return entryOf(flattened, free, () => [...free.values()].flat());
}

/** How many leading segments two paths have in common. */
export function commonLength(
  a: readonly string[],
  b: readonly string[],
): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

export function referenceAt(start: Site<ESTree.Identifier>): Reference {
  const path = [start.node.name];
  const spans = [spanOf(start.node)];
  let site: Site = start;
  for (let outer = site.parent; outer; outer = site.parent) {
    const { node } = outer;
    if (node.type !== "MemberExpression" || node.object !== site.node) break;
    const key = keyText(node.property, node.computed === true);
    if (key === undefined || !isSegment(key)) break;
    path.push(key);
    spans.push(spanOf(node));
    site = outer;
  }
  const parent = site.parent?.node;
  const use = useAt(site);
  const wrapped = isWrapped(site);
  return {
    path,
    spans,
    use,
    renamed: 0,
    shorthand: isShorthand(start) ? path[0] : undefined,
    wrapped,
    detached: wrapped && findUse(site.parent!, "call") !== undefined,
    inNew: startsNew(site),
    inWith: isInWith(start.scope),
    argument: use === "call" && parent?.type === "CallExpression"
      ? literalText(parent.arguments[0])
      : undefined,
    assignedFunction: use === "write" ? anonymousValue(parent) : undefined,
  };
}

export function useAt(site: Site): Action {
  const [use] = usesOf(site);
  switch (use.kind) {
    case "call":
      return "call";
    case "write":
    case "delete":
      return "write";
    case "new":
    case "test":
    case "compare":
    case "hasInstance":
      return "test";
    case "member":
      return use.property.type === "PrivateIdentifier" ? "test" : "read";
    default:
      return "read";
  }
}

/** Whether `site` is the leftmost part of the operand of `new`. */
export function startsNew(site: Site): boolean {
  for (; site.parent; site = site.parent) {
    const parent = site.parent.node;
    if (parent.type === "NewExpression") return parent.callee === site.node;
    const leftmost = parent.type === "MemberExpression"
      ? parent.object
      : parent.type === "TaggedTemplateExpression" && parent.tag;
    if (leftmost !== site.node) break;
  }
  return false;
}

function isShorthand({ node, parent }: Site): boolean {
  const outer = parent?.node.type === "AssignmentPattern" &&
      parent.node.left === node
    ? parent.parent
    : parent;
  return outer?.node.type === "Property" && outer.node.shorthand;
}

function isWrapped({ node, parent }: Site): boolean {
  if (parent?.node.type !== "SequenceExpression") return false;
  const [first, second, third] = parent.node.expressions;
  return literalText(first) === "0" && second === node && !third;
}

function isInWith(scope: Scope | undefined): boolean {
  while (scope && scope.kind !== "with") scope = scope.parent;
  return scope !== undefined;
}

function anonymousValue(parent: Node | undefined): Span | undefined {
  if (
    parent?.type !== "AssignmentExpression" &&
    parent?.type !== "AssignmentPattern"
  ) return;
  if ("operator" in parent && !isPlainAssignment(parent.operator)) return;
  const value = parent.right!;
  // Parentheses around the target turn the naming off.
  const named = parent.left.start === parent.start &&
    (isFunction(value) || value.type === "ClassExpression") &&
    !("id" in value && value.id);
  return named ? spanOf(value) : undefined;
}
