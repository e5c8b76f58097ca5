// The keys of `bindings` as trees: `"config.db.host"` is a leaf under `config`.
import { entryOf } from "../../../_internal/objects.ts";
import { overlayer, type Replacements } from "../../_keys/overlay.ts";

export interface Replacement {
  /** The key that gives the whole value, if one does. */
  key?: string;
  readonly members: Map<string, Replacement>;
}

/** The trees under the names of one scope, or the exports of one module. */
export type Forest = Map<string, Replacement>;

export function plant(
  forest: Forest,
  path: readonly string[],
  key: string,
): void {
  let node: Replacement = { members: forest };
  for (const name of path) {
    node = entryOf(node.members, name, () => ({ members: new Map() }));
  }
  node.key = key;
}

export function treeAt(
  forest: Forest | undefined,
  [name, ...rest]: readonly string[],
): Replacement | undefined {
  const tree = forest?.get(name);
  return rest.length > 0 ? treeAt(tree?.members, rest) : tree;
}

/** The paths below `tree` that a key gives a whole value. */
export function leavesOf({ members }: Replacement): string[][] {
  return [...members].flatMap(([name, inner]) =>
    inner.key === undefined
      ? leavesOf(inner).map((path) => [name, ...path])
      : [[name]]
  );
}

/** A key somewhere in the tree, for messages. */
export function keyIn({ key, members }: Replacement): string {
  return key ?? keyIn(members.values().next().value!);
}

/** The tree with one instance's values in it. */
export function filled(
  { key, members }: Replacement,
  values: ReadonlyMap<string, unknown>,
): Replacements {
  return {
    cell: key === undefined ? undefined : { value: values.get(key) },
    members: new Map(
      [...members].map(([name, inner]) => [name, filled(inner, values)]),
    ),
  };
}

/** The object under each overlay, for comparisons by identity. */
const covered = new WeakMap<object, unknown>();

/** A function that shows the replaced members on a value, and leaves the value as it is. */
export function coverWith(
  replacements: Replacements,
): (value: unknown) => unknown {
  const cover = overlayer(replacements);
  return (value) => {
    const shown = cover(value);
    if (shown !== value) covered.set(shown as object, uncovered(value));
    return shown;
  };
}

export function noteCover(shown: object, real: object): void {
  covered.set(shown, real);
}

export function uncovered(value: unknown): unknown {
  return covered.get(value as object) ?? value;
}
