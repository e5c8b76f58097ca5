// Finds the slots, across a graph, that stand for one and the same variable.
import { entryOf } from "../../../_internal/objects.ts";
import { assigns, type Draft, type Slot } from "../bind/draft.ts";
import { lookUp, peek } from "../bind/variables.ts";
import { type Identities, type Identity, isSameRun } from "./identity.ts";

/** One function's use of a variable. */
export interface SlotUse {
  readonly draft: Draft;
  readonly path: string;
  readonly slot: Slot;
  readonly written: boolean;
}

/** The uses of one variable. */
export interface Group {
  /** The name that the variable was declared under. */
  readonly name: string;
  readonly uses: SlotUse[];
}

export interface Sharing {
  readonly groups: readonly Group[];
  /** Pairs that may or may not be one variable, which at least one of them assigns. */
  readonly unclearPairs: readonly (readonly [SlotUse, SlotUse])[];
}

type TracedGroup = Group & { readonly identity: Identity };

/**
 * Only variables that are assigned matter, and only slots that held the same
 * value before the rebinding can be the same variable.
 */
export function sharingOf(
  drafts: readonly Draft[],
  identities: Identities,
): Sharing {
  const byValue = new Map<unknown, SlotUse[]>();
  for (const draft of drafts) {
    for (const [path, slot] of draft.slots) {
      const value = draft.touched.has(path)
        ? valueBefore(draft, path)
        : slot.cell.value;
      const written = assigns(draft, path);
      entryOf(byValue, value, () => []).push({ draft, path, slot, written });
    }
  }
  const groups: Group[] = [];
  const unclearPairs: [SlotUse, SlotUse][] = [];
  for (const uses of byValue.values()) {
    if (uses.length < 2 || !uses.some(({ written }) => written)) {
      continue;
    }
    const traced = group(uses, identities, unclearPairs);
    for (const found of traced) groups.push(found);
    noteUntraced(traced, unclearPairs);
  }
  return { groups, unclearPairs };
}

/** The value that `path` has for the function itself. */
function valueBefore(draft: Draft, path: string): unknown {
  const earlier = draft.past?.slots.get(path);
  if (earlier) return earlier.cell.value;
  const segments = path.split(".");
  // A global is never another name for a variable.
  if (segments.length === 1 && lookUp(draft, path) === "global") return GLOBAL;
  return peek({ ...draft, slots: new Map() }, segments)?.value;
}

const GLOBAL = Symbol();

function isWritten({ uses }: Group): boolean {
  return uses.some(({ written }) => written);
}

function group(
  uses: readonly SlotUse[],
  identities: Identities,
  unclearPairs: [SlotUse, SlotUse][],
): TracedGroup[] {
  const byOwner = new Map<unknown, Map<string, TracedGroup[]>>();
  const groups: TracedGroup[] = [];
  const unsure: [TracedGroup, TracedGroup][] = [];
  for (const use of uses) {
    const identity = identities.of(use.draft, use.path.split("."));
    const { owner, name } = identity.kind === "untraced"
      ? { owner: use, name: "" }
      : identity;
    const runs = entryOf(
      entryOf(byOwner, owner, () => new Map()),
      name,
      () => [],
    );
    const verdicts = runs.map((run) =>
      identity.kind === "repeated" && run.identity.kind === "repeated"
        ? isSameRun(identity, run.identity)
        : true
    );
    let found = runs[verdicts.indexOf(true)];
    if (!found) {
      found = { name, identity, uses: [] };
      runs.forEach((run, i) =>
        verdicts[i] === undefined && unsure.push([run, found])
      );
      runs.push(found);
      groups.push(found);
    }
    found.uses.push(use);
  }
  for (const [a, b] of unsure) {
    if (isWritten(a) || isWritten(b)) {
      unclearPairs.push([a.uses[0], b.uses[0]]);
    }
  }
  return groups;
}

/** An import that cannot be traced may be any exported variable with its value. */
function noteUntraced(
  groups: readonly TracedGroup[],
  unclearPairs: [SlotUse, SlotUse][],
): void {
  const untraced = groups.filter(({ identity }) =>
    identity.kind === "untraced"
  );
  for (const other of untraced.length > 0 ? groups : []) {
    const { identity, uses } = other;
    if (
      identity.kind !== "unique" || !identity.importable || !isWritten(other)
    ) continue;
    for (const unknown of untraced) {
      unclearPairs.push([uses[0], unknown.uses[0]]);
    }
  }
}
