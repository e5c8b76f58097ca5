// The steps of a call that only a store shared among processes needs. Calls reach
// them through the store, so that a bundle with a cache in memory leaves them out.
import { damagedEntry } from "./failures.ts";
import { waitForResultOrLock } from "./lock_wait.ts";
import type { Partition, Query, Sharing } from "./store.ts";
import { isStillValid, type Ticket } from "./tickets.ts";

export const SHARING: Sharing = { waitForResultOrLock, checkRun, discard };

async function checkRun(
  run: { partition: Partition; isValid: boolean },
  began: Ticket | undefined,
  query: Query,
): Promise<boolean> {
  if (!began) return false;
  const { ticket } = await run.partition.lookUp(query, "ticket");
  if (isStillValid(began, ticket)) return true;
  // If the store gave no answer, the run may still be stored when it ends.
  if (ticket) run.isValid = false;
  return false;
}

async function discard(
  { partition, label }: { partition: Partition; label: string },
  query: Query,
  cause: unknown,
  report: (error: Error) => void,
): Promise<void> {
  report(damagedEntry(label, cause));
  try {
    await partition.delete(query);
  } catch (error) {
    report(error as Error);
  }
}
