// Notices a captured value that differs at every start, so that nothing hits.
// One that changes along with the program's files was edited on purpose.
import { list } from "../../_internal/errors.ts";
import { host } from "../../_internal/host.ts";
import { hasChangedSince } from "../../_internal/inspector/script_files.ts";
import { scriptUrls } from "../../_internal/inspector/script_list.ts";
import { isPackage, urlOfPath } from "../../_internal/specifiers.ts";
import { hashOf, shortHashOf } from "./digest.ts";
import type { Fingerprint } from "./fingerprint.ts";
import { requireCache } from "./scripts.ts";

/** What is kept from one start for the next. It holds no name and no value. */
interface Start {
  /** When it began. */
  readonly process: number;
  /** A digest of its arguments and environment. */
  readonly launch?: string;
  /** A digest of all but the values. */
  readonly code: string;
  /** The latest digests. One that comes back belongs to a closure that hits. */
  readonly digests: readonly string[];
  /** By a hash of its name: a value's digest, and how many starts in a row changed it. */
  readonly values: Record<string, [digest: string, changes: number]>;
}

export interface Review {
  /** What to keep for the next start, if that differs from what is kept. */
  readonly record: string | undefined;
  /** Whole sentences that name the values, if some change at every start. */
  readonly warning: string | undefined;
}

/** One change may come from a file that the program reads. */
const SUSPECT_CHANGES = 2;
/**
 * Where the environment differs too, a new value may well be a setting. Only a
 * long run of them shows that it is something like a host's name.
 */
const SUSPECT_CHANGES_WITH_LAUNCH = 9;
const MAX_DIGESTS = 32;
const MAX_NAMES = 300;
/** Enough to notice a change, and too little to confirm a guess at a secret. */
const VALUE_DIGEST_LENGTH = 2;
const VALUE_KINDS = ["value", "live object", "dependsOn"];

/** `record` is what the last review of a function with this name and source gave. */
export function reviewStart(
  fingerprint: Fingerprint,
  record: string | undefined,
): Review {
  const { digest, parts, times } = fingerprint;
  const last = parse(record);
  const isKnown = last?.digests.includes(digest);
  if (isKnown && Object.values(last!.values).every((value) => !value[1])) {
    return { record: undefined, warning: undefined };
  }
  const start = startAfter(last, fingerprint);
  const changes = start.launch === last?.launch
    ? SUSPECT_CHANGES
    : SUSPECT_CHANGES_WITH_LAUNCH;
  const changing = valuesOf(parts).map(({ name }) => name)
    .filter((name) => start.values[keyFor(name)][1] >= changes);
  let warning;
  if (!isKnown && times.length > 0) {
    const verb = times.length === 1 ? "differs" : "differ";
    warning = warningOf(times, `${verb} at each start`);
  } else if (changing.length > 0 && wasEditedSince(last!.process)) {
    // A constant that is being edited starts its count anew.
    for (const value of Object.values(start.values)) value[1] = 0;
  } else if (changing.length > 0) {
    const starts = `each of the last ${changes + 1} starts`;
    warning = warningOf(changing, `had a new value at ${starts}`);
  }
  return { record: JSON.stringify(start), warning };
}

function warningOf(names: readonly string[], problem: string): string {
  return `it depends on ${list(names)}, which ${problem}. If its results do ` +
    'not, give it an "id".';
}

function startAfter(
  last: Start | undefined,
  { digest, parts }: Fingerprint,
): Start {
  const code = hashOf(
    JSON.stringify(parts.filter((part) => !VALUE_KINDS.includes(part.kind))),
  );
  const seen = last?.digests ?? [];
  const isKnown = seen.includes(digest);
  const process = performance.timeOrigin;
  // Closures of one factory differ within a start, and that is as it should be.
  const isComparable = !isKnown && last?.code === code &&
    last.process !== process;
  const values: Start["values"] = {};
  for (const { name, digest } of valuesOf(parts)) {
    const key = keyFor(name);
    const now = digest.slice(0, VALUE_DIGEST_LENGTH);
    const before = isComparable ? last.values[key] : undefined;
    values[key] = [now, before && before[0] !== now ? before[1] + 1 : 0];
  }
  const digests = isKnown ? seen : [digest, ...seen].slice(0, MAX_DIGESTS);
  return { process, launch: launchDigest(), code, digests, values };
}

function valuesOf(parts: Fingerprint["parts"]): Fingerprint["parts"] {
  return parts.filter(({ kind }) => VALUE_KINDS.includes(kind))
    .slice(0, MAX_NAMES);
}

function keyFor(name: string): string {
  return hashOf(name).slice(0, 6);
}

/** A digest of the arguments and the environment. It never prompts. */
function launchDigest(): string {
  const { argv, env } = host.process!;
  const permission = host.Deno?.permissions.querySync({ name: "env" });
  const mayReadAll = !permission || permission.state === "granted";
  // Deno lists the variables in a new order each time.
  const variables = mayReadAll ? Object.entries(env).sort() : [];
  return shortHashOf(JSON.stringify([argv.slice(2), variables]));
}

/** Whether one of the program's loaded files has been written since `time`. It is slow. */
function wasEditedSince(time: number): boolean {
  // V8 drops the script of a CommonJS file that has only constants.
  return [...scriptUrls(), ...Object.keys(requireCache())]
    .some((url) => !isPackage(urlOfPath(url)) && hasChangedSince(url, time));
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
