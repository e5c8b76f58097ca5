// Runs a `proxyClass` on a view.
import { chainOf } from "../../_internal/objects.ts";
import type { Key } from "../_analysis/members.ts";
import { checkNewKey } from "./overriding.ts";
import { read } from "./reads.ts";
import { type ProxyClass, type View, viewBehind } from "./view.ts";
import { CONSTRUCT } from "../_core/view_brand.ts";
import { write } from "./writes.ts";

/** The view that the next `super()` call of a `proxyClass` gives. */
let pending: View | undefined;

/** The class behind `OverridingProxy`. */
export class OverridingProxy {
  constructor() {
    const view = pending;
    pending = undefined;
    if (!view) {
      throw new TypeError(
        `Cannot construct ${new.target.name} with new: it has no target. Use makeProxy(target, overrides, { proxyClass: ${new.target.name} }).`,
      );
    }
    // A subclass then puts its fields, #private ones too, on the view.
    return view.proxy;
  }

  static [CONSTRUCT](view: View): void {
    // A constructor may make other views before it calls `super()`.
    const outer = pending;
    pending = view;
    view.constructing = true;
    try {
      new this();
    } finally {
      pending = outer;
      view.constructing = false;
    }
  }

  static [Symbol.hasInstance](value: unknown): boolean {
    for (let view = viewBehind(value)?.view; view; view = view.inner) {
      if (chainOf(view.prototype ?? null).includes(this.prototype)) return true;
    }
    return false;
  }
}

// To the type checker a subclass inherits from the target, so `super.m()` has to
// reach the target's `m`.
Object.setPrototypeOf(
  OverridingProxy.prototype,
  new Proxy({}, {
    get(base, key, receiver) {
      const behind = viewBehind(receiver);
      return behind
        ? read(behind.view, key, behind.view.proxy, behind.layer.inner)
        : Reflect.get(base, key, receiver);
    },
    set(base, key, value, receiver) {
      const behind = viewBehind(receiver);
      return behind
        ? write(behind.view, key, value, behind.view.proxy, behind.layer.inner)
        : Reflect.set(base, key, value, receiver);
    },
  }),
);

/** The class may extend the `OverridingProxy` of another installed copy. */
export function isProxyClass(value: unknown): value is ProxyClass {
  return typeof value === "function" && CONSTRUCT in value;
}

/** Makes the members of `proxyClass` overrides, where `given` has none. */
export function applyProxyClass(
  view: View,
  proxyClass: ProxyClass,
  given: readonly Key[],
): void {
  const taken = new Set<Key>(["constructor", ...given]);
  const base = chainOf(proxyClass).find((link) =>
    Object.hasOwn(link, CONSTRUCT)
  );
  const chain = chainOf(view.prototype = proxyClass.prototype);
  const end = chain.indexOf((base as ProxyClass).prototype);
  for (const holder of chain.slice(0, end)) {
    for (const key of Reflect.ownKeys(holder)) {
      if (taken.has(key)) continue;
      taken.add(key);
      if (!(key in view.real)) checkNewKey(view, key);
      const descriptor = Reflect.getOwnPropertyDescriptor(holder, key)!;
      view.override(key, { descriptor, holder });
    }
  }
  proxyClass[CONSTRUCT](view);
}
