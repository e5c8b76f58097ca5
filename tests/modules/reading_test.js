// What is read and parsed for an instance, and when.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { inspect } from "node:util";
import { variablesOf } from "@rebind/reuse";
import { assertAsNative, ATTEMPT, resultOf, withGraph } from "./support.js";

/** The engine runs this, and the library's parser refuses it. */
const UNPARSABLE = `function deep() { return ${"!".repeat(1100)}0; }`;

test("a module that no key looks into is not parsed, until variablesOf asks", async () => {
  await withGraph({
    "main.mjs":
      `import { now } from "./a.mjs"; import b from "./b.cjs"; const LIMIT = 1;
      export default [now(), b(), LIMIT];`,
    "a.mjs": `${UNPARSABLE} export const now = () => Date.now();`,
    "b.cjs": `"use strict"; ${UNPARSABLE} module.exports = () => fetch();`,
  }, async (rebind) => {
    const instance = await rebind({
      "Date.now": () => 1,
      fetch: () => 2,
      LIMIT: 3,
    });
    assertEquals(instance.default, [1, 2, 3]);
    for (const file of ["a.mjs", "b.cjs"]) {
      assertThrows(() => variablesOf(instance, file), RangeError, "nested");
    }
  });
});

test("what a call would load is read when it runs, unless a key is unmatched without it", async () => {
  await withGraph({
    "main.mjs":
      `import b from "./b.cjs"; export const later = () => import("./a.mjs");
      export const now = () => Date.now(); export { b };`,
    "a.mjs": "const LIMIT = 1; export default LIMIT;",
    "b.cjs": 'module.exports = () => require("./c.cjs");',
    "c.cjs": 'module.exports = "old";',
  }, async (rebind, url) => {
    const asked = [];
    const share = (href) => void asked.push(href.split("/").at(-1));
    const instance = await rebind({ "Date.now": () => 1 }, { share });
    assertEquals(asked.splice(0), ["b.cjs"]);
    fs.writeFileSync(new URL(url("c.cjs")), 'module.exports = "new";');
    assertEquals([instance.b(), (await instance.later()).default], ["new", 1]);
    assertEquals(asked.splice(0), ["c.cjs", "a.mjs"]);

    const keyed = await rebind({ LIMIT: 2 }, { share });
    assert(asked.includes("a.mjs"));
    assertEquals((await keyed.later()).default, 2);
    await assertRejects(
      () => rebind({ LIMITS: 2 }),
      TypeError,
      'Did you mean "LIMIT"?',
    );
  });
});

test('share: "packages" runs only the user\'s own files again', async () => {
  await withGraph({
    "main.cjs": `const clock = require("clock"), own = require("./own.cjs");
      module.exports = [clock, clock.now(), own.now(), require("mailer").send()];`,
    "own.cjs": "exports.now = () => Date.now();",
    "node_modules/clock/index.js": "exports.now = () => typeof Date.now();",
    "node_modules/mailer/index.js": 'exports.send = () => "sent";',
  }, async (rebind) => {
    const result = async (options) =>
      (await rebind({ "Date.now": () => "fake" }, options)).default;
    const imports = { mailer: { send: () => "kept" } };
    const [first, ...rest] = await result({ share: "packages" });
    const [second, ...others] = await result({ share: "packages", imports });
    assert(first === second && first !== (await result())[0]);
    assertEquals([rest, others], [["number", "fake", "sent"], [
      "number",
      "fake",
      "kept",
    ]]);
    await assertRejects(
      () => rebind({ fetch() {} }, { share: "packages" }),
      Error,
      "do not reach a shared module",
    );
    const both = { share: ["packages", "./own.cjs"], allowUnused: true };
    const [third, , own] = await result(both);
    assertEquals([third === first, typeof own], [true, "number"]);
    await assertRejects(
      () => rebind({}, { share: "package" }),
      TypeError,
      '"packages"',
    );
  });
});

test("a top-level await is found, however it is followed", async () => {
  for (
    const operand of [" 1", " (1)", "(1)", " [1][0]", " +1", " `1`", "\n1"]
  ) {
    await assertAsNative({
      "main.mjs": 'import { n } from "./a.mjs"; export default n;',
      "a.mjs": `export const n = await${operand};`,
    });
  }
  const result = await resultOf({
    "main.cjs": 'module.exports = require("./a.mjs").text;',
    "a.mjs":
      'export async function f() { await (1); } export const text = "await (1)";',
  });
  assertEquals(result, "await (1)");
});

