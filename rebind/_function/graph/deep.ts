// The `deep` option: applies the changes to a whole call graph, and picks the
// functions that must be copied for that.
import { labelOf, quote, Refusal } from "../../../_internal/errors.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { pathsOf } from "../bind/bindings.ts";
import { type Draft, touch } from "../bind/draft.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import { peek, realmFor } from "../bind/variables.ts";
import { importKeysUsed } from "../emit/imports.ts";
import type { Identities } from "./identity.ts";
import { isModule } from "./namespaces.ts";
import { type Group, sharingOf, type SlotUse } from "./slot_groups.ts";
import { type Graph, valuesUsedBy } from "./call_graph.ts";

/**
 * As {@link pathsOf}, but a key also means the variable that was declared under
 * that name, however it is imported: as `ns.rate`, or as `rate as fee`. A
 * global's name also means the member of `globalThis`.
 */
export function deepMatcher(
  draft: Draft,
  identities: Identities,
): typeof pathsOf {
  const aliases = new Map<string, Set<string>>();
  for (const key of new Set([...draft.free.keys(), ...draft.slots.keys()])) {
    const path = key.split(".");
    if (path.length > 1 && !isModule(draft, path.slice(0, -1))) continue;
    for (const name of [path.at(-1)!, identities.declaredName(draft, path)]) {
      if (name !== undefined && name !== key) {
        entryOf(aliases, name, () => new Set()).add(key);
      }
    }
  }
  for (const holder of GLOBAL_OBJECT) {
    const references = draft.free.get(holder);
    if (
      !references || peek(draft, [holder])?.value !== realmFor(draft).global
    ) continue;
    for (const { path: [, name] } of references) {
      if (name) {
        entryOf(aliases, name, () => new Set()).add(`${holder}.${name}`);
      }
    }
  }
  return (_, key) => {
    const [name, ...members] = key.split(".");
    const keys = [...aliases.get(name) ?? []].map((alias) =>
      [alias, ...members].join(".")
    );
    // The aliases include each module that has the name, and the key means all of them.
    if (draft.free.has(name) || keys.length === 0) keys.push(key);
    return keys.flatMap((candidate) => pathsOf(draft, candidate));
  };
}

/** Joins the variables that the functions share, and returns those to copy, root first. */
export function draftsToCopy(
  { drafts, outsiders }: Graph,
  bindings: ReadonlyMap<string, unknown>,
  identities: Identities,
): Draft[] {
  const sharing = sharingOf([...drafts, ...outsiders], identities);
  const outside = new Set(outsiders);
  const isInside = ({ draft }: SlotUse) => !outside.has(draft);
  const shared = sharing.groups.map((group) =>
    stillJoined(group, bindings).filter(isInside)
  )
    .filter((uses) => uses.length > 1 && uses.some((h) => h.written));

  // A function needs a copy if one that it uses, or shares a variable with, does.
  const users = usersOf(drafts);
  const sharedUses = new Map<Draft, SlotUse[][]>();

  for (const uses of shared) {
    for (const { draft } of uses) {
      entryOf(sharedUses, draft, () => []).push(uses);
    }
  }
  const needed = new Set(
    drafts.filter((draft, index) =>
      index === 0 || draft.touched.size > 0 || draft.edited ||
      importKeysUsed(draft).length > 0
    ),
  );
  const joined = new Set<SlotUse[]>();
  for (const draft of needed) {
    for (const user of users.get(draft.fn) ?? []) needed.add(user);
    for (const uses of sharedUses.get(draft) ?? []) {
      if (joined.has(uses)) continue;
      joined.add(uses);
      for (const use of uses) needed.add(use.draft);
    }
  }

  for (const [a, b] of sharing.unclearPairs) {
    if (
      [a, b].every(isInside) && (needed.has(a.draft) || needed.has(b.draft))
    ) throw unclearSharing(a, b);
  }
  for (const { uses } of sharing.groups) {
    const outsider = uses.find((use) => !isInside(use));
    const copied = uses.find(({ draft, slot }) =>
      needed.has(draft) && !slot.bound
    );
    // A helper that replaces itself on its first call does the same in each copy.
    const changes = uses.some((h) =>
      h.written && h.path !== h.draft.shape.ownName?.name
    );
    if (outsider && copied && changes) throw splitVariable(copied, outsider);
  }
  for (const uses of joined) join(uses);
  return [...needed];
}

/** For each value, the functions that hold it in a variable or a property. */
function usersOf(drafts: readonly Draft[]): Map<unknown, Draft[]> {
  const users = new Map<unknown, Draft[]>();
  for (const draft of drafts) {
    for (const value of valuesUsedBy(draft)) {
      entryOf(users, value, () => []).push(draft);
    }
  }
  return users;
}

/** A key for an import's local name replaces that import alone, and not the variable behind it. */
function stillJoined(
  { name, uses }: Group,
  bindings: ReadonlyMap<string, unknown>,
): SlotUse[] {
  return uses.filter(({ draft, path, slot }) =>
    !draft.touched.has(path) || name === "" ||
    path.split(".").at(-1) === name ||
    (bindings.has(name) && Object.is(bindings.get(name), slot.cell.value))
  );
}

function join(uses: readonly SlotUse[]): void {
  const { cell, bound } = (uses.find(({ slot }) => slot.bound) ?? uses[0]).slot;
  for (const { draft, path, slot } of uses) {
    Object.assign(slot, { cell, bound, shared: true });
    touch(draft, path);
  }
}

function unclearSharing(a: SlotUse, b: SlotUse): Refusal {
  const [first, second] = [a, b].map(({ draft, path }) =>
    `${quote(path)} in ${labelOf(draft.fn)}`
  );
  return new Refusal(
    `it cannot be established whether ${first} and ${second} are one variable, and it is assigned, so copies could fall out of step`,
    "Use rebindModule(), bind the name of one of these functions to a stand-in, or leave both out with a deep predicate.",
  );
}

function splitVariable(copied: SlotUse, outsider: SlotUse): Refusal {
  return new Refusal(
    `${labelOf(copied.draft.fn)} shares the assigned variable ${
      quote(copied.path)
    } with ${
      labelOf(outsider.draft.fn)
    }, which is not entered, so the two would fall out of step`,
    `Use rebindModule(). Or bind ${
      quote(copied.path)
    } to give the copies a variable of their own, or a stand-in for the other.`,
  );
}
