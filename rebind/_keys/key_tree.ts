// Dotted keys as a tree: `"config.db.host"` is a leaf under `config` and `db`.
import { quote, Refusal, show } from "../../_internal/errors.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";

/** Holds a replaced value, which the rebound code may assign. */
export interface Cell {
  value: unknown;
}

/**
 * What is replaced at one dotted path, and below it. The root stands for a
 * scope, the global object or a module's exports.
 */
export interface KeyTree {
  /** The key of `bindings` that replaces the whole value, if one does. */
  key?: string;
  /** The new value, once it is known. */
  cell?: Cell;
  readonly members: Map<string, KeyTree>;
}

export function emptyTree(): KeyTree {
  return { members: new Map() };
}

/** The branch at `path`, which is added if it is missing. */
export function addBranch(root: KeyTree, path: readonly string[]): KeyTree {
  return path.reduce(
    (tree, name) => entryOf(tree.members, name, emptyTree),
    root,
  );
}

export function branchAt(
  root: KeyTree | undefined,
  path: readonly string[],
): KeyTree | undefined {
  return path.reduce((tree, name) => tree?.members.get(name), root);
}

/** Whether the value at `tree` is replaced as a whole. */
export function isReplaced({ key, cell }: KeyTree): boolean {
  return key !== undefined || cell !== undefined;
}

/** The outermost branches below `tree` that are replaced, each with its path. */
export function replacedBelow(tree: KeyTree): [string[], KeyTree][] {
  return [...tree.members].flatMap(([name, branch]) =>
    (isReplaced(branch) ? [[[], branch] as const] : replacedBelow(branch))
      .map(([path, leaf]): [string[], KeyTree] => [[name, ...path], leaf])
  );
}

/** A copy of `tree` in which each key has a new cell, with its value in `bindings`. */
export function withValues(
  { key, members }: KeyTree,
  bindings: ReadonlyMap<string, unknown>,
): KeyTree {
  return {
    key,
    cell: key === undefined ? undefined : { value: bindings.get(key) },
    members: new Map(
      [...members].map(([name, tree]) => [name, withValues(tree, bindings)]),
    ),
  };
}

/**
 * Refuses `key` unless its member has objects around it. `read` gives the value
 * at a prefix of `path`, shortest first, or nothing if that cannot be known.
 */
export function checkHolders(
  key: string,
  path: readonly string[],
  read: (prefix: readonly string[]) => Cell | undefined,
): void {
  for (let length = 1; length < path.length; length++) {
    const prefix = path.slice(0, length);
    const holder = read(prefix);
    if (!holder || isObject(holder.value)) continue;
    const name = quote(prefix.join("."));
    throw new Refusal(
      `${name} is ${show(holder.value)}, so ${quote(key)} is no member of it`,
      `Bind ${name} to an object instead.`,
    );
  }
}
