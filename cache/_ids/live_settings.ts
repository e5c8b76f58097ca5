// The settings of a live object that is too large, or too busy, to read whole.
// They are its plain data: no code is followed.
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import {
  constructorOf,
  forEachLink,
  isProxy,
  keysOf,
  ownValue,
  prototypesOf,
} from "../../_internal/heap/data.ts";
import { StepBudget, Walk } from "../../_internal/heap/traversal.ts";
import { isObject, isPlain, ownFunctions } from "../../_internal/objects.ts";
import type { CodeReader } from "./code_reader.ts";
import { hashOf } from "./digest.ts";
import { PLATFORM } from "./origins.ts";
import {
  classNameOf,
  isRecentTime,
  platformContentOf,
} from "./platform_content.ts";

/** How deep a client's options are read. */
const MAX_DEPTH = 3;

/** What it costs to ask the inspector for private fields or captured variables. */
const INSPECTION_STEPS = 400;

/** A method's change to a field, other than adding to it as a builder does. */
const CHANGE =
  /\.(#?[\w$]+)\s*(?:\+\+|--|(?:[-+]|\?\?|\|\|)?=(?![=>])|\.(?:shift|pop|splice)\()|(?:\+\+|--)[\w$.]*\.(#?[\w$]+)/g;

/** A field that holds what the program passed, even if a method put it there. */
const OPTIONS = /(options|opts|config|settings|parameters)$/i;

/** Outside its options, a client makes these up for its logs. */
const IDENTIFIER = /\b_*(id|uid|uuid)$/;

/**
 * Whether the first of `chain`, an object and its prototypes, announces events.
 * One that can be awaited is a query, all of whose fields are settings.
 */
export function isClient(chain: readonly object[]): boolean {
  return chain.some((link) =>
    /^Event(Emitter|Target)$/.test(classNameOf(link))
  ) && !chain.some((link) => typeof ownValue(link, "then") === "function");
}

/** The fields that the methods of `holders`, but not their constructors, change. */
export function fieldsChangedBy(holders: readonly object[]): Set<string> {
  const changed = new Set<string>();
  for (const holder of holders) {
    const type = ownValue(holder, "constructor");
    for (const method of ownFunctions(holder)) {
      const source = method === type ? "" : sourceOf(method) ?? "";
      for (const [, a, b] of source.matchAll(CHANGE)) changed.add(a ?? b);
    }
  }
  return changed;
}

/** Whether a class on `prototypes` may have given its instances private fields. */
export function mayHavePrivateFields(prototypes: readonly object[]): boolean {
  return prototypes.some((link) => {
    const type = ownValue(link, "constructor");
    return typeof type === "function" && !!sourceOf(type)?.includes("#");
  });
}

/** One line for each setting of `root`, nearest first, for as long as `budget` lasts. */
export function settingsOf(
  root: object,
  reader: CodeReader,
  budget: StepBudget,
): string[] {
  return new SettingsReader(reader, budget).read(root);
}

class SettingsReader {
  readonly #reader: CodeReader;
  readonly #budget: StepBudget;
  readonly #walk: Walk<() => void>;
  /** Getters and the root's functions. Their variables get the steps that data leaves. */
  readonly #closures: [path: string, fn: AnyFunction][] = [];
  readonly #lines: string[] = [];

  constructor(reader: CodeReader, budget: StepBudget) {
    this.#reader = reader;
    this.#walk = new Walk(this.#budget = budget);
  }

  read(root: object): string[] {
    const run = () => this.#walk.run((task) => task());
    this.#walk.add(root, () => this.#object("", root));
    const isClosure = typeof root === "function" &&
      !isClient([root, ...prototypesOf(root)]);
    if (isClosure) this.#variables("", root);
    run();
    for (const [path, fn] of this.#closures) {
      this.#variables(path, fn);
      run();
    }
    return this.#lines;
  }

  #write(path: string, value: unknown): void {
    this.#lines.push(JSON.stringify([path, String(value)]));
  }

  #value(path: string, value: unknown): void {
    if (!this.#budget.spend(1) || isProxy(value)) return;
    if (!isObject(value)) return this.#write(path, value);
    if (typeof value === "function") {
      this.#write(path, hashOf(sourceOf(value) ?? ""));
      if (Object.keys(value).length === 0) return;
    }
    this.#walk.add(value, () => this.#object(path, value));
  }

  #variables(path: string, fn: AnyFunction): void {
    if (!sourceOf(fn) || !this.#budget.spend(INSPECTION_STEPS)) return;
    // It is mostly the runtime's, and finding that out may start the debugger.
    if (this.#reader.isOutsideBundle(fn)) return;
    const { variables, origin } = this.#reader.codeOf(fn);
    if (origin === PLATFORM) return;
    for (const [name, { value }] of variables) {
      this.#value(`${path}(${name})`, value);
    }
  }

  #object(path: string, object: object): void {
    if (object === globalThis) return;
    const prototypes = prototypesOf(object);
    const chain = [object, ...prototypes];
    if (chain.some(isProxy)) return;
    if (isClient(chain)) return this.#client(path, chain);
    const base = prototypes.find(isStandardClass);
    const isData = typeof object === "function" || isPlain(object);
    if (!isData) this.#write(path, classNameOf(prototypes[0]));
    const content = base && !isData && platformContentOf(object, base);
    let index = 0;
    for (const item of content || []) {
      if (this.#budget.isSpent) return;
      this.#value(`${path}[${index++}]`, item);
    }
    if (content && base === prototypes[0]) return;
    const left = Math.max(0, this.#budget.limit - this.#budget.used);
    forEachLink(object, left, (value, key, kind) => {
      if (kind === "key" || kind === "entry") return;
      const name = `${path}.${String(key)}`;
      const isOwnFunction = path === "" && typeof value === "function";
      if (kind === "getter" || isOwnFunction) {
        this.#closures.push([name, value as AnyFunction]);
      }
      if (kind !== "getter" && key !== "prototype") this.#value(name, value);
    });
    if (!mayHavePrivateFields(prototypes)) return;
    if (!this.#budget.spend(INSPECTION_STEPS)) return;
    for (const [name, value] of this.#reader.hiddenPartsOf(object)) {
      this.#value(`${path}.${name}`, value);
    }
  }

  /**
   * A client's sockets, queues and timers differ from moment to moment, so only
   * the plain data counts, in the fields that no method changes.
   */
  #client(path: string, chain: object[]): void {
    const changed = fieldsChangedBy(chain);
    // Some clients are views that inherit from the real one.
    for (const layer of chain.slice(0, chain.findIndex(constructorOf))) {
      if (!this.#budget.spend(INSPECTION_STEPS)) return;
      const fields = [
        ...Object.keys(layer).map((key) =>
          [key, ownValue(layer, key)] as const
        ),
        ...this.#reader.hiddenPartsOf(layer),
      ];
      for (const [key, value] of fields) {
        const isOptions = OPTIONS.test(key);
        if (!isOptions && changed.has(key)) continue;
        // Each field has steps of its own, so that a large table hides no option.
        const budget = new StepBudget(this.#budget.limit);
        for (const [name, part] of plainDataIn(key, value, 0, budget)) {
          const isIdle = part === undefined || part === null ||
            isRecentTime(part);
          if (isIdle || (!isOptions && IDENTIFIER.test(name))) continue;
          this.#write(path ? `${path}.${name}` : name, part);
        }
      }
    }
  }
}

/** Asks the inspector nothing, so it misses the runtime's classes that are not global. */
function isStandardClass(prototype: object): boolean {
  const type = constructorOf(prototype) as AnyFunction | undefined;
  return !!type &&
    (!sourceOf(type) || ownValue(globalThis, classNameOf(prototype)) === type);
}

function* plainDataIn(
  path: string,
  value: unknown,
  depth: number,
  budget: StepBudget,
): Iterable<[path: string, primitive: unknown]> {
  if (!isObject(value)) return yield [path, value];
  if (depth === MAX_DEPTH || isProxy(value) || !isPlain(value)) return;
  const keys = Array.isArray(value)
    ? keysOf(value, budget.limit) as string[]
    : Object.keys(value);
  for (const key of keys) {
    if (!budget.spend(1)) return;
    yield* plainDataIn(
      `${path}.${key}`,
      ownValue(value, key),
      depth + 1,
      budget,
    );
  }
}
