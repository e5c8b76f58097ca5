// Finds a piece of code by its tokens. The piece need not parse, so no parser can
// split it. Each token of the searched code tells what kind to read from it next.
import { wordAt } from "./names.ts";
import { parseProgram } from "./parse.ts";
import { nextTokenAt, type Token } from "./tokens.ts";
import { type ESTree, literalText, type Span } from "./tree.ts";

const STRING =
  /"(\\[^]|[^"\\])*"|'(\\[^]|[^'\\])*'|`(\\[^]|\$(?!\{)|[^`\\$])*`/y;
const NUMBER =
  /0[box][\da-f_]+n?|(\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(e[+-]?[\d_]+)?n?/iy;

export interface Search {
  readonly matches: readonly Span[];
  /** The place that agrees with the most of the piece's start. */
  readonly nearest: Span & { readonly score: number } | undefined;
}

function read(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

/** Whether `piece` has nothing but white space and comments. */
export function isBlank(piece: string): boolean {
  return nextTokenAt(piece, 0) === piece.length;
}

/** Names that any code which matches `piece` must contain. */
export function namesIn(piece: string): string[] {
  const [code] = piece.split(/["'`/]/);
  const names = code.match(
    /(?<![\w$.])[a-z_$][\w$]*|(?<=[a-z)\]]\.)[a-z_$][\w$]*/gi,
  ) ?? [];
  return names.filter((name) => name !== "undefined");
}

export function search(
  text: string,
  tokens: readonly Token[],
  piece: string,
): Search {
  const matches: Span[] = [];
  let nearest: Search["nearest"];
  const first = nextTokenAt(piece, 0);
  tokens.forEach(({ start }, index) => {
    let at = first, next = index;
    for (; at < piece.length && next < tokens.length; next++) {
      const code = (i: number) =>
        tokens[i].written ?? text.slice(tokens[i].start, tokens[i].end);
      // Compilers write `undefined` as `void 0`.
      const isVoid = code(next) === "void" && code(next + 1) === "0" &&
        wordAt(piece, at) === "undefined";
      const length = isVoid
        ? "undefined".length
        : lengthOfSame(code(next), piece, at);
      if (isVoid) next++;
      if (length === 0) break;
      at = nextTokenAt(piece, at + length);
    }
    if (next === index) return;
    const span = { start, end: tokens[next - 1].end };
    if (at === piece.length) matches.push(span);
    else if (at > (nearest?.score ?? 0)) nearest = { ...span, score: at };
  });
  return { matches, nearest };
}

/** How many characters at `at` spell `token`, or 0 if they spell another. */
function lengthOfSame(token: string, piece: string, at: number): number {
  const [pattern, valueOf] =
    /^["'`]/.test(token) && read(STRING, token, 0) === token
      ? [STRING, stringValue]
      : /^\.?\d/.test(token)
      ? [NUMBER, numberValue]
      : [undefined, String];
  const given = pattern ? read(pattern, piece, at) : wordAt(piece, at);
  if (given) {
    return given === token || valueOf(given) === valueOf(token)
      ? given.length
      : 0;
  }
  // The first `+` of `++` is no token.
  const splits = /^[-+]$/.test(token) && piece[at + 1] === token;
  return piece.startsWith(token, at) && !splits ? token.length : 0;
}

function stringValue(literal: string): unknown {
  if (!literal.includes("\\")) return literal.slice(1, -1);
  try {
    const [statement] = parseProgram(literal, "sloppy").body;
    return literalText((statement as ESTree.ExpressionStatement).expression);
  } catch {
    return Symbol(); // Only a tagged template may have such an escape.
  }
}

function numberValue(literal: string): unknown {
  const digits = literal.replaceAll("_", "");
  return /^(\d+|0[box].+)n$/i.test(digits)
    ? BigInt(digits.slice(0, -1))
    : Number(digits);
}
