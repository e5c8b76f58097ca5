// Checks the assignments that the target's code, or a package, makes through a view.
// Such code does not know of the view, so it expects to read back what it wrote,
// and it may store something that holds the view where everyone finds it.
import { quote } from "../../_internal/errors.ts";
import type { AnyFunction } from "../../_internal/function_text.ts";
import {
  type Descriptor,
  findMember,
  isObject,
  isPlain,
} from "../../_internal/objects.ts";
import { accessesBy } from "../_analysis/facts.ts";
import {
  isMethod,
  type Key,
  type Method,
  ownMember,
} from "../_analysis/members.ts";
import type { Access } from "../_analysis/usage.ts";
import { reportKept, reportLeft } from "../_leaks/outcomes.ts";
import { overridesMatter } from "../_trace/missed_overrides.ts";
import { answersReads, takesWrites } from "../_core/overrides.ts";
import { isPlainPromise } from "../_routes/route.ts";
import { layerOf } from "../_view/layers.ts";
import type { View } from "../_view/view.ts";

const REMEDY = 'Pass writes: "view" to keep assignments on the view.';

/** V8 names a frame by its receiver. The first few cover a method's helpers. */
const ON_VIEW = /^\s*at (async )?Proxy\./;
const NEAR_FRAMES = 3;
/** A frame of a package or of the runtime. It may have a path of any system, so it is no URL. */
const FOREIGN_FRAME = /[\\/](node_modules|npm)[\\/]|[( ](node|ext):/;

/** Whether the target's code or a package called `trap`. `methods` were read from the view. */
function isByTargetsCode(
  key: Key,
  trap: AnyFunction,
  methods: readonly Method[],
): boolean {
  const trace: { stack?: unknown } = {};
  Error.captureStackTrace?.(trace, trap);
  const frames = String(trace.stack).split("\n")
    .filter((line) => /^\s*at /.test(line));
  const caller = frames.find((frame) => /:\d+\)?$/.test(frame));
  if (frames.slice(0, NEAR_FRAMES).some((frame) => ON_VIEW.test(frame))) {
    return true;
  }
  // A callback's frame shows no receiver, and some engines show none at all.
  return FOREIGN_FRAME.test(caller ?? "") ||
    methods.flatMap(accessesBy).some((access) =>
      access.key === key && access.writes && (access.isDeferred || !caller)
    );
}

/** One assignment, as the `set` trap got it. */
export interface Assignment {
  readonly key: Key;
  readonly value: unknown;
  readonly trap: AnyFunction;
  /** The functions that have been read from the view, one of which may be running. */
  methods(): Method[];
}

/** Reports an assignment that would go wrong. Gives true if the target must not get it. */
export function checkAssignment(view: View, assignment: Assignment): boolean {
  const { key, value, trap, methods } = assignment;
  const override = view.currentOverrides().get(key);
  if (!override) {
    if (view.keeper || view.memos?.get(key)?.isOwn) return false;
    if (isObject(value) && isLeak(view, assignment)) {
      view.keepOwn(key, value);
      return true;
    }
    checkFilling(view, assignment);
    return false;
  }
  if (!isMasked(view, key) || !isByTargetsCode(key, trap, methods())) {
    return false;
  }
  // The view has that value already, and the target must not get it.
  const { descriptor } = override;
  if ("value" in descriptor && Object.is(descriptor.value, value)) return true;
  reportMasked(view, key, "assigns");
  return false;
}

/** Reports a `delete` that reaches the target and leaves the override in place. */
export function checkDeletion(view: View, key: Key, trap: AnyFunction): void {
  if (isMasked(view, key) && isByTargetsCode(key, trap, [])) {
    reportMasked(view, key, "deletes");
  }
}

/** Whether the view would go on showing an override of `key`, whatever is written. */
function isMasked(view: View, key: Key): boolean {
  const layer = layerOf(view, key, answersReads);
  if (!layer || layer === view.keeper || layer.keeper !== view.keeper) {
    return false;
  }
  return !takesWrites(
    (view.keeper ? layer.own : view.currentOverrides()).get(key)!,
  );
}

