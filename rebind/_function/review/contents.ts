// Lists what an object holds, leaving out what every object of its kind has.
import { nameOf } from "../../../_internal/errors.ts";
import type { AnyFunction } from "../../../_internal/function_text.ts";
import { optionalBuiltin } from "../../../_internal/host.ts";
import { isObject } from "../../../_internal/objects.ts";
import { dataAt, isProxy } from "../graph/peeking.ts";
import type { OutsideCode } from "./outside_code.ts";

/** The most members of one object, or items of one collection, that are listed. */
const MAX_ITEMS = 1000;

/** Whether a built-in method neither hands out nor runs what its object holds. */
export function keepsContents(method: AnyFunction): boolean {
  return /^(push|unshift|add|set|has|delete|clear|includes|indexOf|join|test|hasOwnProperty)$/
    .test(nameOf(method));
}

/** `object`, and those of its prototypes that the program has written. */
export function holdersOf(object: object, outside: OutsideCode): object[] {
  const holders = [];
  let holder = object;
  for (; holder && !isProxy(holder); holder = Object.getPrototypeOf(holder)) {
    const maker = typeof holder === "function"
      ? holder
      : Object.getOwnPropertyDescriptor(holder, "constructor")?.value;
    const isForeign = typeof maker === "function" && !outside.draftOf(maker);
    if (
      isForeign && (maker === holder || dataAt(maker, ["prototype"]) === holder)
    ) break;
    holders.push(holder);
  }
  return holders;
}

export function contentsOf(
  object: object,
  outside: OutsideCode,
): { keys: (string | symbol)[]; items: unknown[] } {
  // The global object leads to everything, and so is evidence of nothing.
  const isGlobal = dataAt(object, ["globalThis"]) === object;
  if (isGlobal || ArrayBuffer.isView(object)) return { keys: [], items: [] };
  const keys = holdersOf(object, outside).flatMap((holder) =>
    Array.isArray(holder)
      ? Array.from(
        { length: Math.min(holder.length, MAX_ITEMS) },
        (_, i) => `${i}`,
      )
      : Reflect.ownKeys(holder).slice(0, MAX_ITEMS)
  );
  const items = [];
  let count = 0;
  for (const item of entriesOf(object)) {
    if (count++ === MAX_ITEMS) break;
    items.push(...item.filter(isObject));
  }
  // Using an instance does not run its constructor.
  const isUsed = (key: string | symbol) =>
    !/^(constructor|caller|arguments)$/.test(String(key));
  return { keys: [...new Set(keys)].filter(isUsed), items };
}

function entriesOf(object: object): Iterable<unknown[]> {
  const types = optionalBuiltin("node:util")?.types;
  if (types?.isMap(object)) return Map.prototype.entries.call(object);
  return types?.isSet(object) ? Set.prototype.entries.call(object) : [];
}
