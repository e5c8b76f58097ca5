// Judges a setter of the target, for a view that must leave the target as it is.
import { quote } from "../../_internal/errors.ts";
import { chainOf, type Member } from "../../_internal/objects.ts";
import { allReferences } from "../../_internal/syntax/references.ts";
import { propertyOf } from "../../_internal/syntax/tree.ts";
import { privatesAround } from "../_analysis/class_facts.ts";
import { factsOf, flowIn, outsideOf } from "../_analysis/facts.ts";
import { isMethod, type Key, type Method } from "../_analysis/members.ts";
import { type Usage, usagesUnder } from "../_analysis/usage.ts";
import { platformName, programMembersOf } from "../_platform/classes.ts";
import { objectsAround } from "../_core/held_objects.ts";
import {
  calleesGivenThis,
  isComputedStore,
} from "../_analysis/source_facts.ts";
import { needOf } from "../_trace/receiver_trace.ts";
import type { View } from "./view.ts";

/** The key in which `set` stores its value, if it computes one and does nothing else. */
export function computedSlot(set: Method): Key | undefined {
  if (!isComputedStore(set)) return undefined;
  const scratch = Object.create(null);
  set.call(scratch, true);
  return Reflect.ownKeys(scratch)[0];
}

/** What the setter would change that the view cannot keep to itself, if anything. */
export function sharedStateOf(
  view: View,
  key: Key,
  { holder, descriptor: { set } }: Member,
): string | undefined {
  const facts = factsOf(set!);
  if (!facts || needOf({ fn: set!, holder, key }, view)) {
    return "private or built-in state";
  }
  const variable = assignedVariable(set!);
  if (variable) return `the outer variable ${quote(variable)}`;
  if (!facts.self) return "state outside the object";
  const held = facts.accesses.find(({ result }) => isChanged(result));
  return held && `the object in ${quote(held.key)}`;
}

function isChanged(value: Usage | undefined): boolean {
  return usagesUnder(value).some(({ accesses }) =>
    accesses.some(({ writes }) => writes)
  );
}

function assignedVariable(fn: Method): string | undefined {
  const uses = allReferences(outsideOf(fn).variables);
  return uses.find(({ use }) => use === "write")?.path[0];
}

/** Whether the setter only stores the value where no member but its getter reads it. */
export function onlyStores(
  { real }: View,
  { holder, descriptor }: Member,
): boolean {
  const set = descriptor.set!;
  const facts = factsOf(set);
  if (platformName(holder)) {
    // `--frozen-intrinsics` turns the language's methods into such pairs.
    const getter = descriptor.get && factsOf(descriptor.get);
    return getter !== undefined && !getter.self;
  }
  if (isLazyPair(descriptor.get, set)) return true;
  if (!facts?.self || facts.passesThisOn || assignedVariable(set)) {
    return false;
  }
  const [given] = facts.params;
  if (!given || given.accesses.length + given.handoffs.length > 0) return false;
  const accesses = facts.accesses;
  if (accesses.some(({ reads, via }) => reads || via === "super")) return false;

  const stored = new Set(accesses.map(({ key }) => key));
  const members = programMembersOf(real).filter((fn) =>
    fn !== descriptor.get && fn !== set
  ).map(factsOf);
  const helpers = [...privatesAround(set, chainOf(holder))?.values() ?? []]
    .flatMap((
      { get, functions, captures },
    ) => [get, ...functions, ...captures]);
  return ![...members, ...helpers].some((other) =>
    other &&
    other.accesses.some(({ key, reads }) => reads && stored.has(key))
  );
}

/** A lazy member: its getter and its setter both just define it on the object. */
function isLazyPair(get: Method | undefined, set: Method): boolean {
  const [name] = calleesGivenThis(set);
  const uses = flowIn(set)?.survey.specials.length;
  if (!name || uses !== 1 || !get) return false;
  if (!calleesGivenThis(get).includes(name)) return false;
  const helper = objectsAround(set, [name]).get(name);
  return name === "defineProperty" || (isMethod(helper) &&
    flowIn(helper)?.survey.members.some(({ node }) =>
        propertyOf(node) === "defineProperty"
      ) === true);
}
