// Turns the text of one function into a syntax tree.
import { type Options, parse } from "meriyah";
import { attempt } from "../objects.ts";
import { wordAt } from "./names.ts";
import type { ESTree } from "./tree.ts";

/** The longest source, in UTF-16 code units, that is parsed. */
const MAX_SOURCE_LENGTH = 8_000_000;

export interface ParsedFunction {
  /** The function or class; for a method or accessor, its `value`. */
  readonly node:
    | ESTree.FunctionExpression
    | ESTree.ArrowFunctionExpression
    | ESTree.ClassExpression;
  /** The member that holds `node`, if the source is a method or accessor. */
  readonly member?: ESTree.Property | ESTree.MethodDefinition;
  /** The text that was parsed. Positions in the tree refer to it. */
  readonly text: string;
  /** Where the function's own source starts and ends in `text`. */
  readonly start: number;
  readonly end: number;
  /** Whether the source is valid only as sloppy code. */
  readonly sloppyOnly: boolean;
}

// Each wrapper makes one form of source a whole program. An expression may have
// to stand inside a method, since an arrow may use `super` and `new.target`.
const BARE = ["_=", "\n"] as const;
const EXPRESSION = ["({m(){_=", "\n}})"] as const;
const METHOD = ["({", "\n})"] as const;
const PRIVATE_METHOD = ["(class{", "\n})"] as const;

export type Mode = "module" | "strict" | "sloppy";

/** Parses a whole script or module. Early errors are left to the engine. */
export function parseProgram(
  text: string,
  mode: Mode,
  listeners?: Pick<Options, "onToken" | "onInsertedSemicolon">,
): ESTree.Program {
  const options: Options = {
    sourceType: mode === "module" ? mode : "commonjs",
    impliedStrict: mode === "strict",
    next: true,
    webcompat: true,
    validateRegex: false,
    ranges: { start: true, end: true },
    ...listeners,
  };
  for (;;) {
    try {
      return "structuredClone" in globalThis
        ? parse(text, options)
        : withClone(() => parse(text, options));
    } catch (error) {
      // Node 20 still takes `assert` where the language has `with`.
      const { start } = error as { start?: number };
      if (mode !== "module" || !start || !text.startsWith("assert", start)) {
        throw error;
      }
      text = `${text.slice(0, start)}with  ${
        text.slice(start + "assert".length)
      }`;
    }
  }
}

/** meriyah copies names with `structuredClone`, which Jest's jsdom lacks. */
function withClone<T>(task: () => T): T {
  const value = (node: object) => ({ ...node });
  Object.defineProperty(globalThis, "structuredClone", {
    value,
    configurable: true,
  });
  try {
    return task();
  } finally {
    Reflect.deleteProperty(globalThis, "structuredClone");
  }
}

/** The tree of an expression, if it is valid without the code around it. */
export function parseExpression(code: string): ESTree.Expression | undefined {
  return attempt(() => expressionOf(parseProgram(`(${code}\n)`, "sloppy")));
}

/**
 * Parses what `Function.prototype.toString` gave. Throws a `RangeError` if it
 * is too long or nested too deeply, and a `SyntaxError` if it is not understood.
 */
export function parseFunction(source: string): ParsedFunction {
  if (source.length > MAX_SOURCE_LENGTH) {
    throw new RangeError(
      `its source has ${source.length} characters, and the limit is ${MAX_SOURCE_LENGTH}`,
    );
  }
  // The parser's code for methods is its largest, and is compiled when it first runs.
  const expression = source.includes("super") || source.includes("target")
    ? EXPRESSION
    : BARE;
  const wrappers = startsAsExpression(source)
    ? [expression, METHOD, PRIVATE_METHOD]
    : [METHOD, expression, PRIVATE_METHOD];
  let failure: unknown;
  for (const [before, after] of wrappers) {
    for (const mode of ["module", "strict", "sloppy"] as const) {
      const text = before + source + after;
      try {
        return {
          ...unwrap(parseProgram(text, mode), before),
          text,
          start: before.length,
          end: before.length + source.length,
          sloppyOnly: mode === "sloppy",
        };
      } catch (error) {
        if (!(error instanceof SyntaxError)) {
          throw new RangeError("its source is nested too deeply to parse", {
            cause: error,
          });
        }
        failure ??= error;
      }
    }
  }
  throw new SyntaxError(
    `its source could not be parsed (${(failure as Error).message})`,
    { cause: failure },
  );
}

/** Picks the wrapper to try first: a failed parse is slow, and `function () {}` is a method too. */
function startsAsExpression(source: string): boolean {
  const word = wordAt(source, 0), rest = source.slice(word.length).trimStart();
  if (word === "function" || word === "class") return true;
  return rest.startsWith(word ? "=>" : "(") ||
    (word === "async" && startsAsExpression(rest));
}

function unwrap(
  program: ESTree.Program | ESTree.BlockStatement,
  before: string,
): Pick<ParsedFunction, "node" | "member"> {
  const holder = expressionOf(program);
  if (holder.type === "AssignmentExpression") {
    return { node: holder.right as ParsedFunction["node"] };
  }
  const member = holder.type === "ClassExpression"
    ? holder.body.body[0] as ESTree.MethodDefinition
    : (holder as ESTree.ObjectExpression).properties[0] as ESTree.Property;
  const value = member.value as ESTree.FunctionExpression;
  return before === EXPRESSION[0]
    ? unwrap(value.body!, BARE[0])
    : { node: value, member };
}

function expressionOf(
  block: ESTree.Program | ESTree.BlockStatement,
): ESTree.Expression {
  return (block.body[0] as ESTree.ExpressionStatement).expression;
}
