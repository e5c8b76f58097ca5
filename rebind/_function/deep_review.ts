// Reviews a call graph: what its copies run unchanged, and what the keys miss.
import type { SkippedFunction } from "../types.ts";
import type { Draft } from "./bind/draft.ts";
import type { Graph } from "./graph/call_graph.ts";
import { noteIfFixed } from "./graph/fixed_variables.ts";
import type { Identities } from "./graph/identity.ts";
import type { Spellings } from "./graph/spellings.ts";
import { EarlierValues, storesOnFirstUse } from "./review/earlier_values.ts";
import { Exits } from "./review/exits.ts";
import { missedKeys } from "./review/missed_keys.ts";
import type { Finding } from "./review/reporting.ts";
import { settleVariables } from "./review/shared_variables.ts";
import { settleWithSiblings } from "./review/siblings.ts";
import { forkedCursors } from "./review/state/cursors.ts";
import { settleMemos } from "./review/state/memo_review.ts";
import { reviewState, type StateReview } from "./review/state/state_review.ts";

/** All that the graph's functions come upon and `deep` does not enter. */
export function skippedIn(graph: Graph): SkippedFunction[] {
  const { search } = new Exits(graph);
  search.finishData();
  const skipped = [...graph.skipped];
  for (const [fn, { name, direct, code, isMethod }] of search.functions) {
    if (!direct || graph.reasons.has(fn)) continue;
    const { kind } = code!.shape;
    const reason = kind === "class"
      ? kind
      : isMethod && kind !== "arrow"
      ? "method"
      : "data";
    skipped.push({ name, reason });
  }
  return skipped;
}

export class DeepReview {
  readonly #graph: Graph;
  readonly #spellings: Spellings;
  readonly #identities: Identities;
  readonly #exits: Exits;
  readonly #state: StateReview;

  constructor(graph: Graph, spellings: Spellings, identities: Identities) {
    this.#graph = graph;
    this.#spellings = spellings;
    this.#identities = identities;
    this.#exits = new Exits(graph, spellings.globals).finish();
    const { unchangedCode, outside } = this.#exits;
    this.#state = reviewState(graph.drafts, unchangedCode, outside);
  }

  missedKeys(bindings: ReadonlyMap<string, unknown>): Finding[] {
    return missedKeys({
      drafts: this.#graph.drafts,
      bindings,
      exits: this.#exits,
      spellings: this.#spellings,
      identities: this.#identities,
      isWorkingState: this.#state.changes,
    });
  }

  noteFixedFunctions(): void {
    const { drafts, outsiders } = this.#graph;
    [...drafts, ...outsiders, ...this.#exits.unchangedCode].forEach(
      noteIfFixed,
    );
  }

  /** Deals with the state that `copied` would share with the originals, and lists what is left. */
  settle(
    copied: readonly Draft[],
    bindings: ReadonlyMap<string, unknown>,
  ): Finding[] {
    let verdict: boolean | undefined;
    const isSpelledOut = () =>
      verdict ??= this.#spellsOutStore(copied, bindings);
    const outside = [...this.#exits.search.functions.values()];
    return [
      ...settleVariables(copied, outside, this.#identities, true).findings,
      ...settleWithSiblings(copied[0]).findings,
      ...forkedCursors(copied, () => [
        ...this.#graph.drafts,
        ...this.#exits.unchangedCode,
      ]),
      ...settleMemos(this.#state.memos, copied, isSpelledOut),
    ];
  }

  /** Whether the sources show a variable that has been given a value from a key. */
  #spellsOutStore(
    copied: readonly Draft[],
    bindings: ReadonlyMap<string, unknown>,
  ): boolean {
    const earlier = new EarlierValues(bindings);
    return copied.some((draft) => storesResultOf(copied, draft)) ||
      this.#graph.drafts.some((draft) => earlier.usedBy(draft).length > 0) ||
      // A stand-in may use a value that was made from the real key at load.
      this.#exits.unchangedCode.some((code) =>
        earlier.usedBy(code).some(({ lazy }) => lazy)
      );
  }
}

/** Whether `draft` keeps what one of `copied` gives it, as the wrapper from `memoize` does. */
function storesResultOf(copied: readonly Draft[], draft: Draft): boolean {
  const callees = [...draft.slots].filter(([, { cell }]) =>
    cell.value !== draft.fn && copied.some(({ fn }) => fn === cell.value)
  );
  return callees.length > 0 &&
    storesOnFirstUse(draft, callees.map(([path]) => path));
}
