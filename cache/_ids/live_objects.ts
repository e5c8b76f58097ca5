// Tells which objects are live. A live object is a package's or the runtime's: a
// client, a pool, a statement, a logger, a schema. It mixes settings with working
// state, and nothing outside it can tell those apart.
import type { AnyFunction } from "../../_internal/function_text.ts";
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
import { standIns } from "../_calls/stand_ins.ts";
import type { TypeRegistry } from "../_values/custom_types.ts";
import type { Code, CodeReader } from "./code_reader.ts";
import { actsAsClient, isEmitter } from "./clients.ts";
import { isPackageOrigin, OWN, PLATFORM } from "./origins.ts";
import { isHandle } from "./platform_content.ts";

/** A closure that leads to more functions than this is taken to have state. */
const MAX_CLOSURE_PARTS = 50;
const MAX_CLOSURE_PROPERTIES = 2_500;

export interface LiveObject {
  readonly object: object;
  /**
   * - `package` is an instance of a package's class, or a function that a
   *   package made and that holds objects or changes its variables.
   * - `handle` is the runtime's, such as a socket or a SQLite database.
   * - `value` is a package's number, date or the like. It always counts.
   * - `bundled` is an instance or a closure in a bundle. It may be a package's.
   */
  readonly kind: "package" | "handle" | "value" | "bundled";
  /** Its class, or the function itself. */
  readonly maker: AnyFunction | undefined;
  /** The program's functions that it wraps, as `memoize(helper)` does. */
  readonly helpers: readonly AnyFunction[];
  /** Whether it is a package's that announces events or must be closed. In a bundle, any emitter may be. */
  readonly isClient: boolean;
}

export class LiveObjectFinder {
  readonly #reader: CodeReader;
  readonly #areDeclared: boolean;
  readonly #types: TypeRegistry | undefined;
  readonly #known = new Map<object, LiveObject | undefined>();
  readonly #closures = new Map<AnyFunction, LiveObject | undefined>();

  constructor(reader: CodeReader, areDeclared: boolean, types?: TypeRegistry) {
    this.#reader = reader;
    this.#areDeclared = areDeclared;
    this.#types = types;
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

  #classify(object: object): LiveObject | undefined {
    const chain = [object, ...prototypesOf(object)];
    if (chain.some(isProxy) || constructorOf(object)) return undefined;
    const live = (kind: LiveObject["kind"], maker?: AnyFunction) => ({
      object,
      kind,
      maker,
      helpers: [],
      isClient: false,
    });
    const maker = actsAsClient(chain) && this.#firstCodeIn(chain);
    if (maker && isPackageOrigin(this.#reader.originOf(maker))) {
      return { ...live("package", maker), isClient: true };
    }
    if (maker && isEmitter(chain) && this.#reader.isInLargeScope(maker)) {
      return { ...live("bundled", maker), isClient: true };
    }
    if (typeof object === "function") return undefined;
    let base: object | undefined;
    for (const link of chain) {
      const type = constructorOf(link) as AnyFunction | undefined;
      if (!type) continue;
      const origin = this.#reader.originOfPrototype(link)!;
      if (isPackageOrigin(origin)) {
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
    return this.#reader.isInBundle(fn) ||
      (this.#areDeclared && this.#reader.sharesScriptWithLibrary(fn));
  }

  /** Looks through the functions that `fn` captures, for objects and for writes. */
  #classifyClosure(fn: AnyFunction): LiveObject | undefined {
    const reader = this.#reader;
    const origin = reader.originOf(fn);
    const live = { object: fn, maker: fn, isClient: false };
    if (origin === OWN) {
      return reader.isNestedInBundle(fn) && this.#isBundled(fn)
        ? { ...live, kind: "bundled", helpers: [] }
        : undefined;
    }
    if (!isPackageOrigin(origin) || !reader.isFromFactory(fn)) return undefined;

    let hasState = false;
    forEachLink(fn, MAX_CLOSURE_PROPERTIES, (value, key) => {
      hasState ||= key !== "prototype" && mayHoldState(value);
    });
    const helpers = new Set<AnyFunction>();
    const walk = new Walk<AnyFunction>(new StepBudget(MAX_CLOSURE_PARTS));
    walk.add(fn, fn);
    const end = walk.run((part) => {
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
      ? { ...live, kind: "package", helpers: [...helpers] }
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

function mayHoldState(value: unknown): boolean {
  return isProxy(value) ||
    (typeof value === "object" && value !== null &&
      Object.getPrototypeOf(value) !== RegExp.prototype);
}
