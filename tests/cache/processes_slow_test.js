// A file under other programs, damage and a failing disk.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  readFileSync,
  statSync,
} from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { onDeno } from "../support.js";
import { page } from "./samples.js";
import {
  connect,
  hasCommand,
  RUNTIME,
  runWorker,
  scoped,
  testIf,
  until,
} from "./support.js";

function fill(cache, count) {
  const cached = cache.wrap(page, { id: "page" });
  for (let n = 0; n < count; n++) assertEquals(cached(n), page(n));
  cache.close();
  return cached.stats();
}

test(
  "a reader that holds the log holds up writes only for a while",
  scoped(async ({ path, open, defer, errors }) => {
    const large = open().wrap((n) => `${n}`.padEnd(2 ** 20), { id: "large" });
    const reader = connect(path);
    defer(() => reader.close());
    large(0);
    reader.exec("BEGIN; SELECT count(*) FROM entries");
    const logSize = () => statSync(`${path}-wal`).size;
    for (let n = 1; n < 12; n++) large(n);
    assertEquals([large.has(11), errors], [true, []]);
    assert(logSize() > 11 * 2 ** 20);
    reader.exec("COMMIT");
    let n = 12;
    await until(() => (large(n++), logSize() < 8 * 2 ** 20));
  }),
);

test(
  "flipped bytes and truncation give right values or clear errors",
  scoped(async ({ path, open }) => {
    const options = { maxSize: 25, ttlMs: 1e9 };
    fill(open(options), 25);
    const found = await runWorker({ job: "damage", path, options, calls: 30 });
    assertEquals([found.thrown, found.wrong], [undefined, 0]);
    assert(found.hits > 0 && found.refused > 0);
    assert(found.errors.some((message) => message.includes("it is damaged")));
    for (const message of found.errors) {
      assertMatch(message, /^Cannot [a-z ]+ the cache ".+": .+\. [A-Z].+\.$/s);
    }
  }),
);

test(
  "a full disk is reported, and calls still get their results",
  scoped(async ({ path, open, errors }) => {
    fill(open(), 10);
    // A limit on the size of files fails writes as a full disk does.
    const limited = [
      "sh",
      "-c",
      'trap "" XFSZ; ulimit -f 400; exec "$@"',
      "sh",
    ];
    const found = await runWorker({ job: "pages", path, calls: 300 }, limited);
    assertEquals([found.wrong, found.hits], [0, 10]);
    assertMatch(found.errors[0], /^Cannot write to .* the disk has room/);
    assert(fill(open(), 300).hits >= 10);
    assertEquals(errors, []);
  }),
);

const isRoot = process.getuid() === 0;
const HEEDING_MODES = isRoot ? ["setpriv", "--bounding-set=-dac_override"] : [];
const modesTest = testIf(
  !isRoot || hasCommand("setpriv"),
  "root needs setpriv to heed modes",
);

modesTest(
  "a read-only file serves what it has, and reports writes",
  scoped(async ({ path, open }) => {
    fill(open(), 5);
    chmodSync(path, 0o400);
    const before = readFileSync(path);
    const found = await runWorker(
      { job: "pages", path, calls: 8 },
      HEEDING_MODES,
    );
    assertEquals([found.wrong, found.hits, found.errors.length], [0, 5, 3]);
    assertMatch(found.errors[0], /^Cannot write to .*readonly/);
    assertEquals(readFileSync(path), before);
  }),
);

test(
  "a long ttlMs does not hold the process open",
  scoped(async ({ path }) => {
    const found = await runWorker({
      job: "idle",
      path,
      options: { ttlMs: 1e9 },
    });
    assertEquals(found, { results: [1, 1], errors: [] });
  }),
);

modesTest(
  "a cache in a read-only folder serves what it has",
  scoped(async ({ folder, path, open, defer }) => {
    fill(open(), 5);
    // libsql keeps the log until garbage collection, so the file is copied.
    const inner = join(folder, "shipped é");
    const [own, old] = [join(inner, "own #1.db"), join(inner, "old.db")];
    mkdirSync(inner);
    copyFileSync(path, own);
    copyFileSync(new URL("fixtures/file_1_plain.db", import.meta.url), old);
    chmodSync(inner, 0o500);
    defer(() => chmodSync(inner, 0o700));
    const options = { maxSize: 100, lockMs: 1000 };
    // Deno opens such a file in another way when it lacks some permission.
    const narrow = RUNTIME.map((flag) => flag === "-A" ? "-RWE" : flag);
    for (const runtime of onDeno ? [RUNTIME, narrow] : [RUNTIME]) {
      const run = (job) =>
        runWorker({ ...job, options }, HEEDING_MODES, runtime);
      const found = await run({ job: "pages", path: own, calls: 8 });
      assertEquals([found.thrown, found.wrong, found.hits], [undefined, 0, 5]);
      assertMatch(found.errors[0], /^Cannot write to .*readonly/);
      const samples = await run({ job: "readSamples", path: old });
      assertEquals(samples, { wrong: [], errors: [] });
    }
  }),
);
