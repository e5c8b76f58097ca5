// A file under several busy writers, some of which are killed.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { page } from "./samples.js";
import { runWorker, scoped, sleep, sql, startWorker } from "./support.js";

async function startFour(job) {
  const workers = [1, 2, 3, 4].map(() => startWorker(job));
  await Promise.all(workers.map(({ ready }) => ready));
  for (const { go } of workers) go();
  return workers;
}

async function runFour(job) {
  return Promise.all((await startFour(job)).map(({ exited }) => exited));
}

test(
  "four processes that make one file get only right values",
  scoped(async ({ path, open }) => {
    const options = { maxSize: 30, password: "sesame" };
    const job = { job: "pages", path, options, calls: 400, keys: 60 };
    for (const { wrong, hits, errors, thrown } of await runFour(job)) {
      assertEquals([thrown, wrong, errors, hits > 0], [undefined, 0, [], true]);
    }
    assertEquals(open(options).size(), 30);
  }),
);

test(
  "maxCalls stays exact among four processes",
  scoped(async ({ path }) => {
    const options = { maxCalls: 5 };
    const found = await runFour({
      job: "tokens",
      path,
      options,
      calls: 1500,
      keys: 3,
    });
    assertEquals(found.flatMap(({ errors }) => errors), []);
    const served = new Map();
    for (const { tokens } of found) {
      for (const [i, token] of tokens.entries()) {
        assert(token.startsWith(`${i % 3} `));
        served.set(token, (served.get(token) ?? 0) + 1);
      }
    }
    assertEquals([...served.values()], Array(1200).fill(5));
  }),
);

test(
  "writers killed at 100 moments leave a sound file",
  scoped(async ({ path, open, errors }) => {
    const options = { maxSize: 25 };
    let checked = 0;
    for (let round = 0; round < 25; round++) {
      // Every other file is new, so that some kills fall in its making.
      const file = path + (round % 2 ? round : "");
      const workers = await startFour({
        job: "pages",
        path: file,
        // Some kills fall while a lock is held.
        options: { ...options, lockMs: round % 3 ? undefined : 20 },
        keys: 50,
      });
      // The other kills are timed from the first result, however late that is.
      if (round % 2 === 0) await workers[round / 2 % 4].printed("stored");
      await Promise.all(workers.map(async ({ child, exited }, i) => {
        await sleep((round * 4 + i) * 37 % 100 / (round % 2 ? 3 : 1));
        child.kill("SIGKILL");
        assertEquals(await exited, "killed");
      }));
      const cache = open({}, file);
      const size = cache.size();
      assert(size <= 25);
      assertEquals(sql(file, "PRAGMA integrity_check"), [{
        integrity_check: "ok",
      }]);
      assertEquals(sql(file, "SELECT size FROM cache"), [{ size }]);
      // A miss throws, so that the check adds nothing to the file.
      const stored = cache.wrap(() => JSON.parse(""), { id: "page" });
      for (let n = 0; n < 50; n++) {
        try {
          assertEquals(stored(n), page(n));
        } catch (error) {
          if (!(error instanceof SyntaxError)) throw error;
        }
      }
      assertEquals(stored.stats().hits, size);
      assert(size > 0 || round % 2 === 1);
      checked += size;
      cache.close();
    }
    assertEquals([errors, checked > 0], [[], true]);
  }),
);

test(
  "the log stays under 16 MiB among four busy writers",
  scoped(async ({ path }) => {
    const options = { maxSize: 100 };
    const job = { job: "churn", path, options, calls: 4000, keys: 1000 };
    for (const { longest, errors, thrown } of await runFour(job)) {
      assertEquals([thrown, errors], [undefined, []]);
      assert(longest < 16 * 2 ** 20, `${longest} bytes`);
    }
  }),
);

test(
  "processes that open and close a file do not take its log for lost",
  scoped(async ({ path }) => {
    await runWorker({ job: "pages", path, calls: 20 });
    for (const found of await runFour({ job: "reopen", path, calls: 150 })) {
      assertEquals(found, { sizes: [20], errors: [] });
    }
  }),
);
