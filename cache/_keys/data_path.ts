// The key in memory of a call with small, plain arguments: their parts in a row.
// It is several times quicker to make and to find than the call's text.
//
// The parts are listed breadth first. A mark takes the place of each object, and
// says how many parts it adds at the end, so a path can be read in only one way:
//
//   f({ b: [7], a: 1 })   DATA, mark of a and b, 1, mark of 1 item, 7
import { entryOf } from "../../_internal/objects.ts";
import { isProxy } from "../_values/brand.ts";
import { dateKeys, kindOf } from "../_values/kind.ts";
import type { Path, PathMap } from "./path_map.ts";

// No argument can equal these.
const DATA = Symbol("data");
const DATE = Symbol("date");
const MINUS_ZERO = Symbol("-0");
/** By length. */
const ARRAYS: symbol[] = [];

/** A shared object counts each time, as its copies would. This also ends a cycle. */
const MAX_PARTS = 256;
/** Longer strings go to the text, which checks the limit on their total. */
const MAX_STRING_LENGTH = 100_000;

/** In place of the length of a path, for a value that cannot have one. */
const DECLINED = -1;

/** Spares a hit the making of an array. A getter that calls a cache finds it taken. */
let spare: unknown[] | undefined;

/**
 * `prefix` and then the parts of `values`, unless they hold more than a few
 * primitives, plain objects, arrays and dates. Of two lists that `keyText` finds
 * equal, both give the same path or both are declined. Two that it tells apart
 * never give the same path.
 */
export function dataPath(
  values: readonly unknown[],
  prefix: Path = [],
): Path | undefined {
  const parts = [...prefix, DATA, ...values];
  // A copy has no room to spare, which matters to an entry that keeps it.
  return expand(parts, prefix.length + 1, parts.length) === DECLINED
    ? undefined
    : parts.slice();
}

/** As `map.get(dataPath([value]))`, without making the path. */
export function findByData<T>(map: PathMap<T>, value: object): T | undefined {
  const parts = spare ?? [DATA];
  spare = undefined;
  parts[1] = value;
  const length = expand(parts, 1, 2);
  // Then it may still hold objects, which it must not keep alive.
  if (length === DECLINED) return undefined;
  spare = parts;
  return map.get(parts, length);
}

// Each of these adds to `parts` from `end`, and returns the new end.

/** Replaces each object from `start` on by its mark, and adds its parts. */
function expand(parts: unknown[], start: number, end: number): number {
  for (let at = start; at < end; at++) {
    const value = parts[at];
    if (typeof value === "string") {
      if (value.length > MAX_STRING_LENGTH) return DECLINED;
      if (value.length > 0 && value.charCodeAt(0) === 0) return DECLINED;
    } else if (typeof value === "number") {
      if (Object.is(value, -0)) parts[at] = MINUS_ZERO;
    } else if (typeof value === "object") {
      if (value !== null) end = addObject(parts, at, end, value);
    } else if (typeof value === "function") return DECLINED;
  }
  return end;
}

function addObject(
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
    return addProperties(parts, at, end, value);
  }
  // Those of another realm are equal to those of this one.
  const kind = kindOf(value);
  if (kind === "Object") return addProperties(parts, at, end, value);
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
  parts: unknown[],
  at: number,
  end: number,
  object: object,
): number {
  // These three together take V8 less than half the time of `Reflect.ownKeys`.
  const keys = Object.getOwnPropertyNames(object);
  if (end + keys.length > MAX_PARTS) return DECLINED;
  if (Object.getOwnPropertySymbols(object).length > 0) return DECLINED;
  const values = Object.values(object);
  // Some property is not enumerable.
  if (values.length !== keys.length) return DECLINED;
  let shape = lastShapes[at];
  if (shape === undefined || !areSameKeys(shape.keys, keys)) {
    shape = lastShapes[at] = shapeOf(keys);
  }
  const { mark, order } = shape;
  parts[at] = mark;
  for (let i = 0; i < order.length; i++) parts[end++] = values[order[i]];
  return end;
}

/** What objects have in common whose keys are the same, and in the same order. */
interface Shape {
  readonly keys: readonly string[];
  /** A NUL, then each key in order, after its length. A string that starts so is declined. */
  readonly mark: string;
  /** The positions of the keys, in their sorted order. */
  readonly order: readonly number[];
}

/** By position in a path. One call mostly has the shapes of the one before. */
const lastShapes: (Shape | undefined)[] = [];

/** Recent ones by their first key, so that a hit need not sort. */
const shapes = /* @__PURE__ */ new Map<string, Shape[]>();
const MOST_FIRST_KEYS = 1_000;
const MOST_SHAPES_PER_KEY = 16;

function shapeOf(keys: string[]): Shape {
  const known = shapes.get(keys[0] ?? "");
  return known?.find((shape) => areSameKeys(shape.keys, keys)) ??
    addShape(keys);
}

function areSameKeys(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** For a few keys, the built-in sort takes longer to start than this takes in all. */
function addShape(keys: string[]): Shape {
  const order: number[] = [];
  for (let i = 0; i < keys.length; i++) {
    let j = i;
    for (; j > 0 && keys[order[j - 1]] > keys[i]; j--) order[j] = order[j - 1];
    order[j] = i;
  }
  let mark = "\0";
  for (const i of order) mark += `${keys[i].length} ${keys[i]}`;
  const shape = { keys, mark, order };
  if (shapes.size >= MOST_FIRST_KEYS) shapes.clear();
  const known = entryOf(shapes, keys[0] ?? "", () => []);
  if (known.push(shape) > MOST_SHAPES_PER_KEY) known.shift();
  return shape;
}
