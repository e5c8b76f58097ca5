// Decides how each live object is read. Most are read as the program's own objects
// are, in a trial that has a budget of steps. None is read in part, since two that
// differ in the rest would share an id. So if the budget is spent, the function
// gets an id that no other process has.
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import { constructorOf, prototypesOf } from "../../_internal/heap/data.ts";
import { StepBudget } from "../../_internal/heap/traversal.ts";
import { entryOf, ownFunctions } from "../../_internal/objects.ts";
import type { TypeRegistry } from "../_values/custom_types.ts";
import type { Code, CodeReader } from "./code_reader.ts";
import { type LiveObject, LiveObjectFinder } from "./live_objects.ts";
import { isClass, type Mention } from "./mentions.ts";
import { methodsWrittenIn } from "./method_class.ts";
import { OWN } from "./origins.ts";

/**
 * - `whole` follows the methods that are called, as for the program's own objects.
 * - `content` is all that it holds, and none of its methods.
 * - `settings` is a client's plain settings.
 * - `none` is where `dependsOn` stands for it, or the id is unique in any case.
 */
export type Reading = "whole" | "content" | "settings" | "none";

/**
 * The budget of one trial. A value is one step, and `code_reader.ts` has the other
 * prices. It just covers the largest of the common clients, such as Stripe's.
 */
const TRIAL_STEPS = 110_000;
/** In a bundle a package's code is read too, so a larger one would seldom be enough. */
const BUNDLED_TRIAL_STEPS = 40_000;

/**
 * Those that were put on a prototype one by one, as a package builds a schema or a
 * logger, and not written in a class. In a large scope each is slow to read.
 */
const MAX_LOOSE_METHODS = 64;

/** One that is not read whole. A handle shows nothing to follow in any case. */
type ClosedObject = LiveObject & {
  readonly kind: Exclude<LiveObject["kind"], "handle">;
};

export interface Trial {
  readonly live: LiveObject;
  readonly budget: StepBudget;
}

/** Thrown when a trial fails. The reading then starts again, and closes every live object. */
export class OverBudget extends Error {}

export class LivePolicy {
  /** Whether `dependsOn` stands for the live objects. */
  readonly areDeclared: boolean;
  /** Whether an object was too large to read, so that the id must be unique. */
  hasGivenUp = false;
  readonly #reader: CodeReader;
  readonly #finder: LiveObjectFinder;
  readonly #trials = new Map<LiveObject, Trial>();
  readonly #looseMethods = new Map<object, number>();
  /** Those of the classes that count whole. */
  readonly #methods = new Set<AnyFunction>();

  constructor(reader: CodeReader, areDeclared: boolean, types?: TypeRegistry) {
    this.#reader = reader;
    this.areDeclared = areDeclared;
    this.#finder = new LiveObjectFinder(reader, areDeclared, types);
  }

  /** Throws `OverBudget` for an object that has no hope in its trial. */
  find(value: unknown, isInPackage: boolean): LiveObject | undefined {
    const live = this.#finder.find(value, isInPackage);
    const isHopeless = live?.kind === "bundled" && !this.hasGivenUp &&
      this.#reader.isInLargeScope(live.maker!) &&
      this.#looseMethodsOf(live) > MAX_LOOSE_METHODS;
    if (isHopeless) this.#giveUp();
    return live;
  }

  readingOf({ kind, isClient }: LiveObject): Reading {
    if (this.hasGivenUp) return "none";
    // In a bundle it may be the program's own, so `dependsOn` cannot stand for it.
    if (kind === "bundled") return "whole";
    if (this.areDeclared) return kind === "value" ? "content" : "none";
    return isClient ? "settings" : "whole";
  }

  /** Whether no path and no call leads into `live`. */
  isClosed(live: LiveObject | undefined): live is ClosedObject {
    return !!live && live.kind !== "handle" && this.readingOf(live) !== "whole";
  }

  /** Whether `method`, when it is bound to `self`, is part of an object that is not read. */
  hides(self: unknown, method: AnyFunction): boolean {
    const live = this.find(self, true);
    return this.isClosed(live) && this.readingOf(live) !== "settings" &&
      (live.kind === "bundled" || this.#reader.originOf(method) !== OWN);
  }

  /** The prototypes that the program put below a package's class. */
  ownPrototypesOf({ object, kind }: LiveObject): object[] {
    if (kind === "bundled" || typeof object === "function") return [];
    const chain = prototypesOf(object).filter(constructorOf);
    const count = chain.findIndex((link) =>
      this.#reader.originOfPrototype(link) !== OWN
    );
    return chain.slice(0, count);
  }

  /** The trial that goes on inside `live`. An object pays for all that it holds. */
  trialIn(
    live: LiveObject | undefined,
    outer: Trial | undefined,
  ): Trial | undefined {
    if (outer || !live || live.kind === "handle") return outer;
    if (this.readingOf(live) === "none") return undefined;
    const steps = live.kind === "bundled" ? BUNDLED_TRIAL_STEPS : TRIAL_STEPS;
    const budget = new StepBudget(steps);
    return entryOf(this.#trials, live, () => ({ live, budget }));
  }

  /** The program's own code leaves the trial of the package's object that led to it. */
  trialOf({ origin }: Code, outer: Trial | undefined): Trial | undefined {
    return origin !== OWN || outer?.live.kind === "bundled" ? outer : undefined;
  }

  /** The methods of a class are no plain functions, even where none is called. */
  noteClass(prototype: object): void {
    for (const fn of ownFunctions(prototype)) this.#methods.add(fn);
  }

  // Each of the following also settles what the reader has spent, and throws `OverBudget`.

  /** What `code` mentions. `self` is its `this`. */
  payForMentions(
    trial: Trial | undefined,
    code: Code,
    self: object | undefined,
  ): readonly Mention[] | undefined {
    const payer = trial && !this.#isFree(trial, code, self) ? trial : undefined;
    this.#pay(payer, 0);
    return this.#reader.mentionsOf(code, self, (due) => this.#pay(payer, due));
  }

  /** In a bundle data is free, as it may well be the program's. */
  payForData(trial: Trial | undefined, steps: number): void {
    this.#pay(trial, trial?.live.kind === "bundled" ? 0 : steps);
  }

  /** The program's own code is free. In a bundle, plain functions pass for that. */
  #isFree({ live }: Trial, code: Code, self: object | undefined): boolean {
    if (live.kind !== "bundled") return code.origin === OWN;
    return !this.find(self, true) && !this.#methods.has(code.fn) &&
      !isClass(code.source) && !this.#reader.isNestedInBundle(code.fn);
  }

  #looseMethodsOf({ object }: LiveObject): number {
    const countOn = (link: object) =>
      ownFunctions(link).filter((fn) => sourceOf(fn)).length -
      methodsWrittenIn(constructorOf(link)).length;
    return prototypesOf(object).reduce(
      (sum, link) =>
        sum + entryOf(this.#looseMethods, link, () => countOn(link)),
      0,
    );
  }

  #pay(trial: Trial | undefined, steps: number): void {
    steps += this.#reader.unpaid;
    this.#reader.unpaid = 0;
    if (trial && !trial.budget.spend(steps)) this.#giveUp();
  }

  #giveUp(): never {
    this.hasGivenUp = true;
    throw new OverBudget();
  }
}
