// Tells the program's own code from that of packages and of the runtime.
import type { AnyFunction } from "../../_internal/function_text.ts";
import { keysOf, ownValue } from "../../_internal/heap/data.ts";
import { builtin } from "../../_internal/host.ts";
import { readPlace } from "../../_internal/inspector/closures.ts";
import { withFile } from "../../_internal/inspector/script_files.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";
import { pathOf } from "../../_internal/specifiers.ts";
import { requireCache, scriptUrlOf } from "./scripts.ts";

export const OWN = "";
export const PLATFORM = "the platform";

/** {@link OWN}, {@link PLATFORM}, or a package's name and version. */
export type Origin = string;

const LIBRARY = "@rebind/reuse";

/** Whether the code is a package's, or this library's. */
export function isForeignOrigin(origin: Origin): boolean {
  return origin !== OWN && origin !== PLATFORM;
}

/** This library is left out: its views and copies hold the program's code and data. */
export function isPackageOrigin(origin: Origin): boolean {
  return isForeignOrigin(origin) && origin !== LIBRARY;
}

const INSTALLED = /^(.*\/node_modules\/((?:@[^/]+\/)?[^/.][^/]*))\//;
/** A package in Deno's npm cache, or on JSR. */
const VERSIONED =
  /(?:\/npm\/.+?|^https:\/\/jsr\.io)\/((?:@[^/]+\/)?[^/]+)\/(\d+\.\d+\.\d+[^/_]*)[^/]*\//;

const origins = /* @__PURE__ */ new Map<string, Origin>();
const versions = /* @__PURE__ */ new Map<string, string>();
let ownUrl: string | undefined;

/** Must be called inside `withScripts`. */
export function originOf(scriptId: string): Origin {
  return entryOf(origins, scriptId, () => {
    const url = slashedUrlOf(scriptId);
    if (url === undefined || /^(node|ext):/.test(url)) return PLATFORM;
    if (isOfLibrary(url)) return LIBRARY;
    const [, folder, name] = INSTALLED.exec(url) ?? [];
    if (name === LIBRARY) return LIBRARY;
    if (name) {
      return `${name}@${entryOf(versions, folder, () => versionIn(folder))}`;
    }
    return VERSIONED.exec(url)?.slice(1).join("@") ?? OWN;
  });
}

/**
 * Whether `fn` is exported by its CommonJS file. Many such files are one large
 * call, so that all their functions look as if a factory had made them.
 */
export function isExported(fn: AnyFunction, scriptId: string): boolean {
  const path = pathOf(scriptUrlOf(scriptId) ?? "");
  const exports = ownValue(Reflect.get(requireCache(), path), "exports");
  return exports === fn || (isObject(exports) &&
    keysOf(exports, Infinity).some((key) => ownValue(exports, key) === fn));
}

function slashedUrlOf(scriptId: string): string | undefined {
  return scriptUrlOf(scriptId)?.replaceAll("\\", "/");
}

/** Knows the library where it runs from source. In a bundle, all code is the program's. */
function isOfLibrary(url: string): boolean {
  if (!url.endsWith(".ts")) return false;
  const own = ownUrl ??= slashedUrlOf(readPlace(isOfLibrary)!.scriptId) ?? "";
  const root = /^(.*\/)cache\/_ids\/origins\.ts$/.exec(own)?.[1];
  return root !== undefined && url.startsWith(root) &&
    /^(_internal|rebind|proxy|cache)\//.test(url.slice(root.length));
}

function versionIn(folder: string): string {
  // Deno's own layout names the version, and so needs no permission.
  const named = /\/\.deno\/[^/]+@(\d[^/_]*)/.exec(folder)?.[1];
  // Without a manifest, the source of what is called still counts.
  return named ??
    withFile(
      `${folder}/package.json`,
      (path) =>
        String(
          JSON.parse(builtin("node:fs").readFileSync(path, "utf8")).version,
        ),
    ) ?? "";
}
