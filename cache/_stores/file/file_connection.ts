// One opening of a cache file, and the names that it gives to calls.
import { entryOf } from "../../../_internal/objects.ts";
import { revised, type Seal } from "../seal.ts";
import type { Settings } from "../settings.ts";
import type { Query, Variant } from "../store.ts";
import { FileEntries } from "./file_entries.ts";
import type { CacheFiles } from "./file_identity.ts";
import type { Opened } from "./file_open.ts";
import type { Address } from "./file_runs.ts";
import { extend } from "./file_schema.ts";
import { LogLimit } from "./log_limit.ts";
import {
  type Atomically,
  cannotWrite,
  type Database,
  statements,
  textOf,
} from "./sqlite.ts";

/** Stands for one function. */
export interface Subject {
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
  readonly #scopes = new Map<Subject, string>();
  readonly #variants = new Map<Subject, string>();
  /** A miss asks for its name twice. */
  #last: { key: Query["key"]; variant?: string; name: string } | undefined;

  constructor({ db, seal, files, isAtPath }: Opened, settings: Settings) {
    this.#db = db;
    this.seal = seal;
    this.#files = files;
    this.#isAtPath = isAtPath;
    const logLimit = this.#logLimit = new LogLimit(db, files);
    const atomically = extend(db, settings);
    this.#atomically = (work) => {
      logLimit.beforeWrite();
      return atomically(work);
    };
    this.#sql = prepare(db);
    this.entries = new FileEntries(db, this.#atomically, settings);
    // From here on the store does the waiting, which need not block.
    db.exec("PRAGMA busy_timeout = 0");
  }

  /** Whether the files at the path are still those that are open. */
  isCurrent(checksLog: boolean): boolean {
    if (!this.#isAtPath()) return false;
    if (!checksLog) return true;
    this.#logLimit.measure();
    return !this.#files.hasLostLog();
  }

  scopeOf(subject: Subject): string {
    return entryOf(this.#scopes, subject, () => this.seal.scopeOf(subject.id));
  }

  addressOf(subject: Subject, { key, tags }: Query, writes = false): Address {
    const scope = this.scopeOf(subject);
    const variant = subject.variant && this.#variantOf(scope, subject, writes);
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
      tags: this.marksOf(tags),
      plainName: variant ? () => this.seal.nameOf(scope, text) : undefined,
    };
  }

  marksOf(tags: readonly string[]): string[] {
    return tags.map((tag) => this.seal.markOf("tag", tag));
  }

  revise(
    subject: Subject,
    edit: (record: string | undefined) => string | undefined,
  ): void {
    const scope = this.scopeOf(subject);
    const sealed = revised(this.seal, scope, this.#read(scope, "record"), edit);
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

  /** Returns what sets the function's names apart: nothing, if it is first. */
  #variantOf(scope: string, subject: Subject, writes: boolean): string {
    const known = this.#variants.get(subject);
    if (known !== undefined) return known;
    const own = this.seal.markOf("variant", subject.variant!());
    if (!this.#read(scope, "variant")) {
      try {
        this.#atomically(() => this.#sql.claim.run(scope, own));
      } catch (error) {
        if (writes || !cannotWrite(error)) throw error;
        // Until there is a claim, the plain names are an earlier release's.
        return "";
      }
    }
    const variant = this.#read(scope, "variant") === own ? "" : own;
    this.#variants.set(subject, variant);
    return variant;
  }

  #read(scope: string, column: "variant" | "record"): string {
    const row = this.#sql.read.get(scope) as Record<string, unknown>;
    return textOf(row?.[column]);
  }
}
