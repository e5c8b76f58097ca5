import { FileCache } from "@rebind/reuse/cache";
import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { counter, gated } from "./functions.js";
import { connect, scoped, sleep, sql, warningsIn } from "./support.js";

const fileTest = (name, body) => test(`FileCache ${name}`, scoped(body));
const upper = (cache) => cache.wrap((text) => text.toUpperCase(), { id: "up" });

fileTest(
  "makes a private file, in WAL mode, at any path",
  ({ folder, open }) => {
    const path = join(folder, "new földer", "缓存 #1?%20'.db");
    const url = pathToFileURL(path);
    for (const [i, spelling] of [path, url, url.href].entries()) {
      const up = upper(open({}, spelling));
      assertEquals([up("a"), up.stats().hits], ["A", Math.min(i, 1)]);
    }
    for (const file of [path, `${path}-wal`, `${path}-shm`]) {
      assertEquals(fs.statSync(file).mode & 0o777, 0o600);
    }
    assertEquals(fs.statSync(join(path, "..")).mode & 0o777, 0o700);
    assertEquals(sql(path, "PRAGMA journal_mode"), [{ journal_mode: "wal" }]);
  },
);

fileTest(
  "gives a promise for a promise in a later opening",
  async ({ open }) => {
    const wrap = () => open().wrap(() => Promise.resolve(1), { id: "one" });
    await wrap()();
    const later = wrap();
    const hit = later();
    assert(hit instanceof Promise);
    assertEquals([await hit, later.stats().hits], [1, 1]);
  },
);

fileTest("is whole after closing, and refuses calls", async (scope) => {
  const cache = scope.open();
  const up = upper(cache);
  up("a");
  const pending = cache.wrap(() => Promise.resolve("late"))();
  cache[Symbol.dispose]();
  cache.close();
  assertEquals([await pending, scope.errors], ["late", []]);
  for (const use of [() => up("a"), () => cache.size(), () => cache.clear()]) {
    assertThrows(use, Error, "it is closed");
  }
  fs.copyFileSync(scope.path, `${scope.path}.copy`);
  assertEquals(scope.open({}, `${scope.path}.copy`).size(), 1);
});

fileTest("reclaims expired entries as it writes", ({ open, path }) => {
  let time = 0;
  const up = upper(open({ ttlMs: 10, now: () => time }));
  for (let i = 0; i < 100; i++) up(`old ${i}`);
  time = 10;
  for (let i = 0; i < 4; i++) up(`new ${i}`);
  assertEquals(sql(path, "SELECT count(*) AS n FROM entries"), [{ n: 4 }]);
});

fileTest("refuses what is not its cache, and leaves it", ({ folder, open }) => {
  const at = (name) => join(folder, name);
  fs.writeFileSync(at("byte"), "x");
  fs.writeFileSync(at("short"), "{}\n");
  fs.writeFileSync(at("text"), "some notes\n".repeat(1000));
  sql(at("database"), "CREATE TABLE entries (a); PRAGMA user_version = 1");
  open({}, at("made")).close();
  fs.copyFileSync(at("made"), at("newer"));
  const bytes = fs.readFileSync(at("made"), "latin1");
  fs.writeFileSync(at("cut"), bytes.slice(0, 10_000), "latin1");
  fs.writeFileSync(at("recoded"), bytes, "utf16le");
  sql(at("newer"), "PRAGMA user_version = 2");
  open({ password: "a" }, at("secret")).close();
  for (
    const [name, cause] of [
      ...["byte", "short", "text", "database"].map((n) => [n, "not a cache"]),
      ["recoded", "not a cache"],
      ["cut", "Delete the damaged file"],
      ["newer", "format version 2"],
      ["secret", "is encrypted"],
    ]
  ) {
    const before = fs.readFileSync(at(name));
    const error = assertThrows(
      () => open({ maxSize: 1 }, at(name)),
      Error,
      cause,
    );
    assertStringIncludes(error.message, at(name));
    assertEquals(fs.readFileSync(at(name)), before);
  }
  assertThrows(() => open({}, folder), Error, "it is a folder");
  assertThrows(() => open({}, join(at("text"), "a.db")), Error, "Cannot open");
});

fileTest("hides arguments, results and ids under a password", (scope) => {
  const [one, other] = ["one", "other"].map((name) => {
    const path = scope.path + name;
    const cache = scope.open({ password: "sesame" }, path);
    cache.wrap(() => "classified", { id: "classified" })("classified");
    cache.close();
    assert(!/classified|sesame/.test(fs.readFileSync(path, "latin1")));
    return sql(path, "SELECT name, header FROM entries, cache")[0];
  });
  assert(one.header !== other.header && one.name !== other.name);
});

