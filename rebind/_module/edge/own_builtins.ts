// An instance's exports of the built-in modules.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin } from "../../../_internal/host.ts";
import { entryOf, isObject, isPlain } from "../../../_internal/objects.ts";
import type { KeyTree } from "../../_keys/key_tree.ts";
import { builtinUrl } from "../load/files.ts";
import type { Cleanups } from "./cleanups.ts";
import type { GlobalObject } from "./global_object.ts";
import type { Loan } from "./lending.ts";
import type { OwnObjects } from "./own_objects.ts";
import { settingsOf, watch } from "./program_changes.ts";
import { TIMERS } from "./provided.ts";
import { type Caller, served } from "./served.ts";

/** What the built-in modules need of their instance. */
export interface BuiltinsOwner {
  /** What the keys replace in a built-in module, with this instance's values. */
  keysOf(url: string, exports: unknown): KeyTree | undefined;
  /** The URLs of the built-in modules that keys are for. */
  readonly keyedBuiltins: readonly string[];
  /** The instance's own `node:module`. */
  moduleBuiltin(): object;
  /** The version of an export of `node:vm` that runs code under the bindings, if there is one. */
  servedVm(name: PropertyKey, real: Method): unknown;
}

/** The other parts of the edge. */
interface Edge extends Caller {
  readonly global: GlobalObject;
  readonly objects: OwnObjects;
  readonly cleanups: Cleanups;
  provided(name: string): unknown;
  replace(own: object, original: object, keys: KeyTree): void;
}

export class OwnBuiltins {
  readonly #edge: Edge;
  readonly #owner: BuiltinsOwner;
  readonly #exports = new Map<string, unknown>();

  constructor(edge: Edge, owner: BuiltinsOwner) {
    this.#edge = edge;
    this.#owner = owner;
  }

  /** The instance's exports, given the program's. */
  exportsOf(url: string, real: unknown): unknown {
    if (this.#exports.has(url)) return this.#exports.get(url);
    const keys = this.#owner.keysOf(url, real);
    const own = this.#make(url, real as object, keys !== undefined);
    this.#exports.set(url, own);
    if (keys) this.#edge.replace(own as object, real as object, keys);
    // A key for `node:fs` may be for what `node:fs/promises` is, and the other way round.
    for (const other of this.#owner.keyedBuiltins) {
      if (other.split("/")[0] !== url.split("/")[0]) continue;
      this.exportsOf(other, builtin(other as "node:fs"));
    }
    return own;
  }

  /** The settings that the instance has changed in a module, such as `http.globalAgent`. */
  loansTo(url: string): Loan[] {
    const copy = this.#edge.objects.copyBehind(this.#exports.get(url));
    // A patch of the very function that is called has had its turn already.
    return (copy?.changedKeys() ?? [])
      .filter((key) => typeof copy!.read(key) !== "function")
      .map((key) => ({
        holder: builtin(url as "node:fs"),
        key,
        value: copy!.read(key),
      }));
  }

  #make(url: string, real: object, hasKeys: boolean): unknown {
    const { objects, global } = this.#edge;
    const name = url.slice("node:".length);
    if (name === "process" || name === "console") return global.read(name);
    if (name === "module") return objects.add(this.#owner.moduleBuiltin());
    if (objects.substitutes.has(real)) return objects.substitutes.get(real);
    if (typeof real === "function") {
      // A copy of a class would not be the constructor of its objects.
      return hasKeys ? objects.copyOf(real) : watchedClass(real, name);
    }
    const { object } = objects.follow(() => real, {
      show: (value, key) => this.#member(url, real, value, key),
    });
    objects.substitutes.set(real, object);
    return object;
  }

  #member(
    url: string,
    exports: object,
    value: unknown,
    key: PropertyKey,
  ): unknown {
    if (!isObject(value) || typeof key !== "string") return value;
    const { objects } = this.#edge;
    if (objects.substitutes.has(value)) return objects.substitutes.get(value);
    return objects.versionOf(value, () => {
      if (typeof value === "function") {
        return this.#function(url, exports, value as Method, key);
      }
      if (url === "node:timers/promises" && key === "scheduler") {
        const wait = Reflect.get(value, "wait").bind(value);
        return Object.assign(objects.copyOf(value), {
          wait: this.#edge.cleanups.promised(wait, "wait"),
        });
      }
      const inner = builtinUrl(`${url}/${key}`);
      if (inner) return this.exportsOf(inner, value);
      // Nobody changes constants, and there are hundreds to look at.
      if (isPlain(value) && key !== "constants") {
        watch(value, `${url.slice("node:".length)}.${key}`);
      }
    });
  }

  #function(url: string, exports: object, real: Method, name: string): unknown {
    const edge = this.#edge;
    if (url === "node:vm") return this.#owner.servedVm(name, real);
    if (url === "node:timers/promises" && Object.hasOwn(TIMERS, name)) {
      return edge.cleanups.promised(real, name);
    }
    if (url === "node:timers" && Object.hasOwn(TIMERS, name)) {
      return real === Reflect.get(globalThis, name)
        ? edge.provided(name)
        : edge.cleanups.timer(exports, name, TIMERS[name]);
    }
    if (hasMethods(real)) watch(real, name);
    return served(url, name, real, edge);
  }
}

const partsOfClasses = new WeakMap<object, [object, string][]>();

/** A module whose exports are a function, as those of `node:events` and `node:stream` are. */
function watchedClass(exports: object, name: string): object {
  const parts = entryOf(partsOfClasses, exports, () => {
    const parts: [object, string][] = [[exports, Reflect.get(exports, "name")]];
    for (const key of Object.keys(exports)) {
      const { value } = Object.getOwnPropertyDescriptor(exports, key)!;
      if (hasMethods(value)) parts.push([value, key]);
    }
    if (name === "events") {
      const keys = ["defaultMaxListeners", "captureRejections"];
      parts.push([settingsOf(exports, keys), "EventEmitter"]);
    }
    return parts;
  });
  for (const [part, label] of parts) watch(part, label);
  return exports;
}

/** Whether `value` is a class with methods of its own. */
function hasMethods(value: unknown): boolean {
  const prototype = typeof value === "function" &&
    Object.getOwnPropertyDescriptor(value, "prototype")?.value;
  return isObject(prototype) && Reflect.ownKeys(prototype).length > 1;
}
