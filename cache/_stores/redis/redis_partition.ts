// The entries of one function in Redis: their names, and what replies mean.
import { entryOf } from "../../../_internal/objects.ts";
import { type Call, keyText } from "../../_keys/key_text.ts";
import type { Path } from "../../_keys/path_map.ts";
import { damagedEntry } from "../failures.ts";
import { MARK_LENGTH, revised, type Seal } from "../seal.ts";
import type {
  Lookup,
  Mode,
  Offer,
  Partition,
  Query,
  Result,
  Variant,
} from "../store.ts";
import type { Terms } from "../terms.ts";
import type { Ticket } from "../tickets.ts";
import { Glances } from "./glances.ts";
import type { Reply } from "./redis_link.ts";
import { limitText, type Place, type Request } from "./redis_requests.ts";
import type { Operation } from "./redis_script.ts";
import { Outdated } from "./redis_session.ts";
import { type Occasion, placeOf, type RedisServer } from "./redis_server.ts";
import { type Shard, spreadShardOf } from "./shards.ts";

/** One call's entry, on one occasion. */
interface Address {
  readonly seal: Seal;
  readonly name: string;
  /** The same for all variants, which are therefore in one shard. */
  readonly plainName: string;
  readonly place: Place;
  send(operation: Operation, details?: Details): Promise<Reply>;
}

interface Details extends Pick<Request, "args" | "token"> {
  /** Where to send it, if not to the entry's own shard. */
  readonly shard?: Shard;
}

/** What a seal makes of the function. */
interface Names {
  readonly seal: Seal;
  readonly scope: string;
  readonly variant: string;
  /** Whether it has the plain names. The server says when this is wrong. */
  readonly isFirst: boolean;
  readonly glances: WeakMap<Terms, Glances>;
}

export class RedisPartition implements Partition {
  readonly #server: RedisServer;
  readonly #id: string;
  readonly #variant: Variant | undefined;
  #names: Names | undefined;

  constructor(server: RedisServer, id: string, variant: Variant | undefined) {
    this.#server = server;
    this.#id = id;
    this.#variant = variant;
  }

