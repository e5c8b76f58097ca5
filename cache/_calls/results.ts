// Takes what a run returned to the store, and what the store has to a call.
import { damagedEntry } from "../_stores/failures.ts";
import type { Settings } from "../_stores/settings.ts";
import {
  after,
  type Awaitable,
  type Lookup,
  type Partition,
  type Query,
  type Result,
  type Store,
} from "../_stores/store.ts";
import type { Ticket } from "../_stores/tickets.ts";
import { UnreadableType } from "../_values/custom_types.ts";
import { assertReusable } from "../_values/one_use.ts";
import type { Delivery, Run } from "./flights.ts";
import type { Inputs } from "./inputs.ts";
import type { Target } from "./keyer.ts";
import type { Policy } from "./policy.ts";

/** What a run returned. */
export interface Returned {
  readonly value: unknown;
  readonly promised: boolean;
}

/**
 * A miss at an entry with a type that this cache cannot make. It has no ticket,
 * so that the entry stays for those who can.
 */
const UNREADABLE: Lookup = {};

export class Results {
  readonly #store: Store;
  readonly #settings: Settings;
  readonly #partition: Partition;
  readonly #policy: Policy;
  readonly #label: string;

  constructor(store: Store, settings: Settings, target: Target) {
    this.#store = store;
    this.#settings = settings;
    this.#partition = target.partition;
    this.#policy = target.policy;
    this.#label = target.label;
  }

  /** The same lookup with its result decoded, or a miss if that cannot serve. */
  read(query: Query, found: Lookup): Lookup {
    const { result, ticket } = found;
    if (!result) return found;
    // A cache's own `staleMs` passes over its sync functions.
    if (ticket && !result.promised) return { ticket };
    if (!this.#store.codec) return found;
    try {
      const value = this.#decode(result);
      return { result: { value, promised: result.promised }, ticket };
    } catch (error) {
      if (!(error instanceof UnreadableType)) {
        this.#discard(query, error);
        return {};
      }
      this.#settings.report(error.toError(`read an entry of ${this.#label}`));
      return UNREADABLE;
    }
  }

  /** Stores the result of `run` if it may be, and releases its lock. */
  save(
    run: Run,
    inputs: Inputs,
    { value, promised }: Returned,
    lookup: Lookup,
  ): Awaitable<Delivery> {
    const { query, calls } = run;
    const { ticket } = lookup;
    if (lookup === UNREADABLE) return this.#unstored(value);
    let ttlMs, packed, delivery: Delivery;
    try {
      ttlMs = this.#policy.ttlOf(value, inputs);
      packed = this.#pack(value);
      delivery = this.#deliveryOf(packed);
    } catch (error) {
      return this.fail(query, ticket, error);
    }
    const isWanted = ttlMs > 0 && calls < this.#settings.maxCalls;
    if (!ticket || !run.stands || !isWanted) {
      return after(this.unlock(query, ticket), () => delivery);
    }
    const result = { value: packed, promised: promised || this.#store.remote };
    const staleMs = promised ? query.terms.staleMs : 0;
    const offer = { result, calls, ttlMs, staleMs, ticket };
    return after(this.#partition.put(query, offer), (rival) => {
      const isRead = rival && this.read(query, { result: rival }).result;
      return isRead ? () => this.#decode(rival) : delivery;
    });
  }

  /** Releases the lock of a run that failed, and then throws its error. */
  fail(
    query: Query,
    ticket: Ticket | undefined,
    error: unknown,
  ): Awaitable<never> {
    return after(this.unlock(query, ticket), () => {
      throw error;
    });
  }

  unlock(query: Query, ticket: Ticket | undefined): Awaitable<void> {
    if (ticket?.lock) return this.#partition.unlock!(query, ticket);
  }

  #pack(value: unknown): unknown {
    const { codec } = this.#store;
    if (codec) return codec.encode(value, this.#label, this.#settings.types);
    assertReusable(value, this.#label);
    return value;
  }

  #decode({ value }: Pick<Result, "value">): unknown {
    return this.#store.codec!.decode(value, this.#settings.types);
  }

  /** The first copy is made at once, so that what cannot be read is not stored. */
  #deliveryOf(value: unknown): Delivery {
    if (!this.#store.codec) return () => value;
    const copy = () => {
      try {
        return this.#decode({ value });
      } catch (error) {
        if (!(error instanceof UnreadableType)) throw error;
        throw error.toError(`cache the result of ${this.#label}`);
      }
    };
    const ready = [copy()];
    return () => ready.length > 0 ? ready.pop() : copy();
  }

  /** The type that failed the entry may fail the copy, and `onError` knows. */
  #unstored(value: unknown): Delivery {
    try {
      return this.#deliveryOf(this.#pack(value));
    } catch {
      return () => value;
    }
  }

  /** Drops an intact entry that this runtime cannot decode. Never rejects. */
  async #discard(query: Query, cause: unknown): Promise<void> {
    const { report } = this.#settings;
    report(damagedEntry(this.#label, cause));
    try {
      await this.#partition.delete(query);
    } catch (error) {
      report(error as Error);
    }
  }
}
