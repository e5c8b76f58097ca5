// Finds how a function that is stored as data keeps hold of a view's target: as
// the `this` of an arrow or a bound function, or in an outer variable.
import { nameOf, quote } from "../../_internal/errors.ts";
import { sourceOf } from "../../_internal/function_text.ts";
import { findProperty, isProxy } from "../../_internal/heap/data.ts";
import { memberOf } from "../../_internal/heap/export_getters.ts";
import {
  type BoundParts,
  partsOfBound,
  partsOfProxy,
} from "../../_internal/heap/internals.ts";
import {
  hasInspector,
  INSPECTOR_REMEDY,
} from "../../_internal/inspector/closures.ts";
import {
  chainOf,
  entryOf,
  findMember,
  isObject,
  isPlain,
  ownFunctions,
} from "../../_internal/objects.ts";
import type { Reference } from "../../_internal/syntax/references.ts";
import { arrowIn } from "../_analysis/arrows.ts";
import { closureFactsOf, outsideOf } from "../_analysis/facts.ts";
import {
  type Callee,
  classesOf,
  hasClassSyntax,
  isConstructorFunction,
  isFunctionMethod,
  isMethod,
  type Method,
  ownMember,
} from "../_analysis/members.ts";
import type { Facts } from "../_analysis/usage.ts";
import { objectsUsedBy } from "../_core/held_objects.ts";
import { isListenerTable } from "../_platform/node_streams.ts";
import { calleesGivenThis } from "../_analysis/source_facts.ts";
import { inspectedViewOf } from "../_core/view_brand.ts";
import type { RoutingView, ViewFamily } from "../_core/view_interfaces.ts";
import { effectsOf } from "./receiver_trace.ts";
import { decide } from "./decision.ts";
import { isWrapper } from "../_core/wrapper.ts";

export interface Capture {
  /** The view of what it has captured. */
  readonly view: RoutingView;
  /** The code that runs. */
  readonly callee: Callee;
  /** How it may miss an override. Absent if it only returns the real object. */
  readonly cause: string | undefined;
  /** Why it is known that no copy can do better. */
  readonly obstacle?: string;
  readonly bound?: BoundParts;
  /** What it does with the captured object, under any name. */
  readonly facts?: Facts;
  readonly usesThis?: boolean;
  /** Whether the outer variable `name` leads to the target. It may take a search. */
  leadsBack?(name: string): boolean;
}

/** The objects in each closure's outer variables, as they were first read. */
const captured = new WeakMap<Method, ReadonlyMap<string, object> | undefined>();

/** `holder` is the real object on which `fn` was found. */
export function captureOf(
  fn: Method,
  holder: object,
  family: ViewFamily,
): Capture | undefined {
  const objects = entryOf(captured, fn, () => capturedBy(fn));
  if (objects) return writtenCapture(fn, objects, holder, family);
  if (isWrapper(fn) || sourceOf(fn)) return undefined;
  return (isProxy(fn) ? proxiedCapture : boundCapture)(fn, holder, family);
}

/** Nothing unless `fn` is a program's closure: no class, built-in or wrapper. */
function capturedBy(fn: Method): Map<string, object> | undefined {
  if (!sourceOf(fn) || isWrapper(fn)) return undefined;
  if (isConstructorFunction(fn) || hasClassSyntax(fn)) return undefined;
  const objects = objectsUsedBy(fn), { ownName } = outsideOf(fn);
  return ownName ? objects.set(ownName, fn) : objects;
}

function writtenCapture(
  fn: Method,
  objects: ReadonlyMap<string, object>,
  holder: object,
  family: ViewFamily,
): Capture | undefined {
  const { variables, borrowsThis } = outsideOf(fn);
  if (!borrowsThis && objects.size === 0) return undefined;
  const source = sourceOf(fn)!;
  const { root } = family;
  const owner = borrowsThis ? ownerOfArrow(source, holder, family) : undefined;
  const view = owner?.view ?? root;
  const callee = { fn, holder: owner?.home ?? view.real };
  const aliases = [...objects.keys()]
    .filter((name) => objects.get(name) === view.real);
  const leadsBack = (name: string) => {
    const value = objects.get(name);
    return value === view.real || (value !== undefined &&
      variables.get(name)!.some((use) =>
        followsBack(value, asDirectCall(value, use), holder, family)
      ));
  };
  // Each search may read many helpers, so none is made once there is a cause.
  const findOther = () =>
    [...objects].find(([name, value]) =>
      value !== view.real &&
      variables.get(name)!.some((use) =>
        // A function that only calls itself gets no nearer to the target.
        (value !== fn || use.path.length > 1) &&
        followsBack(value, use, holder, family)
      )
    )?.[0];
  const isIndirect = !owner && aliases.length === 0;
  let other = isIndirect ? findOther() : undefined;
  if (isIndirect && !other) return undefined;

  const usesThis = owner !== undefined;
  const facts = closureFactsOf(source, usesThis, aliases);
  const effects = facts && effectsOf(callee, view, facts);
  const decision = effects && decide(callee, view, effects);
  const conflict = decision && "cause" in decision ? decision : undefined;
  if (owner && !owner.isCertain) {
    const obstacle = "it is not known whose `this` the arrow function has.";
    return conflict?.certain
      ? { view, callee, cause: conflict.cause, obstacle }
      : undefined;
  }
  if (!conflict) other ??= findOther();
  const cause = conflict?.cause ??
    (other && `reaches the target through the variable ${quote(other)}`);
  return cause || effects?.returnsThis
    ? { view, callee, cause, facts, usesThis, leadsBack }
    : undefined;
}

