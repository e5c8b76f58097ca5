// Finds a SQLite driver, and the little of it that the file store uses.
import { builtin } from "../../../_internal/host.ts";
import { failure } from "../failures.ts";

type Parameter = string | number | null;

export interface Statement {
  get(...parameters: Parameter[]): unknown;
  run(...parameters: Parameter[]): { changes: number };
}

export interface Database {
  exec(sql: string): void;
  prepare(sql: string): Statement;
  deserialize?(bytes: Uint8Array): void;
  close(): void;
}

type Driver = new (path: string) => Database;

export const BUSY = 5;
const READ_ONLY = 8;
const IO_ERROR = 10;
const CORRUPT = 11;
const FULL = 13;
const CANNOT_OPEN = 14;
export const NOT_A_DATABASE = 26;

function nodeSqlite(): typeof import("node:sqlite") | undefined {
  return globalThis.process.getBuiltinModule("node:sqlite");
}

export function loadDriver(): Driver {
  const sqlite = nodeSqlite();
  if (sqlite) return sqlite.DatabaseSync as unknown as Driver;
  // A CommonJS bundle has no address of its own.
  const from = import.meta.url ?? builtin("node:path").resolve("index.js");
  try {
    return builtin("node:module").createRequire(from)("libsql");
  } catch (cause) {
    throw new Error(
      "Cannot open a file cache: this runtime lacks node:sqlite, and the " +
        'libsql package did not load. Run "npm install libsql", or use ' +
        "Node 22.13+ or Deno.",
      { cause },
    );
  }
}

/** On Deno, an error from `exec` has SQLite's words but not its code. */
const CODES_BY_MESSAGE = new Map([
  ["database is locked", BUSY],
  ["attempt to write a readonly database", READ_ONLY],
  ["disk I/O error", IO_ERROR],
  ["database or disk is full", FULL],
  ["unable to open database file", CANNOT_OPEN],
  ["database disk image is malformed", CORRUPT],
  ["file is not a database", NOT_A_DATABASE],
]);

/** SQLite's primary result code, from an error of either driver. */
export function codeOf(error: unknown): number {
  const { errcode, rawCode, message } = error as Error & {
    errcode?: number;
    rawCode?: number;
  };
  return (errcode ?? rawCode ?? CODES_BY_MESSAGE.get(message) ?? 0) & 0xff;
}

/** Whether the file, its folder or the disk refused a write. */
export function cannotWrite(error: unknown): boolean {
  return [READ_ONLY, IO_ERROR, FULL, CANNOT_OPEN].includes(codeOf(error));
}

export function fileFailure(action: string, cause: unknown): Error {
  const code = codeOf(cause);
  const remedy = code === BUSY
    ? "End the process that keeps it locked"
    : code === CORRUPT || code === NOT_A_DATABASE
    ? "Delete the damaged file to start anew"
    : "Check that the file is intact, that it and its folder may be read and " +
      "written, and that the disk has room";
  return failure(action, cause, remedy);
}

/** Each is prepared at its first use, when the tables that it names exist. */
export function statements<Name extends string>(
  db: Database,
  texts: Record<Name, string>,
): Readonly<Record<Name, Statement>> {
  const prepared = {} as Record<Name, Statement>;
  for (const name of Object.keys(texts) as Name[]) {
    const prepare = () => prepared[name] = db.prepare(texts[name]);
    prepared[name] = {
      get: (...parameters) => prepare().get(...parameters),
      run: (...parameters) => prepare().run(...parameters),
    };
  }
  return prepared;
}

/** The column `n` of a row. */
export function numberOf(row: unknown): number {
  return (row as { n: number }).n;
}

/** Runs `work` under the write lock, and keeps all of its writes or none. */
export type Atomically = <T>(work: () => T) => T;

export function transactions(db: Database): Atomically {
  // libsql leaves a prepared statement running if the file is busy. Reads would
  // then stay on one snapshot, and miss the removals of other processes.
  const begin = nodeSqlite()
    ? db.prepare("BEGIN IMMEDIATE")
    : { run: () => db.exec("BEGIN IMMEDIATE") };
  const commit = db.prepare("COMMIT");
  return (work) => {
    begin.run();
    try {
      const result = work();
      commit.run();
      return result;
    } catch (error) {
      try {
        db.exec("ROLLBACK");
      } catch {
        // After some errors SQLite has rolled back by itself.
      }
      throw error;
    }
  };
}

let decoder: { decode(bytes: Uint8Array): string } | undefined;

/**
 * Text is selected as a blob and decoded here, since libsql aborts the process
 * on the invalid UTF-8 of a damaged file.
 */
export function textOfBlob(blob: unknown): string {
  decoder ??= new (builtin("node:util").TextDecoder)();
  return blob ? decoder.decode(blob as Uint8Array) : "";
}
