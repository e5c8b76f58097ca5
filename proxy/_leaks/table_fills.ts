// Finds what a function fills: it looks in a place, and stores there. Such a value
// is a remembered result, which each view can have for itself. One that is only
// added may be work that code on the real object waits for.
import { sourceOf } from "../../_internal/function_text.ts";
import { entryOf } from "../../_internal/objects.ts";
import { Recent } from "../../_internal/recent.ts";
import {
  ANY,
  type Flow,
  type PathUse,
  type Step,
} from "../../_internal/syntax/flow.ts";
import {
  isPrimitive,
  isThis,
  type Node,
  variableOf,
} from "../../_internal/syntax/tree.ts";
import { guardsOf } from "../../_internal/syntax/guards.ts";
import { isDropped, type Value } from "../../_internal/syntax/uses.ts";
import { flowIn } from "../_analysis/facts.ts";
import type { Key, Method } from "../_analysis/members.ts";

export interface Fills {
  /** The members of `this` that it fills, as in `this.x ??= make()`. */
  readonly slots: Set<Key>;
  /** The variables that name such members, as in `this[name] ??= make()`. */
  readonly slotNames: Set<string>;
  /** The members of `this` under which it fills a table. */
  readonly tables: Set<Key>;
  /** The outer variables under which it does. */
  readonly variables: Set<string>;
  /** The outer variables that it fills themselves, as in `made ??= make()`. */
  readonly assigned: Set<string>;
  /** The members that it fills of outer variables, or of `this.constructor`. */
  readonly members: [holder: string, key: string][];
  /** Those variables and members that each call assigns anew, as in `current = this`. */
  readonly reset: Set<string>;
  /** The members of `this` from which it takes something, and does not only add to. */
  readonly consulted: Set<Key>;
  /** The paths from `this` to the objects that it may add to. */
  readonly changed: (readonly Step[])[];
}

/** These take no entry out of a collection. */
const SIZES: readonly unknown[] = ["length", "size"];
const IDLE_USES = ["delete", "drop", "branch", "test"];

/** Each instance has closures of its own, so the answers are kept by text. */
const known = new Recent<Fills>(1000);

export function fillsOf(fn: Method): Fills {
  const source = sourceOf(fn) ?? "";
  return known.get(source, () => {
    const fills: Fills = {
      slots: new Set(),
      slotNames: new Set(),
      tables: new Set(),
      variables: new Set(),
      assigned: new Set(),
      members: [],
      reset: new Set(),
      consulted: new Set(),
      changed: [],
    };
    const flow = flowIn(fn);
    if (flow) addFills(fills, flow);
    return fills;
  });
}

export function pathsFromThis(flow: Flow): PathUse[] {
  return flow.survey.specials.filter(({ node }) => isThis(node))
    .flatMap((site) => flow.pathsFrom(site));
}

function addFills(fills: Fills, flow: Flow): void {
  const ofThis = pathsFromThis(flow);
  for (const { steps: [key, ...rest], keys, value } of filling(ofThis)) {
    if (key === "constructor") {
      noteReset(fills, [key, ...rest], value);
      addMember(fills, key, rest);
    }
    const name = key === ANY && variableOf(keys[0]);
    if (rest.length > 0) fills.tables.add(key);
    else if (name) fills.slotNames.add(name);
    else if (key !== ANY) fills.slots.add(key);
  }
  for (const { steps } of ofThis.filter(takesValue)) {
    fills.consulted.add(steps[0]);
  }
  for (const { steps } of ofThis.filter(mayAdd)) {
    if (steps.length > 1) fills.changed.push(steps.slice(0, -1));
  }
  const byName = new Map<string, PathUse[]>();
  for (const site of flow.survey.names) {
    if (!flow.isFree(site.node)) continue;
    entryOf(byName, site.node.name, () => []).push(...flow.pathsFrom(site));
  }
  for (const [name, paths] of byName) {
    for (const { steps, value } of filling(paths)) {
      noteReset(fills, [name, ...steps], value);
      (steps.length > 0 ? fills.variables : fills.assigned).add(name);
      addMember(fills, name, steps);
      // The variable may be a closure's name for `this`.
      if (steps.length > 1) fills.tables.add(steps[0]);
    }
  }
}

function mayAdd({ use }: PathUse): boolean {
  return use.kind === "write" || (use.kind === "call" && isDropped(use.result));
}

function takesValue(path: PathUse): boolean {
  const { steps, use } = path;
  return steps.length > 0 && !mayAdd(path) && !SIZES.includes(steps.at(-1)) &&
    !IDLE_USES.includes(use.kind);
}

const guardedLists = new Recent<Key[]>(1000);

/** The members that `fn` looks in, and adds to only at times, as in `if (!this.all.length)`. */
export function guardedListsOf(fn: Method): Key[] {
  return guardedLists.get(sourceOf(fn) ?? "", () => {
    const flow = flowIn(fn);
    const paths = flow ? pathsFromThis(flow) : [];
    const isLookedIn = (key: Step) =>
      paths.some((path) =>
        path.steps[0] === key && path.steps.length > 1 && !mayAdd(path)
      );
    return paths.filter((path) =>
      mayAdd(path) && isLookedIn(path.steps[0]) &&
      guardsOf(path.value).length > 0
    ).map(({ steps }) => steps[0]);
  });
}

function addMember(fills: Fills, holder: string, steps: readonly Step[]): void {
  const [key, deeper] = steps;
  if (typeof key === "string" && !deeper) fills.members.push([holder, key]);
}

function noteReset(fills: Fills, path: Step[], target: Value): void {
  if (guardsOf(target.parent!).length === 0) {
    fills.reset.add(path.map(String).join("."));
  }
}

/** The stores among `paths` whose place another of them looks in. */
export function filling(paths: readonly PathUse[]): PathUse[] {
  const isLookedIn = (place: readonly Step[]) =>
    paths.some(({ steps, use }) =>
      use.kind !== "write" && use.kind !== "delete" && use.kind !== "drop" &&
      place.every((step, i) => step === steps[i])
    );
  return paths.filter(({ steps, use }) =>
    use.kind === "write"
      ? (steps.length > 0 || mayBeObject(use.value)) && isLookedIn(steps)
      : use.kind === "call" && steps.at(-1) === "set" &&
        isLookedIn([...steps.slice(0, -1), "get"])
  );
}

/** A counter or a flag is not worth a question to the inspector. */
function mayBeObject(value: Node | undefined): boolean {
  return value !== undefined && !isPrimitive(value);
}
