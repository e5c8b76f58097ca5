// Decides what is a live object, and how much of each is read. A live object is
// a package's or the runtime's: a client, a pool, a statement, a logger, a
// schema. It mixes settings with working state, and nothing tells those apart.
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import {
  constructorOf,
  findProperty,
  forEachLink,
  isProxy,
  prototypesOf,
} from "../../_internal/heap/data.ts";
import {
  OUT_OF_STEPS,
  StepBudget,
  Walk,
} from "../../_internal/heap/traversal.ts";
import {
  answers,
  entryOf,
  isObject,
  ownFunctions,
} from "../../_internal/objects.ts";
import type { TypeRegistry } from "../_values/custom_types.ts";
import type { Code, CodeReader } from "./code_reader.ts";
import { isClient } from "./live_settings.ts";
import { isPackage, type Origin, OWN, PLATFORM } from "./origins.ts";
import { isHandle } from "./platform_content.ts";
import { standIns } from "../_calls/stand_ins.ts";

/** The steps that one live object gets. A value is one step. */
export const LIVE_STEPS = 2_500;
/** Reading a function takes several questions to the inspector, and a compilation. */
const FUNCTION_STEPS = 50;
/** In a bundle, each question also copies thousands of variables. */
const BUNDLED_FUNCTION_STEPS = 125;

/** Over all its classes. A logger or a schema has more, and few classes of a program do. */
const MAX_METHODS = 64;

/** Once this many objects have passed their budget, no other is tried whole. */
const MAX_TOO_LARGE = 3;

export interface LiveObject {
  readonly object: object;
  /**
   * - `client` is a package's emitter of events, which is never read whole.
   * - `package` is any other instance of a package's class, or a function that
   *   a package made and that holds objects or changes its variables.
   * - `handle` is the runtime's, such as a socket or a SQLite database.
   * - `value` is a package's number, date or the like. It always counts.
   * - `bundled` is an instance or a closure in a bundle. It may be a package's.
   */
  readonly kind: "client" | "package" | "handle" | "value" | "bundled";
  /** Its class, or the function itself. */
  readonly maker: AnyFunction | undefined;
  /** The program's functions that it wraps, as `memoize(helper)` does. */
  readonly helpers: readonly AnyFunction[];
  /** Then its trial would only spend its budget and fail. */
  readonly hasManyMethods?: boolean;
}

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

export class LiveObjects {
  /** Whether `dependsOn` stands for them. */
  readonly areDeclared: boolean;
  readonly #reader: CodeReader;
  readonly #types: TypeRegistry | undefined;
  readonly #origins = new Map<object, Origin>();
  readonly #known = new Map<object, LiveObject | undefined>();
  readonly #closures = new Map<AnyFunction, LiveObject | undefined>();
  readonly #tooLarge = new Set<LiveObject>();
  readonly #trials = new Map<LiveObject, Trial>();
  #isBundleTooLarge = false;

  constructor(reader: CodeReader, areDeclared: boolean, types?: TypeRegistry) {
    this.#reader = reader;
    this.areDeclared = areDeclared;
    this.#types = types;
  }