/** `f.call()` as `f()`. The search for helpers trusts a copy to get the stand-in for such an `f`. */
function asDirectCall(value: object, use: Reference): Reference {
  const [name, key] = use.path;
  const member = key && memberOf(value, key)?.descriptor.value;
  return isFunctionMethod(value, member) ? { ...use, path: [name] } : use;
}

/** The nearest object around `holder` whose class keeps such an arrow. */
function ownerOfArrow(source: string, holder: object, family: ViewFamily) {
  for (const object of family.pathTo(holder)) {
    const arrow = arrowIn(object, source);
    if (!arrow || arrow.placement === "elsewhere") continue;
    if (arrow.placement === "part" && object === holder) continue;
    const view = family.viewFor(object);
    return view && { view, home: arrow.home, isCertain: true };
  }
  const { root } = family;
  const home = arrowIn(root.real, source)?.home;
  return home || holder === root.real
    ? { view: root, home, isCertain: false }
    : undefined;
}

/** Whether `variable.a.b`, where the variable holds `value`, reaches an override or a part. */
function followsBack(
  value: unknown,
  { path, use }: Reference,
  holder: object,
  family: ViewFamily,
): boolean {
  const { root } = family;
  let receiver: object | undefined;
  for (const key of path.slice(1)) {
    if (!isObject(value) || isProxy(value) || value === globalThis) break;
    if (value === root.real && root.currentOverrides().has(key)) return true;
    const descriptor = findProperty(value, key)?.descriptor;
    receiver = value;
    if (descriptor?.get) return getterLeadsBack(receiver, key, holder, family);
    value = descriptor?.value;
  }
  if (use === "test" || use === "write") return false;
  // A list or a record that is only passed on is mostly someone's log or registry.
  const isObjectOfItsOwn = (object: unknown) =>
    object === root.real || !isPlain(object);
  if (isMethod(value) && receiver && isObjectOfItsOwn(receiver)) {
    if (sourceOf(value) && family.leadsBack(receiver, holder)) return true;
  }
  return isObjectOfItsOwn(value) && family.leadsBack(value, holder);
}

function getterLeadsBack(
  object: object,
  key: string,
  holder: object,
  family: ViewFamily,
): boolean {
  // A compiled module may export through hundreds of getters, and only this one matters.
  const { get, value } = memberOf(object, key)?.descriptor ?? {};
  return (get !== undefined || family.leadsBack(value, holder)) &&
    family.leadsBack(object, holder);
}

/** A trap may call the original by any way, so no stand-in can take its place. */
function proxiedCapture(
  fn: Method,
  holder: object,
  family: ViewFamily,
): Capture | undefined {
  const inner = inspectedViewOf(fn) ? undefined : partsOfProxy(fn)?.target;
  const capture = inner && captureOf(inner as Method, holder, family);
  return capture?.cause
    ? { ...capture, obstacle: "it is behind a Proxy." }
    : undefined;
}

function boundCapture(
  fn: Method,
  holder: object,
  family: ViewFamily,
): Capture | undefined {
  const { root } = family;
  if (!hasInspector()) return guessedBinding(fn, holder, root);
  const bound = partsOfBound(fn);
  if (!bound) return undefined;
  const { receiver, args } = bound;
  // In a table, a plain receiver is the state of a wrapper, as for a one-time listener.
  const isWrapperState = isPlain(holder) && holder !== root.real &&
    isPlain(receiver) && receiver !== root.real && receiver !== holder;
  const view = isObject(receiver) && !isWrapperState
    ? family.viewFor(receiver)
    : undefined;
  const callee = {
    fn: bound.fn as Method,
    holder: view &&
      chainOf(view.real).find((link) =>
        ownMember(link, nameOf(bound.fn)) === bound.fn ||
        (link !== view.real && ownFunctions(link).includes(bound.fn))
      ),
  };
  const effects = view && effectsOf(callee, view);
  const decision = effects && decide(callee, view, effects);
  // The runtime binds its own listeners to objects that it compares by identity.
  const isListener = Array.isArray(holder) ||
    isListenerTable(holder, root.real);
  const isGiven = !isListener && (holder === root.real || isPlain(holder)) &&
    [bound.fn, ...args].some((value) => family.leadsBack(value, holder));
  const cause = isGiven || (decision && decision.kind !== "real")
    ? "is bound to the target"
    : undefined;
  return cause || effects?.returnsThis
    ? { view: view ?? root, callee, cause, bound }
    : undefined;
}

/** Without an inspector, the evidence is a method's name and its class's text. */
function guessedBinding(
  fn: Method,
  holder: object,
  root: RoutingView,
): Capture | undefined {
  if (!nameOf(fn).startsWith("bound ")) return undefined;
  const name = nameOf(fn).slice("bound ".length);
  const member = findMember(Reflect.getPrototypeOf(root.real), name);
  const method = member?.descriptor.value;
  const isNamed = isMethod(method);
  if (!isNamed && holder !== root.real) return undefined;
  const callee = { fn: isNamed ? method : fn, holder: member?.holder };
  const mayMiss = isNamed
    ? decide(callee, root).kind !== "real"
    : classesOf(holder).some((owner) =>
      calleesGivenThis(owner).includes("bind")
    );
  if (!mayMiss) return undefined;
  const obstacle =
    `it takes an inspector to see into a bound function (${INSPECTOR_REMEDY}).`;
  return { view: root, callee, cause: "may be bound to the target", obstacle };
}
