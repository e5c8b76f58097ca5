// The key in memory of a call with small, plain arguments: their parts in a row.
// It is several times quicker to make and to find than the call's text.
//
// The parts are listed breadth first. A mark takes the place of each object, and
// says how many parts it adds at the end, so a path can be read in only one way:
//
//   f({ b: [7], a: 1 })   mark of 2 keys, 1, mark of 1 item, "a", "b", 7
//
// Most functions get objects with the same keys at every call. So the first object
// at each position sets the usual keys there, which paths then leave out:
//
//   f({ b: [7], a: 1 })   USUAL, 1, mark of 1 item, 7
import { isProxy } from "../_values/brand.ts";
import { dateKeys, kindOf } from "../_values/kind.ts";
import type { Path, PathMap } from "./path_map.ts";

// No argument can equal these marks. Objects and arrays have one for each size.
const OBJECTS: symbol[] = [];
const ARRAYS: symbol[] = [];
const USUAL = Symbol("usual");
const DATE = Symbol("date");
const MINUS_ZERO = Symbol("-0");

/** A shared object counts each time, as its copies would. This also ends a cycle. */
const MAX_PARTS = 256;
/** Longer strings go to the text, which checks the limit on their total. */
const MAX_STRING_LENGTH = 100_000;

/** In place of the length of a path, for a value that cannot have one. */
const DECLINED = -1;

/**
 * By position in a path. None ever changes, and only paths that were made with the
 * same list can be compared.
 */
export type UsualKeys = (Keys | undefined)[];

interface Keys {
  /** In the order of the first object, which spares most others the sorting. */
  readonly given: readonly string[];
  readonly sorted: readonly string[];
  /** For each of `sorted`, its index in `given`. */
  readonly order: readonly number[];
}

/** Spares a hit the making of an array. A getter that calls a cache finds it taken. */
let spare: unknown[] | undefined;

/**
 * `prefix` and then the parts of `values`, unless they hold more than a few
 * primitives, plain objects, arrays and dates. Of two lists that `keyText` finds
 * equal, both give the same path or both are declined. Two that it tells apart
 * never give the same path.
 */
export function dataPath(
  usual: UsualKeys,
  values: readonly unknown[],
  prefix: Path = [],
): Path | undefined {
  const parts = [...prefix, ...values];
  // A copy has no room to spare, which matters to an entry that keeps it.
  return expand(usual, parts, prefix.length, parts.length) === DECLINED
    ? undefined
    : parts.slice();
}

/** As `map.get(dataPath(usual, [value]))`, without making the path. */
export function findByData<T>(
  usual: UsualKeys,
  map: PathMap<T>,
  value: object,
): T | undefined {
  const parts = spare ?? [];
  spare = undefined;
  const end = addObject(usual, parts, 0, 1, value);
  const length = end === DECLINED ? end : expand(usual, parts, 1, end);
  // Then it may still hold objects, which it must not keep alive.
  if (length === DECLINED) return undefined;
  spare = parts;
  return map.get(parts, length);
}

// Each of these adds to `parts` from `end`, and returns the new end.

/** Replaces each object from `start` on by its mark, and adds its parts. */
function expand(
  usual: UsualKeys,
  parts: unknown[],
  start: number,
  end: number,
): number {
  for (let at = start; at < end; at++) {
    const value = parts[at];
    if (typeof value === "string") {
      if (value.length > MAX_STRING_LENGTH) return DECLINED;
    } else if (typeof value === "number") {
      if (Object.is(value, -0)) parts[at] = MINUS_ZERO;
    } else if (typeof value === "object") {
      if (value !== null) end = addObject(usual, parts, at, end, value);
    } else if (typeof value === "function") return DECLINED;
  }
  return end;
}

function addObject(
  usual: UsualKeys,
  parts: unknown[],
  at: number,
  end: number,
  value: object,
): number {
  if (isProxy(value)) return DECLINED;
  if (Array.isArray(value)) {
    // Once it has read the length, V8 knows the prototype without a call.
    if (end + value.length > MAX_PARTS) return DECLINED;
    if (Object.getPrototypeOf(value) === Array.prototype) {
      return addItems(parts, at, end, value);
    }
  } else if (Object.getPrototypeOf(value) === Object.prototype) {
    return addProperties(usual, parts, at, end, value);
  }
  // Those of another realm are equal to those of this one.
  const kind = kindOf(value);
  if (kind === "Object") return addProperties(usual, parts, at, end, value);
  if (kind === "Array") return addItems(parts, at, end, value as unknown[]);
  if (kind !== "Date" || dateKeys(value).length > 0) return DECLINED;
  if (end + 1 > MAX_PARTS) return DECLINED;
  parts[at] = DATE;
  parts[end] = (value as Date).getTime();
  return end + 1;
}

function addItems(
  parts: unknown[],
  at: number,
  end: number,
  array: unknown[],
): number {
  const { length } = array;
  // Indices come first, so this rules out both holes and added properties.
  const keys = Reflect.ownKeys(array);
  if (keys.length !== length + 1 || keys[length] !== "length") return DECLINED;
  parts[at] = ARRAYS[length] ??= Symbol();
  for (let i = 0; i < length; i++) parts[end++] = array[i];
  return end;
}

function addProperties(
  usual: UsualKeys,
  parts: unknown[],
  at: number,
  end: number,
  object: object,
): number {
  // These three together take V8 less than half the time of `Reflect.ownKeys`.
  const keys = Object.getOwnPropertyNames(object);
  if (end + 2 * keys.length > MAX_PARTS) return DECLINED;
  if (Object.getOwnPropertySymbols(object).length > 0) return DECLINED;
  const values = Object.values(object);
  // Some property is not enumerable.
  if (values.length !== keys.length) return DECLINED;
  const { given, sorted, order } = usual[at] ??= keysFrom(keys);
  if (areSameKeys(given, keys)) {
    parts[at] = USUAL;
    for (let i = 0; i < order.length; i++) parts[end++] = values[order[i]];
    return end;
  }
  sortByKey(keys, values);
  for (let i = 0; i < keys.length; i++) parts[end++] = values[i];
  if (areSameKeys(sorted, keys)) parts[at] = USUAL;
  else {
    parts[at] = OBJECTS[keys.length] ??= Symbol();
    for (let i = 0; i < keys.length; i++) parts[end++] = keys[i];
  }
  return end;
}

function keysFrom(given: string[]): Keys {
  const sorted = [...given];
  const order = [...given.keys()];
  sortByKey(sorted, order);
  return { given, sorted, order };
}

function areSameKeys(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** For a few keys, the built-in sort takes longer to start than this takes in all. */
function sortByKey(keys: string[], values: unknown[]): void {
  for (let i = 1; i < keys.length; i++) {
    const key = keys[i];
    const value = values[i];
    let j = i;
    for (; j > 0 && keys[j - 1] > key; j--) {
      keys[j] = keys[j - 1];
      values[j] = values[j - 1];
    }
    keys[j] = key;
    values[j] = value;
  }
}
