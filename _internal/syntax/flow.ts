// Follows a value through a tree: from use to use, and through local variables.
// The order of statements plays no part, so a variable holds all it is ever given.
import { entryOf } from "../objects.ts";
import type { Site, Survey } from "./scopes.ts";
import { type ESTree, isFunction, type Node } from "./tree.ts";
import {
  isRead,
  type Name,
  nameAt,
  targetAt,
  type Use,
  usesOf,
  type Value,
} from "./uses.ts";

/** A member whose key is computed. */
export const ANY: unique symbol = Symbol("any member");
/** An instance of the value. */
export const NEW: unique symbol = Symbol("instance");

export type Step = string | symbol;

/** A use of something that a value leads to, as `v.a[k]()` is a call of `["a", ANY]`. */
export interface PathUse {
  readonly steps: readonly Step[];
  /** The expressions of the computed keys among the steps. */
  readonly keys: readonly Node[];
  /** What the steps lead to. */
  readonly value: Value;
  readonly use: Use;
}

/** A value that is used in more places than this counts as escaping. */
const MAX_PLACES = 200;

export class Flow {
  readonly survey: Survey;
  readonly #reads = new Map<Name, Site<ESTree.Identifier>[]>();
  readonly #names = new Map<Node, Name>();

  constructor(survey: Survey) {
    this.survey = survey;
    for (const site of survey.names) {
      const name = nameAt(site);
      this.#names.set(site.node, name);
      if (!isRead(site)) continue;
      entryOf(this.#reads, name, () => []).push(site);
      const parameter = typeof name !== "string" &&
        name.scope.parent?.kind === "function" &&
        name.scope.parent.variables.get(name.name);
      // In `function f(a) { var a; }`, the variable starts as the parameter.
      if (parameter) entryOf(this.#reads, parameter, () => []).push(site);
    }
  }

  /** What `node` means, if it is an identifier that reads or assigns a variable. */
  nameOf(node: Node): Name | undefined {
    return this.#names.get(node);
  }

  /** Whether `node` is a variable that the tree declares. */
  isLocal(node: Node): boolean {
    return typeof this.#names.get(node) === "object";
  }

  /** Whether `node` is a variable that the tree does not declare. */
  isFree(node: Node): boolean {
    return typeof this.#names.get(node) === "string";
  }

  readsOf(name: Name): readonly Site<ESTree.Identifier>[] {
    return this.#reads.get(name) ?? [];
  }

  /** Where `use` takes a value next: to its result, or to the reads of a variable. */
  resultsOf(use: Use): readonly Value[] {
    if (use.kind === "variable") return this.readsOf(use.name);
    return "result" in use && use.result ? [use.result] : [];
  }

  /** `starts`, and all the expressions that `next` leads to from them. */
  reach(
    starts: Iterable<Value>,
    next: (use: Use) => readonly Value[],
  ): Set<Node> {
    const values = new Set(starts);
    const nodes = new Set<Node>();
    for (const value of values) {
      if (!value.isTarget) nodes.add(value.node);
      for (const use of usesOf(value)) {
        for (const result of next(use)) values.add(result);
      }
    }
    return nodes;
  }

  /**
   * How the value at `start` is used in the end, past members, `new`, patterns
   * and local variables. `"pass"`, `"await"`, `"member"` and `"new"` end no path.
   */
  pathsFrom(start: Value): PathUse[] {
    const found: PathUse[] = [];
    const pending = [{
      value: start,
      steps: [] as readonly Step[],
      keys: [] as readonly Node[],
      through: [] as readonly Name[],
    }];
    let places = 0;
    for (const path of pending) {
      const { value, steps, keys, through } = path;
      for (const use of usesOf(value)) {
        if (use.kind === "pass" || use.kind === "await") {
          pending.push({ ...path, value: use.result });
        } else if (use.kind === "new") {
          pending.push({ ...path, value: use.result, steps: [...steps, NEW] });
        } else if (use.kind === "member") {
          pending.push({
            value: use.result,
            steps: [...steps, use.key ?? ANY],
            keys: use.key === undefined ? [...keys, use.property] : keys,
            through,
          });
        } else if (use.kind !== "variable" || typeof use.name === "string") {
          found.push({ steps, keys, value, use });
        } else if (through.includes(use.name)) {
          // `node = node.next` would make paths without end.
          found.push({ steps, keys, value, use: { kind: "escape" } });
        } else {
          const reads = this.readsOf(use.name);
          if ((places += reads.length) > MAX_PLACES) {
            const use = { kind: "escape" } as const;
            return [{ steps: [], keys: [], value: start, use }];
          }
          const names = [...through, use.name];
          for (const value of reads) {
            pending.push({ value, steps, keys, through: names });
          }
        }
      }
    }
    return found;
  }

  /** The parameters of the function `node`, as targets. Anything else has none. */
  parametersOf(node: Node): Value[] {
    const found = this.survey.functions.get(node);
    if (!found || !isFunction(node)) return [];
    const inside = { ...found.site, parent: found.site, scope: found.scope };
    return node.params.map((param) => targetAt(param, inside));
  }
}

/** The arguments of a call, of `new`, or of a tagged template after its strings. */
export function argumentsOf({ node }: Site): readonly Node[] {
  if ("arguments" in node) return node.arguments;
  return "quasi" in node ? node.quasi.expressions : [];
}
