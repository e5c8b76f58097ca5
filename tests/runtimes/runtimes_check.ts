// The packed library on each runtime. `deno task test:node` has Node's full suite.
import { assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { capture, NODES, ROOT, tool } from "../../tools/consumer.ts";
import { NO_EVAL_OUTPUT } from "../support.js";

const output = (command: string, ...args: string[]) =>
  capture(command, args).trim();
const program = (name: string) => `tests/runtimes/${name}`;

for (const [major, node] of Object.entries(NODES)) {
  test(`Node ${major} gives one library to require and import`, () => {
    assertEquals(output(node, program("entry_points.cjs")), "true");
  });
}

test("the CommonJS build works where require cannot load ES modules", () => {
  const flag = "--no-experimental-require-module";
  assertEquals(output(NODES[20], flag, program("entry_points.cjs")), "false");
});

test("Bun runs what needs no inspector", () => {
  const bun = tool("@oven/bun-linux-x64-baseline/bin/bun");
  assertEquals(output(bun, program("no_inspector.js")), "ok");
});

const inChromium = (name: string, policy: string) =>
  output(NODES[22], program("browser.js"), program(name), policy);

test("Chromium runs what needs no inspector", () => {
  assertEquals(
    inChromium("no_inspector.js", "script-src 'self' 'unsafe-eval'"),
    "ok",
  );
});

test("a page that forbids eval gets the clear error", () => {
  assertMatch(inChromium("no_eval.js", "script-src 'self'"), NO_EVAL_OUTPUT);
});

// Each example asserts its own results.
for (const name of readdirSync(join(ROOT, "examples"))) {
  test(`examples/${name} runs on Deno and on each Node`, () => {
    const path = `examples/${name}`;
    assertMatch(capture(Deno.execPath(), ["run", "-A", path], ROOT), /\S/);
    for (const node of Object.values(NODES)) {
      assertMatch(output(node, path), /\S/);
    }
  });
}
