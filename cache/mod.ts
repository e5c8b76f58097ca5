/**
 * Caches the results of functions in memory, in a file or in Redis.
 *
 * @example Compute once
 * ```ts
 * import { Cache } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const square = new Cache({ ttlMs: 60_000 }).wrap((x: number) => x ** 2);
 * assertEquals([square(3), square(3)], [9, 9]);
 * assertEquals(square.stats(), { hits: 1, misses: 1 });
 * ```
 *
 * @module
 */
export { Cache, LimitedCache } from "./cache.ts";
export { describeId } from "./describe_id.ts";
export { FileCache, LimitedFileCache } from "./file_cache.ts";
export { RedisCache } from "./redis_cache.ts";
export type { CustomType, CustomTypes } from "./_values/custom_types.ts";
export type {
  Cacheable,
  Cached,
  CacheDecorator,
  CacheOptions,
  CacheStats,
  CommonCacheOptions,
  EvictionAlgorithm,
  IdDescription,
  IdPart,
  RedisCached,
  RedisCacheOptions,
  RedisClient,
  UnreadPart,
  WrapOptions,
} from "./types.ts";
