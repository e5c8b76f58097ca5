import { assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { describeFunction, rebindFunction } from "@rebind/reuse";
import { onDeno, runProgram, sloppy, withFiles } from "../support.js";

const deep = (fn, bindings, options) =>
  rebindFunction(fn, bindings, { deep: true, ...options });
const withMain = (files, use) =>
  withFiles(
    files,
    async (url) => await use(await import(url("main.mjs")), url),
  );

const SHOP = {
  "main.mjs": `
    import * as rates from "./rates.mjs";
    const price = async (n) => n * await rates.rate();
    export async function checkout(n) { return [await price(n), rates.pure]; }`,
  "rates.mjs": `
    export const pure = () => 1;
    export async function rate() { return await fetch("rate") + Date.now(); }`,
};

test("deep reaches a fetch that is three calls down, and copies no more", () =>
  withMain(SHOP, async ({ checkout }, url) => {
    const [two, three] = [2, 3].map((n) =>
      deep(checkout, { fetch: () => n, "Date.now": () => 0 })
    );
    const results = await Promise.all([two(10), three(10)]);
    assertEquals(results.map(([total]) => total), [20, 30]);
    assertStrictEquals(results[0][1], (await import(url("rates.mjs"))).pure);
    assertEquals((await deep(checkout, { rate: () => 5 })(10))[0], 50);
    assertThrows(
      () => rebindFunction(checkout, { fetch: 0 }),
      TypeError,
      "does not use",
    );
    assertThrows(
      () => deep(checkout, { fetsh: 0 }),
      TypeError,
      'Did you mean "fetch"?',
    );
  }));

test("a predicate picks the functions to enter", () =>
  withMain(SHOP, ({ checkout }, url) => {
    const seen = {};
    const predicate = (fn, from) => (seen[fn.name] = from) === url("main.mjs");
    assertThrows(
      () => deep(checkout, { fetch: 0 }, { deep: predicate }),
      TypeError,
      '"fetch"',
    );
    assertEquals(seen, {
      price: url("main.mjs"),
      pure: url("rates.mjs"),
      rate: url("rates.mjs"),
    });
  }));

test("deep follows cycles, and recursion through a wrapper", () => {
  const base = "old";
  const even = (n) => n ? odd(n - 1) : base, odd = (n) => even(n - 1);
  assertEquals(deep(even, { base: "new" })(4), "new");
  const counted = sloppy(`
    const base = 0;
    function down(n) { return n ? down(n - 1) : base; }
    const inner = down;
    down = (n) => 1 + inner(n);
    return down;`);
  assertEquals([counted(2), deep(counted, { base: 10 })(2)], [3, 13]);
});

test("reached functions go on sharing a variable, apart from the originals", () => {
  let count = 5, named;
  const step = 1;
  const add = () => (count += step, named = () => {});
  const reset = () => count = 0;
  const read = () => ({ count }.count + named.name);
  const main = () => (add(), [read(), reset(), add() && read()]);
  assertEquals(deep(main, { step: 2 })(), ["7named", 0, "2named"]);
  assertEquals(deep(main, { count: 50 })(), ["51named", 0, "1named"]);
  assertEquals([count, named], [5, undefined]);
  assertEquals(deep(deep(main, { step: 2 }), { count: 50 })(), [
    "52named",
    0,
    "2named",
  ]);
});

test("variables that only look alike stay apart", () => {
  const step = 1;
  const counter = () => {
    let n = 0;
    const add = () => n += step;
    return () => add() + n;
  };
  const a = counter(), b = counter();
  assertEquals(deep(() => [a(), a(), b()], { step: 10 })(), [20, 40, 20]);
});

test("sharing that cannot be established is an error", () => {
  const step = 1;
  const counter = (n) => ({ add: () => n += step, read: () => n });
  const { add, read } = counter(0);
  assertThrows(
    () => deep(() => [add(), read()], { step: 2 }),
    TypeError,
    'whether "n" in "add" and "n" in "read" are one variable',
  );
  const other = 1;
  assertEquals(deep(() => [add(), read(), other], { other: 2 })(), [1, 1, 2]);
});

const STATE =
  "export let count = 0; const step = 1; export const add = () => count += step;";

test("a namespace that is passed on shows the copies and the shared variables", () =>
  withMain({
    "state.mjs": STATE,
    "main.mjs": `import * as state from "./state.mjs";
      export function main() { const { add } = state; add(); return { ...state }.count; }`,
  }, ({ main }) => assertEquals([deep(main, { step: 5 })(), main()], [5, 1])));

test("an import that cannot be traced is an error, if it may be a shared variable", () =>
  withMain(
    {
      "state.mjs": STATE,
      "main.mjs": `const state = await import("./state.mjs");
      export const main = () => (state.add(), state.count);`,
    },
    ({ main }) =>
      void assertThrows(
        () => deep(main, { step: 5 }),
        TypeError,
        "one variable",
      ),
  ));

test("imports applies to every reached function, the other options to the first", async () => {
  const load = async (name = "inner") => [name, (await import("node:os")).EOL];
  const main = async (name) => [name, ...await load()];
  const options = {
    imports: { "node:os": { EOL: "|" } },
    defaults: { name: "outer" },
  };
  assertEquals(await deep(main, {}, options)(), ["outer", "inner", "|"]);
});

test("a reached function that cannot be copied is named", () => {
  const x = 1;
  const arrow = (function () {
    return () => [this, x];
  })();
  assertThrows(
    () => deep(() => arrow(), { x: 2 }),
    TypeError,
    "it reaches an anonymous function",
  );
});

test("a class as the first function calls the copies from its definition on", () => {
  const x = 1;
  const read = () => x;
  const Copy = deep(
    class {
      static early = read();
      late = read();
    },
    { x: 2 },
  );
  assertEquals([Copy.early, new Copy().late], [2, 2]);
});

function chain(length) {
  const links = Array.from(
    { length },
    (_, i) => `export function f${i}() { return f${i + 1}(); }`,
  );
  return {
    "main.mjs": `const x = 1, f${length} = () => x;\n${links.join("\n")}`,
  };
}

test("a graph of 1,000 functions works, and one past the limit is refused", async () => {
  await withMain(
    chain(1000),
    ({ f0 }) => assertEquals(deep(f0, { x: 2 })(), 2),
  );
  await withMain(
    chain(10_000),
    ({ f0 }) =>
      void assertThrows(
        () => deep(f0, { x: 2 }),
        RangeError,
        "more than 10000",
      ),
  );
});

test("describeFunction() lists parameters, free names and imports", () => {
  const rate = 1;
  async function total(items, { tax = rate, log: write }, ...rest) {
    await import("node:os");
    return Math.max(items, tax, write, rest, total);
  }
  assertEquals(describeFunction(total), {
    name: "total",
    kind: "function",
    params: ["items", "tax", "log", "rest"],
    free: ["rate", "Math", "total"],
    imports: ["node:os"],
  });
  const { get, set } = Object.getOwnPropertyDescriptor({
    get v() {
      return 0;
    },
    set v(n) {
      this.n = n;
    },
  }, "v");
  assertEquals(
    [() => {}, { m() {} }.m, get, set, class {}].map((fn) =>
      describeFunction(fn).kind
    ),
    ["arrow", "method", "getter", "setter", "class"],
  );
});

test("describeFunction() with deep says what was entered, and what not and why", () => {
  class Thing {}
  const { max } = Math, client = { send() {} };
  const helper =
    () => [new Thing(), max(), client.send(), basename(""), hidden()];
  const hidden = () => {};
  const description = describeFunction(() => [helper(), fetch("")], {
    deep: (fn) => fn !== hidden,
  });
  assertEquals(description.reached, [describeFunction(helper)]);
  const reasons = Object.fromEntries(
    description.skipped.map((s) => [s.name, s.reason]),
  );
  assertEquals(reasons, {
    fetch: "global",
    Thing: "class",
    max: "native",
    basename: "runtime",
    hidden: "predicate",
    "client.send": "method",
  });
  assertEquals(JSON.parse(JSON.stringify(description)), description);
});

test("a deep copy that is rebound again stays in step with its partners", () => {
  let count = 0;
  const step = 1, scale = 1;
  const add = () => count += step * scale;
  const main = () => (add(), count * scale);
  const first = deep(main, { step: 2 });
  const second = rebindFunction(first, { scale: 10 });
  assertEquals([second(), second(), first(), count], [20, 40, 2, 0]);
  assertEquals(rebindFunction(first, { count: 100 })(), 102);
});

test("a variable that is shared with code that is not entered is an error", () => {
  let count = 0;
  class Counted {
    id = ++count;
  }
  const tools = { add: () => ++count };
  const add = () => ++count;
  const mains = [
    () => (new Counted(), count),
    () => (tools.add(), count),
    () => (add(), count),
  ];
  for (const main of mains) {
    const options = { deep: (fn) => fn !== add };
    assertThrows(
      () => deep(main, {}, options),
      TypeError,
      "which is not entered",
    );
    assertEquals(
      deep(main, { count: 50 }, { ...options, partial: "allow" })(),
      50,
    );
  }
});

test("a global's name also means the member of globalThis", () => {
  const now = () => globalThis.Date.now();
  assertEquals(deep(() => [now(), Date.now()], { "Date.now": () => 0 })(), [
    0,
    0,
  ]);
});

test("deep enters the functions of a required module, whose data stays shared", () =>
  withFiles({
    "store.cjs":
      "const step = 1; exports.n = 0; exports.add = () => exports.n += step;",
    "main.cjs": `const store = require("./store.cjs");
      module.exports = () => [store.add(), store.n];`,
  }, (url) => {
    const require = createRequire(url("main.cjs"));
    assertEquals(deep(require("./main.cjs"), { step: 5 })(), [5, 5]);
    assertEquals(require("./store.cjs").n, 5);
  }));

test("deep refuses a copy with a live scope, and a predicate that is async", () => {
  const x = 1, inner = () => x, outer = () => [inner(), x];
  const live = rebindFunction(outer, {}, { scope: (code) => eval(code) });
  assertThrows(() => deep(live, { x: 2 }), TypeError, "scope function");
  assertThrows(
    () => deep(outer, {}, { deep: () => Promise.resolve(false) }),
    TypeError,
    "promise",
  );
});

const OWN_IMPORTS = onDeno &&
  JSON.parse(readFileSync(new URL("../../deno.json", import.meta.url))).imports;
const TALLY =
  "const step = 1; export let count = 0; export const add = () => count += step;";

test("an import of a package is traced by its import map or its import condition", () =>
  withFiles({
    "map.json": JSON.stringify({
      imports: { ...OWN_IMPORTS, tally: "./tally.mjs" },
    }),
    "tally.mjs": TALLY,
    "node_modules/tally/package.json": JSON.stringify({
      exports: { import: "./index.mjs", require: "./index.cjs" },
    }),
    "node_modules/tally/index.cjs": "",
    "node_modules/tally/index.mjs": TALLY,
    "program.mjs": `import { add, count } from "tally";
      import { rebindFunction } from ${
      JSON.stringify(import.meta.resolve("@rebind/reuse"))
    };
      const run = () => (add(), count);
      console.log(\`\${rebindFunction(run, { step: 5 }, { deep: true })()} \${run()}\`);`,
  }, (url) => {
    const map = `--import-map=${fileURLToPath(url("map.json"))}`;
    assertEquals(
      runProgram(url("program.mjs"), onDeno ? ["-A", map] : []),
      "5 1",
    );
  }));
