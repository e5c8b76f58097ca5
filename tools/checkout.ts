// Where the checkout and its files are.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** The files below a folder, in order. Paths are from the root. */
export function filesIn(folder: string): string[] {
  return readdirSync(join(ROOT, folder), { withFileTypes: true })
    .flatMap((entry) => {
      const inner = `${folder}/${entry.name}`;
      return entry.isDirectory() ? filesIn(inner) : [inner];
    }).sort();
}

/** The files in tests/ that match, and start with one of the prefixes if any is given. */
export function testFiles(pattern: RegExp, prefixes: string[] = []): string[] {
  return filesIn("tests").filter((file) =>
    pattern.test(file) &&
    (prefixes.length === 0 || prefixes.some((start) => file.startsWith(start)))
  );
}
