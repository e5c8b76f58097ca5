// Which of the program's globals an instance sees, and which it makes for itself.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import process from "node:process";
import { onDeno } from "../support.js";
import { resultOf } from "./support.js";

/** Runs `use` while `holder` has a member, which `attributes` may make hidden. */
async function withMember(holder, key, attributes, use) {
  const before = Object.getOwnPropertyDescriptor(holder, key);
  const open = { enumerable: true, writable: true, configurable: true };
  Object.defineProperty(holder, key, { ...open, ...attributes });
  try {
    await use();
  } finally {
    if (before) Object.defineProperty(holder, key, before);
    else delete holder[key];
  }
}

const PROGRAMS = { value: { by: "program" } };

/** Each gives the global a first value if it runs. */
const GUARDS = [
  "globalThis.reuseLeft ??= own;",
  "if (!globalThis.reuseLeft) globalThis.reuseLeft = own;",
  "const old = globalThis.reuseLeft; if (old === undefined) globalThis.reuseLeft = own;",
  'if (typeof reuseLeft === "undefined") globalThis.reuseLeft = own;',
  'if (!("reuseLeft" in globalThis)) Object.assign(globalThis, { reuseLeft: own });',
  'const key = ["reuse", "Left"].join(""); globalThis[key] ||= own;',
  "function make() { globalThis.reuseLeft = own; } const init = () => make(); if (!globalThis.reuseLeft) init();",
  "const { reuseLeft } = globalThis; if (!reuseLeft) globalThis.reuseLeft = own;",
  "const { reuseLeft: it = own } = globalThis; globalThis.reuseLeft = it;",
  "if (globalThis.reuseLeft != null) return; globalThis.reuseLeft = own;",
  "const it = globalThis.reuseLeft ?? own; if (it) globalThis.reuseLeft = it;",
  "var it; (it = globalThis.reuseLeft) !== null && it !== void 0 ? it : globalThis.reuseLeft = own;",
  'const has = (o, k) => k in o; if (!has(globalThis, "reuseLeft")) globalThis.reuseLeft = own;',
];

/** None of these asks whether the global exists in order to make it. */
const OTHERS = [
  "globalThis.reuseLeft = { ...globalThis.reuseLeft };",
  "const old = globalThis.reuseLeft; globalThis.reuseLeft = own; globalThis.reuseLeft = old;",
  "if (!globalThis.reuseLeft) return; globalThis.reuseLeft = { ...globalThis.reuseLeft };",
  'if (typeof globalThis.reuseLeft !== "object") throw own; globalThis.reuseLeft = { ...globalThis.reuseLeft };',
  "globalThis.reuseLeft &&= { ...globalThis.reuseLeft };",
  "const options = {}; options.reuseLeft ??= own;",
  'Reflect.get(globalThis, ["reuse", "Left"].join("")); const table = {}, key = "a" + "b", rest = []; table[key] ??= own;',
  "const options = {}; options.reuseLeft = options.reuseLeft || globalThis.reuseLeft;",
  'const options = {}; if (typeof reuseLeft !== "undefined") options.reuseLeft = reuseLeft;',
];

/** On one line and on several, and after code that a key makes longer. */
function layoutsOf(code, isCalled) {
  const parts = [
    'const own = { by: "instance" }; const isDate = (it) => it.constructor === Date || [it].constructor === Date;',
    `function run() { ${code} }`,
    isCalled ? "run();" : "",
    "export default globalThis.reuseLeft.by;",
  ];
  return [parts.join(" "), parts.join("\n").replaceAll("; ", ";\n")];
}

/** Gives the warnings. */
async function assertSeen(codes, isCalled, expected) {
  const { warn } = console, warnings = [];
  console.warn = (text) => warnings.push(text);
  await withMember(globalThis, "reuseLeft", PROGRAMS, async () => {
    for (const text of codes.flatMap((code) => layoutsOf(code, isCalled))) {
      const bindings = { "Date.now": () => 0 };
      const seen = await resultOf({ "main.mjs": text }, bindings, {
        allowUnused: true,
      });
      assertEquals(seen, expected, text);
    }
  }).finally(() => console.warn = warn);
  return warnings;
}

test("a guard that runs gives the instance its own value", async () => {
  assertEquals(await assertSeen(GUARDS, true, "instance"), []);
});

test("a guard that never runs hides nothing", async () => {
  assertEquals(await assertSeen(GUARDS, false, "program"), []);
});

test("code that needs, merges, saves or passes on a global has the program's", async () => {
  assertEquals(await assertSeen(OTHERS, true, "program"), []);
});

test("code that tests a global and assigns it in any case starts without it, and warns", async () => {
  const code =
    "globalThis.reuseLeft = { ...own, ...globalThis.reuseLeft ?? {} };";
  const warnings = await assertSeen([code], true, "instance");
  assertEquals(warnings.map((it) => it.includes('"reuseLeft"')), [true, true]);
});

test("a guard is found where a compiler moves the lines, as Deno's does", async () => {
  const text = `const root = globalThis;\n\n\n
    export const peek = () => root.reuseLeft;\n\n
    const first = peek().by;\n\n
    export default [first, (root.reuseLeft ??= { by: "instance" }).by];`;
  await withMember(globalThis, "reuseLeft", PROGRAMS, async () => {
    const files = { [onDeno ? "main.mts" : "main.mjs"]: text };
    assertEquals(await resultOf(files), ["program", "instance"]);
  });
});

test("a class of the runtime's is not hidden once a test has replaced it", async () => {
  const code = 'globalThis.Headers ??= "polyfill"; export default Headers;';
  await withMember(globalThis, "Headers", PROGRAMS, async () => {
    assertEquals(await resultOf({ "main.mjs": code }), PROGRAMS.value);
  });
});

test("a singleton on process, or under a hidden symbol, is the instance's own", async () => {
  const key = Symbol.for("reuse left"),
    hidden = { ...PROGRAMS, enumerable: false };
  for (
    const [holder, name, attributes, code] of [
      [process, "reuseLeft", PROGRAMS, "process.reuseLeft"],
      [globalThis, key, hidden, 'globalThis[Symbol.for("reuse left")]'],
    ]
  ) {
    await withMember(holder, name, attributes, async () => {
      const by = (text) =>
        resultOf({ "main.mjs": `export default (${text}).by;` });
      assertEquals(await by(`${code} ??= { by: "instance" }`), "instance");
      assertEquals(await by(code), "program");
    });
  }
  const guard = "process.versions ||= {}; export default process.versions;";
  assert(await resultOf({ "main.mjs": guard }) === process.versions);
});

test("a key gives a guard the test's value, and keeps the program's from a singleton that a method makes", async () => {
  const split =
    `const pool = { make: () => globalThis.reuseLeft = { by: "instance" } };
    export default (globalThis.reuseLeft ?? pool.make()).by;`;
  const guard =
    'export default (globalThis.reuseLeft ??= { by: "instance" }).by;';
  await withMember(globalThis, "reuseLeft", PROGRAMS, async () => {
    assertEquals(
      await resultOf({ "main.mjs": guard }, { reuseLeft: PROGRAMS.value }),
      "program",
    );
    assertEquals(
      await resultOf({ "main.mjs": split }, { reuseLeft: undefined }),
      "instance",
    );
  });
});
