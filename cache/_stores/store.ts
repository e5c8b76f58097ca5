// What every store offers to the code that wraps functions.
import type { Call } from "../_keys/key_text.ts";
import type { Path } from "../_keys/path_map.ts";
import type { Codec } from "../_values/codec.ts";
import type { Terms } from "./terms.ts";
import type { Ticket } from "./tickets.ts";

export type Awaitable<T> = T | Promise<T>;

export interface Result {
  /** Encoded, if the store has a codec. */
  value: unknown;
  /** Whether the function gave it through a promise. */
  promised: boolean;
}

/** Asks for one call's entry. */
export interface Query {
  readonly key: Path;
  /** An entry that lacks one of these is a miss, as it may be invalidated. */
  readonly tags: readonly string[];
  readonly terms: Terms;
  /** Whether the caller can take a promise from a store that is busy. */
  readonly awaits: boolean;
}

/**
 * - `take` counts the call against a live entry, and `peek` does not.
 * - `takeOrLock` also asks for the lock, if there is no live entry.
 * - `lock` counts nothing, and asks for the lock if there is no fresh entry.
 * - `ticket` does not read the entry, and only returns a ticket.
 */
export type Mode = "take" | "peek" | "takeOrLock" | "lock" | "ticket";

/** A fresh entry has only a result, and a stale one has a ticket too. */
export interface Lookup {
  readonly result?: Result;
  /** Without one, the store failed, and nothing is to be stored. */
  readonly ticket?: Ticket;
  /** The run that has the lock, if it was asked for and not given. */
  readonly holder?: LockHolder;
}

export interface LockHolder {
  /** Tells this run from the next that takes the lock. */
  readonly token: string;
  /** How long it may keep the lock. */
  readonly leftMs: number;
  /** Whether its function returned a promise. */
  readonly promised: boolean;
  /** The ticket for a run that starts now, without the lock. */
  readonly ticket: Ticket;
}

/** A result to be stored. */
export interface NewEntry {
  readonly result: Result;
  /** How many calls it has served already. */
  readonly calls: number;
  readonly ttlMs: number;
  readonly staleMs: number;
  readonly ticket: Ticket;
}

/** How many expired entries each write reclaims. Above 1, so it catches up. */
export const SWEEP_SIZE = 32;

/** The quick way to a hit in memory, for a call with no `this`, `key` or tags. */
export interface Shortcut {
  /** Each gives the handle of a fresh entry, if it can find one quickly. */
  one(arg: unknown): number | undefined;
  many(args: unknown[]): number | undefined;
  /** Counts a call against the entry that was just found, and gives its result. */
  take(handle: number): unknown;
}

/**
 * Returns the fingerprint that tells a function from others of the same name
 * and source. The first of them to use a store gets names with no variant, as
 * the first release wrote them.
 */
export type Variant = () => string;

/**
 * The entries of one function. `delete` and `clear` throw a failure of the
 * store; the others report it and carry on.
 */
export interface Partition {
  shortcut?(terms: Terms): Shortcut | undefined;
  keyOf(call: Call, name: string): Path;
  /** A quicker way to a fresh entry, where there is one. It may find nothing. */
  readDirectly?(query: Query): Promise<Result | undefined> | undefined;
  lookUp(query: Query, mode: Mode): Awaitable<Lookup>;
  /**
   * Starts a `refresh()`: returns a ticket, and makes earlier runs out of date.
   * The entry stays.
   */
  renew(query: Query): Awaitable<Lookup>;
  /**
   * Stores a result, and releases its lock. If another process stored one
   * meanwhile, replacing it would cut its `maxCalls` short: then the calls are
   * counted against that one, and it is returned.
   */
  put(query: Query, newEntry: NewEntry): Awaitable<Result | undefined>;
  /** Releases the lock of a run that stores nothing. */
  unlock?(query: Query, ticket: Ticket): Awaitable<void>;
  /** Tells those who wait for the lock that the function gives a promise. */
  announcePromise?(query: Query, ticket: Ticket): void;
  /**
   * Edits the record of the function's recent starts, which default ids keep.
   * Never throws.
   */
  editStartRecord?(
    edit: (record: string | undefined) => string | undefined,
  ): void;
  delete(query: Query): Awaitable<boolean>;
  clear(): Awaitable<void>;
}

export interface Sharing {
  /** See `lock_wait.ts`. */
  waitForResultOrLock(
    takeOrLock: (awaits: boolean) => Awaitable<Lookup>,
    awaits: boolean,
  ): Awaitable<Lookup>;
  /**
   * Asks the store whether a call may join the run with the ticket `began`, and
   * marks the run if a removal has made it out of date.
   */
  checkRun(
    run: { partition: Partition; isValid: boolean },
    began: Ticket | undefined,
    query: Query,
  ): Promise<boolean>;
  /** Removes an intact entry that this runtime cannot decode. Never rejects. */
  discard(
    target: { partition: Partition; label: string },
    query: Query,
    cause: unknown,
    report: (error: Error) => void,
  ): Promise<void>;
}

export interface Store {
  /** Without one, it holds the results themselves. */
  readonly codec: Codec | undefined;
  /** Whether it outlives the process, so that each function needs an id. */
  readonly lasting: boolean;
  /** Whether it answers with promises. */
  readonly remote: boolean;
  /** Only a store that processes share has this. */
  readonly sharing?: Sharing;
  partition(id: string, variant?: Variant): Partition;
  invalidate(tags: readonly string[]): Awaitable<void>;
  clear(): Awaitable<void>;
  size(): Awaitable<number>;
}

/** Calls `next` with `value`: at once, or when it resolves if it is a promise. */
export function after<T, U>(
  value: Awaitable<T>,
  next: (value: T) => Awaitable<U>,
): Awaitable<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}
