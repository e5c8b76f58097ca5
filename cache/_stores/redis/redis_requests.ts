// Builds the script's keys and arguments, and repeats the requests that work in
// batches.
import type { Settings } from "../settings.ts";
import type { Terms } from "../terms.ts";
import type { RedisLink, Reply } from "./redis_link.ts";
import type { Operation } from "./redis_script.ts";
import type { OpenCache, RedisSession } from "./redis_session.ts";
import { BATCH } from "./script_indexes.ts";
import type { Shard } from "./shards.ts";

/** What all requests of one operation share. */
export interface OperationContext extends OpenCache {
  /** The time by the option `now`, or empty for the server's clock. */
  readonly now: string;
}

/** A shard, with the header and the time that a request to it carries. */
export interface Destination {
  readonly shard: Shard;
  readonly header: string;
  readonly now: string;
}

export function destinationOf(
  { seal, now }: OperationContext,
  shard: Shard,
): Destination {
  return { shard, header: seal.header, now };
}

export interface Request {
  readonly name?: string;
  readonly terms?: Terms;
  /**
   * The function's variant. It follows `+` if the function believes that it
   * claimed the scope first, and else `-`.
   */
  readonly claim?: string;
  /** The marks of the tags, joined. */
  readonly tags?: string;
  readonly args?: string[];
  /** The names of further entries that it may touch. */
  readonly others?: string[];
  /** The token of the lock that it takes or releases. */
  readonly token?: string;
}

/**
 * These do not wait for a cluster to finish moving a slot, since computing the
 * result is quicker.
 */
const NOT_RETRIED: Operation[] = [
  "take",
  "takeOrLock",
  "peek",
  "ticket",
  "lock",
  "put",
  "unlock",
];

export function limitText(limit: number): string {
  return limit < Infinity ? String(limit) : "";
}

export class RedisRequests {
  readonly #link: RedisLink;
  readonly #session: RedisSession;
  readonly #limits: string[];
  readonly #counts: boolean;

  constructor(link: RedisLink, session: RedisSession, settings: Settings) {
    const { maxCalls, maxSize, algorithm } = settings;
    this.#link = link;
    this.#session = session;
    this.#counts = maxCalls < Infinity || maxSize < Infinity;
    this.#limits = [
      limitText(maxCalls),
      limitText(maxSize),
      maxSize < Infinity ? algorithm : "",
    ];
  }

  async send(
    { shard, header, now }: Destination,
    operation: Operation,
    request: Request = {},
  ): Promise<Reply> {
    const { name = "", terms, claim = "", tags = "" } = request;
    const { args, others, token } = request;
    const keys = operation !== "take"
      ? shard.keys(name)
      : this.#counts
      ? shard.keysToCount(name)
      : shard.keysToRead(name);
    for (const other of others ?? []) keys.push(shard.entryKey(other));
    const ttl = terms?.isByResult
      ? "result"
      : limitText(terms?.ttlMs ?? Infinity);
    const stale = terms?.staleMs
      ? String(Math.min(terms.staleMs, Number.MAX_VALUE))
      : "";
    const all = [
      operation,
      header,
      ttl,
      stale,
      claim,
      tags,
      now,
      ...this.#limits,
    ];
    if (args) all.push(...args);
    else while (all.at(-1) === "") all.pop();
    const lock = !token ? undefined : {
      release: ["unlock", header, "", "", "", "", now, ...this.#limits, token],
      lockMs: terms!.lockMs!,
      isHeld: operation === "put" || operation === "unlock",
    };
    const reply = NOT_RETRIED.includes(operation)
      ? this.#link.run(keys, all, lock)
      : this.#link.runAcrossSlotMove(keys, all);
    return this.#session.accept(shard, await reply);
  }

  /** Removes those of the entries that are dead, and counts the others. */
  async check(destination: Destination, names: string[]): Promise<number> {
    let live = 0;
    for (let i = 0; i < names.length; i += BATCH) {
      const others = names.slice(i, i + BATCH);
      live += Number((await this.send(destination, "check", { others }))[1]);
    }
    return live;
  }

  /**
   * Checks every entry whose name starts with `scope`: those that the index can
   * `list`, or those whose keys a `scan` of the server finds.
   */
  async checkAll(
    destination: Destination,
    way: "list" | "scan",
    scope = "",
  ): Promise<number> {
    // A cursor may give a name twice, which matters to a count.
    const seen = new Set<string>();
    let live = 0;
    let cursor = "0";
    do {
      const args = [cursor, scope];
      const [status, next, ...names] = await this.send(destination, way, {
        args,
      });
      if (status === "absent") break;
      const unseen = names.filter((name) => !seen.has(name));
      if (way === "list") unseen.forEach((name) => seen.add(name));
      live += await this.check(destination, unseen);
      cursor = next;
    } while (cursor !== "0");
    return live;
  }

  async invalidate(destination: Destination, marks: string[]): Promise<void> {
    for (let i = 0; i < marks.length; i += BATCH) {
      const tags = marks.slice(i, i + BATCH).join("");
      for (let step = "first"; step === "first" || step === "more";) {
        const reply = await this.send(destination, "invalidate", {
          tags,
          args: [step],
        });
        await this.check(destination, reply.slice(2));
        step = reply[0];
      }
    }
  }
}
