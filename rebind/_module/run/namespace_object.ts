// A module's namespace object, with the behaviour that the language gives one.
import { READER_BOX } from "../../_keys/instances.ts";

const INSPECT = Symbol.for("nodejs.util.inspect.custom");

/** The exports of one module, in one instance. */
export interface Exports {
  /** In the order of the language. */
  names(): Iterable<string>;
  has(name: string): boolean;
  /** It throws in a variable's dead zone. */
  read(name: string): unknown;
}

/** Members that are no exports, as the result of `rebindModule` has. */
export const ADD_MEMBER: unique symbol = Symbol("add a member");

/** The target stays empty until something asks what a proxy can answer only from that. */
export function namespaceObject(exports: Exports): object {
  const target = Object.create(null, {
    [Symbol.toStringTag]: { value: "Module" },
    // Loggers skip the traps and show the target.
    [INSPECT]: { value: () => plainCopy(exports), configurable: true },
  });
  const hidden: Record<symbol, unknown> = Object.create(null);
  hidden[READER_BOX] = {};
  hidden[ADD_MEMBER] = (key: symbol, value: unknown) => {
    hidden[key] = value;
    Reflect.defineProperty(target, key, { value });
  };
  const isExport = (key: string | symbol): key is string =>
    typeof key === "string" && exports.has(key);
  const describe = (key: string | symbol) => {
    if (isExport(key)) mirror(target, key, exports.read(key));
    return key === INSPECT
      ? undefined
      : Reflect.getOwnPropertyDescriptor(target, key);
  };
  const close = () => {
    for (const name of exports.names()) {
      mirror(target, name, valueOf(exports, name));
    }
    delete target[INSPECT];
    return Reflect.preventExtensions(target);
  };
  return new Proxy(target, {
    get: (_, key) =>
      typeof key === "string"
        ? exports.read(key)
        : key in hidden || key === INSPECT
        ? hidden[key] ?? target[key]
        : target[key],
    has: (_, key) => isExport(key) || (key !== INSPECT && key in target),
    set: () => false,
    deleteProperty: (_, key) =>
      !isExport(key) && (key === INSPECT || !(key in target)),
    ownKeys: () => [
      ...exports.names(),
      ...Object.getOwnPropertySymbols(target).filter((key) => key !== INSPECT),
    ],
    getOwnPropertyDescriptor: (_, key) => describe(key),
    defineProperty(_, key, change) {
      const own = describe(key);
      return own !== undefined &&
        Object.entries(change).every(([part, value]) =>
          Object.is(value, own[part as keyof PropertyDescriptor]) && part in own
        );
    },
    isExtensible: () => !close(),
    preventExtensions: close,
    setPrototypeOf: (_, prototype) => prototype === null,
  });
}

function mirror(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, {
    value,
    writable: true,
    enumerable: true,
  });
}

function valueOf(exports: Exports, name: string): unknown {
  try {
    return exports.read(name);
  } catch {
    return undefined;
  }
}

function plainCopy(exports: Exports): object {
  const copy = Object.create(null, {
    [Symbol.toStringTag]: { value: "Module" },
  });
  for (const name of exports.names()) copy[name] = valueOf(exports, name);
  return copy;
}

/**
 * What stands for a namespace in code that only reads members of it. A member
 * that `isFinal` becomes a plain property when it is first read, and is then as
 * quick as an import. Deleting it makes the next read ask again.
 */
export function membersObject(
  exports: Exports,
  isFinal: (name: string) => boolean,
): Record<string, unknown> {
  const members = Object.create(
    new Proxy(Object.create(null), {
      get(_, key) {
        if (typeof key !== "string") {
          return key === Symbol.toStringTag ? "Module" : undefined;
        }
        const value = exports.read(key);
        if (isFinal(key)) {
          Object.defineProperty(members, key, { value, configurable: true });
        }
        return value;
      },
      set: () => false,
    }),
  );
  return members;
}
