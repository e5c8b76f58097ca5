// Builds dist/ for npm: ES modules with types, and a CommonJS form for Jest and
// other loaders that cannot `require` an ES module. Node itself always takes
// the ES modules, so a program never holds two copies.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import process from "node:process";
import { buildSync } from "esbuild";

const require = createRequire(import.meta.url);
const CJS = "dist/cjs";
const ENTRIES = ["mod.js", "rebind/mod.js", "proxy/mod.js", "cache/mod.js"];

function compile() {
  fs.rmSync("dist", { recursive: true, force: true });
  const args = [
    require.resolve("typescript/bin/tsc"),
    "-p",
    "tsconfig.build.json",
  ];
  execFileSync(process.execPath, args, { stdio: "inherit" });
}

function copyTypes() {
  for (const file of fs.readdirSync("dist", { recursive: true })) {
    if (file.endsWith(".d.ts")) fs.cpSync(join("dist", file), join(CJS, file));
  }
  fs.writeFileSync(join(CJS, "package.json"), '{ "type": "commonjs" }\n');
}

/** Node loads a few files much sooner than the many that tsc wrote. */
function mergeModules() {
  const { outputFiles } = buildSync({
    entryPoints: ENTRIES.map((entry) => join("dist", entry)),
    outdir: "dist",
    bundle: true,
    splitting: true,
    format: "esm",
    packages: "external",
    allowOverwrite: true,
    write: false,
    logLevel: "error",
  });
  for (const file of fs.readdirSync("dist", { recursive: true })) {
    if (file.endsWith(".js") && !file.startsWith("cjs")) {
      fs.rmSync(join("dist", file));
    }
  }
  for (const { path, contents } of outputFiles) {
    fs.writeFileSync(path, contents);
  }
}

/** Dependencies that exist only as ES modules go inside, with their licences. */
function bundle(entry) {
  const outfile = join(CJS, entry);
  const { metafile } = buildSync({
    entryPoints: [join("dist", entry)],
    outfile,
    bundle: true,
    format: "cjs",
    platform: "node",
    external: ["meriyah"],
    define: { "import.meta.url": "__filename" },
    metafile: true,
    logLevel: "error",
  });
  const folders = Object.keys(metafile.inputs)
    .flatMap((file) =>
      /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []
    );
  for (const folder of new Set(folders)) {
    const name = fs.readdirSync(folder).find((file) =>
      /^licen[cs]e/i.test(file)
    );
    const licence = fs.readFileSync(join(folder, name), "utf8");
    const title = folder.replace(/.*node_modules\//, "");
    fs.appendFileSync(outfile, `\n/*! ${title}\n\n${licence}*/\n`);
  }
}

/** An entry point that takes its exports from the main bundle, and so shares its state. */
async function forward(entry) {
  const names = Object.keys(await import(`../dist/${entry}`));
  const lines = names.map((name) => `exports.${name} = all.${name};\n`);
  const file = join(CJS, entry);
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(
    file,
    `const all = require("../mod.js");\n${lines.join("")}`,
  );
}

compile();
copyTypes();
bundle("mod.js");
bundle("cache/mod.js");
mergeModules();
await forward("rebind/mod.js");
await forward("proxy/mod.js");
