// Follows an import of an ES module, through re-exports, to its declaration.
import { builtin, host, optionalBuiltin } from "../../../_internal/host.ts";
import { type Script, scriptOf } from "../../../_internal/inspector/script.ts";
import { loadedModule } from "../../../_internal/inspector/script_list.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { isAbsolute, isRelative } from "../../../_internal/specifiers.ts";
import type { Link } from "../../../_internal/syntax/module_links.ts";
import { spellings } from "../../../_internal/toolchains/compilers.ts";

/** What an import leads to: a variable, a whole module, or nothing known. */
type Export = { script: Script; local?: string } | "builtin" | undefined;

export function followImport(
  from: Script,
  { specifier, name }: Link,
  seen = new Set<string>(),
): Export {
  const id = targetOf(from, specifier);
  if (id === "builtin") return id;
  const script = id && scriptOf(id);
  if (!script) return;
  return name === undefined ? { script } : exportOf(script, name, seen);
}

export function exportOf(
  script: Script,
  name: string,
  seen = new Set<string>(),
): Export {
  const key = `${script.info.scriptId}:${name}`;
  if (seen.has(key)) return;
  seen.add(key);
  const target = script.exports.get(name);
  if (target !== undefined) {
    const link = typeof target === "string"
      ? script.imports.get(target)
      : target;
    return link
      ? followImport(script, link, seen)
      : { script, local: target as string };
  }
  for (const specifier of script.stars) {
    const found = followImport(script, { specifier, name }, seen);
    if (typeof found === "object") return found;
  }
}

/** What each module's specifiers were found to name: a script's id, or `"builtin"`. */
const targets = new WeakMap<Script, Map<string, string | undefined>>();

function targetOf(from: Script, specifier: string): string | undefined {
  return entryOf(entryOf(targets, from, () => new Map()), specifier, () => {
    const url = resolveFrom(from.info.url, specifier);
    if (url?.startsWith("node:")) return "builtin";
    return url && spellings(url).map(loadedModule).find(Boolean)?.scriptId;
  });
}

/** A package's name counts only if `require` finds a module that is loaded. */
function resolveFrom(base: string, specifier: string): string | undefined {
  try {
    if (isAbsolute(specifier) || isRelative(specifier)) {
      return new URL(specifier, base).href;
    }
    const modules = optionalBuiltin("node:module")!;
    if (modules.isBuiltin(specifier)) return `node:${specifier}`;
    // Deno would ask for a permission to read files.
    if (host.Deno) return;
    const file = modules.createRequire(base).resolve(specifier);
    return builtin("node:url").pathToFileURL(file).href;
  } catch {
    return;
  }
}
