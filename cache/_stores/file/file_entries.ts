// Expiry, counting and tags for entries held in SQLite.
import type { Settings } from "../settings.ts";
import type { Lookup, Mode, NewEntry } from "../store.ts";
import { ageOf, type Terms, timesOf } from "../terms.ts";
import { isStillValid, type Ticket } from "../tickets.ts";
import {
  type Address,
  EVERYTHING,
  FileConcurrency,
  storedTags,
} from "./file_concurrency.ts";
import { FileEviction } from "./file_eviction.ts";
import {
  type Atomically,
  type Database,
  numberOf,
  statements,
  textOfBlob,
} from "./sqlite.ts";

interface Row {
  id: number;
  hits: number;
  stored: number;
  fresh: number | null;
  expires: number | null;
  value: unknown;
}

interface Live {
  readonly row: Row;
  readonly isStale: boolean;
}

/** A lookup whose result is still sealed. */
export interface Found extends Omit<Lookup, "result"> {
  readonly sealed?: string;
}

function prepare(db: Database, { maxSize, algorithm }: Settings) {
  const tracksUse = maxSize < Infinity && !algorithm.endsWith("fu");
  const used = "(SELECT coalesce(max(used), 0) + 1 FROM entries)";
  const find = `SELECT CAST(id AS REAL) AS id, CAST(hits AS REAL) AS hits,
    CAST(stored AS REAL) AS stored, CAST(fresh AS REAL) AS fresh,
    CAST(expires AS REAL) AS expires, CAST(value AS BLOB) AS value
    FROM entries WHERE name = ?`;
  return statements(db, {
    find,
    // One statement, so that the entry cannot change between reading it and
    // reading its tags.
    findTagged: `${find} AND ? = (SELECT count(*) FROM tags
      WHERE entry = id AND instr(?, ' ' || tag || ' '))`,
    // Each column takes time to return, and most hits need only this one.
    findFresh: `SELECT CAST(value AS BLOB) AS value FROM entries WHERE name = ?
      AND min(coalesce(fresh, expires, 9e999), stored + ?) > ?`,
    count: `UPDATE entries SET hits = hits + ?
      ${tracksUse ? `, used = ${used}` : ""} WHERE id = ?`,
    insert: `INSERT INTO entries
      (name, stored, fresh, expires, hits, used, value)
      VALUES (?, ?, ?, ?, ?, ${tracksUse ? used : 0}, ?)`,
    tag: "INSERT OR IGNORE INTO tags SELECT ?, id FROM entries WHERE name = ?",
    remove: "DELETE FROM entries WHERE name = ?",
    removeTagged:
      "DELETE FROM entries WHERE id IN (SELECT entry FROM tags WHERE tag = ?)",
    // Names are base64url, whose characters all sort before the tilde.
    removeScope: "DELETE FROM entries WHERE name >= ? AND name < ? || '~'",
    newer: "SELECT 1 FROM entries WHERE name = ? AND stored >= ?",
    live: `SELECT (SELECT count(*) FROM entries) -
      (SELECT count(*) FROM entries WHERE expires <= ?) AS n`,
  });
}

/** Each method is atomic among processes. Values are sealed text. */
export class FileEntries {
  readonly #db: Database;
  readonly #settings: Settings;
  readonly #sql: ReturnType<typeof prepare>;
  readonly #atomically: Atomically;
  readonly #concurrency: FileConcurrency;
  readonly #eviction: FileEviction;
  /** Whether a limit needs the count. If not, a hit neither locks nor writes. */
  readonly #counts: boolean;

  constructor(db: Database, atomically: Atomically, settings: Settings) {
    this.#db = db;
    this.#settings = settings;
    this.#sql = prepare(db, settings);
    this.#atomically = atomically;
    this.#concurrency = new FileConcurrency(db);
    this.#eviction = new FileEviction(db, settings);
    this.#counts = settings.maxCalls < Infinity || settings.maxSize < Infinity;
  }

