// Creates a cache file, or makes sure that an existing file is one.
import { Refusal, show } from "../../../_internal/errors.ts";
import { builtin } from "../../../_internal/host.ts";
import { FORMAT, unknownFormat, unusable } from "../failures.ts";
import { createSeal, restoreSeal, type Seal } from "../seal.ts";
import { AGAIN, persistNow } from "../waiting.ts";
import { CacheFiles, statsOf } from "./file_identity.ts";
import { APPLICATION_ID, SCHEMA } from "./file_schema.ts";
import {
  BUSY,
  cannotWrite,
  codeOf,
  type Database,
  fileFailure,
  loadDriver,
  NOT_A_DATABASE,
  textOfBlob,
  transactions,
} from "./sqlite.ts";

/** How long a write waits for the writes of other processes. */
export const PATIENCE_MS = 5_000;
/** How often a file is tried, for as long as others go on changing it. */
const OPENINGS = 5;
/**
 * A process that opens or closes the file has it without a log for a moment. These
 * tries take about a second, and longer on a machine that is busy.
 */
const TRIES_FOR_LOG = 40;
/** The ways in which SQLite is asked for a database with no file. */
const IN_MEMORY = /^(file:)?:memory:(\?|$)|^file:.*[?&]mode=memory/i;

export interface Opened {
  readonly db: Database;
  readonly seal: Seal;
  readonly files: CacheFiles;
  /** Whether the file at the path is still the one that is open. */
  readonly isAtPath: () => boolean;
}

/** An absolute path, which SQLite cannot take for one of its special names. */
export function resolvePath(path: string | URL): string {
  const text = (path as URL | undefined)?.href ?? path;
  if (typeof text === "string" && IN_MEMORY.test(text)) {
    throw new TypeError(
      `Cannot create the cache: the path ${show(text)} names no file. ` +
        "To cache in memory, use new Cache({ copy: true }).",
    );
  }
  const isPath = typeof path === "string" && !/^[a-z]{2,}:\/\//i.test(path);
  if (typeof text === "string" && text !== "" && !text.includes("\0")) {
    if (/^file:/i.test(text)) return builtin("node:url").fileURLToPath(text);
    if (isPath) return builtin("node:path").resolve(text);
  }
  throw new TypeError(
    `Cannot create the cache: the path is ${show(text)}. ` +
      'Pass a file\'s path or its "file:" URL.',
  );
}

/** Opens the cache file and hands it to `use`. Closes it if anything throws. */
export function openFile<T>(
  path: string,
  location: string,
  password: string | undefined,
  use: (opened: Opened) => T,
): T {
  loadDriver();
  for (let opening = 1;; opening++) {
    const before = stateOf(path);
    try {
      return openOnce(path, password, use);
    } catch (error) {
      // Among many that open a new file together, one may never get its turn.
      // And a file that is replaced during the opening can fail in any way.
      const mayPass = error instanceof Replaced ||
        (!(error instanceof Refusal) && stateOf(path) !== before);
      if (mayPass && opening < OPENINGS) continue;
      const cause = codeOf(error) === NOT_A_DATABASE ? notACache() : error;
      if (cause instanceof Refusal) throw cause.toError(`open ${location}`);
      throw fileFailure(`open ${location}`, cause);
    }
  }
}

class Replaced extends Error {
  constructor() {
    super("it keeps being removed or replaced");
  }
}

function openOnce<T>(
  path: string,
  password: string | undefined,
  use: (opened: Opened) => T,
): T {
  const size = ensureFile(path);
  // SQLite takes a file of one byte for an empty one, and would overwrite it.
  if (size === 1) throw notACache();
  const files = new CacheFiles(path);
  if (size > 0 && isOpenWithoutLog(path, files)) {
    discardCache(path, files, password);
    throw new Replaced();
  }
  let db: Database | undefined = new (loadDriver())(path);
  try {
    let isAtPath = () => files.isAtPath();
    const refusal = configure(db);
    if (refusal) {
      db.close();
      db = undefined;
      // A log holds later writes, removals among them, that would go unseen.
      if (files.logSize()) throw refusal;
      // Without a folder to keep its log in, SQLite reads a file only on the
      // promise that it does not change. It is opened anew if it does.
      const state = `${stateOf(path)} 0`;
      isAtPath = () => `${stateOf(path)} ${files.logSize() ?? 0}` === state;
      db = openImmutable(path, refusal);
    }
    const seal = initialize(db, files, password) ?? verify(db, password);
    if (!refusal && enableWal(db)) files.noteLog();
    // SQLite may have paired this file with the log of the next.
    if (!isAtPath()) throw new Replaced();
    return use({ db, seal, files, isAtPath });
  } catch (error) {
    db?.close();
    throw error instanceof Refusal && !files.isAtPath()
      ? new Replaced()
      : error;
  }
}

/**
 * Whether another connection has the database open with a log that was removed.
 * Opening it in the usual way would give it a second log. Only a lock tells this
 * from a closed cache, which has no log either.
 */
function isOpenWithoutLog(path: string, files: CacheFiles): boolean {
  let tries = 0;
  return persistNow(() => {
    if (!files.lacksLogOrIndex() || !files.isAtPath() || !isInUse(path)) {
      return false;
    }
    return ++tries < TRIES_FOR_LOG ? AGAIN : true;
  });
}

