// Works out which variable a slot stands for, through imports and re-exports.
// Snapshots show only values, so the answer comes from the scripts' source.
import { mayBeOneScope, valueIn } from "../../../_internal/heap/captured.ts";
import { homeOfExport } from "../../../_internal/heap/export_getters.ts";
import {
  scopeWith,
  type Snapshot,
} from "../../../_internal/inspector/closures.ts";
import { type Script, scriptOf } from "../../../_internal/inspector/script.ts";
import { isFileUrl } from "../../../_internal/inspector/script_files.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import type { Variable } from "../../../_internal/syntax/scopes.ts";
import { type Draft, sketchOf } from "../bind/draft.ts";
import { declarationOf, peek, realmFor } from "../bind/variables.ts";
import { exportOf, followImport } from "./exports.ts";
import { isModule } from "./namespaces.ts";

export type Identity =
  /** A property, or a variable that exists once: the pair tells it from all others. */
  | {
    kind: "unique";
    owner: object | string;
    name: string;
    importable: boolean;
  }
  /** A variable of a scope that may have been entered many times. */
  | {
    kind: "repeated";
    owner: string;
    name: string;
    variable?: Variable;
    snapshot: Snapshot;
    script?: Script;
  }
  /** An import that could not be traced to its module. */
  | { kind: "untraced" };

const UNTRACED: Identity = { kind: "untraced" };

/** Tells which variable a path means. It serves one rebinding. */
export class Identities {
  readonly #exported = new Map<Script, Set<unknown>>();

  of(draft: Draft, path: readonly string[]): Identity {
    const name = path.at(-1)!;
    const earlier = draft.past?.slots.get(path.join("."));
    if (earlier) {
      return {
        kind: "unique",
        owner: earlier.cell,
        name: "",
        importable: false,
      };
    }

    const imported = this.#imported(draft, path);
    if (imported) return imported;
    if (path.length > 1) return this.#property(draft, path);

    const place = draft.place()!;
    const snapshot = scopeWith(place, name);
    const variable = declarationOf(draft, name);
    if (variable?.scope.kind === "name") {
      return { kind: "unique", owner: draft.fn, name: "", importable: false };
    }
    if (!snapshot || snapshot.description === "Script") {
      return {
        kind: "unique",
        owner: realmFor(draft).global,
        name,
        importable: false,
      };
    }
    const script = scriptOf(place.scriptId);
    const owner =
      `${place.scriptId}:${variable?.scope.start}:${variable?.scope.kind}`;
    const once = script && variable && !variable.scope.repeats &&
      (script.info.isModule || isFileUrl(script.info.url));
    if (!once) {
      return { kind: "repeated", owner, name, variable, snapshot, script };
    }
    return script.info.isModule && variable.scope === script.top
      ? this.#moduleVariable(script, name)
      : { kind: "unique", owner, name, importable: !script.info.isModule };
  }

  /** The name that an import has in the module it comes from. */
  declaredName(draft: Draft, path: readonly string[]): string | undefined {
    const module = path.length > 1 && peek(draft, path.slice(0, -1))?.value;
    const origin = isObject(module) && homeOfExport(module, path.at(-1)!);
    if (origin) return origin.name;
    if (scopeWith(draft.place(), path[0])?.description !== "Module") return;
    const identity = this.#imported(draft, path);
    if (identity?.kind !== "untraced") return identity?.name;
    return path.length > 1
      ? undefined
      : scriptOf(draft.place()!.scriptId)!.imports.get(path[0])!.name;
  }

  #moduleVariable(script: Script, name: string): Identity {
    const exported = entryOf(
      this.#exported,
      script,
      () => new Set(script.exports.values()),
    );
    return {
      kind: "unique",
      owner: script.info.scriptId,
      name,
      importable: exported.has(name),
    };
  }

  /** The identity of `path`, if it is an import or a member of an imported namespace. */
  #imported(
    draft: Draft,
    [name, ...members]: readonly string[],
  ): Identity | undefined {
    const script = scriptOf(draft.place()!.scriptId);
    const link = script?.imports.get(name);
    if (!script || !link || declarationOf(draft, name)?.scope !== script.top) {
      return;
    }
    let found = followImport(script, link);
    for (const member of members) {
      if (typeof found !== "object" || found.local !== undefined) return;
      found = exportOf(found.script, member);
    }
    if (!found) return UNTRACED;
    return found === "builtin"
      ? {
        kind: "unique",
        owner: link.specifier,
        name: link.name ?? "*",
        importable: false,
      }
      : this.#moduleVariable(found.script, found.local ?? "*");
  }

  #property(draft: Draft, path: readonly string[]): Identity {
    const holderPath = path.slice(0, -1);
    const holder = peek(draft, holderPath)?.value;
    const owner = isObject(holder) ? holder : holderPath.join(".");
    const name = path.at(-1)!;
    return isObject(holder) && isModule(draft, holderPath)
      ? this.#member(holder, name)
      : { kind: "unique", owner, name, importable: false };
  }

  #member(module: object, name: string): Identity {
    const origin = homeOfExport(module, name);
    if (!origin) return UNTRACED;
    return "getter" in origin
      ? this.of(sketchOf(origin.getter), [origin.name])
      : {
        kind: "unique",
        owner: origin.holder,
        name: origin.name,
        importable: true,
      };
  }
}

/** Whether two snapshots of one scope are of the same run of it; `undefined` if nothing tells. */
export function isSameRun(
  a: Extract<Identity, { kind: "repeated" }>,
  b: Extract<Identity, { kind: "repeated" }>,
): boolean | undefined {
  if (a.snapshot === b.snapshot) return true;
  if (!mayBeOneScope(a.snapshot, b.snapshot)) return false;
  // Each run makes its own object for such a variable, so two runs cannot hold the same.
  for (const variable of a.variable?.scope.variables.values() ?? []) {
    const isFresh = MAKES_OBJECT.has(variable.init?.type) &&
      !a.script!.assigned.has(variable);
    if (isFresh && isObject(valueIn(a.snapshot, variable.name))) return true;
  }
}

const MAKES_OBJECT = new Set<string | undefined>([
  "FunctionDeclaration",
  "FunctionExpression",
  "ArrowFunctionExpression",
  "ClassDeclaration",
  "ClassExpression",
  "ObjectExpression",
  "ArrayExpression",
  "NewExpression",
]);
