import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import process from "node:process";
import { variablesOf } from "@rebind/reuse";
import { ATTEMPT, resultOf, withGraph } from "./support.js";

test("a global is replaced however it is reached", async () => {
  const fake = () => "fake";
  const result = await resultOf({
    "main.mjs":
      `import a from "./a.cjs"; const root = globalThis, { fetch: taken } = global;
      export default [fetch, globalThis.fetch, root["fet" + "ch"], taken, { fetch }.fetch, eval("fetch"), root.globalThis.fetch,
        Object.getOwnPropertyDescriptor(root, "fetch").value, ...a];`,
    "a.cjs":
      `module.exports = [fetch, Function("return this")().fetch, new Function("return fetch")(), (0, eval)("this").fetch,
      (function () { return this; })().fetch, (typeof self === "object" ? self : global).fetch];`,
  }, { fetch: fake });
  assertEquals(result, Array(14).fill(fake));
});

test("a global is replaced where a built-in exports the same object", async () => {
  const result = await resultOf({
    "main.mjs":
      `import process, { env } from "node:process"; import { performance as timer } from "node:perf_hooks";
      import { setTimeout as later } from "node:timers"; import { webcrypto } from "node:crypto"; import a from "./a.cjs";
      export default [process.env.REGION, env.REGION, { ...env }.REGION, process === globalThis.process, timer.now(),
        later(), webcrypto.randomUUID(), webcrypto.getRandomValues(new Uint8Array(1)).length, ...a];`,
    "a.cjs":
      'module.exports = [require("process").env.REGION, require("perf_hooks").performance.now()];',
  }, {
    "process.env.REGION": "eu",
    "performance.now": () => 5,
    setTimeout: () => 6,
    "crypto.randomUUID": () => "id",
  });
  assertEquals(result, ["eu", "eu", "eu", true, 5, 6, "id", 1, "eu", 5]);
  assertEquals(process.env.REGION, undefined);
});

test("a replaced member leaves the rest of its object working", async () => {
  const result = await resultOf({
    "main.mjs":
      `const { now } = Date, Alias = Date, date = new Date(0); class Later extends Date {}
      const kind = (value) => { switch (value.constructor) { case Date: return "date"; } };
      export default [Date.now(), now(), Alias.now(), Later.now(), globalThis.Date.now(), Date.UTC(1970), new Alias(5).getTime(),
        date instanceof Alias, date.constructor === Date, Alias === Date, date.constructor === globalThis.Date, kind(date), kind({ constructor: Alias }),
        new Map([[Date, "found"]]).get(date.constructor), (0, eval)("Date.now()")];`,
  }, { "Date.now": () => 1 });
  assertEquals(result, [
    1,
    1,
    1,
    1,
    1,
    0,
    5,
    true,
    true,
    true,
    true,
    "date",
    "date",
    "found",
    1,
  ]);
});

test("what an instance assigns to globals stays in it", async () => {
  const files = {
    "main.mjs": `import read from "./a.cjs"; ${ATTEMPT}
      const root = globalThis, KEY = Symbol.for("reuse test");
      root.reuseTestDb ??= { by: "instance" };
      globalThis[KEY] ??= "instance";
      const before = [typeof reuseTestFlag, attempt(() => reuseTestFlag), attempt(() => { reuseTestFlag = 1; })];
      Object.assign(globalThis, { reuseTestFlag: 2 });
      fetch = () => "assigned";
      export default [reuseTestDb.by, globalThis[KEY], before, reuseTestFlag, read(), delete globalThis.reuseTestFlag, typeof reuseTestFlag];`,
    "a.cjs":
      "reuseTestLeak = 3; module.exports = () => [fetch(), reuseTestFlag, global.reuseTestLeak];",
  };
  const { fetch } = globalThis, key = Symbol.for("reuse test");
  Object.assign(globalThis, {
    reuseTestDb: { by: "program" },
    [key]: "program",
  });
  try {
    const missing = ["ReferenceError", undefined];
    assertEquals(await resultOf(files, { fetch: null }), [
      "instance",
      "instance",
      ["undefined", missing, missing],
      2,
      ["assigned", 2, 3],
      true,
      "undefined",
    ]);
    assertEquals(
      [globalThis.fetch, globalThis.reuseTestDb.by, globalThis[key]],
      [fetch, "program", "program"],
    );
    assertEquals(
      Object.keys(globalThis).filter((name) => name.startsWith("reuseTest")),
      ["reuseTestDb"],
    );
  } finally {
    delete globalThis.reuseTestDb;
    delete globalThis[key];
  }
});

