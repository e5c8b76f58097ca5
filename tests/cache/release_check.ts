// This code beside that of each release, as in a rolling deploy.
import * as current from "@rebind/reuse/cache";
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { clock, counter, gated, inTurn } from "./functions.js";
import { readSamples, writeSamples } from "./samples.js";
import { redisTest } from "./stores.js";
import {
  CLIENTS,
  NEVER_MS,
  scoped,
  sleep,
  sql,
  startRedis,
  startWorker,
} from "./support.js";

/**
 * The sources, so that a shallow clone has them too: from `git archive 64f6287
 * cache rebind` and `git archive 352442b cache _internal`.
 */
const RELEASES = {
  "64f6287": new URL("fixtures/release_1.tar.gz", import.meta.url),
  "352442b": new URL("fixtures/release_2.tar.gz", import.meta.url),
};
type Release = keyof typeof RELEASES;

// The helpers are JavaScript, and the release is loaded as the test runs.
// deno-lint-ignore no-explicit-any
type Loose = any;

async function loadRelease(
  folder: string,
  release: Release,
): Promise<typeof current> {
  execFileSync("tar", ["-xzf", fileURLToPath(RELEASES[release])], {
    cwd: folder,
  });
  return await import(pathToFileURL(join(folder, "cache/mod.ts")).href);
}

type Open = (options?: object) => Loose;

/** `body` gets a way to open one cache with each release. */
function testBoth(
  name: string,
  body: (old: Open, next: Open) => Promise<void>,
  releases = Object.keys(RELEASES) as Release[],
) {
  const on = (
    place: (scope: Loose) => Loose,
    old: Release,
    password?: string,
  ) =>
    scoped(async (scope: Loose) => {
      const make = await place(scope);
      const opener = (release: typeof current): Open => (options) =>
        make(release, { password, onError: scope.onError, ...options });
      await body(opener(await loadRelease(scope.folder, old)), opener(current));
      assertEquals(scope.errors, []);
    });
  const file = (scope: Loose) => (release: Loose, options: object) => {
    const cache = new release.FileCache(scope.path, options);
    scope.defer(() => cache.close());
    return cache;
  };
  const redis = async (scope: Loose) => {
    const { port } = await startRedis(scope);
    const { client } = await CLIENTS.ioredis(scope, port, {});
    return (release: Loose, options: object) =>
      new release.RedisCache(client, { timeoutMs: NEVER_MS, ...options });
  };
  for (const release of releases) {
    for (const password of [undefined, "sesame"]) {
      const title = `${name}: ${release}, ${password ? "encrypted" : "plain"}`;
      test(`FileCache ${title}`, on(file, release, password));
      redisTest(`RedisCache ${title}`, on(redis, release, password));
    }
  }
}

const named = (cache: Loose, options = {}) => counter(cache, "f", options);

testBoth("shares every kind of value with the release", async (old, next) => {
  for (const [writer, reader] of [[old, next], [next, old]]) {
    const cache = writer({ maxSize: 100 });
    await cache.clear();
    await writeSamples(cache);
    assertEquals(await readSamples(reader({ maxSize: 100 })), { wrong: [] });
  }
});

testBoth("shares counts and deadlines with the release", async (old, next) => {
  const now = clock();
  const options = { maxCalls: 4, ttlMs: 10, now };
  let runs = 0;
  const [a, b] = [old, (o: object) => next(o)].map((open) => {
    let cached: Loose;
    // Opened at its first call, so that the release has written by then.
    return () => (cached ??= open(options).wrap(() => ++runs, { id: "f" }))();
  });
  const calls = [a, a, b, a, b, a, b, b, a];
  assertEquals(await inTurn((f: Loose) => f(), calls), [
    1,
    1,
    1,
    1,
    2,
    2,
    2,
    2,
    3,
  ]);
  now.time = 10;
  assertEquals(await named(next({ now })).has(), false);
  assertEquals([await b(), await a()], [4, 4]);
});

testBoth("evicts by the hits that the release counted", async (old, next) => {
  await inTurn(named(old({ maxSize: 3 })), "aaabc");
  const cached = named(next({ maxSize: 3 }));
  await inTurn(cached, "def");
  const kept = await inTurn((x: string) => cached.has(x), "abcdef");
  assertEquals(kept, [true, false, false, false, true, true]);
  await inTurn(named(old({ maxSize: 3 })), "gg");
  await cached("h");
  assertEquals([await cached.has("a"), await cached.has("g")], [true, true]);
});

