// Reads a module's source map, follows it through changes, and writes it again.
import { decode } from "@jridgewell/sourcemap-codec";
import { builtin } from "../../../_internal/host.ts";
import {
  follower,
  lineStartsOf,
  type Splice,
} from "../../../_internal/syntax/splices.ts";
import { pathOf, urlOfPath } from "../../../_internal/specifiers.ts";
import { textOf } from "../load/files.ts";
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

/** Where the comment that attaches a map starts, or else the end of the text. */
export function endOfCode(text: string): number {
  const at = text.lastIndexOf(COMMENT);
  return at >= 0 && /^\S*\s*$/.test(text.slice(at + COMMENT.length))
    ? at
    : text.length;
}

/** The map that `text` names, and the URL that its sources resolve from. */
export function attachedMap(
  text: string,
  url: string,
): [json: Json, base: string] | undefined {
  const at = text.lastIndexOf(COMMENT);
  const address = at >= 0 && /^\S+/.exec(text.slice(at + COMMENT.length))?.[0];
  if (!address) return;
  if (!address.startsWith("data:")) {
    const base = new URL(address, url).href;
    return [JSON.parse(textOf(pathOf(base))!), base];
  }
  const data = address.slice(address.indexOf(",") + 1);
  const json = builtin("node:buffer").Buffer.from(data, "base64").toString();
  return [JSON.parse(json), url];
}

/** The map of a source, unless it has none or a broken one, which runtimes ignore. */
export function sourceMapOf(
  { text, lines }: Pick<Source, "text" | "lines">,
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
  try {
    const [json, base] = attachedMap(text, url) ?? [];
    if (!json) return;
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
    const sources = sourcesOf(json, base!);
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

/** The comment that attaches the map of `text` to a script that has one line above it. */
export function mapCommentBelow(text: string, url: string): string {
  try {
    const [json, base] = attachedMap(text, url) ?? [];
    if (!json) return "";
    const moved = JSON.stringify({
      ...json,
      sourceRoot: undefined,
      sourcesContent: undefined,
      sources: sourcesOf(json, base!),
      mappings: `;${json.mappings}`,
    });
    const data = builtin("node:buffer").Buffer.from(moved).toString("base64");
    return `\n${COMMENT}data:application/json;base64,${data}`;
  } catch {
    return "";
  }
}

export function sourcesOf(
  { sources, sourceRoot = "" }: Json,
  base: string,
): string[] {
  return sources.map((name) =>
    new URL(urlOfPath(sourceRoot + name), base).href
  );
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
