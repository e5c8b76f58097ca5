// What the routes need of a view, and of the views around it.
import type { Gap, PartialMode } from "../../_internal/partial.ts";
import type { Callee, Key, Method } from "../_analysis/members.ts";
import type { Facts } from "../_analysis/usage.ts";
import type { Overrides } from "./overrides.ts";

/** The object that a function would run on, and its members that always do. */
export interface RealObject {
  readonly real: object;
  readonly unproxied: ReadonlySet<Key>;
  /** Its compiled-down private members can be reached through a view. */
  readonly hasOpenTables?: boolean;
}

export interface Routed {
  call(args: unknown[]): unknown;
  /** What reading the member gives: the same function every time. */
  readonly wrapper: Method;
}

export interface RoutingView extends RealObject {
  readonly proxy: object;
  readonly family: ViewFamily;
  /** It is the view of a part, and not one that a user made. */
  readonly isPart: boolean;
  /** Whether views of parts have been handed out, which may come back as arguments. */
  readonly hasParts: boolean;
  /** Its family has no parts and no guard, so a call's arguments need no look. */
  readonly isAlone: boolean;
  /** Assignments must not reach the real object. */
  readonly keepsWrites: boolean;
  readonly partial: PartialMode | undefined;
  /** The key of the outermost getter that is running on this view. */
  readonly getter: Key | undefined;
  /** The family's guard, while it watches a call. */
  readonly watching: Guard | undefined;
  /** The entries that this view of a `Map` has besides the real one's. */
  ownEntries: Map<unknown, unknown> | undefined;
  /** Gives the view a property of its own, which later assignments change. */
  keepOwn(key: Key, value: unknown): void;
  currentOverrides(): Overrides;
  /** Grows with each change to this view, or to one that it depends on. */
  version(): number;
  routeOf(key: Key, callee: Callee): Routed | undefined;
  /** A view like this one, of a clone of the real object. */
  viewOfClone(clone: object): object;
  /** Lets the real object's weak tables take views. Tells whether it has any. */
  openTables(): boolean;
  /** Reports that using the member `key` gives a partial result, if it does. */
  report(key: Key, gap: Gap | undefined): void;
}

/**
 * A user's view, the root, and the views of its parts. A part is an object that
 * is reached through the root and holds its target, as a resource holds its client.
 */
export interface ViewFamily {
  readonly root: RoutingView;
  /** The root, or a view that it is made from, has overrides or keeps its writes. */
  readonly hasOverrides: boolean;
  /** Whether parts are shown as views. Without overrides, that would make no difference. */
  readonly isActive: boolean;
  /** The root is a view of a part of another family, whose overrides count too. */
  readonly isNested: boolean;
  readonly guard: Guard;
  /** The guard, while it watches a call. */
  readonly watching: Guard | undefined;
  /** The real object or function, if this family shows `value` in its place. */
  realOf(value: unknown): unknown;
  /** Notes that `wrapper` is shown for `fn`. */
  noteWrapper(wrapper: Method, fn: Method): void;
  /** Whether `object` is known to be a part. */
  isPart(object: object): boolean;
  /** Makes parts of the objects on `path`, which starts in `holder`. Gives the last. */
  showAsParts(holder: object, path: readonly object[]): RoutingView;
  /** Runs `task` with parts shown as views, or as they are. */
  whileActive<T>(isActive: boolean, task: () => T): T;
  /** Shows each value of `substitutes` for its key, until the result is called. */
  showInstead(substitutes: ReadonlyMap<object, object>): () => void;
  /** The view to show for `object`, if it is the target or a part. */
  viewFor(object: object): RoutingView | undefined;
  /** `object`, the object in which it was first found, and so on outwards. */
  pathTo(object: object): Iterable<object>;
  /** What to show for a `value` that the real object `holder` has under `key`. */
  shown(value: unknown, holder: object, key?: Key): unknown;
  /** Whether code that uses `value` as it is could miss an override. */
  leadsBack(value: unknown, holder: object): boolean;
}

export type Runner = (
  fn: Method,
  receiver: unknown,
  args: readonly unknown[],
) => unknown;

/** Keeps the family's views out of the target's state. */
export interface Guard {
  /** How to call a stand-in for `fn` from now on. Nothing if it needs no watch yet, but may later. */
  runnerFor(
    view: RoutingView,
    fn: Method,
    facts: Facts | undefined,
  ): Runner | undefined;
  /** Notes that the running code has read `value` from the member `key` of `view`. */
  read(view: RoutingView, key: Key, value: unknown): void;
  /** Notes a key under which the running code stores, perhaps in a weak table. */
  storesUnder(key: unknown): void;
  /** Reports `value` before it is stored where it could not be taken back, if it holds a view. */
  storesUnseen(view: RoutingView, key: Key, value: unknown): void;
  /** Notes that code on the real object gets `args`, and may store them privately. */
  giveToReal(view: RoutingView, key: Key, args: readonly unknown[]): void;
}
