// Lets c8 and `node --test` count a module. When the process ends, V8's report is
// written out, and each script of an instance is rewritten there as its file.
import type { Profiler } from "node:inspector";
import { builtin, host } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import {
  lineStartsOf,
  type Splice,
} from "../../../_internal/syntax/splices.ts";
import { attachedMap, endOfCode, sourcesOf } from "../source/source_map.ts";
import { sumOfRuns } from "./coverage_sums.ts";
import type { Rewrite } from "./rewrite.ts";

/** Where a module's text stands in its script. */
export interface Placement {
  readonly rewrite: Rewrite;
  readonly splices: readonly Splice[];
  readonly functionStart: number;
  readonly textStart: number;
}

interface Counted extends Omit<Placement, "rewrite"> {
  readonly source: string;
  readonly url: string;
  readonly text: string;
  readonly renamed: ReadonlyMap<string, string>;
}

interface Report {
  result: Profiler.ScriptCoverage[];
  "source-map-cache"?: Record<string, object>;
}

/** By name, then by length, which is all that a report tells of a script. */
const scripts = new Map<string, Map<number, Counted>>();

/** Notes a script, and gives its source at a length that no other of that name has. */
export function countInReport(
  source: string,
  name: string,
  { rewrite: { module: { code }, renamed }, ...placement }: Placement,
): string {
  if (scripts.size === 0) {
    const process = host.process!, folder = process.env.NODE_V8_COVERAGE!;
    process.once("exit", () => rewriteReports(folder));
  }
  const named = entryOf(scripts, name, () => new Map());
  let padded = source;
  while ((named.get(padded.length)?.source ?? source) !== source) {
    padded += "\n";
  }
  const { text, origin: { linesOf: url } } = code;
  named.set(padded.length, { ...placement, source, url, text, renamed });
  return padded;
}

function rewriteReports(folder: string): void {
  const process = host.process!;
  const fs = builtin("node:fs");
  process.getBuiltinModule("node:v8").takeCoverage();
  const { threadId } = process.getBuiltinModule("node:worker_threads");
  const known = new Map<string, Counted | undefined>();
  for (const name of fs.readdirSync(folder).sort()) {
    if (
      !name.startsWith(`coverage-${process.pid}-`) ||
      !name.endsWith(`-${threadId}.json`)
    ) continue;
    const path = builtin("node:path").join(folder, name);
    const report: Report = JSON.parse(fs.readFileSync(path, "utf8"));
    const files = new Set<string>();
    const result = report.result.map((script) => {
      const { scriptId, url, functions: [first] } = script;
      const counted = entryOf(
        known,
        scriptId,
        () => scripts.get(url)?.get(first?.ranges[0].endOffset),
      );
      if (!counted) return script;
      delete report["source-map-cache"]?.[url];
      addSourceMap(report, counted);
      files.add(counted.url);
      return {
        ...script,
        url: counted.url,
        functions: asFile(script, counted),
      };
    });
    report.result = [
      ...result.filter(({ url }) => !files.has(url)),
      ...Array.from(files, (file) => {
        const runs = result.filter(({ url }) => url === file);
        const functions = sumOfRuns(runs.map((run) => run.functions));
        return { ...runs[0], functions };
      }),
    ];
    fs.writeFileSync(path, JSON.stringify(report));
  }
}

/** The functions of a script, as a native run of its file would report them. */
function asFile(
  { functions }: Profiler.ScriptCoverage,
  { functionStart, textStart, splices, url, text, renamed }: Counted,
): Profiler.FunctionCoverage[] {
  const length = nativeLength(text, url);
  const toFile = (offset: number) => {
    const at = offsetBefore(splices, Math.max(0, offset - textStart));
    return at > text.length ? length : at;
  };
  return functions.flatMap(({ functionName, ranges, isBlockCoverage }) => {
    const [{ startOffset }] = ranges;
    const isModule = startOffset === functionStart;
    if (!isModule && startOffset < textStart) return [];
    const moved = ranges.map(({ startOffset, endOffset, count }) => ({
      startOffset: toFile(startOffset),
      endOffset: toFile(endOffset),
      count,
    }));
    return {
      functionName: isModule ? "" : renamed.get(functionName) ?? functionName,
      ranges: moved.filter((it, i) => i === 0 || it.endOffset > it.startOffset),
      isBlockCoverage,
    };
  });
}

/** The tools match a file's runs by their length. Node names a file whose types it has blanked. */
function nativeLength(text: string, url: string): number {
  const isStripped = /\.[cm]?ts$/.test(url) && endOfCode(text) === text.length;
  return text.length + (isStripped ? `\n\n//# sourceURL=${url}`.length : 0);
}

/** Node adds the map of each file that it has loaded itself, and the tools look there first. */
function addSourceMap(report: Report, { url, text }: Counted): void {
  try {
    const [data, base] = attachedMap(text, url) ?? [];
    if (!data) return;
    const starts = [...lineStartsOf(text), text.length + 1];
    (report["source-map-cache"] ??= {})[url] ??= {
      lineLengths: starts.slice(1).map((start, i) => start - starts[i] - 1),
      data: { ...data, sourceRoot: "", sources: sourcesOf(data, base!) },
      url: base === url ? null : base,
    };
  } catch {
    // Node ignores a broken map too.
  }
}

/** The place that an offset had before `splices`, which must be in order. */
function offsetBefore(splices: readonly Splice[], at: number): number {
  for (const { start, end, text } of splices) {
    if (at <= start) break;
    if (at < start + text.length) return Math.min(at, end);
    at += end - start - text.length;
  }
  return at;
}
