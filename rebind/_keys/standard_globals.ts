/** The names that are taken to be globals where no inspector can tell. */
export const BUILT_INS: ReadonlySet<string> = new Set(
  `AggregateError Array ArrayBuffer AsyncDisposableStack Atomics BigInt
  BigInt64Array BigUint64Array Boolean DataView Date DisposableStack Error
  EvalError FinalizationRegistry Float16Array Float32Array Float64Array Function
  Infinity Int16Array Int32Array Int8Array Intl Iterator JSON Map Math NaN Number
  Object Promise Proxy RangeError ReferenceError Reflect RegExp Set
  SharedArrayBuffer String SuppressedError Symbol SyntaxError Temporal TypeError
  URIError Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef
  WeakSet console decodeURI decodeURIComponent encodeURI encodeURIComponent
  escape eval globalThis isFinite isNaN parseFloat parseInt undefined unescape`
    .split(/\s+/),
);

/** Whether `name` is a built-in that leads to none of the program's values. */
export function isStandard(name: string): boolean {
  return BUILT_INS.has(name) && name !== "globalThis";
}

/** The names that hosts give the global object. */
export const GLOBAL_OBJECT: readonly string[] = [
  "globalThis",
  "window",
  "self",
  "global",
];
