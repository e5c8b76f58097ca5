// The package as users get it.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import manifest from "../../package.json" with { type: "json" };
import { capture, NODES, ROOT, TARBALL, tool } from "../../tools/consumer.ts";
import { withFiles } from "../support.js";

const MAIN_JOB = `
  import { truncate } from "lodash-es";
  import { rebindFunction } from "@rebind/reuse";
  import { FileCache } from "@rebind/reuse/cache";
  console.log(rebindFunction(truncate, { DEFAULT_TRUNC_LENGTH: 8 })("hello, world"));
  try { new FileCache("cache.db"); } catch ({ message }) { console.log(message); }`;

const SOURCES = { tarball: TARBALL, "git URL": `git+${pathToFileURL(ROOT)}` };

for (const [kind, source] of Object.entries(SOURCES)) {
  test(`installed alone from a ${kind}, it does its main job in Node 20`, () => {
    const folder = Deno.makeTempDirSync();
    try {
      fs.writeFileSync(join(folder, "package.json"), "{}");
      fs.writeFileSync(join(folder, "main.mjs"), MAIN_JOB);
      capture("npm", ["install", source, "lodash-es@4"], folder);
      const [result, advice] = capture(NODES[20], ["main.mjs"], folder).split(
        "\n",
      );
      assertEquals(result, "hello...");
      assert(/libsql/.test(advice) && /22/.test(advice), advice);
    } finally {
      fs.rmSync(folder, { recursive: true });
    }
  });
}

const packedFiles = () => capture("tar", ["-tf", TARBALL]).trim().split("\n");

test("the tarball has fewer than 80 files", () => {
  const files = packedFiles();
  assert(files.length < 80, `${files.length} files:\n${files.join("\n")}`);
});

test("the tarball holds only the build and its manual", () => {
  const tops = packedFiles().map((path) => path.split("/")[1]);
  assertEquals([...new Set(tops)].sort(), [
    "LICENSE",
    "README.md",
    "dist",
    "docs",
    "package.json",
  ]);
});

test("publint finds no fault", () => {
  capture(NODES[22], [tool("publint/src/cli.js"), "run", "--strict", TARBALL]);
});

test("a Deno project that links the checkout installs only the dependencies", () =>
  withFiles({
    "deno.json": JSON.stringify({ links: [ROOT] }),
    "main.ts": `import { rebindFunction } from "@rebind/reuse";
      import { Cache } from "@rebind/reuse/cache";
      const rate = 1;
      console.log(new Cache().wrap(rebindFunction(() => rate, { rate: 2 }))());`,
  }, (url: (name: string) => string) => {
    const folder = fileURLToPath(url(""));
    capture(Deno.execPath(), ["install"], folder);
    const lock = JSON.parse(fs.readFileSync(join(folder, "deno.lock"), "utf8"));
    assertEquals(
      Object.keys(lock.specifiers).map((name) => name.replace(/@[^@]*$/, "")),
      Object.keys(manifest.dependencies).map((name) => `npm:${name}`),
    );
    const args = ["run", "--quiet", "--allow-read", "--allow-sys", "main.ts"];
    assertEquals(capture(Deno.execPath(), args, folder), "2\n");
  }));
