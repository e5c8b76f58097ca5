// Shows each part of a target, an object that holds it, as a view of that part.
// Reading the target from such a view gives the user's view instead.
import { isProxy } from "../../_internal/heap/data.ts";
import { partsOfProxy } from "../../_internal/heap/internals.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";
import type { Gap } from "../../_internal/partial.ts";
import { isMethod, type Key, type Method } from "../_analysis/members.ts";
import { LeakGuard } from "../_leaks/leak_guard.ts";
import { isCallableObject } from "../_core/held_objects.ts";
import { inspectedViewOf } from "../_core/view_brand.ts";
import { captureOf } from "../_trace/captures.ts";
import { closureWrapper } from "../_routes/closure_route.ts";
import { missedBy, unsearched } from "../_trace/missed_overrides.ts";
import type { RoutingView, ViewFamily } from "../_core/view_interfaces.ts";
import { PartSearch } from "../_trace/part_search.ts";
import { wrapperOf } from "../_core/wrapper.ts";

export interface Root extends RoutingView {
  readonly hasOverrides: boolean;
  isAlone: boolean;
  /** Makes the view of a part. In a view of a view, `target` is the inner one's view of it. */
  makePart(target: object): RoutingView;
  /** Notes that what the view shows may have changed. */
  changed(): void;
}

export class Family implements ViewFamily {
  readonly root: Root;
  /** If the user made this view from the view of a part, the family of that part. */
  readonly #below: ViewFamily | undefined;
  /** The view of each part, under the part and under its proxy. */
  #parts: WeakMap<object, RoutingView> | undefined;
  /** The stand-in for each function that has captured the target. */
  #closures: WeakMap<Method, Method> | undefined;
  /** The function that each wrapper is shown for. */
  #originals: WeakMap<object, Method> | undefined;
  #guard: LeakGuard | undefined;
  #reporters: WeakMap<Method, Method> | undefined;
  /** For each function, the view's version when it was found to miss no override. */
  #missesNothingAt: WeakMap<Method, number> | undefined;
  /** The objects whose search gave up, because they hold too many different functions. */
  #unfinished: WeakSet<object> | undefined;
  /** For each object, the one in which it was first found. */
  #holders: WeakMap<object, object> | undefined;
  #substitutes: ReadonlyMap<object, object>[] = [];
  /** What `whileActive` has put in place of `isActive`. */
  #forced: boolean | undefined;
  #search: PartSearch | undefined;
  /** The functions being judged, which may lead to themselves. */
  #judging: Set<Method> | undefined;

  constructor(root: Root, below: ViewFamily | undefined) {
    this.root = root;
    this.#below = below;
  }

  get hasOverrides(): boolean {
    return this.root.hasOverrides || this.#below?.isActive === true;
  }

  get isActive(): boolean {
    return this.#forced ?? this.hasOverrides;
  }

  get isNested(): boolean {
    return this.#below !== undefined;
  }

  get guard(): LeakGuard {
    this.root.isAlone = false;
    return this.#guard ??= new LeakGuard(this);
  }

  get watching(): LeakGuard | undefined {
    return this.#guard?.call && this.#guard;
  }

  /** The guard, if it watches a read of the member `key` now. */
  watchingRead(key: Key): LeakGuard | undefined {
    const guard = this.#guard;
    return guard?.call ? guard : guard?.watchingLate(key);
  }

  realOf(value: unknown): unknown {
    if (!isObject(value)) return value;
    if (value === this.root.proxy) return this.root.real;
    const original = this.#originals?.get(value);
    if (original) return this.realOf(original);
    return this.#parts?.get(value)?.real ?? value;
  }

