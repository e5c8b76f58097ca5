// The public types of the caches.

/**
 * Any function.
 *
 * @example A helper that caches whatever it is given
 * ```ts
 * import { Cache, type Cacheable } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const cached = <F extends Cacheable>(fn: F) => new Cache().wrap(fn);
 * assertEquals(cached((x: number) => x + 1)(1), 2);
 * ```
 */
// deno-lint-ignore no-explicit-any
export type Cacheable = (this: any, ...args: any[]) => unknown;

/**
 * Which entry leaves a full cache: the least hit (`"lfu"`), the most hit
 * (`"mfu"`) or the one unused for longest (`"lru"`). Ties go against the oldest.
 *
 * @example Evict the most hit
 * ```ts
 * import { Cache, type EvictionAlgorithm } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const algorithm: EvictionAlgorithm = "mfu";
 * const upper = new Cache({ maxSize: 2, algorithm })
 *   .wrap((text: string) => text.toUpperCase());
 * for (const text of "abbc") upper(text);
 * assertEquals([upper.delete("a"), upper.delete("b")], [true, false]);
 * ```
 */
export type EvictionAlgorithm = "lfu" | "mfu" | "lru";

/**
 * The options that every cache takes.
 *
 * @example Expire by a test's clock
 * ```ts
 * import { Cache, type CommonCacheOptions } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * let time = 0;
 * const options: CommonCacheOptions = { ttlMs: 1000, now: () => time };
 * const stamp = new Cache(options).wrap(() => time);
 * stamp();
 * time = 999;
 * assertEquals(stamp(), 0);
 * time = 1000;
 * assertEquals(stamp(), 1000);
 * ```
 */
export interface CommonCacheOptions {
  /** How long an entry lives from when it is stored. Default: for ever. */
  ttlMs?: number;
  /** How many calls one result serves, the computing call included. */
  maxCalls?: number;
  /** The most entries in the cache, over all its functions. */
  maxSize?: number;
  /** Which entry leaves a full cache. Default: `"lfu"`. */
  algorithm?: EvictionAlgorithm;
  /** Encrypts results and hides arguments. */
  password?: string;
  /** The clock, in milliseconds, for tests. */
  now?: () => number;
  /**
   * Told when the store fails. The call still returns the computed result.
   * Default: warn of the first failure.
   */
  onError?: (error: Error) => void;
}

/**
 * The options of {@linkcode Cache} and {@linkcode LimitedCache}.
 *
 * @example Give each call its own copy
 * ```ts
 * import { Cache, type CacheOptions } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const options: CacheOptions = { copy: true };
 * const list = new Cache(options).wrap(() => [1]);
 * list().push(2);
 * assertEquals(list(), [1]);
 * ```
 */
export interface CacheOptions extends CommonCacheOptions {
  /** Gives each call its own copy of the result. Default: `false`. */
  copy?: boolean;
}

/**
 * The options of {@linkcode RedisCache}.
 *
 * @example Give up on the server sooner
 * ```ts
 * import { RedisCache, type RedisCacheOptions } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 * import { createClient } from "redis";
 *
 * const errors: Error[] = [];
 * const options: RedisCacheOptions = {
 *   prefix: "shop:",
 *   timeoutMs: 200,
 *   onError: (error) => errors.push(error),
 * };
 * const unconnected = createClient();
 * const answer = new RedisCache(unconnected, options).wrap(() => 42);
 * assertEquals([await answer(), errors.length], [42, 1]);
 * ```
 */
export interface RedisCacheOptions extends CommonCacheOptions {
  /** Starts each of the cache's keys, and so names it. Default: `"reuse:"`. */
  prefix?: string;
  /** How long to wait for each answer of the server. Default: 1000. */
  timeoutMs?: number;
}

/**
 * A client of the `redis` or the `ioredis` package.
 *
 * @example Take whichever client the program has
 * ```ts
 * import { RedisCache, type RedisClient } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 * import { createClient } from "redis";
 *
 * const cacheOn = (client: RedisClient) => new RedisCache(client);
 * assertEquals(cacheOn(createClient()).wrap(() => 1).stats().hits, 0);
 * ```
 */
export type RedisClient =
  | { evalSha: Cacheable; eval: Cacheable }
  | { evalsha: Cacheable; eval: Cacheable };

