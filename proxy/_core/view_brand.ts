// Tells a view from any other object. A view answers to a registered symbol, so
// that two installed copies of the library know each other's. They then use
// each other's public members: change the symbol's number if those change.
import { ownValue } from "../../_internal/heap/data.ts";
import { partsOfProxy } from "../../_internal/heap/internals.ts";
import { isObject } from "../../_internal/objects.ts";
import type { RoutingView } from "./view_interfaces.ts";

export const BRAND: unique symbol = Symbol.for("@rebind/reuse/view/1");

/** A `proxyClass` has the function that sets its fields on a view under this key. */
export const CONSTRUCT: unique symbol = Symbol.for("@rebind/reuse/construct/1");

/**
 * What a proxy stands for. In a view of a view, the inner view's overrides need
 * a `this` that reads like the outer view, yet whose `callProxiedMethod` starts
 * below themselves. There `layer` is the inner view; otherwise it is `view`.
 */
export interface Branded<View> {
  readonly brand: typeof BRAND;
  readonly proxy: object;
  readonly view: View;
  readonly layer: View;
}

export function brandOf<View>(value: unknown): Branded<View> | undefined {
  try {
    if (!isObject(value) || !(BRAND in value)) return undefined;
    const found = value[BRAND] as Branded<View>;
    // An object may inherit from a view, and a mock may answer to any key.
    return found.brand === BRAND && found.proxy === value ? found : undefined;
  } catch {
    // Someone else's proxy may be revoked, or refuse symbols.
    return undefined;
  }
}

/** The view that `value` stands for, if it is one. */
export function viewOf(value: unknown): RoutingView | undefined {
  return brandOf<RoutingView>(value)?.view;
}

/** The object under a view, or else `value` itself. */
export function realOf(value: unknown): unknown {
  return viewOf(value)?.real ?? value;
}

/** As `viewOf`, for an object of the program's: it runs no trap of another proxy. */
export function inspectedViewOf(object: object): RoutingView | undefined {
  const isView = ownValue(partsOfProxy(object)?.handler, "proxy") === object;
  return isView ? viewOf(object) : undefined;
}
