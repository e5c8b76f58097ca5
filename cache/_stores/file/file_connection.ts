// One connection to a cache file. It also turns calls into the names of
// entries.
import { entryOf } from "../../../_internal/objects.ts";
import { editSealed, type Seal } from "../seal.ts";
import type { Settings } from "../settings.ts";
import type { Query, Variant } from "../store.ts";
import { FileEntries } from "./file_entries.ts";
import type { CacheFiles } from "./file_identity.ts";
import type { Opened } from "./file_open.ts";
import type { Address } from "./file_concurrency.ts";
import { addMissingParts } from "./file_schema.ts";
import { LogLimit } from "./log_limit.ts";
import {
  type Atomically,
  cannotWrite,
  type Database,
  statements,
  textOfBlob,
} from "./sqlite.ts";

/** Identifies one cached function. */
export interface FunctionId {
  readonly id: string;
  readonly variant: Variant | undefined;
}

function prepare(db: Database) {
  const upsert = (column: string) =>
    `INSERT INTO functions (scope, ${column}) VALUES (?, ?)
      ON CONFLICT (scope) DO UPDATE SET ${column} =`;
  return statements(db, {
    read: `SELECT CAST(variant AS BLOB) AS variant,
      CAST(record AS BLOB) AS record FROM functions WHERE scope = ?`,
    claim: `${upsert("variant")} coalesce(variant, excluded.variant)`,
    record: `${upsert("record")} excluded.record`,
  });
}

export class FileConnection {
  readonly entries: FileEntries;
  readonly seal: Seal;
  readonly #db: Database;
  readonly #files: CacheFiles;
  readonly #isAtPath: () => boolean;
  readonly #logLimit: LogLimit;
  readonly #atomically: Atomically;
  readonly #sql: ReturnType<typeof prepare>;
  readonly #scopes = new Map<FunctionId, string>();
  readonly #variants = new Map<FunctionId, string>();
  /**
   * The last name that was hashed. A miss needs it for the lookup and again for
   * the write.
   */
  #last: { key: Query["key"]; variant?: string; name: string } | undefined;

  constructor({ db, seal, files, isAtPath }: Opened, settings: Settings) {
    this.#db = db;
    this.seal = seal;
    this.#files = files;
    this.#isAtPath = isAtPath;
    const logLimit = this.#logLimit = new LogLimit(db, files);
    const atomically = addMissingParts(db, settings);
    this.#atomically = (work) => {
      logLimit.beforeWrite();
      return atomically(work);
    };
    this.#sql = prepare(db);
    this.entries = new FileEntries(db, this.#atomically, settings);
    // From here on `FileStore` waits for a busy file, which it can do without
    // blocking.
    db.exec("PRAGMA busy_timeout = 0");
  }

  /** Whether the files at the path are still those that are open. */
  isCurrent(checksLog: boolean): boolean {
    if (!this.#isAtPath()) return false;
    if (!checksLog) return true;
    this.#logLimit.measure();
    return !this.#files.hasLostLog();
  }

  scopeOf(fn: FunctionId): string {
    return entryOf(this.#scopes, fn, () => this.seal.scopeOf(fn.id));
  }

  addressOf(fn: FunctionId, { key, tags }: Query, writes = false): Address {
    const scope = this.scopeOf(fn);
    const variant = fn.variant && this.#variantOf(scope, fn, writes);
    const text = key[0] as string;
    if (this.#last?.key !== key || this.#last.variant !== variant) {
      this.#last = {
        key,
        variant,
        name: this.seal.nameOf(scope, text, variant),
      };
    }
    return {
      scope,
      name: this.#last.name,
      tags: this.seal.marksOf(tags),
      plainName: variant ? () => this.seal.nameOf(scope, text) : undefined,
    };
  }

  editStartRecord(
    fn: FunctionId,
    edit: (record: string | undefined) => string | undefined,
  ): void {
    const scope = this.scopeOf(fn);
    const sealed = editSealed(
      this.seal,
      scope,
      this.#read(scope, "record"),
      edit,
    );
    if (sealed) this.#atomically(() => this.#sql.record.run(scope, sealed));
  }

  close(): void {
    try {
      // libsql holds the connection until it is garbage, so its log would not
      // be folded into the file.
      if (this.isCurrent(true)) {
        this.#db.exec("PRAGMA wal_checkpoint(TRUNCATE)");
      } else if (this.#files.hasLostAFile()) this.#files.discard();
    } catch {
      // The next opening reads a log that stays, and deals with one that is lost.
    }
    this.#db.close();
  }

  /**
   * Returns the variant that goes into the function's names. It is empty for
   * the first function to claim the scope.
   */
  #variantOf(scope: string, fn: FunctionId, writes: boolean): string {
    const known = this.#variants.get(fn);
    if (known !== undefined) return known;
    const own = this.seal.markOfVariant(fn.variant!());
    if (!this.#read(scope, "variant")) {
      try {
        this.#atomically(() => this.#sql.claim.run(scope, own));
      } catch (error) {
        if (writes || !cannotWrite(error)) throw error;
        // Until a function claims the scope, its entries are from a release
        // with no variants, and may be read.
        return "";
      }
    }
    const variant = this.#read(scope, "variant") === own ? "" : own;
    this.#variants.set(fn, variant);
    return variant;
  }

  #read(scope: string, column: "variant" | "record"): string {
    const row = this.#sql.read.get(scope) as Record<string, unknown>;
    return textOfBlob(row?.[column]);
  }
}
