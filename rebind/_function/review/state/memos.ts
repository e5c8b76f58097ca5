// The one rule for state that a copy shares with its original: a value that is
// made from a key must not be stored where a later call reads it. The copy would
// get the original's value, and the original the copy's.
//
// Such a location is called a memo here, whatever it looks like. A log and a
// counter are none, and neither is a table whose index tells the two values apart.
import { entryOf } from "../../../../_internal/objects.ts";
import { guardsOf } from "../../../../_internal/syntax/guards.ts";
import type { Node } from "../../../../_internal/syntax/tree.ts";
import {
  findUse,
  isDropped,
  isRead,
  type Value,
} from "../../../../_internal/syntax/uses.ts";
import { writtenName } from "../../bind/carriers.ts";
import type {
  Location,
  Point,
  Read,
  TracedFunction,
  Write,
} from "./locations.ts";
import {
  isRecursive,
  type MadeFrom,
  madeFrom,
  orderOf,
  waysTo,
} from "./across_calls.ts";
import type { StateTrace } from "./state_trace.ts";

export interface Memo {
  readonly location: Location;
  /** The key that its value is made from. */
  readonly key: string;
}

export function memosIn(trace: StateTrace): Memo[] {
  const written = trace.locations.filter((location) =>
    location.writes.length > 0 && location.outlivesCall
  );
  const sources = keySources(trace);
  let candidates = written.filter(({ isUsed, reads }) =>
    isUsed && reads.length > 0
  );
  if (candidates.length === 0 || sources.length === 0) return [];
  // Most state has nothing to do with any key, which one pass shows for all of them.
  const isMadeFromAny = madeFrom(sources.flatMap(({ points }) => points));
  const judge = new Judge(trace, written);
  candidates = candidates.filter((location) =>
    location.writes.some((write) =>
      stores(write, isMadeFromAny) && judge.mayOutlast(location, write)
    )
  );
  const memos = new Map<Location, Memo>();
  for (const { key, points } of sources) {
    if (memos.size === candidates.length) break;
    const isMade = sources.length === 1 ? isMadeFromAny : madeFrom(points);
    // Where the key is in the index, a cache's own bookkeeping is made from it too.
    const indexed = new Set(
      written.filter(({ writes }) =>
        writes.some(({ code, index }) => index && isMade(code, index))
      )
        .map(({ variable }) => variable),
    );
    for (const location of candidates) {
      if (memos.has(location) || indexed.has(location.variable)) continue;
      if (judge.isMemo(location, isMade)) {
        memos.set(location, { location, key });
      }
    }
  }
  return [...memos.values()];
}

/** The uses of keys, grouped by the value that they give. Each call may give another. */
function keySources(
  { functions }: StateTrace,
): { key: string; points: Point[] }[] {
  const sources = new Map<unknown, { key: string; points: Point[] }>();
  for (const code of functions) {
    for (const { site, reference, path } of code.keyUses) {
      const call = findUse(site, "call");
      // A logger is called for its effect, and no value comes of that.
      if (!isRead(site) || (call && isDropped(call.result))) continue;
      const key = writtenName(code.copy!, path);
      const members = reference.path.slice(path.split(".").length);
      const id = call ? site.node : [key, ...members].join(".");
      entryOf(sources, id, () => ({ key, points: [] })).points.push({
        code,
        site,
      });
    }
  }
  return [...sources.values()];
}

class Judge {
  readonly #trace: StateTrace;
  readonly #written: readonly Location[];
  readonly #outlasting = new Map<Write, boolean>();
  #order: ReturnType<typeof orderOf> | undefined;

  constructor(trace: StateTrace, written: readonly Location[]) {
    this.#trace = trace;
    this.#written = written;
  }

  isMemo(location: Location, isMade: MadeFrom): boolean {
    const writes = location.writes.filter((write) => stores(write, isMade));
    if (writes.some((write) => isUpdate(location, write))) return false;
    return writes.some((write) =>
      this.mayOutlast(location, write) &&
      !this.#isChecked(location, write, isMade)
    );
  }

  /** Whether the code first compares the key's value with one that it keeps, as in `arg === lastArg`. */
  #isChecked(memo: Location, write: Write, isMade: MadeFrom): boolean {
    const keepsValue = ({ writes }: Location) =>
      writes.some((other) => stores(other, isMade));
    const checks = this.#trace.locations
      .filter((location) =>
        location !== memo && location.chain.some(keepsValue)
      )
      .flatMap(({ comparisons }) => comparisons)
      .filter(({ code, other }) =>
        isMade(code, other) && !code.holds.has(other)
      )
      .filter((check) => this.#precedes(check, write));
    return isGuarded(write, madeFrom(checks));
  }

