// Words the partial results of code that runs on the real object and may miss an override.
import { list } from "../../_internal/errors.ts";
import { sourceOf } from "../../_internal/function_text.ts";
import { chainOf, ownFunctions } from "../../_internal/objects.ts";
import type { Gap } from "../../_internal/partial.ts";
import { mentions, wordAt } from "../../_internal/syntax/names.ts";
import type { Key, Method } from "../_analysis/members.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";
import { NOTIFIES, whyNoCopy } from "./decision.ts";

/**
 * The partial result of running `fn`, which does `cause`, without the view. There
 * is none unless the overrides matter.
 */
export function missedBy(
  view: RoutingView,
  fn: Method | undefined,
  cause: string,
  obstacle?: string,
): Gap | undefined {
  if (cause !== NOTIFIES && !overridesMatter(view, fn)) return undefined;
  const keys = givenKeys(view);
  const missed = keys.length > 0
    ? list(keys.map(String))
    : "what is on the view";
  return {
    reason:
      `it keeps to the real object and may miss ${missed}, as it ${cause}.${
        whyNoCopy(obstacle)
      }`.slice(0, -1),
    remedy: view.isPart
      ? "Override the member that leads to it, or make a second object."
      : "Override it too, or list it in unproxiedMethods to run it without the overrides.",
  };
}

/** The partial result of an object in which the search for the target gave up. */
export function unsearched(view: RoutingView): Gap | undefined {
  if (!overridesMatter(view)) return undefined;
  return {
    reason:
      "it has too many different classes and functions in it to tell whether one holds the target, and would miss the overrides",
    remedy:
      "Override the member: with itself if it does not, or else with a view that leads to this one.",
  };
}

/** False if the view only adds keys that neither `fn` nor the target's code mentions. */
export function overridesMatter(view: RoutingView, fn?: Method): boolean {
  const { root, isNested } = view.family;
  return root.keepsWrites || isNested ||
    givenKeys(view).some((key) =>
      key in root.real || isMentioned(key, view, fn)
    );
}

function givenKeys({ family }: RoutingView): Key[] {
  return [...family.root.currentOverrides()]
    .filter(([, { isKept }]) => !isKept).map(([key]) => key);
}

function isMentioned(key: Key, view: RoutingView, fn?: Method): boolean {
  if (typeof key === "symbol" || !key || wordAt(key, 0) !== key) return true;
  const prototypes = [view.real, view.family.root.real]
    .flatMap((object) => chainOf(object).slice(1));
  return [...prototypes.flatMap(ownFunctions), fn]
    .some((code) => code && mentions(sourceOf(code) ?? "", key));
}
