// A scan spares a module its parse, so it must never rule out what the tree shows.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { bareOffsets } from "../../rebind/_module/source/clues.ts";
import { Code } from "../../rebind/_module/source/code.ts";

const PACKAGES = [
  "@sinonjs/fake-timers",
  "date-fns",
  "fast-check",
  "ioredis",
  "ky",
  "lodash-es",
  "lru-cache",
  "openai",
];
const FILES_EACH = 400;

function filesOf(name: string): string[] {
  const folder = dirname(fileURLToPath(import.meta.resolve(name)));
  const files = fs.readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((file) => /\.[cm]?js$/.test(file) && !file.includes("cdn"))
    .sort();
  const step = Math.ceil(files.length / FILES_EACH);
  return files.filter((_, i) => i % step === 0).map((it) => join(folder, it));
}

/** What the tree of a file shows and a scan of it does not. */
function missesIn(file: string): string[] {
  const code = new Code(fs.readFileSync(file, "utf8"), "either", {
    label: file,
    isPackage: true,
    linesOf: file,
    map: () => undefined,
  });
  const { free, importUses, variables } = code.facts;
  const names = code.assigned;
  const misses = [];
  for (const [name, uses] of [...free, ...importUses]) {
    const offsets = new Set(bareOffsets(code.body, name));
    for (const { spans: [{ start }], path, use, compared } of uses) {
      // The lists of `import` and `export` are not part of the body.
      if (!code.body.startsWith(name, start)) continue;
      const isWhole = path.length === 1;
      const isMissed = !offsets.has(start) ||
        (use === "write" && isWhole && !names.has(name)) ||
        (isWhole && compared && !code.mayHandle(name));
      if (isMissed) misses.push(`${file}:${start} ${use} ${path.join(".")}`);
    }
  }
  for (const [name, { writes }] of variables) {
    if (writes.length > 0 && !names.has(name)) misses.push(`${file} ${name}`);
  }
  return misses;
}

for (const name of PACKAGES) {
  test(`the scans miss nothing in ${name}`, async () => {
    await import(name);
    const files = filesOf(name);
    assert(files.length > 0);
    assertEquals(files.flatMap(missesIn), []);
  });
}
