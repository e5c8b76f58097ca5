// The shadow is the object that the `Proxy` really wraps. If that were the target,
// the engine would forbid overriding a frozen property. It checks each answer
// against the shadow instead, so whatever is reported as fixed is copied there.
import { quote } from "../../_internal/errors.ts";
import { answers, type Descriptor } from "../../_internal/objects.ts";
import {
  isAccessor,
  isIndex,
  isMethod,
  type Key,
  type Method,
} from "../_analysis/members.ts";
import { INSPECT, inspectView } from "./logging.ts";
import { shownKeys, shownProperty } from "./own_keys.ts";
import type { View } from "../_view/view.ts";

// Loggers skip the traps, and look at the shadow.
class ObjectShadow {
  [INSPECT](...args: Parameters<typeof inspectView>): unknown {
    return inspectView.apply(this, args);
  }
}

export function blankFor(real: object): object {
  if (!isMethod(real) && !Array.isArray(real)) return new ObjectShadow();
  const blank = !isMethod(real)
    ? []
    // Bound, because that leaves out the fixed `prototype` property.
    : isConstructor(real)
    ? function () {}.bind(undefined)
    : () => {};
  return Object.setPrototypeOf(blank, ObjectShadow.prototype);
}

function isConstructor(fn: Method): boolean {
  const harmless = new Proxy(fn, { construct: () => ({}) });
  return answers(() => Reflect.construct(harmless, []));
}

export class Shadow {
  readonly object: object;
  /** Whether anything was copied. Until then no answer can be refused. */
  inUse = false;
  /** Whether the view has said that it is not extensible. */
  locked = false;
  readonly #view: View;

  constructor(view: View, object: object) {
    this.#view = view;
    this.object = object;
  }

  /** The copy of `key`, if the view has said that it is not configurable. */
  fixed(key: Key): Descriptor | undefined {
    const copy = Reflect.getOwnPropertyDescriptor(this.object, key);
    return copy?.configurable === false ? copy : undefined;
  }

  /** The descriptor to report for `key`. */
  report(key: Key): Descriptor | undefined {
    const descriptor = shownProperty(this.#view, key);
    if (!descriptor) {
      Reflect.deleteProperty(this.object, key);
      return undefined;
    }
    if (this.locked || this.fixed(key)) return this.copy(key, descriptor);
    if (descriptor.configurable) return descriptor;
    // Even `Object.keys` asks for descriptors, and must not cost a view that is
    // used for overriding its `setProxyAttribute`.
    return this.#view.hasOverrides
      ? { ...descriptor, configurable: true }
      : this.copy(key, descriptor);
  }

  /** Copies a property, within what was promised before, and gives the copy. */
  copy(key: Key, descriptor: Descriptor): Descriptor {
    this.inUse = true;
    const fixed = this.fixed(key);
    const copy = { ...descriptor };
    if (fixed) {
      copy.configurable = false;
      copy.enumerable = fixed.enumerable;
      if (!isAccessor(copy)) copy.writable &&= fixed.writable;
    }
    if (key === "length" && Array.isArray(this.object) && fixed!.writable) {
      // No array can have such a length, but a writable one need not match.
      if (!this.#canHaveLength(copy.value)) return { ...copy, writable: true };
    }
    if (!Reflect.defineProperty(this.object, key, copy)) throw fixedError(key);
    return copy;
  }

  #canHaveLength(length: unknown): boolean {
    if (typeof length !== "number" || length >>> 0 !== length) return false;
    const view = this.#view;
    if (!view.hasOverrides) return true;
    const keys = view.overrideOf("length")
      ? shownKeys(view)
      : [...view.currentOverrides().keys()];
    return !keys.some((key) => isIndex(key) && Number(key) >= length);
  }

  /** Takes on the view's prototype and keys, as a non-extensible proxy must. */
  lock(): void {
    if (this.locked) return;
    Reflect.setPrototypeOf(
      this.object,
      Reflect.getPrototypeOf(this.#view.real),
    );
    for (const key of this.#prune()) {
      this.copy(key, shownProperty(this.#view, key)!);
    }
    Reflect.preventExtensions(this.object);
    this.locked = this.inUse = true;
  }

  /** The keys to report. */
  keys(): Key[] {
    if (!this.locked) return shownKeys(this.#view);
    const keys = this.#prune();
    const added = keys.find((key) => !Object.hasOwn(this.object, key));
    if (added !== undefined) throw fixedError(added);
    return keys;
  }

  #prune(): Key[] {
    const keys = shownKeys(this.#view);
    const kept = new Set(keys);
    for (const key of Reflect.ownKeys(this.object)) {
      if (!kept.has(key)) Reflect.deleteProperty(this.object, key);
    }
    return keys;
  }

  checkOverridable(key: Key): void {
    if (!this.inUse) return;
    const fixed = this.fixed(key);
    const isNew = !(key in this.#view.real) && !Object.hasOwn(this.object, key);
    const isPastEnd = isIndex(key) && Array.isArray(this.object) &&
      Number(key) >= this.object.length && !this.fixed("length")!.writable;
    if ((fixed && !fixed.writable) || (this.locked && isNew) || isPastEnd) {
      throw fixedError(key);
    }
  }
}

export function fixedError(key: Key): TypeError {
  return new TypeError(
    `Cannot change ${
      quote(key)
    } on this view: it is reported as frozen, sealed or not configurable, and JavaScript holds a proxy to that. Make a new view, with makeProxy(view, overrides).`,
  );
}
