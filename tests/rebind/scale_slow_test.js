// Very many copies, and very large functions.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { rebindFunction } from "@rebind/reuse";
import { onDeno, runProgram, sloppy } from "../support.js";

test("100,000 rebinds keep no dead function alive", () => {
  // The engine's own cache of evaluated code empties with age, not on demand.
  const v8 = ["--expose-gc", "--no-compilation-cache"];
  const flags = onDeno ? ["-A", `--v8-flags=${v8}`] : v8;
  const program = new URL("fixtures/heap.js", import.meta.url);
  const growth = Number(runProgram(program, flags));
  // One copy that is kept holds over 1,000 bytes, so a leak would be 100 MB.
  assert(growth < 5_000_000, `The heap grew by ${growth} bytes`);
});

test("a megabyte of source works, as statements or as one chain", () => {
  const statements = sloppy(`const o = { k: 1 };
    return () => { let sum = 0; ${
    "sum += o.k;\n".repeat(90_000)
  } return sum; }`);
  assertEquals(rebindFunction(statements, { "o.k": 2 })(), 180_000);
  const chain = sloppy(`const x = 1; return () => ${"x + ".repeat(260_000)} 0`);
  assertEquals(rebindFunction(chain, { x: 2 })(), 520_000);
});
