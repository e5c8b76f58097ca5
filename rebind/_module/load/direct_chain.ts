// Node 20's own steps, for a program that has no module hooks. Borrowing them
// would start the thread that hooks run in, and ask it twice for each module.
import { builtin, host } from "../../../_internal/host.ts";
import { metaBeside } from "../../../_internal/resolution.ts";
import { pathOf, urlOfPath } from "../../../_internal/specifiers.ts";
import { packageTypeOf, scriptAt } from "./files.ts";
import {
  type HookChain,
  type Loaded,
  mayHaveThreadHooks,
} from "./hook_chain.ts";

const FORMATS: Readonly<Record<string, string>> = {
  ".mjs": "module",
  ".cjs": "commonjs",
  ".json": "json",
  "text/javascript": "module",
  "application/json": "json",
};

/** Nothing where hooks may be registered, or a flag changes how modules load. */
export function directChain(): HookChain | undefined {
  const process = host.process!;
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  const isPlain = !("registerHooks" in builtin("node:module")) &&
    process.features.require_module && !mayHaveThreadHooks() &&
    !/symlinks|experimental-(wasm|default|network|policy)|detect-module/
      .test(flags);
  return isPlain && metaBeside("file:///index.js")
    ? { resolve, load, isPlain: () => true }
    : undefined;
}

function resolve(specifier: string, { parentURL }: { parentURL?: string }) {
  if (specifier.startsWith("node:")) return { url: specifier };
  // One module answers for all the files of a folder.
  const beside = parentURL!.startsWith("file:")
    ? new URL("index.js", parentURL).href
    : parentURL!;
  return { url: metaBeside(beside)!.resolve(specifier) };
}

function load(
  url: string,
  { importAttributes }: { importAttributes?: { type?: string } },
): Loaded {
  const { format, source } = url.startsWith("data:")
    ? loadData(url)
    : loadFile(url);
  if ((format === "json") !== (importAttributes?.type === "json")) {
    throw failure(
      format === "json"
        ? "ERR_IMPORT_ASSERTION_TYPE_MISSING"
        : "ERR_IMPORT_ASSERTION_TYPE_FAILED",
      `Module "${url}" ${
        format === "json" ? "needs an" : "is not of its"
      } import attribute of type "json"`,
    );
  }
  return { format, source };
}

function loadFile(url: string): Loaded {
  if (!url.startsWith("file:")) {
    throw failure(
      "ERR_UNSUPPORTED_ESM_URL_SCHEME",
      `Only URLs with a scheme in: file, data, and node are supported: ${url}`,
    );
  }
  const path = pathOf(url);
  const stats = builtin("node:fs").statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) {
    throw stats
      ? failure("ERR_UNSUPPORTED_DIR_IMPORT", `${path} is a folder`, Error)
      : failure("ERR_MODULE_NOT_FOUND", `Cannot find module '${path}'`, Error);
  }
  const extension = builtin("node:path").extname(path);
  const isPlain = extension === ".js" || extension === "";
  const format = !isPlain
    ? FORMATS[extension]
    : packageTypeOf(urlOfPath(path)) === "module"
    ? "module"
    : "commonjs";
  if (!format) {
    throw failure(
      "ERR_UNKNOWN_FILE_EXTENSION",
      `Unknown file extension "${extension}" for ${path}`,
    );
  }
  // CommonJS's own loader reads its files, and finds module syntax in them.
  if (format === "commonjs") return { format };
  return { format, source: scriptAt(url) };
}

function loadData(url: string): Loaded {
  const comma = url.indexOf(",");
  const [type, ...parameters] = url.slice("data:".length, comma).split(";");
  const data = decodeURIComponent(url.slice(comma + 1));
  return {
    format:
      FORMATS[type.replace("application/javascript", "text/javascript")] ??
        type,
    source: parameters.includes("base64")
      ? builtin("node:buffer").Buffer.from(data, "base64")
      : data,
  };
}

function failure(
  code: string,
  message: string,
  kind = TypeError as ErrorConstructor,
): Error {
  return Object.assign(new kind(message), { code });
}
