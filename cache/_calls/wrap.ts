// Makes the function that users call.
import { represent } from "./stand_ins.ts";
import type { Shortcut, Store } from "../_stores/store.ts";
import { isEnumerable } from "../_values/kind.ts";
import type { Cacheable } from "../types.ts";
import type { Caller } from "./caller.ts";
import { identities, type Identity } from "./function_ids.ts";
import { typeOf } from "./function_traits.ts";
import type { Target } from "./keyer.ts";

type Serve = (receiver: unknown, args: unknown[]) => unknown;

export function makeWrapper(
  caller: Caller,
  { fn, label, key, isMethod, partition, policy }: Target,
  store: Store,
  identity: Identity,
): Cacheable {
  const { meet } = identity;
  const isAsync = typeOf(fn) === "AsyncFunction";
  const call: Serve = (receiver, args) => {
    meet?.(receiver);
    return caller.call({ receiver, args });
  };
  const serve = store.remote || isAsync ? promising(call) : call;
  const shortcut = !key && !policy.hasTags &&
    partition.shortcut?.(policy.terms);
  const wrapper = shortcut
    ? withShortcut(shortcut, caller, isAsync, serve)
    : plain(serve);

  /** Makes a member that is about one entry. */
  function member(name: "delete" | "has" | "refresh"): Cacheable {
    const run: Serve = (self, args) => {
      const receiver = self === wrapper ? undefined : self;
      const isVague = self === wrapper || (isMethod && self === undefined);
      if (
        (isVague && caller.keyer.hasReceivers) || meet?.(receiver) === false
      ) {
        throw new TypeError(
          `Cannot ${name === "has" ? "find" : name} an entry of ` +
            `${label}: it depends on the object. Name the object, as ` +
            `in method.${name}.call(object, ...args).`,
        );
      }
      return caller[name]({ receiver, args });
    };
    const promises = store.remote || (isAsync && name === "refresh");
    const made = plain(promises ? promising(run) : run);
    members.add(made);
    represent(made, name === "refresh" ? fn : null);
    return Object.defineProperty(made, "name", { value: name });
  }

  identities.set(wrapper, identity);
  represent(wrapper, fn);
  Object.defineProperties(wrapper, {
    name: { value: fn.name },
    length: { value: fn.length },
  });
  const clear = () => caller.clear();
  const stats = () => ({ hits: caller.hits, misses: caller.misses });
  represent(clear, null);
  represent(stats, null);
  Object.assign(wrapper, { clear, delete: member("delete"), stats });
  for (const name of ["has", "refresh"] as const) {
    const own = Object.getOwnPropertyDescriptor(fn, name);
    if (own && !members.has(own.value)) continue;
    Object.assign(wrapper, { [name]: member(name) });
  }
  forwardProperties(wrapper, fn);
  return wrapper;
}

/** Those of an inner cache are no properties of the user's, to be forwarded. */
const members = new WeakSet<Cacheable>();

/** The wrapper has the type of `fn`, so it must have its properties too. */
function forwardProperties(wrapper: Cacheable, fn: Cacheable): void {
  for (const key of Reflect.ownKeys(fn)) {
    if (key in wrapper || key === "prototype") continue;
    Object.defineProperty(wrapper, key, {
      get: () => Reflect.get(fn, key),
      set: (value) => Object.assign(fn, { [key]: value }),
      enumerable: isEnumerable(fn, key),
      configurable: true,
    });
  }
}

// Wrappers are written as methods, which refuse `new`.

function plain(serve: Serve): Cacheable {
  return {
    wrapper(this: unknown, ...args: unknown[]) {
      return serve(this, args);
    },
  }.wrapper;
}

function withShortcut(
  { one, many, take }: Shortcut,
  caller: Caller,
  isAsync: boolean,
  serve: Serve,
): Cacheable {
  const { usesThis } = caller.keyer;
  const deliver = (handle: number) => {
    const hit = take(handle);
    caller.hits++;
    return isAsync ? Promise.resolve(hit) : hit;
  };
  function general(this: unknown, ...args: unknown[]): unknown {
    const handle = usesThis && this !== undefined ? undefined : many(args);
    return handle === undefined ? serve(this, args) : deliver(handle);
  }
  return {
    // V8 makes no array for `args` so long as it is only indexed and applied.
    wrapper(this: unknown, ...args: unknown[]) {
      if (args.length === 1 && (!usesThis || this === undefined)) {
        const handle = one(args[0]);
        if (handle !== undefined) return deliver(handle);
      }
      return general.apply(this, args);
    },
  }.wrapper;
}

/** Always returns a promise, which rejects where `serve` throws. */
function promising(serve: Serve): Serve {
  return (receiver, args) => {
    try {
      return Promise.resolve(serve(receiver, args));
    } catch (error) {
      return Promise.reject(error);
    }
  };
}
