// Runs a function for the call that leads, and has its result stored.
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
import type { Inputs } from "./inputs.ts";
import type { Keyer, Target } from "./keyer.ts";
import type { Results } from "./results.ts";

/** What all functions of one cache share. */
export interface Context {
  readonly store: Store;
  readonly settings: Settings;
  readonly flights: Flights;
}

/** Who a run is for: a miss, `refresh()`, or nobody who waits. */
export type Purpose = "call" | "refresh" | "background";

export class Runner {
  runs = 0;
  /** Whether the function is known to give promises. */
  isAsync: boolean;
  /** Of the background refreshes. Any run that succeeds resets its key. */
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
      const flight = this.#takeOff(run, inputs, lookup, purpose);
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
    const flight = this.#takeOff(run, inputs, lookup, purpose);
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

  #takeOff(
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
      strayed: false,
      isClosed: false,
      outcome: undefined!,
    };
    flights.add(flight);
    return flight;
  }

  /** Reads the clock only where a run can grow too old. */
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
        return void this.#context.flights.land(flight);
      }
      flight.strayed = !this.#keyer.holds(run.query.key, inputs);
      if (flight.strayed) throw this.#keyer.changed();
      flight.started = this.#time();
      value = this.#invoke(inputs);
    } catch (error) {
      this.#context.flights.land(flight);
      return this.#results.fail(run.query, lookup?.ticket, error);
    }
    return this.#settle(flight, value, lookup);
  }

  /**
   * Awaits what the function returned. Changes to the inputs until now were its
   * own; later ones may be anyone's, and may have shaped the result.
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
      flight.strayed = !isUnchanged();
      flights.land(flight);
      return this.#results.fail(query, ticket, error);
    }
    flight.strayed = !isUnchanged();
    flight.isClosed = true;
    if (flight.strayed) run.stands = false;
    if (run.stands) flights.stopElders(run);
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
      flights.land(flight);
    }
  }
}
