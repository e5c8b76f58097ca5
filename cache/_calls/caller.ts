// Serves one call: from the store, from a run in progress, or by a new run.
import { failure } from "../_stores/failures.ts";
import {
  after,
  type Awaitable,
  type Lookup,
  type Mode,
  type Query,
} from "../_stores/store.ts";
import { isStillValid } from "../_stores/tickets.ts";
import { abortedSignals, looksAborted } from "./aborts.ts";
import type { Flight } from "./flights.ts";
import { areIdentical, Keyer, type Target } from "./keyer.ts";
import { type Inputs, NO_TAGS } from "./policy.ts";
import { Results } from "./results.ts";
import { type Context, Runner } from "./runner.ts";

/** A call that has no answer yet. */
interface PendingCall {
  readonly query: Query;
  readonly inputs: Inputs;
  /**
   * A run may be aborted by a signal that its arguments do not show. This is
   * how many such runs the call may still join before it runs by itself.
   */
  readonly joinsLeft: number;
}

const MAX_ABORTED_JOINS = 2;

export class Caller {
  hits = 0;
  readonly keyer: Keyer;
  readonly #context: Context;
  readonly #target: Target;
  readonly #results: Results;
  readonly #runner: Runner;
  /**
   * Whether a miss takes a lock in the store, so that only one process
   * computes.
   */
  readonly #locks: boolean;

  constructor(context: Context, target: Target) {
    const { store, settings } = this.#context = context;
    this.#target = target;
    this.keyer = new Keyer(target, store.lasting);
    this.#results = new Results(store, settings, target);
    this.#runner = new Runner(context, target, this.keyer, this.#results);
    this.#locks = store.lasting && target.policy.terms.lockMs !== undefined;
  }

  get misses(): number {
    return this.#runner.runs;
  }

  call(inputs: Inputs): unknown {
    const query = this.#queryOf(inputs);
    const pending = { query, inputs, joinsLeft: MAX_ABORTED_JOINS };
    const readDirectly = this.#target.partition.readDirectly?.(query);
    if (!readDirectly) return this.#serve(pending);
    return readDirectly.then((result) => {
      if (!result) return this.#serve(pending);
      const found = this.#results.read(query, { result });
      if (!found.result) return this.#answer(pending, found);
      this.hits++;
      return found.result.value;
    });
  }

  has(inputs: Inputs): Awaitable<boolean> {
    const query = { ...this.#queryOf(inputs), awaits: false };
    return after(this.#lookUp(query, "peek"), ({ result }) => !!result);
  }

  refresh(inputs: Inputs): unknown {
    const { partition } = this.#target;
    const query = this.#queryOf(inputs);
    this.#context.flights.stopKey(partition, query.key);
    return this.#runner.lead(query, inputs, partition.renew(query), "refresh");
  }

  delete(inputs: Inputs): Awaitable<boolean> {
    const { partition } = this.#target;
    const query = this.#queryOf(inputs, NO_TAGS);
    this.#context.flights.stopKey(partition, query.key);
    return partition.delete(query);
  }

  clear(): Awaitable<void> {
    this.#context.flights.stopAll(this.#target.partition);
    return this.#target.partition.clear();
  }

  #queryOf(inputs: Inputs, tags?: readonly string[]): Query {
    const { policy } = this.#target;
    return {
      key: this.keyer.keyOf(inputs),
      tags: tags ?? policy.tagsOf(inputs),
      terms: policy.terms,
      awaits: this.#runner.isAsync || this.#context.store.remote,
    };
  }

  #lookUp(query: Query, mode: Mode): Awaitable<Lookup> {
    const found = this.#target.partition.lookUp(query, mode);
    return found instanceof Promise
      ? found.then((found) => this.#results.read(query, found))
      : this.#results.read(query, found);
  }

  #serve(pending: PendingCall): unknown {
    const { query, inputs } = pending;
    if (this.#context.store.remote) {
      // Join first: the answer to a lookup of its own could come after the run
      // has ended, and the function would then run twice.
      const flight = this.#flightOf(query);
      if (!flight?.isRefresh) {
        if (flight && this.#mayJoin(flight, pending)) {
          // A function that has yet to start will see every earlier removal.
          const isChecked = flight.lookup instanceof Promise;
          return this.#join(flight, pending, isChecked);
        }
        if (!flight?.isClosed) return this.#lead(pending);
      }
    }
    const found = this.#lookUp(query, "take");
    if (!(found instanceof Promise)) return this.#answer(pending, found);
    return found.then((found) => {
      if (!found.result) this.keyer.assertKey(query.key, inputs);
      return this.#answer(pending, found);
    });
  }

  #answer(pending: PendingCall, found: Lookup): unknown {
    if (found.result) return this.#hit(pending, found);
    const flight = this.#flightOf(pending.query);
    if (flight && this.#mayJoin(flight, pending) && isCurrent(flight, found)) {
      return this.#join(flight, pending, true);
    }
    if (this.#locks && found.ticket) return this.#lead(pending);
    return this.#runner.lead(pending.query, pending.inputs, found, "call");
  }

