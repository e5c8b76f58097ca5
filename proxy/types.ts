// The public types of views.
import type { PartialMode } from "../_internal/partial.ts";
import type { Accepts } from "./_types/inherited.ts";
import type { ArgumentsOf, ResultOf } from "./_types/overloads.ts";

/** The three methods that every view has. None is enumerable. */
export interface ViewMethods<T, Added = unknown> {
  /**
   * Adds or changes an override. The target is left as it is, and views of this
   * view follow.
   *
   * JavaScript holds a proxy to what it has reported as fixed. So this throws
   * once the view has said that it is frozen or not extensible, or if it had no
   * overrides when it listed a frozen target's properties. Make a view of the view
   * then. Until it is asked whether it is extensible, a view with overrides
   * describes its properties as configurable.
   */
  setProxyAttribute<K extends PropertyKey>(
    key: K,
    value: K extends keyof T ? OverrideValue<T[K]>
      : K extends keyof Added ? Added[K]
      : unknown,
  ): void;
  /**
   * Runs the target's own method, whatever overrides it, with the view as `this`.
   * Use it in an override, in place of `original.apply(this, args)`.
   */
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
 * the {@linkcode ViewMethods}. Overriding a constant, such as `readonly retries = 3`,
 * widens its type to `number`, or to `any` if the target is a function or has
 * private members.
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
  /**
   * A subclass of `OverridingProxy`, whose members are overrides too. Those passed
   * as `overrides` win over them. Its fields, `#private` ones included, and what its
   * constructor assigns are the view's own state. Only `makeProxy` constructs it,
   * with no arguments.
   */
  readonly proxyClass?: new () => P & Accepts<T> & {
    getProxiedObject(): unknown;
  };
  /** Methods and accessors that run on the real object, and see no override. */
  readonly unproxiedMethods?:
    readonly (keyof T | (string & Record<never, never>) | symbol)[];
  /**
   * Where assignment and `delete` go. Default: `"target"`.
   *
   * - `"target"`: an overridden key goes on showing its override, unless that has a
   *   setter, which takes the assignment. What a getter defines on `this`, or
   *   remembers there from an override, stays on the view. So does a value that the
   *   target's code has made to hold the view.
   * - `"view"`: the target's own properties never change. Setters run with the view
   *   as `this`, also for an override. Objects in the target are still shared.
   */
  readonly writes?: "target" | "view";
  /**
   * What to do where the view may differ from a real change: warn once for each
   * place, which is the default, throw a `TypeError`, or allow it. A view reports:
   *
   * - A new key that differs from a member's only in case or by one letter.
   * - A new key such as `"options.url"`, which is one name and no path. It only warns.
   * - With `writes: "view"`, a method that stores an argument in an object inside the
   *   target, as in `this.headers[name] = value`. It only warns.
   * - A method or a package that assigns or deletes an overridden key.
   * - A method that fills an empty member of the target from an override.
   * - A method that stores something that holds the view. In a field, or in a table
   *   that other members use, it stays on the view. In a list, a listener, private
   *   state or an outer variable it stays in the target, where `"error"` takes it
   *   out again if it can. If the method never reads it back, as with a listener or
   *   a log, that is only a warning even with `"error"`.
   * - A promise of a part that a method has remembered on the target. It only warns.
   * - An override whose setter is not run, as for a `URL`'s `pathname`.
   * - An override of a `Request`'s attribute, which `fetch` would not send.
   * - A closure or a part that cannot be given the view.
   * - A helper that reads an overridden key from the real object in a variable.
   * - A member with so many different functions in it, some hundreds, that the
   *   search for the target gives up.
   * - A method that uses an override, and looks for `this` in a collection that has
   *   the real object.
   */
  readonly partial?: PartialMode;
}
