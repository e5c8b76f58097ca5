// A method's helpers include the other members of its class, which a decorator
// is not given. It is found from the first object that is made or called.
import type { Runtime } from "node:inspector";
import type { AnyFunction } from "../../_internal/function_text.ts";
import { ownValue } from "../../_internal/heap/data.ts";
import { connection } from "../../_internal/inspector/session.ts";
import { chainOf, isObject } from "../../_internal/objects.ts";
import { standIns } from "../_calls/stand_ins.ts";

/** The prototype that declares `method`, or the class itself if it is static. */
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
