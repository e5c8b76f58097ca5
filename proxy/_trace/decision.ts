// Decides what code that runs on the real object would miss under given overrides.
import { quote } from "../../_internal/errors.ts";
import { findMember } from "../../_internal/objects.ts";
import {
  type Callee,
  isIndex,
  type Key,
  type Method,
} from "../_analysis/members.ts";
import { builtinOf } from "../_platform/builtins.ts";
import { heldPrivately } from "../_core/held_objects.ts";
import { heldInTables } from "../_platform/class_scopes.ts";
import { answersReads, takesWrites } from "../_core/overrides.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";
import {
  type Effects,
  effectsOf,
  type RealObjectNeed,
} from "./receiver_trace.ts";

export type Decision =
  /** No override can make a difference, so it runs on the real object. */
  | { readonly kind: "real" }
  /** Another function does its job, with the view as `this`. */
  | { readonly kind: "substitute"; readonly fn: Method }
  | Conflict;

/** On the real object it would, or might, give another result. */
interface Conflict {
  /** If no copy can run instead, `"conflict"` is an error and `"possible"` a partial result. */
  readonly kind: "conflict" | "possible";
  /** The rest of a sentence that starts with "it". */
  readonly cause: string;
  /** It names an override, rather than letting `this` out of sight. */
  readonly certain: boolean;
}

export const REAL: Decision = { kind: "real" };

export function decide(
  callee: Callee,
  view: RoutingView,
  effects = effectsOf(callee, view),
): Decision {
  const { fn, holder } = callee;
  const overrides = view.currentOverrides();
  for (const [key, override] of overrides) {
    const isElement = effects.elements && (key === "length" || isIndex(key));
    if (
      ((isElement || effects.reads.has(key)) && answersReads(override)) ||
      (effects.writes.has(key) && takesWrites(override))
    ) {
      const substitute = builtinOf(fn, holder, view.real)?.substitute;
      return substitute ? { kind: "substitute", fn: substitute } : conflict(
        `would not see the override ${quote(key)}, which it uses`,
        true,
      );
    }
  }
  const [written] = view.keepsWrites ? effects.writes : [];
  if (written !== undefined) {
    return conflict(
      `would assign the target's ${quote(written)}, despite writes: "view"`,
      true,
    );
  }
  const [first] = overrides.keys();
  if (effects.escapes && first !== undefined) {
    return conflict(
      `passes \`this\` on or indexes it by a computed key, so it might miss the override ${
        quote(first)
      }`,
      false,
    );
  }
  const cause = indirectCause(view, effects);
  return cause ? { kind: "possible", cause, certain: false } : REAL;
}

/** Whether the result of `callee` on the view may be another than on the real object. */
export function mayDependOnView(
  callee: Callee,
  view: RoutingView,
  effects = effectsOf(callee, view),
): boolean {
  return effects.escapes || decide(callee, view, effects).kind !== "real";
}

function conflict(cause: string, certain: boolean): Conflict {
  return { kind: "conflict", cause, certain };
}

const CAUSES: Record<RealObjectNeed, string> = {
  private: "it uses #private state",
  identity: "it looks up state by `this`, as in a WeakMap",
  builtin: "it uses a built-in's internal state",
};

export function conflictError(
  key: Key,
  need: RealObjectNeed,
  { cause }: Conflict,
  obstacle?: string,
): TypeError {
  return new TypeError(
    `Cannot use ${quote(key)} through this view: ${
      CAUSES[need]
    }, so it must run on the real object, where it ${cause}.${
      whyNoCopy(obstacle)
    } List ${
      quote(key)
    } in unproxiedMethods to run it without the overrides, or override it too.`,
  );
}

export function whyNoCopy(obstacle: string | undefined): string {
  return obstacle ? ` A copy cannot run on the view instead: ${obstacle}` : "";
}

export const NOTIFIES = "shows `this` to a listener or a subscriber";

/**
 * An indirect way in which the code may miss an override, as in `assigns "url"`.
 * It may as well miss none, so this never makes a member fail.
 */
function indirectCause(
  view: RoutingView,
  effects: Effects,
): string | undefined {
  const { family, real } = view;
  if (!family.isActive) return undefined;
  const overrides = view.currentOverrides();
  for (const key of effects.writes) {
    if (overrides.has(key)) return `assigns ${quote(key)}`;
  }
  if (effects.notifies) return NOTIFIES;
  if (effects.escapes) return "passes `this` on";

  const leadsBack = (value: unknown) => family.leadsBack(value, real);
  const through = (key: Key) => `reaches the target through ${quote(key)}`;
  const key = keyToPart(view, effects);
  if (key !== undefined) return through(key);
  for (const name of effects.fields) {
    const held = heldPrivately(real, name);
    if (held ? held.some(leadsBack) : view.isPart) return through(name);
  }
  return effects.looksUp && heldInTables(real).some(leadsBack)
    ? "reaches the target through state in a WeakMap"
    : undefined;
}

/** A public member that the code reads, and whose value leads back to the target. */
export function keyToPart(
  { family, real }: RoutingView,
  { reads }: Effects,
): Key | undefined {
  return [...reads].find((key) => {
    const member = findMember(real, key);
    return member?.holder === real &&
      family.leadsBack(member.descriptor.value, real);
  });
}
