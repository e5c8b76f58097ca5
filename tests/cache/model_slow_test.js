// Compares each store with a list that is searched in full at every step.
import { Cache } from "@rebind/reuse/cache";
import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import { testStores } from "./stores.js";
import { sleep } from "./support.js";

/** The second function has every option, where the run is to have any. */
function optionsOf(fn, { isRich, staleMs, lockMs }) {
  if (fn === 0 || !isRich) return {};
  return {
    ttlMs: (run) => [0, 5, 20, 20, 60, Infinity][run % 6],
    tags: (first) => ["all", `tag ${argOf(first) % 3}`],
    staleMs,
    lockMs,
  };
}

const argsOf = (n) => [[n], [n, 0], [n, 0, n], [{ n }]][n % 4];
const argOf = (first) => first.n ?? first;

function model({ ttlMs, maxCalls, maxSize, algorithm, now }, extras) {
  let entries = [];
  let runs = 0;
  let clock = 0;
  let allowance = 0;
  let ghosts = [[], []];
  const keep = (test) => void (entries = entries.filter(test));
  const live = () => entries = entries.filter((e) => now() < e.expires);
  const find = (key) => live().find((e) => e.key === key);
  const rank = {
    lfu: (e) => e.hits,
    mfu: (e) => -e.hits,
    lru: (e) => e.used,
  };
  function least(rankOf) {
    const ranks = entries.map(rankOf);
    return entries[ranks.indexOf(Math.min(...ranks))];
  }
  function makeRoom(key) {
    const sort = ghosts.findIndex((keys) => keys.includes(key));
    if (sort >= 0) {
      const step = Math.max(1, ghosts[1 - sort].length / ghosts[sort].length);
      allowance += sort === 0 ? step : -step;
      allowance = Math.max(0, Math.min(maxSize, allowance));
      ghosts[sort] = ghosts[sort].filter((other) => other !== key);
    }
    if (entries.length < maxSize) return;
    const newcomers = entries.filter((e) => e.hits < 1);
    const victim = !algorithm && newcomers.length > allowance
      ? newcomers[0]
      : least(rank[algorithm ?? "lru"]);
    keep((e) => e !== victim);
    const its = victim.hits < 1 ? 0 : 1;
    ghosts[its] = [...ghosts[its], victim.key].slice(-maxSize);
  }
  function compute(fn, arg, calls) {
    const key = `${fn} ${arg}`;
    const value = ++runs;
    const own = optionsOf(fn, extras);
    const life = own.ttlMs?.(value) ?? ttlMs;
    if (life === 0) return value;
    const old = find(key);
    keep((e) => e !== old);
    makeRoom(key);
    entries.push({
      fn,
      key,
      value,
      hits: Math.max(calls - 1, old && maxCalls === Infinity ? old.hits : -1),
      used: clock++,
      fresh: now() + life,
      expires: now() + life + (own.staleMs ?? 0),
      tags: own.tags?.(arg) ?? [],
    });
    return value;
  }
  function clear(test) {
    keep((e) => !test(e));
    [allowance, ghosts] = [0, [[], []]];
  }
  return {
    call(fn, arg) {
      const entry = find(`${fn} ${arg}`);
      if (!entry) return compute(fn, arg, 1);
      entry.hits++;
      entry.used = clock++;
      keep((e) => e.hits + 1 < maxCalls);
      if (now() >= entry.fresh) compute(fn, arg, 0);
      return entry.value;
    },
    refresh: (fn, arg) => compute(fn, arg, 1),
    has: (fn, arg) => find(`${fn} ${arg}`) !== undefined,
    delete(fn, arg) {
      const entry = find(`${fn} ${arg}`);
      keep((e) => e !== entry);
      return entry !== undefined;
    },
    invalidate: (_, n) => keep((e) => !e.tags.includes(tagOf(n))),
    clear: (fn) => clear((e) => e.fn === fn),
    clearAll: () => clear(() => true),
    size: () => live().length,
  };
}

const tagOf = (n) => n === 7 ? "all" : `tag ${n % 4}`;

function real(cache, extras) {
  let runs = 0;
  const fns = [() => ++runs, () => Promise.resolve(++runs)].map((run, fn) =>
    cache.wrap(run, { id: `${fn}`, ...optionsOf(fn, extras) })
  );
  const member = (name) => (fn, arg) => fns[fn][name](...argsOf(arg));
  return {
    async call(fn, arg) {
      const result = await fns[fn](...argsOf(arg));
      // A server answers in order, so a refresh's two steps are done by then.
      for (let i = 0; fn === 1 && extras.staleMs && i < 3; i++) {
        await fns[fn].has(0);
      }
      return result;
    },
    refresh: member("refresh"),
    has: member("has"),
    delete: member("delete"),
    invalidate: (_, n) => cache.invalidate(tagOf(n)),
    clear: (fn) => fns[fn].clear(),
    clearAll: () => cache.clear(),
    size: () => cache.size(),
  };
}

