// Each runner's watch mode runs a test again when a file of its instance changes.
import { test } from "@std/testing/bdd";
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { capture, NODES } from "../../tools/consumer.ts";
import {
  BABEL,
  DENO_TEST,
  JEST,
  MANIFEST,
  project,
  VITEST,
} from "./runners.ts";

/** Only a watcher that never reacts waits this long. */
const PATIENCE_MS = 120_000;

/** An import of an import, a later `import()`, and a `require`. */
const EDITED = ["src/deep.js", "src/late.js", "src/required.cjs"];

const textOf = (file: string, value: string) =>
  `${
    file.endsWith(".cjs") ? "exports." : "export const "
  }value = "${value}";\n`;

function watchedProject(name: string, header: string, manifest: object) {
  return project(`watch ${name}`, {
    ...Object.fromEntries(EDITED.map((file) => [file, textOf(file, "old")])),
    "package.json": manifest,
    "babel.config.json": BABEL,
    ".gitignore": "node_modules",
    "src/legacy.cjs": 'exports.value = require("./required.cjs").value;',
    "src/main.js": `import { value } from "./deep.js";
      import legacy from "./legacy.cjs";
      export const values = async () => [value, (await import("./late.js")).value, legacy.value];`,
    "main.test.js": `${header}
      import { rebindModule } from "@rebind/reuse";
      test("main", async () => {
        const main = await rebindModule(() => import("./src/main.js"));
        console.log("saw " + await main.values() + ".");
      }, 120_000);`,
  });
}

/** Edits each file in turn, and waits until the test has seen that. `idle` ends a run's output. */
async function assertReruns(
  folder: string,
  [command, ...args]: string[],
  idle: RegExp,
): Promise<void> {
  const env = { ...process.env, NO_COLOR: "1" };
  const child = spawn(command, args, { cwd: folder, env, detached: true });
  const closed = once(child, "close");
  let output = "", onOutput = () => {};
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (data) => (output += data, onOutput()));
  }
  const values = EDITED.map(() => "old");
  const isSeen = () =>
    idle.test(output.split(`saw ${values}.`).slice(1).join());
  const seen = async (edit: () => void) => {
    // A watcher may not be listening yet, so the edit is repeated, ever less often.
    for (let wait = PATIENCE_MS / 15; !isSeen(); wait *= 2) {
      if (wait > PATIENCE_MS) {
        throw new Error(`No run saw ${values}: ${output}`);
      }
      edit();
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, wait);
        onOutput = () => isSeen() && (clearTimeout(timer), resolve());
      });
    }
  };
  try {
    await seen(() => {});
    // The least likely comes first, when no run for an earlier edit can show it.
    for (const file of EDITED.toReversed()) {
      values[EDITED.indexOf(file)] = "new";
      await seen(() =>
        fs.writeFileSync(join(folder, file), textOf(file, "new"))
      );
    }
  } finally {
    process.kill(-child.pid!, "SIGKILL");
    await closed;
  }
}

for (const major of [20, 26]) {
  test(`node --test --watch sees an instance's files, on Node ${major}`, () => {
    const header =
      'import { test as named } from "node:test"; const test = (name, fn) => named(name, fn);';
    const folder = watchedProject(`node ${major}`, header, MANIFEST);
    const args = ["--test", "--watch", "--test-reporter=tap", "main.test.js"];
    return assertReruns(folder, [NODES[major], ...args], /ok \d+ - main/);
  });
}

test("deno test --watch sees an instance's files", () => {
  const header = "const test = (name, fn) => Deno.test(name, fn);";
  const folder = watchedProject("deno", header, MANIFEST);
  const command = [Deno.execPath(), ...DENO_TEST, "main.test.js", "--watch"];
  return assertReruns(folder, command, /1 passed/);
});

test("Vitest's watch mode sees an instance's files", () => {
  const header = 'import { test } from "vitest";';
  const folder = watchedProject("vitest", header, MANIFEST);
  // Vitest follows no `require`, with or without an instance.
  fs.writeFileSync(
    join(folder, "vitest.config.js"),
    'export default { test: { forceRerunTriggers: ["**/required.cjs"] } };',
  );
  const command = [NODES[26], VITEST, "--watch", "--reporter=default"];
  return assertReruns(folder, command, /Waiting for file changes/);
});

test("jest --watch sees an instance's files", () => {
  const folder = watchedProject("jest", "", { jest: {} });
  // Jest runs the tests that depend on what Git has not committed.
  const git = (...args: string[]) => capture("git", args, folder);
  git("init");
  git("add", "--all");
  git(
    "-c",
    "user.name=check",
    "-c",
    "user.email=check@example.invalid",
    "commit",
    "--message=Start",
  );
  fs.appendFileSync(join(folder, "src/deep.js"), "\n");
  const command = [NODES[26], JEST, "--watch", "--no-watchman"];
  return assertReruns(folder, command, /Ran all test suites/);
});
