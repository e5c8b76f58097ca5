// Reads a module's source map, follows it through changes, and writes it again.
import {
  decode,
  encode,
  type SourceMapSegment,
} from "@jridgewell/sourcemap-codec";
import { builtin } from "../../../_internal/host.ts";
import {
  follower,
  lineStartsOf,
  type Splice,
} from "../../../_internal/syntax/splices.ts";
import { pathOf, textOf, urlOfPath } from "../load/files.ts";
import type { Source } from "../load/loader.ts";

/** An offset in the code that runs, and the place that it was written at. */
export interface Anchor {
  readonly offset: number;
  readonly source: number;
  readonly line: number;
  readonly column: number;
}

export interface SourceMap {
  /** URLs. */
  readonly sources: readonly string[];
  readonly contents: readonly (string | null | undefined)[];
  /** By rising offset. */
  readonly anchors: readonly Anchor[];
}

interface Json {
  mappings: string;
  sources: string[];
  sourceRoot?: string;
  sourcesContent?: (string | null)[];
}

const COMMENT = "//# sourceMappingURL=";

/** The map of a source, unless it has none or a broken one, which runtimes ignore. */
export function sourceMapOf(
  { text, lines }: Source,
  url: string,
): SourceMap | undefined {
  if (lines) {
    const anchors = lines.map(([offset, line]) => ({
      offset,
      source: 0,
      line,
      column: 0,
    }));
    return { sources: [url], contents: [], anchors };
  }
  const at = text.lastIndexOf(COMMENT);
  const address = at >= 0 && /^\S+/.exec(text.slice(at + COMMENT.length))?.[0];
  if (!address) return;
  try {
    const isInline = address.startsWith("data:");
    const base = isInline ? url : new URL(address, url).href;
    const json: Json = JSON.parse(
      isInline
        ? builtin("node:buffer").Buffer.from(
          address.slice(address.indexOf(",") + 1),
          "base64",
        ).toString()
        : textOf(pathOf(base))!,
    );
    const starts = lineStartsOf(text);
    const anchors: Anchor[] = [];
    decode(json.mappings).forEach((segments, index) => {
      for (const [column, source, line, original] of segments) {
        if (source === undefined) continue;
        anchors.push({
          offset: starts[index] + column,
          source,
          line: line!,
          column: original!,
        });
      }
    });
    const sources = json.sources.map((name) =>
      new URL(urlOfPath((json.sourceRoot ?? "") + name), base).href
    );
    return { sources, contents: json.sourcesContent ?? [], anchors };
  } catch {
    return;
  }
}

/** The map for the text after `splices`, which must be in order. */
export function shifted(map: SourceMap, splices: readonly Splice[]): SourceMap {
  const follow = follower(splices);
  const anchors = map.anchors.map((anchor) => ({
    ...anchor,
    offset: follow(anchor.offset),
  }));
  return { ...map, anchors };
}

/** The comment that attaches `map` to `text`. */
export function commentFor(
  { sources, anchors }: SourceMap,
  text: string,
): string {
  const starts = lineStartsOf(text);
  const rows = starts.map((): SourceMapSegment[] => []);
  let row = 0;
  for (const { offset, source, line, column } of anchors) {
    while (offset >= starts[row + 1]) row++;
    rows[row].push([offset - starts[row], source, line, column]);
  }
  const json = JSON.stringify({
    version: 3,
    sources,
    names: [],
    mappings: encode(rows),
  });
  const data = builtin("node:buffer").Buffer.from(json).toString("base64");
  return `\n${COMMENT}data:application/json;base64,${data}`;
}

/** Gives what was written from the place of an offset on, if the map tells. */
export function originalReader(
  { anchors, sources, contents }: SourceMap,
): (offset: number) => string | undefined {
  const lines = sources.map((url, i) =>
    (contents[i] ?? textOf(pathOf(url)))?.split(/\r\n|[\r\n]/)
  );
  return (offset) => {
    const anchor = anchors.findLast((candidate) => candidate.offset <= offset);
    return anchor && lines[anchor.source]?.[anchor.line]?.slice(anchor.column);
  };
}
