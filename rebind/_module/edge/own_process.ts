// The members of an instance's `process` that are not simply the program's.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin } from "../../../_internal/host.ts";
import type { Cleanups } from "./cleanups.ts";
import type { Variables } from "./environment.ts";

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
  /** The instance's own `process`. */
  readonly process: Record<PropertyKey, unknown>;
  getBuiltin(specifier: string): unknown;
}

export class OwnProcess {
  readonly #owner: ProcessOwner;
  readonly #real = builtin("node:process");
  readonly #listeners = new WeakSet<object>();
  /** Whether the program's own listeners are being told of its exit already. */
  #isExiting = false;
  #hearsExit = false;

  constructor(owner: ProcessOwner) {
    this.#owner = owner;
  }

  /** The instance's version of the real method `value`, if it needs one. */
  method(key: PropertyKey, value: Method): Method | undefined {
    const { process } = this.#owner, real = this.#real;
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
        return (id) => this.#owner.getBuiltin(id as string);
      case "loadEnvFile":
        return (path = ".env") => this.#loadVariables(path as string);
      case "chdir":
        return changingFolder(value.bind(real), this.#owner.cleanups);
    }
  }

  /** The runtime tells of its exit through `process.emit`, which is why packages replace that. */
  hearExit(): void {
    if (this.#hearsExit) return;
    this.#hearsExit = true;
    this.#owner.cleanups.defer(() => this.#hearsExit = false);
    const exit = (code: unknown) => {
      this.#isExiting = true;
      (this.#owner.process as Emitter).emit("exit", code);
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
    return this.#owner.process;
  }

  /** The program's listeners stay. */
  #removeAll(given: string[]): unknown {
    const real = this.#real as NodeJS.EventEmitter;
    for (const event of given.length > 0 ? given : real.eventNames()) {
      for (const listener of real.rawListeners(event)) {
        if (this.#listeners.has(listener)) real.off(event, listener as Method);
      }
    }
    return this.#owner.process;
  }

  #loadVariables(path: string): void {
    const text = builtin("node:fs").readFileSync(path, "utf8");
    const variables = this.#owner.process.env as Variables;
    const parsed = builtin("node:util").parseEnv(text);
    for (const [name, value] of Object.entries(parsed)) {
      variables[name] ??= value;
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
