// The entries of one function in Redis: their names, and what replies mean.
import { entryOf } from "../../../_internal/objects.ts";
import { type Call, keyText } from "../../_keys/key_text.ts";
import type { Path } from "../../_keys/path_map.ts";
import { damagedEntry } from "../failures.ts";
import { editSealed, MARK_LENGTH, type Seal } from "../seal.ts";
import type {
  Lookup,
  Mode,
  NewEntry,
  Partition,
  Query,
  Result,
  Variant,
} from "../store.ts";
import type { Terms } from "../terms.ts";
import type { Ticket } from "../tickets.ts";
import { DirectReads } from "./direct_reads.ts";
import type { Reply } from "./redis_link.ts";
import {
  type Destination,
  destinationOf,
  limitText,
  type OperationContext,
  type Request,
} from "./redis_requests.ts";
import type { Operation } from "./redis_script.ts";
import { Outdated } from "./redis_session.ts";
import type { RedisServer } from "./redis_server.ts";
import { type Shard, spreadShardOf } from "./shards.ts";

/** Where one call's entry is, and a way to send requests about it. */
interface Address {
  readonly seal: Seal;
  readonly name: string;
  /** The same for all variants, which are therefore in one shard. */
  readonly plainName: string;
  readonly destination: Destination;
  send(operation: Operation, details?: Details): Promise<Reply>;
}

interface Details extends Pick<Request, "args" | "token"> {
  /** Where to send it, if not to the entry's own shard. */
  readonly shard?: Shard;
}

/** The function's id and variant, as hashed by one seal. */
interface Names {
  readonly seal: Seal;
  readonly scope: string;
  readonly variant: string;
  /**
   * Whether it claimed the scope first, and so has names with no variant. This
   * is assumed until the server says otherwise.
   */
  readonly isFirst: boolean;
  readonly directReads: WeakMap<Terms, DirectReads>;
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
    // The variant is read from the program's state, so that must happen during
    // the call and not after a reply.
    this.#variant?.();
    return [keyText(call, name, this.#server.settings.types)];
  }

  readDirectly(query: Query): Promise<Result | undefined> | undefined {
    if (query.tags.length > 0 || this.#server.isRemoving) return undefined;
    return this.#names?.directReads.get(query.terms)?.get(
      query.key[0] as string,
    );
  }

  lookUp(query: Query, mode: Mode): Promise<Lookup> {
    const locks = mode === "lock" || mode === "takeOrLock";
    const token = locks ? crypto.randomUUID() : undefined;
    const details = token
      ? { token, args: [token, String(query.terms.lockMs)] }
      : undefined;
    return this.#server.performOrReport("read", {}, async (context) => {
      const address = this.#addressOf(context, query);
      const reply = await address.send(mode, details);
      const found = lookupOf(reply, address);
      this.#directReadsFor(context, query)
        ?.noteLookup(reply[0] === "fresh" ? found?.result : undefined);
      if (found) return found;
      this.#server.settings.report(damagedEntry(this.#server.location));
      await address.send("delete");
      return lookupOf(await address.send(mode, details), address) ?? {};
    }, this.#server.removalsBefore(this.#id, query));
  }

