// An instance's exports of the built-in modules.
import type Stream from "node:stream";
import type { Method } from "../../../_internal/function_text.ts";
import { builtin } from "../../../_internal/host.ts";
import { entryOf, isObject, isPlain } from "../../../_internal/objects.ts";
import type { KeyTree } from "../../_keys/key_tree.ts";
import { builtinUrl } from "../load/files.ts";
import type { Cleanups } from "./cleanups.ts";
import type { GlobalObject } from "./global_object.ts";
import type { Loan } from "./served/lending.ts";
import { hasMethods, type OwnCopy } from "./own_copy.ts";
import { OwnEmitter } from "./own_emitter.ts";
import type { OwnObjects } from "./own_objects.ts";
import { settingsOf, type Watch } from "./program_changes.ts";
import { TIMERS } from "./provided.ts";
import { type Caller, served } from "./served/served.ts";
import { streamClass } from "./served/served_paths.ts";
import { likeReal } from "./served/wrappers.ts";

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
  readonly watch: Watch;
  provided(name: string): unknown;
  setter(label: string, set: Method, get: Method): Method;
  replace(own: object, original: object, keys: KeyTree): void;
}

/** The modules that are classes, and one that is a member of such. */
const CLASSES = ["events", "stream", "stream/promises"];

/** What `node:events` keeps behind accessors. */
const SETTINGS = ["defaultMaxListeners", "captureRejections"];

const FILE_STREAMS = ["ReadStream", "WriteStream"];

const AGENT_SETTINGS = ["maxSockets", "maxFreeSockets", "keepAlive"];

export class OwnBuiltins {
  readonly #edge: Edge;
  readonly #owner: BuiltinsOwner;
  readonly #exports = new Map<string, unknown>();
  readonly #streamClasses = new Map<object, unknown>();
  /** Whether keys are being written, which never reach the program. */
  #isBinding = false;

  constructor(edge: Edge, owner: BuiltinsOwner) {
    this.#edge = edge;
    this.#owner = owner;
  }

  /** The instance's exports, given the program's. */
  exportsOf(url: string, real: unknown): unknown {
    if (this.#exports.has(url)) return this.#exports.get(url);
    const keys = this.#owner.keysOf(url, real);
    const own = this.#make(url, real as object);
    this.#exports.set(url, own);
    const wasBinding = this.#isBinding;
    this.#isBinding = true;
    try {
      if (keys) this.#edge.replace(own as object, real as object, keys);
    } finally {
      this.#isBinding = wasBinding;
    }
    // A key for `node:fs` may be for what `node:fs/promises` is, and the other way round.
    for (const other of this.#keyedFamily(url)) {
      this.exportsOf(other, builtin(other as "node:fs"));
    }
    return own;
  }

  /** What the instance has changed in a module, such as `http.globalAgent`. */
  loansTo(url: string): Loan[] {
    const copy = this.#edge.objects.copyBehind(this.#exports.get(url));
    return (copy?.changedKeys() ?? []).flatMap((key) => {
      const holder = builtin(url as "node:fs"), value = copy!.read(key);
      const isPutBack = value === copy!.shown(Reflect.get(holder, key), key);
      return isPutBack ? [] : [{ holder, key, value }];
    });
  }

  #keyedFamily(url: string): string[] {
    const [family] = url.split("/");
    return this.#owner.keyedBuiltins.filter((it) =>
      it.split("/")[0] === family
    );
  }

  #make(url: string, real: object): unknown {
    const { objects, global, cleanups } = this.#edge;
    const name = url.slice("node:".length);
    if (name === "process" || name === "console") return global.read(name);
    if (name === "module") return objects.add(this.#owner.moduleBuiltin());
    if (objects.substitutes.has(real)) return objects.substitutes.get(real);
    // A copy of a class would not be the constructor of its objects, so only keys make
    // one. Without that, `stream.promises` can only be the real object.
    const isClass = CLASSES.includes(name);
    if (isClass) watchExports(this.#edge.watch, real, name);
    if (isClass && this.#keyedFamily(url).length === 0) return real;
    // `cluster` is an emitter, and the instance's listeners on it are its own.
    const emitter = "_events" in real && !isClass
      ? new OwnEmitter(
        real as unknown as NodeJS.EventEmitter,
        () => object,
        cleanups,
      )
      : undefined;
    const { object }: OwnCopy = objects.follow(() => real, {
      show: (value, key) =>
        emitter?.has(key)
          ? emitter.member(key)
          : this.#member(url, real, value, key),
      divert: (key, value) => this.#setSetting(url, real, key, value),
    });
    objects.substitutes.set(real, object);
    return object;
  }

  /** A setter of a plain value, as `buffer.INSPECT_MAX_BYTES` has, works only on the real module. */
  #setSetting(
    url: string,
    real: object,
    key: PropertyKey,
    value: unknown,
  ): true | undefined {
    const set = Reflect.getOwnPropertyDescriptor(real, key)?.set;
    const get = () => Reflect.get(real, key);
    if (!set || this.#isBinding || isObject(value) || isObject(get())) return;
    this.#edge.setter(labelOf(url, key), (it) => set.call(real, it), get)(
      value,
    );
    return true;
  }

  #member(
    url: string,
    exports: object,
    value: unknown,
    key: PropertyKey,
  ): unknown {
    if (!isObject(value) || typeof key !== "string") return value;
    const edge = this.#edge, { objects } = edge;
    if (objects.substitutes.has(value)) return objects.substitutes.get(value);
    if (url === "node:fs" && FILE_STREAMS.includes(key) && edge.folder.own()) {
      return entryOf(
        this.#streamClasses,
        value,
        () => streamClass(value as Method, edge),
      );
    }
    return objects.versionOf(value, () => {
      const isAssert = url === "node:assert/strict" &&
        value === builtin("node:assert" as "node:fs");
      const module = isAssert ? "node:assert" : builtinUrl(`${url}/${key}`);
      if (module) return this.exportsOf(module, value);
      if (url === "node:timers/promises" && key === "scheduler") {
        const wait = Reflect.get(value, "wait").bind(value);
        return Object.assign(objects.copyOf(value), {
          wait: edge.cleanups.promised(wait, "wait"),
        });
      }
      watchMember(edge.watch, value, url, key);
      return typeof value === "function"
        ? this.#function(url, exports, value as Method, key)
        : undefined;
    });
  }

  #function(url: string, exports: object, real: Method, name: string): unknown {
    const edge = this.#edge;
    if (url === "node:vm") {
      const own = this.#owner.servedVm(name, real);
      return own && likeReal(real, own as Method);
    }
    if (url === "node:timers/promises" && Object.hasOwn(TIMERS, name)) {
      return edge.cleanups.promised(real, name);
    }
    if (url === "node:timers" && Object.hasOwn(TIMERS, name)) {
      return real === Reflect.get(globalThis, name)
        ? edge.provided(name)
        : edge.cleanups.timer(exports, name, TIMERS[name]);
    }
    const subscriber = edge.cleanups.subscriber(
      labelOf(url, name),
      real,
      exports,
    );
    if (subscriber) return subscriber;
    const get: unknown = name.startsWith("set") &&
      Reflect.get(exports, `g${name.slice(1)}`);
    return typeof get === "function"
      ? edge.setter(labelOf(url, name), real, get as Method)
      : served(url, name, real, edge);
  }
}

