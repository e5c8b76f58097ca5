// Adds a user's override to a view. It reports where that falls short of really
// changing the member, and a new key that looks like a misspelling.
import { quote } from "../../_internal/errors.ts";
import {
  chainOf,
  dataProperty,
  type Descriptor,
  entryOf,
  findMember,
  isObject,
  type Member,
} from "../../_internal/objects.ts";
import { type Gap, reportPartial } from "../../_internal/partial.ts";
import { isAccessor, type Key } from "../_analysis/members.ts";
import { platformName } from "../_platform/classes.ts";
import { computedSlot, onlyStores, sharedStateOf } from "./setters.ts";
import type { View } from "./view.ts";
import { write } from "./writes.ts";

/** Adds the overrides in the record `given`. */
export function addOverrides(view: View, given: object, keys: Key[]): void {
  let assigned: Key[] | undefined;
  for (const key of keys) {
    const descriptor = Reflect.getOwnPropertyDescriptor(given, key)!;
    if (isForSetter(view, key, descriptor)) (assigned ??= []).push(key);
    else view.override(key, { descriptor });
  }
  // Last, so that a setter sees the other overrides.
  for (const key of assigned ?? []) {
    write(view, key, Reflect.get(given, key), view.proxy, view);
  }
}

export function setAttribute(view: View, key: Key, value: unknown): void {
  const old = view.own.get(key);
  const descriptor = { value, enumerable: old?.descriptor.enumerable ?? true };
  if (!old && isForSetter(view, key, descriptor)) {
    write(view, key, value, view.proxy, view);
  } else {
    view.override(key, { descriptor, isField: old?.isField });
  }
}

/** Reports what the override misses. Tells whether the target's setter takes it. */
function isForSetter(view: View, key: Key, descriptor: Descriptor): boolean {
  // Most keys are new, and `in` is the quickest way to learn that.
  const member = key in view.real ? findMember(view.real, key) : undefined;
  if (!member) checkNewKey(view, key);
  if (!member || !isAccessor(member.descriptor)) return false;
  if (platformName(member.holder) === "Request") {
    reportOverride(view, key, {
      reason:
        "fetch and new Request read a Request's internal state, and would not see it",
      remedy: `Use new Request(request, { ${String(key)} }) instead of a view.`,
    });
  }
  if (!member.descriptor.set || isAccessor(descriptor)) return false;
  const state = sharedStateOf(view, key, member);
  if (!state && view.keeper === view && !view.givenOverride(key)) return true;
  const slot = state ? undefined : computedSlot(member.descriptor.set);
  if (slot === undefined) reportSetter(view, key, member, state);
  else {
    // Which members read that slot cannot be told, so it shows the override too.
    const stored = dataProperty(descriptor.value, false);
    view.setMemo(slot, { descriptor: stored, isKept: true });
  }
  return false;
}

function reportSetter(
  view: View,
  key: Key,
  member: Member,
  state: string | undefined,
): void {
  if (onlyStores(view, member)) return;
  reportOverride(view, key, {
    reason: `the target's setter is not run${
      state ? `, since that would change ${state}` : ""
    }, so what depends on its work misses the override`,
    remedy: state
      ? "Override those members too, or make a second object."
      : 'Pass writes: "view" to run the setter on the view.',
  });
}

export function checkNewKey(view: View, key: Key): void {
  if (typeof key !== "string" || view.partial === "allow") return;
  if (key.includes(".")) warnOfDot(view, key);
  const near = memberNear(view.real, key);
  if (near === undefined || key in view.target) return;
  reportOverride(view, key, {
    reason: `the target has no such member, so code that uses ${
      quote(near)
    } misses it`,
    remedy: `Did you mean ${quote(near)}?`,
  });
}

/** A program may want a member with a dot in its name, so this only warns. */
function warnOfDot(view: View, key: string): void {
  const [first, ...rest] = key.split(".");
  const { get, value } = findMember(view.real, first)?.descriptor ?? {};
  if (!(get || isObject(value)) || key in view.target) return;
  reportOverride(view, key, {
    reason: `a view takes a key for one name and not for a path, so ${
      quote(first)
    } is unchanged`,
    remedy: `Override ${
      quote(first)
    } with a copy or a view of it that has the new ${quote(rest.join("."))}.`,
    onlyWarns: true,
  });
}

function reportOverride(view: View, key: Key, gap: Gap): void {
  reportPartial(
    view.partial,
    `fully override ${quote(key)}${view.ofClass}`,
    gap,
  );
}

/** By target, the new keys that were found to be near no member. */
const unrelatedKeys = new WeakMap<object, Set<string>>();

/** Bounds the memory of a target whose views each add other keys. */
const MAX_UNRELATED_KEYS = 1000;

/** A member that differs from the new `key` only in case, or by one letter. */
function memberNear(real: object, key: string): string | undefined {
  if (unrelatedKeys.get(real)?.has(key)) return undefined;
  // A list has too many keys of its own to read, and they are numbers.
  const isList = Array.isArray(real) || ArrayBuffer.isView(real);
  for (const link of chainOf(real).slice(isList ? 1 : 0)) {
    const near = Object.getOwnPropertyNames(link)
      .find((name) => isNear(key, name));
    if (near !== undefined) return near;
  }
  const keys = entryOf(unrelatedKeys, real, () => new Set());
  if (keys.size < MAX_UNRELATED_KEYS) keys.add(key);
}

function isNear(key: string, name: string): boolean {
  if (Math.abs(key.length - name.length) > 1) return false;
  const [short, long] = key.length < name.length ? [key, name] : [name, key];
  if (short.toLowerCase() === long.toLowerCase()) return true;
  let at = 0;
  while (at < short.length && short[at] === long[at]) at++;
  const replaced = short.length === long.length ? short[at] : "";
  // Names of one letter have nothing in common, and numbered ones are a series.
  return short.length > 1 && [...long[at] + replaced].every(isLetter) &&
    short.slice(at + replaced.length) === long.slice(at + 1);
}

function isLetter(character: string): boolean {
  return character.toLowerCase() !== character.toUpperCase();
}
