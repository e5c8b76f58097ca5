// What decides whether code runs, and which value a function gives.
import { entryOf } from "../objects.ts";
import { conditionsAround } from "./dependence.ts";
import type { Site } from "./scopes.ts";
import { isFunction, type Node, nodesIn } from "./tree.ts";
import { isPlainAssignment } from "./uses.ts";

const results = new WeakMap<Node, Node[]>();
const knownGuards = new WeakMap<Site, readonly Node[]>();

/** What a function returns or yields, and the tests that choose among those. */
export function resultsOf(fn: Node): Node[] {
  if (!isFunction(fn)) return [];
  const body = fn.body!;
  return entryOf(results, fn, () => {
    const found = body.type === "BlockStatement" ? [] : [body as Node];
    for (const node of ownNodesIn(body)) {
      const returns = node.type === "ReturnStatement" ||
        node.type === "YieldExpression";
      if (returns && node.argument) found.push(node.argument);
      const test = exitTestOf(node);
      if (test) found.push(test);
    }
    return found;
  });
}

/** `root` and all that is in it, outside nested functions. */
function ownNodesIn(root: Node): Node[] {
  return nodesIn(root, isFunction);
}

/** The test of a statement that may return, and so skip all that follows it. */
function exitTestOf(node: Node): Node | undefined {
  const test = node.type === "IfStatement"
    ? node.test
    : node.type === "SwitchStatement" && node.discriminant;
  return test && mayReturn(node) ? test : undefined;
}

function mayReturn(statement: Node): boolean {
  return ownStatementsIn(statement).some(({ type }) =>
    type === "ReturnStatement"
  );
}

/** As {@link ownNodesIn}, without the insides of expressions, in which no statement can be. */
function ownStatementsIn(root: Node): Node[] {
  return nodesIn(
    root,
    (node) => isFunction(node) || node.type.endsWith("Expression"),
  );
}

/** The tests that may keep `site` from running: those around it, early returns, and what a `catch` waits for. */
export function guardsOf(site: Site): readonly Node[] {
  return entryOf(knownGuards, site, () => findGuards(site));
}

function findGuards(site: Site): Node[] {
  const guards = conditionsAround(site);
  const { node } = site;
  if (node.type === "AssignmentExpression" && node.operator !== "=") {
    if (isPlainAssignment(node.operator)) guards.push(node.left);
  }
  for (; site.parent; site = site.parent) {
    const block = site.parent.node;
    if (block.type === "TryStatement" && block.handler === site.node) {
      guards.push(...ownNodesIn(block.block));
    }
    const body = isFunction(block) ? block.body! : block;
    const statements = body.type === "BlockStatement" ? body.body : [];
    const earlier = statements.filter(({ end }) => end! <= site.node.start!);
    guards.push(
      ...earlier.flatMap(ownStatementsIn).flatMap((part) =>
        exitTestOf(part) ?? []
      ),
    );
    if (isFunction(block)) break;
  }
  return guards;
}
