// Reads what the original of a draft sees, without running the program's code.
import { valueIn } from "../../../_internal/heap/captured.ts";
import {
  isProxy,
  keysOf,
  sizeOf,
  UNINITIALISED,
} from "../../../_internal/heap/data.ts";
import { dataAt } from "../../../_internal/heap/export_getters.ts";
import { scopeWith } from "../../../_internal/inspector/closures.ts";
import { isPlain } from "../../../_internal/objects.ts";
import type { Cell } from "../../_keys/key_tree.ts";
import type { Draft } from "../bind/draft.ts";
import { lookUp } from "../bind/variables.ts";

/** What the original sees as the variable `name`. It reads no script. */
export function variableIn(draft: Draft, name: string): Cell | undefined {
  if (draft.options.scope) {
    const found = lookUp(draft, name);
    return typeof found === "object" ? found : undefined;
  }
  const snapshot = scopeWith(draft.place(), name);
  const value = snapshot ? valueIn(snapshot, name) : UNINITIALISED;
  return value === UNINITIALISED ? undefined : { value };
}

/** The data at `path` for the function itself. A module may be a proxy, but has slots. */
export function dataIn(draft: Draft, path: readonly string[]): unknown {
  const member = draft.slots.get(path.slice(0, 2).join("."));
  return member && !member.bound && path.length > 1
    ? dataAt(member.cell.value, path.slice(2))
    : dataAt(variableIn(draft, path[0])?.value, path.slice(1));
}

/** Whether `value` is more than what a variable or a cache starts as. */
export function isFilled(value: unknown): boolean {
  if (typeof value === "number") return value !== 0 && Number.isFinite(value);
  if (typeof value !== "object" || !value || isProxy(value)) return !!value;
  const size = sizeOf(value) ?? dataAt(value, ["size"]);
  if (typeof size === "number") return size > 0;
  return !isPlain(value) || keysOf(value, 1).length > 0;
}
