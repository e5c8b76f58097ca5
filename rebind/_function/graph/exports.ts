// Follows an import of an ES module, through re-exports, to its declaration.
import { type Script, scriptOf } from "../../../_internal/inspector/script.ts";
import {
  loadedModule,
  loadedScript,
} from "../../../_internal/inspector/script_list.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { resolveFrom } from "../../../_internal/resolution.ts";
import type { Link } from "../../../_internal/syntax/module_links.ts";
import { spellings } from "../../../_internal/toolchains/compilers.ts";

/** What an import leads to: a variable, a whole module, or nothing known. */
type Export = { script: Script; local?: string } | "builtin" | undefined;

export function followImport(
  from: Script,
  { specifier, name }: Link,
  seen = new Set<string>(),
): Export {
  const id = targetOf(from, specifier, "import");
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

/** The id of the script of the CommonJS module that `specifier` names in `from`, if it has run. */
export function followRequire(
  from: Script,
  specifier: string,
): string | undefined {
  const id = targetOf(from, specifier, "require");
  return id === "builtin" ? undefined : id;
}

/** What each module's specifiers were found to name: a script's id, or `"builtin"`. */
const targets = new WeakMap<Script, Map<string, string | undefined>>();

function targetOf(
  from: Script,
  specifier: string,
  kind: "import" | "require",
): string | undefined {
  const known = entryOf(targets, from, () => new Map());
  return entryOf(known, `${kind} ${specifier}`, () => {
    const url = resolveFrom(from.info.url, specifier, kind);
    if (!url || url.startsWith("node:")) return url && "builtin";
    const loaded = kind === "import" ? loadedModule : loadedScript;
    return [...spellings(url), `${url}.cjs`].map(loaded).find(Boolean)
      ?.scriptId;
  });
}
