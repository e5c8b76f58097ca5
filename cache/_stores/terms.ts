// When an entry is fresh, stale or dead.

/** The time limits of one function: its own options, or else its cache's. */
export interface Terms {
  /** `Infinity` if the option is a function. */
  readonly ttlMs: number;
  /**
   * Whether `ttlMs` is a function of the result. An entry with no deadline is
   * then a miss, since it was stored without asking that function.
   */
  readonly isByResult: boolean;
  readonly staleMs: number;
  readonly lockMs: number | undefined;
}

/**
 * When an entry was stored, turns stale and expires, by the terms that it was
 * stored under.
 */
export interface Times {
  readonly stored: number;
  readonly fresh: number;
  readonly expires: number;
}

export type Age = "fresh" | "stale" | "dead";

export function timesOf(
  { ttlMs, staleMs }: { ttlMs: number; staleMs: number },
  now: number,
): Times {
  return { stored: now, fresh: now + ttlMs, expires: now + ttlMs + staleMs };
}

/** The shorter of the writer's and the reader's terms counts. */
export function ageOf(times: Times, terms: Terms, now: number): Age {
  if (terms.isByResult && times.fresh === Infinity) return "dead";
  const fresh = Math.min(times.fresh, times.stored + terms.ttlMs);
  if (now < fresh) return "fresh";
  return now < times.expires && now < fresh + terms.staleMs ? "stale" : "dead";
}
