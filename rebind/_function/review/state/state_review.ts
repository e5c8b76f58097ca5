// Looks for memos, unless the last rebinding of the same function found none and
// nothing that its trace read has changed since.
import { entryOf, isObject } from "../../../../_internal/objects.ts";
import type { Step } from "../../../../_internal/syntax/flow.ts";
import type { Draft } from "../../bind/draft.ts";
import { variableIn } from "../../graph/original_values.ts";
import type { OutsideCode } from "../outside_code.ts";
import { readMember } from "./locations.ts";
import { type Memo, memosIn } from "./memos.ts";
import { StateTrace } from "./state_trace.ts";
import { mayKeepState } from "./trace_starts.ts";

export interface StateReview {
  readonly memos: readonly Memo[];
  /** Whether the code writes the variable `name`, which holds `value`, or anything in it. */
  changes(name: string, value: unknown): boolean;
}

/** A review with no memos, and what it depends on. It keeps no object of the program's alive. */
interface QuietReview extends StateReview {
  readonly members: readonly [holder: WeakRef<object>, step: Step][];
  readonly inputs: readonly unknown[];
}

const NO_STATE: StateReview = { memos: [], changes: () => false };

const quietReviews = new WeakMap<object, QuietReview>();
const tokens = new WeakMap<object, object>();

/** `drafts` are the functions that the changes apply to, the root first. */
export function reviewState(
  drafts: readonly Draft[],
  unchanged: readonly Draft[],
  outside: OutsideCode,
): StateReview {
  const all = [...drafts, ...unchanged];
  const hasKey = drafts.some(({ touched }) => touched.size > 0);
  if (!hasKey || !all.some(mayKeepState)) return NO_STATE;

  const inputsWith = (members: QuietReview["members"]) =>
    [
      ...all.flatMap(inputsOf),
      ...members.flatMap(([holder, step]) => {
        const { values, getters } = readMember(
          holder.deref() ?? {},
          step,
          outside,
        );
        return [step, ...values, ...getters];
      }),
    ].map(tokenOf);
  const [{ fn }] = drafts;
  const known = quietReviews.get(fn);
  if (known && isSameList(known.inputs, inputsWith(known.members))) {
    return known;
  }

  const trace = new StateTrace(drafts, outside);
  const review = { memos: memosIn(trace), changes: changeTest(trace) };
  if (review.memos.length === 0) {
    const members = trace.locations.flatMap(({ parent, step }) =>
      (parent?.values ?? []).filter(isObject)
        .map((holder): [WeakRef<object>, Step] => [new WeakRef(holder), step!])
    );
    quietReviews.set(fn, { ...review, members, inputs: inputsWith(members) });
  }
  return review;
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
  return inputs;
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

function isSameList(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, i) => Object.is(item, b[i]));
}
