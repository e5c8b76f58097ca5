// Functions and classes that stand for the runtime's, and look like them.
import type {
  AnyFunction,
  Method,
} from "../../../../_internal/function_text.ts";
import { entryOf } from "../../../../_internal/objects.ts";

/** Gives `own` the name and the length of the function that it stands for. */
export function likeReal({ name, length }: AnyFunction, own: Method): Method {
  return Object.defineProperties(own, {
    name: { value: name },
    length: { value: length },
  });
}

/** A class whose objects are those of `real`, made with the arguments that `adapt` gives. */
export function adaptedClass(
  real: Method,
  adapt: (...args: never[]) => unknown[],
): Method {
  const Real = real as unknown as new (...args: unknown[]) => object;
  class Own extends Real {
    constructor(...args: unknown[]) {
      super(...adapt(...args as never[]));
    }

    static override [Symbol.hasInstance](value: unknown): boolean {
      const named = this === Own ? Real : this;
      return Function.prototype[Symbol.hasInstance].call(named, value);
    }
  }
  return likeReal(real, Own as unknown as Method);
}

type Call = (real: Method, self: unknown, args: unknown[]) => unknown;

/** Members that do a function's work without calling it. */
const VARIANTS = ["native", Symbol.for("nodejs.util.promisify.custom")];

/** A function that has the members of `real`, and gives each call to `call`. */
export function wrapped(
  real: Method,
  call: Call,
  made = new Map<Method, Method>(),
): Method {
  const own = likeReal(real, function (this: unknown, ...args) {
    return call(real, this, args);
  });
  made.set(real, own);
  for (const key of VARIANTS) {
    const variant: unknown = Reflect.get(real, key);
    if (typeof variant !== "function") continue;
    Object.defineProperty(own, key, {
      value: entryOf(
        made,
        variant as Method,
        () => wrapped(variant as Method, call, made),
      ),
      enumerable: key === "native",
      writable: true,
      configurable: true,
    });
  }
  return Object.setPrototypeOf(own, real);
}
