// What becomes of a stored value that holds a view: it moves to the view, or it
// is a partial result.
import { quote } from "../../_internal/errors.ts";
import { accessesBy } from "../_analysis/facts.ts";
import type { Key } from "../_analysis/members.ts";
import { programMembersOf } from "../_platform/classes.ts";
import { overridesMatter } from "../_trace/missed_overrides.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";
import { pathTo, type Store, takeBack } from "./snapshot.ts";
import { fillsOf } from "../_analysis/fills.ts";

/** The member of a view under which a table was found. */
interface Table {
  readonly view: RoutingView;
  readonly key: Key;
  readonly isReadByGetter: boolean;
}

/** Moves an entry from a shared table to the view. If that `isLate`, others may have seen it. */
export function moveToView(
  { view, key, isReadByGetter }: Table,
  store: Store,
  isLate: boolean,
): void {
  const { family } = view;
  const isQuiet = !isLate &&
    (isReadByGetter || family.root.keepsWrites || isOnlyFilled(view, key));
  if (!isQuiet && !overridesMatter(view)) return;
  takeBack(store);
  const table = family.showAsParts(view.real, pathTo(store.holder));
  if (store.holder.kind === "record") {
    table.keepOwn(store.key as Key, store.value);
  } else {
    const Entries = store.holder.kind === "Map"
      ? Map
      : WeakMap as MapConstructor;
    (table.ownEntries ??= new Entries()).set(store.key, store.value);
  }
  if (!isQuiet) reportKept(view, key, isLate);
}

/** Whether the member `key` is a cache: all the code that uses it fills it. */
function isOnlyFilled({ real }: RoutingView, key: Key): boolean {
  return programMembersOf(real).every((fn) =>
    !accessesBy(fn).some((use) => use.key === key && use.reads) ||
    fillsOf(fn).tables.has(key)
  );
}

/**
 * Reports a store that has stayed on the view, where the target does not see it.
 * The target may never look, so unless that `isError`, it only warns.
 */
export function reportKept(
  view: RoutingView,
  key: Key,
  isError: boolean,
): void {
  view.report(key, {
    onlyWarns: !isError,
    reason: `a method fills ${
      quote(key)
    }, which the target and all its views share, with something that holds this view, so that stays on the view`,
    remedy:
      'Pass writes: "view" if that is right, or call the method on the target first.',
  });
}

/**
 * Reports a store that must stay in the target. If it `isReadBack`, later calls get
 * it in place of their own, and an error takes it back. Otherwise it only warns:
 * nobody may ever ask a log entry, a child or a listener for an overridden member.
 */
export function reportLeft(
  view: RoutingView,
  key: Key,
  isReadBack: boolean,
  onError?: () => void,
): void {
  if (!overridesMatter(view)) return;
  if (isReadBack && view.partial === "error") onError?.();
  view.report(key, {
    onlyWarns: !isReadBack,
    reason: `a method leaves something that holds this view in ${
      quote(key)
    }, where the target and its other views would get this view's overrides`,
    remedy:
      "Call that method on the target, or override that member with one of the view's own.",
  });
}
