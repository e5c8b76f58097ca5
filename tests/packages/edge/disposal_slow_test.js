import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { onDeno, runProgram } from "../../support.js";

const PROGRAM = new URL("many_instances.js", import.meta.url);
const FLAGS = onDeno ? ["-A", "--v8-flags=--expose-gc"] : ["--expose-gc"];

for (const name of ["babel_core.mjs", "execa.mjs"]) {
  test(`60 disposed instances of ${name} leave the program as it was, and the heap flat`, () => {
    const output = runProgram(PROGRAM, FLAGS, [name, "60"]);
    const { changes, warnings, growth, instanceBytes } = JSON.parse(output);
    assertEquals([...changes, ...warnings], []);
    // The last 40 would take 40 times as much if they were kept. The engine's own code grows a little.
    assert(growth < 8 * instanceBytes, output);
  });
}
