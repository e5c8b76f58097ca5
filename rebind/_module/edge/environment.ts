// An instance's `process.env`: the program's, under what keys and the instance
// itself have set.
import { builtin } from "../../../_internal/host.ts";

export type Variables = Record<string, string | undefined>;

function variable(value: unknown): PropertyDescriptor {
  return { value, writable: true, enumerable: true, configurable: true };
}

export class Environment {
  readonly object: Variables;
  /** A value of `undefined` removes its variable. */
  readonly #own = new Map<PropertyKey, string | undefined>();

  constructor(onOtherTimeZone: () => void) {
    const own = this.#own;
    const set = (key: PropertyKey, value: string | undefined) => {
      if (key === "TZ" && value !== realEnvironment().TZ) onOtherTimeZone();
      own.set(key, value);
      return true;
    };
    const read = (key: PropertyKey) =>
      own.has(key) ? own.get(key) : realEnvironment()[key as string];
    const isSet = (key: PropertyKey) => typeof read(key) === "string";
    const inspect = () => ({ ...this.object });
    this.object = new Proxy({
      [Symbol.for("nodejs.util.inspect.custom")]: inspect,
    }, {
      get: (_, key) => read(key),
      has: (_, key) => read(key) !== undefined,
      set: (_, key, value) => set(key, `${value}`),
      defineProperty: (_, key, { value }) => set(key, `${value}`),
      deleteProperty: (_, key) => set(key, undefined),
      ownKeys: () =>
        [...new Set([...Object.keys(realEnvironment()), ...own.keys()])]
          .filter(isSet) as string[],
      getOwnPropertyDescriptor: (_, key) =>
        isSet(key) ? variable(read(key)) : undefined,
    }) as Variables;
  }

  /** Whether the instance has set or removed one of `names`, or with none, any variable. */
  hasChanged(names?: readonly string[]): boolean {
    return names
      ? names.some((name) => this.#own.has(name))
      : this.#own.size > 0;
  }
}

let lent: { readonly real: Variables } | undefined;

/** The program's variables, also while `process.env` is an instance's. */
export function realEnvironment(): Variables {
  return lent?.real ?? builtin("node:process").env;
}

/** Runs `task`, during which `process.env` may be an instance's. */
export function keepingEnvironment<T>(task: () => T): T {
  const before = lent;
  lent ??= { real: builtin("node:process").env };
  try {
    return task();
  } finally {
    lent = before;
  }
}

/** Vitest's `import.meta.env`, which is the environment with a few variables read as booleans. */
export function viteEnvironment(
  real: object,
  variables: () => Variables,
  given: Record<PropertyKey, unknown>,
): object {
  const isOwn = (key: PropertyKey) => Object.hasOwn(given, key);
  const read = (key: string | symbol) => {
    if (isOwn(key)) return given[key];
    const value = variables()[key as string];
    return typeof Reflect.get(real, key) === "boolean" ? Boolean(value) : value;
  };
  return new Proxy(given, {
    get: (_, key) => read(key),
    has: (_, key) => isOwn(key) || key in variables(),
    set(_, key, value) {
      const text = typeof value === "boolean" ? (value ? "1" : "") : value;
      return isOwn(key)
        ? Reflect.set(given, key, value)
        : Reflect.set(variables(), key, text);
    },
    deleteProperty: (_, key) =>
      delete given[key] && delete variables()[key as string],
    ownKeys:
      () => [...new Set([...Object.keys(variables()), ...Object.keys(given)])],
    getOwnPropertyDescriptor: (_, key) =>
      isOwn(key) || Object.hasOwn(variables(), key)
        ? variable(read(key))
        : undefined,
  });
}
