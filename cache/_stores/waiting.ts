// Waits: tries again and again, with or without blocking the thread.
import type { Awaitable } from "./store.ts";

/** What an attempt returns to be made again. */
export const AGAIN: unique symbol = Symbol("again");

const LONGEST_PAUSE_MS = 50;

/** Grows, and is uneven so that those who wait together do not wake together. */
function pauseAfter(attempts: number): number {
  return Math.min(LONGEST_PAUSE_MS, 1.5 ** attempts) *
    (0.5 + Math.random() / 2);
}

/**
 * Repeats `attempt`, with pauses, until it gives a value. It blocks for as long as
 * `awaits` says that the caller could not take a promise.
 */
export function persist<T>(
  attempt: () => Awaitable<T | typeof AGAIN>,
  awaits: () => boolean,
): Awaitable<T> {
  for (let attempts = 0;; attempts++) {
    const outcome = attempt();
    if (outcome instanceof Promise || (outcome === AGAIN && awaits())) {
      return persistAsync(attempt, outcome, attempts);
    }
    if (outcome !== AGAIN) return outcome;
    const cell = new Int32Array(new SharedArrayBuffer(4));
    Atomics.wait(cell, 0, 0, pauseAfter(attempts));
  }
}

async function persistAsync<T>(
  attempt: () => Awaitable<T | typeof AGAIN>,
  outcome: Awaitable<T | typeof AGAIN>,
  attempts: number,
): Promise<T> {
  while ((outcome = await outcome) === AGAIN) {
    await new Promise((wake) => setTimeout(wake, pauseAfter(attempts++)));
    outcome = attempt();
  }
  return outcome;
}

/** As `persist`, but it always blocks. */
export function persistNow<T>(attempt: () => T | typeof AGAIN): T {
  return persist(attempt, () => false) as T;
}

/**
 * Whether under `ms` lie between two readings of the clock. False if no time has
 * passed: under a fake clock that stands still, the wait would never end.
 */
export function isWithin(ms: number, since: number, now: number): boolean {
  return now > since && now < since + ms;
}
