// Relates methods to the classes that declare them.
import type { Runtime } from "node:inspector";
import { nameOf } from "../../_internal/errors.ts";
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import { ownValue } from "../../_internal/heap/data.ts";
import { connection } from "../../_internal/inspector/session.ts";
import { chainOf, functionsOf, isObject } from "../../_internal/objects.ts";
import { isArrow } from "../_calls/function_traits.ts";
import { standIns } from "../_calls/stand_ins.ts";
import { isClass } from "./mentions.ts";

/** The methods and accessors in the body of a class. They have the scopes that it has. */
export function methodsWrittenIn(type: unknown): AnyFunction[] {
  const source = typeof type === "function" && sourceOf(type);
  if (!source || !isClass(source)) return [];
  const prototype = ownValue(type, "prototype");
  // One that was put there later may be a closure from inside the class.
  const isWrittenAs = (key: string, fn: AnyFunction) => {
    const text = sourceOf(fn);
    return text && nameOf(fn).replace(/^[gs]et /, "") === key &&
      !isArrow(text) && !Object.hasOwn(fn, "prototype") &&
      source.includes(text);
  };
  return Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([, { enumerable }]) => !enumerable)
    .flatMap(([key, property]) =>
      functionsOf(property).filter((fn) => isWrittenAs(key, fn))
    );
}

/**
 * The prototype that declares `method`, or the class itself if it is static. A
 * decorator is not given it, so it is found from an object that is made or called.
 */
export function declarerOf(
  method: AnyFunction,
  context: { readonly name: string | symbol; readonly private?: boolean },
  receiver: unknown,
): object | undefined {
  const { name } = context;
  const declares = (holder: object) =>
    standIns.get(ownValue(holder, name) as object) === method;
  const holders = isObject(receiver)
    ? chainOf(receiver).filter((link) => Object.hasOwn(link, name))
    : [];
  // Under another decorator it is not to be seen. Then the first class to
  // declare the name is taken, which is the same for every subclass.
  return holders.find(declares) ?? holders.at(-1) ??
    (context.private ? undefined : prototypesWith(name).find(declares)) ??
    (isObject(receiver) ? Object.getPrototypeOf(receiver) : undefined);
}

/**
 * The prototypes of all classes that declare `name`. No value leads from a
 * method to its class, so this goes through the heap, after a collection.
 */
function prototypesWith(name: PropertyKey): object[] {
  const inspector = connection();
  if (!inspector) return [];
  const { internalProperties = [] } = inspector.propertiesOf(prototypesWith);
  const { value } = internalProperties
    .find((property) => property.name === "[[Prototype]]")!;
  const { objects } = inspector.post<Runtime.QueryObjectsReturnType>(
    "Runtime.queryObjects",
    { prototypeObjectId: value!.objectId },
  );
  const functions = inspector.unwrap(objects) as object[];
  inspector.post("Runtime.releaseObject", { objectId: objects.objectId });
  return functions.flatMap((fn) => {
    const prototype = ownValue(fn, "prototype");
    return ownValue(prototype, name) ? [prototype as object] : [];
  });
}
