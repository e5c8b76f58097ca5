// Finds the slots, across a graph, that stand for one and the same variable.
import { entryOf } from "../../../_internal/objects.ts";
import { assigns, type Draft, type Slot } from "../bind/draft.ts";
import { lookUp, peek } from "../bind/variables.ts";
import { type Identities, type Identity, isSameRun } from "./identity.ts";

/** One function's use of a variable. */
export interface Holding {
  readonly draft: Draft;
  readonly path: string;
  readonly slot: Slot;
  readonly written: boolean;
}

/** The uses of one variable. */
export interface Group {
  /** The name that the variable was declared under. */
  readonly name: string;
  readonly holdings: Holding[];
}

export interface Sharing {
  readonly groups: readonly Group[];
  /** Pairs that may or may not be one variable, which at least one of them assigns. */
  readonly doubts: readonly (readonly [Holding, Holding])[];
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
  const byValue = new Map<unknown, Holding[]>();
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
  const doubts: [Holding, Holding][] = [];
  for (const holdings of byValue.values()) {
    if (holdings.length < 2 || !holdings.some(({ written }) => written)) {
      continue;
    }
    const traced = group(holdings, identities, doubts);
    for (const found of traced) groups.push(found);
    doubtUntraced(traced, doubts);
  }
  return { groups, doubts };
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

function isWritten({ holdings }: Group): boolean {
  return holdings.some(({ written }) => written);
}

function group(
  holdings: readonly Holding[],
  identities: Identities,
  doubts: [Holding, Holding][],
): TracedGroup[] {
  const byOwner = new Map<unknown, Map<string, TracedGroup[]>>();
  const groups: TracedGroup[] = [];
  const unsure: [TracedGroup, TracedGroup][] = [];
  for (const holding of holdings) {
    const identity = identities.of(holding.draft, holding.path.split("."));
    const { owner, name } = identity.kind === "untraced"
      ? { owner: holding, name: "" }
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
      found = { name, identity, holdings: [] };
      runs.forEach((run, i) =>
        verdicts[i] === undefined && unsure.push([run, found])
      );
      runs.push(found);
      groups.push(found);
    }
    found.holdings.push(holding);
  }
  for (const [a, b] of unsure) {
    if (isWritten(a) || isWritten(b)) {
      doubts.push([a.holdings[0], b.holdings[0]]);
    }
  }
  return groups;
}

/** An import that cannot be traced may be any exported variable with its value. */
function doubtUntraced(
  groups: readonly TracedGroup[],
  doubts: [Holding, Holding][],
): void {
  const untraced = groups.filter(({ identity }) =>
    identity.kind === "untraced"
  );
  for (const other of untraced.length > 0 ? groups : []) {
    const { identity, holdings } = other;
    if (
      identity.kind !== "unique" || !identity.importable || !isWritten(other)
    ) continue;
    for (const unknown of untraced) {
      doubts.push([holdings[0], unknown.holdings[0]]);
    }
  }
}
