// Where an instance meets the runtime: its own global object, `process`, `console`
// and built-in modules. A write stays in the instance because it lands on one of these.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin, host } from "../../../_internal/host.ts";
import { entryOf, isObject, isPlain } from "../../../_internal/objects.ts";
import type { KeyTree } from "../../_keys/key_tree.ts";
import { overlayer } from "../../_keys/overlay.ts";
import { builtinUrl } from "../load/files.ts";
import { Cleanups } from "./cleanups.ts";
import { denoEnvironment, Environment, type Variables } from "./environment.ts";
import { GlobalObject, type GlobalOwner } from "./global_object.ts";
import { lending, type Loan } from "./lending.ts";
import {
  copyOfClass,
  copyOfNamespace,
  type CopyOptions,
  OwnCopy,
} from "./own_copy.ts";
import { changingFolder, OwnProcess } from "./own_process.ts";
import { watch } from "./program_changes.ts";
import { NAMESPACES, TIMERS } from "./provided.ts";
import { type Caller, served, servedCommand } from "./served.ts";

type Members = Record<PropertyKey, unknown>;

const real: Members = globalThis;

/** What the edge needs of its instance. */
export interface EdgeOwner
  extends Pick<GlobalOwner, "isFirstRead">, Pick<Caller, "asWritten"> {
  /** What the keys replace in a built-in module, with this instance's values. */
  keysOf(url: string, exports: unknown): KeyTree | undefined;
  /** The URLs of the built-in modules that keys are for. */
  readonly keyedBuiltins: readonly string[];
  /** The instance's own `node:module`. */
  moduleBuiltin(): object;
  /** What `require` gives for a built-in, which may be a stand-in. */
  getBuiltin(specifier: string): unknown;
  /** The version of an export of `node:vm` that runs code under the bindings, if there is one. */
  servedVm(name: PropertyKey, real: Method): unknown;
  onGlobalChange(name: string): void;
  report(reason: string, remedy: string): void;
}

export class Edge implements Caller {
  readonly global: GlobalObject;
  readonly cleanups: Cleanups = new Cleanups();
  readonly #owner: EdgeOwner;
  readonly #environment: Environment;
  readonly #process: OwnCopy;
  readonly #provided = new Map<PropertyKey, unknown>();
  readonly #builtins = new Map<string, unknown>();
  /** The objects that are the instance's own, each with its `OwnCopy` if it is one. */
  readonly #own = new Map<unknown, OwnCopy | undefined>();
  /** What the instance has for an object of the program's, wherever a built-in exports that. */
  readonly #substitutes = new Map<unknown, unknown>();
  /** The instance's version of a built-in's function or array. */
  readonly #versions = new WeakMap<object, unknown>();
  #isReady = false;
  /** Whether the instance has asked for `process.stdout`, which is made on demand. */
  #hasStreams = false;
  #console: Members | undefined;

