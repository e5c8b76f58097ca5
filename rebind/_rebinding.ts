// The steps of one call of rebindFunction(): bind, review, copy, report.
import { list, Refusal } from "../_internal/errors.ts";
import { keepingTrees } from "../_internal/functions/function_tree.ts";
import { bind, type pathsOf, unusedKeys } from "./_function/bind/bindings.ts";
import { keepCarried } from "./_function/bind/carriers.ts";
import {
  type Draft,
  draftOf,
  isCopy,
  sharesVariables,
} from "./_function/bind/draft.ts";
import { editDraft } from "./_function/bind/function_edits.ts";
import { bindCompiledMeta } from "./_function/bind/meta.ts";
import { rename } from "./_function/bind/rename.ts";
import { checkEdits, Editor } from "./_keys/source_edits.ts";
import { copyAll } from "./_function/emit/copy.ts";
import {
  importKeysUsed,
  redirectLoaders,
  unusedImports,
} from "./_function/emit/imports.ts";
import { DeepReview } from "./_function/deep_review.ts";
import {
  type Finding,
  reasonsOf,
  report,
  USE_MODULE,
} from "./_function/review/reporting.ts";
import { reviewPlain } from "./_function/plain_review.ts";
import { readOwnPlace } from "./_function/graph/fixed_variables.ts";
import { placeReader } from "./_function/graph/places.ts";
import { deepMatcher, draftsToCopy } from "./_function/graph/deep.ts";
import { Identities } from "./_function/graph/identity.ts";
import { Spellings } from "./_function/graph/spellings.ts";
import { type Graph, pruned, walk } from "./_function/graph/call_graph.ts";
import type { AnyFunction, RebindOptions } from "./types.ts";

interface Outcome {
  readonly root: Draft;
  readonly copy: AnyFunction;
  readonly findings: readonly Finding[];
}

/** The refusal of a key, which entering fewer functions would not mend. */
class Unused extends Refusal {}

export class Rebinding {
  readonly #fn: AnyFunction;
  readonly #bindings: ReadonlyMap<string, unknown>;
  readonly #options: RebindOptions;
  readonly #editor: Editor | undefined;
  readonly #used = new Set<string>();

  constructor(
    fn: AnyFunction,
    bindings: ReadonlyMap<string, unknown>,
    options: RebindOptions,
  ) {
    this.#fn = fn;
    this.#bindings = bindings;
    this.#options = options;
    this.#editor = options.edits && new Editor(checkEdits(options.edits));
  }

  copy(): AnyFunction {
    const { deep, scope } = this.#options;
    const { root, copy, findings } = deep
      ? keepingTrees(() => this.#deepWithFallback())
      : sharesVariables(this.#fn) && !scope
      ? this.#withSharingCopies()
      : this.#plain();
    if (findings.length > 0) report(root, findings);
    return copy;
  }

  /** Whether the copy may use variables that the original does not. */
  get #addsNames(): boolean {
    return (this.#editor ?? this.#options.rename) !== undefined;
  }

  #plain(): Outcome {
    const read = this.#addsNames ? undefined : readOwnPlace;
    const root = draftOf(this.#fn, this.#options, read, this.#bindings.size);
    this.#start(root);
    this.#change(root);
    keepCarried(root);
    this.#checkUsed([root]);
    const findings = reviewPlain(root, this.#bindings);
    return { root, findings, copy: copyAll([root]) };
  }

  /**
   * Rebinds a copy that shares variables with other copies. Only it gets the changes,
   * but the others are copied too, so that the new ones share variables in turn.
   */
  #withSharingCopies(): Outcome {
    const graph = walk(this.#fn, { ...this.#options, deep: isCopy }, {
      start: (root) => this.#start(root),
      enter: (draft) => draft.fn === this.#fn && this.#change(draft),
      wide: true,
    });
    const [root] = graph.drafts;
    this.#checkUsed([root]);
    const alone = { ...graph, outsiders: [] };
    const copy = copyAll(draftsToCopy(alone, this.#bindings, new Identities()));
    return { root, copy, findings: [] };
  }

  /**
   * The first try also enters functions' properties, and follows a key's other
   * spellings. If that is refused, a second leaves them out and reports them.
   */
  #deepWithFallback(): Outcome {
    const read = placeReader(!this.#addsNames);
    try {
      return this.#deep(true, read);
    } catch (error) {
      if (!(error instanceof Refusal) || error instanceof Unused) throw error;
      this.#used.clear();
      try {
        return this.#deep(false, read);
      } catch (second) {
        throw second instanceof Unused ? error : second;
      }
    }
  }

  #deep(wide: boolean, read: Graph["read"]): Outcome {
    const bindings = this.#bindings;
    const identities = new Identities();
    const whole = walk(this.#fn, this.#options, {
      start: (root) => this.#start(root),
      meet: (draft) => this.#edit(draft),
      enter: (draft) => this.#change(draft, deepMatcher(draft, identities)),
      wide,
      read,
    }, { imports: this.#options.imports });
    const spellings = new Spellings(whole.drafts, bindings.keys());
    for (const draft of wide ? whole.drafts : []) {
      bind(draft, bindings, this.#used, spellings.pathsOf);
    }
    const graph = pruned(whole);
    const review = new DeepReview(graph, spellings, identities);
    let missed: Finding[] | undefined;
    const findMissed = () => missed ??= review.missedKeys(bindings);
    this.#checkUsed(graph.drafts, findMissed);
    const findings = this.#options.partial === "allow" ? [] : findMissed();
    const copied = draftsToCopy(graph, bindings, identities);
    findings.push(...review.settle(copied, bindings));
    review.noteFixedFunctions();
    return { root: copied[0], findings, copy: copyAll(copied) };
  }

  #start(root: Draft): void {
    this.#edit(root);
    if (root.options.rename) rename(root, this.#bindings);
    if (root.options.meta) bindCompiledMeta(root, root.options.meta);
  }

  #edit(draft: Draft): void {
    if (this.#editor) editDraft(draft, this.#editor, this.#bindings);
  }

  #change(draft: Draft, match?: typeof pathsOf): void {
    bind(draft, this.#bindings, this.#used, match);
    if (draft.options.imports) redirectLoaders(draft);
  }

  #checkUsed(drafts: readonly Draft[], findMissed?: () => Finding[]): void {
    const { allowUnused, imports } = this.#options;
    this.#editor?.checkUnique();
    this.#editor?.checkMatched();
    const isEachUsed = this.#used.size === this.#bindings.size && !imports;
    if (allowUnused || isEachUsed) return;
    const refuse = (keys: string[], unused: typeof unusedKeys) => {
      if (keys.length === 0) return;
      const missed = findMissed?.().filter(({ key }) => keys.includes(key!)) ??
        [];
      const unknown = keys.filter((key) => !missed.some((m) => m.key === key));
      const { reason, remedy } = unknown.length > 0
        ? unused(unknown, drafts)
        : {
          reason: `no function that deep enters uses ${list(keys, "or")}: ${
            reasonsOf(missed)
          }`,
          remedy: USE_MODULE,
        };
      throw new Unused(reason, remedy);
    };
    refuse(
      [...this.#bindings.keys()].filter((key) => !this.#used.has(key)),
      unusedKeys,
    );
    if (!imports) return;
    const loaded = new Set(drafts.flatMap(importKeysUsed));
    refuse(
      Object.keys(imports).filter((key) => !loaded.has(key)),
      unusedImports,
    );
  }
}
