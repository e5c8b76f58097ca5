// The course of one call: look it up, else share a run, else lead one.
import { failure } from "../_stores/failures.ts";
import {
  after,
  type Awaitable,
  type Lookup,
  type Mode,
  type Query,
} from "../_stores/store.ts";
import { stands } from "../_stores/tickets.ts";
import { abortedSignals, looksAborted } from "./aborts.ts";
import type { Flight } from "./flights.ts";
import { areIdentical, type Inputs } from "./inputs.ts";
import { Keyer, type Target } from "./keyer.ts";
import { waitForResultOrLock } from "./lock_wait.ts";
import { NO_TAGS } from "./policy.ts";
import { Results } from "./results.ts";
import { type Context, Runner } from "./runner.ts";

/** One call, on its way. */
interface Attempt {
  readonly query: Query;
  readonly inputs: Inputs;
  /** How many more runs it may join that are aborted for no visible reason. */
  readonly chances: number;
}

const CHANCES = 2;

export class Caller {
  hits = 0;
  readonly keyer: Keyer;
  readonly #context: Context;
  readonly #target: Target;
  readonly #results: Results;
  readonly #runner: Runner;
  /** Whether processes share the store, and agree on who computes. */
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
    const attempt = { query, inputs, chances: CHANCES };
    const glance = this.#target.partition.glance?.(query);
    if (!glance) return this.#serve(attempt);
    return glance.then((result) => {
      if (!result) return this.#serve(attempt);
      const found = this.#results.read(query, { result });
      if (!found.result) return this.#answer(attempt, found);
      this.hits++;
      return found.result.value;
    });
  }

  has(inputs: Inputs): Awaitable<boolean> {
    const query = { ...this.#queryOf(inputs), awaits: false };
    return after(this.#look(query, "peek"), ({ result }) => !!result);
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

  #look(query: Query, mode: Mode): Awaitable<Lookup> {
    const found = this.#target.partition.look(query, mode);
    return found instanceof Promise
      ? found.then((found) => this.#results.read(query, found))
      : this.#results.read(query, found);
  }

  #serve(attempt: Attempt): unknown {
    const { query, inputs } = attempt;
    if (this.#context.store.remote) {
      // A call that asked by itself could be answered after the run had ended.
      const flight = this.#flightOf(query);
      if (!flight?.isRefresh) {
        if (flight && this.#admits(flight, attempt)) {
          // A function that has yet to start will see every earlier removal.
          const isChecked = flight.lookup instanceof Promise;
          return this.#follow(flight, attempt, isChecked);
        }
        if (!flight?.isClosed) return this.#lead(attempt);
      }
    }
    const found = this.#look(query, "take");
    if (!(found instanceof Promise)) return this.#answer(attempt, found);
    return found.then((found) => {
      if (found.result || this.keyer.holds(query.key, inputs)) {
        return this.#answer(attempt, found);
      }
      throw this.keyer.changed();
    });
  }

  #answer(attempt: Attempt, found: Lookup): unknown {
    if (found.result) return this.#hit(attempt, found);
    const flight = this.#flightOf(attempt.query);
    if (flight && this.#admits(flight, attempt) && isCurrent(flight, found)) {
      return this.#follow(flight, attempt, true);
    }
    if (this.#locks && found.ticket) return this.#lead(attempt);
    return this.#runner.lead(attempt.query, attempt.inputs, found, "call");
  }

  #hit(attempt: Attempt, found: Lookup): unknown {
    const { value, promised } = found.result!;
    this.hits++;
    if (found.ticket) this.#revalidate(attempt, found);
    return promised ? Promise.resolve(value) : value;
  }

  /** Looks, waits for the lock if there is one, and runs if it still must. */
  #lead(attempt: Attempt): unknown {
    const { query, inputs } = attempt;
    const lookup = this.#locks
      ? waitForResultOrLock(
        (awaits) => this.#look({ ...query, awaits }, "takeOrLock"),
        query.awaits,
      )
      : this.#look(query, "take");
    if (!(lookup instanceof Promise)) {
      if (lookup.result) return this.#hit(attempt, lookup);
      return this.#runner.lead(query, inputs, lookup, "call");
    }
    const outcome = this.#runner.lead(query, inputs, lookup, "call");
    // This comes second, so the flight has landed when a refresh starts.
    lookup.then((found) => found.result && this.#hit(attempt, found))
      .catch(() => {});
    return outcome;
  }

  /** Starts the one refresh of a stale entry. Never throws. */
  async #revalidate({ query, inputs }: Attempt, stale: Lookup): Promise<void> {
    const { partition, policy, label } = this.#target;
    const { backoff } = this.#runner;
    try {
      if (backoff.isPaused(query.key)) return;
      const flight = this.#flightOf(query);
      const isUnderWay = flight?.isRefresh && isCurrent(flight, stale) &&
        this.#isYounger(flight, policy.refreshMs);
      if (isUnderWay || !this.keyer.holds(query.key, inputs)) return;
      query = { ...query, awaits: true };
      const lookup = this.#locks
        ? partition.look(query, "lock")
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

  #admits(flight: Flight, { query, chances }: Attempt): boolean {
    const { calls, query: { tags } } = flight.run;
    return chances > 0 && !flight.isClosed &&
      calls < this.#context.settings.maxCalls &&
      query.tags.every((tag) => tags.includes(tag)) &&
      this.#isYounger(flight, this.#target.policy.joinMs);
  }

  /**
   * Shares the outcome of `flight`, or starts over if that may not fit.
   * `isChecked` is whether it is known that no removal lies between the two.
   */
  async #follow(
    flight: Flight,
    attempt: Attempt,
    isChecked: boolean,
  ): Promise<unknown> {
    const { query, inputs, chances } = attempt;
    const retry = (chances: number) => {
      if (!this.keyer.holds(query.key, inputs)) throw this.keyer.changed();
      return this.#serve({ query, inputs, chances });
    };
    flight.run.calls++;
    const lookup = await flight.lookup;
    if (lookup.result || lookup.holder) {
      // Nothing runs, and each call must be counted against the entry.
      const found = await this.#look(query, "take");
      return found.result ? this.#hit(attempt, found) : retry(chances);
    }
    if (!isChecked && !await this.#isStillCurrent(flight, query)) {
      flight.run.calls--;
      if (this.#flightOf(query) !== flight) return retry(chances);
      if (!this.keyer.holds(query.key, inputs)) throw this.keyer.changed();
      return this.#lead(attempt);
    }
    const [outcome] = await Promise.allSettled([flight.outcome]);
    if (flight.strayed && !areIdentical(flight.inputs, inputs)) {
      return retry(0);
    }
    if (outcome.status === "fulfilled") {
      this.hits++;
      return outcome.value!();
    }
    const [own, leaders] = [inputs, flight.inputs].map(abortedSignals);
    if ([...leaders].some((signal) => !own.has(signal))) return retry(chances);
    if (own.size === 0 && looksAborted(outcome.reason)) {
      return retry(chances - 1);
    }
    throw outcome.reason;
  }

  /** Asks the store. Without both tickets, any removal may have happened. */
  async #isStillCurrent(flight: Flight, query: Query): Promise<boolean> {
    const began = (flight.lookup as Lookup).ticket;
    if (!began) return false;
    const { ticket } = await this.#target.partition.look(query, "ticket");
    if (stands(began, ticket)) return true;
    if (ticket) flight.run.stands = false;
    return false;
  }
}

/** Whether nothing was removed between the flight's lookup and `later`. */
function isCurrent({ lookup }: Flight, later: Lookup): boolean {
  return lookup instanceof Promise || stands(lookup.ticket, later.ticket);
}
