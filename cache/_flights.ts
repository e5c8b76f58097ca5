// Keeps track of the runs in progress, so that concurrent calls share one.
import { type Path, PathMap } from "./_path_map.ts";
import type { Shelf } from "./_store.ts";

export interface Flight<T> {
  /** How many calls wait for it, the one that started it included. */
  calls: number;
  outcome: Promise<T>;
}

export class Flights<T> {
  #byShelf = new WeakMap<Shelf, PathMap<Flight<T>>>();
  readonly #maxCalls: number;

  constructor(maxCalls: number) {
    this.#maxCalls = maxCalls;
  }

  /** The outcome of the run for `key`, if that can serve one more call. */
  join(shelf: Shelf, key: Path): Promise<T> | undefined {
    const flight = this.#byShelf.get(shelf)?.get(key);
    if (!flight || flight.calls >= this.#maxCalls) return undefined;
    flight.calls++;
    return flight.outcome;
  }

  /**
   * Lets calls join until `work` settles. `finish` is told how many there were,
   * and whether the run still stands: it was neither dropped nor superseded.
   */
  start<Work>(
    shelf: Shelf,
    key: Path,
    work: Promise<Work>,
    finish: (work: Work, calls: number, stands: boolean) => T | Promise<T>,
  ): Promise<T> {
    const land = () => {
      const stands = this.#byShelf.get(shelf)?.get(key) === flight;
      if (stands) this.drop(shelf, key);
      return stands;
    };
    const flight: Flight<T> = {
      calls: 1,
      outcome: work.then(
        (done) => finish(done, flight.calls, land()),
        (error) => {
          land();
          throw error;
        },
      ),
    };
    let flights = this.#byShelf.get(shelf);
    if (!flights) this.#byShelf.set(shelf, flights = new PathMap());
    flights.set(key, flight);
    return flight.outcome;
  }

  drop(shelf: Shelf, key: Path): void {
    this.#byShelf.get(shelf)?.delete(key);
  }

  dropShelf(shelf: Shelf): void {
    this.#byShelf.delete(shelf);
  }

  dropAll(): void {
    this.#byShelf = new WeakMap();
  }
}
