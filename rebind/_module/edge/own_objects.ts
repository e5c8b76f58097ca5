// The objects that an instance has in the place of the program's.
import type { Method } from "../../../_internal/function_text.ts";
import { entryOf, isPlain } from "../../../_internal/objects.ts";
import { copyOfClass, type CopyOptions, OwnCopy } from "./own_copy.ts";

export class OwnObjects {
  /** What the instance has for an object of the program's, wherever a built-in exports that. */
  readonly substitutes: Map<unknown, unknown> = new Map();
  /** Each with its `OwnCopy`, if it is one. */
  readonly #own = new Map<unknown, OwnCopy | undefined>();
  readonly #versions = new WeakMap<object, unknown>();

  has(value: unknown): boolean {
    return this.#own.has(value);
  }

  add<T>(value: T): T {
    this.#own.set(value, undefined);
    return value;
  }

  /** A copy that follows whatever object `real` gives. */
  follow(real: () => object, options: CopyOptions): OwnCopy {
    const copy = new OwnCopy(real, options);
    this.#own.set(copy.object, copy);
    return copy;
  }

  copyBehind(value: unknown): OwnCopy | undefined {
    return this.#own.get(value);
  }

  /** A new substitute for `value`. A class's is as quick as the real one, and keeps the members that it has now. */
  copyOf(value: object): object {
    if (typeof value !== "function" && !Array.isArray(value)) {
      return this.followerOf(value);
    }
    const copy = this.add(
      Array.isArray(value) ? [...value] : copyOfClass(value as Method),
    );
    this.substitutes.set(value, copy);
    return copy;
  }

  /** A new substitute for `real`, which goes on showing the program's changes to that. */
  followerOf(real: object): object {
    const copy: OwnCopy = this.follow(
      () => real,
      isPlain(real) || typeof real === "function"
        ? {}
        : { show: (value, key) => copy.bound(value, key) },
    );
    this.substitutes.set(real, copy.object);
    return copy.object;
  }

  /** What `make` gave the first time for `value`, or else `value` itself. */
  versionOf(value: object, make: () => unknown): unknown {
    return entryOf(this.#versions, value, make) ?? value;
  }
}
