// What differs between runtimes. Nothing here runs on import.

export interface Builtins {
  "node:buffer": typeof import("node:buffer");
  "node:crypto": typeof import("node:crypto");
  "node:fs": typeof import("node:fs");
  "node:inspector": typeof import("node:inspector");
  "node:module": typeof import("node:module");
  "node:path": typeof import("node:path");
  "node:process": NodeJS.Process;
  "node:url": typeof import("node:url");
  "node:util": typeof import("node:util");
  "node:vm": typeof import("node:vm");
}

interface DenoFileInfo {
  isFile: boolean;
  isDirectory: boolean;
  size: number;
  ctime: Date | null;
  mtime: Date | null;
}

interface Host {
  process?: NodeJS.Process;
  Deno?: {
    permissions: {
      querySync(what: object): { state: string; partial: boolean };
    };
    readTextFileSync(path: string): string;
    statSync(path: string): DenoFileInfo;
    lstatSync(path: string): DenoFileInfo;
    test?: { name: string };
  };
}

export const host = globalThis as Host;

/** A `node:` module, where there is one. A static import would break bundles for browsers. */
export function optionalBuiltin<Id extends keyof Builtins>(
  id: Id,
): Builtins[Id] | undefined {
  return host.process?.getBuiltinModule?.(id) as Builtins[Id] | undefined;
}

/** As {@link optionalBuiltin}, for the stores, which cannot do without. */
export function builtin<Id extends keyof Builtins>(id: Id): Builtins[Id] {
  const module = optionalBuiltin(id);
  if (module) return module;
  throw new Error(
    `Cannot load ${id}: this runtime lacks it. Files, Redis and passwords ` +
      "need Deno or Node 20.19+; elsewhere use a Cache without a password.",
  );
}

/** An `import()` that bundlers leave to the runtime. */
export function importUrl(
  url: string,
  options?: ImportCallOptions,
): Promise<object> {
  return import(/* @vite-ignore */ /* webpackIgnore: true */ url, options);
}

/** How much of `path`, or else of all files, can be read without asking. Deno may be denied some. */
export function readAccess(path?: string): "all" | "some" | "none" {
  const permission = host.Deno?.permissions.querySync({ name: "read", path });
  if (permission && permission.state !== "granted") return "none";
  return permission?.partial ? "some" : "all";
}

export function mayRead(path?: string): boolean {
  return readAccess(path) === "all";
}
