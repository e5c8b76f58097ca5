import { Core } from "./_calls/core.ts";
import { represent } from "./_calls/stand_ins.ts";
import { DefaultIds } from "./_ids/default_ids.ts";
import { FileStore } from "./_stores/file/file_store.ts";
import { fileRules, limited, settingsFrom } from "./_stores/settings.ts";
import type {
  Cacheable,
  Cached,
  CacheDecorator,
  CommonCacheOptions,
  WrapOptions,
} from "./types.ts";

/**
 * Keeps the results of functions in one SQLite file, which many processes may
 * share. A sync function stays sync.
 *
 * A call waits up to five seconds for another process's write, and an async
 * function does so without blocking. If the file or its log is removed, the
 * cache goes on with what is at the path then, or with a new file.
 *
 * A file that is read-only, or in a read-only folder, serves the entries that
 * it has, unless `maxCalls` needs to count them. In such a folder Deno reads
 * the whole file into memory, unless it runs with `-A`.
 *
 * Node 22 warns that SQLite is experimental. Node 20 needs the package
 * `libsql`, which keeps a closed file open until garbage collection.
 *
 * `clear()`, `delete()` and `invalidate()` block while they wait. So may the first
 * call of a function that returns a promise but is not declared `async`. A run is
 * returned but not stored if 10,000 keys or tags are deleted, refreshed or
 * invalidated while it goes on.
 *
 * The log, in the `-wal` and `-shm` files beside the cache, stays under 16 MiB
 * plus one write for each process. It grows while another program, such as an idle
 * `sqlite3` shell, holds a read transaction, and a write then waits two seconds
 * each time that it doubles.
 *
 * Close a cache before you copy it, and delete it together with its log: if the
 * log alone goes and no process has it open, removed entries may be back. Do not
 * move another cache over one that is open, since a process could pair it with the
 * old log. Use a new path, or switch a symbolic link.
 *
 * @example Find a result again after reopening
 * ```ts
 * import { FileCache } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * for (const hits of [0, 1]) {
 *   using cache = new FileCache(`${folder}/results.db`);
 *   const square = cache.wrap((x: number) => x ** 2, { id: "square" });
 *   assertEquals([square(3), square.stats().hits], [9, hits]);
 * }
 * await Deno.remove(folder, { recursive: true });
 * ```
 */
export class FileCache {
  readonly #core: Core<FileStore>;

  /**
   * Opens the file at a path or `file:` URL. A missing file and folder are
   * made, for their owner only, and an empty file becomes a cache. Throws if it
   * is not a cache or the password does not fit.
   */
  constructor(path: string | URL, options: CommonCacheOptions = {}) {
    const settings = settingsFrom(options, fileRules());
    const store = new FileStore(path, settings);
    const defaultIds = new DefaultIds(store, settings.types);
    this.#core = new Core(store, settings, defaultIds);
    represent(this, null);
  }

  /**
   * Returns a function like `fn` that keeps its results in this cache.
   * Arguments are compared as for {@linkcode Cache.wrap}, but one that only its
   * identity tells from others is an error.
   */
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

  /** Releases the file. Later calls of its functions throw. */
  close(): void {
    this.#core.store.close();
  }

  /** Closes the cache at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}

/**
 * A {@linkcode FileCache} whose `maxSize` is 20 by default.
 *
 * @example Stay at 20 entries
 * ```ts
 * import { LimitedFileCache } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * const cache = new LimitedFileCache(`${folder}/results.db`);
 * const square = cache.wrap((x: number) => x ** 2);
 * for (let x = 0; x < 100; x++) square(x);
 * assertEquals(cache.size(), 20);
 * cache.close();
 * await Deno.remove(folder, { recursive: true });
 * ```
 */
export class LimitedFileCache extends FileCache {
  /** Opens the file as {@linkcode FileCache} does. */
  constructor(path: string | URL, options: CommonCacheOptions = {}) {
    super(path, limited(options));
  }
}
