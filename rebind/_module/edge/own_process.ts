// An instance's `process`.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin, host } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import type { Cleanups } from "./cleanups.ts";
import type { Variables } from "./environment.ts";
import type { OwnCopy } from "./own_copy.ts";
import type { OwnObjects } from "./own_objects.ts";
import { watch } from "./program_changes.ts";

type Emitter = Record<string, Method>;

const ADDERS = [
  "on",
  "addListener",
  "once",
  "prependListener",
  "prependOnceListener",
];

/** These keep their state in the real object. */
const ON_REAL = ["off", "removeListener", "setMaxListeners"];

export interface ProcessOwner {
  readonly cleanups: Cleanups;
  readonly objects: OwnObjects;
  /** The instance's own `process.env`. */
  readonly variables: Variables;
  getBuiltin(specifier: string): unknown;
}

export class OwnProcess {
  readonly copy: OwnCopy;
  readonly #owner: ProcessOwner;
  readonly #real = builtin("node:process");
  readonly #listeners = new WeakSet<object>();
  /** By name too, since `on` and `addListener` are one function. */
  readonly #methods = new Map<PropertyKey, WeakMap<object, unknown>>();
  /** The runtime makes its streams on demand, so only those that were asked for are known. */
  readonly #outputs = new Set<unknown>();
  /** Whether the program's own listeners are being told of its exit already. */
  #isExiting = false;
  #hearsExit = false;

  constructor(owner: ProcessOwner) {
    this.#owner = owner;
    this.copy = owner.objects.follow(() => host.process!, {
      show: (value, key) => this.#member(value, key),
      onChange: (key) => key === "emit" && this.#hearExit(),
    });
  }

  /** Whether `value` is the program's `stdout` or `stderr`. */
  isOutput(value: unknown): boolean {
    return this.#outputs.has(value);
  }

  #member(value: unknown, key: PropertyKey): unknown {
    const { objects, variables } = this.#owner;
    switch (key) {
      case "env":
        return variables;
      case "argv":
      case "execArgv":
        return Array.isArray(value)
          ? objects.versionOf(value, () => objects.add([...value]))
          : value;
      case "stdout":
      case "stderr":
        this.#outputs.add(value);
        watch(value, `process.${key}`, true);
        return value;
      case "versions":
        watch(value, "process.versions");
    }
    if (typeof value !== "function") return value;
    return entryOf(
      entryOf(this.#methods, key, () => new WeakMap()),
      value,
      () => this.#method(key, value as Method) ?? value,
    );
  }

  /** The instance's version of the real method `value`, if it needs one. */
  #method(key: PropertyKey, value: Method): Method | undefined {
    const process = this.copy.object, real = this.#real;
    if (ADDERS.includes(key as string)) {
      return (...args) => this.#listen(key as string, args);
    }
    if (ON_REAL.includes(key as string)) {
      return (...args) => (value.apply(real, args), process);
    }
    switch (key) {
      case "removeAllListeners":
        return (...events) => this.#removeAll(events as string[]);
      case "emit":
        return (...args) =>
          !(this.#isExiting && args[0] === "exit") && value.apply(real, args);
      case "exit":
        return (code = process.exitCode) => value.call(real, code);
      case "getBuiltinModule":
        return (id) =>
          typeof id === "string" ? this.#owner.getBuiltin(id) : value(id);
      case "loadEnvFile":
        return (path = ".env") => this.#loadVariables(path as string);
      case "chdir":
        return changingFolder(value.bind(real), this.#owner.cleanups);
    }
  }

  /** The runtime tells of its exit through `process.emit`, which is why packages replace that. */
  #hearExit(): void {
    if (this.#hearsExit) return;
    this.#hearsExit = true;
    this.#owner.cleanups.defer(() => this.#hearsExit = false);
    const exit = (code: unknown) => {
      this.#isExiting = true;
      (this.copy.object as Emitter).emit("exit", code);
    };
    // It is the library's, so it does not count toward the limit of listeners.
    const real = this.#real, limit = real.getMaxListeners();
    real.setMaxListeners(0);
    this.#listen("on", ["exit", exit]);
    real.setMaxListeners(limit);
  }

  #listen(method: string, [event, listener]: unknown[]): unknown {
    const real = this.#real as unknown as Emitter;
    real[method](event, listener);
    const added = (real.rawListeners(event) as object[])
      .at(method.startsWith("prepend") ? 0 : -1);
    if (added) {
      this.#listeners.add(added);
      this.#owner.cleanups.add(added, remover(real, event));
    }
    return this.copy.object;
  }

  /** The program's listeners stay. */
  #removeAll(given: string[]): unknown {
    const real = this.#real as NodeJS.EventEmitter;
    for (const event of given.length > 0 ? given : real.eventNames()) {
      for (const listener of real.rawListeners(event)) {
        if (this.#listeners.has(listener)) real.off(event, listener as Method);
      }
    }
    return this.copy.object;
  }

  #loadVariables(path: string): void {
    const text = builtin("node:fs").readFileSync(path, "utf8");
    const variables = this.copy.object.env as Variables;
    const parsed = builtin("node:util").parseEnv(text);
    for (const [name, value] of Object.entries(parsed)) {
      // Node keeps a variable that is set already, and Deno does not.
      if (host.Deno || variables[name] === undefined) variables[name] = value;
    }
  }
}

function remover(emitter: Emitter, event: unknown) {
  return (listener: object) => emitter.removeListener(event, listener);
}

/** The whole process has one working folder, so disposal changes it back. */
export function changingFolder(chdir: Method, cleanups: Cleanups): Method {
  const real = builtin("node:process");
  return (folder) => {
    const before = real.cwd();
    chdir(folder);
    const after = real.cwd();
    cleanups.defer(() => real.cwd() === after && real.chdir(before));
  };
}
