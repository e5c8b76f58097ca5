// Resolves specifiers as the module at some URL would. Import maps and resolver
// hooks go by the importer, so the runtime is given code that lives there.
import { builtin, host, optionalBuiltin, readAccess } from "./host.ts";
import { attempt } from "./objects.ts";
import { Recent } from "./recent.ts";
import {
  isAbsolute,
  isRelative,
  OWN_SCRIPT,
  pathOf,
  urlOfPath,
} from "./specifiers.ts";

export type Loader = (
  specifier: string,
  options?: ImportCallOptions,
) => Promise<unknown>;

export const IMPORT = "(specifier, options) => import(specifier, options)";

/** Coverage would otherwise count this code for the file that it poses as. */
const LABEL = `\n//# sourceURL=${OWN_SCRIPT}importer`;

const KEPT_MODULES = 200;

type Meta = Pick<ImportMeta, "url" | "resolve">;

const loaders = new Recent<Loader | undefined>(KEPT_MODULES);
const metas = new Recent<Meta | undefined>(KEPT_MODULES);

/**
 * The URL that `specifier` names in the module at `importer`, a URL or a path.
 * It loads nothing, never prompts and never throws. A path that names no file
 * is given as it is, since a compiler may have renamed the file.
 */
export function resolveFrom(
  importer: string,
  specifier: string,
  kind: "import" | "require",
): string | undefined {
  if (builtin("node:module").isBuiltin(specifier)) {
    return specifier.startsWith("node:") ? specifier : `node:${specifier}`;
  }
  const base = urlOfPath(importer);
  const isPath = isAbsolute(specifier) || isRelative(specifier);
  const joined = isPath && URL.canParse(specifier, base)
    ? new URL(specifier, base).href
    : undefined;
  if ((joined && kind === "import") || readAccess() === "none") return joined;
  const imported = kind === "import" &&
    attempt(() => metaBeside(base)?.resolve(specifier));
  // Deno answers with a package's name, which only `require` turns into a file.
  if (imported && !imported.startsWith("npm:")) return imported;
  const required = attempt(() =>
    builtin("node:module").createRequire(base).resolve(specifier)
  );
  return required ? urlOfPath(required) : joined;
}

/** An `import()` whose importer is `url`, where the runtime can make one. */
export function loaderAt(url: string): Loader | undefined {
  return loaders.get(url, () =>
    withOwnLoader(() => {
      // Node's `vm` would print a warning about an experimental feature.
      if (!host.Deno) {
        return compile(`module.exports = ${IMPORT}`, url, "commonjs") as Loader;
      }
      const vm = builtin("node:vm");
      const loader = vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
      return loader && vm.runInThisContext(IMPORT + LABEL, {
        filename: url,
        importModuleDynamically: loader,
      });
    }));
}

/**
 * The `import.meta` of a new module beside the file at `url`; for a remote one,
 * at the root. It cannot have the same URL, since that names the original.
 */
export function metaBeside(url: string): Meta | undefined {
  const { basename, dirname, join, resolve } = builtin("node:path");
  const file = url.startsWith("file:") ? pathOf(url) : resolve("/remote.mjs");
  return metas.get(file, () =>
    withOwnLoader(() => {
      const beside = join(dirname(file), `.${OWN_SCRIPT}${basename(file)}`);
      const code = "export const meta = import.meta;";
      return (compile(code, beside, "module") as { meta: Meta }).meta;
    }));
}

/**
 * Whether the runtime finds an export `name` in a module that it has fetched. Nothing
 * runs: linking stops at the first import that is missing, and the second always is.
 */
export function isExportedBy(url: string, name: string): boolean {
  const absent = `${OWN_SCRIPT}${questions++}`;
  const code = [name, absent].map((it, i) =>
    `import { ${JSON.stringify(it)} as _${i} } from ${JSON.stringify(url)};`
  ).join("");
  try {
    compile(code, `${pathOf(url)}.${absent}.mjs`, "module");
  } catch (error) {
    return String(error).includes(`'${absent}'`);
  }
  return false;
}

let questions = 0;

/** Runs `make` in Deno and Node, unless a sandbox such as Jest's loads the modules. */
function withOwnLoader<T>(make: () => T): T | undefined {
  const vm = optionalBuiltin("node:vm");
  if (!vm || host.process!.versions.bun) return;
  return attempt(() =>
    vm.runInThisContext("this") === globalThis ? make() : undefined
  );
}

/** The exports of a module that has no file. Only a loader's own method makes one. */
function compile(code: string, name: string, format: string): unknown {
  const module = new (builtin("node:module").Module)(name);
  // Without the last argument, Deno reads an ES module's code from its file.
  const rest = host.Deno ? [true] : [];
  Reflect.get(module, "_compile").call(
    module,
    code + LABEL,
    name,
    format,
    ...rest,
  );
  return module.exports;
}
