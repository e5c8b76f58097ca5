// The handler of a view's `Proxy`.
import { ownValue } from "../../_internal/heap/data.ts";
import { type Descriptor, isObject } from "../../_internal/objects.ts";
import { isAccessor, type Key, type Method } from "../_analysis/members.ts";
import { revise } from "../_routes/real_object_route.ts";
import { isViewMethod } from "../_core/overrides.ts";
import { construct } from "../_core/wrapper.ts";
import { GetTrap } from "./get_trap.ts";
import { shownProperty } from "./own_keys.ts";
import { inheritsOverride } from "../_view/reads.ts";
import { blankFor, fixedError, Shadow } from "./shadow.ts";
import { checkAssignment, checkDeletion, definesLeak } from "./write_checks.ts";
import type { Handler, View } from "../_view/view.ts";
import { BRAND } from "../_core/view_brand.ts";
import {
  addField,
  keepDefinition,
  keepDeletion,
  keepsDefinition,
  storedDescriptor,
  write,
} from "../_view/writes.ts";

export class Traps extends GetTrap implements ProxyHandler<object>, Handler {
  readonly proxy: object;
  readonly #blank: object;
  #madeShadow: Shadow | undefined;
  /** What a call of the view runs, and the version that this was found for. */
  #called: Method | undefined;
  #calledAt = -1;

  constructor(view: View) {
    super(view);
    this.proxy = new Proxy(this.#blank = blankFor(view.real), this);
  }

  get #shadow(): Shadow {
    return this.#madeShadow ??= new Shadow(this.view, this.#blank);
  }

  protected fixed(key: Key): Descriptor | undefined {
    return this.#madeShadow?.inUse ? this.#madeShadow.fixed(key) : undefined;
  }

  checkOverridable(key: Key): void {
    this.#madeShadow?.checkOverridable(key);
  }

  refresh(key?: Key): void {
    this.forget(key);
    // A locked shadow is what gets logged.
    if (key !== undefined && this.#madeShadow?.locked) {
      this.#shadow.report(key);
    }
  }

  set(_: object, key: Key, value: unknown, receiver: unknown): boolean {
    const view = this.view;
    const fixed = this.fixed(key);
    if (fixed && !fixed.writable && !fixed.set) return false;
    if (receiver === this.proxy && view.keeper !== view && !view.constructing) {
      const methods = () => this.methodsRead();
      const trap = Traps.prototype.set;
      if (checkAssignment(view, { key, value, trap, methods })) return true;
    }
    const done = write(view, key, value, receiver, view);
    // The code may go on to store in what it has just given to the target.
    if (
      isObject(value) && view.watching && ownValue(this.real, key) === value
    ) {
      view.watching.read(view, key, value);
    }
    if (this.#madeShadow?.locked && !view.overrideOf(key)) this.refresh(key);
    return done;
  }

  has(_: object, key: Key): boolean {
    const override = this.view.overrideOf(key);
    const isThere = override?.isDeleted
      ? key in (Reflect.getPrototypeOf(this.real) ?? Object.create(null))
      : key === BRAND || override !== undefined || key in this.real ||
        inheritsOverride(this.view, key);
    if (!isThere) Reflect.deleteProperty(this.#blank, key);
    return isThere || isViewMethod(key);
  }

  deleteProperty(_: object, key: Key): boolean {
    const { locked, object } = this.#shadow;
    if (this.#shadow.fixed(key)) return false;
    if (keepDeletion(this.view, key)) {
      return Reflect.deleteProperty(object, key);
    }
    checkDeletion(this.view, key, Traps.prototype.deleteProperty);
    // The key would stay, which a non-extensible proxy may not call a success.
    if (locked && this.view.overrideOf(key) && Object.hasOwn(object, key)) {
      return false;
    }
    this.forget(key);
    revise(this.real);
    return Reflect.deleteProperty(this.real, key) &&
      Reflect.deleteProperty(object, key);
  }

  defineProperty(_: object, key: Key, change: Descriptor): boolean {
    const view = this.view;
    const shadow = this.#shadow;
    if (view.constructing) {
      addField(view, key, change);
      if (change.configurable === false) shadow.copy(key, change);
      return true;
    }
    const done = keepsDefinition(view) || view.memos?.has(key) ||
        definesLeak(view, key, change)
      ? keepDefinition(view, key, shownProperty(view, key), change)
      : view.overrideOf(key)
      ? this.#defineUnderOverride(key, change)
      : Reflect.defineProperty(this.real, key, storedDescriptor(view, change));
    this.forget(key);
    revise(this.real);
    if (done && (change.configurable === false || shadow.fixed(key))) {
      const copy = shadow.copy(key, { ...shownProperty(view, key), ...change });
      if (copy.writable && change.writable === false) throw fixedError(key);
    } else if (shadow.locked && !view.overrideOf(key)) {
      this.refresh(key);
    }
    return done;
  }

  /** The definition goes to the target, but cannot change what the view shows. */
  #defineUnderOverride(key: Key, change: Descriptor): boolean {
    const shown = shownProperty(this.view, key);
    const fixed = this.#shadow.fixed(key);
    const own = Reflect.getOwnPropertyDescriptor(this.real, key);
    const replaces = !shown || "value" in change || isAccessor(change) ||
      ("writable" in change && isAccessor(shown));
    if (fixed || change.configurable === false) {
      if (replaces || (fixed && loosens(change, fixed))) throw fixedError(key);
      // Freezing an added key is between the view and its shadow.
      if (!own) return true;
    }
    if (!replaces && own && isAccessor(own)) {
      const { writable: _, ...attributes } = change;
      return Reflect.defineProperty(this.real, key, attributes);
    }
    return Reflect.defineProperty(this.real, key, change);
  }

  getOwnPropertyDescriptor(_: object, key: Key): Descriptor | undefined {
    return this.#shadow.report(key);
  }

  ownKeys(): Key[] {
    return this.#shadow.keys();
  }

  getPrototypeOf(): object | null {
    return Reflect.getPrototypeOf(this.real);
  }

  setPrototypeOf(_: object, prototype: object | null): boolean {
    this.forget();
    revise(this.real);
    return Reflect.setPrototypeOf(this.real, prototype);
  }

  isExtensible(): boolean {
    if (this.#madeShadow?.locked) return false;
    if (Reflect.isExtensible(this.real)) return true;
    this.#shadow.lock();
    return false;
  }

  preventExtensions(): boolean {
    if (this.view.keeper) this.#shadow.lock();
    else if (!Reflect.preventExtensions(this.real)) return false;
    return !this.isExtensible();
  }

  apply(_: object, thisArg: unknown, args: unknown[]): unknown {
    // A function may name itself, to read its own properties.
    if (this.#calledAt !== this.view.version()) {
      const { family } = this.view;
      const real = this.real as Method;
      this.#calledAt = this.view.version();
      this.#called = family.isActive
        ? family.closureFor(real, real, real.name) ?? real
        : real;
    }
    return Reflect.apply(this.#called!, thisArg, args);
  }

  construct(_: object, args: unknown[], newTarget: object): object {
    return construct(this.real, this.proxy, args, newTarget);
  }
}

function loosens(change: Descriptor, fixed: Descriptor): boolean {
  return change.configurable === true ||
    (change.writable === true && !fixed.writable) ||
    (change.enumerable ?? fixed.enumerable) !== fixed.enumerable;
}
