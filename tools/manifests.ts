// Finds the checkout's `deno.json` files. A project that links the library
// installs all that the root one imports, so development packages are named in
// the folders that use them.
import { existsSync, readdirSync, readFileSync } from "node:fs";

export interface Manifest {
  /** From the root, with a closing slash. */
  folder: string;
  imports: Record<string, string>;
}

const ROOT = new URL("..", import.meta.url);

/** The suites that run on popular packages, a folder each. */
export const PACKAGE_SUITES = "tests/packages/";

/** The root manifest first. */
export function manifests(): Manifest[] {
  const parent = new URL(PACKAGE_SUITES, ROOT);
  const suites = existsSync(parent) ? readdirSync(parent) : [];
  const folders = suites.map((name) => `${PACKAGE_SUITES}${name}/`);
  return ["", "tests/", "examples/", "bench/", ...folders]
    .map((folder) => {
      const text = readFileSync(new URL(`${folder}deno.json`, ROOT), "utf8");
      return { folder, imports: JSON.parse(text).imports };
    });
}
