// Runs the example application and the guide under each runner, with coverage.
import { assert, assertMatch, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { join } from "node:path";
import { capture, NODES, ROOT } from "../../tools/consumer.ts";
import { readLcov } from "./lcov.ts";
import { DENO_TEST, type Files, MANIFEST, project, VITEST } from "./runners.ts";

/** Each command, and what it prints when coverage is too low. */
const RUNS: Record<string, [string[], RegExp]> = {
  "deno test": [
    [Deno.execPath(), ...DENO_TEST, "--coverage", "--coverage-threshold=100"],
    /threshold/i,
  ],
  "node --test": [
    [
      NODES[26],
      "--test",
      "--experimental-test-coverage",
      "--test-coverage-lines=100",
    ],
    /does not meet threshold/,
  ],
  Vitest: [
    [NODES[26], VITEST, "run", "--coverage"],
    /does not meet global threshold/,
  ],
};

for (const [runner, [[command, ...args], tooLow]] of Object.entries(RUNS)) {
  test(`the example is covered under ${runner}, and not with a test less`, () => {
    const folder = project(`example ${runner}`, { "package.json": MANIFEST });
    fs.cpSync(join(ROOT, "examples/library"), folder, { recursive: true });
    const output = capture(command, args, folder);
    assert(!/warning: Cannot/i.test(output), output);

    const file = join(folder, "loans.test.ts");
    const text = fs.readFileSync(file, "utf8");
    fs.writeFileSync(
      file,
      text.replace(/ {2}it\(".*unknown book[^]*?\n {2}}\);/, ""),
    );
    const { message } = assertThrows(
      () => capture(command, args, folder),
      Error,
    );
    assertMatch(message.slice(message.indexOf("\n")), tooLow);
  });
}

/** The guide's examples, each in the file that its first line names. Alone they cannot run. */
function guideFiles(testFrom: string): Files {
  const guide = fs.readFileSync(join(ROOT, "docs/guide.md"), "utf8");
  const files: Record<string, string> = {};
  for (
    const [, name, code] of guide.matchAll(
      /^```js ignore\n\/\/ ([\w./]+).*\n([^]*?)^```/gm,
    )
  ) {
    files[name] = (files[name] ?? "") + code.replace("node:test", testFrom);
  }
  return { ...files, "package.json": MANIFEST };
}

for (
  const [runner, testFrom, command, ...args] of [
    [
      "deno test",
      "node:test",
      Deno.execPath(),
      "test",
      "--allow-read",
      "--allow-sys",
      "--allow-env",
      "--coverage",
    ],
    [
      "node --test",
      "node:test",
      NODES[26],
      "--test",
      "--experimental-test-coverage",
    ],
    [
      "Vitest",
      "vitest",
      NODES[26],
      VITEST,
      "run",
      "--coverage",
      "--coverage.reporter=lcovonly",
    ],
  ]
) {
  test(`the guide's tests cover its module under ${runner}`, () => {
    const folder = project(`guide ${runner}`, guideFiles(testFrom));
    const output = capture(command, args, folder);
    if (runner === "node --test") {
      return assertMatch(output, / shop\.js +\| 100\.00 /);
    }
    const lcov = fs.readFileSync(join(folder, "coverage/lcov.info"), "utf8");
    assertMatch(
      String(readLcov(lcov, "src").get("shop.js")?.lines),
      /^(\d+ ran,?)+$/,
    );
  });
}
