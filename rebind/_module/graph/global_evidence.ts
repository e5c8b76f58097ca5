// Judges whether a graph can use a global, or one member of it. Nothing is loaded.
import { builtin } from "../../../_internal/host.ts";
import { commonLength } from "../../../_internal/syntax/references.ts";
import { mentions } from "../../../_internal/syntax/names.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import { readsForInstance } from "../edge/served/readers.ts";
import { mayTakeGlobalThis } from "../source/clues.ts";
import type { Code } from "../source/code.ts";
import type { OuterUse } from "../source/module_facts.ts";
import { memberNamesOf } from "../source/member_names.ts";
import type { ModuleGraph } from "./module_graph.ts";

export function globalValue(name: string): unknown {
  return (globalThis as Record<string, unknown>)[name];
}

/** Whether a use spells `path`, or passes on an object that holds it. */
function reaches(
  spelled: readonly string[],
  { use }: OuterUse,
  path: readonly string[],
): boolean {
  const common = commonLength(spelled, path);
  return common === path.length ||
    (common > 0 && common === spelled.length && use === "read");
}

/** Whether a module spells the global, where no parse is needed to see that it is one. */
export function plainlySpells(code: Code, path: readonly string[]): boolean {
  const [name, ...members] = path;
  const rest = members.map((member) =>
    String.raw`\s*\??\.\s*${member.replaceAll("$", "\\$")}`
  );
  return !code.outline.imports.has(name) &&
    code.spells(name, String.raw`${rest.join("")}(?![\w$]|\s*:)`) &&
    !code.mayHandle(name);
}

/** Whether a module names the global, bare or on the global object. */
export function spells(code: Code, path: readonly string[]): boolean {
  const [name] = path;
  if (!mentions(code.body, name)) return false;
  if (plainlySpells(code, path)) return true;
  const isOnObject = GLOBAL_OBJECT.some((object) =>
    code.body.includes(`${object}.${name}`) || code.body.includes(`${object}[`)
  );
  const isBare = code.mayHandle(name) || code.spells(name, String.raw`\s*\[`) ||
    (path.length > 2 && code.spells(name));
  if (!isOnObject && !isBare) return false;
  const { free } = code.facts;
  return (free.get(name) ?? []).some((use) => reaches(use.path, use, path)) ||
    GLOBAL_OBJECT.flatMap((object) => free.get(object) ?? [])
      .some((use) => reaches(use.path.slice(1), use, path));
}

/**
 * Whether the graph may reach the global without naming it: through a built-in,
 * or through the global object under another name, and it has the words for that.
 * `isGlobalByName` says that the key starts with the global object.
 */
export function mayReach(
  graph: ModuleGraph,
  path: readonly string[],
  isGlobalByName: boolean,
): boolean {
  const [name] = path;
  const codes = graph.code.map(({ code }) => code);
  const having = (word: string) =>
    codes.filter(({ text }) => mentions(text, word));
  const builtins = [...graph.modules.keys()].filter((url) =>
    url.startsWith("node:")
  );
  const isRead = readsForInstance(
    path,
    (source) =>
      source.startsWith("node:")
        ? builtins.includes(source)
        : having(source).length > 0,
  );
  if (isRead) return true;

  // The last of three segments is often computed, as in `process.env[name]`.
  const members = path.length > 2 ? path.slice(1, -1) : path.slice(1);
  if (members.some((member) => having(member).length === 0)) return false;
  const isReal = name in globalThis;
  const named = having(name);
  // A built-in may export the very same object, as `node:timers` does.
  const isImported = ({ text, outline }: Code) =>
    outline.declared.some(({ specifier }) =>
      builtins.includes(specifier.replace(/^(node:)?/, "node:"))
    ) || builtins.some((url) => text.includes(url.slice("node:".length)));
  const mayHaveIt = (code: Code) =>
    isImported(code) && !declares(code, name) && !importsForOthers(code, path);
  if (isReal && named.some(mayHaveIt)) return true;

  const makesCode = (code: Code) =>
    code.spells("eval") || code.spells("Function", String.raw`\s*\(`);
  const hasGlobalObject = (code: Code) =>
    GLOBAL_OBJECT.some((object) => code.mayHandle(object)) || makesCode(code) ||
    code.spells("globalThis", String.raw`\s*\[`) ||
    (code.mode === "sloppy" && mayTakeGlobalThis(code.body));
  if (named.length === 0 || !codes.some(hasGlobalObject)) return false;
  if (isReal && named.some(makesCode)) return true;
  const properties = named.map((code) => code.fromTree(memberNamesOf));
  // A member that the graph itself defines, as in `api.LIMIT = 5`, is its own.
  return properties.some((it) => it.read.has(name) || it.strings.has(name)) &&
    (isReal || isGlobalByName ||
      !properties.some(({ written }) => written.has(name)));
}

/** Whether a module imports the global by its name, and uses only other members of it. */
function importsForOthers(code: Code, path: readonly string[]): boolean {
  const [name] = path, { imports } = code.outline;
  const link = imports.get(name);
  const isWhole = link?.specifier.replace(/^node:/, "") === name &&
    (link.name ?? "default") === "default";
  return isWhole && path.length > 1 && !mentions(code.body, path.at(-1)!) &&
    [...imports.values()].every((it) =>
      it === link || it.specifier !== link.specifier
    ) &&
    !code.facts.importUses.get(name)?.some((use) =>
      reaches(use.path, use, path)
    );
}

/** Whether a module has a variable of that name, which it has not taken from a built-in. */
function declares(code: Code, name: string): boolean {
  const variable = code.mayHandle(name) && code.facts.variables.get(name);
  if (!variable || variable.kind === "import") return false;
  return !variable.initialisers.some(({ value }) =>
    value &&
    code.facts.called.some(({ specifier, start }) =>
      start === value.start &&
      builtin("node:module").isBuiltin(specifier)
    )
  );
}
