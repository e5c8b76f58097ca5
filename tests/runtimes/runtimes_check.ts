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

test("Deno refuses in a debugger's console, and rebinds outside it", async () => {
  const flags = ["run", "-A", "--inspect=127.0.0.1:0"];
  const child = new Deno.Command(Deno.execPath(), {
    args: [...flags, program("debugged.js")],
    cwd: ROOT,
    stdout: "piped",
    stderr: "null",
    signal: AbortSignal.timeout(60_000),
  }).spawn();
  const lines = child.stdout.pipeThrough(new TextDecoderStream()).values();
  const nextLine = async () => (await lines.next()).value!.trim();
  const socket = new WebSocket(await nextLine());
  const send = (method: string, params = {}) =>
    socket.send(JSON.stringify({ id: 1, method, params }));
  const REFUSED = /without an inspector.*debugger's console/;
  try {
    await new Promise((resolve) => socket.onopen = resolve);
    send("Runtime.evaluate", { expression: "report()" });
    assertMatch(await nextLine(), REFUSED);
    send("Runtime.evaluate", { expression: "setTimeout(report)" });
    assertEquals(await nextLine(), "12");

    socket.onmessage = ({ data }) => {
      const { method, params } = JSON.parse(data);
      if (method !== "Debugger.paused") return;
      const [{ callFrameId }] = params.callFrames;
      const expression = "report()";
      send("Debugger.evaluateOnCallFrame", { callFrameId, expression });
      send("Debugger.resume");
    };
    send("Debugger.enable");
    send("Runtime.evaluate", { expression: "setTimeout(pause)" });
    assertMatch(await nextLine(), REFUSED);
  } finally {
    socket.close();
    child.kill();
    await lines.return!();
    await child.status;
  }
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
const examples = readdirSync(join(ROOT, "examples"));
for (const name of examples.filter((name) => name.endsWith(".js"))) {
  test(`examples/${name} runs on Deno and on each Node`, () => {
    const path = `examples/${name}`;
    assertMatch(capture(Deno.execPath(), ["run", "-A", path], ROOT), /\S/);
    for (const node of Object.values(NODES)) {
      assertMatch(output(node, path), /\S/);
    }
  });
}
