// A copy in the making: a function's shape, and the values its names will have.
import { nameOf, Refusal } from "../../../_internal/errors.ts";
import { sourceOf } from "../../../_internal/function_text.ts";
import { type Shape, shapeOf } from "../../../_internal/functions/shape.ts";
import {
  type Place,
  readPlace,
} from "../../../_internal/inspector/closures.ts";
import { entryOf } from "../../../_internal/objects.ts";
import type { FreeNames } from "../../../_internal/syntax/references.ts";
import type { Span } from "../../../_internal/syntax/tree.ts";
import type { AnyFunction, RebindOptions } from "../../types.ts";
import { recordOf, setRecord } from "./records.ts";
import { strictnessOf } from "./strictness.ts";
import type { Cell } from "../../_keys/key_tree.ts";

/** What is known of an original function. All of its copies share this. */
export interface Origin {
  readonly fn: AnyFunction;
  readonly source: string;
  readonly shape: Shape;
  /** The names that the inspector has shown to be globals. */
  readonly globals: Set<string>;
  strict?: boolean;
  /** How many plain copies have needed its variables. */
  reads: number;
  /** Whether its script has been asked if those variables can change. */
  hasReadScript?: true;
  /** What an earlier rebinding has shown to leave its variables alone. */
  harmless?: Harmless;
}

export interface Harmless {
  /** What kept code out of that rebinding's sight: a `scope`, and dotted keys. */
  readonly terms: string;
  /** By the path that held them. */
  readonly values: Map<string, WeakSet<object>>;
}

/** The copy's own version of a variable, or of a member such as `Date.now`. */
export interface Slot {
  cell: Cell;
  /** Whether the user gave its value, which is then used exactly as given. */
  bound: boolean;
  /** Whether it may differ from what the original sees. */
  altered: boolean;
  /** Whether the copy must go through the cell, since others use it too. */
  shared: boolean;
  /** Whether the cell reads the original's variable, which other code assigns. */
  live?: true;
}

/** What a copy remembers, so that further changes add up. */
export interface CopyRecord {
  readonly origin: Origin;
  readonly shape: Shape;
  readonly strict: boolean;
  readonly options: RebindOptions;
  readonly free: FreeNames;
  /** By dotted path. A free name without a slot is a global, or live in `scope`. */
  readonly slots: Map<string, Slot>;
}

/** A copy that is being planned. {@link remember} keeps part of it on the finished copy. */
export interface Draft extends CopyRecord {
  /** The function to copy: the origin's, or an earlier copy of it. */
  readonly fn: AnyFunction;
  /** How `fn` was made, if it is a copy. */
  readonly past: CopyRecord | undefined;
  origin: Origin;
  shape: Shape;
  free: FreeNames;
  /** Present if this rebinding edits the source: the parts of a class that it changes. */
  edited?: readonly Span[];
  /** The paths of the slots that this rebinding alters. */
  readonly touched: Set<string>;
  /** False if no slot has a dotted path, as is usual. */
  hasMembers: boolean;
  /** The function's own properties that hold functions which `deep` enters. */
  properties?: Map<PropertyKey, AnyFunction>;
  /** The origin's place, read at most once per rebinding. */
  place(): Place | undefined;
}

const origins = new WeakMap<AnyFunction, Origin>();

const copyRecordOf = recordOf as (fn: AnyFunction) => CopyRecord | undefined;

/**
 * Starts a copy of `fn`. `read` may know a quicker way to its place, which is sure
 * to be needed if it has more free names than there are `keys`.
 */
export function draftOf(
  fn: AnyFunction,
  given: RebindOptions,
  read: typeof readPlace = readPlace,
  keys = Infinity,
): Draft {
  return startDraft(
    fn,
    given,
    read,
    (origin, scope, place) =>
      strictnessOf(
        origin,
        scope,
        place,
        !scope && origin.shape.free.size > keys,
      ),
  );
}

/** A draft for analysis alone. It is taken to be strict, which saves reading a script. */
export function sketchOf(
  fn: AnyFunction,
  given: RebindOptions = {},
  read: typeof readPlace = readPlace,
): Draft {
  return startDraft(fn, given, read, () => true);
}

