// Releases the locks that failed requests may have left on the server.

const RETRY_MS = 200;

/** In a long outage the first failures are kept: only those reached the server. */
const MAX_WAITING = 1_000;

interface Release {
  readonly send: () => Promise<unknown>;
  /** By `performance.now()`, when the lock has expired anyway. */
  readonly deadline: number;
}

/** A release names the lock's token, so it is harmless if there is no such lock. */
export class AbandonedLocks {
  readonly #waiting: Release[] = [];
  #hasTimer = false;

  /** Calls `send` now, and again later until it succeeds or `lockMs` is over. */
  release(send: () => Promise<unknown>, lockMs: number): void {
    this.#attempt({ send, deadline: performance.now() + lockMs });
  }

  #attempt(release: Release): void {
    release.send().then(
      () => this.#waiting.splice(0).forEach((other) => this.#attempt(other)),
      () => {
        const isNeeded = performance.now() < release.deadline &&
          this.#waiting.length < MAX_WAITING;
        if (isNeeded) this.#waiting.push(release);
        this.#retryLater();
      },
    );
  }

  /** Only one is tried while the server fails, and it keeps no process alive. */
  #retryLater(): void {
    if (this.#hasTimer || this.#waiting.length === 0) return;
    this.#hasTimer = true;
    globalThis.process.getBuiltinModule("node:timers").setTimeout(() => {
      this.#hasTimer = false;
      const release = this.#waiting.shift();
      if (release) this.#attempt(release);
    }, RETRY_MS).unref();
  }
}
