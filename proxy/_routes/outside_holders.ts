// Finds a call that gives the view, or the view of a member, to outside code that
// already holds the real object and would not recognise it, as in
// `bus.off("x", this.listener)` and `registry.delete(this)`.
import { isObject } from "../../_internal/objects.ts";
import {
  isMethod,
  type Key,
  type Method,
  ownMember,
  perObject,
} from "../_analysis/members.ts";
import type { Facts, Handoff } from "../_analysis/usage.ts";
import { heldPrivately, holdsNearby } from "../_core/held_objects.ts";
import { realOf } from "../_core/view_brand.ts";
import { collectionOf, mayBeKeyed, ownerAt } from "../_trace/handoffs.ts";
import { isPromise } from "./route.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";

/** One call of a function through a view. */
export interface Call {
  readonly view: RoutingView;
  readonly fn: Method;
  readonly facts: Facts;
  readonly args: readonly unknown[];
}

interface Handoffs {
  /** The calls that get `this` as a key, or whose result is not used. */
  readonly ofThis: readonly Handoff[];
  readonly ofMembers: readonly (readonly [Key, Handoff])[];
}

/** What a function gives to the methods of other objects. */
export const outwardHandoffs = perObject((facts: Facts): Handoffs => ({
  ofThis: facts.handoffs.filter((handoff) =>
    isOutward(handoff) && (mayBeKeyed(handoff) || isResultUnused(handoff))
  ),
  ofMembers: facts.accesses.flatMap(({ via, key, calls, result }) =>
    via !== "super" && !calls && result
      ? [result, ...result.aliases].flatMap(({ handoffs }) => handoffs)
        .filter(isOutward).map((handoff) => [key, handoff] as const)
      : []
  ),
}));

function isOutward({ owner }: Handoff): boolean {
  return owner?.join() !== "this";
}

function isResultUnused({ result }: Handoff): boolean {
  const { accesses, aliases, handoffs, escapes, returned } = result;
  return !escapes && !returned &&
    accesses.length + aliases.length + handoffs.length === 0;
}

/** Whether the identity of `member` may be what the handoff is about. */
export function isRecognisable(member: unknown, handoff: Handoff): boolean {
  return isMethod(member) || (isObject(member) && mayBeKeyed(handoff));
}

/** Whether the call looks for `this` in a collection that has the real object. */
export function looksUpThis(call: Call): boolean {
  return outwardHandoffs(call.facts).ofThis
    .some((handoff) => isInCollection(call, handoff, call.view.real));
}

/** Whether the call shows `this` to an object that holds the real one, and to no other. */
export function tellsHolder(call: Call): boolean {
  const { facts, view } = call;
  return !facts.usages.some(({ escapes }) => escapes) &&
    outwardHandoffs(facts).ofThis.some((handoff) =>
      isResultUnused(handoff) && isHeld(call, handoff, view.real)
    );
}

/** Runs `task`, which makes the call. Members that outside code holds are shown as they are. */
export function withKnownMembers(call: Call, task: () => unknown): unknown {
  const { ofMembers } = outwardHandoffs(call.facts);
  const { family, real } = call.view;
  const known = new Map<object, object>();
  for (const [key, handoff] of ofMembers) {
    const member = memberAt(real, key) as object;
    if (
      isRecognisable(member, handoff) &&
      family.shown(member, real, key) !== member &&
      (isMethod(member) ? isHeld : isInCollection)(call, handoff, member)
    ) known.set(member, member);
  }
  if (known.size === 0) return task();
  const restore = family.showInstead(known);
  let isPending = false;
  try {
    const result = task();
    isPending = call.facts.isAsync && isPromise(result);
    return isPending ? (result as Promise<unknown>).finally(restore) : result;
  } finally {
    if (!isPending) restore();
  }
}

function memberAt(real: object, key: Key): unknown {
  const isPrivate = typeof key === "string" && key.startsWith("#");
  return isPrivate ? heldPrivately(real, key)?.[0] : ownMember(real, key);
}

function isInCollection(
  { view, fn }: Call,
  handoff: Handoff,
  item: object,
): boolean {
  const caller = { fn, receiver: view.real, real: view.real };
  if (!collectionOf(handoff, caller)) return false;
  const collection = ownerAt(handoff, caller) as Set<unknown> | unknown[];
  // One that is read through the view shows its entries as the view does.
  const [root, key] = handoff.owner!;
  if (
    root === "this" && key !== "constructor" &&
    view.family.shown(collection, view.real) !== collection
  ) return false;
  return Array.isArray(collection)
    ? collection.includes(item)
    : collection.has(item);
}

function isHeld(call: Call, handoff: Handoff, item: object): boolean {
  const { view: { real }, fn, facts, args } = call;
  // A local variable gets its value from an argument or from a member.
  const owners = handoff.owner
    ? [ownerAt(handoff, { fn, receiver: real, real })]
    : [...args, ...facts.accesses.map(({ key }) => memberAt(real, key))];
  return owners.some((owner) =>
    isObject(owner) && holdsNearby(realOf(owner) as object, item, real)
  );
}
