// Finds a helper that a member calls, and that reads an overridden key from a
// variable which holds the target. Where no copy gives that helper the view, the
// result is partial.
import { nameOf, quote } from "../../_internal/errors.ts";
import { sourceOf } from "../../_internal/function_text.ts";
import { readPrivate } from "../../_internal/heap/internals.ts";
import { hasInspector } from "../../_internal/inspector/closures.ts";
import {
  chainOf,
  entryOf,
  findMember,
  isObject,
  isPlain,
  ownFunctions,
} from "../../_internal/objects.ts";
import type { Gap } from "../../_internal/partial.ts";
import type { Reference } from "../../_internal/syntax/references.ts";
import { closureFactsOf, outerNamesOf } from "../_analysis/facts.ts";
import {
  type Callee,
  isConstructorFunction,
  isMethod,
  type Key,
  type Method,
  ownerOf,
} from "../_analysis/members.ts";
import { isProxy, objectsAround } from "../_platform/hidden.ts";
import { answersReads } from "./overrides.ts";
import type { RoutingView } from "./routing_view.ts";
import { reachOf } from "./trace.ts";

/** How many functions one search looks at, nearest first. */
const MAX_HELPERS = 500;

/** As in `this || logger`, where a method never gets to the variable. */
const FALLBACK = /\bthis\s*(\|\||\?\?)\s*[\w$]+/g;

/** How a member runs: as it is, by a route, or as a copy whose variables show views. */
export type Running = "plain" | "routed" | "copied";

const outgoing = new WeakMap<Method, boolean>();

/** Each new view asks, so this spares most members the search. */
export function mayRunHelpers(fn: Method, running: Running): boolean {
  return running === "routed" ||
    entryOf(outgoing, fn, () => outerNamesOf(fn).size > 0 || mentionsSuper(fn));
}

function mentionsSuper(fn: Method): boolean {
  return /\bsuper\b/.test(sourceOf(fn) ?? "");
}

/** The partial result of calling `callee` through `view`, if a helper gives one. */
export function missedByHelper(
  view: RoutingView,
  callee: Callee,
  running: Running,
): Gap | undefined {
  const { family } = view, { root } = family;
  const hidden = running !== "copied" && hiddenCallees(view, callee, running);
  if (!hidden && !variablesOf(callee.fn, root.real)) return undefined;

  const copied = new Set<Method>();
  const originals = new Set(hidden || []);
  (running === "copied" ? copied : originals).add(callee.fn);
  let budget = MAX_HELPERS;
  // A copy may call an original, but never the other way round.
  for (const helpers of [copied, originals]) {
    for (const fn of helpers) {
      if (budget-- <= 0) return undefined;
      const variables = variablesOf(fn, root.real);
      if (!variables) continue;
      const gap = helpers === originals &&
        readBy(fn, variables, root, fn === callee.fn);
      if (gap) return gap;
      for (const [name, value] of variables) {
        const isShown = helpers === copied &&
          family.leadsBack(value, view.real);
        // The view judges what is read from it.
        if (isShown && value === root.real) continue;
        for (const use of outerNamesOf(fn).get(name)!) {
          for (const next of functionsAt(value, use)) {
            const isCopied = isShown && !use.inNew &&
              family.leadsBack(next, view.real);
            (isCopied ? copied : originals).add(next);
          }
        }
      }
    }
  }
}

/** The members of the real object that `callee` may run without the view's knowing. */
function hiddenCallees(
  view: RoutingView,
  callee: Callee,
  running: Running,
): Method[] | undefined {
  const isRouted = running === "routed";
  if (!isRouted && !mentionsSuper(callee.fn)) return undefined;
  const owner = callee.holder && ownerOf(callee.holder);
  if (!owner || !variablesOf(owner, view.family.root.real)) return undefined;
  const found = new Set([callee.fn]);
  for (const { object, key, value } of reachOf(callee, view).called) {
    const isSeen = object === view.real &&
      (!isRouted || view.currentOverrides().has(key));
    if (!isSeen && isMethod(value)) found.add(value);
  }
  for (const fn of found) {
    for (const name of new Set(sourceOf(fn)?.match(/(?<=\.)#[\w$]+(?=\()/g))) {
      for (const { value } of readPrivate(view.real, name)) {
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
    if (!isObject(value) || isProxy(value)) return [];
    const { get, value: next } = findMember(value, key)?.descriptor ?? {};
    if (get) return [get];
    // As for `call`, `apply` and `bind`.
    if (isMethod(value) && isMethod(next) && !sourceOf(next)) break;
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
  variables: ReadonlyMap<string, object>,
  root: RoutingView,
  hasThis: boolean,
): Gap | undefined {
  const text = sourceOf(fn)!;
  const source = hasThis ? text.replace(FALLBACK, "this") : text;
  // Only a function has facts, so a class is put in one.
  const code = /^class\b/.test(source) ? `() => ${source}` : source;
  for (const [name, value] of variables) {
    const facts = value === root.real && closureFactsOf(code, false, [name]);
    if (!facts) continue;
    const { reads } = reachOf({ fn, holder: value }, root, facts);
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

/** By function, the objects that were in its scopes, and the classes of those. */
const neighbours = new WeakMap<Method, WeakSet<object>>();
const variablesByTarget = new WeakMap<
  object,
  WeakMap<Method, ReadonlyMap<string, object> | undefined>
>();

/**
 * The outer variables that `fn` uses, if any in its scopes holds `target`. That
 * keeps a search to the code around the target, and ends most at once.
 */
function variablesOf(fn: Method, target: object) {
  const names = outerNamesOf(fn);
  if (names.size === 0) return undefined;
  const known = neighbours.get(fn);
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
    neighbours.set(fn, new WeakSet([...objects, ...prototypes]));
    return objects.includes(target)
      ? new Map([...around].filter(([name]) => names.has(name)))
      : undefined;
  });
}
