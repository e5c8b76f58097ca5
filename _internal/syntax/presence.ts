// Which code is skipped when a value is there, and which when it is missing. It
// follows the value's truth through the tests that are made of it.
import type { Flow } from "./flow.ts";
import type { Site } from "./scopes.ts";
import {
  type ESTree,
  isNothing,
  literalText,
  type Node,
  type Span,
  spanOf,
} from "./tree.ts";
import { type Use, usesOf, type Value } from "./uses.ts";

/** The code that cannot run if the value at `start` is present, or else if it is missing. */
export function skippedIf(start: Site, isPresent: boolean, flow: Flow): Span[] {
  const skipped: Span[] = [];
  const truths = new Map<Value, boolean>([[start, isPresent]]);
  /** Each `&&` or `||` of which one operand is known, and has not settled it. */
  const undecided = new Set<Site>();
  for (const [value, isTrue] of truths) {
    for (const use of usesOf(value)) {
      if (use.kind === "branch") {
        skipped.push(...skippedBy(value.parent!, isTrue));
        continue;
      }
      const truth = truthAfter(use, isTrue, undecided);
      if (truth === undefined) continue;
      for (const next of flow.resultsOf(use)) {
        if (!truths.has(next)) truths.set(next, truth);
      }
    }
  }
  return skipped;
}

/** A value that is present is taken to be of the kind that the code hopes for. */
function truthAfter(
  use: Use,
  isTrue: boolean,
  undecided: Set<Site>,
): boolean | undefined {
  if (use.kind === "variable" || use.kind === "member") return isTrue;
  const { type, operator } = ("result" in use && use.result?.node || {}) as {
    type?: string;
    operator?: string;
  };
  switch (use.kind) {
    case "test":
      return operator === "!" ? !isTrue : isTrue;
    case "compare": {
      const asksIfMissing = isNothing(use.other) ||
        literalText(use.other) === "undefined";
      return (isTrue !== asksIfMissing) !== operator!.startsWith("!");
    }
    case "pass":
      if (
        type !== "LogicalExpression" || decides(operator!, isTrue) ||
        undecided.has(use.result)
      ) return isTrue;
      undecided.add(use.result);
  }
}

/** Whether one operand settles `&&`, `||` or `??`, or an assignment of that kind. */
function decides(operator: string, isTrue: boolean): boolean {
  return operator.startsWith("&&") !== isTrue;
}

function skippedBy({ node, parent }: Site, isTrue: boolean): Span[] {
  if (node.type === "LogicalExpression") {
    return decides(node.operator, isTrue) ? [spanOf(node.right)] : [];
  }
  if (node.type === "AssignmentExpression") {
    return decides(node.operator, isTrue) ? [spanOf(node)] : [];
  }
  if (node.type !== "IfStatement" && node.type !== "ConditionalExpression") {
    return [];
  }
  const { consequent, alternate } = node as ESTree.IfStatement;
  const [taken, other] = isTrue
    ? [consequent, alternate]
    : [alternate, consequent];
  const rest = { start: node.end!, end: parent!.node.end! };
  return [...other ? [spanOf(other)] : [], ...leaves(taken) ? [rest] : []];
}

function leaves(statement: Node | null | undefined): boolean {
  return statement?.type === "BlockStatement"
    ? leaves(statement.body.at(-1))
    : statement?.type === "ReturnStatement" ||
      statement?.type === "ThrowStatement";
}
