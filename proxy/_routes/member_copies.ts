// Lets a member that needs the real object see overrides all the same. It runs
// as a copy with the view as `this`; only its `#private` and `super` members go
// to the real object, where each has its receiver decided like any other.
import { quote, Refusal } from "../../_internal/errors.ts";
import {
  hasInspector,
  INSPECTOR_REMEDY,
} from "../../_internal/inspector/closures.ts";
import { chainOf, entryOf, findMember } from "../../_internal/objects.ts";
import { type LiveClosure, liveCopy } from "../../rebind/for_views.ts";
import { isWrittenIn, privatesAround } from "../_analysis/class_facts.ts";
import { factsOf } from "../_analysis/facts.ts";
import {
  type Callee,
  hasClassSyntax,
  isMethod,
  type Key,
  type Method,
  ownerOf,
} from "../_analysis/members.ts";
import type { Facts } from "../_analysis/usage.ts";
import { builtinOf } from "../_platform/builtins.ts";
import { isCallableObject } from "../_core/held_objects.ts";
import { realOf, viewOf } from "../_core/view_brand.ts";
import type { RealObject, RoutingView } from "../_core/view_interfaces.ts";
import {
  type Effects,
  effectsOf,
  handsOnIdentity,
  needOf,
} from "../_trace/receiver_trace.ts";
import { decide } from "../_trace/decision.ts";

/** The function to run on the view, or why there can be none. */
export type CopyAttempt = { readonly copy: Method } | {
  readonly obstacle?: string;
};

const copies = new WeakMap<Method, WeakMap<object, Method>>();

export function copyFor(
  callee: Callee,
  view: RoutingView,
  effects: Effects,
): CopyAttempt {
  const { fn, holder } = callee;
  if (!holder || builtinOf(fn, holder, view.real)) return {};
  const subject = realObjectOf(view, effects);
  const root = factsOf(fn)!;
  if (subject.hasOpenTables && !root.mentionsPrivate) {
    if (!needOf(callee, subject)) return { copy: fn };
  }
  const rerouted = root.mentionsPrivate ||
    root.usages.some((usage) => usage.isBranded || usage.isLookedUp) ||
    root.usesSuper;
  if (!rerouted) return {};
  return obstacleTo(callee, view, root) ?? tryCopy(() => {
    const byHolder = entryOf(copies, fn, () => new WeakMap());
    return entryOf(byHolder, holder, () => copyOf(fn, holder));
  });
}

function realObjectOf(view: RoutingView, { isLowered }: Effects): RealObject {
  const { real, unproxied } = view;
  return { real, unproxied, hasOpenTables: isLowered && view.openTables() };
}

/** Why the code that `root` describes cannot run as a copy on `view`, if so. */
export function obstacleTo(
  callee: Callee,
  view: RoutingView,
  root: Facts,
): CopyAttempt | undefined {
  const { fn, holder } = callee;
  const subject = realObjectOf(view, effectsOf(callee, view, root));
  const decisionOf = (helper: Facts) =>
    decide(callee, view, effectsOf(callee, view, helper));

  // A private helper that observes an override will need a copy too. Finding
  // out now spares the member from failing halfway.
  const members = privatesAround(fn, chainOf(holder ?? view.real));
  const needed = new Map([[root, "it"]]);
  for (const [facts, who] of needed) {
    if (facts.assignsPrivate) {
      return { obstacle: `${who} assigns a private member.` };
    }
    if (!subject.hasOpenTables && facts.usages.some((u) => u.isLookedUp)) {
      const remedy = hasInspector() ? "" : ` (${INSPECTOR_REMEDY})`;
      return {
        obstacle:
          `the WeakMaps of its compiled-down private members were not found${remedy}.`,
      };
    }
    if (needsRealThis(facts) || handsOnIdentity(callee, subject, facts)) {
      return {
        obstacle:
          `${who} gives \`this\` to code or state that knows only the real object.`,
      };
    }
    for (const { via, key, reads, writes, calls } of facts.accesses) {
      const member = via === "private"
        ? members?.get(key as string)
        : undefined;
      if (!member) continue;
      const misses = (capture: Facts) => {
        const decision = decisionOf(capture);
        return capture.self?.returned ||
          ("certain" in decision && (calls || decision.certain));
      };
      if (member.captures.some(misses)) {
        return { obstacle: `${quote(key)} keeps the real object.` };
      }
      const helpers = [
        reads && member.get,
        writes && member.set,
        ...member.functions,
      ];
      for (const helper of helpers) {
        if (
          helper && !needed.has(helper) && decisionOf(helper).kind !== "real"
        ) {
          needed.set(helper, `its helper ${quote(key)}`);
        }
      }
    }
  }
}

/** Runs `copy`, and turns a refusal into an obstacle. */
export function tryCopy(copy: () => Method): CopyAttempt {
  try {
    return { copy: copy() };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // Its remedy is for callers of `rebindFunction`.
    return { obstacle: `${error.reason}.` };
  }
}

/** Whether `this` goes where a copy cannot reroute it, and no view will do. */
function needsRealThis(facts: Facts): boolean {
  return facts.usages.some(({ meetsPrivate }) => meetsPrivate) ||
    facts.accesses.some(({ parent }) => parent) ||
    facts.handoffs.some(({ name }) => name.startsWith("#"));
}

/** The copy serves whichever view it is called on. */
export function copyOf(
  fn: Method,
  holder: object,
  closure?: LiveClosure,
): Method {
  const routed = (key: Key, callee: Callee, receiver: unknown) =>
    viewOf(receiver)?.routeOf(key, callee)?.wrapper ?? callee.fn;

  const members = privatesAround(fn, chainOf(holder));
  function shown(receiver: unknown, value: unknown, name: string): unknown {
    const view = viewOf(receiver);
    if (!view) return value;
    // The trace has followed the functions that the class's text shows whole.
    const isTraced = isMethod(value) && !isCallableObject(value) &&
      !members?.get(name)?.mayHoldObject;
    if (isTraced) return value;
    view.family.watching?.read(view, name, value);
    return view.family.shown(value, view.real, name);
  }

  const parent = new Proxy({}, {
    get(_, key, receiver) {
      const member = findMember(Reflect.getPrototypeOf(holder), key);
      const fn = member?.descriptor.get ?? member?.descriptor.value;
      if (!isMethod(fn) || key === "constructor") return fn;
      const method = routed(key, { fn, holder: member!.holder }, receiver);
      return member!.descriptor.get ? method.call(receiver) : method;
    },
    set(_, key, value, receiver) {
      const above = Reflect.getPrototypeOf(holder) ?? {};
      const member = findMember(above, key);
      const fn = member?.descriptor.set;
      if (!fn) return Reflect.set(above, key, value, receiver);
      routed(key, { fn, holder: member.holder }, receiver).call(
        receiver,
        value,
      );
      return true;
    },
  });

  // All the code in a class is strict.
  const owner = ownerOf(holder);
  const isStrict = hasClassSyntax(owner) && isWrittenIn(fn, owner);
  return liveCopy(
    fn,
    Object.create(parent),
    {
      realOf,
      routed(name, fn, home, receiver) {
        const method = routed(name, { fn, holder: home }, receiver);
        return method === fn ? shown(receiver, fn, name) as Method : method;
      },
      shown,
    },
    isStrict,
    closure,
  ) as Method;
}
