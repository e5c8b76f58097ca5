// Small projects in the consumer's folder, and the commands that test them.
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { CONSUMER, tool } from "../../tools/consumer.ts";

export type Files = Record<string, string | object>;

export const VITEST = tool("vitest/vitest.mjs");
export const JEST = tool("jest/bin/jest.js");

/** Deno takes the library from `node_modules`, like the others. */
export const DENO_TEST = [
  "test",
  "-A",
  "--no-check",
  "--node-modules-dir=manual",
];

export const MANIFEST = {
  type: "module",
  dependencies: { "@rebind/reuse": "*" },
};

export const BABEL = {
  presets: [
    ["@babel/preset-env", { targets: { node: "current" } }],
    "@babel/preset-typescript",
  ],
};

/** A new folder with `files`, of which those that are objects become JSON. */
export function project(name: string, files: Files): string {
  const folder = join(CONSUMER, "toolchains", name.replace(/\W+/g, "-"));
  fs.rmSync(folder, { recursive: true, force: true });
  for (const [path, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, path)), { recursive: true });
    fs.writeFileSync(
      join(folder, path),
      typeof content === "string" ? content : JSON.stringify(content),
    );
  }
  fs.symlinkSync(join(CONSUMER, "node_modules"), join(folder, "node_modules"));
  return fs.realpathSync(folder);
}
