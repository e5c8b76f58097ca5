// Finds what a function fills: it looks in a place, and stores there. Such a value
// is a remembered result, which each view can have for itself. One that is only
// added may be work that code on the real object waits for.
import { entryOf } from "../../_internal/objects.ts";
import {
  ANY,
  type Flow,
  type PathUse,
  type Step,
} from "../../_internal/syntax/flow.ts";
import { guardsOf } from "../../_internal/syntax/guards.ts";
import {
  isPrimitive,
  isThis,
  type Node,
  variableOf,
} from "../../_internal/syntax/tree.ts";
import { isDropped, type Value } from "../../_internal/syntax/uses.ts";
import { perText } from "./facts.ts";
import type { Key } from "./members.ts";

interface Fills {
  /** The members of `this` that it fills, as in `this.x ??= make()`. */
  readonly slots: Set<Key>;
  /** The variables that name such members, as in `this[name] ??= make()`. */
  readonly slotNames: Set<string>;
  /** The members of `this` under which it fills a table. */
  readonly tables: Set<Key>;
  /** What it fills outside its object. */
  readonly outer: OuterFill[];
  /** The members of `this` from which it takes something, and does not only add to. */
  readonly consulted: Set<Key>;
  /** The paths from `this` to the objects that it may add to. */
  readonly changed: (readonly Step[])[];
}

/** As in `made ??= make()`, `cache[key] ??= make()` and `this.constructor.one ??= make()`. */
export interface OuterFill {
  /** An outer variable, or `"constructor"` for `this.constructor`. */
  readonly name: string;
  /** The path from there to the place that is filled. */
  readonly steps: readonly Step[];
  /** Each call assigns the place anew, as in `current = this`. */
  readonly isReset: boolean;
}

/** These take no entry out of a collection. */
const SIZES: readonly unknown[] = ["length", "size"];
const IDLE_USES = ["delete", "drop", "branch", "test"];

export const fillsOf = perText(({ flow }) => fillsIn(flow), noFills());

function noFills(): Fills {
  return {
    slots: new Set(),
    slotNames: new Set(),
    tables: new Set(),
    outer: [],
    consulted: new Set(),
    changed: [],
  };
}

export function pathsFromThis(flow: Flow): PathUse[] {
  return flow.survey.specials.filter(({ node }) => isThis(node))
    .flatMap((site) => flow.pathsFrom(site));
}

function fillsIn(flow: Flow): Fills {
  const fills = noFills();
  const ofThis = pathsFromThis(flow);
  for (const { steps: [key, ...rest], keys, value } of filling(ofThis)) {
    const name = key === ANY && variableOf(keys[0]);
    if (rest.length > 0) fills.tables.add(key);
    else if (name) fills.slotNames.add(name);
    else if (key !== ANY) fills.slots.add(key);
    if (key === "constructor" && rest.length > 0) {
      fills.outer.push(outerFill(key, rest, value));
    }
  }
  for (const path of ofThis) {
    const { steps } = path;
    if (takesValue(path)) fills.consulted.add(steps[0]);
    if (mayAdd(path) && steps.length > 1) {
      fills.changed.push(steps.slice(0, -1));
    }
  }
  const byName = new Map<string, PathUse[]>();
  for (const site of flow.survey.names) {
    if (!flow.isFree(site.node)) continue;
    entryOf(byName, site.node.name, () => []).push(...flow.pathsFrom(site));
  }
  for (const [name, paths] of byName) {
    for (const { steps, value } of filling(paths)) {
      fills.outer.push(outerFill(name, steps, value));
      // The variable may be a closure's name for `this`.
      if (steps.length > 1) fills.tables.add(steps[0]);
    }
  }
  return fills;
}

function outerFill(name: string, steps: readonly Step[], place: Value) {
  return { name, steps, isReset: guardsOf(place.parent!).length === 0 };
}

function mayAdd({ use }: PathUse): boolean {
  return use.kind === "write" || (use.kind === "call" && isDropped(use.result));
}

function takesValue(path: PathUse): boolean {
  const { steps, use } = path;
  return steps.length > 0 && !mayAdd(path) && !SIZES.includes(steps.at(-1)) &&
    !IDLE_USES.includes(use.kind);
}

/** The members that a function looks in, and adds to only at times, as in `if (!this.all.length)`. */
export const guardedListsOf = perText<Key[]>(({ flow }) => {
  const paths = pathsFromThis(flow);
  const isLookedIn = (key: Step) =>
    paths.some((path) =>
      path.steps[0] === key && path.steps.length > 1 && !mayAdd(path)
    );
  return paths.filter((path) =>
    mayAdd(path) && isLookedIn(path.steps[0]) && guardsOf(path.value).length > 0
  ).map(({ steps }) => steps[0]);
}, []);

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
