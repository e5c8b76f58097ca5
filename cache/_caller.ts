// The course of one call: find its key, look it up, else run and store.
import { decode, encode } from "./_codec.ts";
import { damagedEntry } from "./_failures.ts";
import type { Flights } from "./_flights.ts";
import { labelOf, readsReceiver } from "./_inspect.ts";
import { isObject, isThenable } from "./_kind.ts";
import type { Settings } from "./_options.ts";
import type { Path } from "./_path_map.ts";
import { show } from "./_show.ts";
import {
  type Awaitable,
  NO_TICKET,
  type Result,
  type Shelf,
  type Store,
  type Ticket,
} from "./_store.ts";
import type { Cacheable } from "./types.ts";

/** What all functions of one cache share. */
export interface Context {
  readonly store: Store;
  readonly settings: Settings;
  /** A flight has no result if its lookup found that nothing needs to run. */
  readonly flights: Flights<Result | undefined>;
}

export interface Target {
  readonly fn: Cacheable;
  readonly key: Cacheable | undefined;
  readonly isMethod: boolean;
  readonly shelf: Shelf;
}

interface Run {
  value: unknown;
  ticket: Ticket;
}

export class Caller {
  hits = 0;
  misses = 0;
  readonly #label: string;
  /** Whether calls with different receivers have different entries. */
  readonly usesThis: boolean;
  readonly #context: Context;
  readonly #target: Target;

  constructor(context: Context, target: Target) {
    this.#context = context;
    this.#target = target;
    const { fn, key, isMethod } = target;
    this.#label = labelOf(fn);
    // A `key` stands in for `this` if it reads it, or where nothing else can.
    const isReplaced = key && (context.store.lasting || readsReceiver(key));
    this.usesThis = !isReplaced && (isMethod || readsReceiver(fn));
  }

