// How a store that processes share knows a result that began before a removal.

/** The state of the store when a run began. */
export interface Ticket {
  /** Changes when the function or the cache is cleared, or is made anew. */
  readonly epoch: string;
  /** Rises with each `delete`, `invalidate` and `refresh`. */
  readonly serial: number;
  /** The serial of the latest of those that may concern this call. */
  readonly removed: number;
  readonly time: number;
  /** Names the run, if it was given the lock. */
  readonly lock?: string;
  /** Whether its result replaces even a fresh entry with calls left. */
  readonly isRenewal?: boolean;
}

/** How many removals a store remembers. One that it forgets concerns all. */
export const REMEMBERED_REMOVALS = 10_000;

/**
 * Whether a run that began at `earlier` may be stored, or joined, at `later`. A
 * missing ticket means that the store failed, so any removal may lie between.
 */
export function stands(
  earlier: Pick<Ticket, "epoch" | "serial"> | undefined,
  later: Ticket | undefined,
): boolean {
  if (!earlier || !later) return false;
  return earlier.epoch === later.epoch && earlier.serial >= later.removed;
}
