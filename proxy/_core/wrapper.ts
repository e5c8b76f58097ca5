// Makes one function pass for another.
import type { Method } from "../_analysis/members.ts";

const STANDARD = ["length", "name", "prototype"];
const SLOPPY = ["arguments", "caller"];

const wrappers = new WeakSet<Method>();

/** A wrapper finds the right receiver itself, wherever it is stored. */
export function isWrapper(fn: Method): boolean {
  return wrappers.has(fn);
}

/** A function that passes for `fn`. Calling it runs `call`, and `new` goes to `fn`. */
export function wrapperOf(
  fn: Method,
  call: (receiver: unknown, args: unknown[]) => unknown,
): Method {
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    return new.target
      ? construct(fn, wrapper, args, new.target)
      : call(this, args);
  }
  return disguise(wrapper, fn);
}

/** `new` on a `standIn` for `fn`. A subclass of that stays the `newTarget`. */
export function construct(
  fn: object,
  standIn: object,
  args: unknown[],
  newTarget: object,
): object {
  const target = newTarget === standIn ? fn : newTarget;
  return Reflect.construct(fn as Method, args, target as Method);
}

/** A function that has the properties of `fn`, but whose calls go to `call`. */
export function disguise(call: Method, fn: Method): Method {
  const keys = Reflect.ownKeys(fn);
  const hasState = keys.some((key) =>
    !STANDARD.includes(key as string) && !SLOPPY.includes(key as string)
  );
  // Calls through a proxy are slower, so a bare method does without.
  const wrapper = hasState
    ? new Proxy(fn, {
      apply: (_, receiver, args) => Reflect.apply(call, receiver, args),
      construct: (_, args, newTarget): object =>
        construct(fn, wrapper, args, newTarget),
    })
    : inherit(call, fn);
  wrappers.add(wrapper);
  return wrapper;
}

function inherit(call: Method, fn: Method): Method {
  for (const key of STANDARD) {
    const descriptor = Reflect.getOwnPropertyDescriptor(fn, key);
    if (descriptor) Reflect.defineProperty(call, key, descriptor);
  }
  return Object.setPrototypeOf(call, fn);
}
