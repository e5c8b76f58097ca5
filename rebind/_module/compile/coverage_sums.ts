// Adds up V8's coverage of several runs of one file, as V8 does for one script.
// The tools do that too, but `node --test` loses blocks and counts functions twice.
import type { Profiler } from "node:inspector";
import { entryOf } from "../../../_internal/objects.ts";

type Range = Profiler.CoverageRange;
type Covered = Profiler.FunctionCoverage;

/** Each run lists its functions, and the file itself first. */
export function sumOfRuns(runs: readonly Covered[][]): Covered[] {
  const byPlace = new Map<string, Covered[]>();
  for (const functions of runs) {
    const seen = new Set<string>();
    for (const covered of functions) {
      const [{ startOffset, endOffset }] = covered.ranges;
      // A function may be just as long as what holds it.
      let place = `${startOffset} ${endOffset}`;
      while (seen.has(place)) place += " inside";
      seen.add(place);
      entryOf(byPlace, place, () => []).push(covered);
    }
  }
  return Array.from(byPlace.values(), (all) => ({
    functionName: all[0].functionName,
    isBlockCoverage: all.some(({ isBlockCoverage }) => isBlockCoverage),
    ranges: sumOfRanges(all.map(({ ranges }) => ranges)),
  })).sort((a, b) => outerFirst(a.ranges[0], b.ranges[0]));
}

function outerFirst(a: Range, b: Range): number {
  return a.startOffset - b.startOffset || b.endOffset - a.endOffset;
}

function holds(outer: Range, inner: Range): boolean {
  return outer.startOffset <= inner.startOffset &&
    inner.endOffset <= outer.endOffset;
}

function sumOfRanges(runs: readonly Range[][]): Range[] {
  if (runs.length === 1) return runs[0];
  const counted = (block: Range) => ({
    ...block,
    count: runs.reduce(
      (sum, ranges) => sum + ranges.findLast((it) => holds(it, block))!.count,
      0,
    ),
  });
  const waiting = runs.flatMap((ranges) => ranges.slice(1)).sort(outerFirst);
  const result = [counted(runs[0][0])];
  // V8 leaves out a block that ran as often as its parent, and joins equal neighbours.
  const addBlocksOf = (parent: Range, shown: Range) => {
    while (waiting.length > 0 && waiting[0].startOffset < parent.endOffset) {
      const block = counted(cutAt(parent.endOffset, waiting));
      if (block.count === shown.count) {
        addBlocksOf(block, shown);
        continue;
      }
      const last = result.at(-1)!;
      const joins = last.endOffset === block.startOffset &&
        last.count === block.count && holds(shown, last);
      if (joins) last.endOffset = block.endOffset;
      else result.push({ ...block });
      addBlocksOf(block, result.at(-1)!);
    }
  };
  addBlocksOf(result[0], result[0]);
  return result;
}

/** Takes the first block, and puts back what of it lies beyond `end`. */
function cutAt(end: number, waiting: Range[]): Range {
  const block = waiting.shift()!;
  if (block.endOffset <= end) return block;
  waiting.push({ ...block, startOffset: end });
  waiting.sort(outerFirst);
  return { ...block, endOffset: end };
}
