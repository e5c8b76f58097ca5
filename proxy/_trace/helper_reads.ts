// Finds a helper that a member calls, and that reads an overridden key from a
// variable which holds the target. Where no copy gives that helper the view, the
// result is partial.
import { nameOf, quote } from "../../_internal/errors.ts";
import { sourceOf } from "../../_internal/function_text.ts";
import { findProperty, isProxy } from "../../_internal/heap/data.ts";
import { readPrivate } from "../../_internal/heap/internals.ts";
import {
  OUT_OF_STEPS,
  StepBudget,
  Walk,
} from "../../_internal/heap/traversal.ts";
import { hasInspector } from "../../_internal/inspector/closures.ts";
import {
  chainOf,
  entryOf,
  isObject,
  isPlain,
  ownFunctions,
} from "../../_internal/objects.ts";
import type { Gap } from "../../_internal/partial.ts";
import type { Reference } from "../../_internal/syntax/references.ts";
import {
  accessesBy,
  closureFactsOf,
  factsOf,
  outsideOf,
} from "../_analysis/facts.ts";
import {
  type Callee,
  hasClassSyntax,
  isConstructorFunction,
  isFunctionMethod,
  isMethod,
  type Key,
  type Method,
  ownerOf,
} from "../_analysis/members.ts";
import { objectsAround } from "../_core/held_objects.ts";
import { isOnlyFallback } from "../_analysis/source_facts.ts";
import { answersReads } from "../_core/overrides.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";
import { effectsOf } from "./receiver_trace.ts";

/** How many functions one search looks at, nearest first. */
const MAX_HELPERS = 500;

/** How a member runs: as it is, by a route, or as a copy whose variables show views. */
export type Running = "plain" | "routed" | "copied";

/** A quick test that spares most members the search, which each new view would repeat. */
export function mayRunHelpers(fn: Method, running: Running): boolean {
  return running === "routed" || factsOf(fn)?.usesSuper === true ||
    mayUseVariables(fn);
}

/** Only a function with `this` has been parsed, and a scope is quicker to read than a text. */
function mayUseVariables(fn: Method): boolean {
  const facts = factsOf(fn);
  return !!facts && (!facts.self || outsideOf(fn).variables.size > 0);
}

/** The partial result of calling `callee` through `view`, if a helper gives one. */
export function missedByHelper(
  view: RoutingView,
  callee: Callee,
  running: Running,
): Gap | undefined {
  const { family } = view, { root } = family;
  const hidden = running !== "copied" && hiddenCallees(view, callee, running);
  if (!hidden && !usedVariables(callee.fn, root.real)) return undefined;

  // A copy may call an original, but never the other way round.
  const budget = new StepBudget(MAX_HELPERS);
  const copies = new Walk<Method>(budget), originals = new Walk<Method>(budget);
  for (const fn of hidden || []) originals.add(fn, fn);
  (running === "copied" ? copies : originals).add(callee.fn, callee.fn);

  const visit = (fn: Method, isCopy: boolean) => {
    const variables = usedVariables(fn, root.real);
    if (!variables) return;
    const gap = !isCopy && readBy(fn, variables, root, fn === callee.fn);
    if (gap) return gap;
    for (const [name, value] of variables) {
      const isShown = isCopy && family.leadsBack(value, view.real);
      // The view judges what is read from it.
      if (isShown && value === root.real) continue;
      for (const use of outsideOf(fn).variables.get(name)!) {
        for (const next of functionsAt(value, use)) {
          const isCopied = isShown && !use.inNew &&
            family.leadsBack(next, view.real);
          (isCopied ? copies : originals).add(next, next);
        }
      }
    }
  };
  const gap = copies.run((fn) => visit(fn, true)) ??
    originals.run((fn) => visit(fn, false));
  return gap === OUT_OF_STEPS ? undefined : gap;
}

