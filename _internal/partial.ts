// Tells the user of a result that may differ from the one that was asked for.
import { Refusal } from "./errors.ts";
import { oneOf, type Rule } from "./options.ts";
import { Recent } from "./recent.ts";

/**
 * How the library says that a result may differ from the real change: one
 * `console.warn` for each place, a `TypeError`, or not at all.
 */
export type PartialMode = "warn" | "error" | "allow";

export const PARTIAL: Rule = oneOf("warn", "error", "allow");

/** A place that was warned of before this many others may be warned of again. */
const MAX_PLACES = 10_000;

const warned = new Recent<void>(MAX_PLACES);

/** Something that a result misses. */
export interface Gap {
  /** Names the key and the code that it misses, without a full stop. */
  readonly reason: string;
  readonly remedy: string;
  /** What tells this place from others. By default, the action and the reason. */
  readonly id?: string;
  /** Whether the result may well be right, so that no program is stopped for it. */
  readonly onlyWarns?: boolean;
}

/** `action` continues "Cannot", as in `fully rebind "run"`. */
export function reportPartial(
  mode: PartialMode | undefined,
  action: string,
  { reason, remedy, onlyWarns, id = `${action}: ${reason}` }: Gap,
): void {
  if (mode === "allow") return;
  const refusal = new Refusal(reason, remedy);
  if (mode === "error" && !onlyWarns) throw refusal.toError(action);
  warned.get(id, () =>
    console.warn(
      `@rebind/reuse: Cannot ${action}: ${refusal.message} Pass partial: "allow" to accept this.`,
    ));
}
