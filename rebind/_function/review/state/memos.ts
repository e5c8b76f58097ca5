// The one rule for state that a copy shares with its original: a value that is
// made from a key must not be stored where a later call reads it. The copy would
// get the original's value, and the original the copy's.
//
// Such a location is called a memo here, whatever it looks like. A log and a
// counter are none, and neither is a table whose index tells the two values apart.
import { entryOf } from "../../../../_internal/objects.ts";
import { guardsOf } from "../../../../_internal/syntax/guards.ts";
import type { Site } from "../../../../_internal/syntax/scopes.ts";
import {
  contains,
  type Node,
  propertyOf,
  spanOf,
} from "../../../../_internal/syntax/tree.ts";
import {
  findUse,
  functionAround,
  isDropped,
  isRead,
} from "../../../../_internal/syntax/uses.ts";
import { writtenName } from "../../bind/carriers.ts";
import {
  isRecursive,
  type MadeFrom,
  madeFrom,
  orderOf,
  waysTo,
} from "./across_calls.ts";
import type {
  Location,
  Point,
  Read,
  TracedFunction,
  Write,
} from "./locations.ts";
import type { StateTrace } from "./state_trace.ts";

export interface Memo {
  readonly location: Location;
  /** The key that its value is made from. */
  readonly key: string;
}

