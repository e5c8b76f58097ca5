// A cache file, or a part of it, that is removed while it is in use.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { counter, gated } from "./functions.js";
import { connect, scoped, sleep, sql } from "./support.js";

const fileTest = (name, body) => test(`FileCache ${name}`, scoped(body));

/** Removes the files, and waits out the moment for which a cache does not look. */
function remove(path, endings) {
  for (const ending of endings) fs.rmSync(path + ending);
  return sleep(10);
}

function reader(cache, source) {
  return cache.wrap((key) => `${key} ${source.version}`, { id: "read" });
}

const PARTS = [[""], ["-wal"], ["-shm"], ["-wal", "-shm"], ["", "-wal"], [
  "",
  "-shm",
]];

for (const endings of PARTS) {
  const names = endings.map((ending) => `cache.db${ending}`).join(" and ");
  fileTest(`works on without ${names}`, async ({ path, open, errors }) => {
    const source = { version: 0 };
    const [one, other] = [open(), open()].map((c) => reader(c, source));
    const { call, runs } = gated(open());
    const pending = call();
    assertEquals([one("a"), other("a")], ["a 0", "a 0"]);
    await remove(path, endings);
    source.version++;
    one.delete("a");
    assertEquals([other("a"), one("a"), one.stats().hits], ["a 1", "a 1", 1]);
    runs[0].resolve("from before");
    assertEquals([await pending, call.has()], ["from before", false]);
    assertEquals(reader(open(), source).has("a"), true);
    assertEquals(sql(path, "PRAGMA integrity_check"), [{
      integrity_check: "ok",
    }]);
    assertEquals(errors, []);
  });
}

for (const endings of [[""], ["-shm"], ["-wal", "-shm"]]) {
  const names = endings.map((ending) => `cache.db${ending}`).join(" and ");
  fileTest(
    `is opened anew without ${names}`,
    async ({ path, open, errors }) => {
      const source = { version: 0 };
      const first = open();
      assertEquals([..."ab"].map((key) => reader(first, source)(key)), [
        "a 0",
        "b 0",
      ]);
      first.close();
      const idle = reader(open(), source);
      source.version++;
      // Only the log has this removal.
      idle.delete("a");
      await remove(path, endings);
      const late = reader(open(), source);
      assertEquals(late("a"), "a 1");
      late.delete("b");
      assertEquals([idle("b"), late("b")], ["b 1", "b 1"]);
      assertEquals([late.stats().hits, errors], [1, []]);
    },
  );
}

fileTest(
  "removes no file that is not its own",
  async ({ path, open, defer }) => {
    const db = connect(path);
    defer(() => db.close());
    db.exec("PRAGMA journal_mode = WAL; CREATE TABLE notes (text)");
    await remove(path, ["-wal", "-shm"]);
    assertThrows(() => open(), Error, "not a cache");
    assert(fs.existsSync(path));
  },
);

fileTest("follows a file that is moved over its own", async (scope) => {
  const { path, open, errors } = scope;
  const shipped = open({}, `${path}.made`);
  reader(shipped, { version: "shipped" })("a");
  shipped.close();
  const read = reader(open(), { version: "own" });
  assertEquals(read("a"), "a own");
  fs.copyFileSync(`${path}.made`, `${path}.new`);
  fs.renameSync(`${path}.new`, path);
  await sleep(10);
  assertEquals([read("a"), errors], ["a shipped", []]);
});

fileTest(
  "follows a link, and leaves the file that it led to",
  async (scope) => {
    const { path, open, errors } = scope;
    const [one, two] = [`${path}.1`, `${path}.2`];
    const direct = counter(open({}, one));
    fs.symlinkSync(one, path);
    const linked = counter(open());
    assertEquals([direct(), direct("a"), linked("a")], [1, 2, 2]);
    fs.rmSync(path);
    fs.symlinkSync(two, path);
    await sleep(10);
    assertEquals([linked("a"), linked("a"), direct("a")], [1, 1, 2]);
    await remove(two, ["-wal"]);
    assertEquals([linked("a"), linked("a"), errors], [2, 2, []]);
    assertEquals(fs.statSync(two).mode & 0o777, 0o600);
  },
);