  /** Serves a call from a store that answers at once. */
  callLocal(receiver: unknown, args: unknown[]): unknown {
    const { fn, shelf } = this.#target;
    const key = this.#keyOf(receiver, args);
    const shared = this.#context.flights.join(shelf, key);
    if (shared) return shared.then((result) => this.#share(result!));

    const found = this.#read(key, shelf.take(key) as Result | Ticket);
    if (typeof found !== "number") {
      return found.promised ? Promise.resolve(found.value) : found.value;
    }
    this.misses++;
    const value = Reflect.apply(fn, receiver, args);
    if (!isThenable(value)) {
      return this.#unpack(this.#save(key, value, false, 1, found) as Result);
    }
    const run = Promise.resolve(value).then((value) => ({
      value,
      ticket: found,
    }));
    return this.#fly(key, run).then((result) => this.#unpack(result!));
  }

  /** Serves a call from a store that answers with promises. */
  async callRemote(receiver: unknown, args: unknown[]): Promise<unknown> {
    const { shelf } = this.#target;
    const key = this.#keyOf(receiver, args);
    for (let shared; (shared = this.#context.flights.join(shelf, key));) {
      const result = await shared;
      if (result) return this.#share(result);
      // The store has an entry, and each call must be counted against it.
      const found = this.#read(key, await shelf.take(key));
      if (typeof found !== "number") return found.value;
    }

    let found: Result | Ticket;
    const lookUpOrRun = async (): Promise<Run | undefined> => {
      found = this.#read(key, await shelf.take(key));
      if (typeof found !== "number") return undefined;
      this.#assertUnchanged(key, receiver, args);
      this.misses++;
      const value = await Reflect.apply(this.#target.fn, receiver, args);
      return { value, ticket: found };
    };
    const result = await this.#fly(key, lookUpOrRun());
    return result ? this.#unpack(result) : (found! as Result).value;
  }

  delete(receiver: unknown, args: unknown[]): Awaitable<boolean> {
    const { shelf, isMethod } = this.#target;
    if (isMethod && this.usesThis && receiver === undefined) {
      throw new TypeError(
        `Cannot delete an entry of ${this.#label}: each object has its own. ` +
          "Name the object, as in method.delete.call(object, ...args).",
      );
    }
    const key = this.#keyOf(receiver, args);
    this.#context.flights.drop(shelf, key);
    return shelf.delete(key);
  }

  clear(): Awaitable<void> {
    this.#context.flights.dropShelf(this.#target.shelf);
    return this.#target.shelf.clear();
  }

  #keyOf(self: unknown, args: unknown[]): Path {
    const { shelf, key } = this.#target;
    const receiver = this.usesThis ? self : undefined;
    if (!key) {
      return shelf.keyOf({ receiver, values: args, keyed: false }, this.#label);
    }
    const value = Reflect.apply(key, self, args);
    // Both are slips that would make every call look alike, or none.
    if (value === undefined || isThenable(value)) {
      throw new TypeError(
        `Cannot cache a call of ${this.#label}: "key" returned ` +
          `${show(value)}. Return the data that identifies the call, or null.`,
      );
    }
    return shelf.keyOf({ receiver, values: [value], keyed: true }, this.#label);
  }

  /** The function starts after the lookup, by when its caller has moved on. */
  #assertUnchanged(key: Path, receiver: unknown, args: unknown[]): void {
    if (!isObject(receiver) && !args.some(isObject)) return;
    if (this.#keyOf(receiver, args).every((part, i) => part === key[i])) return;
    throw new TypeError(
      `Cannot cache a call of ${this.#label}: its arguments changed during ` +
        "the lookup. Await the call before changing them, or pass copies.",
    );
  }

  /** Decodes and counts a hit. */
  #read(key: Path, found: Result | Ticket): Result | Ticket {
    if (typeof found === "number") return found;
    try {
      const value = this.#unpack(found);
      this.hits++;
      return { value, promised: found.promised };
    } catch (error) {
      this.#discard(key, error);
      return NO_TICKET;
    }
  }

  /** Drops an intact entry that this runtime cannot decode. Never rejects. */
  async #discard(key: Path, cause: unknown): Promise<void> {
    const { report } = this.#context.settings;
    report(damagedEntry(this.#label, cause));
    try {
      await this.#target.shelf.delete(key);
    } catch (error) {
      report(error as Error);
    }
  }

  #share(result: Result): unknown {
    this.hits++;
    return this.#unpack(result);
  }

  #fly(key: Path, run: Promise<Run | undefined>): Promise<Result | undefined> {
    return this.#context.flights.start(
      this.#target.shelf,
      key,
      run,
      (run, calls, stands) =>
        run &&
        this.#save(
          key,
          run.value,
          true,
          calls,
          stands ? run.ticket : NO_TICKET,
        ),
    );
  }

  /** Returns the result that the calls are to get. */
  #save(
    key: Path,
    value: unknown,
    promised: boolean,
    calls: number,
    ticket: Ticket,
  ): Awaitable<Result> {
    const result = { value: this.#pack(value), promised };
    if (ticket === NO_TICKET || calls >= this.#context.settings.maxCalls) {
      return result;
    }
    const rival = this.#target.shelf.put(key, result, calls, ticket);
    return rival instanceof Promise
      ? rival.then((rival) => rival ?? result)
      : rival ?? result;
  }

  #pack(value: unknown): unknown {
    if (this.#context.store.copies) return encode(value, this.#label);
    if (!isIterator(value)) return value;
    throw new TypeError(
      `Cannot cache the result of ${this.#label}: it is an iterator, which ` +
        "the first caller would use up. Return an array in its place.",
    );
  }

  #unpack({ value }: Result): unknown {
    return this.#context.store.copies ? decode(value as string) : value;
  }
}

function isIterator(value: unknown): boolean {
  return isObject(value) &&
    /(Iterator|Iterator Helper|Generator)\]$/
      .test(Object.prototype.toString.call(value));
}
