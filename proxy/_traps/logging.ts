// Shows a view to `console.log` on Deno, Node and Bun.
import { chainOf, findMember } from "../../_internal/objects.ts";
import {
  classOf,
  hasClassSyntax,
  isAccessor,
  isIndex,
  isMethod,
  type Key,
  type Method,
} from "../_analysis/members.ts";
import {
  isWebInterface,
  platformName,
  statefulClass,
} from "../_platform/classes.ts";
import { RealObjectRoute } from "../_routes/real_object_route.ts";
import { shownKeys, shownProperty } from "./own_keys.ts";
import { read } from "../_view/reads.ts";
import { type View, viewBehind } from "../_view/view.ts";

export const INSPECT: unique symbol = Symbol.for("nodejs.util.inspect.custom");

type Inspect = (value: unknown, options: object) => string;

/** The logger gets a new copy each time, so it cannot notice a cycle itself. */
const showing = new WeakSet<View>();

export function inspectView(
  this: object,
  depth: number | null,
  options: object,
  inspect: Inspect,
): unknown {
  const view = viewBehind(this)?.view;
  // With `showProxy` the logger shows the shadow itself.
  if (!view) return "[view]";
  if (view.currentOverrides().size === 0) return view.real;
  if (showing.has(view)) return "[Circular]";
  showing.add(view);
  try {
    const print = (value: unknown) =>
      typeof value === "string" ? value : inspect(value, { ...options, depth });
    const custom = customInspector(view);
    if (custom) return print(custom.call(this, depth, options, inspect));
    const printable = printableCopy(view);
    return printable
      ? print(printable)
      : `${print(view.real)} with ${print(overridesOf(view))}`;
  } finally {
    showing.delete(view);
  }
}

/** The target's own way to be logged, if it takes the overrides into account. */
function customInspector(view: View): Method | undefined {
  if (!view.overrideOf(INSPECT)) {
    const member = findMember(view.real, INSPECT);
    const fn = member?.descriptor.value;
    if (!isMethod(fn) || platformName(member!.holder)) return undefined;
    const route = view.routeOf(INSPECT, { fn, holder: member!.holder });
    if (route instanceof RealObjectRoute && "cause" in route.decision()) {
      return undefined;
    }
  }
  const shown = read(view, INSPECT, view.proxy, view);
  return isMethod(shown) ? shown : undefined;
}

/** An object of the target's kind with the view's values, if one can be made. */
function printableCopy(view: View): object | undefined {
  const { real, proxy } = view;
  const getters = platformGetters(real);
  const listsGetters = getters.some((key) => view.overrideOf(key));
  const blank = blankLike(real) ?? (listsGetters ? {} : undefined);
  if (!blank) return undefined;

  const put = (key: Key, value: unknown, enumerable: boolean) =>
    Reflect.defineProperty(blank, key, { value, enumerable });
  for (const key of getters.filter(() => listsGetters)) {
    put(key, Reflect.get(proxy, key), true);
  }
  for (const key of shownKeys(view)) {
    const descriptor = shownProperty(view, key)!;
    if (key === "stack" || (isAccessor(descriptor) && view.overrideOf(key))) {
      put(key, Reflect.get(proxy, key), descriptor.enumerable!);
    } else if (isIndex(key) && ArrayBuffer.isView(blank)) {
      Reflect.set(blank, key, descriptor.value);
    } else if (!listsGetters || typeof key === "string") {
      Reflect.defineProperty(blank, key, descriptor);
    }
  }
  // An error is printed as its stack, which holds the original name and message.
  for (const key of blank instanceof Error ? ["name", "message"] : []) {
    if (view.overrideOf(key)) put(key, Reflect.get(proxy, key), true);
  }
  return named(blank, real);
}

/** The attributes of a platform object, which is what its logger lists. */
function platformGetters(real: object): string[] {
  return chainOf(real)
    .filter((link) => platformName(link) || isWebInterface(link))
    .flatMap((link) =>
      Object.keys(link).filter((key) => findMember(link, key)!.descriptor.get)
    );
}

function blankLike(real: object): object | undefined {
  if (Array.isArray(real)) return [];
  if (isMethod(real)) {
    return hasClassSyntax(real) ? class {} : () => {};
  }
  const kind = statefulClass(real);
  switch (kind) {
    case undefined:
      return chainOf(real).some((link) => platformName(link) === "Error")
        ? new Error()
        : {};
    case "Map":
      return new Map(Map.prototype.entries.call(real));
    case "Set":
      return new Set(Set.prototype.values.call(real));
    case "Date":
      return new Date(Date.prototype.getTime.call(real));
    case "RegExp":
      return new RegExp(real as RegExp);
    default:
      return kind.endsWith("Array") && kind in globalThis
        ? Reflect.construct(Reflect.get(globalThis, kind), [real])
        : undefined;
  }
}

/** Lends `blank` the class name of `real`, but none of the class's getters. */
function named(blank: object, real: object): object {
  if (isMethod(blank)) return blank;
  const owner = chainOf(real).slice(1).map(classOf).find(Boolean);
  if (!owner) return Object.setPrototypeOf(blank, null);
  if (owner.name === blank.constructor.name) return blank;
  const Named = class extends (blank.constructor as ObjectConstructor) {};
  Object.defineProperty(Named, "name", { value: owner.name });
  return Object.setPrototypeOf(blank, Named.prototype);
}

function overridesOf(view: View): object {
  return Object.fromEntries(
    [...view.currentOverrides().keys()]
      .map((key) => [key, Reflect.get(view.proxy, key)]),
  );
}
