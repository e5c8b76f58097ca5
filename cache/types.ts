// The public types of the caches.
import type { CustomTypes } from "./_values/custom_types.ts";

/** Any function. */
// deno-lint-ignore no-explicit-any
export type Cacheable = (this: any, ...args: any[]) => unknown;

/**
 * Which entry leaves a full cache: the least hit (`"lfu"`), the most hit
 * (`"mfu"`) or the one unused for longest (`"lru"`). Ties go against the oldest.
 */
export type EvictionAlgorithm = "lfu" | "mfu" | "lru";

/**
 * The options that every cache takes. One that is `undefined` counts as left
 * out.
 *
 * Give every process that shares a cache the same options. If they differ, an
 * entry expires by the shorter of its writer's and its reader's `ttlMs` and
 * `staleMs`. Each process applies its own `maxCalls` and `maxSize`, and one
 * with neither counts no hits.
 */
export interface CommonCacheOptions {
  /**
   * How long an entry lives from when it is stored. Hits do not extend it. No
   * timer is set: later writes reclaim expired entries. Default: for ever.
   */
  ttlMs?: number;
  /** The default of {@linkcode WrapOptions.staleMs}, for async functions. */
  staleMs?: number;
  /** The default of {@linkcode WrapOptions.lockMs}. */
  lockMs?: number;
  /**
   * How many calls one result serves, the computing call included. With 2,
   * calls 1, 3 and 5 compute. Default: any number.
   *
   * The count is exact among processes: if two compute at once, the slower
   * returns the result of the faster. In a file, each hit is then a write.
   */
  maxCalls?: number;
  /**
   * The most entries in the cache, over all its functions. A new entry is
   * always admitted. Expired entries leave first, and then the one that
   * `algorithm` picks. Default: any number.
   *
   * In a file, each hit is then a write. On a Redis cluster, the cache then
   * stays in one slot.
   */
  maxSize?: number;
  /**
   * Which entry leaves a full cache. Under `"lfu"` counts never fade, so old
   * favourites can keep new ones out.
   *
   * Default: an entry that was never hit or else the longest unused, in a
   * balance that adapts to the calls. This is a variant of Megiddo and Modha's
   * adaptive replacement cache (ARC). It keeps the keys of up to twice
   * `maxSize` evicted entries, until the next `clear()`.
   */
  algorithm?: EvictionAlgorithm;
  /**
   * Encrypts each result with AES-256-GCM, and replaces arguments, tags and ids
   * by keyed hashes. The number, sizes, times and hit counts of entries stay
   * visible, and so does which of them share a tag. It needs Deno or Node. The
   * key is derived once for each cache object, which blocks briefly by design.
   *
   * A wrong or missing password is an error that changes nothing, and so is a
   * password for a cache that was made without one. A `FileCache` throws it on
   * opening, and a `RedisCache` at each use. To change it, start a new cache.
   */
  password?: string;
  /**
   * Classes whose instances can be stored, and are compared by content as
   * arguments. `Temporal` values need no entry where the runtime has them; for
   * a polyfill, use names such as `"Temporal.Instant"`. `Headers` needs an
   * entry to be a result.
   *
   * An entry whose type the reader lacks, or whose `decode` throws, is a miss,
   * and `onError` is told. It stays for the processes that can read it. So
   * after renaming a type or changing its data, change the function's `id` or
   * clear it.
   *
   * What `encode` leaves out is neither stored nor compared, and a subclass that
   * `is` accepts comes back as what `decode` makes. So list a subclass before its
   * parent.
   */
  types?: CustomTypes;
  /**
   * The clock, in milliseconds, for tests. With it, keys in Redis get no expiry
   * of their own. Default: `Date.now`, or the Redis server's clock.
   */
  now?: () => number;
  /**
   * Told when the store or a background refresh fails. The call still returns
   * its result. Default: warn of the first failure.
   */
  onError?: (error: Error) => void;
}

/** The options of {@linkcode Cache} and {@linkcode LimitedCache}. */
export interface CacheOptions extends CommonCacheOptions {
  /**
   * Gives each call its own copy of the result. Files, Redis and caches with a
   * password always copy. Default: `false`, so that callers share one object.
   *
   * A copy can hold primitives other than symbols, plain objects, arrays,
   * `Map`, `Set`, `Date`, `RegExp`, `URL`, `URLSearchParams`, `Temporal`
   * values, binary data and instances of `types`, with their cycles. Anything
   * else, a `Proxy` included, makes the call throw. Only data is kept: a getter
   * comes back as its value, a frozen object unfrozen, and a typed array with a
   * buffer of its own.
   *
   * A result may have 1,000 levels, 5,000,000 items and properties, and 2^27
   * characters and bytes. Past that the call throws a `RangeError`. Levels are
   * counted depth first, so link long chains of objects by id.
   */
  copy?: boolean;
}

