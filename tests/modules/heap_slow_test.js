import { assert, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { onDeno } from "../support.js";
import { output } from "./programs.js";

const v8Flags = (flag) => onDeno ? ["-A", `--v8-flags=${flag}`] : [flag];

test("1,000 discarded instances leave the heap flat", async () => {
  const growth = await output({
    "main.mjs":
      `const used = async () => { await new Promise((resolve) => setTimeout(resolve)); gc(); return process.memoryUsage().heapUsed; };
      const make = async (n) => { while (n--) await rebindModule(() => import("./a.mjs"), { fetch() {} }); };
      await make(300);
      const before = await used();
      await make(1000);
      console.log(await used() - before);`,
    "a.mjs":
      'import "./b.cjs"; export const big = new Array(10_000).fill(fetch);',
    "b.cjs": "exports.big = new Array(10_000).fill(0);",
  }, v8Flags("--expose-gc"));
  // One instance that was kept would be 80 KB or more.
  assert(Number(growth) < 1_000_000, growth);
});

test("a file of 10 MB runs in a small heap, and is refused where it would need a tree", async () => {
  const line = (i) =>
    `function f${i}(a, b) { return [a + ${i}, { b, c: a.c }]; }\n`;
  const result = await output({
    "main.mjs": `const big = new URL("big.cjs", import.meta.url);
      console.log((await rebindModule(big, { "Date.now": () => 5 })).now());
      await rebindModule(big, { LIMIT: 2 }).catch((error) => console.log(String(error)));`,
    "big.cjs":
      '"use strict"; const LIMIT = 1; exports.now = () => Date.now() + LIMIT;\n' +
      Array.from({ length: 180_000 }, (_, i) => line(i)).join(""),
  }, v8Flags("--max-old-space-size=512"));
  assertMatch(
    result,
    /^6\nRangeError: .*big\.cjs is too large: .*share option/,
  );
});
