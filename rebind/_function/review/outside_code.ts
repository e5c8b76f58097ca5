// Reads the functions that run unchanged, and the objects that hold them. It
// tells the program's own code from the runtime's, and keeps the review's budget.
import { nameOf, unlessRefused } from "../../../_internal/errors.ts";
import {
  type AnyFunction,
  sourceOf,
} from "../../../_internal/function_text.ts";
import {
  stepsToRead,
  valueIn,
  variableCount,
} from "../../../_internal/heap/captured.ts";
import {
  constructorOf,
  isProxy,
  keysOf,
  ownValue,
  prototypesOf,
} from "../../../_internal/heap/data.ts";
import {
  type BoundParts,
  internalsOf,
  partsOfBound,
  type PrivateMember,
} from "../../../_internal/heap/internals.ts";
import { StepBudget } from "../../../_internal/heap/traversal.ts";
import {
  hasInspector,
  type Place,
  readPlace,
} from "../../../_internal/inspector/closures.ts";
import { isListed } from "../../../_internal/inspector/script_list.ts";
import { entryOf } from "../../../_internal/objects.ts";
import {
  allReferences,
  byName,
  type FreeNames,
} from "../../../_internal/syntax/references.ts";
import { contains, type Span } from "../../../_internal/syntax/tree.ts";
import { isMock } from "../../../_internal/toolchains/test_runners.ts";
import { BUILT_INS } from "../../_keys/standard_globals.ts";
import { type Draft, sketchOf } from "../bind/draft.ts";
import { isRuntimeCode } from "../graph/call_graph.ts";
import { hasAssignedVariable } from "../graph/fixed_variables.ts";
import { placeReader } from "../graph/places.ts";

/** The work of one review, in the steps of a {@link StepBudget}. */
const REVIEW_STEPS = 500_000;
/** What parsing a function counts for. */
const FUNCTION_STEPS = 50;
/** The most members of one object, or entries of one collection, that are read. */
export const MAX_MEMBERS = 1000;

/** After reading this many functions or variables, it is quicker to read scripts. */
const MANY_FUNCTIONS = 100;
const MANY_VARIABLES = 10_000;
/** The same, once the debugger has listed the scripts. */
const SOME_FUNCTIONS = 15;

const runtimeFunctions = new WeakSet<AnyFunction>();
/** The functions whose scopes look like the runtime's. `deep` has their URLs, and does not guess. */
const likelyRuntime = new WeakSet<AnyFunction>();

export class OutsideCode {
  readonly budget = new StepBudget(REVIEW_STEPS);
  readonly #root: Draft;
  readonly #drafts = new Map<AnyFunction, Draft | undefined>();
  readonly #privates = new Map<object, readonly PrivateMember[]>();
  #variables = 0;
  #isOver = false;
  #readByScript: typeof readPlace | undefined;

  /** `read` comes from a walk, which has read scripts anyway. */
  constructor(root: Draft, read?: typeof readPlace) {
    this.#root = root;
    this.#readByScript = read;
  }

