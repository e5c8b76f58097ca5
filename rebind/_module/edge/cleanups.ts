// What an instance has started in the program and disposal must stop: its timers,
// listeners and subscriptions.
import type { Method } from "../../../_internal/function_text.ts";
import { host } from "../../../_internal/host.ts";
import { isObject } from "../../../_internal/objects.ts";
import { likeReal } from "./served/wrappers.ts";

/** The most timers that are kept where a runtime knows them only by number. */
const MAX_NUMBERS = 10_000;

const PROMISIFY = Symbol.for("nodejs.util.promisify.custom");

interface Cleanup {
  /** The runtime holds a timer or a listener for as long as it matters. */
  readonly handle: WeakRef<object> | number;
  readonly stop: (handle: never) => void;
}

export class Cleanups {
  #all: Cleanup[] = [];
  #pruneAt = 64;
  #tasks: (() => void)[] = [];
  #aborter: AbortController | undefined;

  /** `stop` must not hold `handle`. */
  add<Handle>(handle: Handle, stop: (handle: Handle) => void): void {
    const held = isObject(handle) ? new WeakRef(handle) : Number(handle);
    if (this.#all.push({ handle: held, stop }) < this.#pruneAt) return;
    const recent = this.#all.length - MAX_NUMBERS;
    this.#all = this.#all.filter(({ handle }, i) =>
      typeof handle === "number" ? i >= recent : handle.deref()
    );
    this.#pruneAt = 2 * this.#all.length + 64;
  }

  defer(task: () => void): void {
    this.#tasks.push(task);
  }

  run(): void {
    for (const { handle, stop } of this.#all.splice(0)) {
      const held = typeof handle === "number" ? handle : handle.deref();
      if (held !== undefined) stop(held as never);
    }
    this.#aborter?.abort();
    this.#aborter = undefined;
    for (const task of this.#tasks.splice(0).reverse()) task();
  }

  /** A function that starts a timer with whatever `holder` has under `name` by then. */
  timer(holder: object, name: string, clearName: string): Method {
    const real = holder as Record<string, Method>;
    const start = (...args: unknown[]) => {
      const stop = real[clearName], handle = real[name](...args);
      // A fake clock that has been removed may still reach into its successor's timers.
      const isReal = !isObject(handle) || "_destroyed" in handle;
      this.add(handle, isReal ? stop : whileInstalled(real, clearName));
      return handle;
    };
    const promised = (): Method | undefined =>
      Reflect.get(real[name], PROMISIFY);
    const own = Object.defineProperty(likeReal(real[name], start), PROMISIFY, {
      get: () => promised() && this.promised(promised()!, name),
    });
    // Testing Library tells a fake clock by the members of its `setTimeout`.
    const holderOf = (key: PropertyKey) =>
      Object.hasOwn(own, key) || !Object.hasOwn(real[name] ?? own, key)
        ? own
        : real[name];
    return new Proxy(own, {
      get: (_, key) => Reflect.get(holderOf(key), key),
      has: (_, key) => key in holderOf(key),
      getOwnPropertyDescriptor(_, key) {
        const holder = holderOf(key);
        const member = Reflect.getOwnPropertyDescriptor(holder, key);
        return holder === own ? member : { ...member, configurable: true };
      },
    });
  }

  /** A timer of `node:timers/promises`. After disposal it never fires, and does not fail. */
  promised(real: Method, name: string): Method {
    const position = name === "setImmediate" || name === "wait" ? 1 : 2;
    return likeReal(real, (...args) => {
      const own = (this.#aborter ??= newAborter()).signal;
      const options = args[position] as { signal?: AbortSignal } | undefined;
      const signal = options?.signal
        ? AbortSignal.any([options.signal, own])
        : own;
      args[position] = { ...options, signal };
      const failed = (error: unknown) =>
        own.aborted ? new Promise<never>(() => {}) : Promise.reject(error);
      const result = real(...args);
      if (name !== "setInterval") {
        return (result as Promise<unknown>).catch(failed);
      }
      const ticks = result as AsyncGenerator, next = ticks.next.bind(ticks);
      return Object.assign(ticks, { next: () => next().catch(failed) });
    });
  }

  /** A version of `real`, if that is an export through which the runtime goes on calling the instance. */
  subscriber(label: string, real: Method, exports: object): Method | undefined {
    if (label === "async_hooks.createHook") {
      return likeReal(real, (callbacks) => {
        const hook = real(callbacks) as { disable(): void };
        this.add(hook, disable);
        return hook;
      });
    }
    if (label !== "diagnostics_channel.subscribe") return;
    return likeReal(real, (name, listener) => {
      real(name, listener);
      this.add(
        listener,
        Reflect.get(exports, "unsubscribe").bind(exports, name),
      );
    });
  }

  /** `addEventListener` of the global object. */
  listener(): Method {
    const target = globalThis as unknown as Record<string, Method>;
    return likeReal(target.addEventListener, (type, listener, options) => {
      target.addEventListener(type, listener, options);
      if (!isObject(listener)) return;
      this.add(listener, remover(target, type, options));
    });
  }
}

/** Calls the function that `holder` has at `name` now, as long as it has. */
function whileInstalled(holder: Record<string, Method>, name: string): Method {
  const stop = holder[name];
  return (handle) => holder[name] === stop && stop(handle);
}

const disable = (hook: { disable(): void }) => hook.disable();

function remover(
  target: Record<string, Method>,
  type: unknown,
  options: unknown,
) {
  return (listener: object) =>
    target.removeEventListener(type, listener, options);
}

/** Any number of timers may wait on one signal. */
function newAborter(): AbortController {
  const aborter = new AbortController();
  try {
    host.process!.getBuiltinModule("node:events")
      .setMaxListeners(0, aborter.signal);
  } catch {
    // A signal of a test runner's own has no such limit.
  }
  return aborter;
}