test("every form of import and export links as the runtime links it", async () => {
  await assertAsNative({
    "main.mjs":
      `import/**/a,*as all from"./a.mjs";import{"x y"as xy,default as d,\\u0062 as b,from as as}from'./a.mjs'
      import {} from "./a.mjs"; import from from "./b.mjs"; export {}; export{}from"./b.mjs"
      const text = "export {}; import('none')" /* export {} */, pattern = /export {}/;
      export default [a, Object.keys(all), all.c, all.e, all.g, xy, d, b, as, from.name, text, pattern.source];`,
    "a.mjs":
      `export const b = (1, 2), { c = 3, d: [e], ...g } = { d: [4], h: 5 }, from = /,z=/.source
      export{b as"x y",c as default};export async function*gen(){}export class K{}`,
    "b.mjs":
      "const async = { name: 1 }; export default async\nfunction other() {}",
  });
});

test("in a cycle, an import has its value as soon as the exporter has given it", async () => {
  await assertAsNative({
    "main.mjs":
      `import { read, early } from "./a.mjs"; const seen = [early, read()];
      export const one = 1, two = seen.push(read());
      export class Three {} seen.push(read());
      export var four = 4; seen.push(read());
      export default seen;`,
    "a.mjs":
      `import { one, two, Three, four } from "./main.mjs"; import { leaf } from "./leaf.mjs"; ${ATTEMPT}
      export function read() { return [attempt(() => one), attempt(() => two), attempt(() => Three.name), four, leaf]; }
      export const early = read();`,
    "leaf.mjs": "export const leaf = 5;",
  });
});

test("an export that is assigned stays live, however the assignment is spelled", async () => {
  const spellings = [
    "n = 2",
    "n += 1",
    "n++",
    "++n",
    "(n) = 2",
    "n /* c */ = 2",
    "n // c\n = 2",
    "n **= 2, n ||= 0, n <<= 1",
    "[n] = [2]",
    "[, ...n] = [0, 2]",
    "({ n } = { n: 2 })",
    '({ n, a: { b = "{" } = {} } = { n: 2 })',
    "({ a: [n = 2] } = { a: [] })",
    "for (n of [2]);",
    "for (n in { 2: 0 });",
    "for ([n] of [[2]]);",
    'eval("n = 2")',
    "if (true)[n] = [2]",
    "return[n] = [2]",
  ];
  const files = Object.fromEntries(spellings.map((code, i) => [
    `${i}.mjs`,
    `let n = 1, b; export { n }; export function set() { ${code}; }`,
  ]));
  const values = await assertAsNative({
    "main.mjs": spellings.map((_, i) =>
      `import { n as n${i}, set as set${i} } from "./${i}.mjs"; import * as all${i} from "./${i}.mjs"; all${i}.n; set${i}();`
    ).join("\n") + `export default [${
      spellings.map((_, i) => `n${i}, all${i}.n`)
    }].map(Number);`,
    ...files,
  });
  assertEquals(values, Array(2 * spellings.length).fill(2));
});

test("a class with a dotted key is the constructor of its objects in every module", async () => {
  const result = await resultOf({
    "main.mjs":
      `import { kinds, kindsOf } from "./a.mjs"; kinds.set(Date, "date"); export default kindsOf(new Date(Date.now()));`,
    "a.mjs": `export const kinds = new Map(), text = "x.constructor";
      export const kindsOf = (date, list = [date], same = (it) => it) => [
        kinds.get(date.constructor), kinds.get(list[0].constructor), kinds.get(same(date).constructor), text];`,
  }, { "Date.now": () => 1 });
  assertEquals(result, ["date", "date", "date", "x.constructor"]);
});

test("a namespace is logged with its values", async () => {
  const all = await resultOf({
    "main.mjs": 'import * as all from "./a.mjs"; all.up(); export default all;',
    "a.mjs": "export let a = 1; export const up = () => a++;",
  });
  assert(/a: 2/.test(inspect(all)), inspect(all));
});

test("a key reaches code on a line that looks like a comment", async () => {
  const bodies = [
    "2\n  * Date.now() / 2",
    "Number(`\n// ${Date.now()}`.slice(4))",
    "Number(`\n/**\n * ${Date.now()}`.slice(8))",
    "[`\n// `, Date.now()][1]",
    "['src/*', 1\n  * Date.now()][1] /* end */",
    "({\n  * each() { yield Date.now(); }\n}).each().next().value",
  ];
  const files = bodies.map((_, i) => `m${i}.mjs`);
  await withGraph({
    "main.mjs": `${
      files.map((file, i) => `import m${i} from "./${file}";`).join("")
    } export default [${files.map((_, i) => `m${i}`)}];`,
    ...Object.fromEntries(
      files.map((file, i) => [file, `export default ${bodies[i]};`]),
    ),
  }, async (rebind) => {
    const instance = await rebind({ "Date.now": () => 7 });
    assertEquals(instance.default, bodies.map(() => 7));
  });
});

