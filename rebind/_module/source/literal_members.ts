// Finds where the source of an object or a class gives a member its value.
import { elementsOf } from "../../../_internal/syntax/class_elements.ts";
import { parseProgram } from "../../../_internal/syntax/parse.ts";
import {
  type ESTree,
  keyText,
  type Node,
  propertyOf,
  type Span,
} from "../../../_internal/syntax/tree.ts";
import { type Value, valueOf } from "./top_variables.ts";

/** The value at `path` in the expression at `span`, if literals and static fields spell it. */
export function memberValueIn(
  text: string,
  { start, end }: Span,
  path: readonly string[],
): Value & { isShorthand: boolean } | undefined {
  let node: Node | undefined;
  try {
    const [statement] =
      parseProgram(`(${text.slice(start, end)}\n)`, "module").body;
    node = (statement as ESTree.ExpressionStatement).expression;
  } catch {
    return; // It is sloppy code, or no expression.
  }
  let isShorthand = false;
  for (const name of path) {
    while (
      node?.type === "CallExpression" &&
      /^(freeze|seal)$/.test(propertyOf(node.callee) ?? "")
    ) node = node.arguments[0];
    if (node?.type === "ObjectExpression") {
      // A spread or a computed key after it may give the member another value.
      const last: Node | undefined = node.properties.findLast((part) =>
        part.type !== "Property" ||
        (keyText(part.key, part.computed) ?? name) === name
      );
      const property: ESTree.Property | undefined =
        last?.type === "Property" && !last.computed && !last.method &&
          last.kind === "init"
          ? last
          : undefined;
      isShorthand = property?.shorthand === true;
      node = property?.value;
    } else if (node?.type === "ClassExpression") {
      isShorthand = false;
      node = elementsOf(node).findLast(({ key, isStatic, kind }) =>
        key === name && isStatic && kind === "field"
      )?.value;
    } else return;
  }
  return node && {
    ...valueOf(node),
    start: start + node.start! - 1,
    end: start + node.end! - 1,
    isShorthand,
  };
}
