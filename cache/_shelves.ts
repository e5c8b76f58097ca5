// Decides which functions of a cache share a shelf.
import { sourceOf } from "../rebind/_source.ts";
import { labelOf } from "./_inspect.ts";
import type { Shelf, Store } from "./_store.ts";
import type { Cacheable, WrapOptions } from "./types.ts";

/** Functions made by a cache. Their source says nothing of what they compute. */
export const wrappers: WeakSet<Cacheable> = new WeakSet();

export class Shelves {
  readonly #store: Store;
  readonly #byId = new Map<string, { shelf: Shelf; owner?: Cacheable }>();

  constructor(store: Store) {
    this.#store = store;
  }

  for(fn: Cacheable, { id, key }: WrapOptions): Shelf {
    if (id !== undefined) return this.#claim(`id:${id}`);
    if (!this.#store.lasting) return this.#store.shelf("");
    const source = wrappers.has(fn) ? undefined : sourceOf(fn);
    if (source === undefined) {
      throw needsId(fn, "it is native, bound or wrapped, and shows no source");
    }
    const parts = [String(fn.name), source, key && sourceOf(key)];
    return this.#claim(`source:${JSON.stringify(parts)}`, fn);
  }

  #claim(id: string, owner?: Cacheable): Shelf {
    let claim = this.#byId.get(id);
    if (!claim) {
      this.#byId.set(id, claim = { shelf: this.#store.shelf(id), owner });
    }
    if (owner && owner !== claim.owner) {
      throw needsId(
        owner,
        "another function in this cache has the same name and source",
      );
    }
    return claim.shelf;
  }
}

function needsId(fn: Cacheable, cause: string): TypeError {
  return new TypeError(
    `Cannot cache ${labelOf(fn)}: ${cause}. Give it an "id" of its own.`,
  );
}
