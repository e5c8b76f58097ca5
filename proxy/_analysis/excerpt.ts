// Cuts a long text down to the statement at one place, inside the heads of the
// blocks around it. A client's class may have 60 KB, and parsing all of it to
// place one arrow takes longer than importing the package. The scan gives no
// meaning to anything: it finds braces and semicolons, or gives up.
import type { Span } from "../../_internal/syntax/tree.ts";

/** The inside of a pair of braces, or the whole text. */
export interface Block {
  readonly start: number;
  end: number;
  /** The comments and the blocks directly in it, in order. */
  readonly inner: (Block | Span)[];
  /** The offset after each `;` that is directly in it. */
  readonly breaks: number[];
}

const MARK =
  /\/\/.*|\/\*[^]*?\*\/|"(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'|[{}();`/]|<!--|-->/g;
const TEMPLATE_PART = /(?:\\[^]|\$(?!\{)|[^`\\$])*(?:`|\$\{)/y;
const PATTERN = /(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\[\n])+\//y;

/** No operand ends with one of these, so a slash after it cannot divide. */
const BEFORE_PATTERN = "(,=:[!&|?{;";

/** The blocks of `text`. Nothing if only a parser could tell code from literals. */
export function blocksOf(text: string): Block | undefined {
  const top = blockAt(0, text.length);
  // A parenthesis or a template hides the semicolons in it.
  const open: (Block | "(" | "`")[] = [top];
  const blocks = [top];
  let at = 0;
  const pass = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match?.[0];
  };
  for (let mark; (mark = pass(MARK));) {
    const block = blocks[blocks.length - 1], innermost = open[open.length - 1];
    if (mark === "(") open.push(mark);
    else if (mark === ")") open.pop();
    else if (mark === ";") {
      if (innermost === block) block.breaks.push(at);
    } else if (mark === "{") {
      const inner = blockAt(at, text.length);
      block.inner.push(inner);
      blocks.push(inner);
      open.push(inner);
    } else if (mark === "`" || (mark === "}" && innermost === "`")) {
      if (mark === "}") open.pop();
      if (pass(TEMPLATE_PART)?.endsWith("{")) open.push("`");
    } else if (mark === "}") {
      block.end = at - 1;
      blocks.pop();
      open.pop();
    } else if (mark === "/") {
      const before = text.slice(0, at - 1).trimEnd();
      const isAfterComment = before.length <= (block.inner.at(-1)?.end ?? 0);
      const isCertain = !isAfterComment &&
        BEFORE_PATTERN.includes(before.at(-1)!);
      if (pass(PATTERN) && !isCertain) return undefined;
    } else if (mark[0] === "/") {
      block.inner.push({ start: at - mark.length, end: at });
    } else if (mark === "<!--" || mark === "-->") return undefined;
  }
  return top;
}

function blockAt(start: number, end: number): Block {
  return { start, end, inner: [], breaks: [] };
}

/**
 * The text of `block` with only the statement around `kept`, and with the other
 * blocks in that statement empty. It may not parse, as when it starts with `else`.
 */
export function excerptOf(text: string, block: Block, kept: Span): string {
  let from = block.breaks.findLast((at) => at <= kept.start) ?? block.start;
  const to = block.breaks.find((at) => at >= kept.end) ?? block.end;
  let excerpt = "";
  for (const part of block.inner) {
    const isKept = part.start >= kept.start && part.end <= kept.end;
    if (part.start < from || part.end > to || isKept) continue;
    const isAround = part.start <= kept.start && part.end >= kept.end;
    excerpt += text.slice(from, part.start);
    // A comment may have the line break that ends a statement.
    if (!("inner" in part)) excerpt += breakIn(text, part);
    else if (isAround) excerpt += excerptOf(text, part, kept);
    from = part.end;
  }
  return excerpt + text.slice(from, to);
}

function breakIn(text: string, { start, end }: Span): string {
  return text.slice(start, end).includes("\n") ? "\n" : " ";
}
