import { Core } from "./_calls/core.ts";
import { represent } from "./_calls/stand_ins.ts";
import { DefaultIds } from "./_ids/default_ids.ts";
import { RedisStore } from "./_stores/redis/redis_store.ts";
import { redisRules, settingsFrom } from "./_stores/settings.ts";
import type {
  Cacheable,
  CacheDecorator,
  RedisCached,
  RedisCacheOptions,
  RedisClient,
  WrapOptions,
} from "./types.ts";

/**
 * Keeps the results of functions in Redis, for many machines to share. Wrapped
 * functions return promises. It is tested with Redis 7. On Deno, the client
 * needs `--allow-net` and `--allow-env`.
 *
 * Counting, eviction, tags and locks run in a Lua script, which declares its
 * keys and deals with a few hundred entries at most in one run. On a full
 * server that may evict nothing, hits and removals go on, and new results are
 * returned but not stored.
 *
 * On a cluster, entries are spread over 32 slots. While a slot moves or a node
 * fails over, the calls that need it compute. Removals wait up to five times
 * `timeoutMs` for a moving slot, and reject if they could not finish.
 *
 * Give all processes on a cluster the same `maxSize`: those with and without one
 * miss each other's entries, though removals reach both.
 *
 * Any `maxmemory-policy` is safe, as an evicted key causes a miss. But if the
 * index of tags is evicted, `delete()` may miss the entry of another version of a
 * function with no `id`. A process that is killed while it evicts or invalidates
 * may leave keys that nothing reads, as may `clear()` where an ACL forbids `SCAN`.
 * A `ttlMs` limits all three.
 *
 * A run is returned but not stored if 10,000 keys or tags are deleted, refreshed
 * or invalidated while it goes on.
 *
 * @example Calls are answered even without the server
 * ```ts
 * import { RedisCache } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 * import { createClient } from "redis";
 *
 * const client = createClient(); // Until `await client.connect()`, it fails.
 * const cache = new RedisCache(client, { ttlMs: 60_000, onError() {} });
 * const square = cache.wrap((x: number) => x ** 2, { id: "square" });
 * assertEquals(await square(3), 9);
 * ```
 */
export class RedisCache {
  readonly #core: Core<RedisStore>;

  /** Uses a connected client, which stays the caller's to close. */
  constructor(client: RedisClient, options: RedisCacheOptions = {}) {
    const settings = settingsFrom(options, redisRules());
    const store = new RedisStore(client, options, settings);
    const defaultIds = new DefaultIds(store, settings.types);
    this.#core = new Core(store, settings, defaultIds);
    represent(this, null);
  }

  /**
   * Returns a function like `fn` that keeps its results in this cache.
   * Arguments are compared as for {@linkcode Cache.wrap}, but one that only its
   * identity tells from others is an error. `fn` starts after the lookup, and
   * changing an argument before then is an error too.
   */
  wrap<F extends Cacheable>(
    fn: F,
    options: WrapOptions<F> = {},
  ): RedisCached<F> {
    return this.#core.wrap(fn, options) as RedisCached<F>;
  }

  /** Returns a decorator that keeps a method's results in this cache. */
  method(
    options: WrapOptions = {},
  ): CacheDecorator<(...args: never[]) => PromiseLike<unknown>> {
    return this.#core.method(options);
  }

  /**
   * Removes every entry that has one of these tags, of any function. It works
   * in batches, so other cache objects may get old entries until it resolves.
   */
  async invalidate(...tags: string[]): Promise<void> {
    await this.#core.invalidate(tags);
  }

  /**
   * Removes the entries of all functions, by a scan of all the server's keys.
   * Where an ACL forbids `SCAN` it goes by the cache's index, and from then on
   * every hit runs the script.
   */
  clear(): Promise<void> {
    return this.#core.clear();
  }

  /**
   * Counts the live entries of all functions, by checking each.
   */
  size(): Promise<number> {
    return this.#core.store.size();
  }
}
