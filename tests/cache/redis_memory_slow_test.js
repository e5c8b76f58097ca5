// A server that is short of memory, and caches that are large.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { counter } from "./functions.js";
import { testRedis } from "./stores.js";

const LIMIT = 5 * 2 ** 20;
/**
 * The server makes room before a command, so the last one can pass the limit.
 * It also counts its buffers, which may hold a whole batch of requests and replies.
 */
const SLACK = 2 ** 20;

const value = (n) => `${n}`.padEnd(1000 + n * 7919 % 9000, ".");

async function usedMemory(send) {
  return Number(/used_memory:(\d+)/.exec(await send("INFO", "memory"))[1]);
}

const entryKeys = (send) => send("KEYS", "*#entry:*");

const POLICIES = ["allkeys", "volatile"]
  .flatMap((keys) => ["lru", "lfu", "random"].map((by) => `${keys}-${by}`))
  .concat("volatile-ttl", "noeviction");

for (const policy of POLICIES) {
  testRedis(`holds up under ${policy}`, async ({ open, send, errors }) => {
    await send("CONFIG", "SET", "maxmemory", `${LIMIT}`);
    await send("CONFIG", "SET", "maxmemory-policy", policy);
    for (const maxSize of [undefined, 1e6]) {
      const cache = open({ ttlMs: 600_000, maxSize, timeoutMs: 60_000 });
      const get = cache.wrap(value, { id: "v", tags: (n) => [`t${n % 10}`] });
      const read = async (from) => {
        const ids = Array.from({ length: 20 }, (_, i) => from + i);
        assertEquals(await Promise.all(ids.map((n) => get(n))), ids.map(value));
      };
      let lateHits = 0;
      // Five times what fits, in batches, beside twenty keys that stay in use.
      for (let n = 20; n < 4000; n += 20) {
        await read(n);
        const { hits } = get.stats();
        await read(0);
        if (n >= 3000) lateHits += get.stats().hits - hits;
        const used = await usedMemory(send);
        assert(used < LIMIT + SLACK, `${used - LIMIT} bytes over the limit`);
      }
      assert(lateHits > 700, `${lateHits} hits in the last 1,000 calls`);
      if (policy === "noeviction") assertMatch(errors[0].message, /OOM/);
      else {
        assertEquals(errors, []);
        await send("SET", "other program", "x".repeat(10_000), "EX", "60");
        await send("DEL", "other program");
      }

      await send("CONFIG", "SET", "maxmemory", `${2 * LIMIT}`);
      // Under a thousand fit, and the index must not keep the evicted ones.
      assert(await send("HLEN", "reuse:#births") < 2000);
      assert(await cache.size() <= (await entryKeys(send)).length);
      await send("CONFIG", "SET", "maxmemory", `${LIMIT}`);
      await cache.invalidate("t3");
      assertEquals(await get.has(3), false);
      await cache.clear();
      const left = await send("KEYS", "*");
      assertEquals(left.filter((key) => key !== "reuse:#meta"), []);
    }
  }, ["ioredis"]);
}

testRedis(
  "stores again on a full server once entries expire",
  async (scope) => {
    await scope.send("CONFIG", "SET", "maxmemory", `${LIMIT}`);
    // By a clock of its own, the cache must do all the reclaiming itself.
    let time = 0;
    const get = scope.open({ ttlMs: 10, now: () => time }).wrap(value);
    for (let n = 0; scope.errors.length < 50; n++) await get(n);
    time = 10;
    for (let n = 10_000; n < 10_010; n++) await get(n);
    assertEquals(await get.has(10_009), true);
  },
);

testRedis("does bounded work in each script", async ({ open, send }) => {
  const options = { timeoutMs: 60_000 };
  const tags = (n) => [`t${n % 2}`];
  const cache = open(options);
  const next = counter(cache, "next", { tags });
  for (let n = 0; n < 10_000; n += 500) {
    await Promise.all(Array.from({ length: 500 }, (_, i) => next(n + i)));
  }
  /** The commands that each script ran, on average. */
  async function workOf(task) {
    await send("CONFIG", "RESETSTAT");
    await task();
    const stats = await send("INFO", "commandstats");
    const calls = (pattern) =>
      [...stats.matchAll(pattern)]
        .reduce((sum, [, count]) => sum + Number(count), 0);
    const all = calls(/:calls=(\d+)/g);
    return { all, each: all / calls(/evalsha:calls=(\d+)/g) };
  }
  const few = await workOf(() => cache.invalidate("none"));
  assert(few.all < 20, "an invalidation costs by what it removes");
  const small = open({ ...options, maxSize: 10 });
  for (
    const [task, size] of [
      [() => cache.invalidate("t0"), 5_000],
      [() => counter(small, "next")("new"), 10],
    ]
  ) {
    const { each } = await workOf(task);
    assert(each < 5000, `${each} commands in a script`);
    assertEquals([await cache.size(), (await entryKeys(send)).length], [
      size,
      size,
    ]);
  }
}, ["ioredis"]);

testRedis("finds its size again after evictions", async ({ open, send }) => {
  const cache = open();
  const get = cache.wrap(value);
  for (let n = 0; n < 1000; n++) await get(n);
  await send("DEL", ...(await entryKeys(send)).slice(300));
  assertEquals(await cache.size(), 300);
  assertEquals(await send("HLEN", "reuse:#births"), 300);
});
