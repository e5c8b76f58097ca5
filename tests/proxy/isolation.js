// The oracle for views that must stay out of their target's state. It shares no
// code with the library's own searches.
import { types } from "node:util";

/** Every order of `items`. */
export function orders(items) {
  if (items.length === 0) return [[]];
  return items.flatMap((item) =>
    orders(items.filter((other) => other !== item))
      .map((rest) => [item, ...rest])
  );
}

/**
 * The path from `target` to a view, through properties, prototypes and entries,
 * if there is one. What closures and `#private` fields hold shows only in results.
 */
export function wayToView(target) {
  const paths = new Map([[target, "target"]]);
  for (const [object, path] of paths) {
    if (types.isProxy(object)) {
      if ("getProxiedObject" in object) return path;
      continue;
    }
    if (object === globalThis || ArrayBuffer.isView(object)) continue;
    const add = (value, step) => {
      if (Object(value) === value && !paths.has(value)) {
        paths.set(value, `${path}.${String(step)}`);
      }
    };
    for (const key of Reflect.ownKeys(object)) {
      if (
        typeof object === "function" &&
        !Object.prototype.propertyIsEnumerable.call(object, key)
      ) continue;
      add(Reflect.getOwnPropertyDescriptor(object, key).value, key);
    }
    const prototype = Reflect.getPrototypeOf(object);
    if (types.isProxy(prototype)) add(prototype, "__proto__");
    if (types.isMap(object) || types.isSet(object)) {
      for (const [key, value] of object.entries()) {
        add(key, "<key>");
        add(value, "<entry>");
      }
    }
  }
}
