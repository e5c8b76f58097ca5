// The store of `FileCache`: waits for the file, and turns its errors into ours.
import { type Codec, TEXT } from "../../_values/codec.ts";
import { keyText } from "../../_keys/key_text.ts";
import { damagedEntry } from "../failures.ts";
import { SHARING } from "../sharing.ts";
import type { Settings } from "../settings.ts";
import type {
  Awaitable,
  Lookup,
  Mode,
  NewEntry,
  Partition,
  Query,
  Result,
  Store,
  Variant,
} from "../store.ts";
import { AGAIN, isWithin, persist } from "../waiting.ts";
import { FileConnection, type FunctionId } from "./file_connection.ts";
import { openFile, PATIENCE_MS, resolvePath } from "./file_open.ts";
import { EVERYTHING } from "./file_concurrency.ts";
import { BUSY, cannotWrite, codeOf, fileFailure } from "./sqlite.ts";

type Work<T> = (connection: FileConnection, now: number) => T;

/**
 * How an operation goes on when the file fails. Without one, the failure is
 * thrown.
 */
interface Recovery<T> {
  /** Whether the caller can take a promise while the file is locked. */
  awaits(): boolean;
  readonly fallback: T;
}

/**
 * Checking whether the file was replaced costs a third of a hit, so a tight loop
 * does not check each time. Removing a file and making another takes longer.
 */
const TRUST_MS = 0.2;

/**
 * The log is checked less often. Processes that have it open stay consistent even
 * if it is removed, and any other process replaces the database before using it.
 */
const TRUST_LOG_MS = 5;

export class FileStore implements Store {
  readonly codec: Codec = TEXT;
  readonly lasting = true;
  readonly remote = false;
  readonly sharing = SHARING;
  readonly #settings: Settings;
  readonly #path: string;
  readonly #location: string;
  #connection: FileConnection | undefined;
  #checked = 0;
  #checkedLog = 0;
  /**
   * The last failure to open. It is kept for a while, so that a wrong password
   * is not put through scrypt at each call.
   */
  #refused: { error: unknown; until: number } | undefined;
  #isClosed = false;

  constructor(path: string | URL, settings: Settings) {
    this.#settings = settings;
    this.#path = resolvePath(path);
    this.#location = `the cache "${this.#path}"`;
    this.#connection = this.#open();
  }

