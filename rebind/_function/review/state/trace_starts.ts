// What a function's free names are to a trace of state: a key, a variable to
// follow, or neither.
import { sourceOf } from "../../../../_internal/function_text.ts";
import { usesThis } from "../../../../_internal/functions/shape.ts";
import type { Reference } from "../../../../_internal/syntax/references.ts";
import { BUILT_INS, GLOBAL_OBJECT } from "../../../_keys/standard_globals.ts";
import { howUsed } from "../../bind/bindings.ts";
import type { Draft } from "../../bind/draft.ts";
import { realmFor } from "../../bind/variables.ts";
import { variableIn } from "../../graph/original_values.ts";

/** Whether `draft` has any variable in which a memo could be. It is a quick first test. */
export function mayKeepState(draft: Draft): boolean {
  if (draft.shape.kind === "class" || draft.options.thisArg) return true;
  for (const [name, references] of draft.free) {
    const slot = draft.slots.get(name);
    if (slot?.bound) continue;
    if (!slot && GLOBAL_OBJECT.includes(name)) return true;
    if (!slot && BUILT_INS.has(name)) continue;
    const value = (slot?.cell ?? variableIn(draft, name))?.value;
    if (typeof value === "object" && value !== null) return true;
    const mayChange = references.some(({ use, path }) =>
      use === "write" || path.length > 2 ||
      (typeof value === "function" && path.length > 1)
    );
    if (mayChange || (typeof value === "function" && !sourceOf(value))) {
      return true;
    }
  }
  return false;
}

/** The path of the replaced slot that `reference` reads, or passes on inside an object. */
export function keyUsedBy(
  copy: Draft,
  reference: Reference,
): string | undefined {
  for (const path of copy.touched) {
    const segments = path.split(".");
    const isUsed = copy.slots.get(path)?.bound &&
      segments[0] === reference.path[0] && howUsed(copy, reference, segments);
    if (isUsed) return path;
  }
}

/** The variable that `reference` starts with, and how many segments name it. */
export function variableFor(
  { slots }: Draft,
  draft: Draft,
  { path }: Reference,
): { length: number; value: unknown } | undefined {
  for (let length = Math.min(path.length, 2); length > 0; length--) {
    const slot = slots.get(path.slice(0, length).join("."));
    // A slot for a method would hide the object that it is called on.
    const isMethod = length > 1 && typeof slot?.cell.value === "function" &&
      usesThis(slot.cell.value) && slots.has(path[0]);
    if (slot && !isMethod) return { length, value: slot.cell.value };
  }
  const [name] = path;
  if (name === draft.shape.ownName?.name) return { length: 1, value: draft.fn };
  if (GLOBAL_OBJECT.includes(name)) {
    return { length: 1, value: realmFor(draft).global };
  }
  const found = BUILT_INS.has(name) ? undefined : variableIn(draft, name);
  return found && { length: 1, value: found.value };
}
