// Describes a function's parameters.
import { Flow } from "../syntax/flow.ts";
import { resolve, type Survey } from "../syntax/scopes.ts";
import { nextTokenAt } from "../syntax/tokens.ts";
import {
  type ESTree,
  type FunctionNode,
  keyText,
  type Node,
  propertyOf,
  type Span,
  spanOf,
  strictDirectives,
  variableOf,
} from "../syntax/tree.ts";
import { isAssigned, type Use } from "../syntax/uses.ts";
import { awaitedGenerator } from "../toolchains/compilers.ts";

/** A parameter, or a member of a destructured one. */
export interface Parameter extends Span {
  /** What callers know it as: its key in an options object, else its name. */
  readonly name: string | undefined;
  /** The variable that it declares, unless it is a pattern. */
  readonly local: string | undefined;
  /** The parameter without its default. */
  readonly target: Span;
  readonly initial: Span | undefined;
  readonly isRest: boolean;
  readonly isObjectPattern: boolean;
  /** The pattern that it is a member of. */
  readonly parent: Parameter | undefined;
}

export interface Signature {
  /** In source order, each pattern before its members. */
  readonly parameters: readonly Parameter[];
  /** Whether it is the `x` of `x => ...`, without parentheses. */
  readonly bare: boolean;
  /** The `"use strict"` directives, which a function with defaults may not have. */
  readonly directives: readonly Span[];
}

export function signatureOf(
  root: FunctionNode | ESTree.ClassExpression,
  text: string,
): Signature {
  const node = root.type === "ClassExpression"
    ? constructorIn(root)
    : awaitedGenerator(root) ?? root;
  const parameters: Parameter[] = [];
  if (!node) return { parameters, bare: false, directives: [] };
  for (const parameter of node.params) collect(parameter, parameters);
  return {
    parameters,
    bare: hasBareParameter(node, text),
    directives: node.body?.type === "BlockStatement"
      ? strictDirectives(node.body.body).map(spanOf)
      : [],
  };
}

/** In sloppy code with plain parameters, assigning one of the two changes the other. */
export function mirrorsArguments(
  node: FunctionNode | ESTree.ClassExpression,
  found: Survey,
): boolean {
  if (node.type !== "FunctionExpression") return false;
  if (node.params.some(({ type }) => type !== "Identifier")) return false;
  const { scope } = found.functions.get(node)!;
  const own = found.names.filter((site) =>
    resolve(site.scope, site.node.name)?.scope === scope
  );
  const lists = own.filter((site) => site.node.name === "arguments");
  if (lists.length === 0) return false;
  const flow = new Flow(found);
  const paths = lists.flatMap((site) => flow.pathsFrom(site))
    .filter(({ steps }) => steps[0] !== "length");
  return (paths.length > 0 && own.some(isAssigned)) ||
    paths.some(({ steps, use }) =>
      steps[0] === "callee" ||
      (steps.length === 1 ? isChange(use) : !steps.length && isReordered(use))
    );
}

function isChange({ kind }: Use): boolean {
  return kind === "write" || kind === "delete";
}

const MUTATORS = [
  "copyWithin",
  "fill",
  "pop",
  "push",
  "reverse",
  "shift",
  "sort",
  "splice",
  "unshift",
];

/** Whether an array's method changes the value, as in `[].shift.call(arguments)`. */
function isReordered(use: Use): boolean {
  if (use.kind !== "argument" || use.position > 0) return false;
  const call = use.result.node;
  return call.type === "CallExpression" &&
    call.callee.type === "MemberExpression" &&
    MUTATORS.includes(
      propertyOf(call.callee.object) ?? variableOf(call.callee.object) ?? "",
    );
}

/** Whether the arrow is written `x => …`. Only `async` may come before its `x`. */
function hasBareParameter(node: FunctionNode, text: string): boolean {
  const [first] = node.params;
  return node.type === "ArrowFunctionExpression" && first !== undefined &&
    first.start ===
      (node.async
        ? nextTokenAt(text, node.start! + "async".length)
        : node.start);
}

function constructorIn(node: ESTree.ClassExpression): FunctionNode | undefined {
  for (const member of node.body.body) {
    if (member.type === "MethodDefinition" && member.kind === "constructor") {
      return member.value;
    }
  }
}

function collect(
  node: Node,
  parameters: Parameter[],
  parent?: Parameter,
  key?: string,
): void {
  const target: Node = node.type === "AssignmentPattern"
    ? node.left
    : node.type === "RestElement"
    ? node.argument
    : node;
  const local = target.type === "Identifier" ? target.name : undefined;
  const parameter: Parameter = {
    start: node.start!,
    end: node.end!,
    name: key ?? local,
    local,
    target: spanOf(target),
    initial: node.type === "AssignmentPattern"
      ? spanOf(node.right!)
      : undefined,
    isRest: node.type === "RestElement",
    isObjectPattern: target.type === "ObjectPattern",
    parent,
  };
  parameters.push(parameter);
  if (target.type === "ArrayPattern") {
    for (const item of target.elements) {
      if (item) collect(item, parameters, parameter);
    }
  } else if (target.type === "ObjectPattern") {
    for (const member of target.properties) {
      if (member.type !== "Property") collect(member, parameters, parameter);
      else {
        const name = keyText(member.key, member.computed);
        collect(member.value, parameters, parameter, name);
      }
    }
  }
}
