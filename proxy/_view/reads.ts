// What reading a member through a view gives.
import { quote, show } from "../../_internal/errors.ts";
import { chainOf, findMember } from "../../_internal/objects.ts";
import type { Gap } from "../../_internal/partial.ts";
import { factsOf } from "../_analysis/facts.ts";
import {
  type Callee,
  classOf,
  isConstructorFunction,
  isIndex,
  isMethod,
  type Key,
  type Method,
  toKey,
} from "../_analysis/members.ts";
import { isHarmless, type Risk, riskOn } from "../_leaks/risks.ts";
import { isRuntimePrototype, platformName } from "../_platform/classes.ts";
import { RealObjectRoute } from "../_routes/real_object_route.ts";
import {
  mayRunHelpers,
  missedByHelper,
  type Running,
} from "../_trace/helper_reads.ts";
import {
  answersReads,
  isViewMethod,
  type ViewMethodName,
} from "../_core/overrides.ts";
import { run } from "../_routes/route.ts";
import { isWrapper } from "../_core/wrapper.ts";
import { namesObject } from "../_platform/class_scopes.ts";
import { layerOf, overrideRoute } from "./layers.ts";
import { hideFilled, lazyKeys } from "./lazy_members.ts";
import { nestedWriteGap } from "./nested_writes.ts";
import { setAttribute } from "./overriding.ts";
import { type View, viewBehind } from "./view.ts";

/** Reads `key`, heeding the overrides of `from` and the views under it. */
export function read(
  view: View,
  key: Key,
  receiver: unknown,
  from: View | undefined,
): unknown {
  if (isViewMethod(key)) {
    const behind = viewBehind(receiver);
    return methodsAt(view, behind?.view === view ? behind.layer : view)[key];
  }
  if (inheritsOverride(view, key)) {
    return Reflect.get(view.family.root.proxy, key, receiver);
  }
  const memo = view.memos?.get(key);
  const layer = memo ? view : layerOf(from, key, answersReads);
  const override = memo ?? layer?.own.get(key);
  if (override && !override.isDeleted) {
    const { descriptor: { get, value }, holder } = override;
    const fn = get ?? value;
    if (!isMethod(fn)) return value;
    const route = overrideRoute(view, key, { fn, holder }, layer!);
    return get ? run(route, get, receiver, []) : route?.wrapper ?? fn;
  }
  const start = override
    ? Reflect.getPrototypeOf(view.real) ?? NOTHING
    : view.real;
  const member = findMember(start, key);
  const holder = member?.holder;
  const get = member?.descriptor.get;
  const route = get && view.routeOf(key, { fn: get, holder });
  const closure = get && !route && closureGetter(view, key, get, holder);
  if (get) {
    const running = route ? "routed" : closure ? "copied" : "plain";
    view.report(key, helperGap(view, key, { fn: get, holder }, running));
    if (!(route instanceof RealObjectRoute)) {
      hideFilled(view, lazyKeys(view, { fn: get, holder, key }));
    }
  }
  const outer = view.getter;
  if (get) view.getter ??= key;
  try {
    // Not the descriptor's value: the target may be someone else's proxy.
    const run = () =>
      route
        ? route.call([])
        : closure
        ? closure.call(receiver)
        : Reflect.get(start, key, receiver);
    const risk = get && riskOf(view, key, { fn: get, holder });
    const value = risk
      ? view.family.guard.run(run, undefined, [], risk)
      : run();
    view.watching?.read(view, key, value);
    // What a getter takes from private state is data of the object.
    const isData = route instanceof RealObjectRoute && !platformName(holder!);
    const shown = shownFor(view, key, value, isData ? view.real : holder);
    const later = methodRisk(view, key, value, holder, shown);
    return later
      ? view.family.guard.wrapperFor(shown as Method, key, later)
      : shown;
  } finally {
    view.getter = outer;
  }
}

/** Whether `view` is of a part that inherits `key` from the target, which has it overridden. */
export function inheritsOverride(view: View, key: Key): boolean {
  if (!view.isPart || view.overrideOf(key)) return false;
  const { root } = view.family;
  if (!root.currentOverrides().has(key)) return false;
  return chainOf(view.real).find((link) =>
    link === root.real || Object.hasOwn(link, key)
  ) === root.real;
}

