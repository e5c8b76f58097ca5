// Deploys the service into a folder, plain or bundled, and starts replicas of it.
import { build, stop } from "esbuild";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
// Deno tells the file of a package only once it has loaded it.
import "prom-client";
import "winston";
import "zod";

const onDeno = "Deno" in globalThis;
const LIBRARY = "@rebind/reuse/cache";
const IMPORT = /from "(@rebind\/reuse\/cache|prom-client|winston|zod)"/g;

/** Deno keeps packages where esbuild does not look, so the runtime finds them. */
const runtimeResolver = {
  name: "runtime",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, importer, kind }) => {
      if (kind === "entry-point") return;
      if (isBuiltin(path)) return { external: true };
      // Deno's copy of the library is its source, which needs an import map.
      if (onDeno && path === import.meta.resolve(LIBRARY)) {
        return { external: true };
      }
      if (path.startsWith("file:")) return { path: fileURLToPath(path) };
      if (onDeno) return { path: createRequire(importer).resolve(path) };
    });
  },
};

/** Returns the entry's path. `edit` may change the text of the service's files. */
export async function deploy(folder, { isBundled, edit = (text) => text }) {
  const release = fs.mkdtempSync(join(folder, "release-"));
  fs.writeFileSync(join(release, "package.json"), '{ "type": "module" }');
  for (const name of ["service.js", "pricing.js"]) {
    const text = edit(fs.readFileSync(new URL(name, import.meta.url), "utf8"));
    const resolved = (_, name) => `from "${import.meta.resolve(name)}"`;
    fs.writeFileSync(
      join(release, name),
      onDeno && !isBundled ? text : text.replace(IMPORT, resolved),
    );
  }
  if (!onDeno) {
    // Node 20 has no SQLite of its own, and no bundle can hold an addon.
    const libsql = dirname(createRequire(import.meta.url).resolve("libsql"));
    fs.mkdirSync(join(release, "node_modules"));
    fs.symlinkSync(libsql, join(release, "node_modules", "libsql"));
  }
  const entry = join(release, "service.js");
  if (!isBundled) return entry;
  const outfile = join(release, "bundle.js");
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    plugins: [runtimeResolver],
    banner: {
      js: `const require = process.getBuiltinModule("node:module")
        .createRequire(${JSON.stringify(import.meta.url)});`,
    },
    logLevel: "error",
  });
  await stop();
  return outfile;
}

/** Makes a database in which tea has this price, and returns its path. */
export function makeDatabase(folder, net) {
  const Database = process.getBuiltinModule("node:sqlite")?.DatabaseSync ??
    createRequire(import.meta.url)("libsql");
  const path = join(folder, `prices-${net}.db`);
  const db = new Database(path);
  db.exec(`CREATE TABLE prices AS SELECT 'tea' AS item, ${net} AS net`);
  db.close();
  return path;
}

/** Runs one replica to its end, and gives its report. `config` is Deno's manifest. */
export function startReplica(entry, job, config) {
  const flags = onDeno
    ? ["run", "-A", "--quiet", `--config=${fileURLToPath(config)}`]
    : ["--no-warnings"];
  const args = [...flags, entry, JSON.stringify({ healthChecks: 0, ...job })];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
}
