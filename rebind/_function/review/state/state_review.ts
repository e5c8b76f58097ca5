// Looks for memos, unless the last rebinding of the same function found none and
// nothing that its trace read has changed since.
import { sourceOf } from "../../../../_internal/function_text.ts";
import {
  entryOf,
  isObject,
  isSameList,
} from "../../../../_internal/objects.ts";
import type { Step } from "../../../../_internal/syntax/flow.ts";
import { BUILT_INS, GLOBAL_OBJECT } from "../../../_keys/standard_globals.ts";
import type { Draft } from "../../bind/draft.ts";
import { variableIn } from "../../graph/original_values.ts";
import { OutsideCode } from "../outside_code.ts";
import { readMember } from "./locations.ts";
import { type Memo, memosIn } from "./memos.ts";
import { StateTrace } from "./state_trace.ts";

export interface StateReview {
  readonly memos: readonly Memo[];
  /** Whether the code writes the variable `name`, which holds `value`, or anything in it. */
  changes(name: string, value: unknown): boolean;
}

type Members = readonly [holder: object, step: Step][];

/** A review with no memos, and what it depends on. It keeps no stand-in alive. */
interface QuietReview extends StateReview {
  readonly members: Members;
  /** The inputs of the root, and what the members held. */
  readonly own: readonly unknown[];
  /** The inputs of the other functions. */
  readonly others: readonly unknown[];
}

const NO_STATE: StateReview = { memos: [], changes: () => false };

/** By the root. For code that has no state, it has the keys that were replaced. */
const quietReviews = new WeakMap<object, QuietReview | string>();
const tokens = new WeakMap<object, object>();

/** `drafts` are the functions that the changes apply to, the root first. */
export function reviewState(
  drafts: readonly Draft[],
  unchanged: readonly Draft[],
  outside: OutsideCode,
): StateReview {
  if (drafts.every(({ touched }) => touched.size === 0)) return NO_STATE;
  const all = [...drafts, ...unchanged], [root] = all;
  if (!all.some(mayKeepState)) {
    if (isUnedited(root)) quietReviews.set(root.fn, replacedIn(root));
    return NO_STATE;
  }
  const others = all.slice(1).flatMap(inputsOf);
  const known = quietReviews.get(root.fn);
  const isKnown = typeof known === "object" &&
    isSameList(known.others, others) &&
    isSameList(known.own, ownInputsOf(root, known.members, outside));
  if (isKnown) return known;

  const trace = new StateTrace(drafts, outside);
  const review = { memos: memosIn(trace), changes: changeTest(trace) };
  if (review.memos.length > 0) quietReviews.delete(root.fn);
  else {
    const members = membersReadBy(trace);
    const own = ownInputsOf(root, members, outside);
    quietReviews.set(root.fn, { ...review, members, own, others });
  }
  return review;
}

/** Whether a plain copy needs no review, given that it calls the same code as the last one. */
export function isStillQuiet(root: Draft): boolean {
  const known = isUnedited(root) &&
    quietReviews.get(root.fn);
  if (typeof known !== "object") return known === replacedIn(root);
  const own = ownInputsOf(root, known.members, new OutsideCode(root));
  return isSameList(known.own, own);
}

function isUnedited({ free, origin }: Draft): boolean {
  return free === origin.shape.free;
}

function replacedIn({ touched }: Draft): string {
  return [...touched].join();
}

/** Whether `draft` has any variable in which a memo could be. It is a quick first test. */
function mayKeepState(draft: Draft): boolean {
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

function membersReadBy({ locations }: StateTrace): Members {
  return locations.flatMap(({ parent, step }) =>
    (parent?.values ?? []).filter(isObject)
      .map((holder): Members[number] => [holder, step!])
  );
}

function ownInputsOf(
  root: Draft,
  members: Members,
  outside: OutsideCode,
): unknown[] {
  const held = members.flatMap(([holder, step]) => {
    const { values, getters } = readMember(holder, step, outside);
    return [step, ...values, ...getters];
  });
  return [...inputsOf(root), ...held.map(tokenOf)];
}

/** All that a trace takes from one function: its code, its keys and its variables. */
function inputsOf(draft: Draft): unknown[] {
  const { free, slots, touched, options: { thisArg } } = draft;
  // Functions of one text share `free`, as a stand-in that is new each time does.
  const inputs = [free, thisArg, ...touched];
  for (const [path, { bound, cell }] of slots) {
    inputs.push(path, bound || cell.value);
  }
  for (const name of free.keys()) {
    if (!slots.has(name)) inputs.push(variableIn(draft, name)?.value);
  }
  return inputs.map(tokenOf);
}

function changeTest({ locations }: StateTrace): StateReview["changes"] {
  const changed = new Map<string, Set<unknown>>();
  for (const location of locations) {
    const { parent, writes, variable, values } = location;
    if (parent || (writes.length === 0 && !location.hasChangedContent())) {
      continue;
    }
    entryOf(changed, variable.path.at(-1)!, () => new Set()).add(
      tokenOf(values[0]),
    );
  }
  return (name, value) => changed.get(name)?.has(tokenOf(value)) ?? false;
}

/** Stands for `value` in a comparison, and does not keep it alive. */
function tokenOf(value: unknown): unknown {
  return isObject(value) ? entryOf(tokens, value, () => ({})) : value;
}
