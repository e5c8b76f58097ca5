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
import { type Risk, riskOn } from "../_leaks/risks.ts";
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
  const getter = get && getterOf(view, key, { fn: get, holder, key }, start);
  // The receiver may be no view here, so nothing counts as shown already.
  if (getter) {
    return runGetter(view, key, receiver, { ...getter, isPlain: false });
  }
  // Not the descriptor's value: the target may be someone else's proxy.
  return shownResult(view, key, Reflect.get(start, key, receiver), holder);
}

/** How a view runs one of the target's getters. */
export interface Getter {
  /** Gives the value, with the receiver as `this`. */
  readonly run: Method;
  /** Where the value counts as found. */
  readonly holder: object | undefined;
  /** It runs as it is, and reads all through the view, so its objects are shown already. */
  readonly isPlain: boolean;
  readonly gap: Gap | undefined;
  readonly risk: Risk | undefined;
  /** The members that it fills. */
  readonly lazy: readonly Key[];
}

/** `start` is the object on which the search for `key` began. */
export function getterOf(
  view: View,
  key: Key,
  callee: Callee,
  start: object,
): Getter {
  const { fn, holder } = callee;
  const route = view.routeOf(key, callee);
  const closure = !route && mayCapture(view, holder) && view.family.isActive &&
    view.family.closureFor(fn, view.real, key);
  const running = route ? "routed" : closure ? "copied" : "plain";
  const gap = helperGap(view, key, callee, running);
  const isOnReal = route instanceof RealObjectRoute;
  return {
    run: route ? () => route.call([]) : closure || function () {
      return Reflect.get(start, key, this);
    },
    // What a getter takes from private state is data of the object.
    holder: isOnReal && !platformName(holder!) ? view.real : holder,
    isPlain: running === "plain" && !gap && factsOf(fn)?.self !== undefined,
    gap,
    risk: riskOf(view, key, callee),
    lazy: isOnReal ? [] : lazyKeys(view, callee),
  };
}

export function runGetter(
  view: View,
  key: Key,
  receiver: unknown,
  { run, holder, isPlain, gap, risk, lazy }: Getter,
): unknown {
  if (gap) view.report(key, gap);
  if (lazy.length > 0) hideFilled(view, lazy);
  const outer = view.getter;
  view.getter = outer ?? key;
  try {
    // The guard looks for a result in a table under each argument.
    const value = risk
      ? view.family.guard.run(
        run,
        receiver,
        isPlain ? [key, receiver] : [],
        risk,
      )
      : run.call(receiver);
    if (!isPlain) return shownResult(view, key, value, holder);
    return isMethod(value) ? shownFor(view, key, value, holder) : value;
  } finally {
    view.getter = outer;
  }
}

/** As `shownFor`, for a value that running code gets, and the guard must know of. */
function shownResult(
  view: View,
  key: Key,
  value: unknown,
  holder: object | undefined,
): unknown {
  view.watching?.read(view, key, value);
  const shown = shownFor(view, key, value, holder);
  const risk = methodRisk(view, key, value, holder, shown);
  return risk
    ? view.family.guard.wrapperFor(shown as Method, key, risk)
    : shown;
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

/** What a member may do that would leave the view in the target, if anything. */
function riskOf(
  view: View,
  key: Key,
  { fn, holder }: Callee,
): Risk | undefined {
  const facts = isWrapper(fn) ? undefined : factsOf(fn);
  if (!facts || !riskOn(facts, view.real) || !view.family.isActive) return;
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
  if (!isMethod(value) || Array.isArray(view.real)) return undefined;
  const risk = riskOf(view, key, { fn: value, holder });
  // The view of a callable part must stay what it is.
  return risk && !view.family.isPart(shown as object) ? risk : undefined;
}

/** What the member `key` misses through the helpers that it calls. */
function helperGap(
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
