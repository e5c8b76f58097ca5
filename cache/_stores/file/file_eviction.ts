// Removes expired and evicted entries, to make room in a cache file.
import { nextAllowance } from "../adaptive_eviction.ts";
import type { Settings } from "../settings.ts";
import { SWEEP_SIZE } from "../store.ts";
import { hasPart } from "./file_schema.ts";
import { type Database, numberOf, statements } from "./sqlite.ts";

/** An index holds rows of equal rank by `id`, which is the order of age. */
const ORDERS = {
  lfu: "ORDER BY hits, id",
  mfu: "WHERE hits = (SELECT max(hits) FROM entries) ORDER BY id",
  lru: "ORDER BY used, id",
  adaptive: "ORDER BY used, id",
};

/** The state of the default eviction, which `adaptive_eviction.ts` describes. */
interface Balance {
  allowance: number;
  newcomers: number;
  veterans: number;
}

function prepare(db: Database, { algorithm }: Settings) {
  const first = `(SELECT id FROM entries ${ORDERS[algorithm]} LIMIT 1)`;
  const victim = algorithm !== "adaptive" ? first : `coalesce(
    CASE WHEN (SELECT newcomers FROM balance) > ? THEN
      (SELECT id FROM entries WHERE hits < 1 ORDER BY id LIMIT 1) END,
    ${first})`;
  return statements(db, {
    sweep: `DELETE FROM entries WHERE id IN
      (SELECT id FROM entries WHERE expires <= ? LIMIT ${SWEEP_SIZE})`,
    victim: `SELECT CAST(id AS REAL) AS n, hits < 1 AS newcomer
      FROM entries WHERE id = ${victim}`,
    evict: "DELETE FROM entries WHERE id = ?",
    size: "SELECT CAST(size AS REAL) AS n FROM cache",
    recount: "UPDATE cache SET size = (SELECT count(*) FROM entries)",
    balance: `SELECT allowance, newcomer_ghosts AS newcomers,
      veteran_ghosts AS veterans FROM balance`,
    rebalance: `UPDATE balance
      SET allowance = ?, newcomer_ghosts = ?, veteran_ghosts = ?`,
    ghost: "SELECT newcomer = 1 AS n FROM ghosts WHERE name = ?",
    dropGhost: "DELETE FROM ghosts WHERE name = ?",
    dropOldGhosts: `DELETE FROM ghosts WHERE id IN (SELECT id FROM ghosts
      WHERE newcomer = ? ORDER BY id LIMIT CAST(? AS INTEGER))`,
    addGhost: `INSERT OR IGNORE INTO ghosts (name, newcomer)
      SELECT name, hits < 1 FROM entries WHERE id = ?`,
  });
}

/** Its methods run inside the caller's transaction. */
export class FileEviction {
  readonly #db: Database;
  readonly #settings: Settings;
  readonly #sql: ReturnType<typeof prepare>;

  constructor(db: Database, settings: Settings) {
    this.#db = db;
    this.#settings = settings;
    this.#sql = prepare(db, settings);
  }

  makeRoomFor(name: string, now: number): void {
    const sql = this.#sql;
    const { maxSize, algorithm } = this.#settings;
    let swept = sql.sweep.run(now).changes;
    if (maxSize === Infinity) return;
    const balance = algorithm === "adaptive" ? this.#adaptTo(name) : undefined;
    while (numberOf(sql.size.get()) >= maxSize) {
      if (swept > 0) swept = sql.sweep.run(now).changes;
      else if (!this.#evict(balance)) {
        // A full cache with nothing to evict has a damaged count.
        sql.recount.run();
        break;
      }
    }
    if (balance) {
      sql.rebalance.run(balance.allowance, balance.newcomers, balance.veterans);
    }
  }

  /** Resets the default eviction. */
  forget(): void {
    if (!hasPart(this.#db, "balance")) return;
    this.#db.exec("DELETE FROM ghosts");
    this.#sql.rebalance.run(0, 0, 0);
  }

  #adaptTo(name: string): Balance {
    const balance = { ...this.#sql.balance.get() as Balance };
    const ghost = this.#sql.ghost.get(name);
    if (!ghost) return balance;
    const wasNewcomer = numberOf(ghost) === 1;
    const { maxSize } = this.#settings;
    balance.allowance =
      nextAllowance(balance.allowance, wasNewcomer, balance, maxSize) || 0;
    balance[wasNewcomer ? "newcomers" : "veterans"]--;
    this.#sql.dropGhost.run(name);
    return balance;
  }

  #evict(balance: Balance | undefined): boolean {
    const sql = this.#sql;
    const victim =
      (balance ? sql.victim.get(balance.allowance) : sql.victim.get()) as
        | { n: number; newcomer: number }
        | undefined;
    if (!victim) return false;
    if (balance) {
      const sort = victim.newcomer ? "newcomers" : "veterans";
      balance[sort] += sql.addGhost.run(victim.n).changes;
      const excess = balance[sort] - this.#settings.maxSize;
      if (excess > 0) sql.dropOldGhosts.run(victim.newcomer, excess);
      balance[sort] -= Math.max(0, excess);
    }
    return sql.evict.run(victim.n).changes > 0;
  }
}
