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
import type { Key, Method } from "../_analysis/members.ts";
import { flowIn } from "../_core/source_facts.ts";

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
}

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
    };
    const flow = flowIn(fn);
    if (flow) addFills(fills, flow);
    return fills;
  });
}

function addFills(fills: Fills, flow: Flow): void {
  const { specials, names } = flow.survey;
  const ofThis = specials.filter(({ node }) => isThis(node))
    .flatMap((site) => flow.pathsFrom(site));
  for (const { steps: [key, ...rest], keys } of filling(ofThis)) {
    const name = key === ANY && variableOf(keys[0]);
    if (rest.length > 0) fills.tables.add(key);
    else if (name) fills.slotNames.add(name);
    else if (key !== ANY) fills.slots.add(key);
  }
  const byName = new Map<string, PathUse[]>();
  for (const site of names) {
    if (!flow.isFree(site.node)) continue;
    entryOf(byName, site.node.name, () => []).push(...flow.pathsFrom(site));
  }
  for (const [name, paths] of byName) {
    for (const { steps } of filling(paths)) {
      (steps.length > 0 ? fills.variables : fills.assigned).add(name);
      // The variable may be a closure's name for `this`.
      if (steps.length > 1) fills.tables.add(steps[0]);
    }
  }
}

/** The stores among `paths` whose place another of them looks in. */
function filling(paths: readonly PathUse[]): PathUse[] {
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
