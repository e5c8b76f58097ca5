// What an instance says of its code is what the runtime says of the file.
import { assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { override } from "@rebind/reuse";
import { resultOf, withGraph } from "./support.js";

const FILES = {
  "main.mjs": `import assert from "node:assert";
    import { missing, store } from "./store.mjs";
    import * as all from "./store.mjs";
    import legacy from "./legacy.cjs";
    const LIMIT = 1;
    export default [
      () => store.query(1),
      () => all.store.query(1),
      () => missing.query,
      () => LIMIT(),
      () => [Date.now(), process.env.A, fetch.name, LIMIT, store.a.b],
      () => { for (const x of store) x; },
      () => assert(store.size > LIMIT),
      () => assert.ok(Date.now() < LIMIT),
      ...legacy,
    ];`,
  "store.mjs": "export const store = {}, missing = undefined;",
  "legacy.cjs": `const assert = require("assert"), store = {};
    module.exports = [() => store.query(), () => assert(store.size === 1)];`,
};

function failuresOf(functions) {
  return functions.map((fn) => {
    try {
      fn();
    } catch ({ message, stack }) {
      return [message, /(main\.mjs|legacy\.cjs):\d+:\d+/.exec(stack)[0]];
    }
  });
}

test("messages, columns and assert's quotations are those of a native run", () =>
  withGraph(FILES, async (rebind, url) => {
    const native = failuresOf((await import(url("main.mjs"))).default);
    assertMatch(native[0][0], /^store\.query is not a function/);
    const variants = [
      [],
      [{ LIMIT: 2, "Date.now": () => 5, "process.env.A": "a", fetch() {} }],
      [{}, { imports: { "./store.mjs": { store: {}, missing: undefined } } }],
      [{}, { overrides: [override(url("store.mjs"), { store: {} })] }],
    ];
    for (const args of variants) {
      assertEquals(failuresOf((await rebind(...args)).default), native);
    }
  }));

test("a require from createRequire gets a stand-in, and resolves it", async () => {
  const files = {
    "main.mjs": `import { createRequire } from "node:module";
      const load = createRequire(import.meta.url);
      export default [load("./dep.cjs").name, load("absent").name,
        load.resolve("./dep.cjs").endsWith("dep.cjs"), typeof load.resolve("absent")];`,
    "dep.cjs": 'exports.name = "real";',
  };
  const imports = { "./dep.cjs": { name: "a" }, absent: { name: "b" } };
  assertEquals(await resultOf(files, {}, { imports }), [
    "a",
    "b",
    true,
    "string",
  ]);
});
