// Fingerprints one program, in new processes, under each runtime and toolchain.
import { assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { capture, CONSUMER, NODES, ROOT, tool } from "../../tools/consumer.ts";
import { runProgram } from "../support.js";
import { assertFollowsEdits, copyProgram } from "./fingerprinted.ts";

const SOURCE = join(ROOT, "cache/_ids/fingerprint.ts");

function esbuild(folder: string, ...args: string[]): void {
  const flags = ["--bundle", "--platform=node", "--log-level=error"];
  capture(tool("@esbuild/linux-x64/bin/esbuild"), [...flags, ...args], folder);
}

/** A copy of the program, with the fingerprint's code installed as a package. */
function project(name: string, manifest: object): string {
  const folder = join(CONSUMER, "fingerprints", name);
  fs.rmSync(folder, { recursive: true, force: true });
  copyProgram(folder, "fingerprint");
  fs.writeFileSync(join(folder, "package.json"), JSON.stringify(manifest));
  esbuild(folder, SOURCE, "--outfile=node_modules/fingerprint/index.js");
  return folder;
}

const JEST = {
  jest: { testMatch: ["**/main.ts"] },
  babel: {
    presets: [
      ["@babel/preset-env", { targets: { node: "current" } }],
      "@babel/preset-typescript",
    ],
  },
};

const TSX = [tool("tsx/dist/cli.mjs"), "main.ts"];
const VITEST = [tool("vitest/vitest.mjs"), "run", "--disableConsoleIntercept"];

const TOOLCHAINS: [string, string, object, string[]][] = [
  ["type stripping", "22", { type: "module" }, ["main.ts"]],
  ["tsx as module", "26", { type: "module" }, TSX],
  ["tsx as commonjs", "20", { type: "commonjs" }, TSX],
  ["Vitest", "26", { type: "module" }, VITEST],
  ["Jest", "20", JEST, [tool("jest/bin/jest.js")]],
  ["Jest with coverage", "26", JEST, [tool("jest/bin/jest.js"), "--coverage"]],
];

for (const [name, major, manifest, args] of TOOLCHAINS) {
  test(`a fingerprint follows edits under ${name}, on Node ${major}`, () => {
    const folder = project("toolchain", manifest);
    fs.writeFileSync(
      join(folder, "vitest.config.mjs"),
      'export default { test: { globals: true, include: ["main.ts"] } };',
    );
    assertFollowsEdits(folder, () => capture(NODES[major], args, folder));
  });
}

test("a fingerprint follows edits on Deno, and needs its permission", () => {
  const folder = join(CONSUMER, "fingerprints", "deno");
  fs.rmSync(folder, { recursive: true, force: true });
  copyProgram(folder, pathToFileURL(SOURCE).href);
  const main = pathToFileURL(join(folder, "main.ts"));
  const deno = (...flags: string[]) =>
    runProgram(main, ["--no-config", ...flags]);
  assertFollowsEdits(folder, () => deno("--allow-sys"));
  assertMatch(deno(), /<<there is no inspector.*--allow-sys/);
});

for (const target of ["es2016", "es2023"]) {
  test(`a fingerprint follows edits in a minified ${target} bundle`, () => {
    const folder = project("bundle", {});
    assertFollowsEdits(folder, () => {
      esbuild(
        folder,
        "main.ts",
        "--minify",
        `--target=${target}`,
        "--outfile=out.cjs",
      );
      return capture(NODES[20], ["out.cjs"], folder);
    });
  });
}

test("one build has one fingerprint, on every runtime and in every folder", () => {
  const runtimes = [
    ...Object.values(NODES).map((node) => [node]),
    [Deno.execPath(), "run", "--no-config", "--allow-sys"],
  ];
  const outputs = runtimes.map(([command, ...args], i) => {
    const folder = project(`runtime ${i}`, {});
    esbuild(folder, "main.ts", "--format=esm", "--outfile=out.mjs");
    return capture(command, [...args, "out.mjs"], folder);
  });
  assertMatch(outputs[0], /<<digest /);
  assertEquals(new Set(outputs).size, 1, outputs.join());
});

test("a package counts by its version, and by what its factories captured", () => {
  const folder = project("package", { type: "module" });
  const digestWith = (version: string, captured: number) => {
    const files = {
      "node_modules/tool/package.json": JSON.stringify({ version }),
      "node_modules/tool/index.js": `const id = Math.random();
        exports.constant = (value) => () => id && value;`,
      "program.ts": `import tool from "tool";
        const get = tool.constant(${captured});
        export const total = () => get();`,
    };
    fs.mkdirSync(join(folder, "node_modules/tool"), { recursive: true });
    for (const [path, text] of Object.entries(files)) {
      fs.writeFileSync(join(folder, path), text);
    }
    return /<<digest .*>>/.exec(capture(NODES[26], ["main.ts"], folder))![0];
  };
  const [first, ...others] =
    ([["1.0.0", 1], ["1.0.0", 1], ["1.0.1", 1], ["1.0.0", 2]] as const)
      .map(([version, captured]) => digestWith(version, captured));
  assertEquals(others.map((other) => other === first), [true, false, false]);
});