  renew(query: Query): Promise<Lookup> {
    return this.#server.performOrReport<Lookup>(
      "write to",
      {},
      async (context) => {
        const reply = await this.#addressOf(context, query).send("renew");
        return { ticket: { ...ticketOf(reply), isRenewal: true } };
      },
      this.#server.removalsBefore(this.#id, query),
    );
  }

  put(query: Query, newEntry: NewEntry): Promise<Result | undefined> {
    const { result, calls, ttlMs, staleMs, ticket } = newEntry;
    return this.#server.performOrReport(
      "write to",
      undefined,
      async (context) => {
        const { seal, name, destination, send } = this.#addressOf(
          context,
          query,
        );
        const stamp = this.#directReadsFor(context, query)?.stamp ?? "";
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
          const [status, text, ...toCheck] = await send("put", {
            args,
            token: ticket.lock,
          });
          await this.#server.requests.check(destination, toCheck);
          if (status === "full") throw new Error(text);
          if (status === "existing") return seal.open(name, text);
          if (status !== "crowded") return undefined;
        }
      },
    );
  }

  unlock(query: Query, { lock }: Ticket): Promise<void> {
    return this.#server.performOrReport(
      "write to",
      undefined,
      async (context) => {
        await this.#addressOf(context, query).send("unlock", {
          args: [lock!],
          token: lock,
        });
      },
    );
  }

  editStartRecord(
    edit: (record: string | undefined) => string | undefined,
  ): void {
    const { requests } = this.#server;
    this.#server.perform("read", async (context) => {
      const { seal, home } = context;
      const destination = destinationOf(context, home);
      const args = [seal.scopeOf(this.#id)];
      const [, last = ""] = await requests.send(destination, "record", {
        args,
      });
      const next = editSealed(seal, args[0], last, edit);
      if (next) {
        await requests.send(destination, "record", { args: [...args, next] });
      }
    }).catch(() => {
      // The record only serves a warning, which a later start can give.
    });
  }

  delete(query: Query): Promise<boolean> {
    const deleting = this.#server.perform("delete from", async (context) => {
      const address = this.#addressOf(context, query);
      const { plainName, send } = address;
      // Processes with and without a `maxSize` keep it in different places.
      const shards = new Set([
        context.home,
        spreadShardOf(context, plainName),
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

  /** Data that makes an entry wrong does so for every version of its function. */
  async #deleteVariants(address: Address, shard: Shard): Promise<void> {
    const { requests } = this.#server;
    const { name, plainName } = address;
    const destination = { ...address.destination, shard };
    await Promise.all([
      name !== plainName &&
      requests.send(destination, "delete", { name: plainName }),
      requests.invalidate(destination, [tagOf(plainName)]),
    ]);
  }

  /** Returns nothing if only the script can tell whether such an entry is fresh. */
  #directReadsFor(
    context: OperationContext,
    { terms, tags }: Query,
  ): DirectReads | undefined {
    const { link, allowsDirectReads } = this.#server;
    if (!allowsDirectReads || tags.length > 0 || terms.staleMs > 0) {
      return undefined;
    }
    const names = this.#namesUnder(context.seal);
    const locate = (keyText: string) => {
      const { name, plainName } = namesOf(context, names, keyText);
      return { name, shard: spreadShardOf(context, plainName) };
    };
    return entryOf(
      names.directReads,
      terms,
      () => new DirectReads(link, names, terms, locate),
    );
  }

  #namesUnder(seal: Seal): Names {
    if (this.#names?.seal === seal) return this.#names;
    const variant = this.#variant ? seal.markOfVariant(this.#variant()) : "";
    const scope = seal.scopeOf(this.#id);
    const directReads = new WeakMap<Terms, DirectReads>();
    return this.#names = { seal, scope, variant, isFirst: true, directReads };
  }

  #addressOf(context: OperationContext, query: Query): Address {
    const { tags, terms } = query;
    const { seal, home, spread } = context;
    const { settings, requests } = this.#server;
    const names = this.#namesUnder(seal);
    const { variant, isFirst } = names;
    const { name, plainName } = namesOf(
      context,
      names,
      query.key[0] as string,
    );
    const destination = destinationOf(
      context,
      settings.maxSize < Infinity ? home : spreadShardOf(context, plainName),
    );
    const claim = variant && spread.length === 0
      ? (isFirst ? "+" : "-") + variant
      : "";
    const marks = seal.marksOf(tags).join("") +
      (name === plainName ? "" : tagOf(plainName));
    const send: Address["send"] = async (operation, details = {}) => {
      const { args, token, shard } = details;
      const reply = await requests.send(
        shard ? { ...destination, shard } : destination,
        operation,
        { name, terms, claim, tags: marks, args, token },
      );
      if (reply[0] === "claim") {
        const isFirst = reply[1] === variant;
        this.#names = { ...names, isFirst, directReads: new WeakMap() };
        throw new Outdated();
      }
      if (reply[0] === "absent" && !NEED_NO_SHARD.includes(operation)) {
        throw new Outdated(destination.shard, true);
      }
      return reply;
    };
    return { seal, name, plainName, destination, send };
  }
}

/**
 * These need not create a shard that is absent: it has no entries or locks, and
 * would accept no earlier ticket.
 */
const NEED_NO_SHARD: Operation[] = ["put", "unlock", "delete"];

function namesOf(
  { spread }: OperationContext,
  names: Names,
  keyText: string,
): Pick<Address, "name" | "plainName"> {
  const { seal, scope, variant, isFirst } = names;
  // Names with no variant are for a release that had none. That release did not
  // support clusters.
  const isPlain = !variant || (isFirst && spread.length === 0);
  const plainName = seal.nameOf(scope, keyText);
  const name = isPlain ? plainName : seal.nameOf(scope, keyText, variant);
  return { name, plainName };
}

/** The tag by which `delete` finds the variants of an entry. */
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