  partition(id: string, variant?: Variant): Partition {
    const fn = { id, variant };
    const { types } = this.#settings;
    const nameOf = (file: FileConnection, query: Query) =>
      file.addressOf(fn, query).name;
    return {
      keyOf: (call, name) => [keyText(call, name, types)],
      lookUp: (query, mode) => this.#lookUp(fn, query, mode),
      renew: (query) =>
        this.#attempt<Lookup>("write to", (file, now) => ({
          ticket: file.entries.renew(file.addressOf(fn, query), now),
        }), { awaits: () => query.awaits, fallback: {} }),
      put: (query, newEntry) => this.#put(fn, query, newEntry),
      unlock: (query, { lock }) =>
        this.#afterRun(
          (file) => void file.entries.unlock(nameOf(file, query), lock!),
          query.awaits,
        ),
      announcePromise: (query, { lock }) =>
        void this.#afterRun(
          (file) =>
            void file.entries.announcePromise(nameOf(file, query), lock!),
          true,
        ),
      editStartRecord: (edit) => {
        try {
          this.#connection?.editStartRecord(fn, edit);
        } catch {
          // The record only serves a warning, which a later start can give.
        }
      },
      delete: (query) =>
        this.#attempt(
          "delete from",
          (file, now) =>
            file.entries.delete(
              file.addressOf(fn, query),
              query.terms,
              now,
            ),
        ),
      clear: () =>
        this.#attempt(
          "clear",
          (file) => file.entries.clear(file.scopeOf(fn)),
        ),
    };
  }

  invalidate(tags: readonly string[]): void {
    this.#attempt(
      "invalidate in",
      (file) => file.entries.invalidate(file.seal.marksOf(tags)),
    );
  }

  clear(): void {
    this.#attempt("clear", ({ entries }) => entries.clear(EVERYTHING));
  }

  size(): number {
    return this.#attempt("read", ({ entries }, now) => entries.size(now));
  }

  close(): void {
    this.#isClosed = true;
    this.#connection?.close();
    this.#connection = undefined;
  }

  #lookUp(fn: FunctionId, query: Query, mode: Mode): Awaitable<Lookup> {
    let { awaits } = query;
    const lookUp = (file: FileConnection, mode: Mode, now: number): Lookup => {
      const address = file.addressOf(fn, query);
      const found = file.entries.lookUp(address, query.terms, mode, now);
      if (found.sealed === undefined) return found;
      const result = file.seal.open(address.name, found.sealed);
      if (result) return { result, ticket: found.ticket };
      file.entries.discard(address.name);
      this.#settings.report(damagedEntry(this.#location));
      return lookUp(file, mode, now);
    };
    return this.#attempt("read", (file, now) => {
      try {
        return lookUp(file, mode, now);
      } catch (error) {
        const isBusy = codeOf(error) === BUSY;
        if (!(isBusy || cannotWrite(error)) || mode === "peek") throw error;
        // Reading needs no lock, and may show that nothing has to be written.
        const seen = lookUp(file, "peek", now);
        const mayServe = seen.result
          ? !isBusy && this.#settings.maxCalls === Infinity
          : !isBusy || mode === "take";
        if (mayServe) return seen;
        awaits ||= !!seen.result?.promised;
        throw error;
      }
    }, { awaits: () => awaits, fallback: {} });
  }

  #put(
    fn: FunctionId,
    query: Query,
    newEntry: NewEntry,
  ): Awaitable<Result | undefined> {
    return this.#afterRun((file, now) => {
      const address = file.addressOf(fn, query, true);
      const sealed = file.seal.close(address.name, newEntry.result);
      const existing = file.entries.put(
        address,
        query.terms,
        sealed,
        newEntry,
        now,
      );
      return existing === undefined
        ? undefined
        : file.seal.open(address.name, existing);
    }, newEntry.result.promised);
  }

  /** A call that outlasts `close()` still gets its result. */
  #afterRun<T>(work: Work<T>, awaits: boolean): Awaitable<T | undefined> {
    if (this.#isClosed) return undefined;
    const recovery = { awaits: () => awaits, fallback: undefined };
    return this.#attempt<T | undefined>("write to", work, recovery);
  }

  #attempt<T>(verb: string, work: Work<T>): T;
  #attempt<T>(verb: string, work: Work<T>, recovery: Recovery<T>): Awaitable<T>;
  #attempt<T>(
    verb: string,
    work: Work<T>,
    recovery?: Recovery<T>,
  ): Awaitable<T> {
    if (this.#isClosed) {
      throw new Error(
        `Cannot ${verb} ${this.#location}: it is closed. Open it again with ` +
          "new FileCache(), and wrap the function in that.",
      );
    }
    // A removal must not go to a log that would be lost with this process.
    if (!recovery) this.#checked = this.#checkedLog = -Infinity;
    let deadline: number | undefined;
    const attempt = (): T | typeof AGAIN => {
      if (this.#isClosed) return recovery!.fallback;
      const now = this.#settings.now();
      let file;
      try {
        return work(file = this.#current(), now);
      } catch (cause) {
        deadline ??= performance.now() + PATIENCE_MS;
        if (codeOf(cause) === BUSY && performance.now() < deadline) {
          return AGAIN;
        }
        const error = file
          ? fileFailure(`${verb} ${this.#location}`, cause)
          : cause as Error;
        if (!recovery) throw error;
        this.#settings.report(error);
        return recovery.fallback;
      }
    };
    return persist(attempt, () => recovery?.awaits() ?? false);
  }

  /**
   * The connection to the file that is at the path now, which is the one that
   * other processes use.
   */
  #current(): FileConnection {
    const now = performance.now();
    if (this.#connection && isWithin(TRUST_MS, this.#checked, now)) {
      return this.#connection;
    }
    this.#checked = now;
    const checksLog = !isWithin(TRUST_LOG_MS, this.#checkedLog, now);
    if (checksLog) this.#checkedLog = now;
    if (this.#connection?.isCurrent(checksLog)) return this.#connection;
    this.#connection?.close();
    this.#connection = undefined;
    if (this.#refused && now < this.#refused.until) throw this.#refused.error;
    try {
      return this.#connection = this.#open();
    } catch (error) {
      const end = performance.now();
      // Failed openings then take at most a tenth of the time.
      this.#refused = { error, until: end + 10 * (end - now) };
      throw error;
    }
  }

  #open(): FileConnection {
    return openFile(
      this.#path,
      this.#location,
      this.#settings.password,
      (opened) => new FileConnection(opened, this.#settings),
    );
  }
}
