// A function's own `ttlMs`, `staleMs`, `has` and `refresh`, in every store.
import { Cache } from "@rebind/reuse/cache";
import {
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { clock, counter, gated, inTurn } from "./functions.js";
import { testLastingStores, testStores } from "./one_client.js";
import { until } from "./support.js";

testStores("lets a function's ttlMs outlast the cache's", async (open) => {
  const now = clock();
  const cache = open({ ttlMs: 10, now });
  const fns = [5, undefined, 50].map((ttlMs) =>
    counter(cache, `${ttlMs}`, { ttlMs })
  );
  const at = (time) => (now.time = time, inTurn((fn) => fn(), fns));
  assertEquals(await at(0), [1, 1, 1]);
  assertEquals(await at(5), [2, 1, 1]);
  assertEquals(await at(49), [3, 2, 1]);
  assertEquals(await at(50), [3, 2, 2]);
});

testStores("takes a lifetime from the result", async (open) => {
  const now = clock();
  const cache = open({ ttlMs: 1, now });
  const token = cache.wrap((life, unit) => Promise.resolve({ life, unit }), {
    id: "token",
    ttlMs: (result, _life, unit) => result.life * unit,
  });
  const lives = [0, 1, 2, Infinity];
  await inTurn((life) => token(life, 10), lives);
  now.time = 10;
  const kept = await inTurn((life) => token.has(life, 10), lives);
  assertEquals([kept, await cache.size()], [[false, false, true, true], 2]);
});

testStores("asks a new ttlMs function about old entries", async (open) => {
  const cache = open();
  await cache.wrap(() => "for ever", { id: "f" })();
  assertEquals(await counter(cache, "f", { ttlMs: () => 1e6 })(), 1);
});

testStores("refuses a bad lifetime, and keeps the entry", async (open) => {
  let life = 1e6;
  const next = counter(open({ lockMs: 1e6 }), "next", { ttlMs: () => life });
  await next();
  for (life of [-1, NaN, undefined, "5", Promise.resolve(1)]) {
    const type = typeof life === "number" ? RangeError : TypeError;
    for (const call of [() => next.refresh(), () => next("other")]) {
      await assertRejects(async () => await call(), type, '"ttlMs" returned');
    }
  }
  assertEquals([await next(), await next.has("other")], [1, false]);
});

for (const options of [{}, { password: "sesame", lockMs: 1e6 }]) {
  const name = `serves stale during one refresh, with [${
    Object.keys(options)
  }]`;
  testStores(name, async (open) => {
    const [now, errors] = [clock(), []];
    const onError = (error) => errors.push(error);
    const cache = open({ ttlMs: 10, now, onError, ...options });
    const { call, runs, started, fill } = gated(cache, "f", { staleMs: 100 });
    await fill("old");
    now.time = 10;
    assertEquals(await Promise.all([call(), call()]), ["old", "old"]);
    await started(2);
    now.time = 50;
    assertEquals([await call(), await call.has()], ["old", true]);
    assertEquals(runs.length, 2);

    runs[1].reject(new Error("upstream is down"));
    await until(() => errors.length === 1);
    assertMatch(errors[0].message, /^Cannot refresh .*: upstream is down\./);
    assertEquals(await call(), "old");
    await started(3);
    runs[2].resolve("new");
    await until(async () => await call() === "new");
    assertEquals(runs.length, 3);

    now.time = 160;
    assertEquals([await call.has(), await fill("last")], [false, "last"]);
  });
}

testStores("lets a miss join the refresh of a dead entry", async (open) => {
  const now = clock();
  const cache = open({ ttlMs: 10, staleMs: 5, now });
  const { call, runs, started, fill } = gated(cache);
  await fill("old");
  now.time = 14;
  await call();
  await started(2);
  now.time = 15;
  const joined = call();
  assertEquals(await call.has(), false);
  runs[1].resolve("new");
  assertEquals([await joined, runs.length], ["new", 2]);
});

testStores("replaces a refresh that never ends", async (open) => {
  const now = clock();
  const cache = open({ ttlMs: 10, staleMs: Infinity, now });
  const { call, runs, started, fill } = gated(cache);
  await fill("old");
  for (const [i, time] of [10, 70_000].entries()) {
    now.time = time;
    assertEquals(await call(), "old");
    await started(i + 2);
  }
  runs[2].resolve("newest");
  await until(async () => await call() === "newest");
  runs[1].resolve("late");
  assertEquals([await call.has(), await call()], [true, "newest"]);
});

testStores("keeps staleMs to async functions", async (open) => {
  const now = clock();
  const cache = open({ ttlMs: 10, staleMs: 100, now });
  const next = counter(cache);
  assertEquals([await next(), (now.time = 10, await next())], [1, 2]);
  const own = counter(cache, "own", { staleMs: 5 });
  await assertRejects(async () => await own(), TypeError, '"staleMs"');
  assertEquals(await cache.size(), 1);
});

testStores("has() counts nothing, and refresh() computes", async (open) => {
  const next = counter(open({ maxCalls: 2 }));
  assertEquals([await next.has("a"), await next("a")], [false, 1]);
  assertEquals(await inTurn((x) => next.has(x), "aab"), [true, true, false]);
  assertEquals([await next.refresh("a"), await next("a")], [2, 2]);
  assertEquals([await next.has("a"), next.stats()], [
    false,
    { hits: 1, misses: 2 },
  ]);
});

testStores(
  "keeps the entry during and after a failed refresh",
  async (open) => {
    const { call, runs, started, fill } = gated(open());
    await fill("old");
    const refreshing = call.refresh();
    await started(2);
    assertEquals(await call(), "old");
    runs[1].reject(new RangeError("no"));
    await assertRejects(() => refreshing, RangeError);
    assertEquals(await call(), "old");
  },
);

testLastingStores("lets no older run undo a refresh", async (open) => {
  const [one, other] = [1, 2].map(() => gated(open({}, "shared")));
  const older = one.call();
  await one.started(1);
  const refreshing = other.call.refresh();
  await other.started(1);
  other.runs[0].resolve("newer");
  await refreshing;
  one.runs[0].resolve("older");
  assertEquals([await older, await one.call()], ["older", "newer"]);
});

test("a function's own has and refresh are forwarded", () => {
  const own = Object.assign(() => 1, { has: () => "own", refresh: 7 });
  const cached = new Cache().wrap(own);
  assertEquals([cached.has(), cached.refresh], ["own", 7]);
  const inner = counter(new Cache());
  const outer = new Cache().wrap(inner);
  assertEquals([inner(), outer.has(), outer(), outer.has()], [
    1,
    false,
    1,
    true,
  ]);
});

test("wrap() names a bad option", () => {
  for (
    const [options, type, words] of [
      [{ ttlMs: -1 }, RangeError, '"ttlMs" is -1'],
      [{ ttlMs: NaN }, RangeError, '"ttlMs" is NaN'],
      [{ staleMs: -1 }, RangeError, '"staleMs" is -1'],
      [{ staleMs: "1" }, TypeError, '"staleMs" is "1"'],
      [{ lockMs: 0 }, RangeError, '"lockMs" is 0'],
      [{ lockMs: Infinity }, RangeError, '"lockMs" is Infinity'],
      [{ tags: "user" }, TypeError, '"tags" is "user"'],
      [{ tags: ["a", 1] }, TypeError, "a tag is 1"],
      [{ tags: Object.keys(Array(1001).fill()) }, RangeError, "at most 1000"],
    ]
  ) assertThrows(() => new Cache().wrap(() => 1, options), type, words);
});

test("wrap() refuses a staleMs that no ttlMs leads to", () => {
  const options = { id: "price", staleMs: 1000 };
  assertThrows(
    () => new Cache().wrap(() => Promise.resolve(1), options),
    TypeError,
    'Cannot cache the function with the id "price": it has "staleMs" but no "ttlMs"',
  );
});
