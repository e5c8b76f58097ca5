// Finds the other spellings of a key, which only values reveal: an alias of a
// global or of the global object, and a member of a default import.
import { accessesOf } from "../../../_internal/functions/accesses.ts";
import { isProxy } from "../../../_internal/heap/data.ts";
import { dataAt } from "../../../_internal/heap/export_getters.ts";
import { optionalBuiltin } from "../../../_internal/host.ts";
import { scopeWith } from "../../../_internal/inspector/closures.ts";
import { scriptOf } from "../../../_internal/inspector/script.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import { isSegment } from "../../../_internal/syntax/names.ts";
import { allReferences } from "../../../_internal/syntax/references.ts";
import { pathsOf } from "../bind/bindings.ts";
import { type Draft, isBound } from "../bind/draft.ts";
import { peek, realmFor } from "../bind/variables.ts";
import { commonJsTest, isInteropDefault, isModule } from "./namespaces.ts";
import { dataIn, variableIn } from "./original_values.ts";

/** A dotted name in a function, with what it holds for the original. */
interface Spelling {
  readonly path: readonly string[];
  readonly value: unknown;
  readonly holder: unknown;
}

export class Spellings {
  /** The objects and functions that keys name among the globals, with those keys. */
  readonly globals = new Map<unknown, string>();
  readonly #global: object;
  /** For each key, the objects along its path from the global object. */
  readonly #chains = new Map<string, unknown[]>();
  /** For the name in each key, the values of the variables that have it. */
  readonly #meanings = new Map<string, unknown[]>();
  readonly #isCommonJs = commonJsTest();
  readonly #spellings = new Map<Draft, Spelling[]>();

  constructor(drafts: readonly Draft[], keys: Iterable<string>) {
    const global = this.#global = realmFor(drafts[0]).global;
    for (const key of keys) {
      const [name, ...members] = key.split(".");
      const meanings = entryOf(
        this.#meanings,
        name,
        () =>
          drafts.filter(({ free }) => free.has(name)).map((draft) =>
            (variableIn(draft, name) ?? { value: global[name] }).value
          ),
      );
      // A variable that shadows a global takes the key for itself.
      if (!(name in global) || !this.#mayMean(name, global[name])) continue;
      if (meanings.length === 0) meanings.push(global[name]);
      const chain = [global[name]];
      for (const member of members) chain.push(dataAt(chain.at(-1), [member]));
      this.#chains.set(key, chain);
      if (isObject(chain.at(-1))) this.globals.set(chain.at(-1), key);
    }
  }

  /** As {@link pathsOf}, for the spellings that no key has replaced yet. */
  readonly pathsOf = (draft: Draft, key: string): string[][] => {
    const segments = key.split(".");
    const chain = this.#chains.get(key) ?? [];
    // Only a global has aliases, and a module's member is spelled by its name.
    if (chain.length === 0 && !draft.shape.text.includes(segments[0])) {
      return [];
    }
    const found = new Set<string>();
    for (const spelling of this.#spellingsIn(draft)) {
      const { path, value } = spelling;
      const length = isObject(value) && chain.indexOf(value) + 1 ||
        Number(this.#isExport(draft, spelling, segments[0]));
      const spelled = [...path, ...segments.slice(length)];
      if (length > 0 && !isBound(draft, spelled)) found.add(spelled.join("."));
    }
    return [...found].flatMap((spelled) => pathsOf(draft, spelled));
  };

  #mayMean(name: string, value: unknown): boolean {
    const meanings = this.#meanings.get(name)!;
    return meanings.length === 0 || meanings.includes(value);
  }

  /** Whether it is the member `name` of the global object or of a module. */
  #isExport(
    draft: Draft,
    { path, value, holder }: Spelling,
    name: string,
  ): boolean {
    if (path.length === 1 || path.at(-1) !== name) return false;
    if (holder === this.#global) return true;
    const module = path.slice(0, -1);
    return isObject(holder) && !isProxy(holder) &&
      Object.prototype.propertyIsEnumerable.call(holder, name) &&
      this.#mayMean(name, value ?? peek(draft, path)?.value) &&
      (this.#isCommonJs(holder) || isModule(draft, module) ||
        isDefaultOfBuiltin(draft, module));
  }

  #spellingsIn(draft: Draft): Spelling[] {
    return entryOf(this.#spellings, draft, () => {
      const found = new Map<string, Spelling>();
      for (const reference of allReferences(draft.free)) {
        const [name] = reference.path;
        const earlier = draft.past?.slots.get(name)?.cell;
        const root = (earlier ?? variableIn(draft, name))?.value ??
          dataAt(this.#global, [name]);
        if (!isObject(root) || name === draft.shape.ownName?.name) continue;
        for (const { steps } of accessesOf(draft.shape, reference)) {
          const path: string[] = [];
          let holder: unknown;
          for (const step of steps) {
            if (typeof step !== "string" || !isSegment(step)) break;
            const value = path.push(step) > 1
              ? dataAt(holder, [step]) ?? dataIn(draft, path)
              : root;
            found.set(path.join("."), { path: [...path], value, holder });
            if (!isObject(value)) break;
            holder = value;
          }
        }
      }
      return [...found.values()];
    });
  }
}

function isDefaultOfBuiltin(draft: Draft, path: readonly string[]): boolean {
  if (path.length > 1) return isInteropDefault(draft, path);
  const place = draft.place()!;
  if (scopeWith(place, path[0])?.description !== "Module") return false;
  const link = scriptOf(place.scriptId)?.imports.get(path[0]);
  return link?.name === "default" &&
    optionalBuiltin("node:module")!.isBuiltin(link.specifier);
}
