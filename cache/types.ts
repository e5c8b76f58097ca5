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

/** The options that every cache takes. */
export interface CommonCacheOptions {
  /** How long an entry lives from when it is stored. Default: for ever. */
  ttlMs?: number;
  /** The default of {@linkcode WrapOptions.staleMs}, for async functions. */
  staleMs?: number;
  /** The default of {@linkcode WrapOptions.lockMs}. */
  lockMs?: number;
  /** How many calls one result serves, the computing call included. */
  maxCalls?: number;
  /** The most entries in the cache, over all its functions. */
  maxSize?: number;
  /**
   * Which entry leaves a full cache. Default: one that was never hit or else the
   * longest unused, in a balance that adapts to the calls.
   */
  algorithm?: EvictionAlgorithm;
  /** Encrypts results and hides arguments. */
  password?: string;
  /** Classes whose instances can be stored, and go by content as arguments. */
  types?: CustomTypes;
  /** The clock, in milliseconds, for tests. */
  now?: () => number;
  /**
   * Told when the store or a background refresh fails. The call still returns
   * its result. Default: warn of the first failure.
   */
  onError?: (error: Error) => void;
}

/** The options of {@linkcode Cache} and {@linkcode LimitedCache}. */
export interface CacheOptions extends CommonCacheOptions {
  /** Gives each call its own copy of the result. Default: `false`. */
  copy?: boolean;
}

/** The options of {@linkcode RedisCache}. */
export interface RedisCacheOptions extends CommonCacheOptions {
  /** Starts each of the cache's keys, and so names it. Default: `"reuse:"`. */
  prefix?: string;
  /** How long to wait for each answer of the server. Default: 1000. */
  timeoutMs?: number;
}

/** A client of the `redis` or the `ioredis` package. */
export type RedisClient =
  | { evalSha: Cacheable; eval: Cacheable }
  | { evalsha: Cacheable; eval: Cacheable };

/** The options of `wrap()` and `method()`. */
export interface WrapOptions<F extends Cacheable = Cacheable> {
  /**
   * Names the function in the cache; functions with one id share entries.
   * Default outside memory: its name, source, helpers and captured constants.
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
   */
  dependsOn?: readonly unknown[];
  /**
   * Returns what identifies a call, in place of its arguments. Outside memory
   * it also stands for `this`; in memory each object keeps its own entries.
   */
  key?: (this: ThisParameterType<F>, ...args: Parameters<F>) => unknown;
  /**
   * How long this function's entries live, in place of the cache's `ttlMs`. A
   * function gives it for each result, and 0 for one that is not to be stored.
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
   * one refresh runs in the background. For async functions only.
   */
  staleMs?: number;
  /** The names by which the cache's `invalidate()` removes an entry. */
  tags?:
    | readonly string[]
    | ((
      this: ThisParameterType<F>,
      ...args: Parameters<F>
    ) => readonly string[]);
  /**
   * Of the processes that miss one key together, one computes and the others
   * wait. A holder that dies, or takes longer than this, is replaced.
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
  /**
   * `"state"` is a counter, a log or a memo, whose content is left out. A
   * `"bundle"` counts whole where its packages cannot be told from the program.
   */
  readonly kind:
    | "function"
    | "value"
    | "state"
    | "package"
    | "live object"
    | "bundle"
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
 * A function wrapped by a cache in memory or in a file. Where `F` returns a
 * thenable with members of its own, this returns a plain promise.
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
    /** Computes the result anew, stores it and returns it. */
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
