// Finds what a module that is not an ES module exports, and from which variable.
import { initSync, parse } from "cjs-module-lexer";
import {
  type ESTree,
  isFunction,
  keyText,
  literalText,
  type Node,
  objectOf,
  propertyOf,
  variableOf,
} from "../../../_internal/syntax/tree.ts";
import { resultOfGetter } from "../../../_internal/toolchains/compilers.ts";
import { VITE } from "../../../_internal/toolchains/vitest_runner.ts";
import type { Code } from "./code.ts";
import type { Tree } from "./tree_reader.ts";

export interface LexedExports {
  readonly exports: readonly string[];
  /** The specifiers of the modules whose exports it passes on. */
  readonly reexports: readonly string[];
}

let isLexerReady = false;

function lexed(text: string): LexedExports {
  if (!isLexerReady) initSync();
  isLexerReady = true;
  try {
    return parse(text.startsWith("\ufeff") ? text.slice(1) : text);
  } catch {
    return { exports: [], reexports: [] }; // As Node does.
  }
}

/** The names that every runtime finds. */
export function lexedExports(code: Code): LexedExports {
  return code.once(lexedExports, () => lexed(code.text));
}

/** Those that the lexer finds once `hindrance` is respelled. */
function lexedWithout(
  { text }: Code,
  hindrance: RegExp,
  spelling: string,
): readonly string[] {
  const changed = text.replace(hindrance, spelling);
  return changed === text ? [] : lexed(changed).exports;
}

const DEFINED_EXPORT =
  /defineProperty(?=\s*\(\s*(?:module\s*\.\s*)?exports\b(?!, "__es))/g;

/** The lexer drops an assigned name that later gets a getter with a call in it. Newer Node keeps it. */
export function assignedExports(code: Code): readonly string[] {
  return code.once(
    assignedExports,
    () => lexedWithout(code, DEFINED_EXPORT, "other"),
  );
}

/** The lexer stops at the first member of such a literal that is more than a name. */
const RICH_LITERAL = /module\.exports\s*=\s*\{(?![\w$\s,]*\})/;

/** A getter that only reads a variable or a member, but is no `function`. */
const PLAIN_ARROW = /\bget\s*:\s*\(\s*\)\s*=>(?=\s*[\w$.]+\s*[,}])/g;

/** Further names that Deno finds, for `export *`, which needs them before the module has run. */
export function parsedExports(code: Code): string[] {
  return code.once(parsedExports, () => [
    ...code.text.search(DEFINED_EXPORT) >= 0
      ? lexedWithout(code, PLAIN_ARROW, "value:")
      : [],
    ...RICH_LITERAL.test(code.text) ? code.fromTree(exportTable).keys() : [],
  ]);
}

/**
 * A top-level variable, or a member of one; nothing for any other value. An
 * export is announced if it was assigned before, as by `exports.a = void 0`.
 */
export type ExportSource = readonly [
  variable?: string,
  member?: string,
  isAnnounced?: boolean,
];

/** The exports that the top-level code assigns, or defines with a getter. */
export function exportTable(tree: Tree): Map<string, ExportSource> {
  const table = new Map<string, ExportSource>();
  const addMembers = (
    literal: Node,
    take: (value: Node) => Node | undefined,
  ) => {
    for (
      const part of literal.type === "ObjectExpression"
        ? literal.properties
        : []
    ) {
      const name = part.type === "Property" && keyText(part.key, part.computed);
      if (name) table.set(name, sourceAt(take(part.value)));
    }
  };
  for (const { node, parent, repeats } of tree.members) {
    const assignment = parent!.node;
    if (
      repeats || assignment.type !== "AssignmentExpression" ||
      assignment.left !== node
    ) continue;
    if (isExports(node)) addMembers(assignment.right, (value) => value);
    else if (isExports(node.object) && propertyOf(node)) {
      const source = sourceAt(assignment.right);
      const around = parent!.parent!.node;
      const declared = around.type === "VariableDeclarator"
        ? variableOf(around.id)
        : undefined;
      const name = propertyOf(node)!, isAnnounced = table.has(name);
      const [variable, member] = declared ? [declared] : source;
      if (variable || !isAnnounced) {
        table.set(name, [variable, member, isAnnounced]);
      }
    }
  }
  // Compilers call a helper with a name and its getter, or with a literal of getters.
  for (const statement of tree.program.body as Node[]) {
    const call = statement.type === "ExpressionStatement" &&
      statement.expression;
    if (!call || call.type !== "CallExpression") continue;
    const [last, name] = call.arguments.toReversed();
    const getter = last && getterIn(last);
    if (getter && isFunction(getter) && literalText(name)) {
      table.set(literalText(name)!, sourceAt(resultOfGetter(getter)));
    } else if (name && last.type === "ObjectExpression" && !literalText(name)) {
      addMembers(last, resultOfGetter);
    }
  }
  return table;
}

/** The variables whose exports Vite's compiled code passes on. */
export function viteStars({ names }: Tree): string[] {
  return names.flatMap(({ node, parent }) => {
    const call = parent!.node as ESTree.CallExpression;
    return node.name === VITE.exportAll && call.callee === node
      ? variableOf(call.arguments[0]) ?? []
      : [];
  });
}

function isExports(node: Node): boolean {
  return variableOf(node) === "exports" ||
    (propertyOf(node) === "exports" && variableOf(objectOf(node)) === "module");
}

function sourceAt(node: Node | undefined): ExportSource {
  const member = node && propertyOf(node);
  const variable = node && variableOf(member ? objectOf(node) : node);
  return variable ? [variable, member] : [];
}

/** A function, or the `get` of a property's descriptor. */
function getterIn(node: Node): Node | undefined {
  if (node.type !== "ObjectExpression") return node;
  return node.properties.filter((part) => part.type === "Property")
    .find(({ key }) => keyText(key, false) === "get")?.value;
}
