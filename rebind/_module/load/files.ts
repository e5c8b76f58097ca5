// URLs and the files behind them.
import { Refusal } from "../../../_internal/errors.ts";
import {
  builtin,
  type Builtins,
  host,
  importUrl,
  mayRead,
} from "../../../_internal/host.ts";
import { pathOf } from "../../../_internal/specifiers.ts";
import { Recent } from "../../../_internal/recent.ts";
import { attempt } from "../../../_internal/objects.ts";
import type { Request, Target } from "./loader.ts";

/** How far a file system's clock may lag: the finest, and one of whole seconds. */
const FINE_TICK_MS = 30;
const COARSE_TICK_MS = 2000;

/** A text is held as it was read, as it is compiled, and by the lexer. */
const TEXT_BYTES = 8;

/** Less than this is never refused, which saves asking the engine. */
const SMALL_BYTES = 8_000_000;

/** Refuses work that would fill the heap, since that ends the process. */
export function checkRoomFor(file: string, bytes: number): void {
  if (bytes < SMALL_BYTES || "Bun" in globalThis) return;
  const v8 = host.process!.getBuiltinModule("node:v8");
  const { heap_size_limit, used_heap_size } = v8.getHeapStatistics();
  const free = heap_size_limit - used_heap_size;
  if (bytes < free) return;
  const megabytes = (amount: number) => `${Math.round(amount / 1e6)} MB`;
  throw new Refusal(
    `${file} is too large: it would take about ${
      megabytes(bytes)
    } of the heap, which has ${megabytes(free)} left`,
    "Take it from the program with the share option, or raise --max-old-space-size.",
    RangeError,
  );
}

/** The folder that a file or a folder is in, with its slash. */
export function folderOf(url: string): string {
  return url.slice(0, url.lastIndexOf("/", url.length - 2) + 1);
}

const packageTypes = new Recent<string | undefined>(5000);

/** The `type` in the nearest `package.json` above a file; `"none"` if that has none. */
export function packageTypeOf(url: string): string | undefined {
  const folder = folderOf(url);
  if (folder.length < "file:///".length || folder.endsWith("/node_modules/")) {
    return;
  }
  return packageTypes.get(folder, () => {
    const path = pathOf(`${folder}package.json`);
    const manifest = mayRead(path) && entryAt(path) && textOf(path);
    return manifest
      ? JSON.parse(manifest.replace(/^\ufeff/, "")).type ?? "none"
      : packageTypeOf(folder);
  });
}

/** The text of a file, if there is one that may be read. */
export function textOf(path: string): string | undefined {
  return attempt(() => mayRead(path) ? readText(path) : undefined);
}

let nodeFs: Builtins["node:fs"] | undefined;

/** Deno's own functions are quicker, and spare it the load of this. */
const fs = () => nodeFs ??= builtin("node:fs");

function readText(path: string): string {
  return host.Deno?.readTextFileSync(path) ??
    fs().readFileSync(path, "utf8");
}

/** The text of the script at `url`, without a byte-order mark. */
export function scriptAt(url: string): string {
  const text = readText(pathOf(url));
  return text.startsWith("\ufeff") ? text.slice(1) : text;
}

/** A link is neither a file nor a folder, unless it is followed. */
export interface FileEntry {
  readonly kind: "file" | "folder" | "other";
  readonly size: number;
  /** As from {@link stampOf}. */
  readonly stamp: number;
}

const MAY_BE_MISSING = { throwIfNoEntry: false, bigint: false } as const;

/** What is at `path`, if anything. */
export function entryAt(path: string, follows = false): FileEntry | undefined {
  const name = follows ? "statSync" : "lstatSync";
  let isFile, isFolder, size, changed, modified;
  try {
    if (host.Deno) {
      const info = host.Deno[name](path);
      ({ isFile, isDirectory: isFolder, size } = info);
      changed = Number(info.ctime), modified = Number(info.mtime);
    } else {
      const stats = fs()[name](path, MAY_BE_MISSING);
      if (!stats) return;
      ({ size, ctimeMs: changed, mtimeMs: modified } = stats);
      isFile = stats.isFile(), isFolder = !isFile && stats.isDirectory();
    }
  } catch {
    return;
  }
  const tick = changed % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
  return {
    kind: isFile ? "file" : isFolder ? "folder" : "other",
    size,
    stamp: realNow() - changed < tick ? NaN : changed + modified + size,
  };
}

/**
 * A number that changes when the file does. `NaN` if the file is missing, or so
 * new that a further change might leave the same time on it. A file that is too
 * large to read is refused.
 */
export function stampOf(path: string): number {
  const entry = entryAt(path, true);
  if (entry) checkRoomFor(path, entry.size * TEXT_BYTES);
  return entry?.stamp ?? NaN;
}

// Taken on load, since a test may fake the clock later.
const realNow = Date.now;

const requires = new Recent<NodeJS.Require>(100);

export function requireAt(url: string): NodeJS.Require {
  return requires.get(url, () => builtin("node:module").createRequire(url));
}

/** The URL of a built-in module, if `specifier` names one. */
export function builtinUrl(specifier: string): string | undefined {
  if (specifier[0] === "." || !builtin("node:module").isBuiltin(specifier)) {
    return;
  }
  const url = specifier.replace(/^(node:)?/, "node:");
  // Bun also has packages such as "ws" built in, which no "node:" name stands for.
  const isBunsOwn = "Bun" in globalThis && !host.process!.getBuiltinModule(url);
  return isBunsOwn ? undefined : url;
}

/** The module at `url`, which `read` reads. */
export function targetFor(
  url: string,
  { attributes }: Request,
  read: Target["read"],
  stamp?: number,
): Target {
  const isBuiltin = !url.startsWith("file:") &&
    /^(node:|bun:|[^:]+$)/.test(url);
  return {
    url,
    isProgramsOwn: isBuiltin,
    stamp,
    read,
    import: () => importUrl(url, attributes && { with: attributes }),
    require: () =>
      isBuiltin
        ? host.process!.getBuiltinModule(url)
        : requireAt(url)(pathOf(url)),
  };
}

/** The members of `import.meta` that name a module's file. */
export function fileMeta(url: string): { filename?: string; dirname?: string } {
  if (!url.startsWith("file:")) return {};
  const filename = pathOf(url);
  return { filename, dirname: builtin("node:path").dirname(filename) };
}

/** An error like the one that Node gives for a module that is not there. */
export function notFound(
  url: string,
  parent: string,
  kind: Request["kind"] = "import",
): Error {
  if (kind === "require") {
    const requireStack = [pathOf(parent)];
    return Object.assign(
      new Error(
        `Cannot find module '${url}'\nRequire stack:\n- ${requireStack}`,
      ),
      { code: "MODULE_NOT_FOUND", requireStack },
    );
  }
  const message = `Cannot find module '${pathOf(url)}' imported from ${
    pathOf(parent)
  }`;
  return Object.assign(new Error(message), {
    code: "ERR_MODULE_NOT_FOUND",
    url,
  });
}
