// Records what an object and the data near it hold, to tell later what has been
// stored there. A view hands such objects out as they are, so no trap sees that.
import {
  allKeysOf,
  forEachEntry,
  forEachLink,
  isProxy,
  type LinkKind,
  ownValue,
  sizeOf,
} from "../../_internal/heap/data.ts";
import {
  OUT_OF_STEPS,
  StepBudget,
  Walk,
} from "../../_internal/heap/traversal.ts";
import { isObject, isPlain } from "../../_internal/objects.ts";
import { isMethod, type Key } from "../_analysis/members.ts";
import {
  collectionKind,
  isNodeEmitter,
  isRuntimeObject,
} from "../_platform/classes.ts";
import { objectsInPrivateFields } from "../_core/held_objects.ts";

/** A snapshot has this many of the nearest objects, and as many that code names. */
const MAX_OBJECTS = 64;

/** Of an object with more entries than this, only the likely places are compared. */
const MAX_ENTRIES = 128;

/** A `Map` or `Set` shows its last entries only after all the others. */
const MAX_SKIPPED = 10_000;

export type Kind = "record" | "array" | "Map" | "Set" | "WeakMap";

/** One object of a snapshot. */
export interface Holder {
  readonly object: object;
  readonly kind: Kind;
  readonly parent: Holder | undefined;
  readonly size: number;
  /** Both are absent if the object is too large, or cannot be listed. */
  readonly keys?: readonly unknown[];
  readonly values?: unknown[];
}

/** An entry that is new, or has a new value. */
export interface Store {
  readonly holder: Holder;
  readonly key: unknown;
  readonly value: unknown;
  readonly old: unknown;
}

type Table = Map<unknown, unknown>;

const NONE: readonly Store[] = [];

export class Snapshot {
  readonly #start: object;
  readonly #isLeftOut: (object: object) => boolean;
  /** The keys that the watched code spells. It grows as more code is shown. */
  readonly #names: ReadonlySet<Key>;
  /** How many of those were followed. Infinite if the snapshot left no object out. */
  #namesFollowed = 0;
  #holders: Holder[] = [];
  /** The values that were found in unlisted tables, which are no longer new. */
  #met: WeakSet<object> | undefined;

  constructor(
    start: object,
    isLeftOut: (object: object) => boolean,
    names: ReadonlySet<Key>,
  ) {
    this.#start = start;
    this.#names = names;
    this.#isLeftOut = isLeftOut;
    this.#take();
  }

  get isWeak(): boolean {
    return this.#holders[0].kind === "WeakMap";
  }

  /**
   * What has been stored since the last time, if it may lead anywhere. A table
   * that cannot be listed is asked for `likelyKeys`.
   */
  stores(likelyKeys: readonly unknown[]): readonly Store[] {
    let stores: Store[] | undefined;
    let isChanged = false;
    const holders = this.#holders;
    for (let i = 0; i < holders.length; i++) {
      const holder = holders[i];
      if (!holder.keys) this.#addUnlisted(holder, likelyKeys, stores ??= []);
      if (isUnchanged(holder)) continue;
      isChanged = true;
      holders[i] = recordHolder(holder.object, holder.parent, holder.kind);
      addStores(holder, holders[i], stores ??= []);
    }
    if (isChanged) this.#take();
    return stores ?? NONE;
  }

  /** Finds the objects again. Those that are listed already are up to date. */
  #take(): void {
    const before = this.#holders;
    const holders: Holder[] = this.#holders = [];
    const walk = new Walk<[object, Holder?]>(new StepBudget(MAX_OBJECTS));
    walk.add(this.#start, [this.#start]);
    const end = walk.run(([object, parent]) => {
      const known = before.find((holder) => holder.object === object);
      const holder = known?.keys && known.parent === parent
        ? known
        : recordHolder(object, parent, known?.kind);
      holders.push(holder);
      const add = (value: unknown) => {
        if (canHold(value) && !this.#isLeftOut(value)) {
          walk.add(value, [value, holder]);
        }
      };
      holder.values?.forEach(add);
      if (holder.kind === "record" && !isPlain(object)) {
        objectsInPrivateFields(object, "fixed").forEach(add);
      }
    });
    const isWhole = end !== OUT_OF_STEPS && holders.every(({ keys }) => keys);
    this.#namesFollowed = isWhole ? Infinity : 0;
    this.followNames();
  }

