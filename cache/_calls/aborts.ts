// Tells whether a run failed because one caller aborted it. Calls that shared
// such a run try again, and those that shared any other failure get its error.
import { isObject } from "../../_internal/objects.ts";
import { isProxy } from "../_values/brand.ts";
import type { Inputs } from "./policy.ts";

/** Reaches `args[0].options.request.signal`. */
const DEPTH = 4;
const MAX_OBJECTS = 1_000;

/** The names and codes that the platform, Node and axios give an abort. */
const ABORTS = ["AbortError", "TimeoutError", "ABORT_ERR", "ERR_CANCELED"];

/** The signals in a call's inputs that have aborted. */
export function abortedSignals({ receiver, args }: Inputs): Set<AbortSignal> {
  const signals = new Set<AbortSignal>();
  const seen = new Set<object>();
  let level = [...args, receiver];
  for (let depth = 0; depth < DEPTH; depth++) {
    level = level.flatMap((value) => {
      if (!isObject(value) || seen.size >= MAX_OBJECTS) return [];
      if (seen.has(value) || isProxy(value)) return [];
      seen.add(value);
      const signal = signalOf(value);
      if (signal?.aborted) signals.add(signal);
      return signal || ArrayBuffer.isView(value) ? [] : dataOf(value);
    });
  }
  return signals;
}

/** Whether `error` may come from a signal that the inputs do not show. */
export function looksAborted(error: unknown): boolean {
  for (let depth = 0; depth < DEPTH && isObject(error); depth++) {
    const { name, code, cause } = error as Error & { code: string };
    if (ABORTS.includes(name) || ABORTS.includes(code)) return true;
    error = cause;
  }
  return false;
}

function signalOf(value: object): AbortSignal | undefined {
  if (value instanceof AbortSignal) return value;
  const hasOne = value instanceof AbortController || value instanceof Request;
  return hasOne ? value.signal : undefined;
}

/** The values of an object's data properties. It runs no getter. */
function dataOf(object: object): unknown[] {
  return Reflect.ownKeys(object).slice(0, MAX_OBJECTS)
    .map((key) => Reflect.getOwnPropertyDescriptor(object, key)?.value);
}
