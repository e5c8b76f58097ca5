// The store of `FileCache`: waits for the file, and turns its errors into ours.
import { type Codec, TEXT } from "../../_values/codec.ts";
import { keyText } from "../../_keys/key_text.ts";
import { damagedEntry } from "../failures.ts";
import type { Settings } from "../settings.ts";
import type {
  Awaitable,
  Lookup,
  Mode,
  Offer,
  Partition,
  Query,
  Result,
  Store,
  Variant,
} from "../store.ts";
import { AGAIN, persist } from "../waiting.ts";
import { FileConnection, type Subject } from "./file_connection.ts";
import { openFile, PATIENCE_MS, resolvePath } from "./file_open.ts";
import { EVERYTHING } from "./file_runs.ts";
import { BUSY, cannotWrite, codeOf, fileFailure } from "./sqlite.ts";

type Work<T> = (connection: FileConnection, now: number) => T;

/** How a failure is outlived. Without this, it is thrown. */
interface Lenience<T> {
  /** Whether the caller can take a promise while the file is locked. */
  awaits(): boolean;
  readonly fallback: T;
}

/**
 * Looking whether the file was replaced costs a third of a hit, so a tight loop
 * does not look each time. Removing a file and making another takes longer.
 */
const TRUST_MS = 0.2;

/**
 * The log can be looked at less often. Those who have it open agree even when it
 * is removed, and any other process replaces the database before it uses it.
 */
const TRUST_LOG_MS = 5;

const LATER: Lenience<undefined> = { awaits: () => true, fallback: undefined };

/** A fake clock that stands still must not put a look off for ever. */
function isWithin(ms: number, since: number, now: number): boolean {
  return now > since && now < since + ms;
}

export class FileStore implements Store {
  readonly codec: Codec = TEXT;
  readonly lasting = true;
  readonly remote = false;
  readonly #settings: Settings;
  readonly #path: string;
  readonly #location: string;
  #connection: FileConnection | undefined;
  #checked = 0;
  #checkedLog = 0;
  /** Kept for a while, so that a wrong password is not derived for each call. */
  #refused: { error: unknown; until: number } | undefined;
  #isClosed = false;

  constructor(path: string | URL, settings: Settings) {
    this.#settings = settings;
    this.#path = resolvePath(path);
    this.#location = `the cache "${this.#path}"`;
    this.#connection = this.#open();
  }

  partition(id: string, variant?: Variant): Partition {
    const subject = { id, variant };
    const { types } = this.#settings;
    const nameOf = (file: FileConnection, query: Query) =>
      file.addressOf(subject, query).name;
    return {
      keyOf: (call, name) => [keyText(call, name, undefined, types)],
      look: (query, mode) => this.#look(subject, query, mode),
      renew: (query) =>
        this.#attempt<Lookup>("write to", (file, now) => ({
          ticket: file.entries.renew(file.addressOf(subject, query), now),
        }), { awaits: () => query.awaits, fallback: {} }),
      put: (query, offer) => this.#put(subject, query, offer),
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
      revise: (edit) => {
        try {
          this.#connection?.revise(subject, edit);
        } catch {
          // It only serves a warning, which a later start can give.
        }
      },
      delete: (query) =>
        this.#attempt(
          "delete from",
          (file, now) =>
            file.entries.delete(
              file.addressOf(subject, query),
              query.terms,
              now,
            ),
        ),
      clear: () =>
        this.#attempt(
          "clear",
          (file) => file.entries.clear(file.scopeOf(subject)),
        ),
    };
  }

  invalidate(tags: readonly string[]): void {
    this.#attempt(
      "invalidate in",
      (file) => file.entries.invalidate(file.marksOf(tags)),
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

  #look(subject: Subject, query: Query, mode: Mode): Awaitable<Lookup> {
    let { awaits } = query;
    const look = (file: FileConnection, mode: Mode, now: number): Lookup => {
      const address = file.addressOf(subject, query);
      const found = file.entries.look(address, query.terms, mode, now);
      if (found.sealed === undefined) return found;
      const result = file.seal.open(address.name, found.sealed);
      if (result) return { result, ticket: found.ticket };
      file.entries.discard(address.name);
      this.#settings.report(damagedEntry(this.#location));
      return look(file, mode, now);
    };
    return this.#attempt("read", (file, now) => {
      try {
        return look(file, mode, now);
      } catch (error) {
        const isBusy = codeOf(error) === BUSY;
        if (!(isBusy || cannotWrite(error)) || mode === "peek") throw error;
        // Reading needs no lock, and may show that nothing has to be written.
        const seen = look(file, "peek", now);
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
    subject: Subject,
    query: Query,
    offer: Offer,
  ): Awaitable<Result | undefined> {
    return this.#afterRun((file, now) => {
      const address = file.addressOf(subject, query, true);
      const sealed = file.seal.close(address.name, offer.result);
      const rival = file.entries.put(address, query.terms, sealed, offer, now);
      return rival === undefined
        ? undefined
        : file.seal.open(address.name, rival);
    }, offer.result.promised);
  }

  /** A call that outlasts `close()` still gets its result. */
  #afterRun<T>(work: Work<T>, awaits: boolean): Awaitable<T | undefined> {
    if (this.#isClosed) return undefined;
    const lenience = awaits ? LATER : { ...LATER, awaits: () => false };
    return this.#attempt<T | undefined>("write to", work, lenience);
  }

  #attempt<T>(verb: string, work: Work<T>): T;
  #attempt<T>(verb: string, work: Work<T>, lenience: Lenience<T>): Awaitable<T>;
  #attempt<T>(
    verb: string,
    work: Work<T>,
    lenience?: Lenience<T>,
  ): Awaitable<T> {
    if (this.#isClosed) {
      throw new Error(
        `Cannot ${verb} ${this.#location}: it is closed. Open it again with ` +
          "new FileCache(), and wrap the function in that.",
      );
    }
    // A removal must not go to a log that would be lost with this process.
    if (!lenience) this.#checked = this.#checkedLog = -Infinity;
    let deadline: number | undefined;
    const attempt = (): T | typeof AGAIN => {
      if (this.#isClosed) return lenience!.fallback;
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
        if (!lenience) throw error;
        this.#settings.report(error);
        return lenience.fallback;
      }
    };
    const outcome = attempt();
    if (outcome !== AGAIN) return outcome;
    return persist(attempt, () => lenience?.awaits() ?? false);
  }

  /** Follows the path, since other processes use what is there now. */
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
      // So that no more than a tenth of the time goes to trying.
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