/** The members of the real object that `callee` may run without the view's knowing. */
function hiddenCallees(
  view: RoutingView,
  callee: Callee,
  running: Running,
): Method[] | undefined {
  const isRouted = running === "routed";
  if (!isRouted && !factsOf(callee.fn)?.usesSuper) return undefined;
  const owner = callee.holder && ownerOf(callee.holder);
  if (!owner || !variablesAround(owner, view.family.root.real)) {
    return undefined;
  }
  const found = new Set([callee.fn]);
  for (const { object, key, value } of effectsOf(callee, view).called) {
    const isSeen = object === view.real &&
      (!isRouted || view.currentOverrides().has(key));
    if (!isSeen && isMethod(value)) found.add(value);
  }
  for (const fn of found) {
    for (const { via, key, calls } of accessesBy(fn)) {
      if (via !== "private" || !calls) continue;
      for (const { value } of readPrivate(view.real, key as string)) {
        if (isMethod(value)) found.add(value);
      }
    }
  }
  return [...found];
}

/** The functions that the use `value.a.b` may run, with a constructor's methods. */
function functionsAt(
  value: unknown,
  { path, use, inNew }: Reference,
): Method[] {
  if ((use === "test" && !inNew) || use === "write") return [];
  for (const key of path.slice(1)) {
    if (!isObject(value)) return [];
    const { get, value: next } = findProperty(value, key)?.descriptor ?? {};
    if (get) return [get];
    if (isFunctionMethod(value, next)) break;
    value = next;
  }
  if (!isMethod(value) || isProxy(value)) return [];
  const prototypes = isConstructorFunction(value)
    ? chainOf(value.prototype).slice(0, -1)
    : [];
  return [...chainOf(value), ...prototypes.flatMap(ownFunctions)].filter(
    isMethod,
  );
}

function readBy(
  fn: Method,
  variables: readonly (readonly [string, object])[],
  root: RoutingView,
  hasThis: boolean,
): Gap | undefined {
  const source = sourceOf(fn)!;
  // Only a function has facts, so a class is put in one.
  const code = hasClassSyntax(fn) ? `() => ${source}` : source;
  for (const [name, value] of variables) {
    if (value !== root.real || (hasThis && isOnlyFallback(fn, name))) continue;
    const facts = closureFactsOf(code, false, [name]);
    if (!facts) continue;
    const { reads } = effectsOf({ fn, holder: value }, root, facts);
    for (const [key, override] of root.currentOverrides()) {
      if (!reads.has(key) || !answersReads(override)) continue;
      // The variable may have been assigned since it was read.
      if (objectsAround(fn, [name]).get(name) !== value) break;
      return gapOf(nameOf(fn), name, key);
    }
  }
}

function gapOf(helper: string, variable: string, key: Key): Gap {
  return {
    reason: `${
      helper ? quote(helper) : "a function"
    }, which it may run, reads ${
      quote(key)
    } from the real object in the variable ${
      quote(variable)
    }, and would miss the override`,
    remedy:
      "Change it in a copy of the module, by rebindModule with a key or edits, or override this member too.",
  };
}

/** For each function, the objects that were in its scopes, and their prototypes. */
const objectsInScope = new WeakMap<Method, WeakSet<object>>();
const variablesByTarget = new WeakMap<
  object,
  WeakMap<Method, ReadonlyMap<string, object> | undefined>
>();

/** The outer variables that `fn` uses, if any in its scopes holds `target`. */
function usedVariables(fn: Method, target: object) {
  const around = mayUseVariables(fn) ? variablesAround(fn, target) : undefined;
  return around &&
    [...outsideOf(fn).variables.keys()].filter((name) => around.has(name))
      .map((name) => [name, around.get(name)!] as const);
}

/**
 * All the variables around `fn`, if one holds `target`. That keeps a search to
 * the code around the target, and ends most at once.
 */
function variablesAround(fn: Method, target: object) {
  const known = objectsInScope.get(fn);
  // A variable that held one instance of a class may hold another by now.
  const mayHold = !known || known.has(target) ||
    known.has(Reflect.getPrototypeOf(target)!);
  if (!mayHold || !hasInspector()) return undefined;
  const byFunction = entryOf(variablesByTarget, target, () => new WeakMap());
  return entryOf(byFunction, fn, () => {
    const around = objectsAround(fn);
    const objects = [...around.values()];
    const prototypes = objects
      .filter((object) => !isMethod(object) && !isProxy(object))
      .filter((object) => !isPlain(object))
      .map((object) => Reflect.getPrototypeOf(object)!);
    objectsInScope.set(fn, new WeakSet([...objects, ...prototypes]));
    return objects.includes(target) ? around : undefined;
  });
}