  /** A draft of `fn`, if it is the program's own and its source can be read. */
  draftOf(fn: AnyFunction): Draft | undefined {
    return entryOf(this.#drafts, fn, () => {
      if (
        !this.#mayReadMore() ||
        runtimeFunctions.has(fn) || isProxy(fn) || !sourceOf(fn) || isMock(fn)
      ) return undefined;
      this.budget.spend(FUNCTION_STEPS);
      const { scope, imports } = this.#root.options;
      const draft = unlessRefused(() =>
        sketchOf(fn, { scope, imports }, (fn) => this.#read(fn))
      );
      if (!draft || this.#isRuntime(draft)) return undefined;
      return draft.shape.kind === "class" ? constructionOf(draft) : draft;
    });
  }

  /** With the `scope` option, the library promises not to use the inspector. */
  get hasInspector(): boolean {
    return !this.#root.options.scope && hasInspector();
  }

  /** Whether the search has ended early: its budget is spent, or no variable of the copy can change. */
  get isOver(): boolean {
    return this.#isOver || this.budget.isSpent;
  }

  /** What `bind` was given, if it made `fn`. */
  partsOfBound(fn: AnyFunction): BoundParts | undefined {
    // The name spares each built-in function a question to the inspector.
    const mayBeBound = !isProxy(fn) && !sourceOf(fn) &&
      nameOf(fn).startsWith("bound ");
    return mayBeBound && this.hasInspector
      ? partsOfBound(fn, this.budget)
      : undefined;
  }

  /** The members of `object` that have a private name. */
  privatesOf(object: object, name: string): PrivateMember[] {
    const all = entryOf(
      this.#privates,
      object,
      () =>
        this.hasInspector && internalsOf(object, this.budget)?.privates || [],
    );
    return all.filter((member) => member.name === name);
  }

  /** `object`, and those of its prototypes that the program has written. */
  holdersOf(object: object): object[] {
    const chain = [object, ...prototypesOf(object)];
    const end = chain.findIndex((holder) => {
      if (isProxy(holder)) return true;
      const maker = typeof holder === "function"
        ? holder
        : constructorOf(holder);
      return maker !== undefined && !this.draftOf(maker as AnyFunction);
    });
    return end < 0 ? chain : chain.slice(0, end);
  }

  /** The keys of `object`, without those that every object of its kind has. */
  keysOf(object: object): (string | symbol)[] {
    // The global object leads to everything, and so is evidence of nothing.
    const isGlobal = ownValue(object, "globalThis") === object;
    if (isGlobal || ArrayBuffer.isView(object)) return [];
    const keys = new Set(
      this.holdersOf(object).flatMap((holder) => keysOf(holder, MAX_MEMBERS)),
    );
    // Using an instance does not run its constructor.
    keys.delete("constructor");
    return [...keys];
  }

  #mayReadMore(): boolean {
    if (!this.#readByScript && !this.#root.options.scope && this.#isLarge()) {
      this.#readByScript = placeReader();
      this.#isOver = !hasAssignedVariable(this.#root);
    }
    return !this.isOver;
  }

  #isLarge(): boolean {
    const { size } = this.#drafts;
    if (size > MANY_FUNCTIONS || this.#variables > MANY_VARIABLES) return true;
    const place = size > SOME_FUNCTIONS && this.#root.place();
    return !!place && isListed(place.scriptId);
  }

  #isRuntime(draft: Draft): boolean {
    if (draft.past || draft.options.scope) return false;
    if (this.#readByScript) {
      const is = isRuntimeCode(draft);
      if (is) runtimeFunctions.add(draft.fn);
      return is;
    }
    if (likelyRuntime.has(draft.fn)) return true;
    const needsPlace = [...draft.free.keys()].some((n) => !BUILT_INS.has(n));
    const place = needsPlace && draft.place();
    if (!place || place.scriptId === this.#root.place()?.scriptId) return false;
    if (looksLikeRuntime(place)) likelyRuntime.add(draft.fn);
    return likelyRuntime.has(draft.fn);
  }

  #read(fn: AnyFunction): ReturnType<typeof readPlace> {
    const place = (this.#readByScript ?? readPlace)(fn);
    // A place that comes from a script has an offset, and cost nothing.
    if (typeof place?.position !== "object") return place;
    const count = variableCount(place);
    this.#variables += count;
    this.budget.spend(stepsToRead(count));
    return place;
  }
}

/** Whether `span` is part of a class, but of none of its public methods. */
export function runsWithConstructor({ shape }: Draft, span: Span): boolean {
  const member = shape.members.find((candidate) => contains(candidate, span));
  if (!member) return shape.kind !== "class";
  if (member.kind === "method" && member.isPrivate) return true;
  return !member.isStatic &&
    (member.kind !== "method" || member.key === "constructor");
}

const constructions = new WeakMap<FreeNames, FreeNames>();

/** Public methods are functions in their own right, and static parts have run. */
function constructionOf(draft: Draft): Draft {
  draft.free = entryOf(constructions, draft.free, () =>
    byName(
      allReferences(draft.free)
        .filter(({ spans }) => runsWithConstructor(draft, spans[0])),
    ));
  return draft;
}

/** Node and Deno keep pristine built-ins under names such as `ArrayPrototypePush`. */
const PRISTINE = /^([A-Z]\w+Prototype[A-Z]|(Array|Object|Reflect)[A-Z]|op_)/;

/**
 * Whether the scopes at `place` look like the runtime's. A script's URL would
 * settle it, but finding that starts the debugger.
 */
function looksLikeRuntime({ scopes }: Place): boolean {
  return scopes.some((scope) =>
    Object.keys(scope.object).some((name) => {
      const value = PRISTINE.test(name) &&
        valueIn(scope, name);
      return typeof value === "function" && sourceOf(value) === undefined;
    })
  );
}
