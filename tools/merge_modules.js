// Merges the modules that tsc wrote into a few files. Node takes about as long to
// find and load a file as to compile 30 KB, so an entry point has at most five.
import { relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { transformSync } from "esbuild";
import { rollup } from "rollup";

/**
 * The chunks, each with the module that needs all of it. A module goes into the
 * first that reaches it. A user's bundler drops a whole unused file, but of a used
 * one it keeps every statement that it cannot prove harmless, with all that the
 * statement refers to. So the memory cache shares no file with what it does not use.
 */
const CHUNKS = {
  "cache/cache": (path) => path.startsWith("cache/") ? "memory" : "basics",
  "cache/mod": (path) => path.startsWith("cache/") ? "stores" : "inspector",
  "rebind/mod": () => "copies",
  "proxy/mod": () => "views",
};

/**
 * Gives rollup's chunks for all that `entries` reach below `folder`. Another `form`
 * of the package has its own `chunksOf`, and may add a `plugin`.
 */
export async function mergeModules(folder, entries, external, form = {}) {
  const bundle = await rollup({
    input: Object.fromEntries(
      entries.map((entry) => [entry, `${folder}/${entry}.js`]),
    ),
    external,
    plugins: [form.plugin, {
      name: "sources",
      resolveId: resolvePackage,
      transform,
    }],
    // tsc's helpers read a top-level `this`.
    context: "(void 0)",
    // It would drop reads that are made only to see whether they throw.
    treeshake: false,
    onwarn({ code, message }) {
      // A copy's `import()` passes on options that only a run can know.
      if (code === "INVALID_IMPORT_ATTRIBUTE") return;
      // Only chunks that stay ES modules depend on their order.
      if (code === "CIRCULAR_CHUNK" && form.chunksOf) return;
      throw new Error(message);
    },
  });
  let chunks;
  const { output } = await bundle.generate({
    manualChunks: (id, graph) =>
      (chunks ??= (form.chunksOf ?? chunksOf)({ folder, ...graph })).get(id),
    onlyExplicitManualChunks: true,
    hoistTransitiveImports: !form.chunksOf,
    minifyInternalExports: false,
    chunkFileNames: "[name].js",
  });
  return output;
}

function resolvePackage(specifier, importer) {
  if (!importer || specifier.startsWith(".")) return;
  return fileURLToPath(import.meta.resolve(specifier));
}

/**
 * Leaves out the comments, and says which file the code came from. Only packages
 * are minified, so that the library's own code can be read and debugged.
 */
function transform(source, id) {
  const path = pathFrom(".", id);
  const minified = path.includes("node_modules/") &&
    { minify: true, format: "esm", lineLimit: 120 };
  const { code } = transformSync(source, {
    legalComments: "none",
    ...minified,
  });
  return `// ${path}\n${code}`;
}

function pathFrom(folder, id) {
  return relative(folder, id).replaceAll(sep, "/");
}

/** The chunk of each module. The module engine has none, and gets its own from its `import()`. */
function chunksOf(graph) {
  const chunks = new Map();
  for (const [start, nameFor] of Object.entries(CHUNKS)) {
    for (const [id, path] of reachedFrom(start, graph)) {
      if (!chunks.has(id)) chunks.set(id, nameFor(path));
    }
  }
  return chunks;
}

/** The paths of the modules that load with `start`, by id. Entry points are left out. */
export function reachedFrom(start, { folder, getModuleIds, getModuleInfo }) {
  const reached = new Set(
    [...getModuleIds()].filter((id) => pathFrom(folder, id) === `${start}.js`),
  );
  for (const id of reached) {
    for (const next of getModuleInfo(id).importedIds) reached.add(next);
  }
  return new Map(
    [...reached].filter((id) => !getModuleInfo(id).isEntry)
      .map((id) => [id, pathFrom(folder, id)]),
  );
}
