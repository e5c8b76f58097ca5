import { assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { rebindFunction } from "@rebind/reuse";
import { NO_EVAL_OUTPUT, onDeno, runProgram, withFiles } from "../support.js";

const fixture = (name) => new URL(`fixtures/${name}`, import.meta.url);
const v8Flags = (...flags) => onDeno ? ["-A", `--v8-flags=${flags}`] : flags;
const ALL = onDeno ? ["-A"] : [];
const NO_INSPECTOR = /inspector.*REPL or a debugger's console/;

test("without an inspector, what can work does, and the rest says why not", () => {
  const permission = process.version.startsWith("v20.")
    ? "--experimental-permission"
    : "--permission";
  const flags = onDeno ? ["--no-prompt"] : [permission, "--allow-fs-read=*"];
  assertEquals(
    runProgram(fixture("../../runtimes/no_inspector.js"), flags),
    "ok",
  );
});

test("where code generation is forbidden, the error names the remedy", () => {
  const flags = v8Flags("--disallow-code-generation-from-strings");
  assertMatch(
    runProgram(fixture("../../runtimes/no_eval.js"), flags),
    NO_EVAL_OUTPUT,
  );
});

/** The counts of the blocks of `half`, in a report of V8's. */
function countsOfHalf(scripts) {
  const reports = scripts.filter(({ url }) => url.endsWith("covered.js"));
  assertEquals(reports.length, 1);
  return reports[0].functions
    .find(({ functionName }) => functionName === "half")
    .ranges.map(({ count }) => count);
}

for (const command of onDeno ? ["test", "run"] : ["node"]) {
  test(`reading scripts leaves the coverage counters intact (${command})`, () =>
    withFiles({}, (url) => {
      const folder = fileURLToPath(url("."));
      const args = onDeno ? [command, "-A", `--coverage=${folder}`] : [];
      if (command === "test") {
        args.push("--coverage-raw-data-only", "--no-check");
      }
      const program = fileURLToPath(fixture("covered.js"));
      execFileSync(process.execPath, [...args, program], {
        env: { ...process.env, NODE_V8_COVERAGE: onDeno ? "" : folder },
        stdio: "ignore",
      });
      const scripts = readdirSync(folder)
        .map((name) => JSON.parse(readFileSync(new URL(url(name)), "utf8")))
        .flatMap((report) => report.result ?? report);
      assertEquals(countsOfHalf(scripts), [2, 0]);
    }));
}

test("coverage that the program starts by itself stays intact too", () => {
  const scripts = JSON.parse(runProgram(fixture("own_coverage.js"), ALL));
  assertEquals(countsOfHalf(scripts), [2, 0]);
});

const COUNTER = `let count = 0;
  const STEP = 1, add = () => count += STEP, run = () => add() + count;`;

test("one start of the debugger serves every loaded file, and it stops at once", () => {
  const files = {
    "a.mjs": `${COUNTER} export { run };`,
    "b é.mjs": `${COUNTER} export { run }; // é`,
    "c.cjs": `${COUNTER} exports.run = run;`,
    "node_modules/d/d.mjs": `${COUNTER} export { run };`,
    // Node 20 cannot load TypeScript. It drops the byte-order mark, though.
    [onDeno ? "e.ts" : "e.mjs"]: `\ufeff${COUNTER} export { run };`,
    "edited.mjs": `${COUNTER} export { run };`,
  };
  return withFiles(files, (url) => {
    const urls = Object.keys(files).map(url);
    assertEquals(
      runProgram(fixture("debugger_use.js"), ALL, urls),
      "enable disable 10 10 10 10 10 enable disable 10",
    );
  });
});

test("under a test runner without coverage, the debugger stops too", () =>
  withFiles({ "a.mjs": `${COUNTER} export { run };` }, (url) => {
    const program = fileURLToPath(fixture("debugger_use.js"));
    const args = onDeno
      ? ["test", "-A", "--no-check", program, "--"]
      : [program];
    const output = execFileSync(process.execPath, [...args, url("a.mjs")], {
      env: { ...process.env, VITEST: "true", JEST_WORKER_ID: "1" },
      encoding: "utf8",
      stdio: "pipe",
    });
    assertMatch(output, /^enable disable 10$/m);
  }));

test("the REPL gives the result or the error for no inspector, and goes on", () => {
  const library = import.meta.resolve("@rebind/reuse");
  const load = onDeno
    ? `await import(${JSON.stringify(library)})`
    : `require(${JSON.stringify(fileURLToPath(library))})`;
  const input = `const { rebindFunction } = ${load};
    const price = ((rate, fee) => () => rate + fee)(1, 10);
    "all given " + rebindFunction(price, { rate: 2, fee: 20 })();
    "found " + rebindFunction(price, { rate: 2 })();
    await 0, "later " + rebindFunction(price, { rate: 2 })();
    6 * 7;
  `;
  const output = execFileSync(
    process.execPath,
    onDeno ? ["repl", "-A"] : ["--interactive"],
    {
      input: onDeno ? input : input.replace("await 0, ", ""),
      env: { ...process.env, NO_COLOR: "1", DENO_REPL_HISTORY: "" },
      encoding: "utf8",
      stdio: "pipe",
    },
  );
  assertMatch(output, /all given 22/);
  assertMatch(output, onDeno ? NO_INSPECTOR : /found 12/);
  assertMatch(output, /\b42$/m);
});

test("inside another inspector command, Deno refuses instead of aborting", () => {
  const lines = runProgram(fixture("in_command.js"), ALL).split("\n");
  assertEquals(lines.splice(3), ["12", "102"]);
  if (onDeno) { for (const line of lines) assertMatch(line, NO_INSPECTOR); }
  else assertEquals(lines, ["12", "12", "102"]);
});

test("the inspector serves a program that has locked itself down", () => {
  const flags = onDeno ? ["--allow-sys", "--no-prompt"] : [];
  assertEquals(runProgram(fixture("hardened.js"), flags), "24");
});

test("an error that comes of a file that cannot be parsed names that file", () => {
  const flags = v8Flags("--allow-natives-syntax");
  const [sloppy, strict, deep] = runProgram(fixture("unparsed.js"), flags)
    .split("\n");
  assertMatch(sloppy, /strict code.*sloppy\.js" could not be parsed.*scope/);
  assertMatch(strict, /^Cannot delete property/);
  assertMatch(deep, /strict\.js" could not be parsed/);
});

test("deep follows a module with import attributes, in the runtime's spelling", () => {
  const keyword = !onDeno && process.version.startsWith("v20.")
    ? "assert"
    : "with";
  return withFiles({
    "data.json": "3",
    "a.mjs": `import start from "./data.json" ${keyword} { type: "json" };
      ${COUNTER} count = start; export { run };`,
  }, async (url) => {
    const { run } = await import(url("a.mjs"));
    assertEquals(rebindFunction(run, { STEP: 5 }, { deep: true })(), 16);
  });
});

test("an edit moves no later line of a stack trace", () => {
  const config = { db: { port: 1, tries: 0 } };
  const long = "a default that is long enough to make a printer wrap its line";
  // deno-fmt-ignore
  function lines(first = [
    long,
  ], { a, b, c } = {}) {
    const here = () => new Error().stack.split("\n")[2].match(/:(\d+):\d+/)[1];
    const found = [here()];
    const port = config
      .db
      .port;
    found.push(here());
    config
      .db
      .tries /* no line may start with these */ ++;
    found.push(here());
    return { found, values: [port, first, a, b, c] };
  }
  const defaults = { first: 0, a: long, b: long, c: long };
  const bindings = { "config.db.port": 2, "config.db.tries": 0 };
  const { found, values } = rebindFunction(lines, bindings, { defaults })();
  assertEquals(found, ["5", "9", "13"]);
  assertEquals(values, [2, 0, long, long, long]);
});
