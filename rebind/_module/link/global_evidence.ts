// Judges whether a graph can use a global, or one member of it.
import { builtin } from "../../../_internal/host.ts";
import { isObject } from "../../../_internal/objects.ts";
import { commonLength } from "../../../_internal/syntax/references.ts";
import { GLOBAL_OBJECT } from "../transform/assigned_globals.ts";
import type { OuterUse, Unit } from "../transform/unit.ts";
import type { ModuleGraph } from "./module_graph.ts";

/** Getters of built-in modules that only load something on first use. */
const LAZY_EXPORT = /^(promises|webcrypto|subtle)$/;

/** The exports of a built-in module, read without setting off a getter such as `stdin`. */
export function exportsOf(
  module: unknown,
  also: (name: string) => boolean,
): [string, unknown][] {
  return Object.keys(module ?? {}).flatMap((name): [string, unknown][] => {
    const { get, value } = Object.getOwnPropertyDescriptor(module, name)!;
    if (!get) return [[name, value]];
    return LAZY_EXPORT.test(name) || also(name)
      ? [[name, get.call(module)]]
      : [];
  });
}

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

export function mentions(
  units: readonly Pick<Unit, "text">[],
  word: string,
): boolean {
  const pattern = new RegExp(
    `(?<![\\w$])${word.replaceAll("$", "\\$")}(?![\\w$])`,
  );
  return units.some(({ text }) => text.includes(word) && pattern.test(text));
}

/**
 * `"spelled"` if a module names the global. `"possible"` if one has the global
 * object, or the same value from a built-in, and the graph has the words for it.
 * `isGlobalByName` says that the key starts with the global object.
 */
export function evidenceOf(
  graph: ModuleGraph,
  path: readonly string[],
  isGlobalByName: boolean,
): "spelled" | "possible" | undefined {
  const [name] = path;
  const units = graph.codeModules().map(({ code }) => code.unit);
  const usesOf = (free: string) =>
    units.flatMap((unit) => unit.free.get(free) ?? []);
  const throughObject = GLOBAL_OBJECT.flatMap(usesOf);
  if (
    usesOf(name).some((use) => reaches(use.path, use, path)) ||
    throughObject.some((use) => reaches(use.path.slice(1), use, path))
  ) return "spelled";

  // The last of three segments is often computed, as in `process.env[name]`.
  const members = path.length > 2 ? path.slice(1, -1) : path.slice(1);
  if (!members.every((member) => mentions(units, member))) return;
  const escapes = usesOf("Function").length + usesOf("eval").length > 0 ||
    throughObject.some(({ path, use }) =>
      path.length === 1 && use === "read"
    ) ||
    units.some(({ splices }) =>
      splices.some(({ text }) => text.includes(".own("))
    );
  // As a member, a string or a part of a pattern. A variable of that name shows nothing.
  const word = name.replaceAll("$", "\\$");
  const has = (pattern: string) =>
    units.some(({ text }) =>
      text.includes(name) && new RegExp(pattern).test(text)
    );
  // A member that the graph itself defines, as in `api.LIMIT = 5`, is its own.
  const isOwnMember = !isGlobalByName && !(name in globalThis) &&
    has(`\\.${word}\\s*=(?!=)|[{,]\\s*${word}\\s*[:,}]`);
  const isGenerated = (unit: Unit) =>
    unit.free.has("eval") || unit.free.has("Function");
  const isNamed = (!isOwnMember && has(`[.'"\`]${word}(?![\\w$])`)) ||
    has(`\\{[^{};()]*(?<![\\w$])${word}(?![\\w$])[^{};()]*\\}\\s*=(?![=>])`) ||
    (name in globalThis && mentions(units.filter(isGenerated), name));
  if (escapes && isNamed) return "possible";
  const value = globalValue(name);
  const isExported = isObject(value) &&
    [...graph.modules.keys()].some((url) => {
      if (!url.startsWith("node:")) return false;
      const module = builtin(url as "node:fs");
      return module === value ||
        exportsOf(module, (key) => key === name).some(([key, exported]) =>
          exported === value && mentions(units, key)
        );
    });
  return isExported ? "possible" : undefined;
}