  noteWrapper(wrapper: Method, fn: Method): void {
    (this.#originals ??= new WeakMap()).set(wrapper, fn);
  }

  isPart(object: object): boolean {
    return this.#parts?.has(object) === true;
  }

  showAsParts(holder: object, path: readonly object[]): RoutingView {
    let part: RoutingView = this.root;
    for (const object of path) {
      this.#found(object, holder);
      if (!this.isPart(object)) this.root.changed();
      part = this.#partFor(holder = object);
    }
    return part;
  }

  whileActive<T>(isActive: boolean, task: () => T): T {
    const before = this.#forced;
    this.#forced = isActive;
    this.root.changed();
    try {
      return task();
    } finally {
      this.#forced = before;
      this.root.changed();
    }
  }

  showInstead(substitutes: ReadonlyMap<object, object>): () => void {
    this.#substitutes.unshift(substitutes);
    this.root.changed();
    return () => {
      this.#substitutes = this.#substitutes.filter((s) => s !== substitutes);
      this.root.changed();
    };
  }

  shown(value: unknown, holder: object, key: Key = "a function"): unknown {
    if (!isObject(value) || !this.isActive) return value;
    const { root } = this;
    if (value === root.real || value === root.proxy) return root.proxy;
    for (const substitutes of this.#substitutes) {
      if (substitutes.has(value)) return substitutes.get(value);
    }
    this.#found(value, holder);
    const part = this.viewFor(value);
    if (!part) {
      const closure = isMethod(value) && this.closureFor(value, holder, key);
      if (closure) return closure;
      if (this.#unfinished?.has(value)) root.report(key, unsearched(root));
      return this.#below?.shown(value, holder, key) ?? value;
    }
    if (part.proxy !== value && hasGetTrap(value) && !inspectedViewOf(value)) {
      root.report(
        key,
        missedBy(part, undefined, "is a Proxy that holds the target"),
      );
    }
    return part.proxy;
  }

  viewFor(object: object): RoutingView | undefined {
    const { root } = this;
    if (object === root.real || object === root.proxy) return root;
    const known = this.#parts?.get(object);
    return known || !this.#holds(object) ? known : this.#partFor(object);
  }

  #partFor(object: object): RoutingView {
    const part = this.#parts?.get(object) ??
      this.root.makePart(this.#below?.viewFor(object)?.proxy ?? object);
    (this.#parts ??= new WeakMap()).set(object, part).set(part.proxy, part);
    return part;
  }

  leadsBack(value: unknown, holder: object): boolean {
    if (!isObject(value)) return false;
    const known = this.#parts?.get(value);
    if (known) return known.proxy !== value;
    this.#found(value, holder);
    return value === this.root.real ||
      (isMethod(value) &&
        this.#searching((search) => search.misses(value, holder))) ||
      this.#holds(value) || this.#below?.leadsBack(value, holder) === true;
  }

  pathTo(object: object): Iterable<object> {
    const path = new Set([object]);
    for (const link of path) path.add(this.#holders?.get(link) ?? link);
    return path;
  }

  #found(object: object, holder: object): void {
    if (object === this.root.real) return;
    const holders = this.#holders ??= new WeakMap();
    if (!holders.has(object)) holders.set(object, holder);
  }

  /** What stands in for `fn`, if it has captured the target or a part. */
  closureFor(fn: Method, holder: object, key: Key): Method | undefined {
    const known = this.#closures?.get(fn);
    const version = this.root.version();
    if (known || this.#missesNothingAt?.get(fn) === version) return known;
    const find = () => this.#searching(() => this.#captureOf(fn, holder));
    const capture = find();
    if (!capture) {
      // Within a search, this may only mean that its budget ran out.
      if (!this.#search) {
        (this.#missesNothingAt ??= new WeakMap()).set(fn, version);
      }
      return undefined;
    }
    const wrapper = closureWrapper(fn, key, holder, capture, find);
    (this.#closures ??= new WeakMap()).set(fn, wrapper);
    this.noteWrapper(wrapper, fn);
    return wrapper;
  }

  /** `fn`, which reports `gap` when it is called. Only reading it misses nothing. */
  reporting(fn: Method, view: RoutingView, key: Key, gap: Gap): Method {
    return entryOf(
      this.#reporters ??= new WeakMap(),
      fn,
      () =>
        wrapperOf(fn, (receiver, args) => {
          view.report(key, gap);
          return Reflect.apply(fn, receiver, args);
        }),
    );
  }

  #captureOf(fn: Method, holder: object) {
    const judging = this.#judging ??= new Set();
    if (judging.has(fn)) return undefined;
    judging.add(fn);
    try {
      return captureOf(fn, holder, this);
    } finally {
      judging.delete(fn);
    }
  }

  #holds(object: object): boolean {
    if (isMethod(object) && !isCallableObject(object)) return false;
    const holds = this.#searching((search) => search.holds(object));
    if (holds === undefined) (this.#unfinished ??= new WeakSet()).add(object);
    return holds === true;
  }

  /** A search that starts another shares its budget with it. */
  #searching<T>(task: (search: PartSearch) => T): T {
    if (this.#search) return task(this.#search);
    this.#search = new PartSearch({
      target: this.root.real,
      misses: (fn, holder) => this.#captureOf(fn, holder) !== undefined,
      found: (object, holder) => this.#found(object, holder),
    });
    try {
      return task(this.#search);
    } finally {
      this.#search = undefined;
    }
  }
}

/** Such a trap may act on the real target, where no view can step in. */
function hasGetTrap(part: object): boolean {
  return isProxy(part) && "get" in (partsOfProxy(part)?.handler ?? {});
}
