// Where an assignment, a definition or a `delete` through a view goes.
import { quote } from "../../_internal/errors.ts";
import {
  type Descriptor,
  findMember,
  isObject,
  type Member,
} from "../../_internal/objects.ts";
import {
  isAccessor,
  isIndex,
  type Key,
  ownMember,
} from "../_analysis/members.ts";
import { RealObjectRoute } from "../_routes/real_object_route.ts";
import { kept, type Override, takesWrites } from "../_core/overrides.ts";
import { run } from "../_routes/route.ts";
import { effectsOf } from "../_trace/receiver_trace.ts";
import { mayDependOnView } from "../_trace/decision.ts";
import { layerOf, overrideRoute } from "./layers.ts";
import { onlyStores, sharedStateOf } from "./setters.ts";
import { type View, viewBehind } from "./view.ts";

const DELETED: Override = {
  descriptor: {},
  isField: true,
  isKept: true,
  isDeleted: true,
};

/** Assigns `key`, heeding the overrides of `from` and the views under it. */
export function write(
  view: View,
  key: Key,
  value: unknown,
  receiver: unknown,
  from: View | undefined,
): boolean {
  const isOwnWrite = receiver === view.proxy ||
    viewBehind(receiver)?.view === view;
  const layer = layerOf(from, key, takesWrites);
  const override = layer?.own.get(key);
  const member = override && !override.isDeleted ? override : findMember(
    override ? Reflect.getPrototypeOf(view.real) : view.real,
    key,
  );
  const set = member?.descriptor.set;
  const { keeper } = view;

  if (set && member === override) {
    const callee = { fn: set, holder: member.holder };
    run(overrideRoute(view, key, callee, layer!), set, receiver, [value]);
  } else if (
    set && !(isOwnWrite && keepsInsteadOf(view, key, member as Member))
  ) {
    view.setMemo(key, undefined);
    const route = view.routeOf(key, { fn: set, holder: member.holder });
    if (route instanceof RealObjectRoute) {
      value = stored(view, value);
      view.family.watching?.storesUnseen(view, key, value);
    }
    run(route, set, receiver, [value]);
  } else if (!isOwnWrite) {
    return Reflect.set(view.real, key, value, receiver);
  } else if (layer && layer.keeper === keeper && !override!.isKept) {
    const descriptor = { ...override!.descriptor, value };
    layer.override(key, { descriptor, isField: true });
  } else if (view.constructing) {
    addField(view, key, { value, enumerable: true });
  } else if (view.memos?.get(key)?.isOwn) {
    view.keepOwn(key, value);
  } else if (isMemoising(view, key) && !isShownAlready(view, key, value)) {
    view.setMemo(key, kept(assigned(view, key, value)));
  } else if (keeper) {
    return keepValue(view, key, value);
  } else {
    view.setMemo(key, undefined);
    return Reflect.set(view.real, key, stored(view, value));
  }
  return true;
}

/** The target gets real objects, or it would see the overrides through its own data. */
function stored({ family }: View, value: unknown): unknown {
  return isObject(value) && family.isActive ? family.realOf(value) : value;
}

export function storedDescriptor(view: View, change: Descriptor): Descriptor {
  return "value" in change
    ? { ...change, value: stored(view, change.value) }
    : change;
}

/** As in `this.x = this.x || make()`, once the target has its `x`. */
function isShownAlready(view: View, key: Key, value: unknown): boolean {
  return isObject(value) && !view.keeper && !view.memos?.has(key) &&
    stored(view, value) === ownMember(view.real, key);
}

/** Whether a view with `writes: "view"` must store the value itself, and not run the setter. */
function keepsInsteadOf(view: View, key: Key, member: Member): boolean {
  if (!view.keeper) return false;
  const state = sharedStateOf(view, key, member);
  if (state && !onlyStores(view, member)) {
    view.report(key, {
      reason:
        `its setter is not run, since that would change ${state}, which the target shares`,
      remedy: `Override the members that depend on ${
        quote(key)
      } too, or make a second object.`,
    });
  }
  return state !== undefined || view.givenOverride(key) !== undefined;
}