function reportMasked(view: View, key: Key, verb: string): void {
  view.report(key, {
    reason: `a method or a package ${verb} ${
      quote(key)
    }, which changes the target while the view goes on showing the override`,
    remedy: REMEDY,
  });
}

/** Whether the target's code assigns something that holds the view, which must keep it. */
function isLeak(
  view: View,
  { key, value, trap, methods }: Assignment,
): boolean {
  const { family, real } = view;
  if (!family.isActive || findMember(real, key)?.descriptor.set) return false;
  if (family.realOf(value) !== value) return false;
  // What is stored in a record or a list is compared when the call returns.
  if (family.watching && view.isPart && isPlain(real)) return false;
  const uses = () =>
    methods().flatMap(accessesBy).filter((use) => use.key === key);
  const isInCallback = () =>
    uses().some((use) => use.writes && use.isDeferred) &&
    isByTargetsCode(key, trap, methods());
  if (!family.watching && !isInCallback()) return false;

  const { guard } = family;
  if (guard.isStreamState(view, key)) return false;
  const isLookedUp = () => uses().some(({ reads }) => reads);
  const old = ownMember(real, key);
  const remains = () => ownMember(real, key) === value;
  if (view.getter === undefined && isMethod(value) && !isLookedUp()) {
    // Code on the real object may be waiting to call it.
    guard.atEnd(() => {
      if (remains() && guard.leadsToView(value)) {
        reportLeft(view, key, false);
      }
    });
    return false;
  }
  if (guard.leadsToView(value)) return keeps(view, key);
  if (isPlainPromise(value) && isLookedUp()) {
    guard.whenResolvedToView(value, () => {
      if (!remains() || !overridesMatter(view)) return;
      Reflect.set(real, key, old);
      view.keepOwn(key, value);
      reportKept(view, key, old == null);
    });
  }
  return false;
}

/** As for an assignment, but for a definition. */
export function definesLeak(view: View, key: Key, change: Descriptor): boolean {
  const { family } = view;
  const values = [change.value, change.get, change.set]
    .filter((value) => family.realOf(value) === value);
  return family.watching?.leadsToView(values) === true && keeps(view, key);
}

/** Whether something that holds the view stays on it, where a method meant to share it. */
function keeps(view: View, key: Key): boolean {
  const { root } = view.family;
  if (view.getter !== undefined || root.keepsWrites) return true;
  if (!overridesMatter(view)) return false;
  // A method that replaces a value keeps a record, and remembers no result.
  reportKept(view, key, ownMember(view.real, key) == null);
  return true;
}

/** Reports a method that fills an empty member of the target from an override. */
function checkFilling(
  view: View,
  { key, value, trap, methods }: Assignment,
): void {
  if (value == null || view.getter !== undefined) return;
  if (ownMember(view.real, key) != null || !view.family.isActive) return;
  if (findMember(view.real, key)?.descriptor.set) return;
  for (const fn of methods()) {
    const accesses = accessesBy(fn);
    if (!accesses.some((access) => access.key === key && access.writes)) {
      continue;
    }
    const source = sourceOfValue(view, key, value, accesses);
    if (!source || !isByTargetsCode(key, trap, [fn])) continue;
    return view.report(key, {
      reason: `a method fills ${
        quote(key)
      }, which the target and all its views share, ${source}`,
      remedy: view.isPart ? "Call that method on the target first." : REMEDY,
    });
  }
}

/** How `value` may depend on the view, given the accesses of the method that made it. */
function sourceOfValue(
  view: View,
  key: Key,
  value: unknown,
  accesses: readonly Access[],
): string | undefined {
  // A plain value that the method never looks at is only a record of its work.
  const isLookedAt = accesses.some((access) =>
    access.key === key && access.reads
  );
  if (!isObject(value) && !isLookedAt) return undefined;
  const source = accesses.find(({ key, reads }) => {
    const { descriptor, isField, holder } = view.givenOverride(key) ?? {};
    return reads && descriptor && !isField && !holder &&
      !isMethod(descriptor.value);
  });
  return source && `after reading the override ${quote(source.key)}`;
}
