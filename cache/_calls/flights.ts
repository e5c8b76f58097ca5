// Keeps track of a cache object's runs in progress. A removal marks those that
// it affects, so that they are neither stored nor joined.
import { entryOf, isSameList } from "../../_internal/objects.ts";
import { type Path, PathMap } from "../_keys/path_map.ts";
import type { Awaitable, Lookup, Partition, Query } from "../_stores/store.ts";
import type { Inputs } from "./policy.ts";

/** Returns a run's result for one of its calls: a new copy, if the store copies. */
export type Delivery = () => unknown;

/** One run of a function, from its call until it is stored or given up. */
export interface Run {
  readonly partition: Partition;
  readonly query: Query;
  /** How many calls wait for it. */
  calls: number;
  /** False once a removal or a newer result has made it out of date. */
  isValid: boolean;
}

/** A run that other calls can join. */
export interface Flight {
  readonly run: Run;
  /** The inputs of the call that started it. */
  readonly inputs: Inputs;
  /**
   * During a refresh the old entry is still served, so calls look it up before
   * they join.
   */
  readonly isRefresh: boolean;
  lookup: Awaitable<Lookup>;
  started: number;
  /** Whether its inputs changed, so that its outcome may not fit its key. */
  inputsChanged: boolean;
  /**
   * Whether the result is being stored with its count of calls, so that no more
   * can join.
   */
  isClosed: boolean;
  /** Resolves to nothing if the lookup found that the function need not run. */
  outcome: Promise<Delivery | undefined>;
}

export class Flights {
  /** Oldest first. */
  readonly #runs = new Set<Run>();
  /**
   * The runs that are still going although a later one has started for their
   * key.
   */
  readonly #olderRuns = new Set<Run>();
  readonly #latest = new WeakMap<Partition, PathMap<Flight>>();

  begin(partition: Partition, query: Query, calls: number): Run {
    const run = { partition, query, calls, isValid: true };
    this.#runs.add(run);
    return run;
  }

  end(run: Run): void {
    this.#runs.delete(run);
    this.#olderRuns.delete(run);
  }

  /** The latest flight for `key`, unless it is out of date. */
  get(partition: Partition, key: Path): Flight | undefined {
    const flight = this.#latest.get(partition)?.get(key);
    return flight?.run.isValid ? flight : undefined;
  }

  add(flight: Flight): void {
    const { partition, query } = flight.run;
    const older = this.get(partition, query.key);
    if (older) this.#olderRuns.add(older.run);
    entryOf(this.#latest, partition, () => new PathMap())
      .set(query.key, flight);
  }

  /** Ends a flight, and its run. */
  endFlight(flight: Flight): void {
    const { partition, query: { key } } = flight.run;
    const flights = this.#latest.get(partition)!;
    if (flights.get(key) === flight) flights.delete(key);
    this.end(flight.run);
  }

  /** Keeps the earlier runs for its key from overwriting the result of `run`. */
  stopOlderRuns(run: Run): void {
    if (this.#olderRuns.size > 0) {
      this.stopKey(run.partition, run.query.key, run);
    }
  }

  /** Stops the runs for `key`, or those of them that began before `until`. */
  stopKey(partition: Partition, key: Path, until?: Run): void {
    this.#stop(
      (run) => run.partition === partition && isSameList(run.query.key, key),
      until,
    );
  }

  stopTagged(tags: readonly string[]): void {
    const wanted = new Set(tags);
    this.#stop((run) => run.query.tags.some((tag) => wanted.has(tag)));
  }

  /** Stops the runs of one function, or of all. */
  stopAll(partition?: Partition): void {
    this.#stop((run) => !partition || run.partition === partition);
  }

  #stop(isConcerned: (run: Run) => boolean, until?: Run): void {
    for (const run of this.#runs) {
      if (run === until) return;
      if (!isConcerned(run)) continue;
      run.isValid = false;
      this.end(run);
    }
  }
}
