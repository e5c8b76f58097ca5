// The public types of views.
import type { PartialMode } from "../_internal/partial.ts";
import type { Accepts } from "./_types/inherited.ts";
import type { ArgumentsOf, ResultOf } from "./_types/overloads.ts";

/** The three methods that every view has. None is enumerable. */
export interface ViewMethods<T, Added = unknown> {
  /** Adds or changes an override. The target is left as it is. */
  setProxyAttribute<K extends PropertyKey>(
    key: K,
    value: K extends keyof T ? OverrideValue<T[K]>
      : K extends keyof Added ? Added[K]
      : unknown,
  ): void;
  /** Runs the target's own method, whatever overrides it, with the view as `this`. */
  callProxiedMethod<K extends keyof T, A extends ArgumentsOf<T[K]>>(
    key: K,
    ...args: A
  ): ResultOf<T[K], A>;
  /** Where the method's type is not settled, it goes by its last signature. */
  callProxiedMethod<K extends keyof T>(
    key: K,
    ...args: NonNullable<T[K]> extends (...args: infer A) => unknown ? A : never
  ): NonNullable<T[K]> extends (...args: never) => infer R ? R : never;
  /** Gives the target. */
  getProxiedObject(): T;
}

/**
 * What may override a member of type `V`. A single literal, as frozen objects
 * and constants have, is widened, since otherwise nothing else would fit.
 */
export type OverrideValue<V, Whole = V> = V extends object ? V
  : [Whole] extends [V] ? V extends string ? string
    : V extends number ? number
    : V extends boolean ? boolean
    : V extends bigint ? bigint
    : V
  : V;

/**
 * The overrides `O`, checked against the members of `T`. Other keys are free.
 */
export type Overrides<T, O = unknown> =
  & O
  & {
    // Every object literal inherits these, which must not count as overriding.
    [K in keyof T as Exclude<K, keyof typeof Object.prototype>]?: OverrideValue<
      T[K]
    >;
  }
  & {
    // A key that is given must fit, even where the above allows `undefined`.
    [K in keyof O as K & keyof T]: OverrideValue<T[K & keyof T]>;
  };

/**
 * A view of `T` with the overrides `O`: the target's type, the added keys and
 * the {@linkcode ViewMethods}.
 */
export type View<T, O = unknown> =
  & ViewMethods<T, O>
  & ({
    [K in keyof O & keyof T]-?: OverrideValue<T[K]> extends T[K] ? never : K;
  }[keyof O & keyof T] extends infer Widened extends keyof T
    ? [Widened] extends [never] ? T
    : Pick<T, keyof T> extends T
      ? Omit<T, Widened> & { [K in Widened]: OverrideValue<T[K]> }
      // `Omit` would drop private members and call signatures, and only `any`
      // widens a member of an intersection.
      // deno-lint-ignore no-explicit-any
    : T & { readonly [K in Widened]: any }
    : T)
  & Omit<O, keyof T>;

/** The options of `makeProxy`. */
export interface ProxyOptions<T, P = unknown> {
  /** A subclass of `OverridingProxy`, whose members are overrides too. */
  readonly proxyClass?: new () => P & Accepts<T> & {
    getProxiedObject(): unknown;
  };
  /** Methods and accessors that run on the real object, and see no override. */
  readonly unproxiedMethods?:
    readonly (keyof T | (string & Record<never, never>) | symbol)[];
  /**
   * Where assignment and `delete` go. With `"view"` the target's own properties
   * never change, and an override of an accessor runs its setter on the view.
   * Default: `"target"`.
   */
  readonly writes?: "target" | "view";
  /** What to do where the view may differ from a real change. Default: `"warn"`. */
  readonly partial?: PartialMode;
}
