// Runs a member that can tell an object from its view: it compares objects,
// reads the `#private` members of others, or hands them to code that knows them.
// Such a member must be given either views throughout or real objects throughout.
import { factsOf } from "../_analysis/facts.ts";
import type { Method } from "../_analysis/members.ts";
import { type Facts, isCompared } from "../_analysis/usage.ts";
import {
  type Call,
  looksUpThis,
  outwardHandoffs,
  tellsHolder,
  withKnownMembers,
} from "./outside_holders.ts";
import { type CopyAttempt, copyFor } from "./member_copies.ts";
import { missedBy } from "../_trace/missed_overrides.ts";
import { realArguments, Route } from "./route.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";
import { type Effects, effectsOf } from "../_trace/receiver_trace.ts";
import { decide, keyToPart } from "../_trace/decision.ts";

/** Whether the function could notice that it has the view of a part, and not the part. */
export function tellsPartsApart(
  { self, params, usesOthersPrivate }: Facts,
): boolean {
  return self !== undefined &&
    (usesOthersPrivate || params.some(isCompared));
}

/** `args`, with each that may be compared shown as the view shows it. Without facts, any may be. */
function shownArguments(
  { family, real }: RoutingView,
  facts: Facts | undefined,
  args: readonly unknown[],
): readonly unknown[] {
  const isAny = !facts || facts.comparesThis;
  if (!isAny && !facts.params.some(isCompared)) return args;
  return args.map((arg, i) =>
    isAny || facts.params[i]?.isCompared ? family.shown(arg, real) : arg
  );
}

/** Whether `runOnView` would do no more than to call the function. */
export function ignoresIdentity(facts: Facts): boolean {
  return !facts.comparesThis && !facts.params.some(isCompared) &&
    outwardHandoffs(facts).ofMembers.length === 0;
}

/** Calls `copy`, which stands in for the function of `call`, with the arguments as the view shows them. */
export function runOnView(
  call: Call,
  copy: Method,
  receiver: unknown,
): unknown {
  const { view, facts, args } = call;
  return withKnownMembers(
    call,
    () => Reflect.apply(copy, receiver, shownArguments(view, facts, args)),
  );
}

export class IdentityRoute extends Route {
  #effects: Effects | undefined;
  #copied: CopyAttempt | undefined;

  call(args: unknown[]): unknown {
    const { owner, callee } = this;
    const { family, proxy, real } = owner;
    const facts = factsOf(callee.fn);
    const call = facts && { view: owner, fn: callee.fn, facts, args };
    const run = (fn = callee.fn) =>
      call
        ? runOnView(call, fn, proxy)
        : Reflect.apply(fn, proxy, shownArguments(owner, facts, args));

    if (call && this.#needsRealThis(call)) {
      return this.callAs(real, realArguments(owner, args));
    }
    if (facts?.usesOthersPrivate && this.#meetsParts(args)) {
      const copied = this.#copied ??= copyFor(callee, owner, this.#traced());
      if ("copy" in copied) return run(copied.copy);
      const cause = "uses the #private members of objects that hold the target";
      owner.report(
        this.key,
        missedBy(owner, callee.fn, cause, copied.obstacle),
      );
      args = realArguments(owner, args);
      return family.whileActive(false, run);
    }
    if (!facts || !facts.comparesThis) return run();
    // In `this.socket.response === this`, the way back must lead to the view.
    return family.isActive
      ? this.#asOnlyView(run)
      : realArguments(owner, [family.whileActive(true, run)])[0];
  }

  /** Runs `task` with this view shown for its real object, where the family has another one. */
  #asOnlyView(task: () => unknown): unknown {
    const { family, proxy, real } = this.owner;
    if (family.viewFor(real) === this.owner) return task();
    const restore = family.showInstead(new Map([[real, proxy]]));
    try {
      return task();
    } finally {
      restore();
    }
  }

  /** Whether others must be given the real object, and no override is lost by that. */
  #needsRealThis(call: Call): boolean {
    const { owner, callee } = this;
    if (!owner.family.hasOverrides) {
      return looksUpThis(call) || tellsHolder(call);
    }
    if (!looksUpThis(call)) return false;
    const decision = decide(callee, owner);
    if (!("cause" in decision)) return true;
    owner.report(this.key, {
      reason:
        `it looks for \`this\` in a collection that has the real object, and on that object it ${decision.cause}`,
      remedy:
        "Override it too, or list it in unproxiedMethods to run it without the overrides.",
    });
    return false;
  }

  #traced(): Effects {
    return this.#effects ??= effectsOf(this.callee, this.owner);
  }

  #meetsParts(args: unknown[]): boolean {
    const { owner } = this;
    return owner.family.isActive &&
      (realArguments(owner, args).some((arg, i) => arg !== args[i]) ||
        keyToPart(owner, this.#traced()) !== undefined);
  }
}