test("the program's value of a global is hidden, however the graph assigns it", async () => {
  globalThis.reuseTestState = "program";
  try {
    for (
      const code of [
        "var _a; (_a = globalThis).reuseTestState ?? (_a.reuseTestState = 1);",
        "(function (root) { root.reuseTestState ??= 1; })(typeof self === 'object' ? self : global);",
        "function find() { return globalThis; } const root = find(); root.reuseTestState ??= 1;",
        "if (!('reuseTestState' in global)) Object.defineProperty(global, 'reuseTestState', { value: 1 });",
        "if (typeof reuseTestState === 'undefined') Object.assign(globalThis, { reuseTestState: 1 });",
      ]
    ) {
      assertEquals(
        await resultOf({
          "main.cjs": `${code} module.exports = reuseTestState;`,
        }),
        1,
        code,
      );
    }
    const reader =
      "const other = {}; other.reuseTestState = 1; module.exports = globalThis.reuseTestState;";
    assertEquals(await resultOf({ "main.cjs": reader }), "program");
  } finally {
    delete globalThis.reuseTestState;
  }
});

test("a global that is assigned under a computed name is seen by its own", async () => {
  const files = {
    "main.mjs":
      'globalThis["at" + "ob"] = () => "own"; export default atob("");',
  };
  assertEquals(await resultOf(files), "own");
  assertEquals(await resultOf(files, { atob }), "own");
});

test("a name is the entry's variable or import, or else the one module's that declares it", async () => {
  const files = {
    "main.mjs":
      `import { LIMIT, size, twice } from "./lib/constants.mjs"; import other from "./other.cjs";
      const own = 1; export { LIMIT }; export default [own, LIMIT, size(), twice, other];`,
    "lib/constants.mjs":
      `export const LIMIT = 1, twice = LIMIT * 2; const UNIT = fail(), SHARED = 0;
      function fail() { return 1; } export const size = () => LIMIT * UNIT;`,
    "other.cjs":
      "var SHARED = 0; if (true) { var { a, DEEP = 1 } = { a: 4 }; } module.exports = [a, DEEP];",
  };
  await withGraph(files, async (rebind) => {
    const result = async (bindings) => (await rebind(bindings)).default;
    assertEquals(await result({ own: 9, DEEP: 8 }), [9, 1, 1, 2, [4, 8]]);
    assertEquals(await result({ LIMIT: 5 }), [1, 5, 1, 2, [4, 1]]);
    assertEquals((await rebind({ LIMIT: 5 })).LIMIT, 5);
    for (
      const file of [
        "constants.mjs",
        "lib/constants.mjs",
        "./lib/constants.mjs",
      ]
    ) {
      assertEquals(await result({ [`${file}#LIMIT`]: 5 }), [1, 5, 5, 10, [
        4,
        1,
      ]]);
    }
    assertEquals((await result({ UNIT: 3, fail: null }))[2], 3);
    await assertRejects(
      () => rebind({ SHARED: 1 }),
      TypeError,
      '"constants.mjs#SHARED" or "other.cjs#SHARED"',
    );
    await assertRejects(
      () => rebind({ "stants.mjs#LIMIT": 1 }),
      TypeError,
      "No module's path ends",
    );
    await assertRejects(
      () => rebind({ UNITT: 1 }),
      TypeError,
      'Did you mean "UNIT"?',
    );
    await assertRejects(() => rebind({ "Date.now": 1 }), TypeError, "main.mjs");
    assertEquals((await rebind({ UNITT: 1 }, { allowUnused: true })).LIMIT, 1);
  });
});