export function memosIn(trace: StateTrace): Memo[] {
  const sources = keySources(trace);
  const rule = new MemoRule(trace);
  let candidates = rule.written.filter(isReadBack);
  if (candidates.length === 0 || sources.length === 0) return [];
  // Most state has nothing to do with any key, which one pass shows for all of them.
  const isMadeFromAny = madeFrom(sources.flatMap(({ points }) => points));
  candidates = candidates.filter((location) =>
    location.writes.some((write) =>
      stores(write, isMadeFromAny) && rule.lasts(location, write)
    )
  );
  const memos = new Map<Location, Memo>();
  for (const { key, points } of sources) {
    if (memos.size === candidates.length) break;
    const isMade = sources.length === 1 ? isMadeFromAny : madeFrom(points);
    // Where the key is in the index, a cache's own bookkeeping is made from it too.
    const indexed = new Set(
      rule.written.filter((location) => rule.isIndexedBy(location, isMade))
        .map(({ variable }) => variable),
    );
    for (const location of candidates) {
      if (memos.has(location) || indexed.has(location.variable)) continue;
      if (rule.keeps(location, isMade)) memos.set(location, { location, key });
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

class MemoRule {
  /** The shared locations that the code writes. */
  readonly written: readonly Location[];
  readonly #trace: StateTrace;
  readonly #lasting = new Map<Write, boolean>();
  #order: ReturnType<typeof orderOf> | undefined;

  constructor(trace: StateTrace) {
    this.#trace = trace;
    this.written = trace.locations.filter(({ writes, outlivesCall }) =>
      writes.length > 0 && outlivesCall
    );
  }

  /** Whether a later call may get one of some values from `location`. */
  keeps(location: Location, isMade: MadeFrom): boolean {
    const writes = location.writes.filter((write) => stores(write, isMade));
    return !writes.some((write) => this.#isUpdate(location, write, isMade)) &&
      writes.some((write) =>
        this.lasts(location, write) && !this.#isChecked(location, write, isMade)
      );
  }

  /** Whether a later call may get what `write` stores: it skips the write, or reads before it. */
  lasts(location: Location, write: Write): boolean {
    return entryOf(this.#lasting, write, () => {
      if (this.#testsOn([location], write).length > 0) return true;
      if (this.#isMadeWithHolder(location, write)) return true;
      if (write.kind === "append") return false;
      // `getOrInsert` reads and writes in one call.
      const isOneCall = location.reads.some(({ site }) => site === write.site);
      if (isOneCall || isWrittenBack(location, write)) return true;
      // A flag or an expiry time may decide in its place.
      const { chain } = location;
      const flags = this.written.filter((other) => !chain.includes(other));
      const tests = this.#testsOn(flags, write);
      if (tests.some((test) => this.#leavesRead(test, location, write))) {
        return true;
      }
      // An entry that is read first is most likely another one. A variable that a
      // copy assigns is its own, and is meant to start from today's value.
      const isOneSharedValue = !location.isEntry &&
        (location.parent !== undefined || !write.code.copy);
      return isOneSharedValue &&
        this.#earlyReads(location).some(({ isTest }) => !isTest);
    });
  }

  /** Whether one test skips both `write` and the making of its holder, as in `if (!t) { t = []; t[0] = x; }`. */
  #isMadeWithHolder({ chain }: Location, write: Write): boolean {
    return chain.slice(1).some((holder) =>
      holder.writes.some((making) =>
        making.code === write.code && !isWrittenBack(holder, making) &&
        this.#testsOn([holder], making)
          .some((test) => guardsOf(write.site).includes(test))
      )
    );
  }

  /** Whether its entries are both looked up and stored under one of some values. */
  isIndexedBy(location: Location, isMade: MadeFrom): boolean {
    // An object counts as made from all that is in it, which says nothing of one member.
    const isIndexed = ({ code, index }: Read | Write) =>
      index !== undefined && propertyOf(index) === undefined &&
      isMade(code, index);
    return location.writes.some(isIndexed) &&
      this.#earlyReads(location).some(isIndexed);
  }

  /** Whether the code first compares the value with one that it keeps, as in `arg === lastArg`. */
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
    const isChecking = madeFrom(checks);
    return guardsAround(write).some(({ code, test }) => isChecking(code, test));
  }

  /** Whether `write` adds to what is there, as a counter or a changed row does. */
  #isUpdate(location: Location, write: Write, isMade: MadeFrom): boolean {
    if (write.kind !== "assign") return write.kind === "update";
    const isInMember = [...location.members.values()]
      .some(({ writes }) => writes.some((inner) => stores(inner, isMade)));
    if (isInMember && isWrittenBack(location, write)) return true;
    // `memo[n] = memo[n - 1] + memo[n - 2]` builds on other entries, as recursion does.
    const textOf = (node: Node | undefined) =>
      node && write.code.draft.shape.text.slice(node.start, node.end);
    const usesOtherEntries = location.reads.some(({ code, index }) =>
      code === write.code && index && textOf(index) !== textOf(write.index)
    );
    return !usesOtherEntries &&
      location.updates.some((update) =>
        this.#precedes(update, write) && leadsTo(update, write) &&
        !isRecursive(update.code)
      );
  }

  /** The tests that may skip `write` for what an earlier call has left in one of `locations`. */
  #testsOn(locations: readonly Location[], write: Write): Node[] {
    const reads = locations.flatMap(({ reads, writes }) => {
      // A default, as in `state.top ??= 0`, leaves an old value in its place.
      const resets = writes.filter(({ site }) => guardsOf(site).length === 0);
      return reads.filter((read) =>
        [write, ...resets].every((later) => this.#precedes(read, later))
      );
    });
    const guards = reads.length > 0 ? guardsAround(write) : [];
    if (guards.length === 0) return [];
    const isMade = madeFrom(
      reads,
      new Set(waysTo(write).map(({ code }) => code)),
    );
    return guards.filter(({ code, test }) => isMade(code, test)).map((
      { test },
    ) => test);
  }

  /** Whether some read of `location` still runs when `test` skips `write`. */
  #leavesRead(test: Node, { reads }: Location, write: Write): boolean {
    const isLocal = placesAround(write.code, write.site).flatMap(guardsOf)
      .includes(test);
    return reads.some((read) =>
      read.code !== write.code ||
      (isLocal &&
        (this.#precedes(read, write) || !guardsOf(read.site).includes(test)))
    );
  }

  /** The reads that come before any write, and so see what an earlier call has left. */
  #earlyReads({ reads, writes }: Location): Read[] {
    return reads.filter((read) =>
      writes.every((write) => this.#precedes(read, write))
    );
  }

  #precedes(point: Point, write: Write): boolean {
    // A nested function runs later than where it is written.
    const isNested = point.code === write.code &&
      !contains(
        spanOf(functionAround(write.site).node),
        spanOf(point.site.node),
      );
    this.#order ??= orderOf(this.#trace.functions);
    return isNested || this.#order(point, write) < 0;
  }
}

/** Whether its value goes anywhere, unlike that of `max` in `if (n > max) max = n`. */
function isReadBack({ isUsed, reads, writes }: Location): boolean {
  const ownTests = writes.flatMap(({ site }) => {
    let statement = site.parent;
    const block = statement?.parent?.node;
    if (block?.type === "BlockStatement" && block.body.length === 1) {
      statement = statement!.parent;
    }
    const around = statement?.parent?.node;
    return around?.type === "IfStatement" && !around.alternate
      ? [around.test]
      : [];
  }).flatMap((test) =>
    test.type === "BinaryExpression" ? [test.left, test.right] : []
  );
  return isUsed &&
    reads.some(({ site }) => !ownTests.includes(site.node as never));
}

/** The tests that may skip `write`, here or in a caller. */
function guardsAround(write: Write): { code: TracedFunction; test: Node }[] {
  return waysTo(write).flatMap(({ code, site }) =>
    placesAround(code, site).flatMap(guardsOf).map((test) => ({ code, test }))
  );
}

/** `site`, and where each nested function around it is written or named. */
function placesAround({ flow, node }: TracedFunction, site: Site): Site[] {
  const places = new Set([site]);
  const functions = new Set([node]);
  for (const place of places) {
    const fn = place.parent && functionAround(place.parent);
    if (!fn || functions.has(fn.node)) continue;
    functions.add(fn.node);
    places.add(fn);
    const use = findUse(fn, "variable");
    for (const named of use ? flow.resultsOf(use) : []) places.add(named);
  }
  return [...places];
}

function stores({ code, values }: Write, isMade: MadeFrom): boolean {
  return values.some((node) => isMade(code, node));
}

/** Whether `write` may store the very value that was there. */
function isWrittenBack(location: Location, { code, values }: Write): boolean {
  return values.some((node) => code.holds.get(node)?.has(location));
}

/** Whether the value at a point goes into `write` by variables, operators and arguments. */
function leadsTo({ code, site }: Point, write: Write): boolean {
  const pending = new Map([[code, [site]]]);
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
