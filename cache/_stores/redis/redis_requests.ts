// Words each request to a shard, and takes the steps of those that need many.
import type { Settings } from "../settings.ts";
import type { Terms } from "../terms.ts";
import type { RedisLink, Reply } from "./redis_link.ts";
import type { Operation } from "./redis_script.ts";
import type { RedisSession } from "./redis_session.ts";
import { BATCH } from "./script_indexes.ts";
import type { Shard } from "./shards.ts";

/** A shard, with the header and the clock that it is asked under. */
export interface Place {
  readonly shard: Shard;
  readonly header: string;
  /** The time by the cache's own clock, or empty for the server's. */
  readonly now: string;
}

export interface Request {
  readonly name?: string;
  readonly terms?: Terms;
  /** The function's variant, after `+` if it expects the plain names, else `-`. */
  readonly claim?: string;
  /** Their marks, joined. */
  readonly tags?: string;
  readonly args?: string[];
  /** The names of further entries that it may touch. */
  readonly others?: string[];
  /** The token of the lock that it takes or releases. */
  readonly token?: string;
}

/** A call is better served by computing than by waiting for a slot to move. */
const HASTY: Operation[] = [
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
    { shard, header, now }: Place,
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
    const reply = HASTY.includes(operation)
      ? this.#link.run(keys, all, lock)
      : this.#link.insist(keys, all);
    return this.#session.accept(shard, await reply);
  }

  /** Removes those of the entries that are dead, and counts the others. */
  async check(place: Place, names: string[]): Promise<number> {
    let live = 0;
    for (let i = 0; i < names.length; i += BATCH) {
      const others = names.slice(i, i + BATCH);
      live += Number((await this.send(place, "check", { others }))[1]);
    }
    return live;
  }

  /**
   * Checks every entry whose name starts with `scope`: those that the index can
   * `list`, or those whose keys a `scan` of the server finds.
   */
  async checkAll(
    place: Place,
    way: "list" | "scan",
    scope = "",
  ): Promise<number> {
    // A cursor may give a name twice, which matters to a count.
    const seen = new Set<string>();
    let live = 0;
    let cursor = "0";
    do {
      const args = [cursor, scope];
      const [status, next, ...names] = await this.send(place, way, { args });
      if (status === "absent") break;
      const unseen = names.filter((name) => !seen.has(name));
      if (way === "list") unseen.forEach((name) => seen.add(name));
      live += await this.check(place, unseen);
      cursor = next;
    } while (cursor !== "0");
    return live;
  }

  async invalidate(place: Place, marks: string[]): Promise<void> {
    for (let i = 0; i < marks.length; i += BATCH) {
      const tags = marks.slice(i, i + BATCH).join("");
      for (let step = "first"; step === "first" || step === "more";) {
        const reply = await this.send(place, "invalidate", {
          tags,
          args: [step],
        });
        await this.check(place, reply.slice(2));
        step = reply[0];
      }
    }
  }
}
