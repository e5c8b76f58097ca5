// The state of one view: its overrides, the views around it, and its routes.
import { nameOf, quote } from "../../_internal/errors.ts";
import { dataProperty, entryOf } from "../../_internal/objects.ts";
import {
  type Gap,
  type PartialMode,
  reportPartial,
} from "../../_internal/partial.ts";
import {
  type Callee,
  classesOf,
  type Key,
  type Method,
} from "../_analysis/members.ts";
import { isKnownPlain, planRoute } from "../_routes/choose_route.ts";
import {
  isViewMethod,
  kept,
  merge,
  type Override,
  type Overrides,
  type ViewMethodName,
} from "../_core/overrides.ts";
import { type Route, UnproxiedRoute } from "../_routes/route.ts";
import { Family, type Root } from "./family.ts";
import { openStateTables, openTablesTo } from "./table_keys.ts";
import { type Branded, brandOf, CONSTRUCT } from "../_core/view_brand.ts";

/** What a view needs of the traps in front of it. */
export interface Handler {
  readonly proxy: object;
  /** Throws if the proxy has promised that `key` will stay as it is. */
  checkOverridable(key: Key): void;
  /** Drops what was remembered about `key`, or about every key. */
  refresh(key?: Key): void;
}

export interface Settings {
  readonly unproxied: ReadonlySet<Key>;
  readonly partial: PartialMode | undefined;
  readonly keepsWrites: boolean;
}

export const DEFAULTS: Settings = {
  unproxied: new Set(),
  partial: undefined,
  keepsWrites: false,
};

/** A view's methods and routes for one layer: itself, or one of the views under it. */
export interface Layer {
  methods?: Record<ViewMethodName, Method>;
  /** The routes that depend on the key as well as the function. */
  readonly routes: Map<Key, WeakMap<Method, Route>>;
  proxy?: object;
}

export const viewBehind: (value: unknown) => Branded<View> | undefined =
  brandOf;

export class View implements Root {
  readonly proxy: object;
  readonly target: object;
  /** The target, if that is a view. */
  readonly inner: View | undefined;
  /** The object under all the views. */
  readonly real: object;
  readonly unproxied: ReadonlySet<Key>;
  readonly partial: PartialMode | undefined;
  /** The nearest of this view and those under it that has `writes: "view"`. */
  readonly keeper: View | undefined;
  /** The user's view that this one shows a part for. */
  readonly parent: View | undefined;
  readonly own = new Map<Key, Override>();
  /** What the target's code has stored on this view alone. A view of this view does not inherit it. */
  memos: Map<Key, Override> | undefined;
  /** The key of the outermost getter that is running on this view. */
  getter: Key | undefined;
  /** Which of the target's properties were empty when the user made this view. */
  startingValues: Map<Key, unknown> | undefined;
  ownEntries: Map<unknown, unknown> | undefined;
  /** The prototype of the `proxyClass`. */
  prototype: object | undefined;
  /** The `proxyClass` is setting its fields, which must not reach the target. */
  constructing = false;
  hasParts: boolean;
  isAlone: boolean;

  readonly #handler: Handler;
  readonly #makeHandler: (view: View) => Handler;
  #changes = 0;
  /** The inner view's overrides under this one's, and the version that they are of. */
  #merged: Overrides | undefined;
  #mergedAt = -1;
  #family: Family | undefined;
  #routes: WeakMap<Method, Route | undefined> | undefined;
  #layers: Map<View, Layer> | undefined;

  constructor(
    target: object,
    { unproxied, partial, keepsWrites }: Settings,
    makeHandler: (view: View) => Handler,
    parent?: View,
  ) {
    const inner = this.inner = viewBehind(target)?.view;
    this.target = target;
    this.real = inner?.real ?? target;
    this.unproxied = inner?.unproxied.size
      ? new Set([...inner.unproxied, ...unproxied])
      : unproxied;
    this.partial = partial ?? inner?.partial;
    this.keeper = keepsWrites ? this : inner?.keeper;
    this.parent = parent;
    this.hasParts = parent !== undefined;
    this.isAlone = parent === undefined;
    this.#makeHandler = makeHandler;
    this.#handler = makeHandler(this);
    this.proxy = this.#handler.proxy;
  }

  get isPart(): boolean {
    return this.parent !== undefined;
  }

  get keepsWrites(): boolean {
    return this.keeper !== undefined;
  }

  /** A view that keeps its writes may get one at any moment. */
  get hasOverrides(): boolean {
    return this.own.size > 0 || this.keeper !== undefined ||
      this.inner?.hasOverrides === true;
  }

  get family(): Family {
    return this.#family ??= this.parent?.family ?? this.#newFamily();
  }

