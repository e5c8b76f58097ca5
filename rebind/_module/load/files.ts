// URLs and the files behind them.
import { Refusal } from "../../../_internal/errors.ts";
import { builtin, host, mayRead } from "../../../_internal/host.ts";
import { pathOf } from "../../../_internal/specifiers.ts";
import { Recent } from "../../../_internal/recent.ts";
import type { Request, Target } from "./loader.ts";

/** How far a file system's clock may lag: the finest, and one of whole seconds. */
const FINE_TICK_MS = 30;
const COARSE_TICK_MS = 2000;

const IN_PACKAGE =
  /^(jsr|npm):|^https:\/\/jsr\.io\/|\/node_modules\/|\/npm\/[^/]+\/.+\/\d+\.\d+\.\d+[^/]*\//;

/** A text is held as it was read, as it is compiled, and by the lexer. */
const TEXT_BYTES = 8;

/** Less than this is never refused, which saves asking the engine. */
const SMALL_BYTES = 8_000_000;

/** Whether a module belongs to an installed package, and not to the user. */
export function isPackage(url: string): boolean {
  return IN_PACKAGE.test(url);
}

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

const packageTypes = new Recent<string | undefined>(5000);

/** The `type` in the nearest `package.json` above a file; `"none"` if that has none. */
export function packageTypeOf(url: string): string | undefined {
  const folder = url.slice(0, url.lastIndexOf("/", url.length - 2) + 1);
  if (folder.length < "file:///".length) return;
  return packageTypes.get(folder, () => {
    const path = pathOf(`${folder}package.json`);
    const manifest = mayRead(path) && builtin("node:fs").existsSync(path) &&
      textOf(path);
    return manifest
      ? JSON.parse(manifest.replace(/^\ufeff/, "")).type ?? "none"
      : packageTypeOf(folder);
  });
}

/** The text of a file, if there is one that may be read. */
export function textOf(path: string): string | undefined {
  try {
    return mayRead(path)
      ? builtin("node:fs").readFileSync(path, "utf8")
      : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A number that changes when the file does. `NaN` if the file is missing, or so
 * new that a further change might leave the same time on it. A file that is too
 * large to read is refused.
 */
export function stampOf(path: string): number {
  statSync ??= builtin("node:fs").statSync;
  const stats = statSync(path, MAY_BE_MISSING);
  if (!stats) return NaN;
  const { ctimeMs, mtimeMs, size } = stats;
  checkRoomFor(path, size * TEXT_BYTES);
  const tick = ctimeMs % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
  return realNow() - ctimeMs < tick ? NaN : ctimeMs + mtimeMs + size;
}

let statSync: typeof import("node:fs").statSync | undefined;
const MAY_BE_MISSING = { throwIfNoEntry: false, bigint: false } as const;

// Taken on load, since a test may fake the clock later.
const realNow = Date.now;

const requires = new Recent<NodeJS.Require>(100);

export function requireAt(url: string): NodeJS.Require {
  return requires.get(url, () => builtin("node:module").createRequire(url));
}

/** The URL of a built-in module, if `specifier` names one. */
export function builtinUrl(specifier: string): string | undefined {
  if (!builtin("node:module").isBuiltin(specifier)) return;
  const url = specifier.replace(/^(node:)?/, "node:");
  // Bun also has packages such as "ws" built in, which no "node:" name stands for.
  const isBunsOwn = "Bun" in globalThis && !host.process!.getBuiltinModule(url);
  return isBunsOwn ? undefined : url;
}

/** The parts of a target that give the program's own instance of `url`. */
export function programsOwn(
  url: string,
  { attributes }: Request,
): Omit<Target, "read"> {
  const isBuiltin = /^(node:|bun:|[^:]+$)/.test(url);
  return {
    url,
    isProgramsOwn: isBuiltin,
    import: () =>
      import(
        /* @vite-ignore */ /* webpackIgnore: true */ url,
        attributes && { with: attributes }
      ),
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
