// Reads a function's source, origin and variables, and an object's hidden
// parts. Each is read once, and all of them within one limit.
import type { Debugger } from "node:inspector";
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import { scopeIdOf, valueIn } from "../../_internal/heap/captured.ts";
import {
  constructorOf,
  isAssignedGlobal,
  isProxy,
  ownValue,
} from "../../_internal/heap/data.ts";
import { internalsOf } from "../../_internal/heap/internals.ts";
import {
  type Place,
  readPlace,
  type Snapshot,
} from "../../_internal/inspector/closures.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";
import { Recent } from "../../_internal/recent.ts";
import { hashOf } from "./digest.ts";
import { ownNameOf, unescaped, wordsOf } from "./engine_probe.ts";
import { fileLoadedBy, type Mention, mentionsIn } from "./mentions.ts";
import { methodsWrittenIn } from "./method_class.ts";
import { isExported, type Origin, originOf, OWN, PLATFORM } from "./origins.ts";

const MAX_READS = 5_000;
/** Each read of a function copies all the variables around it. */
const MAX_VARIABLES = 2_000_000;
const MAX_COMPILED = 50_000_000;

// Prices in steps, of which a value takes one. They are in proportion to the time.
/** A question to the inspector. It copies a function's text, and all variables around it. */
const READ_STEPS = 80;
const COPIED_CHARACTERS_PER_STEP = 100;
const VARIABLES_PER_STEP = 5;
/** A compilation, with its question. */
const PROBE_STEPS = 125;
const COMPILED_CHARACTERS_PER_STEP = 14;

/** Only a bundle has this many variables around a function. */
const BUNDLE_VARIABLES = 500;
/** One of CommonJS files has few, but it is long. A minifier leaves few lines. */
const BUNDLE_LINES = 5_000;
const BUNDLE_COLUMNS = 100_000;

/** Only the latest are kept, since each can hold a whole bundle's variables. */
const KEPT_PLACES = 64;

/** In characters of source. */
const CACHE_CAPACITY = 500_000;

/** A variable or a property. `owner` and `key` together identify it. */
export interface Slot {
  readonly owner: object | string;
  readonly key: PropertyKey;
  readonly value: unknown;
}

export interface Code {
  readonly fn: AnyFunction;
  readonly source: string;
  readonly origin: Origin;
  /** The outer variables that the words of the source may mean. */
  readonly variables: ReadonlyMap<string, Slot>;
}

/** Thrown past a limit. Its message continues "they pass". */
export class TooLarge extends Error {
  constructor(limit: number, unit: string) {
    super(`the limit of ${limit.toLocaleString("en")} ${unit}`);
  }
}

/** Where a function was made. */
interface Location {
  readonly script: Script;
  /** Whether it was made by a call, and not by its file as a whole. */
  readonly isClosure: boolean;
  /** The innermost call around it that lies inside the script's largest scope. */
  readonly callId: string | undefined;
}

/** A script, as the first function that was read in it showed it. */
interface Script {
  readonly id: string;
  readonly variableCount: number;
  /** Any later function may show this too. */
  isBundle: boolean;
  /** The scope with the most variables, counted from the outermost. */
  readonly largest: { depth: number; id: string; someName: string } | undefined;
}

/** The scope of a whole file, in an ES module or in a loader's wrapper. */
const FILE_SCOPE = /^(Module|Script|Closure( \(.*<anonymous>\))?)$/;

/** By source: its mentions, and the steps that it took to find them. */
const knownMentions = /* @__PURE__ */ new Recent<
  [Mention[] | undefined, number]
>(CACHE_CAPACITY);

export class CodeReader {
  /** The price of what has been read, until `LivePolicy` settles it. */
  unpaid = 0;
  /** The lists that stand for a private name which a class and its parent both have. */
  readonly namesakes: Set<unknown> = new Set();
  readonly #root: AnyFunction;
  readonly #locations = new Map<AnyFunction, Location | undefined>();
  readonly #classOrigins = new Map<AnyFunction, Origin>();
  readonly #scripts = new Map<string, Script>();
  readonly #codes = new Map<AnyFunction, Code>();
  readonly #mentions = new Map<Code, Mention[] | undefined>();
  readonly #probed = new Set<string>();
  readonly #hidden = new Map<object, Map<string, unknown>>();
  /** The calls that the cached function is written in. */
  readonly #rootCalls = new Set<string>();
  /** A function's origin is asked for a little before its code. */
  readonly #places = new Map<AnyFunction, Place | undefined>();
  /** Only in a bundle, where reading a place is slow. */
  readonly #classesOfMethods = new Map<AnyFunction, AnyFunction>();
  #variables = 0;
  #reads = 0;
  #compiled = 0;

  constructor(root: AnyFunction) {
    this.#root = root;
  }

  /** The package that the cached function is in counts as the program. */
  originOf(fn: AnyFunction): Origin {
    if (sourceOf(fn) === undefined) return PLATFORM;
    const home = this.#locate(this.#root)?.script;
    const script = this.#locate(fn)?.script;
    if (!script) return PLATFORM;
    if (script === home) return OWN;
    const origin = originOf(script.id);
    const isHome = origin !== PLATFORM && home && origin === originOf(home.id);
    return isHome ? OWN : origin;
  }

