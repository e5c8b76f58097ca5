// Finds where a key misses code or values that a deep copy comes upon. Each
// finding has evidence: a way from the copy to source that uses the key.
import {
  labelOf,
  nameOf,
  quote,
  unlessRefused,
} from "../../../_internal/errors.ts";
import { scopeWith } from "../../../_internal/inspector/closures.ts";
import { entryOf } from "../../../_internal/objects.ts";
import type { Draft } from "../bind/draft.ts";
import { importKeysUsed, specifiersOf } from "../emit/imports.ts";
import { deepMatcher } from "../graph/deep.ts";
import type { Identities } from "../graph/identity.ts";
import { keepModuleMembers } from "../graph/namespaces.ts";
import type { Spellings } from "../graph/spellings.ts";
import {
  earlierFinding,
  type EarlierValue,
  EarlierValues,
} from "./earlier_values.ts";
import type { Exits } from "./exits.ts";
import { type Finding, USE_MODULE } from "./reporting.ts";
import { keysInLoads } from "./lazy_loads.ts";
import type { Stop } from "./outside_search.ts";
import { missedSiblings } from "./siblings.ts";

export interface Search {
  readonly drafts: readonly Draft[];
  readonly bindings: ReadonlyMap<string, unknown>;
  readonly exits: Exits;
  readonly spellings: Spellings;
  readonly identities: Identities;
  /** Whether the copies change the variable `name`, which holds `value`, as they run. */
  readonly isWorkingState: (name: string, value: unknown) => boolean;
}

export function missedKeys(search: Search): Finding[] {
  const earlier = new EarlierValues(search.bindings, search.isWorkingState);
  const findings = missedOutside(search, earlier);
  for (const place of search.drafts) {
    for (const key of search.bindings.keys()) {
      // These are left only where replacing them was refused.
      const aliases = unlessRefused(() => search.spellings.pathsOf(place, key));
      for (const path of aliases ?? []) {
        const reason = `the key ${quote(key)} does not reach its alias ${
          quote(path.join("."))
        }`;
        findings.push({ place, key, reason, remedy: USE_MODULE });
      }
    }
    for (const [key, specifier] of loadedKeys(place, search)) {
      const reason = `the key ${quote(key)} does not reach the module ${
        quote(specifier)
      }, which ${labelOf(place.fn)} loads and which uses it`;
      const remedy = `${USE_MODULE} Or replace it with the imports option.`;
      findings.push({ place, key, reason, remedy });
    }
    for (const value of earlier.usedBy(place)) {
      if (!isReboundInside(value, search.drafts)) {
        findings.push(earlierFinding(place, value));
      }
    }
  }
  return [...findings, ...missedSiblings(search.drafts[0], search.bindings)];
}

/** In `make(fetch)`, the closure may keep the argument under the key's own name. */
function isReboundInside(
  { key, value }: EarlierValue,
  drafts: readonly Draft[],
): boolean {
  const made = drafts.find(({ fn }) => fn === value)?.place();
  const [name] = key.split(".");
  const snapshot = scopeWith(made, name);
  return snapshot !== undefined && snapshot !== made!.scopes.at(-1);
}

function missedOutside(search: Search, earlier: EarlierValues): Finding[] {
  const { exits: { search: outside, places }, spellings, drafts: [root] } =
    search;
  /** For each key, the stops that use it, with how they do. */
  const users = new Map<string, Map<Stop, string>>();
  const note = (key: string, stop: Stop, how: string) =>
    entryOf(entryOf(users, key, () => new Map()), stop, () => how);
  for (const stop of outside.functions.values()) {
    const code = stop.code!;
    // An earlier copy has its own bindings, which this key is not meant to change.
    if (code.past) continue;
    for (const key of keysUsedBy(code, search)) note(key, stop, "uses it");
    for (const [key, specifier] of loadedKeys(code, search)) {
      note(key, stop, `loads ${quote(specifier)}, a module that uses it`);
    }
    for (const { key, name } of earlier.usedBy(code)) {
      note(key, stop, `uses ${quote(name)}, a value computed from it`);
    }
  }
  for (const { value, stop } of outside.sightings) {
    note(spellings.globals.get(value)!, stop, "holds the real one");
  }

  const findings: Finding[] = [];
  for (const [key, uses] of users) {
    // A search backwards from the uses gives each stop its next step towards one.
    const next = new Map<Stop, Stop | undefined>(
      [...uses.keys()].map((s) => [s, undefined]),
    );
    for (const stop of next.keys()) {
      for (const user of stop.users) if (!next.has(user)) next.set(user, stop);
    }
    const named = new Set<string>();
    for (const [exit, { declined }] of places) {
      if (!next.has(exit)) continue;
      const way = [];
      for (let stop = next.get(exit); stop; stop = next.get(stop)) {
        way.push(stop);
      }
      const last = way.at(-1)!;
      const first = way.find(({ code }) => code) ?? last;
      const name = first.name.startsWith(exit.name) ? first.name : exit.name;
      if (named.has(name)) continue;
      named.add(name);
      const culprit = last.code && nameOf(last.code.fn) || last.name;
      const clauses = [
        ...first.code ? ["is not entered"] : [],
        first === last
          ? uses.get(last)
          : `leads to ${quote(culprit)}, which ${uses.get(last)}`,
      ];
      findings.push({
        place: first.code ?? root,
        key,
        declined,
        reason: `the key ${quote(key)} does not reach ${quote(name)}, which ${
          clauses.join(" and ")
        }`,
        remedy: USE_MODULE,
      });
    }
  }
  return findings;
}

function loadedKeys(code: Draft, { bindings }: Search): [string, string][] {
  return unlessRefused(() => keysInLoads(code, [...bindings.keys()])) ?? [];
}

function keysUsedBy(
  code: Draft,
  { bindings, identities, spellings }: Search,
): string[] {
  const keys = [...bindings.keys()];
  if (keys.length > 0) keepModuleMembers(code);
  const match = keys.length > 0 ? deepMatcher(code, identities) : undefined;
  // Matching is refused only for a key that the function does use.
  const used = keys.filter((key) =>
    unlessRefused(() => [...match!(code, key), ...spellings.pathsOf(code, key)])
      ?.length !== 0
  );
  const loads = specifiersOf(code).includes(undefined)
    ? []
    : unlessRefused(() => importKeysUsed(code));
  return [...used, ...loads ?? []];
}
