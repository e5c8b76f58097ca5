// An instance's `process.env`: the program's, under what keys and the instance
// itself have set. Its child processes inherit it.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin } from "../../../_internal/host.ts";
import { isObject } from "../../../_internal/objects.ts";

export const SPAWNERS: readonly string[] = [
  "exec",
  "execFile",
  "execFileSync",
  "execSync",
  "fork",
  "spawn",
  "spawnSync",
];

/** A value of `undefined` in `given` removes its variable. `onSet` hears of each name. */
export function environmentWith(
  given: ReadonlyMap<string, unknown>,
  onSet: (name: string) => void,
): object {
  const own = new Map<PropertyKey, string | undefined>();
  const real = builtin("node:process").env as Record<PropertyKey, unknown>;
  const set = (key: PropertyKey, value: string | undefined) => {
    onSet(String(key));
    own.set(key, value);
    return true;
  };
  for (const [name, value] of given) {
    onSet(name);
    own.set(name, value === undefined ? value : String(value));
  }
  const read = (key: PropertyKey) => own.has(key) ? own.get(key) : real[key];
  const isSet = (key: PropertyKey) => typeof read(key) === "string";
  const inspect = () => ({ ...environment });
  const environment: object = new Proxy({
    [Symbol.for("nodejs.util.inspect.custom")]: inspect,
  }, {
    get: (_, key) => read(key),
    has: (_, key) => read(key) !== undefined,
    set: (_, key, value) => set(key, String(value)),
    defineProperty: (_, key, { value }) => set(key, String(value)),
    deleteProperty: (_, key) => set(key, undefined),
    ownKeys: () =>
      [...new Set([...Object.keys(real), ...own.keys()])].filter(
        isSet,
      ) as string[],
    getOwnPropertyDescriptor: (_, key) =>
      isSet(key)
        ? {
          value: read(key),
          writable: true,
          enumerable: true,
          configurable: true,
        }
        : undefined,
  });
  return environment;
}

/** A function of `node:child_process`, whose `env` option defaults to `environment()`. */
export function spawningIn(spawn: Method, environment: () => object): Method {
  const isCallback = (arg: unknown) => typeof arg === "function";
  const wrapper = (command: unknown, ...rest: unknown[]) => {
    const list = rest.filter(Array.isArray);
    const options = rest.find((arg) =>
      isObject(arg) && !isCallback(arg) && !Array.isArray(arg)
    ) as { env?: object } | undefined;
    return spawn(command, ...list, {
      ...options,
      env: options?.env ?? { ...environment() },
    }, ...rest.filter(isCallback));
  };
  const { custom } = builtin("node:util").promisify;
  const promised = Reflect.get(spawn, custom);
  return promised && promised !== spawn
    ? Object.assign(wrapper, { [custom]: spawningIn(promised, environment) })
    : wrapper;
}
