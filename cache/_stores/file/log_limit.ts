// Keeps the write-ahead log of a cache file short.
//
// SQLite starts the log again only if no write comes while it copies the log into
// the database. Among busy writers one always does. So past a limit, each of them
// stops writing until the log is empty.
import type { CacheFiles } from "./file_identity.ts";
import { BUSY, type Database } from "./sqlite.ts";

/** Twice the size at which SQLite starts the log again if it can. */
const LIMIT_BYTES = 8 * 2 ** 20;

/** A reader that holds the log for this long is not about to let go. */
const PATIENCE_MS = 2_000;
/** A longer gap between two tries was not spent waiting. */
const LONGEST_GAP_MS = 100;

export class LogLimit {
  readonly #db: Database;
  readonly #files: CacheFiles;
  #limit = LIMIT_BYTES;
  #isOver = false;
  #waitedMs = 0;
  #lastTry = 0;

  constructor(db: Database, files: CacheFiles) {
    this.#db = db;
    this.#files = files;
    // A log that grew past the limit is cut back when SQLite starts it again.
    db.exec(`PRAGMA journal_size_limit = ${LIMIT_BYTES - 1}`);
  }

  measure(): void {
    const size = this.#files.logSize() ?? 0;
    if (size <= LIMIT_BYTES) this.#limit = LIMIT_BYTES;
    this.#isOver = size > this.#limit;
    if (!this.#isOver) this.#waitedMs = 0;
  }

  /** Empties a log that was found too long, or throws as a busy file does. */
  beforeWrite(): void {
    if (!this.#isOver) return;
    const now = performance.now();
    this.#waitedMs += Math.min(now - this.#lastTry, LONGEST_GAP_MS);
    this.#lastTry = now;
    this.#db.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    this.measure();
    if (!this.#isOver) return;
    if (this.#waitedMs > PATIENCE_MS) {
      this.#limit = 2 * (this.#files.logSize() ?? this.#limit);
      return this.measure();
    }
    throw Object.assign(new Error("its log is in use"), { errcode: BUSY });
  }
}
