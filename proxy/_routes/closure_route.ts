// Stands in for a function that has captured a view's target, and gives it the
// view instead: the function is bound or made again, or else runs as a copy.
import { sourceOf } from "../../_internal/function_text.ts";
import { placeOf, variablesAt } from "../../_internal/heap/captured.ts";
import { isObject, ownFunctions } from "../../_internal/objects.ts";
import type { Gap } from "../../_internal/partial.ts";
import { factsOf, outsideOf } from "../_analysis/facts.ts";
import { classOf, type Key, type Method } from "../_analysis/members.ts";
import { parametersIfReturns } from "../_analysis/source_facts.ts";
import type { Runner } from "../_core/view_interfaces.ts";
import { RealObjectRoute } from "./real_object_route.ts";
import {
  type CopyAttempt,
  copyOf,
  obstacleTo,
  tryCopy,
} from "./member_copies.ts";
import type { Capture } from "../_trace/captures.ts";
import { ignoresIdentity, runOnView } from "./identity_route.ts";
import { missedBy } from "../_trace/missed_overrides.ts";
import { run } from "./route.ts";
import { isWrapper, wrapperOf } from "../_core/wrapper.ts";

/** `recapture` finds what `fn` has captured again, for when the overrides have changed. */
export function closureWrapper(
  fn: Method,
  key: Key,
  holder: object,
  first: Capture,
  recapture: () => Capture | undefined,
): Method {
  let capture = first;
  let version = first.view.version();
  let copied: CopyAttempt | undefined;
  let isPlainCall: boolean | undefined;
  let missed: [Gap | undefined] | undefined;
  let runner: Runner | undefined;

  function runCopy(copy: Method, thisArg: unknown, args: unknown[]): unknown {
    const { view, callee, facts, usesThis } = capture;
    // An arrow ignores its receiver, but a stack trace shows it.
    const receiver = usesThis ? view.proxy : thisArg;
    const call = facts && !(isPlainCall ??= ignoresIdentity(facts))
      ? () => runOnView({ view, fn, facts, args }, copy, receiver)
      : copy;
    runner ??= view.family.guard.runnerFor(
      view,
      callee.fn,
      facts ?? (isWrapper(callee.fn) ? undefined : factsOf(callee.fn)),
    );
    return (runner ?? Reflect.apply)(call, receiver, args);
  }

  return wrapperOf(fn, (thisArg, args) => {
    if (version !== capture.view.version()) {
      version = capture.view.version();
      missed = undefined;
      if (!capture.cause) capture = recapture() ?? capture;
    }
    const { view, cause, obstacle } = capture;
    if (cause) {
      copied ??= obstacle ? { obstacle } : closureCopyOf(capture, key, holder);
      if ("copy" in copied) return runCopy(copied.copy, thisArg, args);
      missed ??= [missedBy(view, fn, cause, copied.obstacle)];
      view.report(key, missed[0]);
    }
    const result = Reflect.apply(fn, thisArg, args);
    return result === view.real ? view.proxy : result;
  });
}

function closureCopyOf(
  capture: Capture,
  key: Key,
  holder: object,
): CopyAttempt {
  if (capture.bound) return { copy: boundToView(capture, key, holder) };
  const { view, callee, facts, usesThis, leadsBack } = capture;
  if (!facts) return { obstacle: "its source cannot be parsed." };
  return obstacleTo(callee, view, facts) ?? madeAgain(capture) ??
    tryCopy(() =>
      copyOf(callee.fn, callee.holder!, {
        thisArg: usesThis ? view.proxy : undefined,
        converterOf(name) {
          const { family } = view;
          let isShown: boolean | undefined;
          return (value) =>
            isShown !== false && family.isActive &&
              (isShown ??= leadsBack!(name))
              ? family.shown(value, holder, name)
              : value;
        },
      })
    );
}

/**
 * An arrow from a method that does nothing else, made again with the view as
 * `this`. Unlike a copy it shares the outer variables, and never asks the inspector.
 */
function madeAgain(
  { view, callee: { fn, holder }, facts, usesThis, leadsBack }: Capture,
): CopyAttempt | undefined {
  if (!usesThis || facts!.mentionsPrivate || facts!.usesSuper) return;
  const source = sourceOf(fn)!;
  // If two methods have that text, it is not known which made it.
  const makers = ownFunctions(holder!).filter((member) =>
    member !== classOf(holder!) && member !== fn &&
    sourceOf(member)?.includes(source)
  ) as Method[];
  if (makers.length !== 1) return;
  const [maker] = makers;
  const names = parametersIfReturns(maker, source);
  if (!names || [...outsideOf(fn).variables.keys()].some(leadsBack!)) return;
  const place = placeOf(fn);
  if (!place) return;
  const values = variablesAt(place, names);
  const args = names.map((name) => values.get(name));
  return { copy: Reflect.apply(maker, view.proxy, args) as Method };
}

function boundToView(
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
    // A bound function works on the real object and may miss nothing, so this is no error.
    return route instanceof RealObjectRoute
      ? route.callOr("report", args)
      : run(route, fn, view?.proxy ?? receiver, args);
  };
}