  /** Whether a later call may get what `write` has stored. */
  mayOutlast(location: Location, write: Write): boolean {
    return entryOf(this.#outlasting, write, () => {
      if (this.#isSkippedBy([location], write)) return true;
      if (write.kind === "append") return false;
      if (
        isWrittenBack(location, write) || this.#isReadFirst(location, write)
      ) return true;
      // A flag or an expiry time may decide in its place.
      const { chain } = location;
      return this.#isSkippedBy(
        this.#written.filter((other) => !chain.includes(other)),
        write,
      );
    });
  }

  #isReadFirst(location: Location, write: Write): boolean {
    // `getOrInsert` reads and writes in one call.
    if (location.reads.some(({ site }) => site === write.site)) return true;
    // An entry that is read first is most likely another one. A variable that a
    // copy assigns is its own, and is meant to start from today's value.
    const isOneSharedValue = !location.isEntry &&
      (location.parent !== undefined || !write.code.copy);
    return isOneSharedValue &&
      this.#earlyReads(location).some(({ isTest }) => !isTest);
  }

  /** Whether what an earlier call has left in one of `locations` decides if `write` runs. */
  #isSkippedBy(locations: readonly Location[], write: Write): boolean {
    const reads = locations.flatMap((location) => this.#earlyReads(location));
    // When one of these functions returns, it is too late to skip the write.
    const writers = new Set(waysTo(write).map(({ code }) => code));
    return isGuarded(write, madeFrom(reads, writers));
  }

  /** The reads that come before any write, and so see what an earlier call has left. */
  #earlyReads({ reads, writes }: Location): Read[] {
    return reads.filter((read) =>
      writes.every((write) => this.#precedes(read, write))
    );
  }

  #precedes(a: Point, b: Point): boolean {
    return (this.#order ??= orderOf(this.#trace.functions))(a, b) < 0;
  }
}

/** Whether a test that may skip `write`, here or in a caller, is made from some values. */
function isGuarded(write: Write, isMade: MadeFrom): boolean {
  return waysTo(write).some(({ code, site }) =>
    guardsOf(site).some((test) => isMade(code, test))
  );
}

function stores({ code, values }: Write, isMade: MadeFrom): boolean {
  return values.some((node) => isMade(code, node));
}

/** Whether `write` may store the very value that was there. */
function isWrittenBack(location: Location, { code, values }: Write): boolean {
  return values.some((node) => code.holds.get(node)?.has(location));
}

/** Whether `write` adds to what is there, as a counter or a changed record does. */
function isUpdate(location: Location, write: Write): boolean {
  if (write.kind === "update") return true;
  const hasChangedMember = [...location.members.values()]
    .some(({ writes }) => writes.length > 0);
  if (hasChangedMember && isWrittenBack(location, write)) return true;
  // `memo[n] = memo[n - 1] + memo[n - 2]` builds on other entries, as recursion does.
  const textOf = (node: Node | undefined) =>
    node && write.code.draft.shape.text.slice(node.start, node.end);
  const usesOtherEntries = location.reads.some(({ code, index }) =>
    code === write.code && index && textOf(index) !== textOf(write.index)
  );
  return write.kind === "assign" && !usesOtherEntries &&
    location.updates.some(({ code, site }) =>
      leadsTo(code, site, write) && !isRecursive(code)
    );
}

/** Whether the value at `start` goes into `write` by variables, operators and arguments. */
function leadsTo(code: TracedFunction, start: Value, write: Write): boolean {
  const pending = new Map([[code, [start]]]);
  for (const [{ flow, calls }, starts] of pending) {
    const reached = flow.reach(starts, (use) => {
      if (use.kind === "branch" || use.kind === "key") return [];
      if (use.kind !== "argument") return flow.resultsOf(use);
      const known = calls.get(use.result.node);
      // A built-in such as `Math.max` is an operator too.
      if (!known) return [use.result];
      for (const { callee, shift } of known) {
        const given =
          callee.flow.parametersOf(callee.node)[use.position - shift!];
        if (given) entryOf(pending, callee, () => []).push(given);
      }
      return [];
    });
    if (
      flow === write.code.flow && write.values.some((node) => reached.has(node))
    ) {
      return true;
    }
  }
  return false;
}
