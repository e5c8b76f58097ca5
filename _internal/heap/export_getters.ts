// A compiled module exports through getters, such as `() => rate` and
// `() => other[key]`. This reads such an export like data, and finds where it is kept.
import { type AnyFunction, sourceOf } from "../function_text.ts";
import { scopeWith } from "../inspector/closures.ts";
import { isObject, type Member } from "../objects.ts";
import { Recent } from "../recent.ts";
import { isExportGetter, isNamespace } from "../toolchains/compilers.ts";
import { placeOf, valueIn } from "./captured.ts";
import { findProperty, ownProperty, UNINITIALISED } from "./data.ts";
import type { StepBudget } from "./traversal.ts";

/** Re-exports chain a few getters. More than this many is a loop. */
const MAX_HOPS = 100;
const KEPT_GETTERS = 500;

/** As `findProperty`, but a compiled module's export is data, as a native one is. */
export function memberOf(object: object, key: PropertyKey): Member | undefined {
  const member = findProperty(object, key);
  if (!member) return;
  const { holder, descriptor: { get, value } } = member;
  if (value === UNINITIALISED) return;
  if (!get || !isNamespace(holder) || !isExportGetter(sourceOf(get) ?? "")) {
    return member;
  }
  try {
    // A compiler wrote this getter, and it only returns a variable.
    return { holder, descriptor: { value: get.call(holder) } };
  } catch {
    return; // The variable is not initialised yet.
  }
}

/** The value at `keys` below `value`, if data and exports lead there. */
export function dataAt(value: unknown, keys: readonly PropertyKey[]): unknown {
  for (const key of keys) {
    if (!isObject(value)) return;
    value = memberOf(value, key)?.descriptor.value;
  }
  return value;
}

/** What a getter returns: a variable, or a member of one. */
export interface Forwarding {
  readonly variable: string;
  /** The member's key, or the variable that holds the key. */
  readonly member?: string | { readonly variable: string };
}

const forwardings = new Recent<Forwarding | undefined>(KEPT_GETTERS);

/** What `getter` returns, if it is such as a compiled module exports through. */
export function forwardingOf(getter: AnyFunction): Forwarding | undefined {
  const source = sourceOf(getter);
  if (!source || !isExportGetter(source)) return;
  return forwardings.get(source, () => observe(source));
}

/** No key that is written in a getter starts with this. */
const VARIABLE_MARK = "\0";

/**
 * Runs a copy of the getter's text in which every variable is a recorder. That
 * shows what it returns with no parser, and it can touch nothing of the program.
 */
function observe(source: string): Forwarding | undefined {
  const paths = new Map<unknown, string[]>();
  const recorder = (path: string[]): object => {
    const made = new Proxy(() => {}, {
      has: () => true,
      // A coverage tool counts with `cov().s[0]++`.
      set: () => true,
      apply: () => recorder([]),
      get: (_, key) =>
        key === Symbol.toPrimitive
          ? () => VARIABLE_MARK + path[0]
          : typeof key === "string"
          ? recorder([...path, key])
          : undefined,
    });
    paths.set(made, path);
    return made;
  };
  // It is written either as an expression, or as a method or an accessor.
  for (const literal of [`{ get: ${source}\n}`, `{ ${source}\n}`]) {
    try {
      const make = new Function(`with (arguments[0]) return ${literal}`);
      const [{ value, get }] = Object.values(
        Object.getOwnPropertyDescriptors(make(recorder([]))),
      );
      const [variable, key] = paths.get((get ?? value).call({})) ?? [];
      if (variable === undefined) return;
      return key?.startsWith(VARIABLE_MARK)
        ? { variable, member: { variable: key.slice(VARIABLE_MARK.length) } }
        : { variable, member: key };
    } catch {
      continue;
    }
  }
}

/** Where an export is kept: in a property of `holder`, or in a variable of `getter`. */
export type ExportHome =
  | { readonly holder: object; readonly name: string }
  | { readonly getter: AnyFunction; readonly name: string };

/** Follows the getters from the export `name`. A native namespace shows no way on. */
export function homeOfExport(
  holder: object,
  name: string,
  budget?: StepBudget,
): ExportHome | undefined {
  for (let hops = 0; hops < MAX_HOPS; hops++) {
    const getter = ownProperty(holder, name)?.get;
    if (!getter) {
      return isNativeNamespace(holder) ? undefined : { holder, name };
    }
    const forwarding = forwardingOf(getter);
    if (!forwarding) return;
    const { variable, member } = forwarding;
    if (member === undefined) return { getter, name: variable };
    const place = placeOf(getter, budget);
    const read = (name: string) => {
      const scope = scopeWith(place, name);
      return scope && valueIn(scope, name);
    };
    const next = read(variable);
    const key = typeof member === "string" ? member : read(member.variable);
    if (!isObject(next) || typeof key !== "string") return;
    holder = next;
    name = key;
  }
}

function isNativeNamespace(object: object): boolean {
  return ownProperty(object, Symbol.toStringTag) !== undefined &&
    !Object.isExtensible(object);
}
