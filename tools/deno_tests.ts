// How Deno runs the tests and the examples in the docs.
import library from "../deno.json" with { type: "json" };
import tests from "../tests/deno.json" with { type: "json" };
import adapter from "../tests/std/import_map.json" with { type: "json" };
import { ROOT } from "./checkout.ts";
import type { Job } from "./jobs.ts";

const PATIENCE_MS = 20_000;

export const RUNTIME_FLAGS = ["--allow-all", "--v8-flags=--expose-gc"];

async function stdLoads(): Promise<boolean> {
  const imports = Object.keys(adapter.imports).map((s) => `import "${s}";`);
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", "--config=tests/deno.json", imports.join("")],
    cwd: ROOT,
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).output();
  return success;
}

/**
 * The URL of a map for `--import-map`. That flag replaces the map in deno.json,
 * so the library's own imports are in it too.
 */
async function testImportMap(): Promise<string> {
  const imports: Record<string, string> = {
    ...library.imports,
    ...tests.imports,
  };
  if (!await stdLoads()) {
    console.log("JSR is out of reach: using tests/std in place of @std.");
    for (const [name, path] of Object.entries(adapter.imports)) {
      imports[name] = import.meta.resolve(`../tests/std/${path}`);
    }
  }
  const map = encodeURIComponent(JSON.stringify({ imports }));
  return `data:application/json,${map}`;
}

/** The flags of `deno test` for all but the suites that have their own manifest. */
export async function testFlags(): Promise<string[]> {
  return [
    "--doc",
    ...RUNTIME_FLAGS,
    "--config=deno.json",
    `--import-map=${await testImportMap()}`,
  ];
}

/** A job for each file, and one that checks the types of them all, which is quicker. */
export function fileJobs(files: string[], flags: string[]): Job[] {
  if (files.length === 0) return [];
  return [
    { name: "the tests' types", args: [...flags, "--no-run", ...files] },
    ...files.map((name) => ({ name, args: [...flags, "--no-check", name] })),
  ];
}
