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
import { isClass } from "./mentions.ts";
import { methodsWrittenIn } from "./method_class.ts";
import { OWN } from "./origins.ts";

/**
 * - `whole` follows the methods that are called, as for the program's own objects.
 * - `content` is all that it holds, and none of its methods.
 * - `settings` is a client's plain settings.
 * - `none` is where `dependsOn` stands for it, or the id is unique in any case.
 */
export type Reading = "whole" | "content" | "settings" | "none";

/** The budget of one trial. A value is one step. */
const TRIAL_STEPS = 250_000;
/** Following a function takes questions to the inspector, and a compilation. */
const FUNCTION_STEPS = 250;
/** In a bundle, the question about a function's place copies thousands of variables. */
const BUNDLED_FUNCTION_STEPS = 2_500;
/** A method has the place of its class, so it needs no such question. */
const BUNDLED_METHOD_STEPS = 1_000;

/**
 * Those that were put on a prototype one by one, as a package builds a schema or a
 * logger, and not written in a class. In a bundle each is slow to read.
 */
const MAX_LOOSE_METHODS = 64;

/** One that is not read whole. A handle shows nothing to follow in any case. */
type ClosedObject = LiveObject & {
  readonly kind: Exclude<LiveObject["kind"], "handle">;
};

export interface Trial {
  readonly live: LiveObject;
  readonly budget: StepBudget;
  /** The functions that it has paid for. */
  readonly functions: Set<AnyFunction>;
}

/** Thrown when a trial fails. The reading then starts again, and closes that object. */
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
  /** Once a client in a bundle has failed its trial, the others get none. */
  #triesClients = true;

  constructor(reader: CodeReader, areDeclared: boolean, types?: TypeRegistry) {
    this.#reader = reader;
    this.areDeclared = areDeclared;
    this.#finder = new LiveObjectFinder(reader, areDeclared, types);
  }

  /** Throws `OverBudget` for an object that has no hope in its trial. */
  find(value: unknown, isInPackage: boolean): LiveObject | undefined {
    const live = this.#finder.find(value, isInPackage);
    const isTried = live?.kind === "bundled" &&
      this.readingOf(live) === "whole";
    if (isTried && this.#looseMethodsOf(live) > MAX_LOOSE_METHODS) {
      this.#fail(live);
    }
    return live;
  }

  readingOf({ kind, isClient }: LiveObject): Reading {
    if (this.hasGivenUp) return "none";
    // In a bundle it may be the program's own, so `dependsOn` cannot stand for it.
    if (kind === "bundled") {
      return isClient && !this.#triesClients ? "settings" : "whole";
    }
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

  /**
   * The trial that goes on inside `live`. A package's object pays for all that
   * it holds, and so does a client. Any other instance in a bundle pays for
   * itself, since the program's own services hold one another.
   */
  trialIn(
    live: LiveObject | undefined,
    outer: Trial | undefined,
  ): Trial | undefined {
    const reading = live && live.kind !== "handle" && this.readingOf(live);
    if (!live || (reading !== "whole" && reading !== "content")) return outer;
    const paysForItself = live.kind === "bundled" &&
      typeof live.object !== "function" && !outer?.live.isClient;
    if (outer && !paysForItself) return outer;
    return entryOf(this.#trials, live, () => ({
      live,
      budget: new StepBudget(TRIAL_STEPS),
      functions: new Set(),
    }));
  }

  /** The program's own code leaves the trial of the package's object that led to it. */
  trialOf({ origin }: Code, outer: Trial | undefined): Trial | undefined {
    return origin !== OWN || outer?.live.kind === "bundled" ? outer : undefined;
  }

  // Each of the following throws `OverBudget`.

  /** The program's own code is free. In a bundle, plain functions pass for that. */
  payForCode(trial: Trial | undefined, code: Code, isMethod: boolean): void {
    if (!trial || trial.functions.has(code.fn)) return;
    const isBundled = trial.live.kind === "bundled";
    const isFree = isBundled
      ? !isMethod && !isClass(code.source) &&
        !this.#reader.isNestedInBundle(code.fn)
      : code.origin === OWN;
    if (isFree) return;
    trial.functions.add(code.fn);
    this.#pay(trial, isBundled ? this.#stepsInBundle(code.fn) : FUNCTION_STEPS);
  }

  /** Pays for the methods of a class that counts whole, before any is read. */
  payForClass(trial: Trial | undefined, prototype: object): void {
    if (trial?.live.kind !== "bundled") return;
    for (const fn of ownFunctions(prototype)) {
      if (!trial.functions.has(fn)) this.#pay(trial, this.#stepsInBundle(fn));
      trial.functions.add(fn);
    }
  }

  /** In a bundle data is free, as it may well be the program's. */
  payForData(trial: Trial | undefined, steps: number): void {
    if (trial && trial.live.kind !== "bundled") this.#pay(trial, steps);
  }

  /** Fails at once if `count` items cannot fit, since listing them is slow too. */
  expectData(trial: Trial | undefined, count: number): void {
    if (count > TRIAL_STEPS) this.payForData(trial, count);
  }

  #stepsInBundle(fn: AnyFunction): number {
    return this.#reader.hasPlaceOfClass(fn)
      ? BUNDLED_METHOD_STEPS
      : BUNDLED_FUNCTION_STEPS;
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

  #pay({ live, budget }: Trial, steps: number): void {
    if (!budget.spend(steps)) this.#fail(live);
  }

  #fail(live: LiveObject): never {
    if (live.isClient) this.#triesClients = false;
    else this.hasGivenUp = true;
    this.#trials.clear();
    throw new OverBudget();
  }
}
