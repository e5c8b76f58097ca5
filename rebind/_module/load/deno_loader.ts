// Deno's own resolution and loading: import maps, `npm:`, `jsr:` and TypeScript.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { builtin } from "../../../_internal/host.ts";
import { hasInspector } from "../../../_internal/inspector/closures.ts";
import {
  loadedModule,
  scriptInfo,
  scriptSource,
  withScripts,
} from "../../../_internal/inspector/script_list.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { isAbsolute, isRelative } from "../../../_internal/specifiers.ts";
import {
  fileMeta,
  mayRead,
  notFound,
  pathOf,
  programsOwn,
  requireAt,
  textOf,
} from "./files.ts";
import { importMarker, type Loaded, newMarker } from "./hook_chain.ts";
import type {
  Awaitable,
  Format,
  Loader,
  Request,
  Source,
  Target,
  Unreadable,
} from "./loader.ts";
import { decoded, required } from "./node_loader.ts";

const IN_PACKAGE = /\/node_modules\/|\/npm\/[^/]+\/.+\/\d+\.\d+\.\d+[^/]*\//;

export function denoLoader(): Loader {
  if (!("registerHooks" in builtin("node:module"))) {
    throw new Refusal(
      "this Deno has no module.registerHooks",
      "Use Deno 2.9 or later.",
    );
  }
  const packageTypes = new Map<string, string | undefined>();

  const read = (url: string, request: Request, parent: string) => {
    const type = request.attributes?.type ?? "json";
    if (type !== "json") return {}; // Text and bytes have no state.
    if (url.endsWith(".wasm")) return { obstacle: "it is WebAssembly" };
    if (url.startsWith("file:") && !mayRead(pathOf(url))) throw unreadable(url);
    const loaded = load(url);
    if (loaded.source == null) {
      if (url.startsWith("file:")) throw notFound(url, parent);
      return readRemote(url, request);
    }
    const format = /^(module|commonjs|json)$/.test(loaded.format ?? "")
      ? loaded.format as Format
      : formatOf(url, request, packageTypes);
    return { format, text: decoded(loaded), ignoresMap: IN_PACKAGE.test(url) };
  };

  const targetAt = (url: string, request: Request, parent: string): Target => {
    if (url.endsWith(".json") && request.attributes?.type === undefined) {
      throw new TypeError(
        `The module ${quote(url)} is JSON. Import it with { type: "json" }.`,
      );
    }
    return {
      ...programsOwn(url, request),
      read: () => read(url, request, parent),
    };
  };

  return {
    resolve(request, parent) {
      if (request.kind === "require") {
        if (!mayRead(pathOf(parent))) throw unreadable(parent);
        return required(request, parent, (url) => read(url, request, parent));
      }
      const url = resolve(request, parent);
      if (!isUnresolved(url, request, parent)) {
        return targetAt(url, request, parent);
      }
      return resolvePackage(request, parent).then((found) =>
        targetAt(found, request, parent)
      );
    },
    metaOf: (url) => ({
      __proto__: null,
      url,
      main: false,
      resolve: (specifier: string) =>
        resolve({ specifier: `${specifier}`, kind: "import" }, url),
      ...fileMeta(url),
    }),
    interop: { names: "parsed", exportsItself: true },
    traces: "layout",
    measuresCoverage: false,
    isSteady: true,
  };
}

function unreadable(url: string): Refusal {
  return new Refusal(
    `it may not read ${pathOf(url)}`,
    "Run Deno with --allow-read, or share that module.",
  );
}

/**
 * Runs `step` inside a hook that `trigger` sets off at once. A `next` of Deno's
 * passes through the user's hooks only the first time, so it cannot be kept.
 */
function inHook<T>(
  hook: "resolve" | "load",
  trigger: (marker: string) => unknown,
  step: (next: (name: string, context: object) => T) => T,
): T {
  const marker = newMarker();
  let outcome: () => T;
  const take = (_: string, __: object, next: Parameters<typeof step>[0]) => {
    try {
      const value = step(next);
      outcome = () => value;
    } catch (error) {
      outcome = () => {
        throw error;
      };
    }
    throw "The marker is no module";
  };
  const hooks = builtin("node:module").registerHooks({
    resolve: () => ({ url: marker, shortCircuit: true }),
    [hook]: take,
  });
  try {
    trigger(marker);
  } catch {
    // The hook has thrown, as it always does.
  } finally {
    hooks.deregister();
  }
  return outcome!();
}

