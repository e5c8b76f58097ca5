// Sends requests through the client, each with a timeout.
import { show } from "../../../_internal/errors.ts";
import { builtin } from "../../../_internal/host.ts";
import { showCause } from "../../_values/value_names.ts";
import type { Awaitable } from "../store.ts";
import { AGAIN, persist } from "../waiting.ts";
import { AbandonedLocks } from "./abandoned_locks.ts";
import { type Senders, sendersOf } from "./redis_client.ts";
import { SCRIPT } from "./redis_script.ts";
import { Watchdog } from "./watchdog.ts";

/** A status, such as "fresh" or "miss", then the values that go with it. */
export type Reply = string[];

/** The lock that a request takes or releases. */
export interface Lock {
  /** The script's arguments that release it. */
  readonly release: string[];
  readonly lockMs: number;
  /** Whether it was taken before this request. */
  readonly isHeld: boolean;
}

/**
 * For this many timeouts, a silent server is not asked and a moving slot is
 * waited for.
 */
const TIMEOUTS_TO_WAIT = 5;

export class RedisLink {
  readonly #client: Senders;
  readonly #hash: string;
  readonly #timeoutMs: number;
  readonly #watchdog: Watchdog;
  readonly #abandoned = new AbandonedLocks();
  /**
   * Kept for each shard, by its first key, since the other nodes of a cluster
   * may still answer.
   */
  readonly #silentUntil = new Map<string, number>();

  constructor(client: unknown, timeoutMs: number) {
    this.#client = sendersOf(client);
    this.#hash = builtin("node:crypto").hash("sha1", SCRIPT);
    this.#timeoutMs = timeoutMs;
    this.#watchdog = new Watchdog(timeoutMs);
  }

  get canGet(): boolean {
    return this.#client.get !== undefined;
  }

  /**
   * `shard` is the first key of the shard that `key` is in. This takes
   * callbacks, because each extra promise slows a hit measurably.
   */
  get(
    shard: string,
    key: string,
    resolve: (reply: unknown) => void,
    reject: (error: unknown) => void,
  ): void {
    this.#timed(shard, () => this.#client.get!(key), resolve, reject);
  }

  run(keys: string[], args: string[], lock?: Lock): Promise<Reply> {
    return new Promise((resolve, reject) => {
      let sent: Promise<Reply> | undefined;
      const send = () => sent = this.#evaluate(keys, args);
      this.#timed(keys[0], send, resolve, (error) => {
        if (lock && (sent || lock.isHeld)) this.#abandon(keys, lock, sent);
        reject(error);
      });
    });
  }

  /** As `run`, but it waits for a cluster to finish moving the keys' slot. */
  runAcrossSlotMove(keys: string[], args: string[]): Awaitable<Reply> {
    const deadline = performance.now() + TIMEOUTS_TO_WAIT * this.#timeoutMs;
    const attempt = () =>
      this.run(keys, args).catch((error): typeof AGAIN => {
        const isMoving = showCause(error).includes("TRYAGAIN");
        if (isMoving && performance.now() < deadline) return AGAIN;
        throw error;
      });
    return persist(attempt, () => true);
  }

  /**
   * A request that timed out may still run. The release is queued behind it, in
   * case this process ends first. It is repeated after a late answer, since on a
   * pool of connections it may have overtaken the request.
   */
  #abandon(keys: string[], lock: Lock, sent: Promise<Reply> | undefined): void {
    const send = () => this.#evaluate(keys, lock.release);
    const release = () => this.#abandoned.release(send, lock.lockMs);
    release();
    sent?.then(release, () => {});
  }

  #timed<T>(
    shard: string,
    send: () => Promise<T>,
    resolve: (answer: T) => void,
    reject: (error: unknown) => void,
  ): void {
    const silent = this.#silentUntil;
    // Else each call would wait in turn, and add to the client's queue.
    if (silent.size > 0 && performance.now() < (silent.get(shard) ?? 0)) {
      return reject(this.#timeout());
    }
    const answering = send();
    const request = this.#watchdog.watch(() => {
      silent.set(shard, performance.now() + TIMEOUTS_TO_WAIT * this.#timeoutMs);
      reject(this.#timeout());
    });
    const end = () => {
      this.#watchdog.release(request);
      if (silent.size > 0) silent.delete(shard);
    };
    answering.then(
      (answer) => (end(), resolve(answer)),
      (error) => (end(), reject(error)),
    );
  }

  async #evaluate(keys: string[], args: string[]): Promise<Reply> {
    let reply;
    try {
      reply = await this.#client.byHash(this.#hash, keys, args);
    } catch (error) {
      if (!showCause(error).startsWith("NOSCRIPT")) throw error;
      reply = await this.#client.bySource(SCRIPT, keys, args);
    }
    // A client can be set to answer with buffers.
    if (Array.isArray(reply)) return reply.map(String);
    if (typeof reply === "string" || ArrayBuffer.isView(reply)) {
      return ["fresh", String(reply)];
    }
    throw new Error(
      `the client gave ${show(reply)}, which is no script's reply`,
    );
  }

  #timeout(): Error {
    return new Error(`the server gave no answer in ${this.#timeoutMs} ms`);
  }
}
