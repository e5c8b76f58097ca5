// Turns drafts into copies that call one another instead of the originals.
import { labelOf, Refusal } from "../../../_internal/errors.ts";
import { type Draft, remember, touch } from "../bind/draft.ts";
import type { AnyFunction } from "../../types.ts";
import { evaluate } from "./evaluate.ts";
import { planOf } from "./plan.ts";
import type { PrivateAccess } from "./private_reads.ts";
import { copyProperties } from "./properties.ts";

/** Copies all of `drafts`, and returns the copy of the first. */
export function copyAll(
  drafts: readonly Draft[],
  access?: PrivateAccess,
): AnyFunction {
  const [root] = drafts;
  const copied = new Set<unknown>(drafts.map(({ fn }) => fn));
  const copies = new Map<unknown, AnyFunction>();
  const link = () => {
    for (const { slots } of drafts) {
      for (const { bound, cell } of slots.values()) {
        const copy = !bound && copies.get(cell.value);
        if (copy) cell.value = copy;
      }
    }
  };
  // A property may hold a function that has yet to be copied.
  const unfinished: (() => void)[] = [];
  const finish = () => {
    for (const step of unfinished.splice(0)) step();
    link();
  };
  const copy = (draft: Draft) => {
    for (const [path, { bound, cell }] of draft.slots) {
      if (!bound && copied.has(cell.value)) touch(draft, path);
    }
    const plan = planOf(draft, copied, access);
    // A class's definition can call the others at once.
    if (draft.shape.kind === "class") finish();
    const made = evaluate(draft, plan);
    remember(made, draft);
    copies.set(draft.fn, made);
    unfinished.push(() => copyProperties(draft, made, plan.length, copies));
  };

  for (const draft of drafts.slice(1)) inReached(draft.fn, () => copy(draft));
  copy(root);
  finish();
  return copies.get(root.fn)!;
}

/** Runs `task`, and says which reached function a refusal is about. */
export function inReached<T>(fn: AnyFunction, task: () => T): T {
  try {
    return task();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw error.reworded(
      `it reaches ${labelOf(fn)}, which cannot be copied: ${error.reason}`,
      `${error.remedy} ` +
        "Options apply only to the first function, so rebind this one on its own and bind its name to the copy, or leave it out with a deep predicate.",
    );
  }
}