const WEIGHTS = {
  call: 80,
  wait: 8,
  size: 6,
  delete: 5,
  has: 5,
  refresh: 4,
  invalidate: 3,
  clear: 1,
  clearAll: 1,
};
const OPERATIONS = Object.entries(WEIGHTS)
  .flatMap(([name, weight]) => Array(weight).fill(name));

const limits = fc.record({
  ttlMs: fc.constantFrom(Infinity, 10, 35),
  maxCalls: fc.constantFrom(Infinity, Infinity, 2, 3, 6),
  maxSize: fc.constantFrom(Infinity, 1, 3, 7, 12),
  algorithm: fc.constantFrom("lfu", "mfu", "lru", undefined, undefined),
});
const extras = fc.record({
  isRich: fc.constantFrom(false, true, true),
  staleMs: fc.constantFrom(undefined, 15, Infinity),
  lockMs: fc.constantFrom(undefined, 60_000),
});
const steps = fc.array(
  fc.noBias(fc.tuple(fc.constantFrom(...OPERATIONS), fc.nat(1), fc.nat(7))),
  { minLength: 100, maxLength: 200 },
);

function agrees(open, more) {
  return fc.asyncProperty(
    fc.noBias(limits),
    fc.noBias(extras),
    steps,
    async (limits, extras, steps) => {
      let time = 0;
      const options = { ...limits, ...more, now: () => time };
      const expected = model(options, extras);
      const actual = real(open(options), extras);
      for (const [i, [operation, fn, arg]] of steps.entries()) {
        if (operation === "wait") time += arg;
        else {
          assertEquals(
            [i, await actual[operation](fn, arg)],
            [i, expected[operation](fn, arg)],
          );
        }
      }
    },
  );
}

const run = { seed: 4, endOnFailure: true };

testStores("agrees with a simple model", async (open) => {
  await fc.assert(agrees(open), { ...run, numRuns: 40 });
  await fc.assert(agrees(open, { password: "a" }), { ...run, numRuns: 2 });
});

/**
 * Readers and writers race, in several cache objects where the store allows.
 * No call may get a version from before a removal that ended before it began.
 */
async function race(caches, options, seed) {
  const random = (below) => (seed = seed * 48271 % 2147483647) % below;
  const pause = async () => {
    if (random(2)) await sleep(random(3));
  };
  const [versions, floors] = [[0, 0, 0], [0, 0, 0]];
  const readers = caches.map((cache) =>
    cache.wrap(async (key) => {
      const version = versions[key];
      await pause();
      if (random(10) === 0) throw new RangeError("The source failed");
      return { key, version };
    }, { id: "f", ...options })
  );
  async function step() {
    const [key, at, act] = [random(3), random(caches.length), random(16)];
    const [cache, read] = [caches[at], readers[at]];
    if (act < 4) {
      const version = ++versions[key];
      await [
        () => read.delete(key),
        () => options.tags ? cache.invalidate(`${key}`) : read.delete(key),
        () => read.clear(),
        () => cache.clear(),
      ][act]();
      floors[key] = Math.max(floors[key], version);
      return;
    }
    const floor = floors[key];
    const found = await (act === 4 ? read.refresh(key) : read(key))
      .catch((error) => assert(error instanceof RangeError, error.stack));
    if (found) assert(found.key === key && found.version >= floor);
  }
  await Promise.all(Array.from({ length: 6 }, async () => {
    for (let i = 0; i < 25; i++) await step().then(pause);
  }));
}

const RACES = [
  [{}, {}],
  [{ maxCalls: 3, maxSize: 2 }, { lockMs: 2 }],
  [{ ttlMs: 2 }, { tags: (key) => [`${key}`], staleMs: 50, lockMs: 1000 }],
];

testStores("gives no result from before a removal, in a race", async (open) => {
  for (const [i, [limits, options]] of RACES.entries()) {
    const make = () => open({ ...limits, onError() {} }, `race ${i}`);
    const first = make();
    const caches = first instanceof Cache ? [first] : [first, make(), make()];
    await race(caches, options, i + 1);
  }
});
