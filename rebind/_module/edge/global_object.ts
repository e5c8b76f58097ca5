// An instance's global object. It shows the program's globals, but for those
// that the instance has its own of, and keeps to itself whatever is written to it.
import type { Method } from "../../../_internal/function_text.ts";
import { entryOf, findMember } from "../../../_internal/objects.ts";
import { COVERAGE_GLOBALS } from "../../../_internal/toolchains/compiled_exports.ts";
import { isProgramsOwn, Leftovers, mayBeLeftGlobal } from "./leftovers.ts";
import { OwnCopy } from "./own_copy.ts";
import type { Watch } from "./program_changes.ts";

/** `EventTarget`'s methods check their receiver. */
const CHECKS_RECEIVER =
  /^(removeEventListener|dispatchEvent|postMessage|close)$/;

const real: Record<PropertyKey, unknown> = globalThis;

export interface GlobalOwner {
  readonly watch: Watch;
  /** What the instance has in the place of one of the program's globals, if anything. */
  provide(name: PropertyKey): unknown;
  /** Whether the code that is reading this member now will give it a value if it has none. */
  isFirstRead(key: PropertyKey): boolean;
  onChange(key: PropertyKey): void;
  /** Keeps a task for disposal. */
  defer(task: () => void): void;
}

export class GlobalObject {
  readonly object: Record<PropertyKey, unknown>;
  readonly copy: OwnCopy;
  readonly #owner: GlobalOwner;

  constructor(owner: GlobalOwner) {
    this.#owner = owner;
    const methods = new WeakMap<Method, Method>();
    const leftovers = new Leftovers({
      mayBeLeft: mayBeLeftGlobal,
      isFirstRead: owner.isFirstRead,
      onHide: owner.onChange,
    });
    this.copy = new OwnCopy(() => real, {
      show(value, key) {
        owner.watch.addGlobal(key, value);
        return owner.provide(key) ??
          (typeof value === "function" && CHECKS_RECEIVER.test(String(key))
            ? entryOf(methods, value as Method, () => value.bind(real))
            : value);
      },
      // A symbol on the global object is where a package keeps its state.
      hides: (key) =>
        leftovers.hides(key) ||
        (typeof key === "symbol" && isProgramsOwn(key)),
      onAsk: (key) => leftovers.ask(key),
      divert: (key, value) =>
        COVERAGE_GLOBALS.includes(key)
          ? Reflect.set(real, key, value)
          : setsInProgram(key)
          ? this.#setInProgram(key, value)
          : undefined,
      onChange: (key) => owner.onChange(key),
    });
    this.object = this.copy.object;
  }

  /** The value of a global, as a bare name reads it. */
  read(name: string): unknown {
    return this.copy.read(name);
  }

  has(name: string): boolean {
    return this.copy.has(name);
  }

  isAccessor(name: string): boolean {
    return this.copy.isAccessor(name);
  }

  #setInProgram(key: PropertyKey, value: unknown): boolean {
    const before = real[key];
    this.#owner.defer(() =>
      real[key] === value && Reflect.set(real, key, before)
    );
    return Reflect.set(real, key, value);
  }
}

/** Handlers such as `onmessage` work only on the real object, as does jsdom's `location`. */
function setsInProgram(key: PropertyKey): boolean {
  if (key !== "location" && !String(key).startsWith("on")) return false;
  const { set, configurable } = findMember(real, key)?.descriptor ?? {};
  return set !== undefined && (key !== "location" || !configurable);
}
