// The operations on a Redis cache that span functions or shards.
import { explained } from "../../../_internal/errors.ts";
import type { RedisCacheOptions, RedisClient } from "../../types.ts";
import type { Settings } from "../settings.ts";
import type { Query } from "../store.ts";
import { RedisLink } from "./redis_link.ts";
import {
  type Destination,
  destinationOf,
  type OperationContext,
  RedisRequests,
} from "./redis_requests.ts";
import { RedisSession, serverFailures } from "./redis_session.ts";

type Work<T> = (context: OperationContext) => Promise<T>;

/** Whether a removal affects a query of the function `id`. */
type Affects = (id: string, query: Query) => boolean;

export class RedisServer {
  readonly settings: Settings;
  readonly location: string;
  readonly link: RedisLink;
  /**
   * Whether a hit may skip the script: it counts nothing, and entries expire by
   * the server's clock.
   */
  readonly allowsDirectReads: boolean;
  readonly requests: RedisRequests;
  readonly #session: RedisSession;
  readonly #hasOwnClock: boolean;
  /** A removal may take many steps, and a later request must not overtake it. */
  readonly #removals = new Map<Promise<unknown>, Affects>();
  readonly #scans = new Set<Promise<unknown>>();

  constructor(
    client: RedisClient,
    { prefix = "reuse:", timeoutMs = 1_000, now }: RedisCacheOptions,
    settings: Settings,
  ) {
    const link = this.link = explained(
      "create the cache",
      () => new RedisLink(client, timeoutMs),
    );
    this.settings = settings;
    this.#session = new RedisSession(link, prefix, settings.password);
    this.location = this.#session.location;
    this.requests = new RedisRequests(link, this.#session, settings);
    this.#hasOwnClock = now !== undefined;
    this.allowsDirectReads = !this.#hasOwnClock &&
      Math.min(settings.maxCalls, settings.maxSize) === Infinity;
  }

  /** Whether a removal by this cache object is under way. */
  get isRemoving(): boolean {
    return this.#removals.size > 0 || this.#scans.size > 0;
  }

  async perform<T>(
    verb: string,
    work: Work<T>,
    ahead?: Promise<unknown>,
  ): Promise<T> {
    if (ahead) await ahead;
    // Read before the session's error handling, since a clock that throws is no
    // failure of the server.
    const now = this.#hasOwnClock ? String(this.settings.now()) : "";
    return this.#session.perform(verb, (cache) => work({ ...cache, now }));
  }

  /** As `perform`, but a failure of the server is reported and not thrown. */
  performOrReport<T>(
    verb: string,
    fallback: NoInfer<T>,
    work: Work<T>,
    ahead?: Promise<unknown>,
  ): Promise<T> {
    return this.perform(verb, work, ahead).catch((error) => {
      if (!serverFailures.has(error)) throw error;
      this.settings.report(error);
      return fallback;
    });
  }

  track<T>(removal: Promise<T>, affects: Affects): Promise<T> {
    this.#removals.set(removal, affects);
    return removal.finally(() => this.#removals.delete(removal));
  }

  removalsBefore(id: string, query: Query): Promise<unknown> | undefined {
    if (this.#removals.size === 0) return undefined;
    const ahead = [...this.#removals].filter(([, affects]) =>
      affects(id, query)
    );
    return ahead.length === 0
      ? undefined
      : Promise.allSettled(ahead.map(([removal]) => removal));
  }

  invalidate(tags: readonly string[]): Promise<void> {
    const invalidating = this.#inAllShards(
      "invalidate in",
      (destination, { seal }) =>
        this.requests.invalidate(
          destination,
          seal.marksOf(tags),
        ),
    );
    const removed = new Set(tags);
    return this.track(
      invalidating.then(() => {}),
      (_, query) => query.tags.some((tag) => removed.has(tag)),
    );
  }

  async clear(id?: string): Promise<void> {
    const { requests } = this;
    const scopeIn = ({ seal }: OperationContext) => id ? seal.scopeOf(id) : "";
    const unindexing = this.#inAllShards(
      "clear",
      async (destination, context) => {
        const scope = scopeIn(context);
        const meta = destination.shard === context.home ? "keep" : "drop";
        const args = [scope, meta];
        const [status] = await requests.send(destination, "clear", { args });
        const isListed = id || status === "unscanned";
        if (isListed) await requests.checkAll(destination, "list", scope);
      },
    );
    // The index may have been evicted, so only the server knows all the keys.
    // That takes long on a large server, so calls do not wait for it.
    const scan = this.track(unindexing, (other) => !id || id === other)
      .then(() =>
        this.#inAllShards(
          "clear",
          (destination, at) =>
            requests.checkAll(destination, "scan", scopeIn(at)),
        )
      );
    this.#scans.add(scan);
    await scan.finally(() => this.#scans.delete(scan));
  }

  /** It resolves after the clearings that came before it. */
  async size(): Promise<number> {
    const scans = Promise.allSettled(this.#scans);
    const sizes = await this.#inAllShards(
      "read",
      (destination) => this.requests.checkAll(destination, "list"),
      this.#removals.size > 0
        ? Promise.allSettled(this.#removals.keys())
        : undefined,
    );
    await scans;
    return sizes.reduce((sum, size) => sum + size);
  }

  /** Every shard gets its turn, even if one fails. */
  #inAllShards<T>(
    verb: string,
    work: (destination: Destination, context: OperationContext) => Promise<T>,
    ahead?: Promise<unknown>,
  ): Promise<T[]> {
    return this.perform(verb, async (context) => {
      const tasks = [context.home, ...context.spread].map((shard) =>
        work(destinationOf(context, shard), context)
      );
      await Promise.allSettled(tasks);
      return Promise.all(tasks);
    }, ahead);
  }
}
