// Keeps the runs of several processes in order: records the removals that make
// a run's result out of date, and holds the locks of `lockMs`.
import type { Lookup } from "../store.ts";
import { isStillValid, REMEMBERED_REMOVALS, type Ticket } from "../tickets.ts";
import { type Database, numberOf, statements } from "./sqlite.ts";

/** Where one call's entry is in the file. */
export interface Address {
  readonly scope: string;
  readonly name: string;
  readonly tags: readonly string[];
  /**
   * For a variant: the name that the entry would have without one. It is stored
   * as a tag, so that `delete` reaches every variant.
   */
  readonly plainName?: () => string;
}

/** The tags of an entry, as they are stored. */
export function storedTags({ tags, plainName }: Address): readonly string[] {
  return plainName ? [...tags, plainName()] : tags;
}

/** The scope under which calls of the cache's own `clear()` are counted. */
export const EVERYTHING = "";

const LAST_SERIAL = "(SELECT coalesce(max(serial), 0) FROM removals)";

function prepare(db: Database) {
  return statements(db, {
    // Two numbers in one text, since each column of a row takes time. With IN,
    // SQLite would build a table at each run.
    state: `SELECT ((SELECT total(count) FROM clearings WHERE scope = '') +
      (SELECT total(count) FROM clearings WHERE scope = ?))
      || ' ' || ${LAST_SERIAL} AS state`,
    removed: "SELECT total(serial) AS n FROM removals WHERE mark = ?",
    remove: `INSERT OR REPLACE INTO removals VALUES (${LAST_SERIAL} + 1, ?)`,
    forget: `DELETE FROM removals
      WHERE serial <= ${LAST_SERIAL} - ${REMEMBERED_REMOVALS}`,
    clear: `INSERT INTO clearings VALUES (?, 1)
      ON CONFLICT (scope) DO UPDATE SET count = count + 1`,
    // A lock also ends by the real clock, since the option `now` may stand
    // still.
    holder: `SELECT CAST(clearings AS REAL) AS clearings,
      CAST(serial AS REAL) AS serial, promised = 1 AS promised,
      hex(token) AS token, CAST(until AS REAL) AS until,
      CAST(wall AS REAL) AS wall
      FROM locks WHERE name = ? AND until > ? AND wall > ?`,
    lock: "INSERT OR REPLACE INTO locks VALUES (?, ?, ?, ?, ?, ?, 0)",
    sweep: "DELETE FROM locks WHERE wall <= ?",
    unlock: "DELETE FROM locks WHERE name = ? AND token = ?",
    announce: "UPDATE locks SET promised = 1 WHERE name = ? AND token = ?",
  });
}

interface State {
  clearings: number;
  serial: number;
}

interface LockRow extends State {
  token: string;
  promised: number;
  /** When it ends, by the cache's clock and by the real one. */
  until: number;
  wall: number;
}

let connections = 0;

/** The methods that write must run inside the caller's transaction. */
export class FileConcurrency {
  readonly #sql: ReturnType<typeof prepare>;
  /** Part of each epoch, since a file that is made anew counts from 0 again. */
  readonly #connection = connections++;

  constructor(db: Database) {
    this.#sql = prepare(db);
  }

  ticket(address: Address, time: number): Ticket {
    const { scope, name } = address;
    const { clearings, serial } = this.#stateOf(scope);
    let removed = Math.max(0, serial - REMEMBERED_REMOVALS);
    for (const mark of serial > 0 ? [name, ...storedTags(address)] : []) {
      removed = Math.max(removed, numberOf(this.#sql.removed.get(mark)));
    }
    return { epoch: this.#epochOf(clearings), serial, removed, time };
  }

  /** Voids the tickets of the entries with these names or tags. */
  recordRemovals(marks: readonly string[]): void {
    for (const mark of marks) this.#sql.remove.run(mark);
    this.#sql.forget.run();
  }

  recordClearing(scope: string): void {
    this.#sql.clear.run(scope);
  }

  /** A holder whose result would not be stored is not waited for. */
  lock(address: Address, lockMs: number, now: number): Lookup {
    const sql = this.#sql;
    const { scope, name } = address;
    const ticket = this.ticket(address, now);
    const wall = Date.now();
    const held = sql.holder.get(name, now, wall) as LockRow | undefined;
    const epoch = held && this.#epochOf(held.clearings);
    if (epoch && isStillValid({ epoch, serial: held.serial }, ticket)) {
      const { token, promised } = held;
      const leftMs = Math.min(held.until - now, held.wall - wall);
      return { holder: { token, leftMs, promised: promised === 1, ticket } };
    }
    const { clearings, serial } = this.#stateOf(scope);
    const lock = crypto.randomUUID();
    sql.sweep.run(wall);
    sql.lock.run(name, lock, clearings, serial, now + lockMs, wall + lockMs);
    return { ticket: { ...ticket, lock } };
  }

  /** Tells whether the run still had the lock. */
  unlock(name: string, lock: string): boolean {
    return this.#sql.unlock.run(name, lock).changes > 0;
  }

  announcePromise(name: string, lock: string): void {
    this.#sql.announce.run(name, lock);
  }

  #stateOf(scope: string): State {
    const { state } = this.#sql.state.get(scope) as { state: string };
    const [clearings, serial] = state.split(" ");
    return { clearings: Number(clearings), serial: Number(serial) };
  }

  #epochOf(clearings: number): string {
    return `${this.#connection} ${clearings}`;
  }
}
