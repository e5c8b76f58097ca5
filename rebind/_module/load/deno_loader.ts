// Deno's own resolution and loading: import maps, `npm:`, `jsr:` and TypeScript.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { builtin, importUrl, mayRead } from "../../../_internal/host.ts";
import { hasInspector } from "../../../_internal/inspector/closures.ts";
import {
  loadedModule,
  scriptInfo,
  scriptSource,
  withScripts,
} from "../../../_internal/inspector/script_list.ts";
import { isExportedBy } from "../../../_internal/resolution.ts";
import {
  isAbsolute,
  isPackage,
  isRelative,
  OWN_SCRIPT,
  pathOf,
} from "../../../_internal/specifiers.ts";
import { isCountingBlocks } from "../../../_internal/block_counts.ts";
import {
  fileMeta,
  notFound,
  packageTypeOf,
  requireAt,
  scriptAt,
  targetFor,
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
import {
  ABSENT,
  failsInRuntime,
  isRequirePlain,
  PlainFiles,
} from "./plain_files.ts";

/** The files that Deno compiles. */
const COMPILED = /^[^?#]*\.([cm]?ts|[jt]sx)([?#]|$)/;

/** Its byte-order mark, read as UTF-8. */
const UTF_16 = "\ufffd\ufffd";

export function denoLoader(): Loader {
  if (!("registerHooks" in builtin("node:module"))) {
    throw new Refusal(
      "this Deno has no module.registerHooks",
      "Use Deno 2.9 or later.",
    );
  }
  const isCounting = isCountingBlocks();

  /** The files that a `require` has led to, which nothing can wait for. */
  const belowRequire = new Set<string>();

  const noteReader = (url: string, { kind }: Request, parent: string) => {
    if (kind === "require" || belowRequire.has(parent)) belowRequire.add(url);
  };

  const withNames = (url: string, source: Source): Source => {
    const isCommonJs = source.format === "commonjs" ||
      source.format === "either";
    // Its coverage tool would take the module that it wraps the file in for the file.
    if (isCommonJs && !belowRequire.has(url) && !isCounting) toFetch.add(url);
    return source;
  };

  const read = (url: string, request: Request, parent: string) => {
    noteReader(url, request, parent);
    const type = request.attributes?.type ?? "json";
    if (type !== "json") return {}; // Text and bytes have no state.
    if (url.endsWith(".wasm")) return { obstacle: "it is WebAssembly" };
    if (url.startsWith("file:") && !mayRead(pathOf(url))) throw unreadable(url);
    let loaded;
    try {
      loaded = load(url);
    } catch (error) {
      // Deno's own loader compiles UTF-16, and its step for hooks does not.
      if (!textOf(pathOf(url))?.startsWith(UTF_16)) throw error;
      return readRemote(url, request);
    }
    if (loaded.source == null) {
      if (url.startsWith("file:")) throw notFound(url, parent);
      return readRemote(url, request);
    }
    const format = /^(module|commonjs|json)$/.test(loaded.format ?? "")
      ? loaded.format as Format
      : formatOf(url, request);
    const source = { format, text: textFrom(url, loaded) };
    if (!url.startsWith("file:")) return source;
    if (isPackage(url)) return withNames(url, source);
    // Deno applies only the maps of what it has compiled, in its own graph.
    if (!COMPILED.test(url) || request.kind === "require") {
      const plain = { ...source, needsLayout: !isCounting };
      // `require` finds a package of the import map only once Deno has seen it named.
      const mayRequire = format !== "module" && format !== "json";
      if (mayRequire && !belowRequire.has(url)) toName.add(url);
      return withNames(url, plain);
    }
    // CommonJS reads a new file again when it runs it, and cannot wait then.
    if (format !== "module" && inGraph.has(url)) return source;
    return addToGraph([url]).then(() => {
      if (isCounting) compileForCoverage(url);
      return source;
    });
  };

  const imported = (url: string, request: Request, parent: string): Target => {
    if (url.endsWith(".json") && request.attributes?.type === undefined) {
      throw new TypeError(
        `The module ${quote(url)} is JSON. Import it with { type: "json" }.`,
      );
    }
    return targetFor(url, request, () => read(url, request, parent));
  };

  const ask = (request: Request, parent: string): Awaitable<Target> => {
    if (request.kind === "require") {
      if (!mayRead(pathOf(parent))) throw unreadable(parent);
      return required(request, parent, (url) => read(url, request, parent));
    }
    const url = resolve(request, parent);
    if (!isUnresolved(url, request, parent)) {
      return imported(url, request, parent);
    }
    return resolvePackage(request, parent).then((found) =>
      imported(found, request, parent)
    );
  };

  let isPlain: boolean | undefined;
  const plain = new PlainFiles(() => isPlain ??= hasNoHooks(), isPackage);

  return {
    resolve(request, parent) {
      const file = plain.find(request, parent);
      if (!file) {
        return plain.inFolder(request, parent, () => ask(request, parent));
      }
      const { url, stamp } = file;
      return targetFor(url, request, () => {
        noteReader(url, request, parent);
        const text = scriptAt(url);
        return text.startsWith(UTF_16)
          ? read(url, request, parent)
          : withNames(url, { format: formatOf(url, request), text });
      }, stamp);
    },
    prepare,
    metaOf: (url) => ({
      __proto__: null,
      url,
      main: false,
      resolve: (specifier: string) =>
        resolve({ specifier: `${specifier}`, kind: "import" }, url),
      ...fileMeta(url),
    }),
    interop: { names: "parsed", exportsItself: true, finds: isExportedBy },
    coverage: isCounting ? { kind: "in place" } : undefined,
    isSteady: true,
  };
}

/** `require` goes through the same hooks as `import`. */
function hasNoHooks(): boolean {
  return mayRead() && isRequirePlain() &&
    inHook<unknown>(
        "load",
        requireAt(ABSENT),
        (next) => failsInRuntime(() => next(ABSENT, {})),
      ) === true;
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

function load(url: string): Loaded {
  try {
    return inHook<Loaded>("load", requireAt(ABSENT), (next) => next(url, {}));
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

function importCode(code: string): Promise<unknown> {
  return importUrl(`data:text/javascript,${encodeURIComponent(code)}`);
}

/** An import that fails to link has fetched and compiled all, and run nothing. */
async function fetchOnly(...specifiers: string[]): Promise<Error | undefined> {
  const absent = newMarker();
  const code = specifiers.map((it, i) =>
    `import { "${absent}" as _${i} } from ${JSON.stringify(it)};`
  ).join("");
  try {
    await importCode(code);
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
function formatOf(url: string, { kind }: Request): Format {
  const bare = url.replace(/[?#].*/s, "");
  if (bare.endsWith(".json")) return "json";
  if (/\.c[jt]s$/.test(bare)) return "commonjs";
  if (/\.m[jt]s$/.test(bare) || !url.startsWith("file:")) return "module";
  const type = packageTypeOf(bare);
  const mayBeCommonJs = type === "commonjs" ||
    (type !== "module" && (kind === "require" || isPackage(url)));
  return mayBeCommonJs ? "either" : "module";
}

/** Deno's own loader takes UTF-16 and drops a byte-order mark; its step for hooks does neither. */
function textFrom(url: string, loaded: Loaded): string {
  const text = decoded(loaded);
  if (!text.startsWith(UTF_16) || !url.startsWith("file:")) {
    return text.startsWith("\ufeff") ? text.slice(1) : text;
  }
  const bytes = builtin("node:fs").readFileSync(pathOf(url));
  return new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-16be")
    .decode(bytes);
}

const fetched = new Set<string>();
const inGraph = new Set<string>();

/** A module that only names others in an `import()` makes Deno read those, and run none of them. */
async function addToGraph(urls: string[]): Promise<void> {
  const code = urls.filter((url) => !inGraph.has(url))
    .map((url) => `() => import(${JSON.stringify(url)});`).join("");
  if (code) await importCode(code).catch(() => {});
  for (const url of urls) inGraph.add(url);
}

/** The CommonJS files that wait to be added to Deno's graph. */
const toName = new Set<string>();
/** Those that wait to be fetched, since Deno tells the names that it finds in them only then. */
const toFetch = new Set<string>();
let preparing: Promise<void> | undefined;

/** Each import costs Deno time for all that it has loaded, and each of its specifiers for its length. */
const BATCH_SIZE = 100;

function nextBatch(waiting: Set<string>, done: Set<string>): string[] {
  const batch: string[] = [];
  for (const url of waiting) {
    waiting.delete(url);
    if (!done.has(url) && batch.push(url) === BATCH_SIZE) break;
  }
  return batch;
}

/** Adds and fetches the files that wait for that. */
function prepare(): Awaitable<void> {
  if (preparing) return preparing.then(prepare);
  const named = nextBatch(toName, inGraph), urls = nextBatch(toFetch, fetched);
  if (named.length + urls.length === 0) return;
  preparing = addToGraph(named).then(async () => {
    const failure = urls.length > 0 && await fetchOnly(...urls);
    for (const url of urls) {
      // One bad file stops the others too.
      if (failure && urls.length > 1) await fetchOnly(url);
      fetched.add(url);
    }
    preparing = undefined;
  });
  return prepare();
}

let lookUps = 0;

/**
 * The step for hooks leaves a text in Deno's cache that its coverage tool
 * rejects. Mapping a stack frame compiles the file anew, and another spelling of
 * its URL keeps Deno from answering with a map that it has used before.
 */
function compileForCoverage(url: string): void {
  builtin("node:vm").runInThisContext(
    `new Error().stack\n//# sourceURL=${OWN_SCRIPT}frame`,
    { filename: url.replace("file:///", `file:///${lookUps++}/../`) },
  );
}
