// A getter that makes its result on first use must make it from the overrides,
// even if the target has used it since the view was made. The target's result
// would be right only for an object that was changed after that use.
import { sourceOf } from "../../_internal/function_text.ts";
import { placeOf, variablesAt } from "../../_internal/heap/captured.ts";
import {
  isProxy,
  keysOf,
  ownValue,
  prototypesOf,
} from "../../_internal/heap/data.ts";
import { dataProperty } from "../../_internal/objects.ts";
import { type Callee, type Key, perObject } from "../_analysis/members.ts";
import { kept } from "../_core/overrides.ts";
import { fillsOf } from "../_analysis/fills.ts";
import { isRuntimePrototype } from "../_platform/classes.ts";
import { mayDependOnView } from "../_trace/decision.ts";
import type { View } from "./view.ts";

const MAX_KEYS = 1000;

const isLazyClass = perObject((prototype: object) =>
  [prototype, ...prototypesOf(prototype)].some(hasAssigningGetter)
);

/** The own properties of `real` as they are now, if its class may fill some later. */
export function startingValues(real: object): Map<Key, unknown> | undefined {
  const prototype = Reflect.getPrototypeOf(real);
  if (!prototype || !isLazyClass(prototype) || isProxy(real)) return undefined;
  const values = new Map<Key, unknown>();
  for (const key of keysOf(real, MAX_KEYS)) {
    // Only whether it is empty matters, and an old value must not be kept alive.
    const value = ownValue(real, key);
    values.set(key, value == null ? value : true);
  }
  return values;
}

/** A quick scan, which may err toward yes: a no only spares the view `startingValues`. */
function hasAssigningGetter(prototype: object): boolean {
  return !isRuntimePrototype(prototype) &&
    keysOf(prototype, MAX_KEYS).some((key) => {
      const get = Reflect.getOwnPropertyDescriptor(prototype, key)?.get;
      return get && sourceOf(get)?.includes("=");
    });
}

/** The members that `getter` may fill from the view, and that were empty when that was made. */
export function lazyKeys(view: View, getter: Callee): readonly Key[] {
  const { startingValues } = view;
  if (!startingValues || !view.family.isActive) return [];
  const { slots, slotNames } = fillsOf(getter.fn);
  const named = slotNames.size > 0
    ? variablesAt(placeOf(getter.fn), slotNames).values() as Iterable<Key>
    : [];
  const empty = [...slots, ...named].filter((key) =>
    startingValues.get(key) == null && !view.givenOverride(key)
  );
  return empty.length > 0 && mayDependOnView(getter, view) ? empty : [];
}

/** Shows those of `keys` that the target has filled since as empty again. */
export function hideFilled(view: View, keys: readonly Key[]): void {
  for (const key of keys) {
    if (view.overrideOf(key) || ownValue(view.real, key) == null) continue;
    const empty = kept(dataProperty(view.startingValues!.get(key)));
    view.setMemo(key, { ...empty, isDeleted: !view.startingValues!.has(key) });
  }
}
