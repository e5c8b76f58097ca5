// Compares each store with a list that is searched in full at every step.
import { assertEquals } from "@std/assert";
import fc from "fast-check";
import { testStores } from "./stores.js";

function model({ ttlMs, maxCalls, maxSize, algorithm, now }) {
  let entries = [];
  let runs = 0;
  let clock = 0;
  const keep = (test) => void (entries = entries.filter(test));
  const live = () => entries = entries.filter((e) => now() < e.expires);
  const find = (fn, arg) => live().find((e) => e.fn === fn && e.arg === arg);
  const rank = {
    lfu: (e) => e.calls,
    mfu: (e) => -e.calls,
    lru: (e) => e.used,
  };
  return {
    call(fn, arg) {
      let entry = find(fn, arg);
      if (!entry) {
        if (entries.length >= maxSize) {
          const ranks = entries.map(rank[algorithm]);
          entries.splice(ranks.indexOf(Math.min(...ranks)), 1);
        }
        entry = { fn, arg, value: ++runs, calls: 0, expires: now() + ttlMs };
        entries.push(entry);
      }
      entry.calls++;
      entry.used = clock++;
      keep((e) => e.calls < maxCalls);
      return entry.value;
    },
    delete(fn, arg) {
      const entry = find(fn, arg);
      keep((e) => e !== entry);
      return entry !== undefined;
    },
    clear: (fn) => keep((e) => e.fn !== fn),
    clearAll: () => keep(() => false),
    size: () => live().length,
  };
}

function real(cache) {
  let runs = 0;
  const fns = ["f", "g"].map((id) => cache.wrap(() => ++runs, { id }));
  const args = (n) => [[n], [n % 8, 0], [0, n % 8, n], [{ n }]][n % 4];
  return {
    call: (fn, arg) => fns[fn](...args(arg)),
    delete: (fn, arg) => fns[fn].delete(...args(arg)),
    clear: (fn) => fns[fn].clear(),
    clearAll: () => cache.clear(),
    size: () => cache.size(),
  };
}

const WEIGHTS = {
  call: 80,
  wait: 8,
  size: 6,
  delete: 6,
  clear: 1,
  clearAll: 1,
};
const OPERATIONS = Object.entries(WEIGHTS)
  .flatMap(([name, weight]) => Array(weight).fill(name));

const limits = fc.record({
  ttlMs: fc.constantFrom(Infinity, 10, 35),
  maxCalls: fc.constantFrom(Infinity, 2, 3, 6),
  maxSize: fc.constantFrom(Infinity, 1, 3, 7, 12),
  algorithm: fc.constantFrom("lfu", "mfu", "lru"),
});
const steps = fc.array(
  fc.noBias(fc.tuple(fc.constantFrom(...OPERATIONS), fc.nat(1), fc.nat(7))),
  { minLength: 100, maxLength: 200 },
);

testStores("agrees with a simple model", (open) =>
  fc.assert(
    fc.asyncProperty(fc.noBias(limits), steps, async (limits, steps) => {
      let time = 0;
      const options = { ...limits, now: () => time };
      const [expected, actual] = [model(options), real(open(options))];
      for (const [operation, fn, arg] of steps) {
        if (operation === "wait") time += arg;
        else {
          assertEquals(
            await actual[operation](fn, arg),
            expected[operation](fn, arg),
          );
        }
      }
    }),
    { seed: 4, numRuns: 40 },
  ));
