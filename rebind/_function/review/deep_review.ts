// Reviews a call graph: what its copies run unchanged, and what the keys miss.
import type { Draft } from "../bind/draft.ts";
import type { Identities } from "../graph/identity.ts";
import type { Spellings } from "../graph/spellings.ts";
import type { Graph } from "../graph/call_graph.ts";
import type { SkippedFunction } from "../../types.ts";
import { noteIfFixed } from "./assigned.ts";
import { forkedCursors } from "./cursors.ts";
import { Exits } from "./exits.ts";
import type { Finding } from "./findings.ts";
import { missedKeys } from "./missed_keys.ts";
import { OutsideCode } from "./outside_code.ts";
import { settleWithSiblings } from "./siblings.ts";
import { settleVariables } from "./shared_variables.ts";

function exitsOf(graph: Graph, watched?: ReadonlyMap<unknown, unknown>): Exits {
  return new Exits(
    graph,
    new OutsideCode(graph.drafts[0], graph.read),
    watched,
  );
}

/** All that the graph's functions come upon and `deep` does not enter. */
export function skippedIn(graph: Graph): SkippedFunction[] {
  const { search } = exitsOf(graph);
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

  constructor(graph: Graph, spellings: Spellings, identities: Identities) {
    this.#graph = graph;
    this.#spellings = spellings;
    this.#identities = identities;
    this.#exits = exitsOf(graph, spellings.globals);
    this.#exits.finish();
  }

  missedKeys(bindings: ReadonlyMap<string, unknown>): Finding[] {
    return missedKeys({
      drafts: this.#graph.drafts,
      bindings,
      exits: this.#exits,
      spellings: this.#spellings,
      identities: this.#identities,
    });
  }

  noteFixedFunctions(): void {
    const { drafts, outsiders } = this.#graph;
    for (const draft of [...drafts, ...outsiders]) noteIfFixed(draft);
    for (const { code } of this.#exits.search.functions.values()) {
      noteIfFixed(code!);
    }
  }

  /** Makes live the variables that only unchanged code assigns, and lists the forks. */
  settle(copied: readonly Draft[]): Finding[] {
    const outside = [...this.#exits.search.functions.values()];
    return [
      ...settleVariables(copied, outside, this.#identities, true).findings,
      ...settleWithSiblings(copied[0]).findings,
      ...forkedCursors(copied, () => [
        ...this.#graph.drafts,
        ...outside.map(({ code }) => code!),
      ]),
    ];
  }
}
