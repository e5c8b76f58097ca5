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

  /**
   * Returns a function like `fn` that keeps its results in this cache.
   * `undefined` is cached, and throws and rejections are not.
   *
   * | Argument | Compared by |
   * | --- | --- |
   * | Primitives | value and type: `0` and `-0` differ, as do `f()` and `f(undefined)` |
   * | Plain objects, `Headers` | content, in any order |
   * | Arrays, `Map`, `Set`, `Date`, `RegExp`, `URL`, `URLSearchParams` | content, in order |
   * | Binary data, `Temporal` values, instances of `types` | type and data |
   * | A `Proxy`, or a subclass or package's version of a web class | identity, and content other than bytes |
   * | Other objects, functions, unique symbols, `this` | identity, which does not keep them alive |
   *
   * Cycles are fine, a shared part equals its copies, and the dates of fake
   * timers are dates. `this` counts if `fn` is native or its source has that
   * word, even in a comment; wrap `(...args) => fn(...args)` to leave it out.
   *
   * Arguments may have 1,000 levels, 1,000,000 items and properties, and 2^27
   * characters and bytes, and may need 5,000,000 comparisons of look-alike
   * objects. Past that the call throws a `RangeError`.
   *
   * Concurrent calls share one run, and its failure unless that was an abort.
   * An abort is known by a signal or `Request` in the arguments, or by an error
   * such as `AbortError`. If the arguments change after the function's first
   * `await`, its result is not stored. Calls that shared the run then run by
   * themselves, or throw if their own arguments changed too.
   *
   * These go unseen: an argument that is changed and changed back during a run, a
   * property that was added to binary data, and in a browser, whatever a `Proxy`
   * of a plain object does not list.
   */
  wrap<F extends Cacheable>(fn: F, options: WrapOptions<F> = {}): Cached<F> {
    return this.#core.wrap(fn, options) as Cached<F>;
  }

  /**
   * Returns a decorator that keeps a method's results in this cache. It is a
   * standard decorator, not one for `experimentalDecorators`.
   *
   * A method that returns a thenable keeps that type, but returns a plain promise.
   * With a default id, using the method's members before any object of its class
   * exists searches the heap for the class, which pauses once for a garbage
   * collection.
   *
   * @example Keep entries for each object
   * ```ts
   * import { Cache, type Cached } from "@rebind/reuse/cache";
   * import { assertEquals } from "@std/assert";
   *
   * const cache = new Cache();
   * class Shop {
   *   constructor(readonly city: string) {}
   *   @cache.method() label(item: string) {
   *     return `${item} in ${this.city}`;
   *   }
   * }
   *
   * const shop = new Shop("Oslo");
   * assertEquals(shop.label("tea"), "tea in Oslo");
   * // A decorator cannot change a method's type, so its members need a cast.
   * const label = shop.label as Cached<Shop["label"]>;
   * assertEquals(label.delete.call(shop, "tea"), true);
   * ```
   */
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