test("the getters of a CommonJS module are exports where the runtime says so", async () => {
  await assertAsNative({
    "main.mjs": `import * as all from "./getters.cjs";
      export default ["a", "b", "c", "d"].map((name) => [name in all, all[name]]);`,
    "getters.cjs": `const one = () => 1;
      exports.a = void 0;
      Object.defineProperty(exports, "a", { enumerable: true, get: function () { return one(); } });
      Object.defineProperty(exports, "b", { enumerable: true, get: function () { return one(); } });
      Object.defineProperty(exports, "c", { enumerable: true, get: () => one() });
      Object.defineProperty(exports, "d", { enumerable: true, get: () => one.name });`,
  });
});

test("a package's assignment to a global is seen by its other modules, though a function declares that name", async () => {
  const result = await resultOf({
    "main.cjs":
      'require("patch").apply(); module.exports = [setTimeout(), require("patch").size([])];',
    "node_modules/patch/index.js": `function other() { var setTimeout, Array; }
      exports.apply = () => { setTimeout = () => "patched"; Array = { isArray: () => "own" }; };
      exports.size = require("./size.js");`,
    "node_modules/patch/size.js": "module.exports = (it) => Array.isArray(it);",
  });
  assertEquals(result, ["patched", "own"]);
});

test("a key for a name that a shared module lacks is refused when require links to it", async () => {
  await withGraph({
    "main.cjs": 'module.exports = require("./a.mjs");',
    "a.mjs": 'import { rate } from "./b.mjs"; export const read = () => rate;',
    "b.mjs": "export const rate = 1;",
  }, async (rebind) => {
    await assertRejects(
      () => rebind({ "./b.mjs#rates": 2 }, { share: ["./b.mjs"] }),
      Error,
      '"rates"',
    );
  });
});

test("the namespace of a CommonJS module has the names that the runtime gives it", async () => {
  const files = {
    "chain.cjs": 'module.exports = exports = require("./plain.cjs");',
    "accessors.cjs": `const state = { level: 1 };
      Object.defineProperty(exports, "level", { get() { return state.level; }, set(to) { state.level = to; } });
      Object.defineProperty(exports, "pattern", { get: function () { return /x/.source; } });
      exports["com" + "puted"] = 2;`,
    "plain.cjs": "exports.a = 1; Object.assign(exports, { b: 2 });",
  };
  for (const file of Object.keys(files)) {
    await assertAsNative({
      "main.mjs": `import * as all from "./${file}";
        export default [all.a, all.b, all.level, "computed" in all, Object.keys(all)];`,
      ...files,
    });
  }
});

test("each of many CommonJS modules has those names, also when loads overlap", async () => {
  const names = Array.from({ length: 120 }, (_, i) => `${i}.cjs`);
  await assertAsNative({
    "main.mjs":
      `const loads = ["./all.mjs", "./119.cjs"].map((name) => import(name).then((it) => Object.keys(it.last ?? it)));
      export default await Promise.all(loads);`,
    "all.mjs": `${names.map((name) => `import "./${name}";`).join("")}
      export * as last from "./119.cjs";`,
    ...Object.fromEntries(names.map((name) => [
      name,
      'Object.defineProperty(exports, "pattern", { get: function () { return /x/.source; } });',
    ])),
  });
});

test("a package that imports has taken away cannot be resolved", async () => {
  const found = await resultOf(
    {
      "main.mjs": `${ATTEMPT} export const load = () => import("p");
      export default [attempt(() => import.meta.resolve("p")), import.meta.resolve("node:os")];`,
      "node_modules/p/index.js": "",
    },
    {},
    { imports: { p: null } },
  );
  assertEquals(found, [["Error", "ERR_MODULE_NOT_FOUND"], "node:os"]);
});

test("a byte-order mark hides no export of CommonJS", async () => {
  const files = {
    "main.mjs": 'export { a as default } from "./a.cjs";',
    "a.cjs": "\ufeffexports.a = 1;",
  };
  assertEquals(await resultOf(files), 1);
});