/** The options of {@linkcode RedisCache}. */
export interface RedisCacheOptions extends CommonCacheOptions {
  /**
   * Starts each of the cache's keys, and so names it. On a cluster, one with a
   * hash tag, such as `"{shop}:"`, keeps the cache in one slot. Default:
   * `"reuse:"`.
   */
  prefix?: string;
  /**
   * How long to wait for each answer of the server. After a timeout, calls skip
   * the server until it answers or five more timeouts have passed. Default:
   * 1000.
   */
  timeoutMs?: number;
}

/**
 * A client of the `redis` or the `ioredis` package, for one server or a
 * cluster. An adapter of your own needs only these two methods, as that package
 * has them. Upstash's own client, `legacy()` and pipelines cannot work, and are
 * refused.
 */
export type RedisClient =
  | { evalSha: Cacheable; eval: Cacheable }
  | { evalsha: Cacheable; eval: Cacheable };

/** The options of `wrap()` and `method()`. */
export interface WrapOptions<F extends Cacheable = Cacheable> {
  /**
   * Names the function in the cache; functions with one id share entries.
   * Default outside memory: its name, source, helpers and captured constants.
   *
   * It is required for a native, bound or already cached function, and for two
   * closures of one factory in one cache, unless their `dependsOn` differs. The
   * cache warns once and asks for it when it meets:
   *
   * - A bundle with a large object, or with `dependsOn` and a class instance,
   *   since there packages cannot be told from the program. A bundle is a script
   *   of over 5,000 lines, 100,000 columns or 500 variables, or with `dependsOn`,
   *   one that holds this library. An object is large if it leads to over about
   *   250 methods or 60 closures, or has over 64 methods that no `class` declares.
   *   The id then differs in each process.
   * - `eval`, an arrow function's `this`, or an `import()` of the program's own
   *   file.
   * - A pending promise, an uninitialised variable, a `Blob` or a `CryptoKey`.
   * - A value that differs at every start, or a runtime with no inspector.
   * - Over 5,000 functions and objects with private state, 1,000,000 values, 2^27
   *   characters, 2,000,000 variables in scope, or 50,000,000 characters of
   *   compiled code.
   *
   * A default id does not see the first entries of a memo that the function also
   * fills, or on Node 20 a constant that is declared below the first call. It is a
   * hash that covers captured secrets, so without a `password`, someone with the
   * source could guess a weak one.
   *
   * `clear()` and `delete()` reach every version of a function with the same name
   * and source, such as the old one during a deploy. `refresh()` renews only its
   * own.
   */
  id?: string;
  /**
   * The values that stand for the live objects that the function uses: a
   * package's client, pool, statement, logger or schema. The default id then
   * follows the program's own code and plain data, the packages' versions and
   * these values, and reads no such object. `[]` says that none matters.
   *
   * Each may be what an argument may be, and is read at the first call. It is an
   * error together with `id`, and has no effect in memory.
   *
   * A package's numbers and dates, and instances of `types`, still count by
   * content.
   *
   * Without it, an object that emits events or can be closed counts by its plain
   * settings, and any other is read whole. Past 110,000 steps, which is about
   * 35,000 items or 700 functions, the id differs in each process.
   */
  dependsOn?: readonly unknown[];
  /**
   * Returns what identifies a call, in place of its arguments. It is compared
   * as arguments are, and may not be `undefined`. It may run more than once for
   * a call, so it should depend on nothing else.
   *
   * In a file or in Redis it is all that counts, so it must return whatever the
   * result takes from `this`. In memory each object keeps its own entries,
   * whatever it returns.
   */
  key?: (this: ThisParameterType<F>, ...args: Parameters<F>) => unknown;
  /**
   * How long this function's entries live, in place of the cache's `ttlMs`.
   *
   * A function gives it for each result. It returns 0 for one that is not to be
   * stored, and an entry that is already there then stays. Anything but a
   * number from 0 up makes the call throw. An entry that was stored with no
   * lifetime is a miss for such a function.
   */
  ttlMs?:
    | number
    | ((
      this: ThisParameterType<F>,
      // A decorator's options are written before its method is known.
      // deno-lint-ignore no-explicit-any
      result: unknown extends ReturnType<F> ? any : Awaited<ReturnType<F>>,
      ...args: Parameters<F>
    ) => number);
  /**
   * For this long after its `ttlMs`, an entry is still returned at once, while
   * one refresh runs in the background with that call's arguments. A stale
   * entry counts for `has()`, `size()` and `maxCalls`. It is an error without a
   * `ttlMs`, or if the function returns no promise.
   *
   * If a refresh fails, `onError` is told and the entry stays. After the second
   * failure in a row, this function's refreshes of that key pause for 250 ms,
   * and twice as long after each further one, up to 4 seconds. If a refresh
   * hangs, another starts after `lockMs`, or else after `ttlMs` or a minute,
   * whichever is longer.
   */
  staleMs?: number;
  /**
   * The names by which the cache's `invalidate()` removes an entry: any
   * strings, up to 1,000. A function runs at every call. An entry that lacks
   * one of the call's tags is a miss, so tags can be added to a function that
   * has entries.
   *
   * Tags are not inherited. If this function calls another cached function,
   * give it that one's tags too.
   */
  tags?:
    | readonly string[]
    | ((
      this: ThisParameterType<F>,
      ...args: Parameters<F>
    ) => readonly string[]);
  /**
   * Of the processes that miss one key together, or find it stale, one computes
   * and the others wait. Choose it above the function's longest run.
   *
   * If the holder ends with nothing stored, those who waited all compute. One
   * that dies or takes longer than this is replaced, and cannot overwrite the
   * newer result. A call waits for one such successor at most, so for no longer
   * than twice this.
   *
   * An async function waits without blocking, and a sync one in a file blocks
   * its thread. In any cache, calls do not join a run that is older than this
   * or than `ttlMs`, so one that hangs does not block its key.
   */
  lockMs?: number;
}

