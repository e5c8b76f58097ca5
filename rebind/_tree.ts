// The syntax tree's types, and the one generic way to walk it.
import type { ESTree } from "meriyah";

export type { ESTree };

/** A stretch of source text. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export type Node = ESTree.Node;

export type FunctionNode =
  | ESTree.FunctionDeclaration
  | ESTree.FunctionExpression
  | ESTree.ArrowFunctionExpression;

/** Calls `visit` on each direct child of `node`. */
export function forEachChild(node: Node, visit: (child: Node) => void): void {
  for (const key in node) {
    const value: unknown = node[key as keyof Node];
    if (Array.isArray(value)) {
      for (const item of value) if (isNode(item)) visit(item);
    } else if (isNode(value)) {
      visit(value);
    }
  }
}

function isNode(value: unknown): value is Node {
  return typeof value === "object" && value !== null && "type" in value;
}
