// How compilers write the exports and enums of a module that they make CommonJS.
import { parseExpression } from "../syntax/parse.ts";
import { overwrite, spliced } from "../syntax/splices.ts";
import { roughTokensOf } from "../syntax/tokens.ts";
import {
  isFunction,
  type Node,
  objectOf,
  propertyOf,
  variableOf,
} from "../syntax/tree.ts";

/** Globals that coverage tools fill in every copy of a module, and read at the end. */
export const COVERAGE_GLOBALS: readonly PropertyKey[] = [
  "__coverage__",
  "__VITEST_COVERAGE__",
];

function exportName(node: Node): string | undefined {
  const name = propertyOf(node);
  return name && variableOf(objectOf(node)) === "exports" ? name : undefined;
}

/** The parts of `exports.name = value`, unless it only announces the name. */
export function exportAssignedBy(
  node: Node,
): { name: string; value: Node } | undefined {
  if (node.type !== "AssignmentExpression" || node.operator !== "=") return;
  const name = exportName(node.left);
  let last: Node = node;
  while (last.type === "AssignmentExpression") last = last.right;
  const announces = last.type === "UnaryExpression" && last.operator === "void";
  return name && !announces ? { name, value: node.right } : undefined;
}

/** The enum in tsc's `(function (E) { … })(E || (exports.E = E = {}))`, or in Bun's `(E ||= {})`. */
export function enumFilledBy(
  node: Node,
): { name: string; mirror?: string } | undefined {
  const argument = node.type === "CallExpression" && isFunction(node.callee)
    ? node.arguments[0]
    : undefined;
  if (
    argument?.type !== "LogicalExpression" &&
    argument?.type !== "AssignmentExpression"
  ) return;
  const name = argument.operator.startsWith("||") && variableOf(argument.left);
  const { right } = argument;
  return name
    ? {
      name,
      mirror: right.type === "AssignmentExpression"
        ? exportName(right.left)
        : undefined,
    }
    : undefined;
}

/** tsx puts a module in a function, which would hide its top-level variables. */
export function withoutTsxWrapper(text: string): string {
  const start = text.startsWith("#!") ? text.indexOf("\n") + 1 : 0;
  if (!text.startsWith("__filename=", start)) return text;
  const [open, close] = [";(()=>{", "})()"];
  const from = text.indexOf(open, start), to = text.lastIndexOf(close);
  const head = from < to && parseExpression(text.slice(start, from));
  if (from < 0 || !head || head.type !== "AssignmentExpression") return text;
  return spliced(text, [
    overwrite(text, { start: 0, end: from + open.length }, ""),
    overwrite(text, { start: to, end: to + close.length }, ""),
  ]);
}

/**
 * esbuild and Bun write an enum's values in the place of its uses in the same
 * file. No parser here reads TypeScript, so the two texts' tokens are compared.
 */
export function hasInlinedEnum(
  written: string,
  compiled: string,
  name: string,
): boolean {
  if (!written.includes("enum")) return false;
  const wordsOf = (text: string) =>
    Array.from(
      roughTokensOf(text),
      (token) => token.isString ? "" : token.text,
    );
  const words = wordsOf(written);
  const isDeclared = words.some((word, i) =>
    word === "enum" && words[i + 1] === name
  );
  // A member after a colon or a bar is more likely a type.
  const usesMember = (all: string[], notAfter: string[]) =>
    all.some((word, i) =>
      word === name && all[i + 1] === "." && !notAfter.includes(all[i - 1])
    );
  return isDeclared && usesMember(words, [":", "|", "<"]) &&
    !usesMember(wordsOf(compiled), []);
}