test("a replaced variable has its value from the start, and can be assigned", async () => {
  const result = await resultOf({
    "main.mjs":
      `import { early } from "./a.mjs"; export const LIMIT = never(); export let count = never();
      export default class Service {} count++; export function read() { return count; }`,
    "a.mjs":
      'import Service, { LIMIT, count } from "./main.mjs"; export const early = [LIMIT, count]; Service.push(...early);',
  }, { LIMIT: 1, count: 2, Service: [] });
  assertEquals(result, [1, 2]);
});

test("a dotted key changes the instance's own object, and never the program's", async () => {
  const frozen = Object.freeze({ port: 1 });
  const result = await resultOf({
    "main.mjs":
      `import { client, config, Settings, env, fixed, lent, handler } from "./a.mjs";
      export default [client.url(), config.port, config.db.host, Settings.read(), new Settings().id(), env.REGION, fixed.port, lent.port,
        handler.name, handler.retries, Object.getOwnPropertyDescriptor(config, "port")];`,
    "a.mjs":
      `class Client { #scheme = "x:"; host = "real"; url() { return this.#scheme + this.host; } }
      const make = () => new Client();
      export const client = make(), config = {}, { env } = process, fixed = Object.freeze({ port: 1 }), lent = given, handler = () => {};
      config.port = 80; config.db = { host: "real" };
      export class Settings { static zone = "real"; static read() { return this.zone; } id() { return "real"; } }`,
  }, {
    given: { ...frozen },
    ...Object.fromEntries(
      [
        "client.host",
        "config.port",
        "config.db.host",
        "Settings.zone",
        "env.REGION",
        "fixed.port",
        "lent.port",
        "handler.retries",
      ]
        .map((path) => [`a.mjs#${path}`, "new"]),
    ),
    "a.mjs#Settings.prototype.id": () => "new",
  });
  const data = {
    value: "new",
    writable: true,
    enumerable: true,
    configurable: true,
  };
  assertEquals(result, [
    "x:new",
    ...Array(7).fill("new"),
    "handler",
    "new",
    data,
  ]);
  assertEquals(process.env.REGION, undefined);
});

test("a dotted key stands for the member's initialiser", async () => {
  const result = await resultOf({
    "main.mjs":
      `import other from "./other.mjs"; const port = 1, state = { n: never(), port }; state.n++; state.n += 5;
      class Api { static HOST = "prod"; static URL = "https://" + Api.HOST; }
      const fixed = Object.freeze({ db: Object.freeze({ host: "prod" }) });
      let Service = class { run() { return "real"; } }; Service = ((type) => type)(Service);
      var Space; (function (Space) { Space.size = 1; })(Space || (Space = {}));
      export default [state, Api.URL, structuredClone(fixed), new Service().run(), Space.size, other];`,
    "other.mjs": "export default { size: never() };",
  }, {
    "state.n": 10,
    "state.port": 2,
    "Api.HOST": "test",
    "fixed.db.host": "test",
    "Service.prototype.run": () => "fake",
    "Space.size": 2,
    "other.mjs#default.size": 3,
  });
  assertEquals(result, [
    { n: 16, port: 2 },
    "https://test",
    { db: { host: "test" } },
    "fake",
    2,
    { size: 3 },
  ]);
});

test("a dotted key for a member that nothing would read is an error", async () => {
  const files = {
    "main.mjs":
      'import { Repo } from "./repo.mjs"; import "./a.json" with { type: "json" }; const config = { timeout: 1 }; class Mail { send() {} later = () => {}; }',
    "repo.mjs": "export class Repo { find() {} }",
    "a.json": "{}",
  };
  for (
    const [key, words] of [
      ["config.timout", 'Did you mean "timeout"?'],
      ["Mail.send", '"Mail.prototype.send"'],
      ["Mail.prototype.later", "a field of each object"],
      ["Repo.prototype.find", "Name the module that declares it"],
      ["a.json#port", "is JSON"],
    ]
  ) await assertRejects(() => resultOf(files, { [key]: 1 }), TypeError, words);
});

