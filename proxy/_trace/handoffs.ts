// Finds out what the `owner` of a call `owner.name(this)` really is.
import { sourceOf } from "../../_internal/function_text.ts";
import { placeOf, variablesAt } from "../../_internal/heap/captured.ts";
import { readPrivate } from "../../_internal/heap/internals.ts";
import { host } from "../../_internal/host.ts";
import { hasInspector } from "../../_internal/inspector/closures.ts";
import {
  chainOf,
  entryOf,
  findMember,
  isObject,
} from "../../_internal/objects.ts";
import { isMethod, type Method, ownerOf } from "../_analysis/members.ts";
import { type Handoff, SEARCHES } from "../_analysis/usage.ts";
import { isA } from "../_platform/classes.ts";

/** Where a call is made. */
export interface Caller {
  readonly fn: Method;
  /** What `this` is there, if that is known. */
  readonly receiver: object | undefined;
  readonly real: object;
}

/** Methods that only compare their argument, or else key a collection by it. */
const COMPARES = ["get", "has", "delete", ...SEARCHES];
const STORES = ["set", "add"];

/** The owner, if it is the receiver or one of its classes. */
export function ownerNearThis(
  { owner }: Handoff,
  caller: Caller,
): object | undefined {
  const isNear = owner?.length === 1 ||
    (owner?.length === 2 && owner[1] === "constructor");
  return isNear ? follow(owner, caller, false) : undefined;
}

/** The owner, wherever it is. */
export function ownerAt(
  { owner }: Handoff,
  caller: Caller,
): object | undefined {
  return owner && follow(owner, caller, true);
}

/** Whether the call may give the value to a collection as a key. */
export function mayBeKeyed({ name, position }: Handoff): boolean {
  return position === 0 && (COMPARES.includes(name) || STORES.includes(name));
}

/** The kind of built-in collection that uses only the value's identity, if any. */
export function collectionOf(
  handoff: Handoff,
  caller: Caller,
): "weak" | "strong" | undefined {
  const { name } = handoff;
  const value = mayBeKeyed(handoff) && ownerAt(handoff, caller);
  if (!value) return undefined;
  const method = findMember(value, name)?.descriptor.value;
  if (!isMethod(method) || sourceOf(method) !== undefined) return undefined;
  if (isA(WeakMap, value) || isA(WeakSet, value)) return "weak";
  // What a strong collection stores can be taken out again, and read.
  return COMPARES.includes(name) &&
      (Array.isArray(value) || isA(Map, value) || isA(Set, value))
    ? "strong"
    : undefined;
}

/** The `node:diagnostics_channel` channel at `path`, if that is one. */
export function channelAt(
  path: readonly string[] | undefined,
  caller: Caller,
): { hasSubscribers: boolean } | undefined {
  const value = path && follow(path, caller, true);
  const module = value &&
    host.process?.getBuiltinModule?.("node:diagnostics_channel");
  return module && value instanceof module.Channel ? value : undefined;
}

/** The object at `path`, found without running a getter. */
function follow(
  [root, ...names]: readonly string[],
  caller: Caller,
  mayInspect: boolean,
): object | undefined {
  try {
    let value: unknown = root === "this"
      ? caller.receiver
      : chainOf(caller.real).map(ownerOf).find((owner) => owner?.name === root);
    if (!value && root !== "this" && mayInspect) {
      value = outerVariable(caller, root);
    }
    for (const name of names) {
      if (!isObject(value)) return undefined;
      value = name.startsWith("#")
        ? privateField(value, name)
        : findMember(value, name)?.descriptor.value;
    }
    return isObject(value) ? value : undefined;
  } catch (error) {
    // A variable or an export that is not initialised yet holds nothing.
    if ((error as Error).name === "ReferenceError") return undefined;
    throw error;
  }
}

/** Asking the inspector is too slow to repeat for each new view. */
const variables = new WeakMap<Method, Map<string, WeakRef<object>>>();

function outerVariable({ fn }: Caller, name: string): unknown {
  const known = variables.get(fn)?.get(name)?.deref();
  if (known) return known;
  const place = placeOf(fn);
  const found = variablesAt(place, [name]);
  const value = found.has(name)
    ? found.get(name)
    : findMember(place?.global ?? null, name)?.descriptor.value;
  if (isObject(value)) {
    entryOf(variables, fn, () => new Map()).set(name, new WeakRef(value));
  }
  return value;
}

function privateField(object: object, name: string): unknown {
  const [member, another] = hasInspector() ? readPrivate(object, name) : [];
  return member?.kind === "field" && !another ? member.value : undefined;
}
