// Waits for a result that another process is computing under the lock.
import {
  after,
  type Awaitable,
  type LockHolder,
  type Lookup,
} from "./store.ts";
import { isStillValid } from "./tickets.ts";
import { AGAIN, persist } from "./waiting.ts";

/**
 * Repeats `takeOrLock` until it gives a result or the lock, or until waiting is
 * of no more use. Then the lookup is a miss, and the caller computes without the
 * lock. `awaits` is whether the caller can take a promise.
 *
 * A call waits for the holder that it finds. If that one dies or is overtaken by
 * a removal, it waits for one successor. If it ends with nothing stored, the next
 * is likely to do so too, and those who waited would run one after another.
 */
export function waitForResultOrLock(
  takeOrLock: (awaits: boolean) => Awaitable<Lookup>,
  awaits: boolean,
): Awaitable<Lookup> {
  let awaited: LockHolder | undefined;
  let expiry = 0;
  let isSuccessor = false;

  function isWorthWaitingFor(holder: LockHolder, asked: number): boolean {
    if (holder.token === awaited?.token) return true;
    if (awaited) {
      const wasReplaced = performance.now() >= expiry ||
        !isStillValid(awaited.ticket, holder.ticket);
      if (isSuccessor || !wasReplaced) return false;
      isSuccessor = true;
    }
    awaited = holder;
    // Never later than the lock's real end. Stores count whole milliseconds.
    expiry = asked + holder.leftMs - 1;
    return true;
  }

  function attempt(): Awaitable<Lookup | typeof AGAIN> {
    const asked = performance.now();
    return after(takeOrLock(awaits), (found) => {
      const { holder } = found;
      if (!holder) return found;
      awaits ||= holder.promised;
      return isWorthWaitingFor(holder, asked)
        ? AGAIN
        : { ticket: holder.ticket };
    });
  }

  return persist(attempt, () => awaits);
}
