// Opens a cache on the server, and opens it again if its header changes.
import { Refusal, show } from "../../../_internal/errors.ts";
import { showCause } from "../../_values/value_names.ts";
import { failure, unknownFormat, unusable } from "../failures.ts";
import { createSeal, restoreSeal, type Seal } from "../seal.ts";
import type { Awaitable } from "../store.ts";
import { remedyFor } from "./redis_client.ts";
import type { RedisLink, Reply } from "./redis_link.ts";
import {
  clusterLayout,
  type Layout,
  META,
  type Shard,
  singleLayout,
} from "./shards.ts";

/** The shards of a cache, and the seal that its header gave. */
export interface OpenCache extends Layout {
  readonly seal: Seal;
}

/**
 * Thrown when the server's header or claim is not the expected one. The
 * operation then starts over.
 */
export class Outdated extends Error {
  /** The shard that has no header, or another. */
  readonly shard: Shard | undefined;
  readonly isAbsent: boolean;

  constructor(shard?: Shard, isAbsent = false) {
    super("its header keeps changing");
    this.shard = shard;
    this.isAbsent = isAbsent;
  }
}

/**
 * The errors that are failures of the server or the connection. A call reports
 * these, and computes.
 */
export const serverFailures: WeakSet<object> = new WeakSet();

/**
 * One operation may find the shard absent, then the function unclaimed, and
 * then lose a race to another process.
 */
const ATTEMPTS = 5;

export class RedisSession {
  readonly location: string;
  readonly #link: RedisLink;
  readonly #prefix: string;
  readonly #password: string | undefined;
  #layout: Layout;
  #cache: OpenCache | undefined;
  #opening: Promise<OpenCache> | undefined;
  /** Kept, so that a wrong password is not derived again for each call. */
  #refused: { header: string; error: unknown } | undefined;

  constructor(link: RedisLink, prefix: string, password: string | undefined) {
    this.location = `the Redis cache ${show(prefix)}`;
    this.#link = link;
    this.#prefix = prefix;
    this.#password = password;
    this.#layout = singleLayout(prefix);
  }

  /**
   * Does `work` on the open cache. If the server was emptied, and the cache
   * created again with another salt, the work is done again.
   */
  async perform<T>(
    verb: string,
    work: (cache: OpenCache) => Awaitable<T>,
  ): Promise<T> {
    let outdated: Outdated | undefined;
    for (let attempt = 1;; attempt++) {
      try {
        let cache = this.#cache;
        if (!cache || outdated?.shard) {
          cache = await this.#reopen(outdated);
        }
        return await work(cache);
      } catch (cause) {
        if (cause instanceof Outdated && attempt < ATTEMPTS) outdated = cause;
        else throw this.#errorOf(verb, cause);
      }
    }
  }

  /**
   * Returns `reply`, or throws if it says that `shard` did not carry out the
   * request.
   */
  accept(shard: Shard, reply: Reply): Reply {
    if (reply[0] === "header") throw new Outdated(shard);
    return refuseOthers(reply);
  }

  #errorOf(verb: string, cause: unknown): Error {
    if (cause instanceof Refusal) return cause.toError(`open ${this.location}`);
    const remedy = remedyFor(showCause(cause));
    const error = failure(`${verb} ${this.location}`, cause, remedy);
    serverFailures.add(error);
    return error;
  }

  async #reopen(outdated: Outdated | undefined): Promise<OpenCache> {
    const { shard, isAbsent } = outdated ?? {};
    const cache = await (this.#opening ??= this.#open()
      .finally(() => this.#opening = undefined));
    if (shard && cache.spread.includes(shard)) {
      // If one shard has another header, the rest probably do too, and some
      // operations need them all.
      const shards = isAbsent ? [shard] : cache.spread;
      const { header } = cache.seal;
      await Promise.all(
        shards.map((shard) => this.#ask(shard, "adopt", header)),
      );
    }
    return cache;
  }

  async #open(): Promise<OpenCache> {
    let header;
    try {
      header = await this.#ask(this.#layout.home, "open");
    } catch (error) {
      // This error identifies a cluster through any client, wrapper or proxy.
      const isCluster = showCause(error).includes("CROSSSLOT");
      if (!isCluster || this.#layout.spread.length > 0) throw error;
      this.#layout = clusterLayout(this.#prefix);
      header = await this.#ask(this.#layout.home, "open");
    }
    let seal = this.#cache?.seal;
    if (header === undefined) {
      // The home shard is seldom used, so Redis may evict its header while the
      // other shards keep theirs.
      const headers = await Promise.all(
        this.#layout.spread.map((shard) => this.#ask(shard, "open")),
      );
      const kept = headers.find((header) => header !== undefined);
      seal = kept === undefined
        ? seal ?? createSeal(this.#password)
        : this.#sealFor(kept, seal);
      header = await this.#ask(this.#layout.home, "open", seal.header);
    }
    seal = this.#sealFor(header!, seal);
    return this.#cache = { ...this.#layout, seal };
  }

  /** Gives the shard's header. It is made with `header` if it has none. */
  async #ask(
    shard: Shard,
    operation: "open" | "adopt",
    header = "",
  ): Promise<string | undefined> {
    const reply = await this.#link.run(shard.keys(), [operation, header]);
    const [status, text] = refuseOthers(reply);
    return status === "header" ? text : undefined;
  }

  #sealFor(header: string, known: Seal | undefined): Seal {
    if (known?.header === header) return known;
    if (this.#refused?.header === header) throw this.#refused.error;
    try {
      return restoreSeal(header, this.#password);
    } catch (error) {
      this.#refused = { header, error };
      throw error;
    }
  }
}

function refuseOthers(reply: Reply): Reply {
  if (reply[0] === "format") throw unknownFormat(reply[1]);
  if (reply[0] !== "foreign") return reply;
  throw unusable(
    `its key "${META}" holds something else`,
    'Choose another "prefix"',
  );
}
