import { Core } from "./_calls/core.ts";
import { represent } from "./_calls/stand_ins.ts";
import { MemoryStore } from "./_stores/memory/memory_store.ts";
import { limited, MEMORY_RULES, settingsFrom } from "./_stores/settings.ts";
import type {
  Cacheable,
  Cached,
  CacheDecorator,
  CacheOptions,
  WrapOptions,
} from "./types.ts";

/**
 * Keeps the results of functions in memory.
 *
 * @example Let each result serve two calls
 * ```ts
 * import { Cache } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * let runs = 0;
 * const next = new Cache({ maxCalls: 2 }).wrap(() => ++runs);
 * assertEquals([next(), next(), next(), next()], [1, 1, 2, 2]);
 * ```
 */
export class Cache {
  readonly #core: Core<MemoryStore>;

  /** Makes an empty cache. */
  constructor(options: CacheOptions = {}) {
    const settings = settingsFrom(options, MEMORY_RULES);
    this.#core = new Core(new MemoryStore(settings), settings);
    represent(this, null);
  }

  /** Returns a function like `fn` that keeps its results in this cache. */
  wrap<F extends Cacheable>(fn: F, options: WrapOptions<F> = {}): Cached<F> {
    return this.#core.wrap(fn, options) as Cached<F>;
  }

  /** Returns a decorator that keeps a method's results in this cache. */
  method(options: WrapOptions = {}): CacheDecorator {
    return this.#core.method(options);
  }

  /** Removes every entry that has one of these tags, of any function. */
  invalidate(...tags: string[]): void {
    return this.#core.invalidate(tags);
  }

  /** Removes the entries of all functions. */
  clear(): void {
    return this.#core.clear();
  }

  /** Counts the live entries of all functions. */
  size(): number {
    return this.#core.store.size();
  }
}

/**
 * A {@linkcode Cache} whose `maxSize` is 20 by default.
 *
 * @example Stay at 20 entries
 * ```ts
 * import { LimitedCache } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const cache = new LimitedCache();
 * const square = cache.wrap((x: number) => x ** 2);
 * for (let x = 0; x < 100; x++) square(x);
 * assertEquals(cache.size(), 20);
 * ```
 */
export class LimitedCache extends Cache {
  /** Makes an empty cache. */
  constructor(options: CacheOptions = {}) {
    super(limited(options));
  }
}
