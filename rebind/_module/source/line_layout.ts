// Puts compiled code back on the lines that it was written on, for runtimes
// that apply no source map to code that they did not load themselves.
import type { Mode } from "../../../_internal/syntax/parse.ts";
import type { Splice } from "../../../_internal/syntax/splices.ts";
import { type Token, tokensOf } from "../../../_internal/syntax/tokens.ts";
import type { Anchor } from "./source_map.ts";

/** Tokens that a line break may not follow, and that it may not precede. */
const NO_BREAK_AFTER =
  /^(return|throw|yield|break|continue|async|await|using|accessor|#)$/;
const NO_BREAK_BEFORE = /^(=>|\+\+|--|with|assert)$/;

/** Changes only what is between tokens, and spells out the implied semicolons. */
export function layoutSplices(
  text: string,
  mode: Mode,
  anchors: readonly Anchor[],
): Splice[] {
  const tokens = tokensOf(text, mode);
  const wanted = inRisingOrder(anchorsByToken(tokens, anchors));
  const splices: Splice[] = [];
  let line = 0, column = 0, previous = "";
  tokens.forEach((token, index) => {
    const before: Token | undefined = tokens[index - 1];
    const code = text.slice(token.start, token.end);
    const start = before?.end ?? 0;
    const anchor = wanted.get(index);
    let gap = before?.endsStatement ? ";" : "";
    column += gap.length;
    const mayBreak = before?.endsStatement ||
      !(NO_BREAK_AFTER.test(previous) || NO_BREAK_BEFORE.test(code));
    if (anchor && anchor.line > line && mayBreak) {
      gap += "\n".repeat(anchor.line - line);
      line = anchor.line;
      column = 0;
    }
    const least = token.start > start && column > 0 ? 1 : 0;
    const aligns = anchor?.line === line && previous !== "#";
    const spaces = Math.max(least, aligns ? anchor.column - column : 0);
    splices.push({ start, end: token.start, text: gap + " ".repeat(spaces) });
    const lastBreak = code.lastIndexOf("\n");
    if (lastBreak >= 0) line += code.split("\n").length - 1;
    column = lastBreak >= 0
      ? code.length - lastBreak - 1
      : column + spaces + code.length;
    previous = code;
  });
  return [...splices, {
    start: tokens.at(-1)?.end ?? 0,
    end: text.length,
    text: "",
  }];
}

/** For each token, the last anchor since the token before it ended. */
function anchorsByToken(
  tokens: readonly Token[],
  anchors: readonly Anchor[],
): [number, Anchor][] {
  const pairs: [number, Anchor][] = [];
  let next = 0;
  tokens.forEach(({ start }, index) => {
    while (next < anchors.length && anchors[next].offset <= start) next++;
    const anchor = anchors[next - 1];
    // An anchor at the very end of a token is that token's.
    if (
      anchor &&
      (anchor.offset === start ||
        anchor.offset > (tokens[index - 1]?.end ?? -1))
    ) {
      pairs.push([index, anchor]);
    }
  });
  return pairs;
}

/** The most pairs whose lines never fall. The others are code that was moved. */
function inRisingOrder(
  pairs: readonly [number, Anchor][],
): Map<number, Anchor> {
  const ends: number[] = [];
  const before = pairs.map(([, { line }], index) => {
    let low = 0;
    for (let high = ends.length; low < high;) {
      const middle = (low + high) >> 1;
      if (pairs[ends[middle]][1].line <= line) low = middle + 1;
      else high = middle;
    }
    ends[low] = index;
    return ends[low - 1];
  });
  const kept = new Map<number, Anchor>();
  for (let at = ends.at(-1); at !== undefined; at = before[at]) {
    kept.set(...pairs[at]);
  }
  return kept;
}
