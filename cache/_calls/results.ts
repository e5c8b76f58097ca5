// Converts between what a function returns and what its store holds.
import type { Settings } from "../_stores/settings.ts";
import {
  after,
  type Awaitable,
  type Lookup,
  type Query,
  type Result,
  type Store,
} from "../_stores/store.ts";
import type { Ticket } from "../_stores/tickets.ts";
import { UnreadableType } from "../_values/custom_types.ts";
import { assertReusable } from "../_values/one_use.ts";
import type { Delivery, Run } from "./flights.ts";
import type { Target } from "./keyer.ts";
import type { Inputs } from "./policy.ts";

/** What a run returned. */
export interface Returned {
  readonly value: unknown;
  readonly promised: boolean;
}

/**
 * The miss for an entry that holds a custom type which this cache cannot
 * decode. It has no ticket, so the entry stays for the processes that can.
 */
const UNREADABLE: Lookup = {};

export class Results {
  readonly #store: Store;
  readonly #settings: Settings;
  readonly #target: Target;

  constructor(store: Store, settings: Settings, target: Target) {
    this.#store = store;
    this.#settings = settings;
    this.#target = target;
  }

  /** Decodes the result of a lookup. One that cannot be served becomes a miss. */
  read(query: Query, found: Lookup): Lookup {
    const { result, ticket } = found;
    if (!result) return found;
    // Only an async function can be refreshed in the background, so a sync
    // one's stale entry is a miss.
    if (ticket && !result.promised) return { ticket };
    if (!this.#store.codec) return found;
    try {
      const value = this.#decode(result);
      return { result: { value, promised: result.promised }, ticket };
    } catch (error) {
      if (!(error instanceof UnreadableType)) {
        this.#store.sharing?.discard(
          this.#target,
          query,
          error,
          this.#settings.report,
        );
        return {};
      }
      this.#settings.report(
        error.toError(`read an entry of ${this.#target.label}`),
      );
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
      ttlMs = this.#target.policy.ttlOf(value, inputs);
      packed = this.#pack(value);
      delivery = this.#deliveryOf(packed);
    } catch (error) {
      return this.fail(query, ticket, error);
    }
    const isWanted = ttlMs > 0 && calls < this.#settings.maxCalls;
    if (!ticket || !run.isValid || !isWanted) {
      return after(this.unlock(query, ticket), () => delivery);
    }
    const result = { value: packed, promised: promised || this.#store.remote };
    const staleMs = promised ? query.terms.staleMs : 0;
    const newEntry = { result, calls, ttlMs, staleMs, ticket };
    return after(this.#target.partition.put(query, newEntry), (existing) => {
      const isRead = existing && this.read(query, { result: existing }).result;
      return isRead ? () => this.#decode(existing) : delivery;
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
    if (ticket?.lock) return this.#target.partition.unlock!(query, ticket);
  }

  #pack(value: unknown): unknown {
    const { codec } = this.#store;
    if (codec) {
      return codec.encode(value, this.#target.label, this.#settings.types);
    }
    assertReusable(value, this.#target.label);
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
        throw error.toError(`cache the result of ${this.#target.label}`);
      }
    };
    const ready = [copy()];
    return () => ready.length > 0 ? ready.pop() : copy();
  }

  /**
   * A copy if one can be made. The type that made the entry unreadable may fail
   * here too, and `onError` has been told of it.
   */
  #unstored(value: unknown): Delivery {
    try {
      return this.#deliveryOf(this.#pack(value));
    } catch {
      return () => value;
    }
  }
}
