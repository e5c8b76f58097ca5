// Stands in for a function that has captured a view's target, and gives it the
// view instead: a bound function is bound anew, and any other runs as a copy.
import { isObject } from "../../_internal/objects.ts";
import type { Gap } from "../../_internal/partial.ts";
import { factsOf } from "../_analysis/facts.ts";
import type { Key, Method } from "../_analysis/members.ts";
import { AnchoredRoute } from "./anchored_route.ts";
import { attempt, type Bridge, copyOf, obstacleTo } from "./bridge.ts";
import type { Capture } from "./captures.ts";
import { runOnView } from "./identity_route.ts";
import { run } from "./route.ts";
import { missedBy } from "./misses.ts";
import { disguise } from "./wrapper.ts";

/** `recapture` says how `fn` stands under the overrides of the moment. */
export function closureWrapper(
  fn: Method,
  key: Key,
  holder: object,
  first: Capture,
  recapture: () => Capture | undefined,
): Method {
  let capture = first;
  let version = first.view.version();
  let bridge: Bridge | undefined;
  let missed: [Gap | undefined] | undefined;

  function wrapper(this: unknown, ...args: unknown[]): unknown {
    if (new.target) {
      return Reflect.construct(
        fn,
        args,
        new.target === wrapper ? fn : new.target,
      );
    }
    if (version !== capture.view.version()) {
      version = capture.view.version();
      missed = undefined;
      if (!capture.cause) capture = recapture() ?? capture;
    }
    const { view, cause, obstacle, facts, usesThis } = capture;
    if (cause) {
      bridge ??= obstacle ? { obstacle } : bridgeOf(capture, key, holder);
      if ("copy" in bridge) {
        // An arrow ignores its receiver, but a stack trace shows it.
        const receiver = usesThis ? view.proxy : this;
        const { copy } = bridge;
        const run = facts
          ? () => runOnView({ view, fn, facts, args }, copy, receiver)
          : copy;
        const { fn: code } = capture.callee;
        const source = { fn: code, facts: facts ?? factsOf(code) };
        return view.family.guard.apply(view, source, run, receiver, args);
      }
      missed ??= [missedBy(view, fn, cause, bridge.obstacle)];
      view.report(key, missed[0]);
    }
    const result = Reflect.apply(fn, this, args);
    return result === view.real ? view.proxy : result;
  }
  return disguise(wrapper, fn);
}

function bridgeOf(capture: Capture, key: Key, holder: object): Bridge {
  if (capture.bound) return { copy: boundAnew(capture, key, holder) };
  const { view, callee, facts, usesThis, variables } = capture;
  if (!facts) return { obstacle: "its source cannot be parsed." };
  return obstacleTo(callee, view, facts) ??
    attempt(() =>
      copyOf(callee.fn, callee.holder!, view.viewOf, {
        thisArg: usesThis ? view.proxy : undefined,
        variable: (name, value) =>
          variables!.includes(name)
            ? view.family.shown(value, holder, name)
            : value,
      })
    );
}

function boundAnew(
  { view: { family }, callee, bound }: Capture,
  key: Key,
  holder: object,
): Method {
  const { receiver, args: given } = bound!;
  const shown = (value: unknown) => family.shown(value, holder, key);
  const view = isObject(receiver) ? family.viewFor(receiver) : undefined;
  const route = view?.routeOf(key, callee);
  const fn = route ? callee.fn : shown(callee.fn) as Method;
  const first = given.map(shown);
  return (...rest) => {
    const args = [...first, ...rest];
    // It has always run, and may well miss nothing, so it must not start to throw.
    return route instanceof AnchoredRoute
      ? route.callOr("report", args)
      : run(route, fn, view?.proxy ?? receiver, args);
  };
}