  /** Whose class has this prototype. An object that is no class's has no origin. */
  originOfPrototype(prototype: object): Origin | undefined {
    const type = constructorOf(prototype) as AnyFunction | undefined;
    return type &&
      entryOf(this.#origins, prototype, () => this.#reader.originOf(type));
  }

  /** The functions that a package's code uses are its parts, and not live objects. */
  find(value: unknown, isInPackage: boolean): LiveObject | undefined {
    if (!isObject(value) || isProxy(value) || standIns.has(value)) return;
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Object.prototype || prototype === Array.prototype) return;
    const live = entryOf(this.#known, value, () => this.#classify(value));
    if (live || isInPackage || typeof value !== "function") return live;
    return entryOf(this.#closures, value, () => this.#classifyClosure(value));
  }

  readingOf(live: LiveObject): Reading {
    const { kind, hasManyMethods } = live;
    if (kind === "bundled") {
      return hasManyMethods || this.#isBundleTooLarge ? "settings" : "whole";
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
      this.originOfPrototype(link) !== OWN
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

  /** The program's own code is free, and in a bundle what looks like it. */
  payForCode(trial: Trial | undefined, code: Code, isMethod: boolean): void {
    if (!trial || trial.functions.has(code.fn)) return;
    const isBundled = trial.live.kind === "bundled";
    const isFree = isBundled
      ? !isMethod && !this.#reader.isNestedInBundle(code.fn)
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
    if (budget.spend(steps)) return;
    if (live.kind === "bundled") this.#isBundleTooLarge = true;
    else this.#tooLarge.add(live);
    this.#trials.clear();
    throw new OverBudget();
  }

  #classify(object: object): LiveObject | undefined {
    const chain = [object, ...prototypesOf(object)];
    if (chain.some(isProxy) || constructorOf(object)) return undefined;
    const live = (kind: LiveObject["kind"], maker?: AnyFunction) => ({
      object,
      kind,
      maker,
      helpers: [],
      hasManyMethods: methodCountOf(object) > MAX_METHODS,
    });
    if (isClient(chain)) {
      const maker = this.#firstCodeIn(chain);
      if (maker && isPackage(this.#reader.originOf(maker))) {
        return live("client", maker);
      }
    }
    if (typeof object === "function") return undefined;
    let base: object | undefined;
    for (const link of chain) {
      const type = constructorOf(link) as AnyFunction | undefined;
      if (!type) continue;
      const origin = this.#reader.originOf(type);
      if (isPackage(origin)) {
        return live(this.#isValue(object, link) ? "value" : "package", type);
      }
      if (origin === OWN && this.#isBundled(type)) return live("bundled", type);
      if (origin !== PLATFORM) continue;
      base = link;
      break;
    }
    return isHandle(object, base) ? live("handle") : undefined;
  }

  /** Whether the class converts its objects to primitives, or is among the `types`. */
  #isValue(object: object, prototype: object): boolean {
    return ["valueOf", Symbol.toPrimitive].some((key) => {
      const holder = findProperty(prototype, key)?.holder;
      return holder && Object.getPrototypeOf(holder) !== null;
    }) || answers(() => this.#types?.encode(object));
  }

  /** Some clients have prototypes that belong to no class. */
  #firstCodeIn([object, ...prototypes]: object[]): AnyFunction | undefined {
    const code = typeof object === "function"
      ? [object]
      : prototypes.flatMap(ownFunctions);
    return code.find((fn) => this.#reader.originOf(fn) !== PLATFORM);
  }

  /** Without `dependsOn` a small bundle is read as any program is, so its ids stay. */
  #isBundled(fn: AnyFunction): boolean {
    return this.#reader.isInLargeScript(fn) ||
      (this.areDeclared && this.#reader.sharesScriptWithLibrary(fn));
  }

  #classifyClosure(fn: AnyFunction): LiveObject | undefined {
    const reader = this.#reader;
    const origin = reader.originOf(fn);
    if (origin === OWN) {
      return this.#isBundled(fn) && reader.isNestedInBundle(fn)
        ? { object: fn, kind: "bundled", maker: fn, helpers: [] }
        : undefined;
    }
    if (!isPackage(origin) || !reader.isFromFactory(fn)) return undefined;

    let hasState = false;
    forEachLink(fn, LIVE_STEPS, (value, key) => {
      hasState ||= key !== "prototype" && mayHoldState(value);
    });
    const helpers = new Set<AnyFunction>();
    const walk = new Walk<AnyFunction>(new StepBudget(LIVE_STEPS));
    walk.add(fn, fn);
    const end = walk.run((part) => {
      walk.budget.spend(FUNCTION_STEPS);
      const origin = reader.originOf(part);
      if (origin === OWN || standIns.has(part)) return void helpers.add(part);
      if (origin === PLATFORM) {
        const bound = reader.hiddenPartsOf(part);
        hasState ||= mayHoldState(bound.get("[[BoundThis]]"));
        const target = bound.get("[[TargetFunction]]");
        if (typeof target === "function") walk.add(target, target);
        return;
      }
      const code = reader.codeOf(part);
      for (const { value } of code.variables.values()) {
        if (typeof value === "function") walk.add(value, value);
        else hasState ||= mayHoldState(value);
      }
      hasState ||= this.#changesVariables(code);
    });
    return hasState || end === OUT_OF_STEPS
      ? { object: fn, kind: "package", maker: fn, helpers: [...helpers] }
      : undefined;
  }

  #changesVariables(code: Code): boolean {
    const { variables } = code;
    if (![...variables.values()].some(({ value }) => !isObject(value))) {
      return false;
    }
    return this.#reader.mentionsOf(code)?.some(({ path, use, isAssigned }) =>
      variables.has(path[0]) && (isAssigned || use === "count")
    ) ?? true;
  }
}

function methodCountOf(object: object): number {
  return prototypesOf(object).filter((link) => !isProxy(link))
    .flatMap(ownFunctions).filter((fn) => sourceOf(fn) !== undefined).length;
}

function mayHoldState(value: unknown): boolean {
  return isProxy(value) ||
    (typeof value === "object" && value !== null &&
      Object.getPrototypeOf(value) !== RegExp.prototype);
}
