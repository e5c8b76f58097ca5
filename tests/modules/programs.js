// Runs a program that uses `rebindModule` in a process of its own.
import { fileURLToPath } from "node:url";
import { onDeno, runProgram, withFiles } from "../support.js";

export const LIBRARY = `import { rebindModule } from ${
  JSON.stringify(import.meta.resolve("@rebind/reuse"))
};`;

/** On Deno, a configuration that has the library's dependencies. */
export function denoConfig(more) {
  const links = [fileURLToPath(new URL("../..", import.meta.url))];
  return JSON.stringify({
    lock: false,
    links,
    nodeModulesDir: "none",
    ...more,
  });
}

/** Runs `main.mjs` among `files`, and gives what it printed. */
export function output(files, flags = onDeno ? ["-A"] : []) {
  const all = {
    "deno.json": denoConfig(),
    ...files,
    "main.mjs": LIBRARY + files["main.mjs"],
  };
  return withFiles(all, (url) => runProgram(url("main.mjs"), flags));
}
