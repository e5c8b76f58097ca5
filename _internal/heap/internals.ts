// Reads what only the inspector shows of an object: its `#private` members, and
// the insides of a bound function, a proxy, a promise or a generator. Without an
// inspector, nothing is found.
import type { Runtime } from "node:inspector";
import { quote } from "../errors.ts";
import type { AnyFunction } from "../function_text.ts";
import { INSPECTOR_REMEDY } from "../inspector/closures.ts";
import { connection } from "../inspector/session.ts";
import { isObject } from "../objects.ts";
import { isProxy } from "./data.ts";
import { INSPECTOR_STEPS, type StepBudget } from "./traversal.ts";

export interface PrivateMember {
  /** With its `#`. A class and its parent may each have a member of one name. */
  readonly name: string;
  readonly kind: "field" | "method" | "accessor";
  /** The field's value, the method, or the accessor's getter. */
  readonly value: unknown;
}

export interface Internals {
  /** Fields and accessors, a base class's first, and then methods. */
  readonly privates: readonly PrivateMember[];
  /** The engine's own slots, such as `[[PromiseResult]]`, in its order. */
  readonly slots: ReadonlyMap<string, unknown>;
}

const SLOTS = new Set([
  "[[Target]]",
  "[[Handler]]",
  "[[TargetFunction]]",
  "[[BoundThis]]",
  "[[BoundArgs]]",
  "[[PromiseState]]",
  "[[PromiseResult]]",
  "[[PrimitiveValue]]",
  "[[GeneratorFunction]]",
  "[[PrivateMethods]]",
]);

/** All that is hidden in `object` now, for one question to the inspector. */
export function internalsOf(
  object: object,
  budget?: StepBudget,
): Internals | undefined {
  const inspector = connection();
  if (!inspector) return;
  budget?.spend(INSPECTOR_STEPS);
  const { privateProperties = [], internalProperties = [] } = inspector
    .propertiesOf(object) as Runtime.GetPropertiesReturnType & {
      privateProperties?: Runtime.PropertyDescriptor[];
    };
  const wanted = internalProperties.filter(({ name }) => SLOTS.has(name));
  const values = inspector.unwrapAll([
    ...privateProperties.map(({ value, get }) => value ?? get),
    ...wanted.map(({ value }) => value),
  ]);
  const privates = privateProperties.map((property, i): PrivateMember => ({
    name: property.name,
    kind: property.value ? "field" : "accessor",
    value: values[i],
  }));
  const slots = new Map<string, unknown>();
  wanted.forEach(({ name }, i) => {
    const value = values[privateProperties.length + i];
    if (name === "[[BoundArgs]]") slots.set(name, Array.from(value as []));
    else if (name !== "[[PrivateMethods]]") slots.set(name, value);
    else {
      for (const method of Array.from(value as ArrayLike<PrivateMember>)) {
        privates.push({
          name: method.name,
          kind: "method",
          value: method.value,
        });
      }
    }
  });
  return { privates, slots };
}

/** The members of `object` that have a private name; a base class's come first. */
export function readPrivate(object: object, name: string): PrivateMember[] {
  const internals = internalsOf(object);
  if (internals) return internals.privates.filter((one) => one.name === name);
  throw new TypeError(
    `Cannot read ${
      quote(name)
    } from outside its class: there is no inspector here. Use the original member, or ${INSPECTOR_REMEDY}.`,
  );
}

const fixedSlots = new WeakMap<object, Internals["slots"]>();

/** For the slots that never change, so that the inspector is asked once. */
function fixedSlotsOf(
  object: object,
  budget: StepBudget | undefined,
): Internals["slots"] | undefined {
  const slots = fixedSlots.get(object) ?? internalsOf(object, budget)?.slots;
  if (slots) fixedSlots.set(object, slots);
  return slots;
}

/** What `bind` was given. */
export interface BoundParts {
  readonly fn: AnyFunction;
  readonly receiver: unknown;
  readonly args: readonly unknown[];
}

export function partsOfBound(
  bound: AnyFunction,
  budget?: StepBudget,
): BoundParts | undefined {
  const slots = fixedSlotsOf(bound, budget);
  const fn = slots?.get("[[TargetFunction]]");
  if (!slots || typeof fn !== "function") return;
  const args = slots.get("[[BoundArgs]]") as unknown[] | undefined ?? [];
  return { fn, receiver: slots.get("[[BoundThis]]"), args };
}

/** What `new Proxy` was given, unless it had been revoked when first asked about. */
export function partsOfProxy(
  proxy: object,
  budget?: StepBudget,
): { target: object; handler: object } | undefined {
  const slots = isProxy(proxy) ? fixedSlotsOf(proxy, budget) : undefined;
  const target = slots?.get("[[Target]]"), handler = slots?.get("[[Handler]]");
  if (isObject(target) && isObject(handler)) return { target, handler };
}

/** How many entries a `WeakMap` or a `WeakSet` has, which only the inspector shows. */
export function weakEntryCount(collection: object): number | undefined {
  const inspector = connection();
  const entries = inspector?.propertiesOf(collection).internalProperties
    ?.find(({ name }) => name === "[[Entries]]")?.value;
  return entries && (inspector!.unwrap(entries) as unknown[]).length;
}