test("a dotted key that cannot take effect is an error or a partial result", async () => {
  const main = (text) => ({
    "main.mjs": text,
    "a.mjs":
      "export default new (class Db { host = 1; url() { return this.host; } })();",
  });
  await assertRejects(
    () => resultOf(main("let config; () => config = {};"), { "config.a": 1 }),
    TypeError,
    "stale",
  );
  await assertRejects(
    () => resultOf(main("const config = {};"), { "config.a.b": 1 }),
    TypeError,
    "what should hold it is undefined",
  );
  await assertRejects(
    () => resultOf(main("Nothing.a;"), { "Nothing.a": 1 }),
    TypeError,
    'Bind "Nothing"',
  );
  await assertRejects(
    () => resultOf(main("[Date];"), { "Date.noww": 1 }),
    TypeError,
    'Did you mean "now"?',
  );
  await assertRejects(
    () => resultOf(main('import db from "./a.mjs";'), { "db.host": 1 }),
    TypeError,
    "own methods do not see it",
  );
});

test("an export of a built-in is replaced however it is imported", async () => {
  const fake = () => "fake";
  const files = {
    "main.mjs":
      `import fs, { readFileSync, promises } from "node:fs"; import * as all from "fs"; import a from "./a.cjs";
      import { readFile } from "node:fs/promises";
      export default [readFileSync, fs.readFileSync, all.readFileSync, (await import("fs")).default.readFileSync,
        process.getBuiltinModule("fs").readFileSync, readFile, promises.readFile, ...a, fs.closeSync];`,
    "a.cjs":
      'module.exports = [require("fs").readFileSync, require("fs").promises.readFile];',
  };
  for (const key of ["node:fs/promises#readFile", "fs#promises.readFile"]) {
    assertEquals(
      await resultOf(files, { "node:fs#readFileSync": fake, [key]: fake }),
      [...Array(9).fill(fake), fs.closeSync],
    );
  }
  await assertRejects(
    () => resultOf(files, { "node:fs#readFilSync": fake }),
    TypeError,
    'Did you mean "readFileSync"?',
  );
  await assertRejects(
    () => resultOf(files, { "node:os#hostname": fake }),
    TypeError,
    "None loads node:os",
  );
});

test("a key reaches a module that only a computed specifier names", async () => {
  const files = {
    "main.mjs":
      'const name = "./a.mjs"; export default (await import(name)).default;',
    "a.mjs": "const LIMIT = 1; export default [LIMIT, fetch];",
  };
  assertEquals(await resultOf(files, { LIMIT: 2, fetch: 3 }), [2, 3]);
  assertEquals((await resultOf(files, { "a.mjs#LIMIT": 2 }))[0], 2);
  await assertRejects(
    () => resultOf(files, { OTHER: 2 }),
    TypeError,
    "allowUnused",
  );
});

test("variablesOf gives an instance's variables, live", async () => {
  await withGraph({
    "main.mjs":
      `import { rate, calls } from "./lib/a.mjs"; import "./b.cjs"; const SECRET = 1; function helper() { return rate(); }
      export const total = () => helper(); export const later = () => import("./later/a.mjs");`,
    "lib/a.mjs":
      "export let calls = 0; export function rate() { return ++calls; }",
    "later/a.mjs": "",
    "b.cjs": "let hidden = 5;",
  }, async (rebind) => {
    const instance = await rebind(), other = await rebind();
    const main = variablesOf(instance), a = variablesOf(instance, "lib/a.mjs");
    assertEquals(Object.keys(main).sort(), [
      "SECRET",
      "calls",
      "helper",
      "later",
      "rate",
      "total",
    ]);
    assertEquals([
      main.helper(),
      main.calls,
      a.calls,
      variablesOf(instance, "b.cjs").hidden,
    ], [1, 1, 1, 5]);
    a.calls = 10;
    assertEquals(instance.total(), 11);
    a.rate = () => "fake";
    assertEquals([instance.total(), other.total()], ["fake", 1]);
    assertThrows(() => main.SECRET = 2, TypeError, "constant");
    assertThrows(() => main.helpr = 2, TypeError);
    assertThrows(
      () => variablesOf(instance, "a.mjs"),
      TypeError,
      '"lib/a.mjs" or "later/a.mjs"',
    );
    assertThrows(
      () => variablesOf(instance, "later/a.mjs"),
      TypeError,
      "not been loaded",
    );
    assertThrows(
      () => variablesOf(instance, "c.cjs"),
      TypeError,
      'Did you mean "b.cjs"?',
    );
    assert(await instance.later());
  });
  assertThrows(() => variablesOf({}), TypeError, "neither a function nor");
});

