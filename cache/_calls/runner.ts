// Runs the function for a call that joins no other run, and has its result
// stored.
import type { Settings } from "../_stores/settings.ts";
import {
  after,
  type Awaitable,
  type Lookup,
  type Query,
  type Store,
} from "../_stores/store.ts";
import { isThenable } from "../_values/kind.ts";
import { Backoff } from "./backoff.ts";
import type { Delivery, Flight, Flights, Run } from "./flights.ts";
import { typeOf } from "./function_traits.ts";
import type { Keyer, Target } from "./keyer.ts";
import type { Inputs } from "./policy.ts";
import type { Results } from "./results.ts";

/** What all functions of one cache share. */
export interface Context {
  readonly store: Store;
  readonly settings: Settings;
  readonly flights: Flights;
}

/** What started a run: a miss, `refresh()`, or a hit on a stale entry. */
export type Purpose = "call" | "refresh" | "background";

export class Runner {
  runs = 0;
  /** Whether the function is known to give promises. */
  isAsync: boolean;
  /** Paces the background refreshes. Any run that succeeds resets its key. */
  readonly backoff: Backoff;
  readonly #context: Context;
  readonly #target: Target;
  readonly #keyer: Keyer;
  readonly #results: Results;

  constructor(
    context: Context,
    target: Target,
    keyer: Keyer,
    results: Results,
  ) {
    this.#context = context;
    this.#target = target;
    this.#keyer = keyer;
    this.#results = results;
    this.backoff = new Backoff(context.settings.now);
    this.isAsync = typeOf(target.fn) === "AsyncFunction";
  }

  /**
   * Gives the result of a call that joins no run. A `lookup` that is still to
   * come is part of the flight, so that calls can join during it.
   */
  lead(
    query: Query,
    inputs: Inputs,
    lookup: Awaitable<Lookup>,
    purpose: Purpose,
  ): unknown {
    const { flights, store } = this.#context;
    const calls = purpose === "background" ? 0 : 1;
    const run = flights.begin(this.#target.partition, query, calls);
    if (lookup instanceof Promise || store.remote) {
      const flight = this.#beginFlight(run, inputs, lookup, purpose);
      return this.#deliver(flight, this.#afterLookup(flight));
    }
    let value;
    try {
      value = this.#invoke(inputs);
      if (!isThenable(value)) {
        const returned = { value, promised: false };
        const saved = this.#results.save(run, inputs, returned, lookup);
        flights.end(run);
        return after(saved, (delivery) => delivery());
      }
    } catch (error) {
      flights.end(run);
      return this.#results.fail(query, lookup.ticket, error);
    }
    const flight = this.#beginFlight(run, inputs, lookup, purpose);
    return this.#deliver(flight, this.#settle(flight, value, lookup));
  }

  #invoke({ receiver, args }: Inputs): unknown {
    const { fn, label, policy } = this.#target;
    this.runs++;
    const value = Reflect.apply(fn, receiver, args);
    if (isThenable(value)) this.isAsync = true;
    else if (policy.needsPromises) {
      throw new TypeError(
        `Cannot cache ${label}: it has "staleMs", but returned no ` +
          'promise to refresh in the background. Make it async, or omit "staleMs".',
      );
    }
    return value;
  }

  #beginFlight(
    run: Run,
    inputs: Inputs,
    lookup: Awaitable<Lookup>,
    purpose: Purpose,
  ): Flight {
    const { flights } = this.#context;
    const flight: Flight = {
      run,
      inputs,
      isRefresh: purpose !== "call",
      lookup,
      started: this.#time(),
      inputsChanged: false,
      isClosed: false,
      outcome: undefined!,
    };
    flights.add(flight);
    return flight;
  }

  /**
   * A run's start matters only if it can become too old to join, so the clock
   * is not read otherwise.
   */
  #time(): number {
    const { joinMs, terms } = this.#target.policy;
    return joinMs < Infinity || terms.isByResult
      ? this.#context.settings.now()
      : 0;
  }

  #deliver(flight: Flight, outcome: Flight["outcome"]): Promise<unknown> {
    flight.outcome = outcome;
    return outcome.then((delivery) =>
      delivery ? delivery() : (flight.lookup as Lookup).result?.value
    );
  }

  async #afterLookup(flight: Flight): Promise<Delivery | undefined> {
    const { run, inputs } = flight;
    let lookup, value;
    try {
      lookup = flight.lookup = await flight.lookup;
      if (lookup.result || lookup.holder) {
        return void this.#context.flights.endFlight(flight);
      }
      flight.inputsChanged = !this.#keyer.stillHasKey(run.query.key, inputs);
      if (flight.inputsChanged) throw this.#keyer.changedError();
      flight.started = this.#time();
      value = this.#invoke(inputs);
    } catch (error) {
      this.#context.flights.endFlight(flight);
      return this.#results.fail(run.query, lookup?.ticket, error);
    }
    return this.#settle(flight, value, lookup);
  }

  /**
   * Awaits what the function returned, and stores it. The function may change
   * its inputs before its first `await`. If they change later, the result may
   * not fit the key, and is not stored.
   */
  async #settle(
    flight: Flight,
    returned: unknown,
    lookup: Lookup,
  ): Promise<Delivery> {
    const { flights } = this.#context;
    const { run, inputs } = flight;
    const { partition, query } = run;
    const { ticket } = lookup;
    const promised = isThenable(returned);
    const isUnchanged = promised ? this.#keyer.watch(inputs) : () => true;
    if (promised && ticket?.lock) partition.announcePromise?.(query, ticket);
    let value;
    try {
      value = await returned;
    } catch (error) {
      flight.inputsChanged = !isUnchanged();
      flights.endFlight(flight);
      return this.#results.fail(query, ticket, error);
    }
    flight.inputsChanged = !isUnchanged();
    flight.isClosed = true;
    if (flight.inputsChanged) run.isValid = false;
    if (run.isValid) flights.stopOlderRuns(run);
    try {
      const saved = this.#results.save(
        run,
        inputs,
        { value, promised },
        lookup,
      );
      const delivery = saved instanceof Promise ? await saved : saved;
      this.backoff.reset(query.key);
      return delivery;
    } finally {
      flights.endFlight(flight);
    }
  }
}
