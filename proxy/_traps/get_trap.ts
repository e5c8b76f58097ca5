// The `get` trap of a view, which remembers how each key was last answered.
import { isProxy, sizeOf } from "../../_internal/heap/data.ts";
import {
  type Descriptor,
  findMember,
  isPlain,
} from "../../_internal/objects.ts";
import {
  isAccessor,
  isMethod,
  type Key,
  type Method,
} from "../_analysis/members.ts";
import type { Risk } from "../_leaks/risks.ts";
import { isViewMethod, type Override } from "../_core/overrides.ts";
import {
  type Getter,
  getterOf,
  inheritsOverride,
  methodRisk,
  read,
  runGetter,
  shownFor,
} from "../_view/reads.ts";
import { fixedError } from "./shadow.ts";
import type { View } from "../_view/view.ts";
import { BRAND } from "../_core/view_brand.ts";

/** How a key was last answered. A getter that needs a route is not remembered. */
interface Answer {
  /** A `"watched"` method has a risk. For a `"getter"`, `shown` is how it runs. */
  readonly kind: "override" | "data" | "method" | "watched" | "getter";
  /** The object or function that the target had there, and what was shown for it. */
  readonly value: unknown;
  readonly shown: unknown;
  /** A collection with no part in it is searched again once it has this size. */
  readonly searchAt: number;
  /** What the function may do, if its calls are watched. */
  readonly risk: Risk | undefined;
}

function answer(
  kind: Answer["kind"],
  value?: unknown,
  shown?: unknown,
  searchAt = 0,
  risk?: Risk,
): Answer {
  return { kind, value, shown, searchAt, risk };
}

/** A key of the target that holds no object or function. */
const PLAIN = answer("data");

/** Bounds the memory of a view of a large array or dictionary. */
const MAX_ANSWERS = 256;

/** Up to this size each new entry is searched, and after it each doubling. */
const SMALL_COLLECTION = 16;

export abstract class GetTrap {
  abstract readonly proxy: object;
  protected readonly view: View;
  protected readonly real: object;
  readonly #answers = new Map<Key, Answer>();
  /** The wrapper that was read last. Finding it without the map pays for its extra call. */
  #latest: Answer | undefined;
  #latestKey: Key | undefined;
  /** The version of the answers, if they depend on another view; else -1. */
  #version: number;
  // V8 looks this up on every read, and finds an own property soonest.
  readonly get = this.#get;

  constructor(view: View) {
    this.view = view;
    this.real = view.real;
    this.#version = view.inner || view.parent ? 0 : -1;
  }

  /** The property `key`, if the view has reported it as not configurable. */
  protected abstract fixed(key: Key): Descriptor | undefined;

  /** The target's functions that have been read through the view. */
  protected methodsRead(): Method[] {
    return [...this.#answers.values()].map(({ value }) => value).filter(
      isMethod,
    );
  }

  #get(_: object, key: Key, receiver: unknown): unknown {
    if (this.#version >= 0) this.#follow();
    const latest = this.#latest;
    if (latest !== undefined && key === this.#latestKey) {
      const value = (this.real as Record<Key, unknown>)[key];
      if (value === latest.value) return latest.shown;
      return this.#showAgain(key, value);
    }
    const known = this.#answers.get(key);
    if (known === undefined) return this.#read(key, receiver);
    const { kind } = known;
    if (kind === "method") {
      if (known.shown !== known.value) {
        this.#latest = known;
        this.#latestKey = key;
      }
      // A plain read is quicker, and a method is hardly ever made an accessor.
      const value = (this.real as Record<Key, unknown>)[key];
      return value === known.value ? known.shown : this.#showAgain(key, value);
    }
    if (kind === "override") return known.shown;
    if (kind === "getter") {
      return runGetter(this.view, key, receiver, known.shown as Getter);
    }
    const value: unknown = kind === "watched"
      ? (this.real as Record<Key, unknown>)[key]
      : Reflect.get(this.real, key, receiver);
    if (typeof value !== "function" && (typeof value !== "object" || !value)) {
      return value;
    }
    const isKnown = value === known.value &&
      (known.searchAt === 0 || currentSize(value) < known.searchAt);
    return isKnown ? this.#give(key, known) : this.#showAgain(key, value);
  }