  #newFamily(): Family {
    let below = this.inner;
    while (below && !below.isPart) below = below.inner;
    return new Family(this, below?.family);
  }

  /** As the family's, but it makes no family where there is none yet. */
  get watching(): Family["watching"] {
    return (this.parent ?? this).#family?.watching;
  }

  watchingRead(key: Key): Family["watching"] {
    return (this.parent ?? this).#family?.watchingRead(key);
  }

  version(): number {
    const { inner, parent } = this;
    return inner === undefined && parent === undefined
      ? this.#changes
      : this.#changes + (inner?.version() ?? 0) + (parent?.version() ?? 0);
  }

  changed(key?: Key): void {
    this.#changes++;
    this.#handler.refresh(key);
  }

  currentOverrides(): Overrides {
    const { inner } = this;
    if (inner === undefined) return this.own;
    if (this.#mergedAt !== this.version()) {
      this.#merged = merge(this.own, inner.currentOverrides());
      this.#mergedAt = this.version();
    }
    return this.#merged!;
  }

  /** The override of `key` in this view or one under it, not counting `memos`. */
  givenOverride(key: Key): Override | undefined {
    return this.own.get(key) ?? this.inner?.givenOverride(key);
  }

  overrideOf(key: Key): Override | undefined {
    return this.memos?.get(key) ?? this.givenOverride(key);
  }

  override(key: Key, override: Override): void {
    if (isViewMethod(key)) {
      throw new TypeError(
        `Cannot override ${
          quote(key)
        }: every view has that method. Use another name.`,
      );
    }
    const { size } = this.own;
    this.#handler.checkOverridable(key);
    this.memos?.delete(key);
    this.own.set(key, override);
    // A new key may matter to the closures and parts under any other.
    if (this.own.size > size) this.#handler.refresh();
    this.changed(key);
  }

  /** Sets or drops the entry `key` of `memos`. */
  setMemo(key: Key, memo: Override | undefined): void {
    if (memo) (this.memos ??= new Map()).set(key, memo);
    else if (!this.memos?.delete(key)) return;
    this.#handler.refresh(key);
  }

  keepOwn(key: Key, value: unknown): void {
    const own = Reflect.getOwnPropertyDescriptor(this.real, key);
    const property = dataProperty(value, own?.enumerable);
    this.setMemo(key, { ...kept(property), isOwn: true });
  }

  /** How to call a member of the target. Without a route, on the view. */
  routeOf(key: Key, callee: Callee): Route | undefined {
    if (this.unproxied.size > 0 && this.unproxied.has(key)) {
      const make = () => new UnproxiedRoute(this, key, callee);
      return this.keyedRoute(this, key, callee.fn, make);
    }
    if (isKnownPlain(callee.fn)) return undefined;
    const routes = this.#routes ??= new WeakMap();
    return entryOf(routes, callee.fn, () => planRoute(this, key, callee));
  }

  keyedRoute(layer: View, key: Key, fn: Method, make: () => Route): Route {
    const routes = entryOf(this.layer(layer).routes, key, () => new WeakMap());
    return entryOf(routes, fn, make);
  }

  layer(layer: View): Layer {
    return entryOf(this.#layers ??= new Map(), layer, () => ({
      routes: new Map(),
    }));
  }

  /** As in " of Client", for messages. */
  get ofClass(): string {
    const [owner] = classesOf(this.real);
    const name = owner ? nameOf(owner) : "";
    return name && name !== "Object" ? ` of ${name}` : "";
  }

  report(key: Key, gap: Gap | undefined): void {
    if (!gap) return;
    const action = `fully use ${quote(key)}${this.ofClass} through this view`;
    reportPartial(this.partial, action, gap);
  }

  makePart(target: object): View {
    const settings = { ...DEFAULTS, partial: this.partial };
    const part = new View(target, settings, this.#makeHandler, this);
    this.hasParts = true;
    this.isAlone = false;
    openTablesTo(part, this);
    return part;
  }

  viewOfClone(clone: object): object {
    const { inner, unproxied, partial, prototype } = this;
    const settings = { unproxied, partial, keepsWrites: this.keeper === this };
    const target = inner ? inner.viewOfClone(clone) : clone;
    const view = new View(target, settings, this.#makeHandler);
    for (const [key, override] of this.own) view.override(key, override);
    view.prototype = prototype;
    (prototype?.constructor as ProxyClass | undefined)?.[CONSTRUCT](view);
    return view.proxy;
  }

  openTables(): boolean {
    return openStateTables(this);
  }
}

export interface ProxyClass {
  new (): object;
  [CONSTRUCT](view: View): void;
}
