import { assert, assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { NO_EVAL_OUTPUT, onDeno, runProgram, withFiles } from "../support.js";

const fixture = (name) => new URL(`fixtures/${name}`, import.meta.url);
const v8Flags = (...flags) => onDeno ? ["-A", `--v8-flags=${flags}`] : flags;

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

test("100,000 rebinds keep no dead function alive", () => {
  // The engine's own cache of evaluated code empties with age, not on demand.
  const flags = v8Flags("--expose-gc", "--no-compilation-cache");
  const growth = Number(runProgram(fixture("heap.js"), flags));
  // One copy that is kept holds over 1,000 bytes, so a leak would be 100 MB.
  assert(growth < 5_000_000, `The heap grew by ${growth} bytes`);
});

test("reading scripts leaves the engine's coverage counters intact", () =>
  withFiles({}, (url) => {
    const folder = fileURLToPath(url("."));
    const program = fileURLToPath(fixture("covered.js"));
    const args = onDeno
      ? ["test", "-A", `--coverage=${folder}`, "--coverage-raw-data-only"]
      : [];
    execFileSync(process.execPath, [...args, program], {
      env: { ...process.env, NODE_V8_COVERAGE: onDeno ? "" : folder },
      stdio: "ignore",
    });
    const { ranges } = readdirSync(folder)
      .map((name) => JSON.parse(readFileSync(new URL(url(name)), "utf8")))
      .flatMap((report) => report.result ?? report)
      .find((script) => script.url.endsWith("covered.js"))
      .functions.find(({ functionName }) => functionName === "half");
    assertEquals(ranges.map(({ count }) => count), [2, 0]);
  }));