/** What {@linkcode describeId} returns. */
export interface IdDescription {
  /** What counted. */
  readonly parts: readonly IdPart[];
  /** What could not be read, or not all of it. */
  readonly unread: readonly UnreadPart[];
}

/** One thing that counts in an id. */
export interface IdPart {
  /** As the source has it, such as `config.rate`, or a package with its version. */
  readonly name: string;
  /** `"state"` is a counter, a log or a memo, whose content is left out. */
  readonly kind:
    | "function"
    | "value"
    | "state"
    | "package"
    | "live object"
    | "dependsOn"
    | "id";
  /** Four characters that change with the part. */
  readonly digest: string;
}

/** Something that can change without changing an id. */
export interface UnreadPart {
  /** The variable that leads to it, or the function's own name. */
  readonly name: string;
  /** A phrase such as `holds a promise that has not settled`. */
  readonly reason: string;
}

/** How the calls of one wrapped function were served, in this process. */
export interface CacheStats {
  /** Calls served from the cache, or by a run that another call started. */
  hits: number;
  /** Calls that ran the function. */
  misses: number;
}

/**
 * A function wrapped by a cache in memory or in a file. It has the `name`,
 * `length` and properties of `F`, including a `has` or `refresh` of its own.
 * Where `F` returns a thenable with members of its own, this returns a plain
 * promise.
 *
 * Where entries belong to objects, name the object, as in
 * `method.delete.call(object, ...args)`, and likewise for `has` and `refresh`.
 * Pass `undefined` for the calls that had none.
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
  }
  & Omit<{
    /** Tells whether a call would be served from the cache. Counts nothing. */
    has(...args: Parameters<F>): boolean;
    /**
     * Computes the result anew, stores it and returns it. Other calls get the
     * old entry meanwhile, and it stays if the run fails.
     */
    refresh(
      ...args: Parameters<F>
    ): ReturnType<F> extends { then: Cacheable }
      ? Promise<Awaited<ReturnType<F>>>
      : ReturnType<F>;
  }, keyof F>;

/** A function wrapped by a {@linkcode RedisCache}. It returns promises. */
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
  /** Tells whether a call would be served from the cache. Counts nothing. */
  has: F extends { has: infer Own; stats?: undefined } ? Own
    : (...args: Parameters<F>) => Promise<boolean>;
  /** Computes the result anew, stores it and returns it. */
  refresh: F extends { refresh: infer Own; stats?: undefined } ? Own
    : (...args: Parameters<F>) => Promise<Awaited<ReturnType<F>>>;
}

/** A standard decorator for methods that fit `Method`. */
export type CacheDecorator<Method extends Cacheable = Cacheable> = <
  F extends Method,
>(method: F, context: { kind: "method"; name: string | symbol }) => F;