function resolve(
  { specifier, attributes }: Request,
  parentURL: string,
): string {
  const context = { parentURL, importAttributes: { ...attributes } };
  return inHook<{ url: string }>(
    "resolve",
    importMarker,
    (next) => next(specifier, context),
  ).url;
}

let trigger: NodeJS.Require | undefined;

function load(url: string): Loaded {
  trigger ??= requireAt("file:///");
  try {
    return inHook<Loaded>("load", trigger, (next) => next(url, {}));
  } catch (error) {
    // Deno's own step reads whatever it is given as a file.
    const isMissing = (error as Error).name === "NotFound" ||
      (error as { code?: string }).code === "ENOENT";
    if (isMissing || !url.startsWith("file:")) return {};
    throw error;
  }
}

/** Deno leaves a package that it has not installed yet, or takes it for a file. */
function isUnresolved(
  url: string | null,
  { specifier }: Request,
  parent: string,
): boolean {
  return url === null || /^(npm|jsr):/.test(url) ||
    (!isRelative(specifier) && !isAbsolute(specifier) &&
      url === new URL(specifier, parent).href);
}

async function resolvePackage(
  request: Request,
  parent: string,
): Promise<string> {
  const { specifier } = request;
  let mapped = resolve(request, parent);
  if (!/^(npm|jsr):/.test(mapped)) {
    try {
      mapped = import.meta.resolve(specifier);
    } catch {
      throw notFound(specifier, parent);
    }
  }
  const failure = await fetchOnly(mapped);
  const url = resolve(request, parent);
  if (!isUnresolved(url, request, parent)) return url;
  if (mapped.startsWith("jsr:") && !failure) return mapped;
  throw failure ?? notFound(specifier, parent);
}

/** An import that fails to link has fetched and compiled all, and run nothing. */
async function fetchOnly(specifier: string): Promise<Error | undefined> {
  const absent = newMarker();
  const code = `import { "${absent}" as _ } from ${JSON.stringify(specifier)};`;
  try {
    await import(
      /* @vite-ignore */ /* webpackIgnore: true */ `data:text/javascript,${
        encodeURIComponent(code)
      }`
    );
  } catch (error) {
    if (
      !(error instanceof SyntaxError && error.message.includes(`'${absent}'`))
    ) {
      return error as Error;
    }
  }
}

/** Deno shows a remote module's code only to the debugger. */
function readRemote(
  url: string,
  request: Request,
): Awaitable<Source | Unreadable> {
  if (request.attributes) return { obstacle: "Deno does not show remote JSON" };
  if (!hasInspector()) {
    return { obstacle: "Deno shows its source only with --allow-sys" };
  }
  return fetchOnly(url).then((failure) => {
    if (failure) throw failure;
    return withScripts(() => {
      scriptInfo("Infinity"); // Asking for a newer script brings the list up to date.
      const script = loadedModule(url);
      return script
        ? { format: "module", text: scriptSource(script.scriptId) }
        : { obstacle: "Deno keeps it under another URL, as after a redirect" };
    });
  });
}

/** Deno takes a file for an ES module unless its name, package or importer says no. */
function formatOf(
  url: string,
  { kind }: Request,
  packageTypes: Map<string, string | undefined>,
): Format {
  const { pathname } = new URL(url);
  if (pathname.endsWith(".json")) return "json";
  if (/\.c[jt]s$/.test(pathname)) return "commonjs";
  if (/\.m[jt]s$/.test(pathname) || !url.startsWith("file:")) return "module";
  const typeAt = (folder: URL): string | undefined =>
    entryOf(packageTypes, folder.href, () => {
      const manifest = textOf(pathOf(`${folder}package.json`));
      if (manifest) return JSON.parse(manifest).type ?? "none";
      return folder.pathname === "/"
        ? undefined
        : typeAt(new URL("..", folder));
    });
  const type = typeAt(new URL(".", url));
  const mayBeCommonJs = type === "commonjs" ||
    (type !== "module" && (kind === "require" || IN_PACKAGE.test(pathname)));
  return mayBeCommonJs ? "either" : "module";
}
