// Keeps a result out of a shared store if its run began before a removal. A
// miss is given a ticket, and the result is stored only if that is still valid.

/** The state of the store when a run began. */
export interface Ticket {
  /** Changes when the function or the cache is cleared, or is made anew. */
  readonly epoch: string;
  /** Rises with each `delete`, `invalidate` and `refresh`. */
  readonly serial: number;
  /** The serial of the latest such removal that may affect this call. */
  readonly removed: number;
  readonly time: number;
  /** The token of the lock, if the run was given it. */
  readonly lock?: string;
  /** Whether its result replaces even a fresh entry with calls left. */
  readonly isRenewal?: boolean;
}

/**
 * How many removals a store remembers. One that it has forgotten is taken to
 * affect every run.
 */
export const REMEMBERED_REMOVALS = 10_000;

/**
 * Whether a run that began at `earlier` may be stored, or joined, at `later`. A
 * missing ticket means that the store failed, so any removal may lie between.
 */
export function isStillValid(
  earlier: Pick<Ticket, "epoch" | "serial"> | undefined,
  later: Ticket | undefined,
): boolean {
  if (!earlier || !later) return false;
  return earlier.epoch === later.epoch && earlier.serial >= later.removed;
}
