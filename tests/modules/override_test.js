// These run under Vitest and Jest too, so they use nothing that only Node has.
import {
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { override, rebindModule } from "@rebind/reuse";
import * as os from "node:os";

const fake = () => "fake";
const fakes = (count) => Array(count).fill("fake");

const db = () => import("./fixtures/overrides/db.js");
const barrel = () => import("./fixtures/overrides/barrel.js");
const mail = () => import("./fixtures/overrides/mail.cjs");
const system = () => import("node:os");

function app(overrides, bindings = {}, options = {}) {
  return rebindModule(() => import("./fixtures/overrides/app.js"), bindings, {
    overrides,
    partial: "error",
    ...options,
  });
}

test("override() reaches every importer and the module's own calls", async () => {
  const m = await app([override(db, { save: fake })], { "Date.now": () => 7 });
  assertEquals(await m.saves(), fakes(7));
  assertEquals([m.db.stamp(), m.db.saved], [7, 0]);
  assertMatch((await db()).save("a"), /^real/);
});

test("override() replaces constants, renamed exports and the default", async () => {
  class Pool {
    kind = "fake";
  }
  const m = await app([
    override(db, { TABLE: "t", connect: fake, saved: 10, default: Pool }),
  ]);
  assertEquals(
    [m.db.query, m.db.reconnect(), m.db.save("a"), m.db.saved, m.pool()],
    ["select * from t", "fake", "real a 11", 11, "fake"],
  );
});

test("override() follows a re-export to its source", async () => {
  for (const name of ["store", "save"]) {
    const m = await app([override(barrel, { [name]: fake })]);
    assertEquals(await m.saves(), fakes(7));
  }
  const m = await app([override(barrel, { hostname: fake })]);
  assertEquals(m.hosts(), fakes(6));
});

test("override() replaces an export of a built-in, however it is imported", async () => {
  const m = await app([override(system, { hostname: fake })]);
  assertEquals([m.hosts(), m.lineEnd()], [fakes(6), os.EOL]);
});

test("override() replaces an export of CommonJS", async () => {
  const m = await app([
    override(mail, { send: fake }),
    override(() => import("./fixtures/overrides/log.cjs"), { write: fake }),
  ], { "Date.now": () => 7 });
  assertEquals(m.sends(), fakes(3));
  assertEquals([m.mail.first, ...m.mail.sendAll(["a"])], fakes(2));
  assertEquals([m.log.write("a"), m.log.warn("a")], fakes(2));
  assertEquals(m.mail.stamp(), 7);
});

test("override() with `in` changes what one importer sees", async () => {
  const m = await app([
    override(db, { save: fake }, { in: "report.js" }),
    override(system, { hostname: fake }, { in: "report.js" }),
    override(mail, { send: fake }, { in: "legacy.cjs" }),
  ]);
  assertEquals(m.report(), fakes(3));
  assertEquals((await m.saves())[0], "real a 1");
  assertEquals(m.hosts(), Array(6).fill(os.hostname()));
  assertEquals(m.sends(), ["real a", "real a", "fake"]);

  const other = await app([
    override(mail, { send: fake }, { in: "report.js" }),
  ]);
  assertEquals([other.mailed(), other.sends()[0]], ["fake", "real a"]);
});

test("override() serves the entry, and each instance has its own values", async () => {
  const [one, two] = await Promise.all(
    [1, 2].map((n) =>
      rebindModule(db, {}, { overrides: [override(db, { save: () => n })] })
    ),
  );
  assertEquals([one.saveAll([0]), two.saveAll([0])], [[1], [2]]);
});

test("override() applies to a shared module's importers", async () => {
  const m = await app([override(mail, { send: fake })], {}, {
    share: (url) => url.endsWith("mail.cjs"),
  });
  assertEquals(m.sends(), fakes(3));
  assertEquals((await mail()).default.send("a"), "real a");
});

test("override() of an unknown name is an error with a suggestion", async () => {
  const cases = [
    [db, "safe", "save"],
    [barrel, "stamps", "stamp"],
    [mail, "sent", "send"],
    [system, "hostName", "hostname"],
  ];
  for (const [module, wrong, right] of cases) {
    for (const options of [{}, { in: "app.js" }]) {
      const overrides = [override(module, { [wrong]: fake }, options)];
      const { message } = await assertRejects(() => app(overrides), Error);
      assertMatch(message, RegExp(`no export "${wrong}".*mean "${right}"`));
    }
  }
});

test("override() of a module that is never loaded is an error", async () => {
  const unused = [override(() => import("node:zlib"), { gzip: fake })];
  await assertRejects(() => app(unused), TypeError, 'loads "node:zlib"');
  await assertRejects(
    () => app([override(db, { save: fake }, { in: "log.cjs" })]),
    TypeError,
    'ends in "log.cjs"',
  );
  assertEquals((await app(unused, {}, { allowUnused: true })).pool(), "real");
});

test("the spread of a built-in changes its default export too", async () => {
  const imports = { "node:os": { ...await system(), hostname: fake } };
  const m = await app([], {}, { imports });
  assertEquals([m.hosts(), m.lineEnd()], [fakes(6), os.EOL]);
});

test("a Proxy with only a get trap stands in for a module", async () => {
  const styles = new Proxy({}, { get: (_, name) => name });
  const { classOf } = await rebindModule(
    () => import("./fixtures/overrides/styled.js"),
    {},
    { imports: { "./fixtures/overrides/db.js": styles } },
  );
  assertEquals(classOf("big"), ["big", "title", "big"]);
});

test("null in imports is a module that is not installed", async () => {
  const imports = { "./fixtures/overrides/db.js": null, chalk: null };
  const options = { imports, allowUnused: true };
  const optional = await rebindModule(
    () => import("./fixtures/overrides/optional.js"),
    {},
    options,
  );
  assertMatch((await optional.load()).code, /MODULE_NOT_FOUND$/);

  const legacy = await rebindModule(
    () => import("./fixtures/overrides/legacy.cjs"),
    {},
    options,
  );
  const error = assertThrows(() => legacy.load("chalk"), Error, "chalk");
  assertEquals(error.code, "MODULE_NOT_FOUND");
  await assertRejects(() => app([], {}, options), Error, "db.js");
});

test("keys replace __dirname, __filename and require", async () => {
  const legacy = () => import("./fixtures/overrides/legacy.cjs");
  const m = await rebindModule(legacy, {
    __dirname: "/d",
    __filename: "/d/f",
    require: (name) => ({ name }),
  });
  assertEquals([m.place(), m.load("x")], [["/d", "/d/f"], { name: "x" }]);

  const [folder, file] = (await app([], { "legacy.cjs#__dirname": "/d" }))
    .legacy.place();
  assertEquals([folder, file.endsWith("legacy.cjs")], ["/d", true]);
});