  /** Whose class has this prototype. An object that is no class's has no origin. */
  originOfPrototype(prototype: object): Origin | undefined {
    const type = constructorOf(prototype) as AnyFunction | undefined;
    return type && entryOf(this.#classOrigins, type, () => this.originOf(type));
  }

  /** Whether a package made `fn` for a caller, as `pLimit(2)` is made. */
  isFromFactory(fn: AnyFunction): boolean {
    const location = this.#locate(fn);
    return !!location?.isClosure && !isExported(fn, location.script.id);
  }

  isInLargeScope(fn: AnyFunction): boolean {
    return (this.#locate(fn)?.script.variableCount ?? 0) >= BUNDLE_VARIABLES;
  }

  isInBundle(fn: AnyFunction): boolean {
    return !!this.#locate(fn)?.script.isBundle;
  }

  /** If so, `fn` is in a bundle, however small. */
  sharesScriptWithLibrary(fn: AnyFunction): boolean {
    return this.#locate(fn)?.script === this.#locate(hashOf)?.script;
  }

  /** Whether `fn` is neither at the top of its bundle nor beside the cached function. */
  isNestedInBundle(fn: AnyFunction): boolean {
    const callId = this.#locate(fn)?.callId;
    return callId !== undefined && !this.#rootCalls.has(callId);
  }

  /** For a function that has a source. */
  codeOf(fn: AnyFunction): Code {
    return entryOf(this.#codes, fn, () => {
      const origin = this.originOf(fn);
      const hasVariables = origin === OWN || this.#locate(fn)?.isClosure;
      const place = hasVariables && this.#placeOf(fn);
      const source = sourceOf(fn)!;
      const text = unescaped(source);
      const variables = place
        ? this.#variablesOf(text, place, origin)
        : new Map();
      const key = ownNameOf(text)?.name;
      if (key) variables.set(key, { owner: fn, key: "", value: fn });
      return { fn, source, origin, variables };
    });
  }

  /**
   * Gives `undefined` if the source does not compile. `self` is its `this`.
   * `pay` may throw, to stop a compilation that there are no steps for.
   */
  mentionsOf(
    code: Code,
    self?: object,
    pay = (steps: number): void => void (this.unpaid += steps),
  ): readonly Mention[] | undefined {
    if (code.origin === PLATFORM) return [];
    // Only the program's own code is also searched for what cannot be read.
    const leadsNowhere = !self && code.variables.size === 0;
    if (leadsNowhere && code.origin !== OWN) return [];
    return entryOf(this.#mentions, code, () => {
      const text = unescaped(code.source);
      const names = new Set(code.variables.keys());
      const key = `${[...names]};${text}`;
      let spent = 0;
      const onCompile = (length: number) => {
        const steps = PROBE_STEPS + length / COMPILED_CHARACTERS_PER_STEP;
        spent += steps;
        pay(steps);
        this.#onCompile(length);
      };
      const [mentions, price] = knownMentions.get(
        key,
        () => [mentionsIn(text, names, onCompile), spent],
        () => text.length + 100,
      );
      // The price must not depend on what other functions this process has read.
      if (spent === 0 && !this.#probed.has(key)) pay(price);
      this.#probed.add(key);
      return mentions;
    });
  }

  /** One of the program's files that `code` loads as it runs. */
  fileLoadedBy({ source }: Code): string | undefined {
    return fileLoadedBy(source, this.#onCompile);
  }

  /**
   * Private members as `#name`, and the engine's own slots as `[[Name]]`. Their
   * order is part of stored ids.
   */
  hiddenPartsOf(object: object): ReadonlyMap<string, unknown> {
    return entryOf(this.#hidden, object, () => {
      this.#countRead();
      this.unpaid += READ_STEPS;
      const { privates, slots } = internalsOf(object)!;
      const parts = new Map<string, unknown>();
      for (const { name, value, kind } of privates) {
        if (kind === "accessor" && !value) continue;
        const both = parts.has(name) && [parts.get(name), value];
        if (both) this.namesakes.add(both);
        parts.set(name, both || value);
      }
      return new Map([...parts, ...slots]);
    });
  }

  #locate(fn: AnyFunction): Location | undefined {
    return entryOf(this.#locations, fn, () => {
      this.#countRead();
      const place = this.#placeOf(fn);
      if (!place) return undefined;
      const { scopes } = place;
      const script = this.#scriptAt(place);
      const calls = scopes.slice(0, -(script.largest?.depth ?? 1))
        .filter(isCall).map((scope) => scopeIdOf(place, scope));
      if (fn === this.#root) calls.forEach((id) => this.#rootCalls.add(id));
      const { lineNumber, columnNumber } = place.position as Debugger.Location;
      script.isBundle ||= lineNumber >= BUNDLE_LINES ||
        columnNumber! >= BUNDLE_COLUMNS;
      if (script.isBundle) {
        for (const method of methodsWrittenIn(fn)) {
          this.#classesOfMethods.set(method, fn);
        }
      }
      const isClosure = callScopes(scopes).length > 0;
      return { script, isClosure, callId: calls[0] };
    });
  }