  #hit(pending: PendingCall, found: Lookup): unknown {
    const { value, promised } = found.result!;
    this.hits++;
    if (found.ticket) this.#refreshInBackground(pending, found);
    return promised ? Promise.resolve(value) : value;
  }

  /**
   * Looks the entry up, with the lock if there is one, and runs the function on
   * a miss. Later calls can join from the start of the lookup.
   */
  #lead(pending: PendingCall): unknown {
    const { query, inputs } = pending;
    const lookup = this.#locks
      ? this.#context.store.sharing!.waitForResultOrLock(
        (awaits) => this.#lookUp({ ...query, awaits }, "takeOrLock"),
        query.awaits,
      )
      : this.#lookUp(query, "take");
    if (!(lookup instanceof Promise)) {
      if (lookup.result) return this.#hit(pending, lookup);
      return this.#runner.lead(query, inputs, lookup, "call");
    }
    const outcome = this.#runner.lead(query, inputs, lookup, "call");
    // Registered after the runner's handler, so that this flight has ended
    // before a background refresh starts another.
    lookup.then((found) => found.result && this.#hit(pending, found))
      .catch(() => {});
    return outcome;
  }

  /**
   * Refreshes a stale entry, unless that is under way or has just failed. Never
   * rejects.
   */
  async #refreshInBackground(
    { query, inputs }: PendingCall,
    stale: Lookup,
  ): Promise<void> {
    const { partition, policy, label } = this.#target;
    const { backoff } = this.#runner;
    try {
      if (backoff.isPaused(query.key)) return;
      const flight = this.#flightOf(query);
      const isUnderWay = flight?.isRefresh && isCurrent(flight, stale) &&
        this.#isYounger(flight, policy.refreshMs);
      if (isUnderWay || !this.keyer.stillHasKey(query.key, inputs)) return;
      query = { ...query, awaits: true };
      const lookup = this.#locks
        ? partition.lookUp(query, "lock")
        : { ticket: stale.ticket };
      const isNeeded = lookup instanceof Promise ||
        !(lookup.result || lookup.holder);
      if (!isNeeded) return;
      try {
        await this.#runner.lead(query, inputs, lookup, "background");
      } catch (error) {
        backoff.recordFailure(query.key);
        throw error;
      }
    } catch (cause) {
      this.#context.settings.report(failure(
        `refresh an entry of ${label}`,
        cause,
        'The stale one is served until "staleMs" is over',
      ));
    }
  }

  #flightOf({ key }: Query): Flight | undefined {
    return this.#context.flights.get(this.#target.partition, key);
  }

  #isYounger({ started }: Flight, ms: number): boolean {
    return ms === Infinity || this.#context.settings.now() - started <= ms;
  }

  #mayJoin(flight: Flight, { query, joinsLeft }: PendingCall): boolean {
    const { calls, query: { tags } } = flight.run;
    return joinsLeft > 0 && !flight.isClosed &&
      calls < this.#context.settings.maxCalls &&
      query.tags.every((tag) => tags.includes(tag)) &&
      this.#isYounger(flight, this.#target.policy.joinMs);
  }

  /**
   * Shares the outcome of `flight`, or starts over if that may be wrong for
   * this call. With `isChecked`, no removal lies between the run's start and
   * the call's.
   */
  async #join(
    flight: Flight,
    pending: PendingCall,
    isChecked: boolean,
  ): Promise<unknown> {
    const { query, inputs, joinsLeft } = pending;
    const retry = (joinsLeft: number) => {
      this.keyer.assertKey(query.key, inputs);
      return this.#serve({ query, inputs, joinsLeft });
    };
    flight.run.calls++;
    const lookup = await flight.lookup;
    if (lookup.result || lookup.holder) {
      // The function did not run. This call takes the entry itself, to count
      // toward `maxCalls`.
      const found = await this.#lookUp(query, "take");
      return found.result ? this.#hit(pending, found) : retry(joinsLeft);
    }
    const { sharing } = this.#context.store;
    if (
      !isChecked && !await sharing!.checkRun(flight.run, lookup.ticket, query)
    ) {
      flight.run.calls--;
      if (this.#flightOf(query) !== flight) return retry(joinsLeft);
      this.keyer.assertKey(query.key, inputs);
      return this.#lead(pending);
    }
    const [outcome] = await Promise.allSettled([flight.outcome]);
    if (flight.inputsChanged && !areIdentical(flight.inputs, inputs)) {
      return retry(0);
    }
    if (outcome.status === "fulfilled") {
      this.hits++;
      return outcome.value!();
    }
    const [own, leaders] = [inputs, flight.inputs].map(abortedSignals);
    if ([...leaders].some((signal) => !own.has(signal))) {
      return retry(joinsLeft);
    }
    if (own.size === 0 && looksAborted(outcome.reason)) {
      return retry(joinsLeft - 1);
    }
    throw outcome.reason;
  }
}

/** Whether nothing was removed between the flight's lookup and `later`. */
function isCurrent({ lookup }: Flight, later: Lookup): boolean {
  return lookup instanceof Promise || isStillValid(lookup.ticket, later.ticket);
}
