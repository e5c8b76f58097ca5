// Changes pieces of a text, and follows positions through the changes.
import type { Span } from "./tree.ts";

const LINE_BREAK = /[\r\n\u2028\u2029]/;

/** Text that takes the place of a span. An empty span is an insertion. */
export interface Splice extends Span {
  readonly text: string;
}

export function insertion(at: number, text: string): Splice {
  return { start: at, end: at, text };
}

/** A splice that keeps the span's line breaks, so that later lines stay put. */
export function overwrite(source: string, span: Span, text: string): Splice {
  const { start, end } = span;
  const old = source.slice(start, end);
  if (!LINE_BREAK.test(old)) {
    return { start, end, text: text.padEnd(old.length) };
  }
  const blank = old.replace(/[^\r\n\u2028\u2029]/g, " ");
  const lineEnd = blank.search(/[^ ]|$/);
  return { start, end, text: text.padEnd(lineEnd) + blank.slice(lineEnd) };
}

/** Sorts splices by position, and drops any inside a span that another replaces. */
export function ordered(splices: readonly Splice[]): Splice[] {
  const isSpan = ({ start, end }: Span) => Number(end > start);
  let reached = 0;
  return splices
    .toSorted((a, b) =>
      a.start - b.start || isSpan(a) - isSpan(b) || b.end - a.end
    )
    .filter(({ start, end }) => start >= reached && (reached = end) >= 0);
}

/** `splices` must be {@link ordered}. */
export function spliced(source: string, splices: readonly Splice[]): string {
  let text = "", from = 0;
  for (const splice of splices) {
    text += source.slice(from, splice.start) + splice.text;
    from = splice.end;
  }
  return text + source.slice(from);
}

/** Gives the new place of an offset. It must be asked in rising order. */
export function follower(
  splices: readonly Splice[],
): (offset: number) => number {
  let next = 0, shift = 0;
  return (offset) => {
    for (; next < splices.length && splices[next].end <= offset; next++) {
      const { start, end, text } = splices[next];
      shift += text.length - (end - start);
    }
    return Math.min(offset, splices[next]?.start ?? offset) + shift;
  };
}

/** The offset at which each line starts. */
export function lineStartsOf(text: string): number[] {
  const breaks = text.matchAll(/\r\n|[\r\n\u2028\u2029]/g);
  return [0, ...Array.from(breaks, (found) => found.index + found[0].length)];
}
