// Splits code that may not parse, such as TypeScript, into tokens. The parser
// reads as far as it can, and starts again after the last token that it saw.
import { parseProgram } from "./parse.ts";

export interface RoughToken {
  /** For a string, what stands between its quotes. */
  readonly text: string;
  readonly isString: boolean;
  readonly isWord: boolean;
}

/** After a new start, a division or the rest of a template may be misread. */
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
      text = text.slice(read || 1);
    }
    yield* tokens;
  }
}
