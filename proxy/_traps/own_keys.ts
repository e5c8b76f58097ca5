// A view's own keys and their descriptors: the target's, with the overrides.
import type { Descriptor } from "../../_internal/objects.ts";
import { isAccessor, type Key } from "../_analysis/members.ts";
import { isViewMethod, type Override } from "../_core/overrides.ts";
import { read, shownFor } from "../_view/reads.ts";
import type { View } from "../_view/view.ts";

/** An override of an inherited member stays inherited, and out of the keys. */
function isAdded(view: View, key: Key, override: Override): boolean {
  if (!override.isKept) return !override.holder && !(key in view.real);
  return !override.isDeleted && !Object.hasOwn(view.real, key);
}

export function shownKeys(view: View): Key[] {
  const keys = Reflect.ownKeys(view.real);
  const overrides = new Map([...view.currentOverrides(), ...view.memos ?? []]);
  let isChanged = false;
  for (const [key, override] of overrides) {
    if (isAdded(view, key, override)) keys.push(key);
    isChanged ||= override.isKept === true;
  }
  // An object puts keys in the order that the language prescribes.
  return isChanged
    ? Reflect.ownKeys(Object.fromEntries(
      keys.filter((key) => !overrides.get(key)?.isDeleted).map((key) => [key]),
    ))
    : keys;
}

export function shownProperty(view: View, key: Key): Descriptor | undefined {
  const { real, proxy } = view;
  const own = Reflect.getOwnPropertyDescriptor(real, key);
  const override = view.overrideOf(key);
  if (!override) {
    if (own && !isAccessor(own)) {
      own.value = isViewMethod(key)
        ? read(view, key, proxy, view)
        : shownFor(view, key, own.value, real);
    }
    return own;
  }
  if (override.isDeleted) return undefined;
  if (override.isKept) {
    const kept = { ...override.descriptor };
    if (!isAccessor(kept)) kept.value = read(view, key, proxy, view);
    return kept;
  }
  if (!own && !isAdded(view, key, override)) return undefined;

  const { descriptor, isField } = override;
  const enumerable = own?.enumerable ?? descriptor.enumerable ?? false;
  const configurable = own?.configurable ?? !Object.isSealed(real);
  const isLength = key === "length" && Array.isArray(real);
  if (isAccessor(descriptor) && !isLength) {
    const { get, set } = descriptor;
    return { get, set, enumerable, configurable };
  }
  const writable = isField || (own?.writable ?? !Object.isFrozen(real));
  const value = read(view, key, proxy, view);
  return { value, writable, enumerable, configurable };
}
