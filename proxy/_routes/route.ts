// Carries calls of one function, through one view, to the right receiver.
import { quote } from "../../_internal/errors.ts";
import { factsOf } from "../_analysis/facts.ts";
import type { Callee, Key, Method } from "../_analysis/members.ts";
import { viewOf } from "../_core/view_brand.ts";
import type { Routed, RoutingView } from "../_core/view_interfaces.ts";
import { disguise } from "../_core/wrapper.ts";

/** A function that cannot simply be called with the view as `this`. */
export abstract class Route implements Routed {
  protected readonly owner: RoutingView;
  protected readonly key: Key;
  protected readonly callee: Callee;
  #wrapper: Method | undefined;

  constructor(owner: RoutingView, key: Key, callee: Callee) {
    this.owner = owner;
    this.key = key;
    this.callee = callee;
  }

  abstract call(args: unknown[]): unknown;

  /** The receiver, if a call now comes to no more than running the function on it. */
  directReceiver(): object | undefined {
    return undefined;
  }

  get wrapper(): Method {
    return this.#wrapper ??= wrap(this, this.owner, this.key, this.callee);
  }

  /**
   * Runs the function on `receiver`, and keeps a chain of calls on the view.
   * Other promises are left alone, as a new one would not be the same.
   */
  protected callAs(
    receiver: object,
    args: unknown[],
    mayResolveToThis = factsOf(this.callee.fn)?.isAsync,
  ): unknown {
    const { proxy } = this.owner;
    const result = Reflect.apply(this.callee.fn, receiver, args);
    if (result === receiver) return proxy;
    return mayResolveToThis && isPromise(result)
      ? result.then((value) => value === receiver ? proxy : value)
      : result;
  }
}

/** Unlike `instanceof`, this holds for the promises of another realm. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return Object.prototype.toString.call(value) === "[object Promise]";
}

/** A promise that `then` can stand in for: a derived one would lose other members. */
export function isPlainPromise(value: unknown): value is Promise<unknown> {
  return value instanceof Promise && value.constructor === Promise &&
    Object.keys(value).length === 0;
}

/** Calls `fn` by its route, or on `receiver` if it has none. */
export function run(
  route: Routed | undefined,
  fn: Method,
  receiver: unknown,
  args: unknown[],
): unknown {
  return route ? route.call(args) : Reflect.apply(fn, receiver, args);
}

/** `args` for code on the real object, which knows the parts and not their views. */
export function realArguments(view: RoutingView, args: unknown[]): unknown[] {
  if (!view.hasParts) return args;
  return args.map((arg) => {
    const part = viewOf(arg);
    return part?.isPart && part.family === view.family ? part.real : arg;
  });
}

function wrap(
  route: Route,
  owner: RoutingView,
  key: Key,
  callee: Callee,
): Method {
  const { proxy } = owner;
  const { fn } = callee;
  // Unlike `wrapperOf`, it only ever forwards `args`, so that the engine need not
  // make the array.
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const receiver = this === proxy ? route.directReceiver() : undefined;
    if (receiver !== undefined) {
      const result = Reflect.apply(fn, receiver, args);
      return result === receiver ? proxy : result;
    }
    if (new.target) {
      const newTarget = new.target === wrapper ? fn : new.target;
      return Reflect.construct(fn, args, newTarget);
    }
    return Reflect.apply(dispatch, this, args);
  }
  function dispatch(this: unknown, ...args: unknown[]): unknown {
    const view = this === proxy ? owner : viewOf(this);
    return run(
      view === owner ? route : view?.routeOf(key, callee),
      fn,
      this,
      args,
    );
  }
  return disguise(wrapper, fn);
}

/** A member listed in `unproxiedMethods`. */
export class UnproxiedRoute extends Route {
  call(args: unknown[]): unknown {
    return this.callAs(this.owner.real, realArguments(this.owner, args));
  }
}

/** The `clone` of a platform object, whose result keeps the overrides. */
export class CloneRoute extends Route {
  call(args: unknown[]): unknown {
    return this.owner.viewOfClone(this.callAs(this.owner.real, args) as object);
  }
}

/** A function that runs on another object that stands for the view. */
export class DelegateRoute extends Route {
  readonly #receiver: () => object;

  constructor(
    owner: RoutingView,
    key: Key,
    callee: Callee,
    receiver: () => object,
  ) {
    super(owner, key, callee);
    this.#receiver = receiver;
  }

  call(args: unknown[]): unknown {
    return this.callAs(this.#receiver(), args);
  }
}

/** How engines say that a function got a `this` without its state. */
const WRONG_RECEIVER =
  /private (member|field|method)|Receiver must be|incompatible (receiver|Proxy)|Illegal invocation|is not a Date object|Value of "this"/i;

/** An override that applies the member it replaces to the view: this explains the error. */
export class AdvisingRoute extends DelegateRoute {
  override call(args: unknown[]): unknown {
    const advise = (cause: unknown): never => {
      if (!(cause instanceof TypeError) || !isWrongReceiver(cause)) throw cause;
      const key = quote(this.key);
      throw new TypeError(
        `Cannot use the override ${key}: it gives the view to code that needs the real object (${cause.message}). To run the target's own method, call this.callProxiedMethod(${key}, ...args); for a getter, read it from this.getProxiedObject().`,
        { cause },
      );
    };
    try {
      const result = super.call(args);
      return isPlainPromise(result) ? result.catch(advise) : result;
    } catch (error) {
      return advise(error);
    }
  }
}

function isWrongReceiver({ message }: TypeError): boolean {
  return WRONG_RECEIVER.test(message) &&
    !message.includes("callProxiedMethod") &&
    !message.includes("unproxiedMethods");
}
