// Background refreshes of a function that keeps failing.
import { assertEquals } from "@std/assert";
import { Cache } from "@rebind/reuse/cache";
import { test } from "@std/testing/bdd";
import { clock, inTurn } from "./functions.js";
import { testStores } from "./one_client.js";
import { until } from "./support.js";

/** A function with stale entries for "a" and "b", whose source is down. */
async function failing(open, options) {
  const [now, source] = [clock(), { isUp: true, asked: [] }];
  const cache = open({
    ttlMs: 10,
    staleMs: Infinity,
    now,
    onError() {},
    ...options,
  });
  const read = cache.wrap((key) => {
    source.asked.push(key);
    return source.isUp
      ? Promise.resolve(key)
      : Promise.reject(new Error("down"));
  }, { id: "read" });
  await inTurn(read, "ab");
  [source.isUp, source.asked, now.time] = [false, [], 10];
  /** How often the source is asked during five hits. */
  async function askedBy(key) {
    source.asked = [];
    for (const _ of "12345") {
      assertEquals(await read(key), key);
      // A store answers in order, so the steps of a refresh are done by then.
      for (const _ of "123") await read.has(key);
    }
    return source.asked.length;
  }
  return { now, source, read, askedBy };
}

/** A pause also ends by the real clock, so that stands still during `body`. */
async function withoutRealTime(body) {
  const time = performance.now();
  Object.defineProperty(performance, "now", {
    value: () => time,
    configurable: true,
  });
  try {
    await body();
  } finally {
    delete performance.now;
  }
}

for (const options of [{}, { lockMs: 1e6 }]) {
  testStores(
    `waits longer after each failed refresh, with [${Object.keys(options)}]`,
    (open) =>
      withoutRealTime(async () => {
        const { now, source, read, askedBy } = await failing(open, options);
        assertEquals([await askedBy("a"), await askedBy("b")], [2, 2]);
        const pauses = [];
        while (pauses.length < 6) {
          const start = now.time;
          do now.time += 250; while (await askedBy("a") === 0);
          pauses.push(now.time - start);
        }
        assertEquals(pauses, [250, 500, 1000, 2000, 4000, 4000]);

        source.isUp = true;
        assertEquals(await read.refresh("a"), "a");
        [source.isUp, now.time] = [false, now.time + 10];
        assertEquals(await askedBy("a"), 2, "a success starts the count anew");
      }),
  );
}

test("a pause ends even if the cache's clock stands still", async () => {
  const { askedBy } = await failing((options) => new Cache(options));
  await askedBy("a");
  await until(async () => await askedBy("a") > 0);
});