/**
 * Whether another connection has the database open. In exclusive mode, the
 * first read fails if so.
 */
function isInUse(path: string): boolean {
  const db = new (loadDriver())(path);
  try {
    db.exec(
      "PRAGMA busy_timeout = 0; PRAGMA locking_mode = EXCLUSIVE; " +
        "PRAGMA schema_version",
    );
    return false;
  } catch (error) {
    return codeOf(error) === BUSY;
  } finally {
    db.close();
  }
}

/** Removes the file, if it is a cache that this process could have used. */
function discardCache(
  path: string,
  files: CacheFiles,
  password: string | undefined,
): void {
  // A log with no index is also what a program leaves that locks the file for
  // itself. The usual opening waits for that one, and fails if it stays.
  const db = files.logSize() === undefined
    ? openImmutable(path, new Error("its log was removed while it is in use"))
    : new (loadDriver())(path);
  try {
    configure(db);
    verify(db, password);
    files.discard();
  } finally {
    db.close();
  }
}

/**
 * Returns SQLite's error if it cannot read the file because it cannot create
 * the log.
 */
function configure(db: Database): unknown {
  db.exec(`PRAGMA busy_timeout = ${PATIENCE_MS}; PRAGMA trusted_schema = OFF`);
  try {
    pragma(db, "page_count");
  } catch (error) {
    if (!cannotWrite(error)) throw error;
    return error;
  }
}

function openImmutable(path: string, refusal: unknown): Database {
  const url = builtin("node:url").pathToFileURL(path);
  let db;
  try {
    db = new (loadDriver())(`${url.href}?immutable=1`);
  } catch {
    db = loadCopy(path, refusal);
  }
  db.exec("PRAGMA trusted_schema = OFF");
  return db;
}

/**
 * Reads the file into memory. Deno opens a database by URL only with all
 * permissions.
 */
function loadCopy(path: string, refusal: unknown): Database {
  const db = new (loadDriver())(":memory:");
  if (!db.deserialize) {
    db.close();
    throw refusal;
  }
  const bytes = builtin("node:fs").readFileSync(path);
  // These two bytes say whether it has a log, which a copy in memory cannot.
  db.deserialize(bytes.fill(1, 18, 20));
  db.exec("PRAGMA query_only = ON");
  return db;
}

function stateOf(path: string): string {
  const stats = statsOf(path);
  return `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`;
}

function notACache(cause = "it is not a cache file"): Refusal {
  return unusable(cause, "Choose another path");
}

/**
 * Returns the file's size. An existing file is never opened here: closing it
 * would drop the POSIX locks that this process holds on it through SQLite.
 */
function ensureFile(path: string): number {
  const fs = builtin("node:fs");
  if (!fs.existsSync(path)) {
    const folder = builtin("node:path").dirname(path);
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    // Only this flag follows a link whose file was removed.
    const isLink = fs.lstatSync(path, { throwIfNoEntry: false })
      ?.isSymbolicLink();
    try {
      fs.closeSync(fs.openSync(path, isLink ? "a" : "wx", 0o600));
    } catch (error) {
      if ((error as { code?: string }).code !== "EEXIST") throw error;
    }
  }
  const stats = fs.statSync(path);
  if (stats.isFile()) return stats.size;
  throw notACache("it is a folder or a device");
}

function pragma(db: Database, name: string): number {
  return (db.prepare(`PRAGMA ${name}`).get() as Record<string, number>)[name];
}

/** Makes a cache of an empty file, unless another process is first. */
function initialize(
  db: Database,
  files: CacheFiles,
  password: string | undefined,
): Seal | undefined {
  if (pragma(db, "page_count") > 0) return undefined;
  const seal = createSeal(password);
  return transactions(db)(() => {
    if (pragma(db, "schema_version") > 0) return undefined;
    // Under the lock of an empty file, no process can be using its log.
    files.removeAnyLog();
    db.exec(SCHEMA);
    db.prepare("INSERT INTO cache VALUES (?, 0)").run(seal.header);
    return seal;
  });
}

function verify(
  db: Database,
  password: string | undefined,
): Seal {
  if (pragma(db, "application_id") !== APPLICATION_ID) throw notACache();
  const format = pragma(db, "user_version");
  if (format !== FORMAT) throw unknownFormat(format);
  const row = db.prepare("SELECT CAST(header AS BLOB) AS header FROM cache")
    .get() as { header: unknown } | undefined;
  return restoreSeal(textOfBlob(row?.header), password);
}

/** Tells whether the file has a log now. One that is read-only may not. */
function enableWal(db: Database): boolean {
  const deadline = performance.now() + PATIENCE_MS;
  // This switch does not wait for other processes as statements do. Trying
  // again at once would take the processor from the one that has the lock.
  const attempt = () => {
    try {
      db.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
      // The first read opens the log.
      pragma(db, "schema_version");
      return String(pragma(db, "journal_mode")) === "wal";
    } catch (error) {
      if (cannotWrite(error)) return false;
      if (codeOf(error) !== BUSY || performance.now() > deadline) throw error;
      return AGAIN;
    }
  };
  return persistNow(attempt);
}
