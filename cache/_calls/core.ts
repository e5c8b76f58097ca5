// What the public classes have in common, whatever their store.
import { explained, labelOf, quote, show } from "../../_internal/errors.ts";
import { checkOptions } from "../../_internal/options.ts";
import { represent } from "./stand_ins.ts";
import { type Settings, WRAP_RULES } from "../_stores/settings.ts";
import type { Store } from "../_stores/store.ts";
import type { Cacheable, CacheDecorator, WrapOptions } from "../types.ts";
import { Caller } from "./caller.ts";
import { Flights } from "./flights.ts";
import {
  FunctionIds,
  type IdentitySource,
  type MethodContext,
} from "./function_ids.ts";
import { typeOf } from "./function_traits.ts";
import { checkedTags, Policy } from "./policy.ts";
import type { Context } from "./runner.ts";
import { makeWrapper } from "./wrap.ts";

export class Core<S extends Store> {
  readonly store: S;
  readonly #context: Context;
  readonly #ids: FunctionIds;

  constructor(store: S, settings: Settings, defaultIds?: IdentitySource) {
    this.store = store;
    this.#context = { store, settings, flights: new Flights() };
    this.#ids = new FunctionIds(store, defaultIds);
  }

  /** `method` is the decorator's context, if `fn` is a method. */
  wrap(fn: Cacheable, options: WrapOptions, method?: MethodContext): Cacheable {
    if (typeof fn !== "function") {
      throw new TypeError(`Cannot cache ${show(fn)}. Pass a function.`);
    }
    if (typeOf(fn).endsWith("GeneratorFunction")) {
      throw new TypeError(
        `Cannot cache ${labelOf(fn)}: a generator can be read only once. ` +
          "Cache a function that collects its values in an array.",
      );
    }
    const label = labelWith(fn, options?.id);
    const policy = explained(`cache ${label}`, () => {
      checkOptions(options, WRAP_RULES);
      return new Policy(label, options, this.#context.settings.terms);
    });
    const identity = this.#ids.for(fn, options, method);
    const { partition } = identity;
    const isMethod = method !== undefined;
    const target = { fn, label, key: options.key, isMethod, partition, policy };
    const caller = new Caller(this.#context, target);
    return makeWrapper(caller, target, this.store, identity);
  }

  method(options: WrapOptions): CacheDecorator {
    explained("make the decorator", () => checkOptions(options, WRAP_RULES));
    const decorator: CacheDecorator = (method, context) => {
      if (context?.kind !== "method") {
        throw new TypeError(
          context?.kind
            ? `Cannot cache the ${context.kind} ${show(context.name)}: only ` +
              "methods can be decorated. Make it a method, or use wrap()."
            : "Cannot cache the method: this is a standard decorator. Turn " +
              '"experimentalDecorators" off, or use wrap().',
        );
      }
      return this.wrap(method, options, context) as typeof method;
    };
    represent(decorator, null);
    return decorator;
  }

  invalidate(given: unknown[]): ReturnType<S["invalidate"]> {
    if (given.some(Array.isArray)) {
      throw new TypeError(
        "Cannot invalidate: a tag is an array. Spread it, as in invalidate(...tags).",
      );
    }
    const tags = explained("invalidate", () => checkedTags(given));
    this.#context.flights.stopTagged(tags);
    return this.store.invalidate(tags) as ReturnType<S["invalidate"]>;
  }

  clear(): ReturnType<S["clear"]> {
    this.#context.flights.stopAll();
    return this.store.clear() as ReturnType<S["clear"]>;
  }
}

/** An arrow function that is written in the call has no name but its id. */
function labelWith(fn: Cacheable, id: unknown): string {
  const isNamedById = !fn.name && id && typeof id === "string";
  return isNamedById ? `the function with the id ${quote(id)}` : labelOf(fn);
}
