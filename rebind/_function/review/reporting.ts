// Words what a copy misses, and reports it as the `partial` option asks.
import { labelOf } from "../../../_internal/errors.ts";
import { type Gap, reportPartial } from "../../../_internal/partial.ts";
import type { Draft } from "../bind/draft.ts";

export const USE_MODULE =
  "Use rebindModule(), which runs the module again with the bindings.";

/** The most reasons that one error gives. */
const MAX_REASONS = 5;

export interface Finding extends Gap {
  /** The function whose source shows it. */
  readonly place: Draft;
  /** The key that it is about, if it is about one. */
  readonly key?: string;
  /** Whether the user's predicate asked for it, so that it is no surprise. */
  readonly declined?: boolean;
}

/** `a; b; c; and 2 more`. */
export function reasonsOf(findings: readonly Finding[]): string {
  const all = [...new Set(findings.map(({ reason }) => reason))];
  const more = all.length - MAX_REASONS;
  return all.slice(0, MAX_REASONS).join("; ") +
    (more > 0 ? `; and ${more} more` : "");
}

export function report(root: Draft, all: readonly Finding[]): void {
  const findings = all.filter(({ declined }) => !declined);
  if (findings.length === 0) return;
  const { partial } = root.options;
  const action = `fully rebind ${labelOf(root.fn)}`;
  const errors = findings.filter(({ onlyWarns }) => !onlyWarns);
  if (partial === "error" && errors.length > 0) {
    const { remedy } = errors[0];
    return reportPartial(partial, action, {
      reason: reasonsOf(errors),
      remedy,
    });
  }
  if (partial === "allow") return;
  for (const finding of findings) {
    const id = `${positionOf(root)} ${
      positionOf(finding.place)
    } ${finding.reason}`;
    reportPartial("warn", action, { ...finding, id });
  }
}

/** What tells a function from others of its name, but not from its own closures. */
function positionOf(draft: Draft): string {
  const { source } = draft.origin;
  const script = draft.options.scope ? "" : draft.place()?.scriptId;
  return `${script}:${source.length}:${source.slice(0, 100)}`;
}
