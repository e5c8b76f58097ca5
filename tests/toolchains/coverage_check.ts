// Compares each tool's report for instances with its report for native imports.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { join } from "node:path";
import { capture, NODES, tool } from "../../tools/consumer.ts";
import { type Scenario, SCENARIOS } from "./coverage_scenarios.ts";
import { readLcov } from "./lcov.ts";
import {
  BABEL,
  DENO_TEST,
  type Files,
  JEST,
  MANIFEST,
  project,
  VITEST,
} from "./runners.ts";

const TESTS = ["all.test.js", "apart.test.js"];

const EDITED = `// An edit moves all that follows it.
export function get(n) {
  return n ? "yes" : "no";
}
`;

const THROWS = `if (!process.env.NEVER_SET) throw new Error("no key");
export default 1;
`;

/** For each run of a scenario, the statement that makes it in both copies. */
function runsOf(name: string, scenario: Scenario): string[] {
  const { files, runs, bindings = "{}", options = "", throws } = scenario;
  const [entry] = Object.keys(files);
  const path = (copy: string) => `"./${copy}/${name}/${entry}"`;
  // Deno's coverage tool crashes on a native `import` of CommonJS.
  const native = (copy: string) =>
    entry.endsWith(".cjs")
      ? `(globalThis.Deno ? require(${path(copy)}) : import(${path(copy)}))`
      : `import(${path(copy)})`;
  const instance = `rebindModule(() => import(${
    path("rebound")
  }), ${bindings}, {
    partial: "error", ${options.replaceAll("./", `./rebound/${name}/`)} })`;
  const settle = throws
    ? ".catch((e) => assert.match(e.message, /no key/))"
    : "";
  return runs.map((calls, run) => {
    const isNative = run === 0 && scenario.isBesideNative;
    return `{ const run = ${run}; beforeRun();
      for (const m of [await ${native("native")}${settle},
        await ${
      isNative ? native("rebound") : instance
    }${settle}]) { ${calls} } }`;
  });
}

/** `header` declares `test`, `require` and `beforeRun`. */
function filesOf(header: string, canAwait = true): Files {
  const files: Files = {
    "package.json": MANIFEST,
    "special/edited.js": EDITED,
    "special/throws.js": THROWS,
    "special/typed.ts":
      "interface A {\n  a: 1;\n}\n\nexport const stack = (): unknown => new Error().stack;\n",
  };
  const start = `${header}
    import assert from "node:assert";
    import { override, rebindModule } from "@rebind/reuse";`;
  let apart = start,
    tests = `${start}
    test("special", async () => {
      const edit = (partial) => rebindModule(() => import("./special/edited.js"), {}, {
        partial, edits: [{ find: '"yes"', replace: '"by all means"' }] });
      await assert.rejects(edit("error"), /coverage does not count \\S+edited/);
      (await edit("allow")).get(1);
      await assert.rejects(
        rebindModule(() => import("./special/throws.js"), {}, { partial: "allow" }), /no key/);
      const { stack } = await rebindModule(() => import("./special/typed.ts"));
      // Deno maps no frame of evaluated code.
      if (!globalThis.Deno) assert.match(stack(), /typed\\.ts\\S*:5:37/);
    });`;
  const add = (name: string, scenario: Scenario) => {
    for (const [file, text] of Object.entries(scenario.files)) {
      files[`native/${name}/${file}`] = files[`rebound/${name}/${file}`] = text;
    }
    return runsOf(name, scenario).map((run) =>
      `\ntest("${name}", async () => ${run});`
    );
  };
  for (const [name, scenario] of Object.entries(SCENARIOS)) {
    if (scenario.awaits && !canAwait) continue;
    tests += add(name, scenario).join("");
    if (!scenario.isBesideNative) continue;
    // The native import is in another test file, and so in another process.
    const [first, ...others] = add(`${name}_apart`, scenario);
    apart += first;
    tests += others.join("");
  }
  return { ...files, "all.test.js": tests, "apart.test.js": apart };
}

const headerOf = (test: string) =>
  `${test};
  import { createRequire } from "node:module";
  const require = createRequire(import.meta.url), beforeRun = () => {};`;