/** The property that an assignment leaves. */
function assigned(view: View, key: Key, value: unknown): Descriptor {
  const override = view.overrideOf(key);
  const old = override?.isKept
    ? override.descriptor
    : Reflect.getOwnPropertyDescriptor(view.real, key);
  const isHidden = !old && findMember(view.real, key)?.descriptor.set;
  return {
    value,
    writable: true,
    enumerable: old?.enumerable ?? !isHidden,
    configurable: old?.configurable ?? true,
  };
}

function keepValue(view: View, key: Key, value: unknown): boolean {
  const { keeper, real } = view;
  const old = view.overrideOf(key);
  const descriptor = old?.descriptor ?? findMember(real, key)?.descriptor;
  const isReadOnly = old?.isKept
    ? !old.isDeleted && !descriptor!.writable
    : !old && descriptor?.get !== undefined && !descriptor.set;
  if (isReadOnly) return false;
  if (Array.isArray(real)) fitLength(view, key, value);
  view.setMemo(key, undefined);
  keeper!.override(key, kept(assigned(view, key, value)));
  return true;
}

/** An array's elements and `length` follow each other. */
function fitLength(view: View, key: Key, value: unknown): void {
  const { length } = view.proxy as unknown[];
  if (isIndex(key) && Number(key) >= length) {
    keepValue(view, "length", Number(key) + 1);
  } else if (key === "length") {
    for (let i = new Array(Number(value)).length; i < length; i++) {
      view.keeper!.override(String(i), DELETED);
    }
  }
}

/**
 * Whether a getter is remembering a result that may depend on the view. It then
 * fills an empty member, unlike one that counts or logs its reads.
 */
function isMemoising(view: View, key: Key): boolean {
  const { getter, real } = view;
  if (getter === undefined || view.keeper === view) return false;
  if (view.memos?.has(key)) return true;
  const { holder, descriptor } = findMember(real, getter) ?? {};
  if (!descriptor?.get) return false;
  const callee = { fn: descriptor.get, holder, key: getter };
  const effects = effectsOf(callee, view);
  const isEmpty = (key: Key) => key === getter || ownMember(real, key) == null;
  return [key, ...effects.writes].some(isEmpty) && !view.givenOverride(key) &&
    mayDependOnView(callee, view, effects);
}

/** Whether a definition of a property stays on the view. */
export function keepsDefinition(view: View): boolean {
  return view.getter !== undefined || view.keeper !== undefined;
}

/** Keeps the definition `change` of a property that the view shows as `old`. */
export function keepDefinition(
  view: View,
  key: Key,
  old: Descriptor | undefined,
  change: Descriptor,
): boolean {
  // The engine knows how a definition completes a property, and when it may not.
  const scratch = old ? Object.defineProperty({}, key, old) : {};
  if (!Reflect.defineProperty(scratch, key, change)) return false;
  keepOnView(view, key, kept(Reflect.getOwnPropertyDescriptor(scratch, key)!));
  return true;
}

/** Keeps a `delete` on the view, if it belongs there. */
export function keepDeletion(view: View, key: Key): boolean {
  // A getter deletes itself to make room for its result.
  if (view.getter !== key && !view.keeper) {
    const isOwn = view.memos?.get(key)?.isOwn === true;
    view.setMemo(key, undefined);
    return isOwn;
  }
  if (Object.hasOwn(view.real, key) || view.overrideOf(key)) {
    keepOnView(view, key, DELETED);
  }
  return true;
}

function keepOnView(view: View, key: Key, override: Override): void {
  const { keeper } = view;
  if (!keeper || (view.getter !== undefined && keeper !== view)) {
    return view.setMemo(key, override);
  }
  view.setMemo(key, undefined);
  keeper.override(key, override);
}

/** Adds a field of the `proxyClass`. An override given by the caller wins. */
export function addField(view: View, key: Key, descriptor: Descriptor): void {
  const given = view.own.get(key);
  const wins = given && !given.holder && !given.isField;
  if (wins && isAccessor(given.descriptor)) return;
  view.override(key, {
    descriptor: wins ? given.descriptor : descriptor,
    isField: !isAccessor(descriptor),
  });
}
