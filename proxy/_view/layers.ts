// Finds which of several nested views answers for a key, and what `this` its
// override gets.
import { quote } from "../../_internal/errors.ts";
import { factsOf } from "../_analysis/facts.ts";
import {
  type Callee,
  calleeAt,
  isConstructorFunction,
  type Key,
} from "../_analysis/members.ts";
import { RealObjectRoute } from "../_routes/real_object_route.ts";
import { isViewMethod, type Override } from "../_core/overrides.ts";
import { AdvisingRoute, DelegateRoute, type Route } from "../_routes/route.ts";
import { effectsOf, needOf } from "../_trace/receiver_trace.ts";
import type { View } from "./view.ts";
import { BRAND } from "../_core/view_brand.ts";

/** The nearest of `from` and the views under it whose override passes `test`. */
export function layerOf(
  from: View | undefined,
  key: Key,
  test: (override: Override) => boolean,
): View | undefined {
  for (; from; from = from.inner) {
    const override = from.own.get(key);
    if (override && test(override)) return from;
  }
  return undefined;
}

/** How to call a function that `layer` has as an override. Without a route, as it is. */
export function overrideRoute(
  view: View,
  key: Key,
  callee: Callee,
  layer: View,
): Route | undefined {
  const facts = factsOf(callee.fn);
  if (!facts?.self || isConstructorFunction(callee.fn)) return undefined;
  const applies = facts.passesThisOn ||
    facts.accesses.some(({ parent }) => parent);
  const advises = applies && !layer.own.get(key)?.isKept &&
    needsRealObject(view, key);
  // Once views are nested, a caller's `this` may be any layer's proxy.
  if (!advises && !view.inner) return undefined;
  return view.keyedRoute(layer, key, callee.fn, () => {
    const receiver = overrideReceiver(view, key, callee, layer);
    const Kind = advises ? AdvisingRoute : DelegateRoute;
    return new Kind(view, key, callee, receiver);
  });
}

function needsRealObject(view: View, key: Key): boolean {
  const callee = calleeAt(view.real, key);
  return !!callee && view.routeOf(key, callee) instanceof RealObjectRoute;
}

function overrideReceiver(
  view: View,
  key: Key,
  callee: Callee,
  layer: View,
): () => object {
  if (layer === view) return () => view.proxy;
  const subject = { real: callee.holder!, unproxied: new Set<Key>() };
  if (!callee.holder || !needOf(callee, subject)) {
    return () => layerProxy(view, layer);
  }
  // The #private fields of a `proxyClass` are on its own view and no other.
  const { reads, writes, escapes } = effectsOf(callee, subject);
  return () => {
    const usesNoMember = !escapes && reads.size + writes.size === 0;
    if (usesNoMember || !hasOverridesAbove(view, layer)) return layer.proxy;
    throw new TypeError(
      `Cannot use ${
        quote(key)
      } through this view: it uses the #private state of an inner view's proxyClass, so it must run on that view, where it would miss this one's overrides. Make that state a public field, or give all the overrides to one view.`,
    );
  };
}

function hasOverridesAbove(view: View, layer: View): boolean {
  return view !== layer &&
    (view.own.size > 0 || hasOverridesAbove(view.inner!, layer));
}

function layerProxy(view: View, layer: View): object {
  const known = view.layer(layer);
  const proxy: object = known.proxy ??= new Proxy(view.proxy, {
    get(outer, key) {
      if (key === BRAND) return { brand: BRAND, proxy, view, layer };
      return Reflect.get(outer, key, isViewMethod(key) ? proxy : outer);
    },
  });
  return proxy;
}