/** In the files that `mayRepeat` names, a branch may be listed twice, or two that ran as one. */
function compare(folder: string, mayRepeat?: RegExp): void {
  const lcov = fs.readFileSync(join(folder, "coverage/lcov.info"), "utf8");
  const native = readLcov(lcov, "native"), rebound = readLcov(lcov, "rebound");
  assert(native.size > 30, `The report has ${native.size} files.`);
  const differences = [];
  for (const [file, expected] of native) {
    for (const part of ["lines", "functions", "branches"] as const) {
      const actual = rebound.get(file)?.[part] ?? [];
      const extra = without(actual, expected[part]);
      const lacking = without(expected[part], actual);
      const isRepeat = part === "branches" && mayRepeat?.test(file) &&
        extra.every((it) => expected.branches.includes(it)) &&
        lacking.every((it) => it.endsWith("ran"));
      if (isRepeat || extra.length + lacking.length === 0) continue;
      differences.push(`${file}, ${part}: [${extra}] for [${lacking}]`);
    }
  }
  assertEquals(differences, []);

  const edited = readLcov(lcov, "special").get("edited.js");
  assert(!edited?.lines.some((line) => line.endsWith("ran")));
}

function without(items: string[], others: string[]): string[] {
  const rest = [...items];
  for (const other of others) {
    if (rest.includes(other)) rest.splice(rest.indexOf(other), 1);
  }
  return rest;
}

test("deno test --coverage counts instances", () => {
  const folder = project(
    "coverage deno",
    filesOf(headerOf("const { test } = Deno")),
  );
  const args = [...DENO_TEST, "--coverage", ...TESTS];
  capture(Deno.execPath(), args, folder);
  // With no room at its start, a file's top level is not added to a native run's.
  compare(folder, /^top_beside/);
});

const NODE_TEST = headerOf('import { test } from "node:test"');

for (const [major, ...flags] of [["20", "--import=tsx"], ["26"]]) {
  const node = NODES[major];
  // In tsx's code, two blocks are neighbours, and their sum cannot tell them apart.
  const joined = major === "20" ? /^typed_beside\// : undefined;

  test(`c8 counts instances, on Node ${major}`, () => {
    const folder = project(`coverage c8 ${major}`, filesOf(NODE_TEST));
    const c8 = [tool("c8/bin/c8.js"), "--reporter=lcovonly"];
    const args = [...c8, node, ...flags, "--test", ...TESTS];
    capture(node, args, folder);
    compare(folder, joined);
  });

  test(`node --test counts instances, on Node ${major}`, () => {
    const folder = project(`coverage node ${major}`, {
      ...filesOf(NODE_TEST),
      "coverage/lcov.info": "",
    });
    capture(node, [
      ...flags,
      "--test",
      "--experimental-test-coverage",
      "--test-reporter=lcov",
      "--test-reporter-destination=coverage/lcov.info",
      "--test-reporter=tap",
      "--test-reporter-destination=stdout",
      ...TESTS,
    ], folder);
    compare(folder, joined);
  });
}

test("Vitest's V8 provider counts instances", () => {
  const folder = project("coverage vitest", {
    ...filesOf(headerOf('import { test } from "vitest"')),
    "vitest.config.js": `export default { test: {
      testTimeout: 120_000, coverage: { reporter: "lcovonly" } } };`,
  });
  const args = [VITEST, "run", "--coverage"];
  capture(NODES[26], args, folder);
  compare(folder);
});

test("Jest's V8 provider counts instances", () => {
  const folder = project("coverage jest", {
    // Jest's sum of two runs of a file drops a branch, so the native copy runs as often.
    ...filesOf("const beforeRun = () => jest.resetModules();", false),
    "babel.config.json": BABEL,
    "package.json": {
      jest: {
        testTimeout: 120_000,
        coverageProvider: "v8",
        coverageReporters: ["lcovonly"],
      },
    },
  });
  capture(NODES[26], [JEST, "--coverage"], folder);
  // A file that Jest does not transform has no source map, whose place would give room.
  compare(folder, /^commonjs_beside/);
});
