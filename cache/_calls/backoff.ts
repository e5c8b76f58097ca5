// Spaces out the background refreshes of a key whose function keeps failing.
import { type Path, PathMap } from "../_keys/path_map.ts";

/** The pause after the second failure in a row. It doubles with each further one. */
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 4_000;

/** A key that nobody asks for any more must not be remembered for ever. */
const FORGET_AFTER_MS = 60_000;

interface Failures {
  readonly key: Path;
  readonly count: number;
  /** When the last one happened, by the cache's clock and by the real one. */
  readonly time: number;
  readonly realTime: number;
}

/** For the keys of one function. */
export class Backoff {
  readonly #now: () => number;
  readonly #byKey = new PathMap<Failures>();
  /** Oldest first. */
  readonly #all = new Set<Failures>();

  constructor(now: () => number) {
    this.#now = now;
  }

  /** A pause ends by either clock, since the cache's may stand still. */
  isPaused(key: Path): boolean {
    const failures = this.#byKey.get(key);
    if (!failures || failures.count < 2) return false;
    const { count, time, realTime } = failures;
    const pause = Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** (count - 2));
    return this.#now() - time < pause && performance.now() - realTime < pause;
  }

  recordFailure(key: Path): void {
    const realTime = performance.now();
    for (const old of this.#all) {
      if (realTime - old.realTime < FORGET_AFTER_MS) break;
      this.reset(old.key);
    }
    const count = (this.#byKey.get(key)?.count ?? 0) + 1;
    const failures = { key, count, time: this.#now(), realTime };
    this.reset(key);
    this.#byKey.set(key, failures);
    this.#all.add(failures);
  }

  reset(key: Path): void {
    const failures = this.#all.size > 0 && this.#byKey.get(key);
    if (!failures) return;
    this.#byKey.delete(key);
    this.#all.delete(failures);
  }
}
