// A map whose keys are lists of values, compared as `Map` compares them.
import {
  liveValues,
  removeAllKeys,
  removeKey,
  type TombstoneMap,
} from "./tombstones.ts";

export type Path = readonly unknown[];

/**
 * A leaf holds one path. A fork tells the paths below it apart by one of their
 * parts, so the parts that they share cost no lookup and no `Map`. Both have
 * the same fields, which keeps the walk quick.
 */
interface Node<T> {
  readonly children: TombstoneMap<unknown, Node<T>> | undefined;
  /** For a fork: the position in the path of the part that picks a child. */
  readonly index: number;
  readonly path: Path | undefined;
  value: T | undefined;
}

export class PathMap<T> {
  /**
   * The values whose path has one part. A hit reads this directly, to avoid
   * making an array.
   */
  readonly singles: TombstoneMap<unknown, T> = new Map();
  /** By length of path. */
  #roots: (Node<T> | undefined)[] = [];

  /** With a `length`, only that many parts of `path` count. */
  get(path: Path, length: number = path.length): T | undefined {
    if (length === 1) return this.singles.get(path[0]);
    let node = this.#roots[length];
    while (node?.children !== undefined) {
      node = node.children.get(path[node.index]);
    }
    return node !== undefined && firstDifference(node.path!, path) < 0
      ? node.value
      : undefined;
  }

  /** Keeps `path`, which must not change afterwards. */
  set(path: Path, value: T): void {
    if (path.length === 1) return void this.singles.set(path[0], value);
    const { leaf, fork } = this.#trail(path);
    const added = { children: undefined, index: 0, path, value };
    if (!leaf) return this.#link(fork, path, added);
    const index = firstDifference(leaf.path!, path);
    if (index < 0) return void (leaf.value = value);
    const children = new Map([[leaf.path![index], leaf], [path[index], added]]);
    this.#link(fork, path, {
      children,
      index,
      path: undefined,
      value: undefined,
    });
  }

  delete(path: Path): void {
    if (path.length === 1) return removeKey(this.singles, path[0]);
    const { leaf, fork, above } = this.#trail(path);
    if (!leaf || firstDifference(leaf.path!, path) >= 0) return;
    if (!fork) return void (this.#roots[path.length] = undefined);
    const children = fork.children!;
    removeKey(children, path[fork.index]);
    if (children.size === 1) this.#link(above, path, liveValues(children)[0]);
  }

  /** Empties the map and returns what it held. */
  drain(): T[] {
    const values = liveValues(this.singles);
    const nodes = this.#roots.filter((root) => root !== undefined);
    for (const { children, value } of nodes) {
      if (children) liveValues(children).forEach((child) => nodes.push(child));
      else values.push(value!);
    }
    removeAllKeys(this.singles);
    this.#roots = [];
    return values;
  }

  /** The only leaf that could hold `path`, and the last two forks on the way. */
  #trail(path: Path): Record<"leaf" | "fork" | "above", Node<T> | undefined> {
    let leaf = this.#roots[path.length];
    let fork, above;
    while (leaf?.children) {
      above = fork;
      fork = leaf;
      leaf = leaf.children.get(path[leaf.index]);
    }
    return { leaf, fork, above };
  }

  #link(fork: Node<T> | undefined, path: Path, node: Node<T>): void {
    if (fork) fork.children!.set(path[fork.index], node);
    else this.#roots[path.length] = node;
  }
}

/** The first index at which the paths differ, or -1 if `b` starts with `a`. */
function firstDifference(a: Path, b: Path): number {
  for (let i = 0; i < a.length; i++) {
    if (a[i] !== b[i] && !Object.is(a[i], b[i])) return i;
  }
  return -1;
}
