// Deals with the variables that copies share with code that runs unchanged. One
// that only such code assigns is read live. One that a copy assigns is reported.
import { labelOf, quote } from "../../../_internal/errors.ts";
import { mayBeOneScope } from "../../../_internal/heap/captured.ts";
import { isProxy } from "../../../_internal/heap/data.ts";
import { dataAt } from "../../../_internal/heap/export_getters.ts";
import { readPlace, scopeWith } from "../../../_internal/inspector/closures.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import {
  carrierName,
  isNamespace,
} from "../../../_internal/toolchains/compilers.ts";
import { writtenName } from "../bind/carriers.ts";
import { assigns, type Draft, makeLive, sketchOf } from "../bind/draft.ts";
import { BUILT_INS } from "../../_keys/standard_globals.ts";
import type { Identities } from "../graph/identity.ts";
import { variableIn } from "../graph/original_values.ts";
import { type Finding, USE_MODULE } from "./reporting.ts";
import type { Stop } from "./outside_search.ts";

/** A variable of an original function, or an export that a compiler made a member. */
interface Use {
  readonly draft: Draft;
  readonly path: readonly string[];
  readonly written: boolean;
}

export interface Conflicts {
  readonly findings: Finding[];
  /** Whether any variable is shared in a way that matters, even if it is dealt with. */
  readonly any: boolean;
}

/**
 * Makes the slots of `copied` live where that is right, and reports the others.
 * `skipsKeys` is for `deep`, which reports a key that misses code on its own.
 */
export function settleVariables(
  copied: readonly Draft[],
  outside: Iterable<Stop>,
  identities: Identities,
  skipsKeys = false,
): Conflicts {
  const byValue = new Map<unknown, (Use & { name: string })[]>();
  for (const { code, name } of outside) {
    // A copy has variables of its own.
    for (const [use, value] of code!.past ? [] : usesIn(code!)) {
      entryOf(byValue, value, () => []).push({ ...use, name });
    }
  }
  const findings: Finding[] = [];
  let any = copied.some(({ slots }) => [...slots.values()].some((s) => s.live));
  for (const draft of byValue.size > 0 ? copied : []) {
    const original = draft.past
      ? sketchOf(draft.origin.fn, { scope: draft.options.scope })
      : draft;
    for (const [key, slot] of draft.slots) {
      if (slot.live || key === draft.shape.ownName?.name) continue;
      if (slot.bound && skipsKeys) continue;
      const path = key.split(".");
      const variable = variableIn(original, path[0]);
      if (!variable) continue;
      const written = assigns(draft, key) || slot.shared;
      const own = { draft: original, path, written };
      const others = (byValue.get(dataAt(variable.value, path.slice(1))) ?? [])
        .filter((other) =>
          (written || other.written) && isOneVariable(own, other, identities)
        );
      if (others.length === 0) continue;
      any = true;
      const other = others.find(({ written }) => written) ?? others[0];
      const finding = settle(draft, key, written, other);
      if (finding) findings.push(finding);
    }
  }
  return { findings, any };
}

/** Deals with one variable, which `other` uses too. `written` is for the copies. */
export function settle(
  draft: Draft,
  key: string,
  written: boolean,
  other: { name: string; written: boolean },
): Finding | undefined {
  const slot = draft.slots.get(key)!;
  const [variable, code] = [quote(writtenName(draft, key)), quote(other.name)];
  const finding = (reason: string, remedy = USE_MODULE) => ({
    place: draft,
    reason,
    remedy,
  });
  if (slot.bound) {
    return other.written
      ? finding(
        `the key ${variable} gives the copy a variable of its own, but it calls ${code}, which assigns the original's`,
      )
      : undefined;
  }
  if (written) {
    // Of the copies that share it, the one that assigns it is reported.
    if (!assigns(draft, key)) return;
    return finding(
      `the copy of ${
        labelOf(draft.fn)
      } assigns its own ${variable}, but can call ${code}, which ${
        other.written ? "assigns" : "reads"
      } the original's`,
    );
  }
  const [name, ...members] = key.split(".");
  const isHidden = draft.shape.hasEval ||
    draft.free.get(name)?.some(({ inWith }) => inWith);
  if (isHidden || (draft.options.scope && members.length === 0)) {
    return finding(
      `the copy keeps today's value of ${variable}, but calls ${code}, which assigns that name`,
      `Pass scope: (code) => eval(code). ${USE_MODULE}`,
    );
  }
  const { fn } = draft.origin;
  const module = members.length > 0 && variableIn(draft, name)!.value;
  makeLive(
    slot,
    module ? () => dataAt(module, members) : () => readLive(fn, name),
  );
}

function readLive(fn: Draft["fn"], name: string): unknown {
  const snapshot = scopeWith(readPlace(fn), name);
  if (snapshot) return snapshot.object[name];
  throw new TypeError(
    `Cannot read ${quote(name)} in a copy of ${
      labelOf(fn)
    }: the inspector does not answer here. ${USE_MODULE}`,
  );
}

function usesIn(draft: Draft): [Use, value: unknown][] {
  const uses: [Use, unknown][] = [];
  for (const [name, references] of draft.free) {
    const written = assigns(draft, name);
    const variable = (written || !BUILT_INS.has(name)) &&
      variableIn(draft, name);
    if (!variable) continue;
    const { value } = variable;
    uses.push([{ draft, path: [name], written }, value]);
    if (!isObject(value) || isProxy(value)) continue;
    if (!carrierName(name) && !isNamespace(value)) continue;
    for (const member of new Set(references.map(({ path }) => path[1]))) {
      if (member === undefined) continue;
      const written = assigns(draft, `${name}.${member}`);
      uses.push([
        { draft, path: [name, member], written },
        dataAt(value, [member]),
      ]);
    }
  }
  return uses;
}

/** Whether two uses that hold one value now are of one variable. */
function isOneVariable(a: Use, b: Use, identities: Identities): boolean {
  const sameName = a.path.at(-1) === b.path.at(-1);
  // The one scope object has given both their values.
  if (a.draft.options.scope) return a.path.join() === b.path.join();
  const [first, second] = [a, b].map(({ draft, path }) =>
    scopeWith(draft.place(), path[0])!
  );
  if (a.path.length === 1 && b.path.length === 1) {
    const isShared = first.description === "Script";
    if (isShared || a.draft.place()!.scriptId === b.draft.place()!.scriptId) {
      return sameName && mayBeOneScope(first, second);
    }
    if (first.description !== "Module" || second.description !== "Module") {
      return false;
    }
  } else if (a.path.length === 2 && b.path.length === 2) {
    if (first.object[a.path[0]] === second.object[b.path[0]]) return sameName;
  }
  // Only the scripts can tell whether one is an import of the other.
  const [x, y] = [a, b].map((use) =>
    identities.of(unbound(use.draft), use.path)
  );
  if (x.kind !== "untraced" && y.kind !== "untraced") {
    return x.owner === y.owner && x.name === y.name;
  }
  const [left, right] = [a, b].map(({ draft, path }) =>
    identities.declaredName(unbound(draft), path) ?? path.at(-1)
  );
  return left === right;
}

function unbound(draft: Draft): Draft {
  return { ...draft, slots: new Map() };
}