  #give(key: Key, { value, shown, risk }: Answer): unknown {
    const { view } = this;
    if (risk) return view.family.guard.wrapperFor(shown as Method, key, risk);
    const watching = view.isAlone ? undefined : view.watchingRead(key);
    if (watching === undefined) return shown;
    const { family } = view;
    watching.read(view, key, value);
    // The guard may have found a new part in it.
    return shown === value && family.isPart(value as object)
      ? family.shown(value, this.real, key)
      : shown;
  }

  #follow(): void {
    const version = this.view.version();
    if (version !== this.#version) this.forget();
    this.#version = version;
  }

  #read(key: Key, receiver: unknown): unknown {
    const view = this.view;
    if (key === BRAND) {
      return { brand: BRAND, proxy: this.proxy, view, layer: view };
    }
    const override = view.overrideOf(key);
    const member = override ?? findMember(this.real, key);
    let getter: Getter | undefined;
    if (
      member && !override && !isViewMethod(key) && !inheritsOverride(view, key)
    ) {
      const { holder, descriptor: { get } } = member;
      if (get === undefined) {
        return this.#show(key, Reflect.get(this.real, key, receiver), member);
      }
      getter = getterOf(view, key, { fn: get, holder, key }, this.real);
      if (getter.isPlain) this.#remember(key, answer("getter", get, getter));
    }
    const shown = getter
      ? runGetter(view, key, receiver, getter)
      : read(view, key, receiver, view);
    const fixed = this.fixed(key);
    if (fixed?.writable === false && !Object.is(fixed.value, shown)) {
      throw fixedError(key);
    }
    if (
      override && !override.isDeleted && !isAccessor(override.descriptor)
    ) this.#remember(key, answer("override", undefined, shown));
    return shown;
  }

  #showAgain(key: Key, value: unknown): unknown {
    return this.#show(key, value, findMember(this.real, key));
  }

  #show(key: Key, value: unknown, member: Override | undefined): unknown {
    const isFunction = typeof value === "function";
    if (!isFunction && (typeof value !== "object" || !value)) {
      this.#remember(key, PLAIN);
      return value;
    }
    const fixed = this.fixed(key);
    const shown = fixed?.writable === false
      ? fixed.value
      : shownFor(this.view, key, value, member?.holder);
    const size = !isFunction && shown === value && this.view.family.isActive
      ? isEmptyRecord(value) ? 0 : sizeOf(value) ?? -1
      : -1;
    const searchAt = size < SMALL_COLLECTION ? size + 1 : size * 2;
    const risk = fixed
      ? undefined
      : methodRisk(this.view, key, value, member?.holder, shown);
    // Someone else's proxy may make up its answer, and needs the receiver for that.
    const isMethod = isFunction && value === member?.descriptor.value;
    const kind = !isMethod ? "data" : risk ? "watched" : "method";
    const known = answer(kind, value, shown, searchAt, risk);
    this.#remember(key, known);
    return fixed ? shown : this.#give(key, known);
  }

  /** Drops the answer for `key`, or all of them. */
  protected forget(key?: Key): void {
    if (this.#answers.size === 0) return;
    this.#latest = undefined;
    if (key === undefined) this.#answers.clear();
    else this.#answers.delete(key);
  }

  #remember(key: Key, answer: Answer): void {
    this.#latest = undefined;
    // Starting over lets the keys in use now back in.
    if (this.#answers.size >= MAX_ANSWERS) this.forget();
    this.#answers.set(key, answer);
  }
}

function isEmptyRecord(object: object): boolean {
  return !isProxy(object) && isPlain(object) && !Array.isArray(object) &&
    currentSize(object) === 0;
}

/** For a record it only tells whether that is still empty. */
function currentSize(collection: object): number {
  if (Array.isArray(collection)) return collection.length;
  if (collection instanceof Map || collection instanceof Set) {
    return collection.size;
  }
  for (const _ in collection) return 1;
  return 0;
}