testBoth("takes over the release's default ids", async (old, next) => {
  const scaled = (factor: number) => (x: number) => factor * x;
  async function call(open: Open, factor: number, x: number) {
    const cached = open().wrap(scaled(factor));
    return [await cached(x), cached.stats().hits];
  }
  assertEquals(await call(old, 2, 1), [2, 0]);
  assertEquals(await call(next, 2, 1), [2, 1]);
  assertEquals(await call(next, 3, 1), [3, 0]);
  assertEquals(await call(next, 2, 5), [10, 0]);
  assertEquals(await call(old, 2, 5), [10, 1]);
});

testBoth("lets the release use entries with new options", async (old, next) => {
  const now = clock();
  const [before, after] = [old({ ttlMs: 10, now }), next({ ttlMs: 10, now })];
  const plain = named(before);
  const rich = after.wrap(() => Promise.resolve("new"), {
    id: "f",
    tags: ["t"],
    staleMs: 100,
    lockMs: 100,
  });
  await inTurn(rich, "abc");
  assertEquals([await plain("a"), await plain.delete("b")], ["new", true]);
  assertEquals([await rich.has("b"), await before.size()], [false, 2]);
  await after.invalidate("t");
  assertEquals([await plain("a"), await rich("a")], [1, "new"]);
  now.time = 10;
  assertEquals(await plain("a"), 2, "the release serves nothing stale");
  await rich("d");
  await before.clear();
  assertEquals([await after.size(), await rich.has("d")], [0, false]);
  await plain("e");
  await rich.clear();
  assertEquals([await before.size(), await plain("e")], [0, 4]);
});

testBoth(
  "stops the release's runs, and is stopped by it",
  async (old, next) => {
    const tags = (key: string) => [key];
    const ways: Record<string, (cache: Loose, key: string) => unknown> = {
      delete: (cache, key) => named(cache).delete(key),
      invalidate: (cache, key) => cache.invalidate(key),
      clear: (cache) => named(cache).clear(),
      "clear all": (cache) => cache.clear(),
    };
    for (const [runner, remover] of [[old(), next()], [next(), old()]]) {
      const { call, runs, started, fill }: Loose = gated(runner, "f", { tags });
      for (const [way, remove] of Object.entries(ways)) {
        await remove(runner, "before");
        const count = runs.length;
        const pending = call(way);
        await started(count + 1);
        await remove(remover, way);
        runs[count].resolve("old");
        assertEquals([await pending, await call.has(way)], ["old", false], way);
        assertEquals([await fill("new", way), await call(way)], ["new", "new"]);
      }
      await runner.clear();
    }
  },
  ["352442b"],
);

testBoth("shares locks with the release", async (old, next) => {
  for (const [key, openers] of [[old, next], [next, old]].entries()) {
    const [holder, waiter]: Loose[] = openers
      .map((open) => gated(open({ lockMs: 1e6 }), "f", {}));
    await holder.call.delete("another");
    const calls = [holder.call(key)];
    await holder.started(1);
    await waiter.call.has(key);
    calls.push(waiter.call(key));
    await waiter.call.has(key);
    holder.runs[0].resolve("once");
    assertEquals(await Promise.all(calls), ["once", "once"]);
  }
}, ["352442b"]);

test(
  "a file takes its additions whole, under kills and among many openers",
  scoped(async ({ folder, path, open, errors }: Loose) => {
    const { FileCache } = await loadRelease(folder, "64f6287");
    const original = new FileCache(path, { maxSize: 30_000 });
    await writeSamples(original);
    const filler = named(original);
    // Enough for the additions to take a while.
    for (let i = 0; i < 40_000; i++) filler(i >> 1);
    const size = original.size();
    original.close();

    const outcomes = new Set();
    const options = { maxSize: 30_000 };
    for (let round = 0; round < 12; round++) {
      const file = `${path}.${round}`;
      copyFileSync(path, file);
      const workers = [1, 2, 3].map(() =>
        startWorker({ job: "open", path: file, options })
      );
      await Promise.all(workers.map(({ ready }) => ready));
      for (const { go } of workers) go();
      if (round < 10) {
        await sleep(round * round);
        for (const { child } of workers) child.kill("SIGKILL");
      }
      for (const found of await Promise.all(workers.map((w) => w.exited))) {
        if (found !== "killed") assertEquals(found, { size, errors: [] });
      }
      const parts = sql(file, "SELECT name FROM sqlite_master ORDER BY name");
      outcomes.add(JSON.stringify(parts));
      assertEquals(await readSamples(open(options, file)), { wrong: [] });
    }
    assert(outcomes.size <= 2, "a file has all the additions or none");
    assertEquals(errors, []);
  }),
);