  keyOf(call: Call, name: string): Path {
    // Taken now, since by the time of a reply the program has moved on.
    this.#variant?.();
    return [keyText(call, name, undefined, this.#server.settings.types)];
  }

  glance(query: Query): Promise<Result | undefined> | undefined {
    if (query.tags.length > 0 || !this.#server.isQuiet) return undefined;
    return this.#names?.glances.get(query.terms)?.get(query.key[0] as string);
  }

  look(query: Query, mode: Mode): Promise<Lookup> {
    const locks = mode === "lock" || mode === "takeOrLock";
    const token = locks ? crypto.randomUUID() : undefined;
    const details = token
      ? { token, args: [token, String(query.terms.lockMs)] }
      : undefined;
    return this.#server.outlive("read", {}, async (occasion) => {
      const address = this.#addressOf(occasion, query);
      const reply = await address.send(mode, details);
      const found = lookupOf(reply, address);
      this.#glancesFor(occasion, query)
        ?.learn(reply[0] === "fresh" ? found?.result : undefined);
      if (found) return found;
      this.#server.settings.report(damagedEntry(this.#server.location));
      await address.send("delete");
      return lookupOf(await address.send(mode, details), address) ?? {};
    }, this.#server.removalsBefore(this.#id, query));
  }

  renew(query: Query): Promise<Lookup> {
    return this.#server.outlive<Lookup>("write to", {}, async (occasion) => {
      const reply = await this.#addressOf(occasion, query).send("renew");
      return { ticket: { ...ticketOf(reply), isRenewal: true } };
    }, this.#server.removalsBefore(this.#id, query));
  }

  put(query: Query, offer: Offer): Promise<Result | undefined> {
    const { result, calls, ttlMs, staleMs, ticket } = offer;
    return this.#server.outlive("write to", undefined, async (occasion) => {
      const { seal, name, place, send } = this.#addressOf(occasion, query);
      const stamp = this.#glancesFor(occasion, query)?.stamp ?? "";
      const args = [
        seal.close(name, { ...result, value: `${result.value}${stamp}` }),
        calls,
        limitText(ttlMs),
        limitText(staleMs),
        ticket.epoch,
        ticket.serial,
        ticket.time,
        ticket.lock ?? "",
        ticket.isRenewal ? "yes" : "",
      ].map(String);
      for (;;) {
        const [status, text, ...suspects] = await send("put", {
          args,
          token: ticket.lock,
        });
        await this.#server.requests.check(place, suspects);
        if (status === "full") throw new Error(text);
        if (status === "rival") return seal.open(name, text);
        if (status !== "crowded") return undefined;
      }
    });
  }

  unlock(query: Query, { lock }: Ticket): Promise<void> {
    return this.#server.outlive("write to", undefined, async (occasion) => {
      await this.#addressOf(occasion, query).send("unlock", {
        args: [lock!],
        token: lock,
      });
    });
  }

  revise(edit: (record: string | undefined) => string | undefined): void {
    const { requests } = this.#server;
    this.#server.perform("read", async (occasion) => {
      const { seal, home } = occasion;
      const place = placeOf(occasion, home);
      const args = [seal.scopeOf(this.#id)];
      const [, last = ""] = await requests.send(place, "record", { args });
      const next = revised(seal, args[0], last, edit);
      if (next) await requests.send(place, "record", { args: [...args, next] });
    }).catch(() => {
      // It only serves a warning, which a later start can give.
    });
  }

  delete(query: Query): Promise<boolean> {
    const deleting = this.#server.perform("delete from", async (occasion) => {
      const address = this.#addressOf(occasion, query);
      const { plainName, send } = address;
      // Processes with and without a `maxSize` keep it in different places.
      const shards = new Set([
        occasion.home,
        spreadShardOf(occasion, plainName),
      ]);
      const replies = await Promise.all(
        [...shards].map((shard) => send("delete", { shard })),
      );
      if (this.#variant) {
        await Promise.all(
          [...shards].map((shard) => this.#deleteVariants(address, shard)),
        );
      }
      return replies.some(([status]) => status === "live");
    });
    return this.#server.track(
      deleting,
      (id, other) => id === this.#id && other.key[0] === query.key[0],
    );
  }

  clear(): Promise<void> {
    return this.#server.clear(this.#id);
  }

  /** What made an entry wrong holds for each version of its function. */
  async #deleteVariants(address: Address, shard: Shard): Promise<void> {
    const { requests } = this.#server;
    const { name, plainName } = address;
    const place = { ...address.place, shard };
    await Promise.all([
      name !== plainName && requests.send(place, "delete", { name: plainName }),
      requests.invalidate(place, [tagOf(plainName)]),
    ]);
  }

  /** Gives nothing if the script must be asked about such an entry. */
  #glancesFor(occasion: Occasion, { terms, tags }: Query): Glances | undefined {
    const { link, mayGlance } = this.#server;
    if (!mayGlance || tags.length > 0 || terms.staleMs > 0) return undefined;
    const names = this.#namesUnder(occasion.seal);
    const locate = (keyText: string) => {
      const { name, plainName } = namesOf(occasion, names, keyText);
      return { name, shard: spreadShardOf(occasion, plainName) };
    };
    return entryOf(
      names.glances,
      terms,
      () => new Glances(link, names, terms, locate),
    );
  }

  #namesUnder(seal: Seal): Names {
    if (this.#names?.seal === seal) return this.#names;
    const variant = this.#variant
      ? seal.markOf("variant", this.#variant())
      : "";
    const scope = seal.scopeOf(this.#id);
    const glances = new WeakMap<Terms, Glances>();
    return this.#names = { seal, scope, variant, isFirst: true, glances };
  }

  #addressOf(occasion: Occasion, query: Query): Address {
    const { tags, terms } = query;
    const { seal, home, spread } = occasion;
    const { settings, requests } = this.#server;
    const names = this.#namesUnder(seal);
    const { variant, isFirst } = names;
    const { name, plainName } = namesOf(
      occasion,
      names,
      query.key[0] as string,
    );
    const place = placeOf(
      occasion,
      settings.maxSize < Infinity ? home : spreadShardOf(occasion, plainName),
    );
    const claim = variant && spread.length === 0
      ? (isFirst ? "+" : "-") + variant
      : "";
    const marks = tags.map((tag) => seal.markOf("tag", tag)).join("") +
      (name === plainName ? "" : tagOf(plainName));
    const send: Address["send"] = async (operation, details = {}) => {
      const { args, token, shard } = details;
      const reply = await requests.send(
        shard ? { ...place, shard } : place,
        operation,
        { name, terms, claim, tags: marks, args, token },
      );
      if (reply[0] === "claim") {
        const isFirst = reply[1] === variant;
        this.#names = { ...names, isFirst, glances: new WeakMap() };
        throw new Outdated();
      }
      if (reply[0] === "absent" && !NEED_NO_SHARD.includes(operation)) {
        throw new Outdated(place.shard, true);
      }
      return reply;
    };
    return { seal, name, plainName, place, send };
  }
}

/** A shard that is absent has no entries, and takes no earlier ticket. */
const NEED_NO_SHARD: Operation[] = ["put", "unlock", "delete"];

function namesOf(
  { spread }: Occasion,
  names: Names,
  keyText: string,
): Pick<Address, "name" | "plainName"> {
  const { seal, scope, variant, isFirst } = names;
  // No earlier release could write to a cluster, so there is nothing to claim.
  const isPlain = !variant || (isFirst && spread.length === 0);
  const plainName = seal.nameOf(scope, keyText);
  const name = isPlain ? plainName : seal.nameOf(scope, keyText, variant);
  return { name, plainName };
}

/** The mark by which the variants of an entry are found. */
function tagOf(plainName: string): string {
  return plainName.slice(-MARK_LENGTH);
}

function ticketOf([, , epoch, serial, removed, time]: Reply): Ticket {
  return {
    epoch,
    serial: Number(serial),
    removed: Number(removed),
    time: Number(time),
  };
}

/** Gives nothing for a damaged entry. */
function lookupOf(reply: Reply, { seal, name }: Address): Lookup | undefined {
  const [status, text] = reply;
  if (status === "held") {
    const [ticket, leftMs] = [ticketOf(reply), Number(reply[6])];
    return { holder: { token: text, leftMs, promised: true, ticket } };
  }
  if (status === "miss") {
    return { ticket: { ...ticketOf(reply), lock: text || undefined } };
  }
  const result = seal.open(name, text);
  const ticket = status === "stale" ? ticketOf(reply) : undefined;
  return result && { result, ticket };
}
