// The counters that istanbul puts between the tokens of a source.
import type { Token } from "../syntax/tokens.ts";
import type { Span } from "../syntax/tree.ts";
import { isHelper } from "./compilers.ts";

/** The most tokens in a counter and what ends it, as in `cov_a().b[0][1]++,`. */
const LONGEST = 13;

export interface Uncounted {
  readonly tokens: Token[];
  /** The two ends of each `(counter, expression)` that was left out. */
  readonly brackets: (readonly [open: Span, close: Span])[];
}

export function withoutCounterTokens(text: string, all: Token[]): Uncounted {
  if (!text.includes("cov_")) return { tokens: all, brackets: [] };
  const { tokens, brackets }: Uncounted = { tokens: [], brackets: [] };
  const open: (Span | undefined)[] = [];
  const codeOf = (token?: Token) => token && text.slice(token.start, token.end);
  for (let i = 0; i < all.length; i++) {
    const token = all[i], code = codeOf(token)!;
    const length = isHelper(code) &&
      counterLength(all.slice(i, i + LONGEST).map(codeOf));
    if (length) {
      i += length;
      if (codeOf(all[i]) === "," && codeOf(tokens.at(-1)) === "(") {
        open[open.length - 1] = { start: tokens.pop()!.start, end: all[i].end };
      }
      continue;
    }
    if (code === "(") open.push(undefined);
    const opening = code === ")" && open.pop();
    if (opening) brackets.push([opening, token]);
    else tokens.push(token);
  }
  return { tokens, brackets };
}

/** How many of `codes`, which start with a helper's name, are a counter; or 0. */
function counterLength(codes: (string | undefined)[]): number {
  const length = codes.indexOf("++") + 1;
  const isCounter = codes.slice(1, 4).join("") === "()." && codes[5] === "[" &&
    (codes[length] === "," || codes[length] === ";");
  return isCounter ? length : 0;
}