const NOTHING: object = Object.create(null);

/** What reading gives for a value of the target, found on `holder`. */
export function shownFor(
  view: View,
  key: Key,
  value: unknown,
  holder: object | undefined,
): unknown {
  const { real } = view;
  if (!isMethod(value)) {
    return typeof value === "object" && value !== null && key !== "prototype"
      ? view.family.shown(value, real, key)
      : value;
  }
  if (key === "constructor") return value;
  // An array's elements are data, which `includes` must find.
  const isElement = Array.isArray(real) && isIndex(key);
  if (isElement && !view.isPart) return value;
  const route = isElement
    ? undefined
    : view.routeOf(key, { fn: value, holder });
  const shown = route?.wrapper ??
    (mayCapture(view, holder) ? view.family.shown(value, real, key) : value);
  const running = route ? "routed" : shown === value ? "plain" : "copied";
  const gap = helperGap(view, key, { fn: value, holder }, running) ??
    nestedWriteGap(view, value, holder);
  return gap ? view.family.reporting(shown as Method, view, key, gap) : shown;
}

/** The functions that can leave no view anywhere, on any object. Each new view asks. */
const harmless = new WeakSet<Method>();

/** What a member may do that would leave the view in the target, if anything. */
export function riskOf(
  view: View,
  key: Key,
  { fn, holder }: Callee,
): Risk | undefined {
  const facts = isWrapper(fn) ? undefined : factsOf(fn);
  if (!facts || isHarmless(facts)) return void harmless.add(fn);
  if (!riskOn(facts, view.real) || !view.family.isActive) return;
  if (
    isRuntimePrototype(holder) || view.unproxied.has(key) ||
    isConstructorFunction(fn)
  ) {
    return;
  }
  return view.family.guard.riskOf(view, fn, facts);
}

/** As `riskOf`, for a `value` that the view has under `key`, and shows as `shown`. */
export function methodRisk(
  view: View,
  key: Key,
  value: unknown,
  holder: object | undefined,
  shown: unknown,
): Risk | undefined {
  if (!isMethod(value) || harmless.has(value)) return undefined;
  if (Array.isArray(view.real)) return undefined;
  const risk = riskOf(view, key, { fn: value, holder });
  // The view of a callable part must stay what it is.
  return risk && !view.family.isPart(shown as object) ? risk : undefined;
}

/** What the member `key` misses through the helpers that it calls. */
export function helperGap(
  view: View,
  key: Key,
  callee: Callee,
  running: Running,
): Gap | undefined {
  return mayRunHelpers(callee.fn, running) && !isWrapper(callee.fn) &&
      view.family.isActive &&
      !view.unproxied.has(key)
    ? missedByHelper(view, callee, running)
    : undefined;
}

/** What stands in for a getter that has captured the target. */
export function closureGetter(
  view: View,
  key: Key,
  get: Method,
  holder: object | undefined,
): Method | undefined {
  return mayCapture(view, holder) && view.family.isActive
    ? view.family.closureFor(get, view.real, key)
    : undefined;
}

/** Whether a function that was found on `holder` may have the target in a variable. */
function mayCapture(view: View, holder: object | undefined): boolean {
  if (holder === view.real) return true;
  if (!holder || !view.isPart) return false;
  const owner = classOf(holder);
  return !owner || namesObject(owner, view.family.root.real);
}

function methodsAt(view: View, layer: View): Record<ViewMethodName, Method> {
  return view.layer(layer).methods ??= {
    setProxyAttribute: (name, value) =>
      setAttribute(layer, toKey(name, "set an override"), value),
    callProxiedMethod: (name, ...args) =>
      callBelow(view, layer, toKey(name, "call a proxied method"), args),
    getProxiedObject: () => layer.target,
  };
}

function callBelow(
  view: View,
  layer: View,
  key: Key,
  args: unknown[],
): unknown {
  const method = read(view, key, view.proxy, layer.inner);
  if (isMethod(method)) return Reflect.apply(method, view.proxy, args);
  const cause = key in layer.target
    ? `the target's member of that name is ${show(method)}`
    : "the target has no such member";
  throw new TypeError(
    `Cannot call the proxied method ${
      quote(key)
    }: ${cause}. Give the name of one of its methods.`,
  );
}
