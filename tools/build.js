// Builds dist/ for npm: ES modules for bundlers, Deno and Bun, their public types,
// a form that starts sooner for Node, and a CommonJS form for Jest and other loaders
// that cannot `require` an ES module. Node takes the same for `import` and `require`.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { posix } from "node:path";
import process from "node:process";
import { buildSync } from "esbuild";
import { rollup } from "rollup";
import { dts } from "rollup-plugin-dts";
import { mergeModules } from "./merge_modules.js";
import { splitModules } from "./split_modules.js";

const { dirname, join, relative } = posix;
const require = createRequire(import.meta.url);

const TSCONFIG = "tsconfig.build.json";
/** What tsc writes: a module for each source file. It is not shipped. */
const COMPILED = "dist/src";
const CJS = "dist/cjs";
const NODE = "dist/node";
const NODE_ENTRIES = ["mod", "rebind/mod", "proxy/mod"];
const ENTRIES = [...NODE_ENTRIES, "cache/mod"];

/** Node takes longer to find and load the files of these than to compile them. */
const INLINED = [
  "meriyah",
  "esrap",
  "@jridgewell/sourcemap-codec",
  "cjs-module-lexer",
  "es-module-lexer",
];

function write(file, contents) {
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, contents);
}

function compile() {
  const tsc = require.resolve("typescript/bin/tsc");
  const args = [tsc, "-p", TSCONFIG, "--outDir", COMPILED];
  execFileSync(process.execPath, args, { stdio: "inherit" });
}

/**
 * Declares only what an entry point reaches. The declarations go with the
 * CommonJS form, since an ES module may re-export that but not the reverse.
 */
async function mergeTypes() {
  const types = await rollup({
    input: Object.fromEntries(ENTRIES.map((entry) => [entry, `${entry}.ts`])),
    plugins: [dts({ tsconfig: TSCONFIG })],
    external: /^node:/,
    onwarn(warning) {
      throw new Error(warning.message);
    },
  });
  await types.write({
    dir: CJS,
    entryFileNames: "[name].d.ts",
    chunkFileNames: "shared.d.ts",
    minifyInternalExports: false,
  });
  for (const entry of ENTRIES) {
    const target = relative(dirname(`dist/${entry}`), `${CJS}/${entry}.js`);
    const specifier = target.startsWith(".") ? target : `./${target}`;
    write(`dist/${entry}.d.ts`, `export * from "${specifier}";\n`);
  }
}

async function writeModules(folder, entries, merge) {
  const { dependencies, peerDependencies } = require("../package.json");
  const external = Object.keys({ ...dependencies, ...peerDependencies })
    .filter((name) => !INLINED.includes(name));
  for (const chunk of await merge(COMPILED, entries, external)) {
    write(
      `${folder}/${chunk.fileName}`,
      chunk.code + licencesOf(chunk.moduleIds),
    );
  }
  for (const entry of entries) writeRequireEntry(`${folder}/${entry}.cjs`);
}

/** Dependencies go inside, since some exist only as ES modules. So does what is loaded on use. */
function bundleCommonJs(entry) {
  const outfile = `${CJS}/${entry}.js`;
  const { metafile } = buildSync({
    entryPoints: [`${COMPILED}/${entry}.js`],
    outfile,
    bundle: true,
    format: "cjs",
    platform: "node",
    external: ["meriyah"],
    define: { "import.meta.url": "__filename" },
    metafile: true,
    logLevel: "error",
  });
  fs.appendFileSync(outfile, licencesOf(Object.keys(metafile.inputs)));
}

/** Comments with the licences of the packages that `files` belong to. */
function licencesOf(files) {
  const folders = files.flatMap((file) =>
    /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file.replaceAll("\\", "/"))?.[0] ??
      []
  );
  return [...new Set(folders)].map((folder) => {
    const name = fs.readdirSync(folder).find((file) =>
      /^licen[cs]e/i.test(file)
    );
    const licence = fs.readFileSync(join(folder, name), "utf8");
    const title = folder.replace(/.*node_modules\//, "");
    return `\n/*! ${title}\n\n${licence}*/\n`;
  }).join("");
}

/**
 * What `require` gets where it can load ES modules. Under a loader such as tsx,
 * Node 20 gives a CommonJS file a `require` that cannot link an ES module's
 * imports; `module.require` is always the real one.
 */
function writeRequireEntry(file) {
  write(file, 'module.exports = module.require("./mod.js");\n');
}

/** An entry point that takes its exports from the main bundle, and so shares its state. */
async function forward(entry) {
  const names = Object.keys(await import(`../dist/${entry}.js`));
  const lines = names.map((name) => `exports.${name} = all.${name};\n`);
  write(
    `${CJS}/${entry}.js`,
    `const all = require("../mod.js");\n${lines.join("")}`,
  );
}

fs.rmSync("dist", { recursive: true, force: true });
compile();
await mergeTypes();
await writeModules("dist", ENTRIES, mergeModules);
await writeModules(NODE, NODE_ENTRIES, splitModules);
write(`${CJS}/package.json`, '{ "type": "commonjs" }\n');
bundleCommonJs("mod");
bundleCommonJs("cache/mod");
await forward("rebind/mod");
await forward("proxy/mod");
fs.rmSync(COMPILED, { recursive: true });