  /** `keys` has the bound globals, with this instance's values. */
  constructor(owner: EdgeOwner, keys: KeyTree) {
    this.#owner = owner;
    this.#environment = new Environment((name) => {
      if (name !== "TZ") return;
      owner.report(
        "its process.env.TZ does not change the time zone, which the whole process has",
        "Set TZ when you start the process.",
      );
    });
    this.#process = this.#ownProcess();
    this.global = new GlobalObject({
      provide: (name) =>
        entryOf(this.#provided, name, () => this.#provide(name)),
      isFirstRead: (name) => this.#isReady && owner.isFirstRead(name),
      onChange: (key) => {
        if (this.#isReady && typeof key === "string") owner.onGlobalChange(key);
      },
      setInProgram: (key, value) => this.#setInProgram(key, value),
    });
    this.#replace(this.global.object, real, keys);
    this.#isReady = true;
  }

  get process(): Members {
    return this.#process.object;
  }

  /** The instance's exports of a built-in module. */
  builtin(url: string, exports: unknown): unknown {
    if (this.#builtins.has(url)) return this.#builtins.get(url);
    // A key for `node:fs` may be for what `node:fs/promises` is, and the other way round.
    const related = this.#owner.keyedBuiltins.filter((other) =>
      other !== url && other.split("/")[0] === url.split("/")[0]
    );
    const own = this.#ownBuiltin(url, exports);
    this.#builtins.set(url, own);
    const keys = this.#owner.keysOf(url, exports);
    if (keys) this.#replace(own as Members, exports as Members, keys);
    for (const other of related) {
      this.builtin(other, builtin(other as "node:fs"));
    }
    return own;
  }

  /** The instance's copy of a built-in class, given the real one. Any other value stays. */
  shown(value: unknown): unknown {
    return typeof value === "function" &&
        this.#own.has(this.#substitutes.get(value))
      ? this.#substitutes.get(value)
      : value;
  }

  /** Whether a write to `value` stays in the instance. */
  isOwn(value: unknown): boolean {
    return this.#own.has(value);
  }

  /** What keeps the instance's changes to one of its own objects. */
  copyBehind(value: unknown): OwnCopy | undefined {
    return this.#own.get(value);
  }

  /** Gives the instance its own copy of a global, such as `Date`, whose members it changes. */
  copyGlobal(name: string): void {
    const value = this.global.read(name);
    if (value === real[name] && isObject(value)) {
      this.global.object[name] = this.#copyOf(value);
    }
  }

  environment(names?: readonly string[]): Variables | undefined {
    const variables = this.variables();
    const isChanged = variables !== this.#environment.object ||
      this.#environment.hasChanged(names);
    return isChanged ? variables : undefined;
  }

  /** What the instance's code gets for `process.env`. */
  variables(): Variables {
    return Object(Object(this.global.read("process")).env);
  }

  ownOfProcess(key: string): { readonly value: unknown } | undefined {
    if (key === "env") return this.environment() && { value: this.variables() };
    const process = Object(this.global.read("process"));
    const value: unknown = process[key];
    const isProgram = value === undefined ||
      value === Reflect.get(host.process!, key);
    return isProgram ? undefined : { value };
  }

  loansTo(url: string): Loan[] {
    const copy = this.#own.get(this.#builtins.get(url));
    const holder = builtin(url as "node:fs");
    // A patch of the very function that is called has had its turn already.
    return (copy?.changedKeys() ?? [])
      .map((key) => ({ holder, key, value: copy!.read(key) }))
      .filter(({ value }) => typeof value !== "function");
  }

  asWritten(code: string): string {
    return this.#owner.asWritten(code);
  }

  getBuiltin(specifier: string): unknown {
    return this.#owner.getBuiltin(specifier);
  }

  /** Writes the keys' values into `holder`, which is the instance's own version of `original`. */
  #replace(holder: Members, original: Members, { members }: KeyTree): void {
    for (const [name, branch] of members) {
      if (holder === this.#environment.object) {
        const value = branch.cell?.value;
        this.#environment.set(
          name,
          value === undefined ? value : String(value),
        );
        continue;
      }
      const before = name in original ? original[name] : undefined;
      let value = branch.cell
        ? overlayer(branch)(branch.cell.value)
        : holder[name];
      if (!branch.cell && isObject(value)) {
        if (!this.#own.has(value)) value = this.#copyOf(value);
        this.#replace(value as Members, Object(before), branch);
      }
      if (isObject(before)) this.#substitutes.set(before, value);
      if (branch.cell || value !== holder[name]) holder[name] = value;
    }
  }

  #copyOf(value: object): object {
    const copy = typeof value === "function"
      ? this.#keep(copyOfClass(value as Method))
      : Array.isArray(value)
      ? this.#keep([...value])
      : this.#copy(() => value, { bindsMethods: !isPlain(value) }).object;
    this.#substitutes.set(value, copy);
    const process = host.process!;
    if (
      this.#hasStreams && (value === process.stdout || value === process.stderr)
    ) {
      // `pipe` spares the real stream, which it knows by identity.
      Reflect.set(copy, "end", () => copy);
    }
    return copy;
  }

  #keep<T>(value: T, copy?: OwnCopy): T {
    this.#own.set(value, copy);
    return value;
  }

  #copy(original: () => object, options: CopyOptions): OwnCopy {
    const copy = new OwnCopy(original, options);
    this.#keep(copy.object, copy);
    return copy;
  }

  #version(value: object, make: () => unknown): unknown {
    return entryOf(this.#versions, value, make) ?? value;
  }

  #provide(name: PropertyKey): unknown {
    if (typeof name !== "string") return;
    if (NAMESPACES.includes(name)) {
      return this.#keep(copyOfNamespace(real[name] as object));
    }
    if (Object.hasOwn(TIMERS, name)) {
      return name in real
        ? this.cleanups.timer(real, name, TIMERS[name])
        : undefined;
    }
    switch (name in real && name) {
      case "process":
        return this.process;
      case "console":
        return this.#copy(() => console, {
          show: (value, key) => this.#ownConsole()?.[key] ?? value,
        }).object;
      case "addEventListener":
        return this.cleanups.listener();
      case "fetch":
        return host.Deno ? undefined : this.#ownFetch();
      case "Deno":
        return this.#ownDeno();
    }
  }

  #ownProcess(): OwnCopy {
    const members = new OwnProcess(this);
    const methods = new Map<PropertyKey, WeakMap<object, unknown>>();
    const environment = this.#keep(this.#environment.object);
    return this.#copy(() => host.process!, {
      show: (value, key) => {
        if (key === "env") return environment;
        if (key === "stdout" || key === "stderr") {
          this.#hasStreams = true;
          watch(value, `process.${key}`, true);
        } else if (
          Array.isArray(value) && (key === "argv" || key === "execArgv")
        ) {
          return this.#version(value, () => this.#keep([...value]));
        }
        if (typeof value !== "function") return value;
        // Several names have one function, and each needs its own version.
        const named = entryOf(methods, key, () => new WeakMap());
        return entryOf(
          named,
          value,
          () => members.method(key, value as Method) ?? value,
        );
      },
      onChange: (key) => key === "emit" && members.hearExit(),
    });
  }

  /** A console that writes to the instance's streams, where those are not the program's. */
  #ownConsole(): Members | undefined {
    const process = this.#process;
    if (!process.owns("stdout") && !process.owns("stderr")) return;
    const { Console } = host.process!.getBuiltinModule("node:console");
    const stream = (name: string) => ({
      write: (...args: unknown[]) =>
        (process.read(name) as { write: Method }).write(args[0]),
    });
    return this.#console ??= new Console({
      stdout: stream("stdout"),
      stderr: stream("stderr"),
      ignoreErrors: false,
    } as never) as unknown as Members;
  }

  /** Node's `fetch` reads undici's settings from the global object before it returns. */
  #ownFetch(): Method {
    const { fetch } = {
      fetch: (...args: unknown[]) => {
        const { copy } = this.global;
        const loans = copy.changedKeys()
          .filter((key) =>
            typeof key === "symbol" && key.description?.startsWith("undici.")
          )
          .map((key) => ({ holder: real, key, value: copy.read(key) }));
        // Loading it would take the instance's dispatcher for the program's.
        if (loans.length > 0) new Response();
        return lending(loans, () => (real.fetch as Method)(...args));
      },
    };
    return fetch;
  }

  #ownDeno(): object {
    const environment = this.#keep(denoEnvironment(() => this.variables()));
    return this.#copy(() => host.Deno!, {
      show: (value, key) =>
        key === "env"
          ? environment
          : key === "Command"
          ? this.#version(value as Method, () =>
            servedCommand(value as Method, this))
          : key === "chdir"
          ? this.#version(value as Method, () =>
            changingFolder(value as Method, this.cleanups))
          : value,
    }).object;
  }

  #ownBuiltin(url: string, exports: unknown): unknown {
    const name = url.slice("node:".length);
    if (name === "process" || name === "console") return this.global.read(name);
    if (name === "module") return this.#keep(this.#owner.moduleBuiltin());
    if (this.#substitutes.has(exports)) return this.#substitutes.get(exports);
    if (typeof exports === "function") {
      // A copy of a class would not be the constructor of its objects.
      if (this.#owner.keysOf(url, exports)) return this.#copyOf(exports);
      for (
        const value of [
          exports,
          ...Object.values(Object.getOwnPropertyDescriptors(exports)).map((
            it,
          ) => it.value),
        ]
      ) {
        if (isClassWithMethods(value) || value === exports) {
          watch(value, value.name);
        }
      }
      return exports;
    }
    const { object } = this.#copy(() => exports as object, {
      show: (value, key) => this.#exported(url, exports as object, value, key),
    });
    this.#substitutes.set(exports, object);
    return object;
  }

  /** What the instance gets for one export of a built-in module. */
  #exported(
    url: string,
    exports: object,
    value: unknown,
    key: PropertyKey,
  ): unknown {
    if (!isObject(value)) return value;
    if (this.#substitutes.has(value)) return this.#substitutes.get(value);
    if (typeof value !== "function") {
      const inner = typeof key === "string" && builtinUrl(`${url}/${key}`);
      return inner ? this.builtin(inner, value) : value;
    }
    return this.#version(value, () => {
      const fn = value as Method;
      if (url.startsWith("node:timers") && Object.hasOwn(TIMERS, key)) {
        if (url !== "node:timers") {
          return this.cleanups.promised(fn, key as string);
        }
        return value === real[key]
          ? entryOf(this.#provided, key, () => this.#provide(key))
          : this.cleanups.timer(exports, key as string, TIMERS[key as string]);
      }
      if (url === "node:vm") return this.#owner.servedVm(key, fn);
      if (isClassWithMethods(value)) watch(value, String(key));
      return served(url, key, fn, this);
    });
  }

  #setInProgram(key: PropertyKey, value: unknown): boolean {
    const before = real[key];
    this.cleanups.defer(() =>
      real[key] === value && Reflect.set(real, key, before)
    );
    return Reflect.set(real, key, value);
  }
}

function isClassWithMethods(value: unknown): boolean {
  const prototype = typeof value === "function" &&
    Object.getOwnPropertyDescriptor(value, "prototype")?.value;
  return isObject(prototype) && Reflect.ownKeys(prototype).length > 1;
}