  #placeOf(fn: AnyFunction): Place | undefined {
    fn = this.#classesOfMethods.get(fn) ?? fn;
    const places = this.#places;
    if (places.has(fn)) return places.get(fn);
    const place = readPlace(fn);
    if (places.size === KEPT_PLACES) places.delete(places.keys().next().value!);
    places.set(fn, place);
    if (!place) return undefined;
    this.unpaid += this.#priceOf(fn, place);
    this.#variables += this.#scriptAt(place).variableCount;
    if (this.#variables <= MAX_VARIABLES) return place;
    throw new TooLarge(MAX_VARIABLES, "variables in scope");
  }

  #priceOf(fn: AnyFunction, place: Place): number {
    let variables = 0;
    for (const scope of place.scopes) {
      variables += this.#isLargest(scope, place)
        ? this.#scriptAt(place).variableCount
        : Object.keys(scope.object).length;
    }
    return READ_STEPS + variables / VARIABLES_PER_STEP +
      (sourceOf(fn)?.length ?? 0) / COPIED_CHARACTERS_PER_STEP;
  }

  #scriptAt(place: Place): Script {
    const { scopes, scriptId: id } = place;
    return entryOf(this.#scripts, id, () => {
      const names = scopes.map(({ object }) => Object.keys(object));
      const counts = names.map(({ length }) => length);
      const at = counts.lastIndexOf(Math.max(...counts));
      const variableCount = counts.reduce((sum, count) => sum + count, 0);
      return {
        id,
        variableCount,
        isBundle: variableCount >= BUNDLE_VARIABLES,
        largest: scopes[at] && {
          depth: scopes.length - at,
          id: scopeIdOf(place, scopes[at]),
          someName: names[at][0],
        },
      };
    });
  }

  /** Of a package, only what a factory captured: its version stands for the rest. */
  #variablesOf(text: string, place: Place, origin: Origin): Map<string, Slot> {
    const { scopes, global } = place;
    const visible = origin === OWN ? scopes : callScopes(scopes);
    const owners = new Map<Snapshot, string>();
    const variables = new Map<string, Slot>();
    for (const key of new Set(wordsOf(text).map(({ name }) => name))) {
      const scope = visible.find(({ object }) => Object.hasOwn(object, key));
      if (scope) {
        const owner = entryOf(owners, scope, () => this.#idOf(scope, place));
        const value = scope.description.startsWith("With")
          ? ownValue(scope.object, key)
          : valueIn(scope, key);
        variables.set(key, { owner, key, value });
      } else if (origin === OWN && global && isProgramGlobal(global, key)) {
        const value: unknown = Reflect.get(global, key);
        variables.set(key, { owner: global, key, value });
      }
    }
    return variables;
  }

  /** Naming a scope lists its variables, so a bundle's is named only once. */
  #idOf(scope: Snapshot, place: Place): string {
    const { largest, variableCount } = this.#scriptAt(place);
    return variableCount >= BUNDLE_VARIABLES && this.#isLargest(scope, place)
      ? largest!.id
      : scopeIdOf(place, scope);
  }

  #isLargest(scope: Snapshot, place: Place): boolean {
    const { largest } = this.#scriptAt(place);
    return !!largest && scope === place.scopes.at(-largest.depth) &&
      Object.hasOwn(scope.object, largest.someName);
  }

  #countRead(): void {
    if (++this.#reads <= MAX_READS) return;
    throw new TooLarge(MAX_READS, "functions and objects with private state");
  }

  readonly #onCompile = (length: number): void => {
    this.#compiled += length;
    if (this.#compiled <= MAX_COMPILED) return;
    throw new TooLarge(MAX_COMPILED, "characters of code to compile");
  };
}

function isCall({ description }: Snapshot): boolean {
  return description.startsWith("Closure");
}

/** The scopes that belong to some call, and not to the file as a whole. */
function callScopes(scopes: readonly Snapshot[]): readonly Snapshot[] {
  const inner = scopes.filter(({ description }) => description !== "Script");
  if (FILE_SCOPE.test(inner.at(-1)?.description ?? "")) inner.pop();
  return inner.slice(0, inner.findLastIndex(isCall) + 1);
}

/** Whether the global `name` may be, or lead to, something that the program put there. */
export function isProgramGlobal(global: object, name: string): boolean {
  if (name === "globalThis" || name === "global") return true;
  if (!isAssignedGlobal(global, name)) return false;
  const value: unknown = Reflect.get(global, name);
  if (!isObject(value) || isProxy(value)) return true;
  if (typeof value === "function") {
    const script = sourceOf(value) && readPlace(value)?.scriptId;
    return !!script && originOf(script) === OWN;
  }
  return !/^(Deno|console|process|self|window)$/.test(name);
}
