// Tells a view from any other object. A view answers to a registered symbol, so
// that two installed copies of the library know each other's. They then use
// each other's public members: change the symbol's number if those change.
import { isObject } from "../../_internal/objects.ts";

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
