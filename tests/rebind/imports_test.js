import {
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { createRequire } from "node:module";
import { rebindFunction } from "@rebind/reuse";
import { sloppy, withFiles } from "../support.js";

const require = createRequire(import.meta.url);
const toWindows = { imports: { "node:path/posix": "node:path/win32" } };

test("imports redirects import() and require() to another specifier", async () => {
  const dynamic = async () => (await import("node:path/posix")).sep;
  const computed = async (name) => (await import(`node:${name}`)).sep;
  const required = () => [require("path/posix").sep, typeof require.resolve];
  assertEquals(await rebindFunction(dynamic, {}, toWindows)(), "\\");
  assertEquals(
    await rebindFunction(computed, {}, toWindows)("path/posix"),
    "\\",
  );
  assertEquals(rebindFunction(required, {}, toWindows)(), ["\\", "function"]);
  assertEquals([await dynamic(), required()[0]], ["/", "/"]);
});

test("imports accepts a stand-in, and adds up", async () => {
  const standIn = {};
  const load =
    async () => [await import("node:os"), require("node:path/posix").sep];
  const first = rebindFunction(load, {}, toWindows);
  const imports = { "node:os": standIn };
  const [os, sep] = await rebindFunction(first, {}, { imports })();
  assertStrictEquals(os, standIn);
  assertEquals(sep, "\\");
});

test("a specifier that is never loaded is an error", () => {
  const load = () => import("node:path/posix");
  assertThrows(
    () => rebindFunction(load, {}, { imports: { "node:path/posx": {} } }),
    TypeError,
    'Did you mean "node:path/posix"?',
  );
  assertThrows(
    () => rebindFunction(() => {}, {}, toWindows),
    TypeError,
    "static import",
  );
});

const FILES = {
  "lib/main.mjs": `
    export const meta = import.meta;
    export const where = () => [import.meta.url, import.meta.dirname, import.meta.resolve("./a.mjs")];
    export const load = async () => (await import("./a.mjs")).default;
    export const loadAny = (name) => import(name);
    export const isMain = () => import.meta.main;
    export const scope = (code) => eval(code);`,
  "lib/a.mjs": `export default "a";`,
  "lib/b');throw 1;('.mjs": `export default "b";`,
};

test("import.meta and import() belong to the original's module", () =>
  withFiles(FILES, async (url) => {
    const { where, load, loadAny, isMain, meta, scope } = await import(
      url("lib/main.mjs")
    );
    assertEquals(rebindFunction(where)(), where());
    assertEquals(await rebindFunction(load)(), "a");
    assertEquals(await rebindFunction(load, {}, { scope })(), "a");
    const imports = { "./a.mjs": "./b');throw 1;('.mjs" };
    assertEquals(await rebindFunction(load, {}, { imports })(), "b");
    await assertRejects(
      () => rebindFunction(loadAny)("./_parse.ts"),
      Error,
      "/lib/_parse.ts",
    );
    assertThrows(() => rebindFunction(isMain), TypeError, "meta option");
    assertEquals(rebindFunction(isMain, {}, { meta })(), isMain());
  }));

test("a package's name resolves as in the original's module", async () => {
  const load = () => import("date-fns");
  assertStrictEquals(await rebindFunction(load)(), await load());
  assertStrictEquals(
    await rebindFunction(load, {}, { meta: import.meta })(),
    await load(),
  );
});

test("a relative import() in code without a module needs meta", async () => {
  const load = sloppy(`return () => import("../support.js")`);
  assertThrows(() => rebindFunction(load), TypeError, "meta option");
  const copy = rebindFunction(load, {}, { meta: { url: import.meta.url } });
  assertStrictEquals((await copy()).sloppy, sloppy);
});
