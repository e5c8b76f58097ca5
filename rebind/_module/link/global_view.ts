// An instance's global object. It shows the program's globals, but for those
// that keys replace, and keeps to itself whatever the instance assigns.
import type { Method } from "../../../_internal/function_text.ts";
import { entryOf, findMember } from "../../../_internal/objects.ts";
import { COVERAGE_GLOBALS } from "../../../_internal/toolchains/compiled_exports.ts";
import type { GlobalPlan } from "./global_routes.ts";
import { coverWith, filled, noteCover } from "./replacement.ts";

/** The runtimes' globals that look like a program's: enumerable, and no accessor. */
const PLATFORM =
  /^((set|clear)(Timeout|Interval|Immediate)|(add|remove)EventListener|dispatchEvent|fetch|atob|btoa|queueMicrotask|structuredClone|reportError|performance|crypto|navigator|console|process|Buffer|Deno|Bun|global|self|window|document|location|name|close)$/;

const real: Record<PropertyKey, unknown> = globalThis;

function isProgramsOwn(key: PropertyKey): boolean {
  const own = Reflect.getOwnPropertyDescriptor(real, key);
  return own?.enumerable === true && "value" in own &&
    !(typeof key === "string" && PLATFORM.test(key));
}

export class GlobalView {
  readonly object: Record<PropertyKey, unknown>;
  readonly #own: Record<PropertyKey, unknown> = Object.create(null);
  readonly #hidden = new Set<PropertyKey>();
  readonly #covers = new Map<PropertyKey, (value: unknown) => unknown>();
  readonly #methods = new WeakMap<Method, Method>();
  readonly #watchers: ((global: object) => void)[] = [];

  /** `onAssign` hears of each global that the instance assigns or deletes. */
  constructor(
    plan: GlobalPlan,
    values: ReadonlyMap<string, unknown>,
    onAssign: (key: PropertyKey) => void,
  ) {
    const own = this.#own;
    // What the program's instance of the graph has put there, a second program would lack.
    for (const name of plan.created) {
      if (isProgramsOwn(name)) this.#hidden.add(name);
    }
    for (const [name, tree] of plan.replaced) {
      if (tree.key !== undefined) own[name] = values.get(tree.key);
      if (tree.members.size > 0) {
        this.#covers.set(name, coverWith(filled(tree, values)));
      }
    }
    const change = (key: PropertyKey, apply: () => boolean) => {
      onAssign(key);
      const done = apply();
      for (const watcher of this.#watchers) watcher(this.object);
      return done;
    };
    this.object = new Proxy(own, {
      get: (_, key) => this.#read(key),
      has: (_, key) => key in own || this.#shows(key),
      set: (_, key, value, receiver) =>
        receiver !== this.object
          ? Reflect.set(own, key, value, receiver)
          : this.#isForProgram(key)
          ? Reflect.set(real, key, value)
          : change(key, () => Reflect.set(own, key, value)),
      defineProperty: (_, key, descriptor) =>
        change(
          key,
          () =>
            Reflect.defineProperty(own, key, {
              ...this.#describe(key, descriptor),
              ...descriptor,
            }),
        ),
      deleteProperty: (_, key) =>
        change(
          key,
          () => this.#hidden.add(key) && Reflect.deleteProperty(own, key),
        ),
      getOwnPropertyDescriptor: (_, key) => this.#describe(key),
      ownKeys: () => [
        ...new Set([
          ...Reflect.ownKeys(real).filter((key) => this.#shows(key)),
          ...Reflect.ownKeys(own),
        ]),
      ],
      getPrototypeOf: () => Reflect.getPrototypeOf(real),
      setPrototypeOf: () => false,
      preventExtensions: () => false,
    });
    noteCover(this.object, real);
  }

  /** The overlay of a global such as `Date`, given the real one. */
  shown(value: unknown): unknown {
    for (const [name, cover] of this.#covers) {
      if (value === real[name] && !(name in this.#own)) return cover(value);
    }
    return value;
  }

  /** Runs `refresh` now, and whenever the instance changes a global. */
  watch(refresh: (global: object) => void): void {
    this.#watchers.push(refresh);
    refresh(this.object);
  }

  /** A symbol on the global object is where a package keeps its state. */
  #shows(key: PropertyKey): boolean {
    return key in real && !this.#hidden.has(key) &&
      !(typeof key === "symbol" && isProgramsOwn(key));
  }

  /** Coverage counters, and handlers such as `onmessage`, work only on the real object. */
  #isForProgram(key: PropertyKey): boolean {
    return COVERAGE_GLOBALS.includes(key) ||
      (!(key in this.#own) && String(key).startsWith("on") &&
        findMember(real, key)?.descriptor.set !== undefined);
  }

  #read(key: PropertyKey): unknown {
    const isOwn = key in this.#own;
    if (!isOwn && !this.#shows(key)) return undefined;
    const value = isOwn ? Reflect.get(this.#own, key, this.object) : real[key];
    if (value === real) return this.object;
    const cover = this.#covers.get(key);
    if (cover) return cover(value);
    // `EventTarget`'s methods check their receiver.
    const isChecked = !isOwn && typeof value === "function" &&
      /^((add|remove)EventListener|dispatchEvent|postMessage|close)$/.test(
        String(key),
      );
    return isChecked
      ? entryOf(this.#methods, value as Method, () => value.bind(real))
      : value;
  }

  /** With `change`, only what that leaves as it is. */
  #describe(
    key: PropertyKey,
    change?: PropertyDescriptor,
  ): PropertyDescriptor | undefined {
    if (key in this.#own) {
      return change
        ? undefined
        : Reflect.getOwnPropertyDescriptor(this.#own, key);
    }
    const shown = this.#shows(key) &&
      Reflect.getOwnPropertyDescriptor(real, key);
    if (!shown) return undefined;
    const attributes = { enumerable: shown.enumerable, configurable: true };
    return change?.get || change?.set
      ? attributes
      : { ...attributes, value: this.#read(key), writable: true };
  }
}
