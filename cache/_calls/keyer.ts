// Finds the key of a call, and tells whether the call still has it later.
import { show } from "../../_internal/errors.ts";
import { isObject, isSameList } from "../../_internal/objects.ts";
import type { Path } from "../_keys/path_map.ts";
import type { Partition } from "../_stores/store.ts";
import { isThenable } from "../_values/kind.ts";
import type { Cacheable } from "../types.ts";
import { readsReceiver } from "./function_traits.ts";
import type { Inputs, Policy } from "./policy.ts";

/** Calls with the very same objects see the same changes to them. */
export function areIdentical(a: Inputs, b: Inputs): boolean {
  return a.receiver === b.receiver && isSameList(a.args, b.args);
}

/** A cached function, with its options and its part of the store. */
export interface Target {
  readonly fn: Cacheable;
  /** What messages call the function. */
  readonly label: string;
  readonly key: Cacheable | undefined;
  readonly isMethod: boolean;
  readonly partition: Partition;
  readonly policy: Policy;
}

export class Keyer {
  /** Whether calls with different receivers have different entries. */
  readonly usesThis: boolean;
  readonly #target: Target;
  readonly #label: string;
  #hasReceivers: boolean;

  constructor(target: Target, isLasting: boolean) {
    const { fn, key, isMethod } = this.#target = target;
    this.#label = target.label;
    // A `key` may leave out what the function reads of `this`. In memory the
    // object's identity is added to be safe. A file or Redis must rely on
    // `key`.
    this.usesThis = !(key && isLasting) && (isMethod || readsReceiver(fn));
    this.#hasReceivers = this.usesThis && isMethod;
  }

  /** Whether some entries may belong to a receiver. */
  get hasReceivers(): boolean {
    return this.#hasReceivers;
  }

  keyOf({ receiver: self, args }: Inputs): Path {
    const { partition, key } = this.#target;
    const receiver = this.usesThis ? self : undefined;
    const values = key ? [this.#reduce(key, self, args)] : args;
    const path = partition.keyOf(
      { receiver, values, keyed: !!key },
      this.#label,
    );
    if (receiver !== undefined) this.#hasReceivers = true;
    return path;
  }

  /** Whether `inputs`, which once had the key `path`, have it now. */
  stillHasKey(path: Path | undefined, inputs: Inputs): boolean {
    if (!this.#canChange(inputs)) return true;
    const now = this.#tryKeyOf(inputs);
    return !!now && !!path && isSameList(now, path);
  }

  /** Returns a test of whether `inputs` are still as they are now. */
  watch(inputs: Inputs): () => boolean {
    const path = this.#canChange(inputs) ? this.#tryKeyOf(inputs) : undefined;
    return () => this.stillHasKey(path, inputs);
  }

  /** Throws unless `inputs` still have the key `path`. */
  assertKey(path: Path, inputs: Inputs): void {
    if (!this.stillHasKey(path, inputs)) throw this.changedError();
  }

  /** The error for a call whose inputs no longer have its key. */
  changedError(): TypeError {
    const what = this.#target.key ? 'what "key" returns' : "its arguments";
    return new TypeError(
      `Cannot cache a call of ${this.#label}: ${what} changed before it ` +
        "could start. Await the call before changing its data, or pass copies.",
    );
  }

  #canChange({ receiver, args }: Inputs): boolean {
    return args.some(isObject) || (!!this.#target.key && isObject(receiver));
  }

  #tryKeyOf(inputs: Inputs): Path | undefined {
    try {
      return this.keyOf(inputs);
    } catch {
      // They had a key when the call began, so they have changed.
      return undefined;
    }
  }

  #reduce(key: Cacheable, receiver: unknown, args: unknown[]): unknown {
    const value = Reflect.apply(key, receiver, args);
    // A forgotten `return` would give all calls one key, and an async `key`
    // would give each its own.
    if (value !== undefined && !isThenable(value)) return value;
    throw new TypeError(
      `Cannot cache a call of ${this.#label}: "key" returned ` +
        `${show(value)}. Return the data that identifies the call, or null.`,
    );
  }
}