test("a variable that is declared first and given its value later takes its key", async () => {
  const result = await resultOf(
    {
      "main.cjs": `var A, B, C, D; let E = null, count = 0;
      A = 5; if (A) { B = missing(); } else B = 2; try { C = require("absent"); } catch { C = 3; }
      exports.d = D = 4; E = 6; count++;
      exports.all = [A, B, C, D, exports.d, E, count];`,
    },
    { A: 10, B: 20, C: 30, D: 40, E: 50, count: 60 },
    { partial: "error" },
  );
  assertEquals(result.all, [10, 20, 30, 40, 40, 50, 61]);
});

test("a key that the module undoes while it loads is reported", async () => {
  for (
    const source of [
      "let X; function start() { X = 5; } start();",
      "var X, Y; X = Y = 5;",
      "let X = null; [X] = [5];",
    ]
  ) {
    await assertRejects(
      () =>
        resultOf({ "main.mjs": `${source} export default X;` }, { X: 1 }, {
          partial: "error",
        }),
      TypeError,
      "undoes that key",
    );
  }
});

test("a variable inside a UMD wrapper is not taken for a global", async () => {
  const files = {
    "main.cjs": `(function (root, make) {
        if (typeof module === "object") module.exports = make(root); else root.Lib = make(root);
      })(globalThis, function (root) {
        var Lib = {}; Lib.LIMIT = 5;
        Lib.get = function () { return [Lib.LIMIT, root.Sensor]; };
        return Lib;
      });`,
  };
  for (const key of ["Lib.LIMIT", "Lib", "LIMIT"]) {
    await assertRejects(
      () => resultOf(files, { [key]: 1 }),
      TypeError,
      "use the edits option",
    );
  }
  assertEquals((await resultOf(files, { Sensor: 1 })).get(), [5, 1]);
});

test("a member that is not used, and an edit inside a string, each get their remedy", async () => {
  const files = { "main.mjs": 'export default [new Date(0), "a b"];' };
  await assertRejects(
    () => resultOf(files, { "Date.now": () => 0 }),
    TypeError,
    'Bind "Date" as a whole',
  );
  await assertRejects(
    () => resultOf(files, {}, { edits: [{ find: "a b", replace: "c" }] }),
    TypeError,
    "only inside a string",
  );
});

test("a misspelt variable of the environment is refused where process is imported", async () => {
  const rebound = (use) =>
    resultOf({
      "main.mjs": `import process from "node:process"; export default ${use};`,
    }, { "process.env.TOKN": "t" });
  await assertRejects(
    () => rebound("process.env.TOKEN"),
    Error,
    'Did you mean "process.env.TOKEN"',
  );
  assertEquals(await rebound('process.env["TO" + "KN"]'), "t");
  assertEquals(await rebound('(({ env }) => env["TO" + "KN"])(process)'), "t");
});

test("a key for a private variable of a shared module is refused at once", async () => {
  await withGraph({
    "main.mjs":
      'import { first } from "./a.mjs"; export const run = () => first();',
    "a.mjs": "const notes = [1]; export const first = () => notes[0];",
  }, (rebind) =>
    assertRejects(
      () => rebind({ "a.mjs#notes": [2] }, { share: ["./a.mjs"] }),
      Error,
      "stop sharing",
    ));
});
