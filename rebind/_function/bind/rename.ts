// The `rename` option: makes a free name mean what another name means.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { INSPECTOR_REMEDY } from "../../../_internal/inspector/closures.ts";
import {
  allReferences,
  byName,
  commonLength,
  type Reference,
} from "../../../_internal/syntax/references.ts";
import { pathsOf, unusedKeys } from "./bindings.ts";
import { carriersAround, carriersOf } from "./carriers.ts";
import type { Draft } from "./draft.ts";
import { isOptimisedAway, lookUp, peek } from "./variables.ts";

/** Renames the draft's references, all at once, so that two names can swap. */
export function rename(
  draft: Draft,
  bindings: ReadonlyMap<string, unknown>,
): void {
  const { rename: pairs = {}, allowUnused } = draft.options;
  const moves: [from: string[], to: string[]][] = [];
  const unused = [];
  for (const [from, to] of Object.entries(pairs)) {
    const paths = pathsOf(draft, from);
    if (paths.length === 0) unused.push(from);
    for (const path of paths) {
      moves.push([path, bindings.has(to) ? [to] : target(draft, from, to)]);
    }
  }
  if (unused.length > 0 && !allowUnused) throw unusedKeys(unused, [draft]);
  if (moves.length > 0 && draft.shape.hasEval) {
    throw new Refusal(
      "it calls eval, whose code cannot be renamed",
      "Give the old name a value in the bindings instead.",
    );
  }
  draft.free = byName(
    allReferences(draft.free).map((reference) => {
      const move = moves.find(([from]) =>
        commonLength(from, reference.path) === from.length
      );
      return move ? moved(reference, ...move) : reference;
    }),
  );
}

function moved(reference: Reference, from: string[], to: string[]): Reference {
  const { path, spans, renamed } = reference;
  return {
    ...reference,
    path: [...to, ...path.slice(from.length)],
    spans: [
      ...to.map(() => spans[from.length - 1]),
      ...spans.slice(from.length),
    ],
    renamed: to.length + Math.max(0, renamed - from.length),
  };
}

function target(draft: Draft, from: string, to: string): string[] {
  const [carrier, another] = draft.free.has(to) ? [] : carriersOf(draft, to);
  if (carrier && !another) return [carrier, to];
  const dropped = isOptimisedAway(draft, to);
  if (!dropped && !another && peek(draft, [to])) return [to];
  const [around, further] = dropped || another || draft.options.scope
    ? []
    : carriersAround(draft, to);
  if (around && !further) return [around, to];
  const cause = dropped
    ? "is used by no function in its scope, so the engine has not kept it"
    : lookUp(draft, to) === "unknown"
    ? `cannot be looked up without an inspector (${INSPECTOR_REMEDY})`
    : "cannot be found";
  throw new Refusal(
    `${quote(from)} is to mean ${quote(to)}, which ${cause}`,
    `Give ${quote(to)} in the bindings or in the scope option.`,
    ReferenceError,
  );
}
