// Notices a captured value that differs at every start, so that nothing hits.
import { list } from "../../_internal/errors.ts";
import { hashOf } from "./digest.ts";
import type { Fingerprint } from "./fingerprint.ts";

/** What is kept from one start for the next. It holds no name and no value. */
interface Start {
  readonly process: number;
  /** A digest of all but the values. */
  readonly code: string;
  /** The latest digests. One that comes back belongs to a closure that hits. */
  readonly digests: readonly string[];
  /** By a hash of its name: a value's digest, and how many starts in a row changed it. */
  readonly values: Record<string, readonly [digest: string, changes: number]>;
}

export interface Review {
  /** What to keep for the next start, if that differs from what is kept. */
  readonly record: string | undefined;
  /** Whole sentences that name the values, if some change at every start. */
  readonly warning: string | undefined;
}

/** One change is an edit. */
const SUSPECT_CHANGES = 2;
const MAX_DIGESTS = 32;
const MAX_NAMES = 300;
/** Enough to notice a change, and too little to confirm a guess at a secret. */
const VALUE_DIGEST_LENGTH = 2;
const VALUE_KINDS = ["value", "live object", "dependsOn"];

/** `record` is what the last review of a function with this name and source gave. */
export function reviewStart(
  { digest, parts, times }: Fingerprint,
  record: string | undefined,
): Review {
  const last = parse(record);
  const values = parts.filter(({ kind }) => VALUE_KINDS.includes(kind));
  const code = hashOf(
    JSON.stringify(parts.filter((part) => !VALUE_KINDS.includes(part.kind))),
  );
  const seen = last?.digests ?? [];
  const isKnown = seen.includes(digest);
  const process = performance.timeOrigin;
  // Closures of one factory differ within a start, and that is as it should be.
  const comparable = !isKnown && last?.code === code &&
    last.process !== process;
  const changing = new Set(isKnown ? [] : times);
  const next: Start["values"] = {};
  for (const { name, digest } of values.slice(0, MAX_NAMES)) {
    const now = digest.slice(0, VALUE_DIGEST_LENGTH);
    const id = hashOf(name).slice(0, 6);
    const before = comparable ? last.values[id] : undefined;
    const changes = before && before[0] !== now ? before[1] + 1 : 0;
    next[id] = [now, changes];
    if (changes >= SUSPECT_CHANGES) changing.add(name);
  }
  const digests = isKnown ? seen : [digest, ...seen].slice(0, MAX_DIGESTS);
  const start: Start = { process, code, digests, values: next };
  const isSettled = isKnown &&
    Object.values(last!.values).every((value) => !value?.[1]);
  return {
    record: isSettled ? undefined : JSON.stringify(start),
    warning: changing.size === 0
      ? undefined
      : `it depends on ${list(changing)}, which ${
        changing.size === 1 ? "differs" : "differ"
      } at each start. If its results do not, give it an "id".`,
  };
}

/** A damaged record is as none. */
function parse(record: string | undefined): Start | undefined {
  try {
    const start = JSON.parse(record!);
    const isWhole = Array.isArray(start.digests) &&
      Object.values(start.values).every(Array.isArray);
    return isWhole ? start : undefined;
  } catch {
    return undefined;
  }
}
