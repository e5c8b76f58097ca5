// A module's namespace object, with the behaviour that the language gives one.
import { READER_BOX } from "../../_keys/instances.ts";

/** `getters` are in the order of the keys. They throw in a variable's dead zone. */
export function namespaceObject(
  getters: ReadonlyMap<string, () => unknown>,
): object {
  const target = Object.create(null);
  for (const name of getters.keys()) {
    Object.defineProperty(target, name, {
      value: undefined,
      writable: true,
      enumerable: true,
    });
  }
  Object.defineProperty(target, Symbol.toStringTag, { value: "Module" });
  Object.preventExtensions(target);

  const box = {};
  const describe = (key: string | symbol) => {
    const get = getters.get(key as string);
    if (get) target[key] = get();
    return Reflect.getOwnPropertyDescriptor(target, key);
  };
  return new Proxy(target, {
    get(_, key) {
      const get = getters.get(key as string);
      return get ? get() : key === READER_BOX ? box : target[key];
    },
    set: () => false,
    getOwnPropertyDescriptor: (_, key) => describe(key),
    defineProperty(_, key, change) {
      const own = describe(key);
      return own !== undefined &&
        Object.entries(change).every(([part, value]) =>
          Object.is(value, own[part as keyof PropertyDescriptor]) && part in own
        );
    },
  });
}

/** Loggers skip the traps and show the target, which this brings up to date. */
export function refreshNamespace(namespace: object): void {
  for (const key of Reflect.ownKeys(namespace)) {
    Reflect.getOwnPropertyDescriptor(namespace, key);
  }
}
