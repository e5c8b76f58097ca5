// Finds the imports of a module that was compiled into calls, under the names
// that they were written with. `rate` has become `_rates.rate`, on a carrier.
import { entryOf } from "../../../_internal/objects.ts";
import type { Token } from "../../../_internal/syntax/tokens.ts";
import { contains } from "../../../_internal/syntax/tree.ts";
import { importToken } from "../../_keys/source_edits.ts";
import type { Request } from "../load/loader.ts";
import type { Code } from "./code.ts";
import type { OuterUse } from "./module_facts.ts";
import { originalReader } from "./source_map.ts";

/** A use of an import, and how many segments of its path stand for the name. */
export interface CarriedUse {
  readonly use: OuterUse;
  readonly length: 1 | 2;
}

/** The request in the declaration of the variable `name`, if that has one. */
export function requestHeldBy(code: Code, name: string): Request | undefined {
  const [declaration] = code.facts.variables.get(name)?.initialisers ?? [];
  const { value } = declaration?.kind === "declarator" ? declaration : {};
  return value &&
    code.facts.called.find((call) => contains(value, call));
}

/** The same, if the variable is a carrier. */
export function requestCarriedBy(
  code: Code,
  name: string,
): Request | undefined {
  return code.facts.importUses.has(name)
    ? requestHeldBy(code, name)
    : undefined;
}

/** The names that a module takes from carriers, and by `const { name } = require(…)`. */
export function namesTakenBy(code: Code): [Request, string][] {
  const taken: [Request, string][] = [];
  for (
    const { name, initialisers: [at] } of code.facts.called.length > 0
      ? code.facts.variables.values()
      : []
  ) {
    const carried = requestCarriedBy(code, name);
    for (
      const { path: [, member], use } of carried
        ? code.facts.importUses.get(name)!
        : []
    ) {
      if (member !== undefined && use !== "test") {
        taken.push([carried!, member]);
      }
    }
    const direct = at?.requiredKey !== undefined &&
      code.facts.called.find(({ kind, start, end }) =>
        kind === "require" && start === at.value?.start && end === at.value.end
      );
    if (direct) taken.push([direct, at.requiredKey!]);
  }
  return taken;
}

export function carriedImports(
  code: Code,
): ReadonlyMap<string, readonly CarriedUse[]> {
  return code.once(carriedImports, () => {
    const uses = [...code.facts.importUses].filter(([name]) =>
      requestCarriedBy(code, name)
    ).flatMap(([, all]) => all);
    const map = uses.length > 0 ? code.origin.map() : undefined;
    const original = map && originalReader(map);
    const imports = new Map<string, CarriedUse[]>();
    for (const use of uses) {
      const [carrier, member] = use.path;
      const written = original?.(use.spans[0].start) ?? "";
      const [, name, next] =
        /^(?:new\s+|[<(]\s*)?([\p{ID_Continue}$]+)(?:\s*[!?]*\.\s*([\p{ID_Continue}$]+))?/u
          .exec(written) ?? [];
      if (name === carrier) continue; // A person has chosen this name.
      const isNamespace = name !== undefined &&
        (member === undefined ||
          (next === member && name !== member && use.path[2] !== next));
      const key = name ?? (member === "default" ? undefined : member);
      if (key !== undefined) {
        entryOf(imports, key, () => []).push({
          use,
          length: isNamespace ? 1 : 2,
        });
      }
    }
    return imports;
  });
}

export function importTokensOf(code: Code): Token[] {
  return [...carriedImports(code)].flatMap(([written, uses]) =>
    uses.map(({ use, length }) => importToken(code.text, use, length, written))
  );
}
