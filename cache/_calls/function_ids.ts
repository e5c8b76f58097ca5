// Decides which functions of a cache share a partition. The default ids are
// handed in, so that a bundle with only a cache in memory does not hold them.
import { labelOf } from "../../_internal/errors.ts";
import { entryOf } from "../../_internal/objects.ts";
import type { Partition, Store } from "../_stores/store.ts";
import type { Cacheable, IdDescription, WrapOptions } from "../types.ts";

export interface Identity {
  readonly partition: Partition;
  /** The option `id`. */
  readonly id?: string;
  /** For a default id. */
  readonly describe?: () => IdDescription;
  /** Shows a method one of its objects, and tells whether its id can be made. */
  readonly meet?: (receiver: unknown) => boolean;
}

/** What a decorator is told of its method. */
export interface MethodContext {
  readonly name: string | symbol;
  readonly private?: boolean;
  addInitializer?(initializer: (this: unknown) => void): void;
}

export interface IdentitySource {
  for(fn: Cacheable, options: WrapOptions, method?: MethodContext): Identity;
}

/** By each function that a cache has made. */
export const identities: WeakMap<Cacheable, Identity> =
  /* @__PURE__ */ new WeakMap();

export class FunctionIds implements IdentitySource {
  readonly #store: Store;
  readonly #defaults: IdentitySource | undefined;
  readonly #byId = new Map<string, Identity>();

  /** A store that outlives the process needs `defaults`. */
  constructor(store: Store, defaults?: IdentitySource) {
    this.#store = store;
    this.#defaults = defaults;
  }

  for(fn: Cacheable, options: WrapOptions, method?: MethodContext): Identity {
    const { id, dependsOn } = options;
    if (id === undefined) {
      return this.#defaults?.for(fn, options, method) ??
        { partition: this.#store.partition("") };
    }
    if (dependsOn !== undefined) {
      throw new TypeError(
        `Cannot cache ${labelOf(fn)}: it has both "id" and "dependsOn", and ` +
          'with an "id" nothing else counts. Omit one of the two.',
      );
    }
    const make = () => ({ id, partition: this.#store.partition(`id:${id}`) });
    return entryOf(this.#byId, id, make);
  }
}