/**
 * The options of `wrap()` and `method()`.
 *
 * @example Tell calls apart by one field
 * ```ts
 * import { Cache, type WrapOptions } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const greet = (user: { id: number; seen: Date }) => `Hello, ${user.id}`;
 * const options: WrapOptions<typeof greet> = { key: (user) => user.id };
 * const cached = new Cache().wrap(greet, options);
 * cached({ id: 1, seen: new Date(1) });
 * cached({ id: 1, seen: new Date(2) });
 * assertEquals(cached.stats().hits, 1);
 * ```
 */
export interface WrapOptions<F extends Cacheable = Cacheable> {
  /**
   * Names the function in the cache; functions with one id share entries.
   * Default outside memory: its name and its source.
   */
  id?: string;
  /**
   * Returns what identifies a call, in place of its arguments. Outside memory
   * it also stands for `this`; in memory each object keeps its own entries.
   */
  key?: (this: ThisParameterType<F>, ...args: Parameters<F>) => unknown;
}

/**
 * How the calls of one wrapped function were served, in this process.
 *
 * @example Count hits and misses
 * ```ts
 * import { Cache, type CacheStats } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const double = new Cache().wrap((x: number) => 2 * x);
 * for (const x of [1, 1, 1]) double(x);
 * const stats: CacheStats = double.stats();
 * assertEquals(stats, { hits: 2, misses: 1 });
 * ```
 */
export interface CacheStats {
  /** Calls served from the cache, or by a run that another call started. */
  hits: number;
  /** Calls that ran the function. */
  misses: number;
}

/**
 * A function wrapped by a cache in memory or in a file. Where `F` returns a
 * thenable with members of its own, this returns a plain promise.
 *
 * @example Forget one result
 * ```ts
 * import { Cache, type Cached } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const size: Cached<(text: string) => number> = new Cache()
 *   .wrap((text: string) => text.length);
 * size("abc");
 * assertEquals([size.delete("abc"), size.delete("abc")], [true, false]);
 * ```
 */
export type Cached<F extends Cacheable> =
  // Of two signatures the first is chosen, and with `F` kept whole its type
  // parameters and overloads survive.
  & ([ReturnType<F>] extends [never] ? unknown
    : [ReturnType<F>] extends [{ then: Cacheable }]
      ? Promise<Awaited<ReturnType<F>>> extends ReturnType<F> ? unknown
      : (
        this: ThisParameterType<F>,
        ...args: Parameters<F>
      ) => Promise<Awaited<ReturnType<F>>>
    : unknown)
  & F
  & {
    /** Removes this function's entries. */
    clear(): void;
    /** Removes the entry for these arguments, and tells if there was one. */
    delete(...args: Parameters<F>): boolean;
    /** Counts the calls so far. */
    stats(): CacheStats;
  };

/**
 * A function wrapped by a {@linkcode RedisCache}. It returns promises.
 *
 * @example A sync function becomes async
 * ```ts
 * import { RedisCache, type RedisCached } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 * import { createClient } from "redis";
 *
 * const cache = new RedisCache(createClient(), { onError() {} });
 * const one: RedisCached<() => number> = cache.wrap(() => 1);
 * assertEquals(await one(), 1);
 * ```
 */
export interface RedisCached<F extends Cacheable> {
  /** Gives the cached result, or computes it. */
  (
    this: ThisParameterType<F>,
    ...args: Parameters<F>
  ): Promise<Awaited<ReturnType<F>>>;
  /** Removes this function's entries. */
  clear(): Promise<void>;
  /** Removes the entry for these arguments, and tells if there was one. */
  delete(...args: Parameters<F>): Promise<boolean>;
  /** Counts the calls so far. */
  stats(): CacheStats;
}

/**
 * A standard decorator for methods that fit `Method`.
 *
 * @example Cache a method for each object
 * ```ts
 * import { Cache, type CacheDecorator } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const cached: CacheDecorator = new Cache().method();
 * class Counter {
 *   runs = 0;
 *   @cached
 *   next() {
 *     return ++this.runs;
 *   }
 * }
 * const counter = new Counter();
 * assertEquals([counter.next(), counter.next()], [1, 1]);
 * ```
 */
export type CacheDecorator<Method extends Cacheable = Cacheable> = <
  F extends Method,
>(method: F, context: { kind: "method"; name: string | symbol }) => F;
