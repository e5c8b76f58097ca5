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

/** Adds the direct children of `node` to `found`. */
export function childrenOf(node: Node, found: Node[] = []): Node[] {
  for (const key in node) {
    const value: unknown = node[key as keyof Node];
    if (typeof value !== "object" || value === null) continue;
    if (!Array.isArray(value)) {
      if ((value as Node).type) found.push(value as Node);
      continue;
    }
    for (let i = 0; i < value.length; i++) {
      if (value[i]?.type) found.push(value[i]);
    }
  }
  return found;
}

/** Calls `visit` on each direct child of `node`. */
export function forEachChild(node: Node, visit: (child: Node) => void): void {
  for (const child of childrenOf(node)) visit(child);
}

/** `root` and all that is in it, but for the insides of the nodes that `skips`. */
export function nodesIn(root: Node, skips?: (node: Node) => boolean): Node[] {
  const nodes = [root];
  for (const node of nodes) {
    if (!skips?.(node)) childrenOf(node, nodes);
  }
  return nodes;
}

/** Where `node` stands in the parsed text. */
export function spanOf(node: Node): Span {
  return { start: node.start!, end: node.end! };
}

export function contains(outer: Span, inner: Span): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

export function isFunction(node: Node): node is FunctionNode {
  return node.type === "FunctionDeclaration" ||
    node.type === "FunctionExpression" ||
    node.type === "ArrowFunctionExpression";
}

/** Whether `node` is `this`, or `super`, which has the same receiver. */
export function isThis(node: Node): boolean {
  return node.type === "ThisExpression" || node.type === "Super";
}

/** Whether the syntax alone shows that `node` gives no object of the program's. */
export function isPrimitive(node: Node): boolean {
  switch (node.type) {
    case "Literal":
    case "TemplateLiteral":
    case "UnaryExpression":
    case "BinaryExpression":
    case "UpdateExpression":
      return true;
    default:
      return variableOf(node) === "undefined";
  }
}

/** The text of a string or number that is written out in full. */
export function literalText(node: Node | undefined): string | undefined {
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0) {
    return node.quasis[0].value.cooked ?? undefined;
  }
  const value = node?.type === "Literal" ? node.value : undefined;
  return typeof value === "string" || typeof value === "number"
    ? String(value)
    : undefined;
}

/** The key that a property or member names, if the source alone fixes it. */
export function staticKey(
  node: Node,
  computed: boolean,
): string | symbol | undefined {
  switch (node.type) {
    case "PrivateIdentifier":
      return `#${node.name}`;
    case "Identifier":
      return computed ? undefined : node.name;
    case "Literal":
      return String(node.value);
    case "MemberExpression": {
      const symbol = variableOf(node.object) === "Symbol" &&
        Reflect.get(Symbol, propertyOf(node) ?? "");
      return typeof symbol === "symbol" ? symbol : undefined;
    }
    case "CallExpression": {
      const name = literalText(node.arguments[0]);
      return propertyOf(node.callee) === "for" && name !== undefined &&
          variableOf(objectOf(node.callee)) === "Symbol"
        ? Symbol.for(name)
        : undefined;
    }
    default:
      return literalText(node);
  }
}

/** As {@link staticKey}, for a key that is a public string. */
export function keyText(node: Node, computed: boolean): string | undefined {
  const key = node.type !== "PrivateIdentifier" && staticKey(node, computed);
  return typeof key === "string" ? key : undefined;
}

/** Whether `node` is `null`, `undefined` or `void 0`. */
export function isNothing(node: Node): boolean {
  return node.type === "UnaryExpression"
    ? node.operator === "void" && node.argument.type === "Literal"
    : variableOf(node) === "undefined" ||
      (node.type === "Literal" && node.value === null);
}

/** `x`, if `node` is the variable `x`. */
export function variableOf(node: Node): string | undefined {
  return node.type === "Identifier" ? node.name : undefined;
}

/** `x`, for a `node` that is known to be `x.y`. */
export function objectOf(node: Node): Node {
  return (node as ESTree.MemberExpression).object;
}

/** `y` or `#y`, if `node` is `x.y` or `x.#y`. */
export function propertyOf(node: Node): string | undefined {
  return node.type === "MemberExpression" && !node.computed
    ? staticKey(node.property, false) as string
    : undefined;
}

/** The `"use strict"` directives at the head of a body. */
export function strictDirectives(body: readonly Node[]): Node[] {
  return body.filter((node) =>
    node.type === "ExpressionStatement" && node.directive === "use strict"
  );
}
