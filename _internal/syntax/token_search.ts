// Finds a piece of code by its tokens. The piece need not parse, so no parser can
// split it. Each token of the searched code tells what kind to read from it next.
import { entryOf } from "../objects.ts";
import { wordAt } from "./names.ts";
import { parseExpression } from "./parse.ts";
import { firstTokenOf, nextTokenAt, type Token } from "./tokens.ts";
import { literalText, type Span } from "./tree.ts";

export interface Search {
  readonly matches: readonly Span[];
  /** The place that agrees with the most of the piece's start. */
  readonly nearest: Span & { readonly score: number } | undefined;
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
  const literals = new Map<number, string>();
  const literalAt = (at: number) =>
    entryOf(literals, at, () => firstTokenOf(piece.slice(at)));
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
        : lengthOfSame(code(next), piece, at, literalAt);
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
function lengthOfSame(
  token: string,
  piece: string,
  at: number,
  literalAt: (at: number) => string,
): number {
  const isLiteral = mayBeLiteral(token) &&
    mayBeLiteral(piece.slice(at, at + 2));
  const given = isLiteral ? literalAt(at) : wordAt(piece, at);
  if (given) {
    const isSame = given === token ||
      (isLiteral && valueOf(given) === valueOf(token));
    return isSame ? given.length : 0;
  }
  // The first `+` of `++` is no token.
  const splits = (token === "+" || token === "-") && piece[at + 1] === token;
  return piece.startsWith(token, at) && !splits ? token.length : 0;
}

/** Whether `code` starts as a string, a template or a number does. */
function mayBeLiteral([first, second]: string): boolean {
  const isDigit = (char: string) => char >= "0" && char <= "9";
  return "\"'`".includes(first) || isDigit(first === "." ? second : first);
}

/** The head of a template, and one that only a tag can read, equal nothing. */
function valueOf(literal: string): unknown {
  const node = parseExpression(literal);
  return node?.type === "Literal" ? node.value : literalText(node) ?? NaN;
}
