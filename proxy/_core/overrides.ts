// What a view shows in place of its target's members.
import type { Descriptor } from "../../_internal/objects.ts";
import { isAccessor, type Key } from "../_analysis/members.ts";

export interface Override {
  readonly descriptor: Descriptor;
  /**
   * A method or accessor of a `proxyClass` has its prototype here. Like a
   * member of any class, it is not an own property.
   */
  readonly holder?: object;
  /** A field of a `proxyClass`, which is the view's own state and assignable. */
  readonly isField?: boolean;
  /** It was written through the view, and is an own property as described. */
  readonly isKept?: boolean;
  /** It holds the view, so that the target must never get it, nor what replaces it. */
  readonly isOwn?: boolean;
  /** It was deleted through the view, which leaves only what is inherited. */
  readonly isDeleted?: boolean;
  /** An inner view's override of the same key, which may supply a getter or setter that this lacks. */
  readonly under?: Override;
}

/** What a view has for a property that was written through it, and stays on it. */
export function kept(descriptor: Descriptor): Override {
  return { descriptor, isField: true, isKept: true };
}

export type Overrides = ReadonlyMap<Key, Override>;

export type ViewMethodName =
  | "setProxyAttribute"
  | "callProxiedMethod"
  | "getProxiedObject";

export function isViewMethod(key: Key): key is ViewMethodName {
  return key === "setProxyAttribute" || key === "callProxiedMethod" ||
    key === "getProxiedObject";
}

/** The overrides of a view, on top of those of the view that it wraps. */
export function merge(own: Overrides, below: Overrides | undefined): Overrides {
  const merged = new Map(below);
  for (const [key, override] of own) {
    const under = merged.get(key);
    merged.set(key, under ? { ...override, under } : override);
  }
  return merged;
}

/** An override that is only a setter leaves reading to the target. */
export function answersReads({ descriptor, isKept, under }: Override): boolean {
  return isKept || !isAccessor(descriptor) || descriptor.get !== undefined ||
    (under !== undefined && answersReads(under));
}

/** Only a setter or a field takes an assignment. For other overrides it goes to the target. */
export function takesWrites({ descriptor, isField, under }: Override): boolean {
  return isField === true || descriptor.set !== undefined ||
    (under !== undefined && takesWrites(under));
}
