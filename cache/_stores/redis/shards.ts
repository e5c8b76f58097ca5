// The keys of a cache, and how they are spread over a cluster.
import { builtin } from "../../../_internal/host.ts";

/** Follows the prefix in the name of the key that holds the header. */
export const META = "#meta";

/** Hash tags whose slots lie evenly apart. They are part of the format. */
const SPREAD = ("6u by 25 f9 tf db o2 gg 8c 06 po 4v ed m1 fa iq " +
  "k4 ca 4h x5 63 ez 2s yk z6 rc ab i7 c9 tx gy p8").split(" ");

/** Entries with indexes of their own. On a cluster all its keys share a slot. */
export class Shard {
  readonly prefix: string;
  readonly meta: string;
  readonly #before: string[];
  readonly #after: string[];

  constructor(prefix: string) {
    this.prefix = prefix;
    this.meta = prefix + META;
    const key = (part: string) => `${prefix}#${part}`;
    this.#before = ["meta", "births", "deadlines", "tags", "removals"].map(key);
    this.#after = ["hits", "uses", "lock:", "newcomers", "veterans"].map(key);
  }

  /** The keys that a lookup touches if it neither counts nor locks. */
  keysToRead(name: string): string[] {
    return [...this.#before, this.entryKey(name)];
  }

  /** The same, if it counts. */
  keysToCount(name: string): string[] {
    return [
      ...this.#before,
      this.entryKey(name),
      this.#after[0],
      this.#after[1],
    ];
  }

  /** All that any operation touches, in the order that the script has them. */
  keys(name = ""): string[] {
    const [, , lock, ...ghosts] = this.#after;
    return [...this.keysToCount(name), lock + name, ...ghosts];
  }

  entryKey(name: string): string {
    return `${this.prefix}#entry:${name}`;
  }
}

export interface Layout {
  /** Has the header, and the entries of a cache with a `maxSize`. */
  readonly home: Shard;
  /** On a cluster, these have the entries of a cache with no `maxSize`. */
  readonly spread: readonly Shard[];
}

/** For one server, or a prefix that has a hash tag. */
export function singleLayout(prefix: string): Layout {
  return { home: new Shard(prefix), spread: [] };
}

export function clusterLayout(prefix: string): Layout {
  // By the prefix, so that the homes of many caches are on many nodes.
  const home = builtin("node:crypto").hash("sha256", prefix).slice(0, 8);
  const shardAt = (tag: string) => new Shard(`${prefix}{${tag}}`);
  return { home: shardAt(home), spread: SPREAD.map(shardAt) };
}

/** Where an entry is kept if its cache has no `maxSize`. */
export function spreadShardOf({ home, spread }: Layout, name: string): Shard {
  if (spread.length === 0) return home;
  const bytes = builtin("node:buffer").Buffer.from(name.slice(16), "base64url");
  return spread[bytes[0] % spread.length];
}
