// An instance's `process.env`: the program's, under what keys and the instance
// itself have set.
import type { Method } from "../../../../_internal/function_text.ts";
import { isProxy } from "../../../../_internal/heap/data.ts";
import { builtin, host } from "../../../../_internal/host.ts";
import { dataProperty, isPlain } from "../../../../_internal/objects.ts";
import type { Report } from "./working_folder.ts";

export type Variables = Record<string, string | undefined>;

/** Read at the start of the process, for all its connections. */
const CERTIFICATES = /^(NODE_EXTRA_CA_CERTS|DENO_CERT|DENO_TLS_CA_STORE)$/;
const PROXIES = /^(https?|all|no)_proxy$/i;

/** Every instance's `process.env`. */
const environments = new WeakSet<object>();

export class Environment {
  readonly object: Variables;
  /** A value of `undefined` removes its variable. */
  readonly #own = new Map<PropertyKey, string | undefined>();
  /** The keys' variables that the program did not start with. */
  readonly #bound: string[] = [];
  readonly #report: Report;

  constructor(report: Report) {
    const own = this.#own;
    this.#report = report;
    const set = (key: PropertyKey, value: string | undefined) => {
      if (key === "TZ" && value !== realEnvironment().TZ) {
        this.#misses(key, "the time zone");
      }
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
      // A child's environment is often made with `Object.create(process.env)`.
      set: (target, key, value, receiver) =>
        receiver === this.object
          ? set(key, `${value}`)
          : Reflect.set(target, key, value, receiver),
      defineProperty: (_, key, { value }) => set(key, `${value}`),
      deleteProperty: (_, key) => set(key, undefined),
      ownKeys: () =>
        [...new Set([...Object.keys(realEnvironment()), ...own.keys()])]
          .filter(isSet) as string[],
      getOwnPropertyDescriptor: (_, key) =>
        isSet(key) ? dataProperty(read(key)) : undefined,
    }) as Variables;
    environments.add(this.object);
  }

  /** Sets a variable that the instance starts with, or removes it for `undefined`. */
  bind(name: string, value: unknown): void {
    if (value === undefined) delete this.object[name];
    else this.object[name] = value as string;
    const text = this.object[name];
    if (text === realEnvironment()[name]) return;
    this.#bound.push(name);
    if (/^(LANG|LC_ALL)$/.test(name) && namesOtherLocale(text)) {
      this.#misses(name, "the default locale");
    }
  }

  /** The bound variable, if any, that a second program's connections would follow. */
  networkSetting(isFetch: boolean): string | undefined {
    return this.#bound.find((name) =>
      CERTIFICATES.test(name) || (PROXIES.test(name) &&
        ((isFetch && host.Deno) || this.object.NODE_USE_ENV_PROXY))
    );
  }

  /** Hears that the runtime is about to use what it read at its start. */
  beforeUse(use: "fetch" | "connect" | "debuglog"): void {
    const name = use === "debuglog"
      ? this.#bound.find((name) => name === "NODE_DEBUG")
      : this.networkSetting(use === "fetch");
    if (name === undefined) return;
    this.#misses(
      name,
      `the setting of ${use === "debuglog" ? "util.debuglog" : "connections"}`,
    );
  }

  /** Code often reads the locale's and the log's variables itself, and needs no more of them. */
  #misses(name: string, setting: string): void {
    this.#report(
      `its process.env.${name} does not change ${setting}, which the whole process has`,
      `Set ${name} when you start the process.`,
      /^(LANG|LC_ALL|NODE_DEBUG)$/.test(name),
    );
  }

  /** Whether the instance has set or removed one of `names`, or with none, any variable. */
  hasChanged(names?: readonly string[]): boolean {
    return names
      ? names.some((name) => this.#own.has(name))
      : this.#own.size > 0;
  }
}

function namesOtherLocale(value = ""): boolean {
  const [locale] = /^[a-z]{2,3}(_[A-Z]{2})?/.exec(value) ?? ["en_US"];
  return locale.replace("_", "-") !==
    new Intl.NumberFormat().resolvedOptions().locale;
}

/** Calls `clone` with `value`. The runtime cannot clone a `Proxy`, so an environment in it is spread. */
export function cloning(value: unknown, clone: Method): unknown {
  const copies = new Map<unknown, unknown>();
  const spread = (it: unknown): unknown => {
    const isPassed = !isPlain(it) || (isProxy(it) && !environments.has(it));
    if (isPassed || copies.has(it)) return copies.get(it) ?? it;
    const copy = Array.isArray(it) ? new Array(it.length) : {};
    copies.set(it, copy);
    for (const [key, member] of Object.entries(it)) {
      Reflect.defineProperty(copy, key, dataProperty(spread(member)));
    }
    return copy;
  };
  try {
    return clone(value);
  } catch (error) {
    if (Object(error).name !== "DataCloneError") throw error;
    return clone(spread(value));
  }
}

let lent: { readonly real: Variables } | undefined;

/** The program's variables, also while `process.env` is an instance's. */
export function realEnvironment(): Variables {
  return lent?.real ?? builtin("node:process").env;
}

/** Gives a function that lists the program's variables that have changed since. */
export function watchEnvironment(): () => string[] {
  const access = host.Deno?.permissions.querySync({ name: "env" });
  if (access && (access.state !== "granted" || access.partial)) return () => [];
  const before = { ...realEnvironment() };
  return () => {
    const now = { ...realEnvironment() };
    return Object.keys({ ...before, ...now })
      .filter((name) => before[name] !== now[name]);
  };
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
        ? dataProperty(read(key))
        : undefined,
  });
}
