// Hides what the program has put on the global object or on `process` from code
// that asks whether it exists, and would otherwise take over the program's singleton.
import { sourceOf } from "../../../_internal/function_text.ts";
import {
  isAssignedGlobal,
  isProxy,
  ownValue,
} from "../../../_internal/heap/data.ts";
import { isObject } from "../../../_internal/objects.ts";
import { COVERAGE_GLOBALS } from "../../../_internal/toolchains/compiled_exports.ts";
import { BUILT_INS } from "../../_keys/standard_globals.ts";

/** The runtimes' globals that are enumerable and no accessor, at least once a test has replaced them. */
const PLATFORM: ReadonlySet<PropertyKey> = new Set(
  `Buffer Bun Deno EventSource FormData Headers Request Response URL WebSocket
  addEventListener atob btoa clearImmediate clearInterval clearTimeout close
  console crypto dispatchEvent document fetch global location name navigator
  performance process queueMicrotask removeEventListener reportError self
  setImmediate setInterval setTimeout structuredClone window`.split(/\s+/),
);

/** The objects that the runtimes themselves keep on `process`. */
const OF_PROCESS: ReadonlySet<PropertyKey> = new Set(
  `_events _preload_modules allowedNodeEnvironmentFlags argv channel config domain
  env execArgv features finalization mainModule moduleLoadList permission release
  report stderr stdin stdout versions`.split(/\s+/),
);

/** Whether the program has made this global, and not the runtime. */
export function isProgramsOwn(key: PropertyKey): boolean {
  return !PLATFORM.has(key) && !BUILT_INS.has(key as string) &&
    isAssignedGlobal(globalThis, key) &&
    !COVERAGE_GLOBALS.includes(key) && !isNative(key);
}

/** Bun's own classes and functions are enumerable. */
function isNative(key: PropertyKey): boolean {
  const value: unknown = Reflect.get(globalThis, key);
  return typeof value === "function" && !isProxy(value) &&
    sourceOf(value) === undefined && ownValue(value, "name") === key;
}

/** Whether the program may have left this member on the global object. Its enumerable symbols are never shown. */
export function mayBeLeftGlobal(key: PropertyKey): boolean {
  return typeof key === "symbol"
    ? Object.hasOwn(globalThis, key) && !isProgramsOwn(key)
    : isProgramsOwn(key);
}

export function mayBeLeftOn(process: object, key: PropertyKey): boolean {
  if (OF_PROCESS.has(key)) return false;
  const value = Reflect.getOwnPropertyDescriptor(process, key)?.value;
  return isObject(value) && typeof value !== "function";
}

export interface LeftoversOwner {
  mayBeLeft(key: PropertyKey): boolean;
  /** Whether the code that is reading this member now will give it a value if it has none. */
  isFirstRead(key: PropertyKey): boolean;
  onHide?(key: PropertyKey): void;
}

/** The members of one object that are hidden from one instance. */
export class Leftovers {
  readonly #hidden = new Set<PropertyKey>();
  readonly #owner: LeftoversOwner;

  constructor(owner: LeftoversOwner) {
    this.#owner = owner;
  }

  hides(key: PropertyKey): boolean {
    return this.#hidden.has(key);
  }

  /** Hears that code is about to read a member that the instance has not written. */
  ask(key: PropertyKey): void {
    const owner = this.#owner;
    if (this.hides(key) || !owner.mayBeLeft(key) || !owner.isFirstRead(key)) {
      return;
    }
    this.#hidden.add(key);
    owner.onHide?.(key);
  }
}
