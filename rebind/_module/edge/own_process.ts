// An instance's `process`.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin, host } from "../../../_internal/host.ts";
import { entryOf, isObject, isSameList } from "../../../_internal/objects.ts";
import type { Cleanups } from "./cleanups.ts";
import type { Variables } from "./served/environment.ts";
import { Leftovers, mayBeLeftOn } from "./leftovers.ts";
import type { OwnCopy } from "./own_copy.ts";
import { OwnEmitter } from "./own_emitter.ts";
import type { OwnObjects } from "./own_objects.ts";
import { OwnStreams } from "./own_streams.ts";
import type { Watch } from "./program_changes.ts";
import { callFrom, type WorkingFolder } from "./served/working_folder.ts";
import { likeReal } from "./served/wrappers.ts";

/** What `process` needs of the other parts of the edge. */
export interface ProcessOwner {
  readonly cleanups: Cleanups;
  readonly objects: OwnObjects;
  readonly watch: Watch;
  readonly folder: WorkingFolder;
  /** The instance's own `process.env`. */
  ownVariables(): Variables;
  getBuiltin(specifier: string): unknown;
  isFirstRead(key: PropertyKey): boolean;
  setter(label: string, set: Method, get: Method): Method;
}

export class OwnProcess {
  readonly copy: OwnCopy;
  readonly streams: OwnStreams;
  readonly #owner: ProcessOwner;
  readonly #emitter: OwnEmitter;
  /** By name too, since the program may put one function under two. */
  readonly #methods = new Map<PropertyKey, WeakMap<object, unknown>>();
  readonly #lists = new WeakMap<object, Record<"own" | "seen", unknown[]>>();

  constructor(owner: ProcessOwner) {
    const { objects, cleanups } = this.#owner = owner;
    const real = builtin("node:process");
    this.#emitter = new OwnEmitter(real, () => this.copy.object, cleanups);
    this.streams = new OwnStreams(objects, cleanups, owner.watch);
    const leftovers = new Leftovers({
      mayBeLeft: (key) => mayBeLeftOn(real, key),
      isFirstRead: (key) => owner.isFirstRead(key),
    });
    this.copy = objects.follow(() => host.process!, {
      hides: (key) => leftovers.hides(key),
      onAsk: (key) => leftovers.ask(key),
      show: (value, key) =>
        key === "env"
          ? owner.ownVariables()
          : this.#emitter.has(key)
          ? this.#emitter.member(key)
          : this.#member(value, key),
      // The runtime tells of its exit through `process.emit`, which is why packages replace that.
      onChange: (key) => key === "emit" && this.#emitter.relayAlways("exit"),
    });
  }

  #member(value: unknown, key: PropertyKey): unknown {
    if (!isObject(value)) return value;
    switch (key) {
      case "argv":
      case "execArgv":
        return Array.isArray(value) ? this.#arguments(value) : value;
      case "stdin":
      case "stdout":
      case "stderr":
        return this.streams.copyOf(value as NodeJS.WriteStream, key);
      case "versions":
        this.#owner.watch.add(value, "process.versions");
    }
    if (typeof value !== "function") return value;
    const methods = entryOf(this.#methods, key, () => new WeakMap());
    return entryOf(methods, value, () => {
      const own = this.#method(key, value as Method);
      return own ? likeReal(value as Method, own) : value;
    });
  }

  /** The instance's copy of a list, which follows the program's until the instance changes it. */
  #arguments(real: unknown[]): unknown[] {
    const { own, seen } = entryOf(this.#lists, real, () => ({
      own: this.#owner.objects.add<unknown[]>([]),
      seen: [],
    }));
    if (isSameList(own, seen) && !isSameList(own, real)) {
      for (const list of [own, seen]) list.splice(0, Infinity, ...real);
    }
    return own;
  }

  /** The instance's version of the real method `value`, if it needs one. */
  #method(key: PropertyKey, value: Method): Method | undefined {
    const process = this.copy.object, real = builtin("node:process");
    const owner = this.#owner;
    switch (key) {
      case "send":
      case "disconnect":
        return value.bind(real); // They keep their state there.
      case "exit":
        return (...args) => {
          const hasOwnCode = args[0] === undefined &&
            this.copy.owns("exitCode");
          return value.apply(real, hasOwnCode ? [process.exitCode] : args);
        };
      case "getBuiltinModule":
        return (id) =>
          typeof id === "string" ? owner.getBuiltin(id) : value(id);
      case "loadEnvFile":
        return (path = ".env") => this.#loadVariables(path);
      case "cwd":
      case "chdir":
        return owner.folder.method(key, value.bind(real));
      case "umask":
        return owner.setter("process.umask", value, value);
      case "setUncaughtExceptionCaptureCallback":
        return owner.setter(
          `process.${key}`,
          (it) => value(it === false ? null : it),
          real.hasUncaughtExceptionCaptureCallback,
        );
      case "binding":
        return (name) => {
          const binding = value(name);
          owner.watch.add(binding, `process.binding("${name}")`, true);
          return binding;
        };
    }
  }

  #loadVariables(path: unknown): void {
    const read = builtin("node:fs").readFileSync as Method;
    const folder = this.#owner.folder.onDisk() ?? builtin("node:process").cwd();
    const text = callFrom(folder, [0], read, [path, "utf8"]) as string;
    const variables = this.copy.object.env as Variables;
    const parsed = builtin("node:util").parseEnv(text);
    for (const [name, value] of Object.entries(parsed)) {
      // Node keeps a variable that is set already, and Deno does not.
      if (host.Deno || variables[name] === undefined) variables[name] = value;
    }
  }
}
