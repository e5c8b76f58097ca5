// What a user's bundler keeps of the package.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { join } from "node:path";
import { capture, CONSUMER, NODES, tool } from "../../tools/consumer.ts";

const MAX_BYTES = 50_000;

/** The inspector, and the code for default ids. */
const HEAVY_FOLDERS = [
  "_internal/inspector/",
  "_internal/heap/",
  "cache/_ids/",
];

interface Output {
  bytes: number;
  inputs: Record<string, { bytesInOutput: number }>;
}

/** The source files that are merged in a file of dist/. esbuild starts each with its path. */
function sourcesOf(file: string): string[] {
  const text = fs.readFileSync(file, "utf8");
  return [...text.matchAll(/^\/\/ dist\/src\/(.+)$/gm)].map(([, path]) => path);
}

/** Bundles and minifies a program that uses one kind of cache. */
function bundle(kind: string) {
  const folder = join(CONSUMER, "bundles", kind);
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(
    join(folder, "main.js"),
    `import { ${kind} } from "@rebind/reuse/cache";
    let runs = 0;
    const next = new ${kind}().wrap((key) => key + ++runs);
    console.log(next("a"), next("a"), next("b"));`,
  );
  const flags =
    "--bundle --minify --format=esm --outfile=out.js --metafile=meta.json";
  const esbuild = tool("@esbuild/linux-x64/bin/esbuild");
  capture(esbuild, ["main.js", ...flags.split(" ")], folder);

  const meta = JSON.parse(fs.readFileSync(join(folder, "meta.json"), "utf8"));
  const { bytes, inputs }: Output = meta.outputs["out.js"];
  const sources = Object.keys(inputs)
    .filter((file) => inputs[file].bytesInOutput > 0)
    .flatMap((file) => sourcesOf(join(folder, file)));
  return { file: join(folder, "out.js"), bytes, sources };
}

test("a minified bundle of the memory cache works, and is under 50 KB", () => {
  const { file, bytes } = bundle("Cache");
  assertEquals(capture(NODES[20], [file]), "a1 a1 b2\n");
  assert(bytes < MAX_BYTES, `It has ${bytes} bytes`);
});

test("a bundle of the memory cache has no inspector and no code for default ids", () => {
  const [memory, file] = [bundle("Cache"), bundle("FileCache")];
  for (const folder of HEAVY_FOLDERS) {
    const isInside = (path: string) => path.startsWith(folder);
    assertEquals(memory.sources.filter(isInside), []);
    assert(file.sources.some(isInside), `FileCache's bundle lacks ${folder}`);
  }
});