  lookUp(address: Address, terms: Terms, mode: Mode, now: number): Found {
    if (mode === "ticket") {
      return { ticket: this.#concurrency.ticket(address, now) };
    }
    const counts = this.#counts && (mode === "take" || mode === "takeOrLock");
    const locks = mode === "lock" || mode === "takeOrLock";
    if (!counts && address.tags.length === 0 && !terms.isByResult) {
      const row = this.#sql.findFresh.get(address.name, terms.ttlMs, now);
      if (row) return { sealed: textOfBlob((row as Row).value) };
      if (!locks && terms.staleMs === 0) {
        return { ticket: this.#concurrency.ticket(address, now) };
      }
    }
    const find = (): Found | undefined => {
      const live = this.#find(address, terms, now);
      if (!live || (live.isStale && mode === "lock")) return undefined;
      if (counts) this.#count(address, live.row, 1);
      const ticket = live.isStale
        ? this.#concurrency.ticket(address, now)
        : undefined;
      return { sealed: textOfBlob(live.row.value), ticket };
    };
    const miss = (): Found =>
      locks
        ? this.#concurrency.lock(address, terms.lockMs!, now)
        : { ticket: this.#concurrency.ticket(address, now) };
    const found = counts ? undefined : find();
    if (found) return found;
    return counts || locks ? this.#atomically(() => find() ?? miss()) : miss();
  }

  renew(address: Address, now: number): Ticket {
    return this.#atomically(() => {
      this.#concurrency.recordRemovals([address.name]);
      return { ...this.#concurrency.ticket(address, now), isRenewal: true };
    });
  }

  /**
   * Returns the value of an existing entry that is kept, as `Partition.put`
   * describes.
   */
  put(
    address: Address,
    terms: Terms,
    sealed: string,
    newEntry: NewEntry,
    now: number,
  ): string | undefined {
    const sql = this.#sql;
    const { name } = address;
    const { calls, ticket } = newEntry;
    const { maxCalls } = this.#settings;
    return this.#atomically(() => {
      const isReplaced = ticket.lock &&
        !this.#concurrency.unlock(name, ticket.lock);
      if (!isStillValid(ticket, this.#concurrency.ticket(address, now))) {
        return undefined;
      }
      const old = this.#counts ? this.#find(address, terms, now) : undefined;
      const isExistingKept = old && !old.isStale && !ticket.isRenewal;
      if (
        isExistingKept && maxCalls < Infinity && old.row.hits + calls < maxCalls
      ) {
        this.#count(address, old.row, calls);
        return textOfBlob(old.row.value);
      }
      if (isReplaced && sql.newer.get(name, ticket.time)) return undefined;
      sql.remove.run(name);
      this.#eviction.makeRoomFor(name, now);
      // Without `maxCalls`, hits only matter to eviction, and a refreshed entry
      // keeps them.
      const inherited = old && maxCalls === Infinity ? old.row.hits : -1;
      const { fresh, expires } = timesOf(newEntry, now);
      sql.insert.run(
        name,
        now,
        fresh < expires ? fresh : null,
        expires < Infinity ? expires : null,
        Math.max(calls - 1, inherited),
        sealed,
      );
      for (const tag of storedTags(address)) sql.tag.run(tag, name);
      return undefined;
    });
  }

  unlock(name: string, lock: string): void {
    this.#atomically(() => this.#concurrency.unlock(name, lock));
  }

  announcePromise(name: string, lock: string): void {
    this.#atomically(() => this.#concurrency.announcePromise(name, lock));
  }

  /**
   * Removes a damaged entry. No removal is recorded, so runs in progress can
   * still be stored.
   */
  discard(name: string): void {
    this.#atomically(() => this.#sql.remove.run(name));
  }

  delete(address: Address, terms: Terms, now: number): boolean {
    return this.#atomically(() => {
      const wasLive = this.#find(address, terms, now) !== undefined;
      const plainName = address.plainName?.() ?? address.name;
      this.#sql.remove.run(plainName);
      this.#sql.removeTagged.run(plainName);
      this.#concurrency.recordRemovals([plainName]);
      return wasLive;
    });
  }

  invalidate(tags: readonly string[]): void {
    this.#atomically(() => {
      for (const tag of tags) this.#sql.removeTagged.run(tag);
      this.#concurrency.recordRemovals(tags);
    });
  }

  clear(scope: string): void {
    this.#atomically(() => {
      if (scope === EVERYTHING) this.#db.exec("DELETE FROM entries");
      else this.#sql.removeScope.run(scope, scope);
      this.#concurrency.recordClearing(scope);
      this.#eviction.forget();
    });
  }

  size(now: number): number {
    return numberOf(this.#sql.live.get(now));
  }

  #find({ name, tags }: Address, terms: Terms, now: number): Live | undefined {
    const row =
      (tags.length === 0
        ? this.#sql.find.get(name)
        : this.#sql.findTagged.get(name, tags.length, ` ${tags.join(" ")} `)) as
          | Row
          | undefined;
    if (!row || row.hits + 1 >= this.#settings.maxCalls) return undefined;
    const expires = row.expires ?? Infinity;
    const times = { stored: row.stored, fresh: row.fresh ?? expires, expires };
    const age = ageOf(times, terms, now);
    return age === "dead" ? undefined : { row, isStale: age === "stale" };
  }

  #count({ name }: Address, { id, hits }: Row, calls: number): void {
    if (hits + calls + 1 >= this.#settings.maxCalls) this.#sql.remove.run(name);
    else this.#sql.count.run(calls, id);
  }
}
