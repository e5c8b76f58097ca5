// Reads variables and members without running any of the program's code.
import { sourceOf } from "../../../_internal/function_text.ts";
import { optionalBuiltin } from "../../../_internal/host.ts";
import { scopeWith } from "../../../_internal/inspector/closures.ts";
import { isObject, type Member } from "../../../_internal/objects.ts";
import {
  isExportGetter,
  isNamespace,
} from "../../../_internal/toolchains/compilers.ts";
import type { Cell } from "../../_keys/overlay.ts";
import type { Draft } from "../bind/draft.ts";
import { lookUp } from "../bind/variables.ts";

let proxyTest: ((value: unknown) => boolean) | undefined;

export function isProxy(value: unknown): boolean {
  proxyTest ??= optionalBuiltin("node:util")?.types.isProxy ?? (() => false);
  return proxyTest(value);
}

/** What the original sees as the variable `name`. It reads no script. */
export function variableIn(draft: Draft, name: string): Cell | undefined {
  if (draft.options.scope) {
    const found = lookUp(draft, name);
    return typeof found === "object" ? found : undefined;
  }
  const snapshot = scopeWith(draft.place(), name);
  try {
    return snapshot && { value: snapshot.object[name] };
  } catch {
    return; // It is not initialised yet.
  }
}

/** The property `key`, as far as the first proxy. An export counts as a value. */
export function memberOf(object: object, key: PropertyKey): Member | undefined {
  let holder: object | null = object;
  try {
    for (; holder && !isProxy(holder); holder = Object.getPrototypeOf(holder)) {
      const descriptor = Object.getOwnPropertyDescriptor(holder, key);
      if (!descriptor) continue;
      const isExport = descriptor.get && isNamespace(holder) &&
        isExportGetter(sourceOf(descriptor.get) ?? "");
      return {
        holder,
        descriptor: isExport ? { value: Reflect.get(holder, key) } : descriptor,
      };
    }
  } catch {
    return; // It is an export that is not initialised yet.
  }
}

/** The data at `path` for the function itself. A module may be a proxy, but has slots. */
export function dataIn(draft: Draft, path: readonly string[]): unknown {
  const member = draft.slots.get(path.slice(0, 2).join("."));
  return member && !member.bound && path.length > 1
    ? dataAt(member.cell.value, path.slice(2))
    : dataAt(variableIn(draft, path[0])?.value, path.slice(1));
}

/** The value at `keys` below `value`, if data leads there. */
export function dataAt(value: unknown, keys: readonly PropertyKey[]): unknown {
  for (const key of keys) {
    value = isObject(value)
      ? memberOf(value, key)?.descriptor.value
      : undefined;
  }
  return value;
}
