// Makes the function that users call.
import type { Caller, Target } from "./_caller.ts";
import { typeOf } from "./_inspect.ts";
import { wrappers } from "./_shelves.ts";
import type { Store } from "./_store.ts";
import type { Cacheable } from "./types.ts";

type Serve = (receiver: unknown, args: unknown[]) => unknown;

export function makeWrapper(
  caller: Caller,
  { fn, key, shelf }: Target,
  store: Store,
): Cacheable {
  const isAsync = typeOf(fn) === "AsyncFunction";
  const local: Serve = (receiver, args) => caller.callLocal(receiver, args);
  const remove: Serve = (receiver, args) => caller.delete(receiver, args);
  const serve: Serve = store.remote
    ? (receiver, args) => caller.callRemote(receiver, args)
    : isAsync
    ? promising(local)
    : local;
  const hasShortcut = shelf.shortcut !== undefined && !key && !store.copies;
  const { usesThis } = caller;

  // As a method it has no `prototype`, so `new` is refused.
  const { wrapper } = {
    wrapper(this: unknown, ...args: unknown[]): unknown {
      if (hasShortcut && (!usesThis || this === undefined)) {
        const hit = shelf.shortcut!(args);
        if (hit !== undefined) {
          caller.hits++;
          return hit.promised || isAsync
            ? Promise.resolve(hit.value)
            : hit.value;
        }
      }
      return serve(this, args);
    },
  };
  wrappers.add(wrapper);
  Object.defineProperties(wrapper, {
    name: { value: fn.name },
    length: { value: fn.length },
  });
  return Object.assign(wrapper, {
    clear: () => caller.clear(),
    delete(this: unknown, ...args: unknown[]) {
      const receiver = this === wrapper ? undefined : this;
      return (store.remote ? promising(remove) : remove)(receiver, args);
    },
    stats: () => ({ hits: caller.hits, misses: caller.misses }),
  });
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