  /** Adds the further objects that the code can reach by the keys that it spells. */
  followNames(): void {
    if (this.#namesFollowed >= this.#names.size) return;
    this.#namesFollowed = this.#names.size;
    const holders = this.#holders;
    const walk = new Walk<Holder>(new StepBudget(MAX_OBJECTS));
    walk.add(this.#start, holders[0]);
    walk.run((parent) => {
      for (const key of parent.kind === "record" ? this.#names : []) {
        const value = ownValue(parent.object, key);
        if (!canHold(value) || this.#isLeftOut(value)) continue;
        const known = holders.find(({ object }) => object === value);
        const holder = known ?? recordHolder(value, parent);
        if (!known) holders.push(holder);
        walk.add(value, holder);
      }
    });
  }

  #addUnlisted(
    holder: Holder,
    keys: readonly unknown[],
    stores: Store[],
  ): void {
    if (holder.kind === "array" || holder.kind === "Set") return;
    for (const key of keys) {
      if (holder.kind === "record" && isObject(key)) continue;
      const value = entryIn(holder, key);
      if (!isObject(value) || this.#met?.has(value)) continue;
      (this.#met ??= new WeakSet()).add(value);
      stores.push({ holder, key, value, old: undefined });
    }
  }
}

/** Whether a program can store in `value`, and a snapshot can see that. */
export function canHold(value: unknown): value is object {
  if (!isObject(value) || isMethod(value) || isProxy(value)) return false;
  if (isRuntimeObject(value)) {
    return Reflect.getPrototypeOf(value) === WeakMap.prototype;
  }
  if (ownValue(value, Symbol.toStringTag) === "Module") return false;
  return isPlain(value) || !isNodeEmitter(Reflect.getPrototypeOf(value)!);
}

function kindOf(object: object): Kind {
  return Array.isArray(object) ? "array" : collectionKind(object) ?? "record";
}

function sizeIn(object: object, kind: Kind): number {
  return kind === "record"
    ? allKeysOf(object).length
    : sizeOf(object) ?? Infinity;
}

function entriesIn(object: object, kind: "Map" | "Set"): Iterable<unknown[]> {
  return Reflect.apply(globalThis[kind].prototype.entries, object, []);
}

function recordHolder(
  object: object,
  parent: Holder | undefined,
  kind = kindOf(object),
): Holder {
  const size = sizeIn(object, kind);
  const [keys, values] = size <= MAX_ENTRIES ? listed(object, kind, 0) : [];
  return { object, kind, parent, size, keys, values };
}

/** The keys and values of `object`, past the first `skipped`. Accessors are left out. */
function listed(
  object: object,
  kind: Kind,
  skipped: number,
): [keys: unknown[], values: unknown[]] {
  const keys: unknown[] = [], values: unknown[] = [];
  const add = (value: unknown, key: unknown, link: LinkKind) => {
    if ((link !== "property" && link !== "entry") || skipped-- > 0) return;
    keys.push(key);
    values.push(value);
  };
  if (kind === "array") {
    for (let i = skipped; i < (object as unknown[]).length; i++) {
      keys.push(i);
      values.push((object as unknown[])[i]);
    }
  } else if (kind === "record") forEachLink(object, Infinity, add);
  else forEachEntry(object, Infinity, add);
  return [keys, values];
}

function isUnchanged(
  { object, kind, size, keys, values }: Holder,
): boolean {
  // Counting the keys of a large record takes as long as listing them.
  if (!keys) return kind === "record" || sizeIn(object, kind) === size;
  if (sizeIn(object, kind) !== size) return false;
  let i = 0;
  if (kind === "Map" || kind === "Set") {
    for (const [key, value] of entriesIn(object, kind)) {
      if (!Object.is(key, keys[i]) || !Object.is(value, values![i++])) {
        return false;
      }
    }
    return true;
  }
  for (; i < keys.length; i++) {
    const value = (object as Record<Key, unknown>)[keys[i] as Key];
    if (value === values![i]) continue;
    if (isObject(value) || isObject(values![i])) return false;
    // A primitive leads nowhere, but taking back a later store must restore it.
    values![i] = value;
  }
  return true;
}

/** Adds what `now` has and `holder`, an older record of the same object, had not. */
function addStores(holder: Holder, now: Holder, stores: Store[]): void {
  const { object, kind, size } = holder;
  if (kind !== "array" && now.size > MAX_SKIPPED) return;
  const skipped = Math.max(holder.keys ? 0 : size, now.size - MAX_SKIPPED);
  const [keys, values] = now.keys && skipped === 0
    ? [now.keys, now.values!]
    : listed(object, kind, skipped);
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i], value = values[i];
    if (!isObject(value) && !isObject(key)) continue;
    // An element that has only moved is not new.
    const at = kind === "array"
      ? holder.values?.indexOf(value)
      : holder.keys?.indexOf(key);
    const isOld = at !== undefined && at >= 0;
    const old = isOld ? holder.values![at] : undefined;
    if (!isOld || old !== value) stores.push({ holder, key, value, old });
  }
}

function entryIn({ object, kind }: Holder, key: unknown): unknown {
  return kind === "Map" || kind === "WeakMap"
    ? Reflect.apply(globalThis[kind].prototype.get, object, [key])
    : ownValue(object, key as Key);
}

/** Whether the stored value is still there. */
export function remains({ holder, key, value }: Store): boolean {
  const { object, kind } = holder;
  if (kind === "array") return Array.prototype.includes.call(object, value);
  if (kind === "Set") return Set.prototype.has.call(object, value);
  return entryIn(holder, key) === value;
}

/** Takes the store back. */
export function takeBack(store: Store): void {
  const { holder: { object, kind, keys }, key, value, old } = store;
  if (kind === "array") {
    const at = Array.prototype.lastIndexOf.call(object, value);
    if (at >= 0) Array.prototype.splice.call(object, at, 1);
  } else if (old !== undefined || keys?.includes(key)) {
    put(store.holder, key, old);
  } else if (kind === "record") {
    Reflect.deleteProperty(object, key as Key);
  } else {
    Reflect.apply(globalThis[kind].prototype.delete, object, [key]);
  }
}

export function put({ object, kind }: Holder, key: unknown, value: unknown) {
  if (kind === "record" || kind === "array") {
    Reflect.defineProperty(object, key as Key, { value });
  } else if (kind === "Set") {
    Set.prototype.add.call(object, value);
  } else {
    (globalThis[kind].prototype as Table).set.call(object, key, value);
  }
}

/** The objects from the start of the snapshot to `holder`. */
export function pathTo({ object, parent }: Holder): object[] {
  return parent ? [...pathTo(parent), object] : [object];
}
