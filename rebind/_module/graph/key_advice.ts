// Words the remedy for a key that nothing in a graph can use.
import { list, quote, suggestion } from "../../../_internal/errors.ts";
import { builtin } from "../../../_internal/host.ts";
import { endsIn } from "../../../_internal/specifiers.ts";
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import { isHelper } from "../../../_internal/toolchains/compilers.ts";
import { mentions } from "../../../_internal/syntax/names.ts";
import { builtinUrl } from "../load/files.ts";
import { mayReach } from "./global_evidence.ts";
import type { ModuleGraph } from "./module_graph.ts";
import { type CodeModule, type Module, WRAPPER_NAMES } from "./module_kinds.ts";

/** How many characters of source are parsed for a suggestion, the user's own first. */
const MOST_PARSED = 2_000_000;

export function adviceFor(
  key: string,
  graph: ModuleGraph,
  entry: Module,
): string {
  const at = key.lastIndexOf("#");
  const file = key.slice(0, Math.max(0, at));
  const path = key.slice(at + 1);
  const [root, member] = path.split(".");
  if (key.startsWith("import.meta.")) {
    return "Only code that Vitest compiles has import.meta.env.";
  }
  if (builtinUrl(file)) return builtinAdvice(file, path, graph);
  const modules = graph.code.filter((module) =>
    at < 0 || endsIn(module.file, file)
  );
  if (at >= 0 && modules.length === 0) {
    const depth = file.split("/").length;
    const ends = graph.code.map((module) =>
      module.file.split(/[\\/]/).slice(-depth).join("/")
    );
    return `No module's path ends in ${quote(file)}.${suggestion(file, ends)}`;
  }
  if (at < 0 && WRAPPER_NAMES.includes(root)) {
    return `${entry.file} does not use it. For another file, write ${
      quote(`file.cjs#${key}`)
    }.`;
  }
  const facts = withinLimit(modules, root).map(({ code }) => code.facts);
  const declared = facts.flatMap(({ variables }) => [...variables.keys()])
    .filter((name) => !isHelper(name) && name !== DEFAULT_LOCAL);
  const depth = path.split(".").length;
  const used = facts.flatMap(({ free, importUses }) =>
    [...free.values(), importUses.get(root) ?? []].flat()
  )
    .map((use) => use.path.slice(0, depth).join("."));
  const nearest = suggestion(
    path,
    new Set(
      [...declared, ...at < 0 ? used : []].filter((name) => name !== path),
    ),
  );
  if (
    at < 0 && member &&
    facts.some(({ free, importUses }) =>
      free.has(root) || (root in globalThis && importUses.has(root))
    )
  ) {
    return `They use ${quote(root)}, but not that member.${
      nearest || ` Bind ${quote(root)} as a whole.`
    }`;
  }
  const where = at < 0
    ? `It is no global that ${entry.file} or its imports use, nor a top-level variable.`
    : `${modules[0].file} declares ${list(declared) || "nothing"}.`;
  if (nearest) return where + nearest;
  if (at < 0 && root in globalThis) {
    const hasShared = [...graph.modules.values()].some((module) =>
      module.kind === "shared" && !builtinUrl(module.url)
    );
    return `${where} ${
      hasShared ? "Bindings do not reach a shared module. " : ""
    }Remove it, or pass allowUnused.`;
  }
  return [
    where,
    "For a variable inside a function, as in a UMD file, use the edits option.",
    at < 0 && mayReach(graph, path.split("."), true) &&
    `If it is a global, write ${quote(`globalThis.${path}`)}.`,
    graph.isOpen && "For a module with a computed specifier, pass allowUnused.",
  ].filter(Boolean).join(" ");
}

function builtinAdvice(file: string, path: string, graph: ModuleGraph): string {
  // One that the graph does not name is left unloaded.
  const url = builtinUrl(file)!;
  const exports = graph.modules.has(url)
    ? Object.keys(builtin(url as "node:fs"))
    : [];
  const [name] = path.split(".");
  return `None loads ${file} and names ${quote(path)}.${
    exports.includes(name) ? "" : suggestion(name, exports)
  }`;
}

function withinLimit(modules: CodeModule[], root: string): CodeModule[] {
  const rank = ({ code }: CodeModule) =>
    !code.origin.isPackage ? 0 : mentions(code.body, root) ? 1 : 2;
  let room = MOST_PARSED;
  return modules.map((module) => [rank(module), module] as const)
    .sort(([a], [b]) => a - b).map(([, module]) => module)
    .filter(({ code }) => code.text.length < room && (room -= code.text.length))
    .filter(({ code }) => {
      try {
        return code.facts !== undefined;
      } catch {
        return false; // It fails with its own error, if it is ever loaded.
      }
    });
}

/** The fewest last segments of a file's path that tell it from the other modules'. */
export function shortestName(
  { file }: Pick<Module, "file">,
  graph: ModuleGraph,
  others: readonly string[] = [...graph.modules.values()].map((it) => it.file),
): string {
  const segments = file.split(/[\\/]/);
  const names = segments.map((_, i) => segments.slice(-1 - i).join("/"));
  return names.find((name) =>
    !others.some((other) => other !== file && endsIn(other, name))
  ) ?? file;
}