function labelOf(url: string, key: PropertyKey): string {
  return `${url.slice("node:".length)}.${String(key)}`;
}

/** Watches an export that the instance shares with the program, and the settings in it. */
function watchMember(
  watch: Watch,
  value: object,
  url: string,
  key: string,
): void {
  const label = labelOf(url, key);
  if (hasMethods(value)) watch.add(value, key);
  // Nobody changes constants, and there are hundreds to look at.
  else if (isPlain(value) && key !== "constants") watch.add(value, label);
  else if (label === "util.inspect") {
    watch.add(Reflect.get(value, "defaultOptions"), `${label}.defaultOptions`);
  } else if (key === "globalAgent") {
    watch.add(settingsOf(value, AGENT_SETTINGS), label);
    watch.add(Reflect.get(value, "options"), `${label}.options`);
  }
}

/** What `setDefaultHighWaterMark` changes, as a member of that name. */
function highWaterMarks(stream: typeof Stream): object {
  return settingsOf({
    get setDefaultHighWaterMark() {
      return [false, true].map(stream.getDefaultHighWaterMark).join();
    },
    set setDefaultHighWaterMark(marks) {
      marks.split(",").forEach((mark, i) =>
        stream.setDefaultHighWaterMark(i > 0, Number(mark))
      );
    },
  }, ["setDefaultHighWaterMark"]);
}

const partsOfClasses = new WeakMap<object, [object, string][]>();

/** Watches a module that is a class, the classes that it exports and its settings. */
function watchExports(watch: Watch, exports: object, name: string): void {
  const parts = entryOf(partsOfClasses, exports, () => {
    const parts: [object, string][] = [[exports, name]];
    for (const key of Object.keys(exports)) {
      const { value } = Object.getOwnPropertyDescriptor(exports, key)!;
      if (hasMethods(value)) parts.push([value, key]);
    }
    if (name === "events") parts.push([settingsOf(exports, SETTINGS), name]);
    if (name === "stream") {
      parts.push([Reflect.get(exports, "promises"), "stream.promises"]);
      parts.push([highWaterMarks(exports as typeof Stream), name]);
    }
    return parts;
  });
  for (const [part, label] of parts) watch.add(part, label);
}
