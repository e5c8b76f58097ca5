// Runs a member that can tell an object from its view: it compares objects,
// reads the `#private` members of others, or hands them to code that knows them.
// It must meet only views, or none.
import { entryOf } from "../../_internal/objects.ts";
import { factsOf } from "../_analysis/facts.ts";
import type { Method } from "../_analysis/members.ts";
import { type Facts, usagesOf } from "../_analysis/usage.ts";
import {
  type Call,
  looksUpThis,
  tellsHolder,
  withKnownMembers,
} from "./acquaintances.ts";
import { type Bridge, bridgeFor } from "./bridge.ts";
import { keyToPart } from "./doubts.ts";
import { realArguments, Route } from "./route.ts";
import type { RoutingView } from "./routing_view.ts";
import { type Reach, reachOf } from "./trace.ts";
import { missedBy } from "./misses.ts";
import { decide } from "./verdict.ts";

const comparing = new WeakMap<Facts, boolean>();

export function comparesThis(facts: Facts): boolean {
  return comparing.get(facts) ??
    entryOf(
      comparing,
      facts,
      () => usagesOf(facts).some(({ isCompared }) => isCompared),
    );
}

/** Whether a part and its view are two things to the function. */
export function tellsPartsApart(
  { self, params, usesOthersPrivate }: Facts,
): boolean {
  return self !== undefined &&
    (usesOthersPrivate || params.some((param) => param?.isCompared));
}

/** `args`, with those that may be compared as the view shows them. No facts: all. */
function shownArguments(
  { family, real }: RoutingView,
  facts: Facts | undefined,
  args: readonly unknown[],
): unknown[] {
  const isAny = !facts || comparesThis(facts);
  return args.map((arg, i) =>
    isAny || facts.params[i]?.isCompared ? family.shown(arg, real) : arg
  );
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
  #reach: Reach | undefined;
  #bridge: Bridge | undefined;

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
      const bridge = this.#bridge ??= bridgeFor(callee, owner, this.#traced());
      if ("copy" in bridge) return run(bridge.copy);
      const cause = "uses the #private members of objects that hold the target";
      owner.report(
        this.key,
        missedBy(owner, callee.fn, cause, bridge.obstacle),
      );
      args = realArguments(owner, args);
      return family.whileActive(false, run);
    }
    if (!facts || !comparesThis(facts)) return run();
    // In `this.socket.response === this`, the way back must lead to the view.
    return family.isActive
      ? this.#asOnlyView(run)
      : realArguments(owner, [family.whileActive(true, run)])[0];
  }

  /** A part that was found as a user's view has another view for its real object. */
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
    const verdict = decide(callee, owner, reachOf(callee, owner));
    if (!("cause" in verdict)) return true;
    owner.report(this.key, {
      reason:
        `it looks for \`this\` in a collection that has the real object, and on that object it ${verdict.cause}`,
      remedy:
        "Override it too, or list it in unproxiedMethods to run it without the overrides.",
    });
    return false;
  }

  #traced(): Reach {
    return this.#reach ??= reachOf(this.callee, this.owner);
  }

  #meetsParts(args: unknown[]): boolean {
    const { owner } = this;
    return owner.family.isActive &&
      (realArguments(owner, args).some((arg, i) => arg !== args[i]) ||
        keyToPart(owner, this.#traced()) !== undefined);
  }
}