fileTest("replaces a damaged or misplaced value", ({ open, path, errors }) => {
  for (const password of [undefined, "sesame"]) {
    const up = upper(open({ password }, path + password));
    for (
      const damaged of [
        "substr(value, 1, length(value) - 3)",
        "substr(value, 1, 23) || '!!!!' || substr(value, 28)",
        "(SELECT value FROM entries ORDER BY id DESC)",
        "''",
        "x'fffe'",
        "7",
      ]
    ) {
      up.clear();
      assertEquals([up("first"), up("second")], ["FIRST", "SECOND"]);
      sql(
        path + password,
        `UPDATE entries SET value = ${damaged} WHERE id = 1`,
      );
      const { hits } = up.stats();
      assertEquals([up("first"), up("first")], ["FIRST", "FIRST"]);
      assertEquals([up.stats().hits, errors.length], [hits + 1, 1]);
      assertMatch(errors.pop().message, /an entry of .*: it is damaged/);
    }
  }
});

fileTest(
  "drops an intact value that it cannot decode",
  ({ open, path, errors }) => {
    const up = upper(open());
    up("a");
    const [{ name }] = sql(path, "SELECT name FROM entries");
    const text = 's[["Function","globalThis.ran = true"]]';
    const checksum = process.getBuiltinModule("node:crypto")
      .hash("sha256", name + text, "base64url").slice(0, 22);
    sql(path, `UPDATE entries SET value = '${checksum}${text}'`);
    assertEquals([up("a"), up("a"), up("a")], ["A", "A", "A"]);
    assertEquals([up.stats().hits, errors.length], [1, 1]);
    assertStringIncludes(errors[0].message, "Unknown type");
  },
);

fileTest("mends a damaged count of entries", ({ open, path }) => {
  const cache = open({ maxSize: 2 });
  sql(path, "UPDATE cache SET size = 1000");
  assertEquals([..."abc"].map((x) => upper(cache)(x)), ["A", "B", "C"]);
  assertEquals(cache.size(), 2);
});

fileTest("warns once unless onError is told", ({ path, defer }) => {
  const warnings = warningsIn({ defer });
  const caches = [undefined, () => JSON.parse("")]
    .map((onError) => new FileCache(path, { onError }));
  sql(path, "DROP TABLE entries");
  for (const cache of caches) {
    defer(() => cache.close());
    assertEquals([upper(cache)("a"), upper(cache)("b")], ["A", "B"]);
    assertThrows(() => cache.clear(), Error, "Cannot clear");
  }
  assertEquals(warnings.length, 2);
  assertMatch(warnings[0], /Cannot read the cache .*"onError"/);
  assertMatch(warnings[1], /"onError" threw/);
});

fileTest("hides tags under a password", ({ open, path }) => {
  const cache = open({ password: "sesame" });
  cache.wrap(() => 1, { id: "f", tags: ["classified"] })();
  assertEquals(sql(path, "SELECT count(*) AS n FROM tags"), [{ n: 1 }]);
  cache.invalidate("classified too");
  cache.close();
  assert(!fs.readFileSync(path, "latin1").includes("classified"));
});

fileTest("follows its path when the folder is made anew", async (scope) => {
  const folder = join(scope.folder, "inner");
  const open = (options) => scope.open(options, join(folder, "cache.db"));
  const next = counter(open());
  const { call, runs } = gated(open());
  const pending = call();
  assertEquals([next(), next()], [1, 1]);

  fs.rmSync(folder, { recursive: true });
  const other = open();
  assertEquals([next(), other.size()], [2, 1]);
  runs[0].resolve("from before");
  assertEquals([await pending, call.has()], ["from before", false]);
  other.clear();
  assertEquals(next(), 3);

  fs.rmSync(folder, { recursive: true });
  await sleep(1);
  assertEquals([next(), next(), scope.errors], [4, 4, []]);

  fs.rmSync(folder, { recursive: true });
  open({ password: "sesame" });
  assertEquals([next(), next()], [5, 6]);
  assertMatch(scope.errors[0].message, /it is encrypted/);
});

fileTest("waits for a locked file without blocking", async (scope) => {
  const cache = scope.open({ maxCalls: 9 });
  const echo = (x) => Promise.resolve(x);
  await cache.wrap(echo, { id: "echo" })("hit");
  // Neither is declared async, and neither has run, so only the file can tell.
  const [hit, miss] = [1, 2].map(() => cache.wrap(echo, { id: "echo" }));
  const locked = cache.wrap(async (x) => await x, { id: "own", lockMs: 1e6 });
  const holder = connect(scope.path);
  scope.defer(() => holder.close());
  holder.exec("BEGIN IMMEDIATE");
  const calls = Promise.all([hit("hit"), miss("miss"), locked("locked")]);
  await sleep(20);
  holder.exec("COMMIT");
  assertEquals(await calls, ["hit", "miss", "locked"]);
  assertEquals([hit.stats().hits, cache.size(), scope.errors], [1, 3, []]);
});

fileTest("sees a removal while one of its writes waits", async (scope) => {
  const cache = scope.open();
  const up = upper(cache);
  const { call, runs } = gated(cache);
  const pending = call();
  up("a");
  const holder = connect(scope.path);
  scope.defer(() => holder.close());
  holder.exec("BEGIN IMMEDIATE; DELETE FROM entries");
  runs[0].resolve("waits");
  await sleep(0);
  assertEquals(up.has("a"), true);
  holder.exec("COMMIT");
  assertEquals([up.has("a"), await pending], [false, "waits"]);
});
