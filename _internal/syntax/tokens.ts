// Splits code into tokens. Only a parser can tell a division from a pattern.
import { attempt } from "../objects.ts";
import { wordAt } from "./names.ts";
import { type Mode, parseProgram } from "./parse.ts";
import type { Span } from "./tree.ts";

export interface Token extends Span {
  /** Whether the language puts in a semicolon after it. */
  endsStatement?: boolean;
  /** What was written, where a compiler has put other code. */
  readonly written?: string;
}

/** White space and comments, as part of a pattern. */
export const GAP: string = String.raw`(?:\s|//.*|/\*[^]*?\*/)*`;

const SPACE = /* @__PURE__ */ new RegExp(GAP, "y");

export function tokensOf(text: string, mode: Mode): Token[] {
  const tokens: Token[] = [];
  const semicolons = new Set<number>();
  parseProgram(text, mode, {
    onToken(_type: string, start = 0, end = 0) {
      // The parser may read a stretch again, and its last reading holds.
      while (tokens.length > 0 && tokens.at(-1)!.end > start) tokens.pop();
      tokens.push({ start, end });
    },
    onInsertedSemicolon: (at) => semicolons.add(at),
  });
  for (const token of tokens) token.endsStatement = semicolons.has(token.end);
  return tokens;
}

/** The first token of `text`, whatever follows it. Empty if the parser rejects that one. */
export function firstTokenOf(text: string): string {
  let first: string | undefined;
  const onToken = (_: string, start = 0, end = 0) => {
    first ??= text.slice(start, end);
  };
  attempt(() => parseProgram(text, "sloppy", { onToken }));
  return first ?? "";
}

/** Where the first token from `from` on starts. */
export function nextTokenAt(text: string, from: number): number {
  SPACE.lastIndex = from;
  return SPACE.test(text) ? SPACE.lastIndex : from;
}

export interface RoughToken {
  /** For a string, what stands between its quotes. */
  readonly text: string;
  readonly isString: boolean;
  readonly isWord: boolean;
}

/**
 * Splits code that may not parse, such as TypeScript. The parser reads as far as it
 * can, and starts again after the last token that it saw. After a new start, a
 * division or the rest of a template may be misread.
 */
export function* roughTokensOf(text: string): Generator<RoughToken> {
  while (text.length > 0) {
    const tokens: RoughToken[] = [];
    let read = 0;
    const onToken = (type: string, start = 0, end = 0) => {
      if (start < read) return;
      read = end;
      const isString = type === "StringLiteral";
      const quote = Number(isString);
      const isWord = type === "Identifier" || type === "Keyword";
      tokens.push({
        text: text.slice(start + quote, end - quote),
        isString,
        isWord,
      });
    };
    try {
      parseProgram(text, "sloppy", { onToken });
      text = "";
    } catch {
      if (read === 0) {
        // The parser does not report a first token that it rejects, such as `enum`.
        const start = nextTokenAt(text, 0), word = wordAt(text, start);
        onToken(word && "Keyword", start, start + (word.length || 1));
      }
      text = text.slice(read);
    }
    yield* tokens;
  }
}
