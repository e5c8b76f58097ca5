// A hit in memory, beside the peers in their fastest settings.
import { Cache } from "@rebind/reuse/cache";
import { LRUCache } from "lru-cache";
import memoize from "memoize";
import memoizee from "memoizee";
import { compare } from "./compare.js";

const KEYS = 1000;
const integers = Array.from({ length: KEYS }, (_, i) => i);
const strings = integers.map((i) => `user-${i}`);

let loops = 0;

/**
 * Times `call`, the source of an expression in `f` and `key`. Each loop is
 * compiled from text of its own, so that no two share what the JIT has learnt.
 */
function hits(f, keys, call = "f(key)") {
  const batch = new Function(
    "f",
    "keys",
    `return (n) => { // ${loops++}
      for (let i = 0; i < n; i++) {
        const key = keys[i % ${KEYS}];
        if (${call} !== 1) throw new Error("Wrong result");
      }
    }`,
  )(f, keys);
  batch(KEYS);
  return batch;
}

function lru(options) {
  return new LRUCache({ max: KEYS, ...options });
}

const viaLru = (key) => `(f.get(${key}) ?? (f.set(${key}, 1), 1))`;
const one = (_key) => 1;
const two = (_key, _other) => 1;

for (const [name, keys] of Object.entries({ integers, strings })) {
  await compare({
    job: `Memory hit, ${name}`,
    ours: hits(new Cache().wrap(one), keys),
    peers: {
      memoizee: hits(memoizee(one, { primitive: true }), keys),
      "lru-cache": hits(lru(), keys, viaLru("key")),
      memoize: hits(memoize(one), keys),
    },
    limit: 1,
  });
}

const pair = "f(key, 7)";
await compare({
  job: "Memory hit, two arguments",
  ours: hits(new Cache().wrap(two), integers, pair),
  peers: {
    memoizee: hits(memoizee(two, { primitive: true }), integers, pair),
    "lru-cache": hits(lru(), integers, viaLru("key + ',' + 7")),
    memoize: hits(memoize(two, { cacheKey: String }), integers, pair),
  },
  limit: 1,
});

for (const algorithm of [undefined, "lru", "lfu"]) {
  await compare({
    job: `Memory hit, with maxSize and ${algorithm ?? "the default eviction"}`,
    ours: hits(new Cache({ maxSize: KEYS, algorithm }).wrap(one), integers),
    peers: {
      memoizee: hits(memoizee(one, { primitive: true, max: KEYS }), integers),
      "lru-cache": hits(lru(), integers, viaLru("key")),
    },
    limit: 1,
  });
}

// lru-cache is told to read the clock at each hit, as this library does.
await compare({
  job: "Memory hit, with ttlMs",
  ours: hits(new Cache({ ttlMs: 1e9 }).wrap(one), integers),
  peers: {
    "lru-cache": hits(
      lru({ ttl: 1e9, ttlResolution: 0 }),
      integers,
      viaLru("key"),
    ),
  },
});

const objects = integers.map((id) => ({ id, tags: ["a", "b"] }));
await compare({
  job: "Memory hit, an object by content",
  ours: hits(new Cache().wrap(one), objects),
  peers: {
    "memoize with JSON keys": hits(
      memoize(one, { cacheKey: JSON.stringify }),
      objects,
    ),
  },
  limit: 1.5,
});

const queries = integers.map((user) => ({
  user,
  page: { size: 20, sort: "name" },
  tags: ["a", "b"],
}));
const viaJson = (map) => (query) => {
  const key = JSON.stringify(query);
  return map.get(key) ?? (map.set(key, 1), 1);
};
await compare({
  job: "Memory hit, a nested object by content",
  ours: hits(new Cache().wrap(one), queries),
  peers: { "a Map with JSON keys": hits(viaJson(new Map()), queries) },
  limit: 1.5,
});

const dictionaries = integers.map((i) => ({
  [`item-${i}`]: 1,
  [`colour-${i % 37}`]: 2,
  [`size-${i % 11}`]: 3,
}));
await compare({
  job: "Memory hit, an object with other keys at each call",
  ours: hits(new Cache().wrap(one), dictionaries),
  peers: { "a Map with JSON keys": hits(viaJson(new Map()), dictionaries) },
});
