// The tables of a cache file.
import { FORMAT } from "../failures.ts";
import type { Settings } from "../settings.ts";
import {
  type Atomically,
  cannotWrite,
  type Database,
  transactions,
} from "./sqlite.ts";

/** "reus" in ASCII. */
export const APPLICATION_ID = 0x72657573;

/** What every file of this format has. */
export const SCHEMA = `
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT};
  CREATE TABLE cache (header TEXT NOT NULL, size INTEGER NOT NULL);
  CREATE TABLE clearings (
    scope TEXT PRIMARY KEY,
    count INTEGER NOT NULL
  ) WITHOUT ROWID;
  CREATE TABLE entries (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    stored REAL NOT NULL,
    expires REAL,
    hits INTEGER NOT NULL,
    used INTEGER NOT NULL,
    value TEXT NOT NULL
  );
  CREATE INDEX by_expires ON entries (expires) WHERE expires IS NOT NULL;
  CREATE TRIGGER added AFTER INSERT ON entries
    BEGIN UPDATE cache SET size = size + 1; END;
  CREATE TRIGGER removed AFTER DELETE ON entries
    BEGIN UPDATE cache SET size = size - 1; END;
`;

const ADDED_TABLES = `
  CREATE TABLE tags (
    tag TEXT NOT NULL,
    entry INTEGER NOT NULL,
    PRIMARY KEY (tag, entry)
  ) WITHOUT ROWID;
  CREATE TABLE removals (serial INTEGER PRIMARY KEY, mark TEXT NOT NULL UNIQUE);
  CREATE TABLE locks (
    name TEXT PRIMARY KEY,
    token TEXT NOT NULL,
    clearings REAL NOT NULL,
    serial REAL NOT NULL,
    until REAL NOT NULL,
    wall REAL NOT NULL,
    promised REAL NOT NULL
  ) WITHOUT ROWID;
  CREATE TABLE functions (
    scope TEXT PRIMARY KEY,
    variant TEXT,
    record TEXT
  ) WITHOUT ROWID;
`;

// Parts that a file of the first release lacks. That release keeps them
// consistent through the triggers.

const ADDITIONS = `
  ${ADDED_TABLES}
  ALTER TABLE entries ADD COLUMN fresh REAL;
  CREATE INDEX by_entry ON tags (entry);
  CREATE TRIGGER untagged AFTER DELETE ON entries
    BEGIN DELETE FROM tags WHERE entry = old.id; END;
`;

/** Lets a read-only file be queried as if it had the additions. */
const TEMPORARY_ADDITIONS = `
  PRAGMA query_only = OFF;
  PRAGMA temp_store = MEMORY;
  ${ADDED_TABLES.replaceAll("CREATE TABLE", "CREATE TEMP TABLE")}
  CREATE TEMP VIEW entries AS SELECT *, NULL AS fresh FROM main.entries;
  PRAGMA query_only = ON;
`;

const BY_HITS = "CREATE INDEX by_hits ON entries (hits)";
const BY_USED = "CREATE INDEX by_used ON entries (used)";

const ADAPTIVE = `
  CREATE TABLE ghosts (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    newcomer INTEGER NOT NULL
  );
  CREATE INDEX by_sort ON ghosts (newcomer);
  CREATE TABLE balance (
    allowance REAL NOT NULL,
    newcomers REAL NOT NULL,
    newcomer_ghosts REAL NOT NULL,
    veteran_ghosts REAL NOT NULL
  );
  INSERT INTO balance SELECT 0, count(*), 0, 0 FROM entries WHERE hits < 1;
  CREATE INDEX newcomers ON entries (id) WHERE hits < 1;
  CREATE TRIGGER newcomer_added AFTER INSERT ON entries WHEN new.hits < 1
    BEGIN UPDATE balance SET newcomers = newcomers + 1; END;
  CREATE TRIGGER newcomer_removed AFTER DELETE ON entries WHEN old.hits < 1
    BEGIN UPDATE balance SET newcomers = newcomers - 1; END;
  CREATE TRIGGER newcomer_hit AFTER UPDATE OF hits ON entries
    WHEN old.hits < 1 AND new.hits >= 1
    BEGIN UPDATE balance SET newcomers = newcomers - 1; END;
  -- Where no use was recorded, the hits are the best guide to it.
  UPDATE entries SET used = hits WHERE used = 0 AND hits > 0;
`;

/**
 * The SQL that these settings need, each by the name of a part that it creates.
 * Every index slows a counted hit, so only those in use are made.
 */
function stepsFor({ maxSize, algorithm }: Settings): Record<string, string> {
  if (maxSize === Infinity) return { untagged: ADDITIONS };
  return {
    untagged: ADDITIONS,
    ...algorithm === "adaptive" && { balance: ADAPTIVE },
    ...algorithm.endsWith("fu") ? { by_hits: BY_HITS } : { by_used: BY_USED },
  };
}

export function hasPart(db: Database, name: string): boolean {
  const sql = "SELECT 1 FROM main.sqlite_master WHERE name = ?";
  return db.prepare(sql).get(name) !== undefined;
}

/**
 * Adds what the file lacks for these settings, all of it or nothing, and returns
 * the way to write to it. A file that cannot take that can still be read.
 */
export function addMissingParts(db: Database, settings: Settings): Atomically {
  const atomically = transactions(db);
  const missing = () =>
    Object.entries(stepsFor(settings)).filter(([name]) => !hasPart(db, name));
  try {
    if (missing().length > 0) {
      // Asked again under the lock, since another process may have been first.
      atomically(() => missing().forEach(([, sql]) => db.exec(sql)));
    }
    return atomically;
  } catch (error) {
    if (!cannotWrite(error)) throw error;
    if (!hasPart(db, "untagged")) db.exec(TEMPORARY_ADDITIONS);
    return () => {
      throw error;
    };
  }
}
