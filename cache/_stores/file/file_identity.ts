// Tells whether the files at a cache's path are still those that are open.
//
// SQLite finds a database's log (`-wal`) and the log's index (`-shm`) by name, and
// assumes that nobody removes any of the three. If somebody does, processes pair
// one database with two logs, or two databases with one, and damage them.
import { builtin, mayRead } from "../../../_internal/host.ts";

const LOG = "-wal";
const LOG_INDEX = "-shm";

export function statsOf(path: string): import("node:fs").Stats | undefined {
  try {
    return builtin("node:fs").statSync(path, { throwIfNoEntry: false });
  } catch {
    // A path that cannot be followed has no file for this process.
    return undefined;
  }
}

/** No other file can have this while the file is open. */
export function identityOf(path: string): string | undefined {
  const stats = statsOf(path);
  return stats && `${stats.dev} ${stats.ino}`;
}

/** Removes the file at `path`, unless another has taken its place. */
function removeIfSame(path: string, identity: string | undefined): void {
  if (!identity || identityOf(path) !== identity) return;
  try {
    builtin("node:fs").unlinkSync(path);
  } catch (error) {
    if ((error as { code?: string }).code !== "ENOENT") throw error;
  }
}

/** The database that is at a path now, and the log that belongs to it. */
export class CacheFiles {
  readonly #path: string;
  /** SQLite keeps the log beside the file that a link leads to. */
  readonly #realPath: string;
  readonly #identity: string | undefined;
  readonly #logPaths: readonly string[];
  /** Those of the log and its index, once they are in use. */
  #logIdentities: readonly (string | undefined)[] = [];

  constructor(path: string) {
    this.#path = path;
    this.#identity = identityOf(path);
    const real = this.#realPath = builtin("node:fs").realpathSync(path);
    this.#logPaths = mayRead(real + LOG) && mayRead(real + LOG_INDEX)
      ? [real + LOG, real + LOG_INDEX]
      : [];
  }

  isAtPath(): boolean {
    return identityOf(this.#path) === this.#identity;
  }

  /** In bytes, or `undefined` if there is no log. */
  logSize(): number | undefined {
    return this.#logPaths.length > 0
      ? statsOf(this.#logPaths[0])?.size
      : undefined;
  }

  lacksLogOrIndex(): boolean {
    return this.#logPaths.some((path) => !statsOf(path));
  }

  /** To be called once SQLite has opened the log. */
  noteLog(): void {
    this.#logIdentities = this.#logPaths.map(identityOf);
  }

  hasLostLog(): boolean {
    return this.#logIdentities.some((identity, i) =>
      !identity || identityOf(this.#logPaths[i]) !== identity
    );
  }

  /** Not so if only a link has changed: others may be using the files. */
  hasLostAFile(): boolean {
    return identityOf(this.#realPath) !== this.#identity || this.hasLostLog();
  }

  /** For a database that is empty, so that any log is an earlier one's. */
  removeAnyLog(): void {
    if (!this.isAtPath()) return;
    for (const path of this.#logPaths) removeIfSame(path, identityOf(path));
  }

  /**
   * Removes what is left of the three files, which has every process start a new
   * cache. A database without its log may lack the latest removals, and a log
   * without its database would be laid over the next one.
   */
  discard(): void {
    removeIfSame(this.#realPath, this.#identity);
    for (const [i, identity] of this.#logIdentities.entries()) {
      removeIfSame(this.#logPaths[i], identity);
    }
  }
}
