// URLs and the files behind them.
import { builtin, host } from "../../../_internal/host.ts";
import type { Request, Target } from "./loader.ts";

/** How far a file system's clock may lag: the finest, and one of whole seconds. */
const FINE_TICK_MS = 30;
const COARSE_TICK_MS = 2000;

/** The path of a `file:` URL; any other URL as it is. */
export function pathOf(url: string): string {
  return url.startsWith("file:") ? builtin("node:url").fileURLToPath(url) : url;
}

export function urlOfPath(path: string): string {
  return builtin("node:path").isAbsolute(path)
    ? builtin("node:url").pathToFileURL(path).href
    : path;
}

export function mayRead(path: string): boolean {
  const permission = host.Deno?.permissions.querySync({ name: "read", path });
  return !permission || permission.state === "granted";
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
 * new that a further change might leave the same time on it.
 */
export function stampOf(path: string): number {
  statSync ??= builtin("node:fs").statSync;
  const stats = statSync(path, MAY_BE_MISSING);
  if (!stats) return NaN;
  const { ctimeMs, mtimeMs, size } = stats;
  const tick = ctimeMs % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
  return realNow() - ctimeMs < tick ? NaN : ctimeMs + mtimeMs + size;
}

let statSync: typeof import("node:fs").statSync | undefined;
const MAY_BE_MISSING = { throwIfNoEntry: false, bigint: false } as const;

// Taken on load, since a test may fake the clock later.
const realNow = Date.now;

export function requireAt(url: string): NodeJS.Require {
  return builtin("node:module").createRequire(url);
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

/** An error like the one that Node gives for a file that is not there. */
export function notFound(url: string, parent: string): Error {
  const message = `Cannot find module '${pathOf(url)}' imported from ${
    pathOf(parent)
  }`;
  return Object.assign(new Error(message), {
    code: "ERR_MODULE_NOT_FOUND",
    url,
  });
}
