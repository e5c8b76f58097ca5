// A compiled module exports through getters, such as `() => rate` and
// `() => other[key]`. This reads such an export like data, and finds where it is kept.
import { type AnyFunction, sourceOf } from "../function_text.ts";
import { tryTreeOf } from "../functions/function_tree.ts";
import { scopeWith } from "../inspector/closures.ts";
import { isObject, type Member } from "../objects.ts";
import { Recent } from "../recent.ts";
import { keyText, variableOf } from "../syntax/tree.ts";
import { isNamespace, resultOfGetter } from "../toolchains/compilers.ts";
import { placeOf, valueIn } from "./captured.ts";
import { findProperty, ownProperty, UNINITIALISED } from "./data.ts";
import type { StepBudget } from "./traversal.ts";

/** Re-exports chain a few getters. More than this many is a loop. */
const MAX_HOPS = 100;
const KEPT_GETTERS = 500;
/** No compiler writes a longer one, so a longer one is not parsed. */
const MAX_GETTER_LENGTH = 1000;

/** As `findProperty`, but a compiled module's export is data, as a native one is. */
export function memberOf(object: object, key: PropertyKey): Member | undefined {
  const member = findProperty(object, key);
  if (!member) return;
  const { holder, descriptor: { get, value } } = member;
  if (value === UNINITIALISED) return;
  if (!get || !isNamespace(holder) || !forwardingOf(get)) return member;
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
interface Forwarding {
  readonly variable: string;
  /** The member's key, or the variable that holds the key. */
  readonly member?: string | { readonly variable: string };
}

const forwardings = new Recent<Forwarding | undefined>(KEPT_GETTERS);

/** What `getter` returns, if it is such as a compiled module exports through. */
function forwardingOf(getter: AnyFunction): Forwarding | undefined {
  const source = sourceOf(getter);
  if (!source || source.length > MAX_GETTER_LENGTH) return;
  return forwardings.get(source, () => {
    const result = resultOfGetter(tryTreeOf(source)?.parsed.node);
    if (!result) return;
    if (result.type === "Identifier") return { variable: result.name };
    if (result.type !== "MemberExpression") return;
    const { object, property, computed } = result;
    const member = computed && property.type === "Identifier"
      ? { variable: property.name }
      : keyText(property, computed === true);
    const variable = variableOf(object);
    return variable && member ? { variable, member } : undefined;
  });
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
