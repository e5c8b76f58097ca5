// The type of what a subclass of `OverridingProxy<T>` gets from `T`.
//
// Plain `T` would make `override` compulsory under `noImplicitOverride`, which
// Deno turns on. Renaming each key to itself lifts that, but makes the methods
// properties, which a subclass may not redefine as methods. That last check
// looks at the base type alone, so the members exist only for a subclass's `this`.
// Check this file first when a new TypeScript breaks the type tests.

/** @internal */
export type Inherited<T> = ForSubclass<
  { [K in keyof T as K extends string ? `${K}` : K]: T[K] }
>;

declare const TARGET: unique symbol;

/**
 * Makes a `proxyClass` fit only the targets that it was written for.
 *
 * @internal
 */
export interface Accepts<T> {
  readonly [TARGET]?: (target: T) => void;
}

declare const SIDE: unique symbol;

interface Inside {
  readonly [SIDE]: "inside";
}

/** Within a class `this` is still open, so the condition is not resolved. */
interface Side<M> {
  readonly [SIDE]: [M, this] extends [object, object] ? "outside" : "inside";
}

// Outside, the two tags contradict each other and the members vanish.
/** @ts-ignore: JSR's declarations join a comment to its line, so this covers the next. */
type Guarded<M> = M & Inside & Side<M>;

/** @ts-ignore: an interface is never assignable to its own type parameter. */
interface ForSubclass<M extends object> extends Guarded<M> {}
