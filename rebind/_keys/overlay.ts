// Shows replaced members on an object that a copy passes on whole, as in
// `connect(config.db)`, where no rewriting of the source could show them.
import type { Method } from "../../_internal/function_text.ts";
import {
  entryOf,
  findMember,
  isObject,
  isPlain,
} from "../../_internal/objects.ts";
import type { Cell, KeyTree } from "./key_tree.ts";

interface Member {
  cell: Cell | undefined;
  withOverlay(value: unknown): unknown;
}

const INSPECT = Symbol.for("nodejs.util.inspect.custom");

/**
 * A function that lays the replaced members of `tree` over an object, giving one
 * overlay per object.
 */
export function overlayer(
  tree: KeyTree,
): (value: unknown) => unknown {
  if (tree.members.size === 0) return (value) => value;
  const overlays = new WeakMap<object, object>();
  const members = new Map<PropertyKey, Member>(
    [...tree.members].map(([key, inner]) => [key, {
      cell: inner.cell,
      withOverlay: overlayer(inner),
    }]),
  );
  return (value) =>
    isObject(value)
      ? entryOf(overlays, value, () => overlay(value, members))
      : value;
}

function overlay(
  real: object,
  members: Map<PropertyKey, Member>,
): object {
  // Anything but a plain object may have state that only the real one carries.
  const plain = isPlain(real);
  const methods = new WeakMap<Method, Method>();
  const onReal = (method: Method) =>
    entryOf(methods, method, () =>
      new Proxy(method, {
        apply: (_, self, args) =>
          Reflect.apply(method, self === view ? real : self, args),
      }));

  const cellAt = (key: PropertyKey) => members.get(key)?.cell;
  const read = (key: PropertyKey): unknown => {
    const member = members.get(key);
    const value = member?.cell
      ? member.cell.value
      : Reflect.get(real, key, plain ? view : real);
    if (member) return member.withOverlay(value);
    const rebinds = !plain && typeof value === "function" &&
      key !== "constructor";
    return rebinds ? onReal(value as Method) : value;
  };
  const write = (key: PropertyKey, value: unknown): boolean => {
    const cell = cellAt(key);
    if (cell) return Reflect.set(cell, "value", value);
    return Reflect.set(
      real,
      key,
      value,
      plain && findMember(real, key)?.descriptor.set ? view : real,
    );
  };

  // A frozen target would forbid a different value, so the proxy wraps a stand-in.
  const isArray = Array.isArray(real);
  const standIn: object = isArray
    ? []
    : typeof real === "function"
    ? function () {}.bind(null)
    : {};
  Object.defineProperty(standIn, INSPECT, {
    configurable: true,
    value: () => !plain ? real : Object.assign(isArray ? [] : {}, view),
  });

  const view: object = new Proxy(standIn, {
    get: (_, key) => read(key),
    // Any other receiver inherits from the overlay, and takes the value itself.
    set: (_, key, value, receiver) =>
      receiver === view
        ? write(key, value)
        : Reflect.set(real, key, value, receiver),
    has: (_, key) => cellAt(key) !== undefined || Reflect.has(real, key),
    deleteProperty: (_, key) =>
      cellAt(key) ? write(key, undefined) : Reflect.deleteProperty(real, key),
    defineProperty: (_, key, descriptor) =>
      !cellAt(key) && Reflect.defineProperty(real, key, descriptor),
    ownKeys: () =>
      [
        ...Reflect.ownKeys(real),
        ...[...members.keys()].filter((key) => !(key in real) && cellAt(key)),
      ] as (string | symbol)[],
    getOwnPropertyDescriptor(_, key) {
      const own = Reflect.getOwnPropertyDescriptor(real, key);
      if (!own && (key in real || !cellAt(key))) return;
      const configurable = !(isArray && key === "length");
      const enumerable = own?.enumerable ?? true;
      return own && !("value" in own)
        ? { get: () => read(key), enumerable, configurable }
        : { value: read(key), writable: true, enumerable, configurable };
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(real),
    setPrototypeOf: (_, prototype) => Reflect.setPrototypeOf(real, prototype),
    preventExtensions() {
      throw new TypeError(
        "Cannot freeze or seal an object that shows a dotted key: it is a stand-in for the real one. Bind the object as a whole instead.",
      );
    },
    apply: (_, self, args) => Reflect.apply(real as Method, self, args),
    construct: (_, args, target) =>
      Reflect.construct(
        real as Method,
        args,
        target === view ? real as Method : target,
      ),
  });
  return view;
}