function startDraft(
  fn: AnyFunction,
  given: RebindOptions,
  read: typeof readPlace,
  isStrict: (
    origin: Origin,
    scope: RebindOptions["scope"],
    place: Draft["place"],
  ) => boolean,
): Draft {
  const past = copyRecordOf(fn);
  const origin = past?.origin ?? entryOf(origins, fn, () => originOf(fn));
  const options = mergeOptions(past?.options ?? {}, given);
  let known: [Place | undefined] | undefined;
  const place = () => (known ??= [read(origin.fn)])[0];
  const strict = past?.strict ?? isStrict(origin, options.scope, place);
  const shape = shapeIn(strict, past?.shape ?? origin.shape);

  const slots = new Map<string, Slot>();
  for (const [path, { cell, bound, altered, live }] of past?.slots ?? []) {
    if (given.scope && !bound && cell.value !== fn) continue;
    const own = { value: live ? undefined : cell.value };
    const slot = { cell: own, bound, altered, shared: false };
    slots.set(path, slot);
    if (live) makeLive(slot, () => cell.value);
  }
  const free = past?.free ?? shape.free;
  const touched = new Set<string>();
  return {
    fn,
    origin,
    past,
    shape,
    strict,
    options,
    free,
    slots,
    touched,
    hasMembers: past !== undefined,
    place,
  };
}

/** The shape for that mode. An older installation's lacks `hoists`, and more. */
export function shapeIn(strict: boolean, shape: Shape): Shape {
  const hoists = !strict && shape.hasBlockFunction;
  return shape.hoists === hoists
    ? shape
    : shapeOf(shape.text.slice(shape.start, shape.end), hoists);
}

/** Whether `fn` is a copy that shares a variable with other copies. */
export function sharesVariables(fn: AnyFunction): boolean {
  const past = copyRecordOf(fn);
  return past !== undefined &&
    [...past.slots.values()].some(({ shared, live }) => shared && !live);
}

export function isCopy(fn: AnyFunction): boolean {
  return copyRecordOf(fn) !== undefined;
}

/** Records how `copy` was made. The record lives only as long as the copy. */
export function remember(copy: AnyFunction, draft: Draft): void {
  const { origin, shape, strict, options, free, slots } = draft;
  setRecord(copy, { origin, shape, strict, options, free, slots });
}

/** Gives `path` the value that the original sees. */
export function keep(draft: Draft, path: string, value: unknown): Slot {
  const slot = { cell: { value }, bound: false, altered: false, shared: false };
  draft.slots.set(path, slot);
  draft.hasMembers ||= path.includes(".");
  return slot;
}

/** Gives `path` a new value. The slots of the old value's members are dropped. */
export function replace(draft: Draft, path: string, value: unknown): void {
  for (const other of draft.hasMembers ? draft.slots.keys() : []) {
    if (other.startsWith(`${path}.`)) draft.slots.delete(other);
  }
  const slot = keep(draft, path, value);
  slot.bound = slot.altered = true;
  draft.touched.add(path);
}

/**
 * Makes a slot `read` its value afresh each time. A value that is assigned to its
 * cell, such as a function's copy, shows for as long as `read` gives today's value.
 */
export function makeLive(slot: Slot, read: () => unknown): void {
  let swap: { from: unknown; to: unknown } | undefined;
  slot.shared = slot.live = true;
  slot.cell = {
    get value() {
      const value = read();
      return swap && value === swap.from ? swap.to : value;
    },
    set value(to) {
      swap = { from: read(), to };
    },
  };
}

/** Whether a key has replaced `path`, or an object around it. */
export function isBound({ slots }: Draft, path: readonly string[]): boolean {
  return path.some((_, i) => slots.get(path.slice(0, i + 1).join("."))?.bound);
}

/** Notes that the slot at `path` will differ from what `fn` sees. */
export function touch(draft: Draft, path: string): void {
  draft.slots.get(path)!.altered = true;
  draft.touched.add(path);
}

/** Whether the function assigns to `path` itself. */
export function assigns({ free }: Draft, path: string): boolean {
  const name = path.includes(".") ? path.slice(0, path.indexOf(".")) : path;
  return free.get(name)?.some((reference) =>
    reference.use === "write" && reference.path.join(".") === path
  ) ?? false;
}

function originOf(fn: AnyFunction): Origin {
  const source = sourceOf(fn);
  if (source === undefined) {
    throw nameOf(fn).startsWith("bound ")
      ? new Refusal(
        "it is a bound function, which hides its source",
        "Rebind the function that it was made from, then bind the copy.",
      )
      : new Refusal(
        "it is a native or proxied function, which has no source",
        "Rebind the function behind the proxy, or one that calls it.",
      );
  }
  return { fn, source, shape: shapeOf(source), globals: new Set(), reads: 0 };
}

/** The result has its own objects, since the caller may change `given` later. */
function mergeOptions(old: RebindOptions, given: RebindOptions): RebindOptions {
  const merged = { ...given };
  for (const key of ["defaults", "imports"] as const) {
    if (old[key] ?? given[key]) {
      merged[key] = { ...old[key], ...given[key] } as never;
    }
  }
  if (old.scope) merged.scope ??= old.scope;
  if (old.home) merged.home ??= old.home;
  if (old.meta) merged.meta ??= old.meta;
  if ("thisArg" in old && !("thisArg" in given)) merged.thisArg = old.thisArg;
  return merged;
}
