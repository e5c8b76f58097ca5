// Gives a bare copy the original's properties, and the ones that were asked for.
import { Refusal, show } from "../../../_internal/errors.ts";
import type { Draft } from "../bind/draft.ts";
import type { AnyFunction } from "../../types.ts";
import { carryOverChanges } from "./class_changes.ts";

/** `copies` has the copy of each function that was copied along with this one. */
export function copyProperties(
  draft: Draft,
  copy: AnyFunction,
  length: number | undefined,
  copies: ReadonlyMap<unknown, AnyFunction>,
): void {
  const { fn, shape, options: { name, doc, props } } = draft;
  const isClass = shape.kind === "class";
  // Gathered first, since a frozen original's properties cannot be redefined.
  const properties = new Map<PropertyKey, PropertyDescriptor>();
  const add = (from: object, key: PropertyKey) => {
    const descriptor = Object.getOwnPropertyDescriptor(from, key);
    if (descriptor) properties.set(key, descriptor);
  };

  if (isClass) {
    for (const [key, descriptor] of carryOverChanges(draft, copy)) {
      properties.set(key, descriptor);
    }
  } else {
    const parent = Object.getPrototypeOf(fn);
    if (Object.getPrototypeOf(copy) !== parent) {
      Object.setPrototypeOf(copy, parent);
    }
    for (const key of Reflect.ownKeys(fn)) {
      // Some engines give each sloppy function these two, for their own use.
      const isAddedByEngine = (key === "caller" || key === "arguments") &&
        Object.hasOwn(copy, key);
      if (!isAddedByEngine) add(fn, key);
    }
  }

  for (const [key, original] of draft.properties ?? []) {
    const value = copies.get(original);
    if (value) properties.set(key, { ...properties.get(key), value });
  }
  if (length !== undefined) {
    properties.set("length", { value: length, configurable: true });
  }
  for (const key of props ? Reflect.ownKeys(props) : []) add(props!, key);
  if (name !== undefined) {
    properties.set("name", { value: name, configurable: true });
  }
  if (doc !== undefined) add({ doc }, "doc");

  for (const [key, descriptor] of properties) {
    if (define(copy, key, descriptor)) continue;
    throw new Refusal(
      `the copy's property ${show(key)} cannot be changed`,
      "Leave it out of the props option.",
    );
  }
}

function define(
  copy: AnyFunction,
  key: PropertyKey,
  wanted: PropertyDescriptor,
): boolean {
  if (key === "prototype" && Object.hasOwn(copy, key)) {
    // Looking at it first would make the engine create the default one.
    return Reflect.set(copy, key, wanted.value) &&
      (wanted.writable ||
        Reflect.defineProperty(copy, key, { writable: false }));
  }
  // Redefining `name` or `length`, even as it is, makes the engine's lookups slower.
  const isUnchanged = (key === "name" || key === "length") &&
    wanted.configurable &&
    wanted.writable === false && !wanted.enumerable &&
    wanted.value === copy[key];
  return isUnchanged || Reflect.defineProperty(copy, key, wanted);
}
