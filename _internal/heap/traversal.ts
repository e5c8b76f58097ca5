// The one walk over the heap, and the one budget that bounds it. What a walk
// looks for, and which links it follows, is up to its caller.
import { entryOf } from "../objects.ts";

/** Reading a property is one step. A question to the inspector takes as long as this many. */
export const INSPECTOR_STEPS = 25;

/** The work that is left, in steps. Several walks may share one. */
export class StepBudget {
  readonly limit: number;
  used = 0;

  constructor(limit: number) {
    this.limit = limit;
  }

  get isSpent(): boolean {
    return this.used > this.limit;
  }

  /** Counts `steps`, and says whether the budget covered them. */
  spend(steps: number): boolean {
    return (this.used += steps) <= this.limit;
  }
}

/** What {@link Walk.run} gives if its budget ended before its queue did. */
export const OUT_OF_STEPS: unique symbol = Symbol("out of steps");

/** A breadth-first walk. It keeps a queue, so no depth can overflow the stack. */
export class Walk<Visit> {
  readonly budget: StepBudget;
  readonly #queue: Visit[] = [];
  readonly #seen = new Set<unknown>();
  #seenOn: Map<unknown, Set<unknown>> | undefined;
  #next = 0;

  constructor(budget: StepBudget) {
    this.budget = budget;
  }

  /**
   * Queues `visit`, unless `value` has been queued before. A method does other
   * things on another object, so it is new again with each `receiver`.
   */
  add(value: unknown, visit: Visit, receiver?: object): boolean {
    const seen = receiver === undefined
      ? this.#seen
      : entryOf(this.#seenOn ??= new Map(), receiver, () => new Set());
    if (seen.has(value)) return false;
    seen.add(value);
    this.#queue.push(visit);
    return true;
  }

  /** Queues `visit`, for a caller that has its own way to end cycles. */
  push(visit: Visit): void {
    this.#queue.push(visit);
  }

  has(value: unknown, receiver?: object): boolean {
    const seen = receiver ? this.#seenOn?.get(receiver) : this.#seen;
    return seen?.has(value) ?? false;
  }

  /**
   * Gives each queued visit to `policy`, for one step each. The policy queues
   * further visits, or ends the walk by returning a result. Running the walk
   * again goes on from there.
   */
  run<Result = never>(
    policy: (visit: Visit) => Result | undefined | void,
  ): Result | undefined | typeof OUT_OF_STEPS {
    while (this.#next < this.#queue.length) {
      if (!this.budget.spend(1)) return OUT_OF_STEPS;
      const result = policy(this.#queue[this.#next++]);
      if (result !== undefined) return result;
    }
  }
}
