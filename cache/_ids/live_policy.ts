// Decides how much of each live object is read. Most get a trial: they are read as
// the program's own objects are, within one budget. If that is spent, the reading
// of the function starts again, and the object counts by its settings alone.
import type { AnyFunction } from "../../_internal/function_text.ts";
import { constructorOf, prototypesOf } from "../../_internal/heap/data.ts";
import { StepBudget } from "../../_internal/heap/traversal.ts";
import { entryOf, ownFunctions } from "../../_internal/objects.ts";
import type { TypeRegistry } from "../_values/custom_types.ts";
import type { Code, CodeReader } from "./code_reader.ts";
import {
  FUNCTION_STEPS,
  LIVE_STEPS,
  type LiveObject,
  LiveObjectFinder,
} from "./live_objects.ts";
import { isClass } from "./mentions.ts";
import { OWN } from "./origins.ts";

/** In a bundle, each question also copies thousands of variables. */
const BUNDLED_FUNCTION_STEPS = 125;

/** Once this many objects have passed their budget, no other is tried whole. */
const MAX_TOO_LARGE = 3;

/** One that is not read whole. A handle shows nothing to follow in any case. */
type ClosedObject = LiveObject & {
  readonly kind: Exclude<LiveObject["kind"], "handle">;
};

/** `whole` is as the program's own objects are read, but within a budget. */
export type Reading = "whole" | "settings" | "none";

/** The attempt to read one live object whole. */
export interface Trial {
  readonly live: LiveObject;
  readonly budget: StepBudget;
  /** The functions that it has paid for. */
  readonly functions: Set<AnyFunction>;
}

/** Thrown when a trial fails. The reading then starts again without that trial. */
export class OverBudget extends Error {}

export class LivePolicy {
  /** Whether `dependsOn` stands for the live objects. */
  readonly areDeclared: boolean;
  readonly #reader: CodeReader;
  readonly #finder: LiveObjectFinder;
  readonly #tooLarge = new Set<LiveObject>();
  readonly #trials = new Map<LiveObject, Trial>();
  #isBundleTooLarge = false;

  constructor(reader: CodeReader, areDeclared: boolean, types?: TypeRegistry) {
    this.#reader = reader;
    this.areDeclared = areDeclared;
    this.#finder = new LiveObjectFinder(reader, areDeclared, types);
  }

  /** Throws `OverBudget`, as each of the `pay` methods does. */
  find(value: unknown, isInPackage: boolean): LiveObject | undefined {
    const live = this.#finder.find(value, isInPackage);
    const failsBundle = live?.kind === "bundled" && live.hasManyMethods;
    if (failsBundle && !this.#isBundleTooLarge) this.#fail(live);
    return live;
  }

  readingOf(live: LiveObject): Reading {
    const { kind, hasManyMethods } = live;
    if (kind === "bundled") {
      return this.#isBundleTooLarge ? "settings" : "whole";
    }
    if (this.areDeclared) return kind === "value" ? "settings" : "none";
    const isTried = (kind === "package" || kind === "value") &&
      !hasManyMethods && !this.#tooLarge.has(live) &&
      this.#tooLarge.size < MAX_TOO_LARGE;
    return isTried ? "whole" : "settings";
  }

  /** Whether no path and no call leads into `live`. */
  isClosed(live: LiveObject | undefined): live is ClosedObject {
    return !!live && live.kind !== "handle" && this.readingOf(live) !== "whole";
  }

  /** Whether `method`, when it is bound to `self`, leads into a closed object. */
  hides(self: unknown, method: AnyFunction): boolean {
    const live = this.find(self, true);
    return this.isClosed(live) &&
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
   * it holds. In a bundle each instance pays for itself, since the program's own
   * services hold one another.
   */
  trialIn(
    live: LiveObject | undefined,
    outer: Trial | undefined,
  ): Trial | undefined {
    if (!live || this.readingOf(live) !== "whole") return outer;
    const paysForItself = live.kind === "bundled" &&
      typeof live.object !== "function";
    if (outer && !paysForItself) return outer;
    return entryOf(this.#trials, live, () => ({
      live,
      budget: new StepBudget(LIVE_STEPS),
      functions: new Set(),
    }));
  }

  /** The program's own code leaves the trial of the package's object that led to it. */
  trialOf({ origin }: Code, outer: Trial | undefined): Trial | undefined {
    return origin !== OWN || outer?.live.kind === "bundled" ? outer : undefined;
  }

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
    this.#pay(trial, isBundled ? BUNDLED_FUNCTION_STEPS : FUNCTION_STEPS);
  }

  /** Pays for the methods of a class that counts whole, before any is read. */
  payForClass(trial: Trial | undefined, prototype: object): void {
    if (trial?.live.kind !== "bundled") return;
    this.#pay(trial, ownFunctions(prototype).length * FUNCTION_STEPS);
  }

  /** In a bundle data is free, as it may well be the program's. */
  payForData(trial: Trial | undefined, steps: number): void {
    if (trial && trial.live.kind !== "bundled") this.#pay(trial, steps);
  }

  /** Fails the trial of a package's object, which then counts by its settings. */
  endTrial(trial: Trial | undefined): void {
    this.payForData(trial, Infinity);
  }

  #pay({ live, budget }: Trial, steps: number): void {
    if (!budget.spend(steps)) this.#fail(live);
  }

  /**
   * One large object closes all of a bundle's. The bundle's text then stands for
   * their code, and the cache asks for an id, so further trials would add little.
   */
  #fail(live: LiveObject): never {
    if (live.kind === "bundled") this.#isBundleTooLarge = true;
    else this.#tooLarge.add(live);
    this.#trials.clear();
    throw new OverBudget();
  }
}
