// A copy that changes nothing but how `#private` members, `super` and the
// viewed object are reached, so that a view can take that object's place.
import { quote, Refusal } from "../_internal/errors.ts";
import {
  readPlace,
  scopeWith,
  withScripts,
} from "../_internal/inspector/closures.ts";
import { entryOf } from "../_internal/objects.ts";
import { Recent } from "../_internal/recent.ts";
import {
  assigns,
  type Draft,
  draftOf,
  sketchOf,
} from "./_function/bind/draft.ts";
import { declarationOf, lookUp } from "./_function/bind/variables.ts";
import { copyAll } from "./_function/emit/copy.ts";
import type { PrivateAccess } from "./_function/emit/private_reads.ts";
import { changeOf } from "./_function/graph/fixed_variables.ts";
import type { AnyFunction } from "./types.ts";

/** What a closure's copy has in place of what the closure captured. */
export interface LiveClosure {
  /** The `this` of an arrow. */
  readonly thisArg?: object;
  /** What turns a value of the variable `name` into the one that the copy gets. */
  converterOf(name: string): (value: unknown) => unknown;
}

/**
 * The copy always has the present values of its variables. `isStrict` spares it
 * a look at its script, where the caller knows that the function is strict code.
 */
export function liveCopy(
  fn: AnyFunction,
  home: object,
  access: PrivateAccess,
  isStrict: boolean,
  closure?: LiveClosure,
): AnyFunction {
  return withScripts(() => {
    const thisArg = closure?.thisArg;
    const options = thisArg ? { home, thisArg } : { home };
    const draft = (isStrict ? sketchOf : draftOf)(fn, options);
    if (draft.past) throw new Refusal("it is a rebound copy already", "");
    if (draft.shape.hasEval) throw new Refusal("it calls eval", "");
    const variables = entryOf(
      outerVariables,
      fn,
      () => outerVariablesOf(draft),
    );
    for (const variable of variables) {
      const { name } = variable;
      const isOwnName = name === draft.shape.ownName?.name;
      if (isOwnName && !closure) continue;
      if (assigns(draft, name)) {
        throw new Refusal(`it assigns the outer variable ${quote(name)}`, "");
      }
      const convert = closure?.converterOf(name);
      const cell = {
        get value() {
          const value = isOwnName ? fn : variable.read();
          return convert ? convert(value) : value;
        },
      };
      const slot = { cell, bound: true, altered: false, shared: true };
      draft.slots.set(name, slot);
    }
    return copyAll([draft], access);
  });
}

/** Reading a script, which may start the debugger, costs about this many reads. */
const READS_PER_SCRIPT = 300;

const outerVariables = new WeakMap<AnyFunction, OuterVariable[]>();
const readsByScript = new Recent<{ count: number }>(1000);

function outerVariablesOf(draft: Draft): OuterVariable[] {
  return [...draft.free.keys()].filter((name) => {
    const found = lookUp(draft, name);
    return typeof found === "object" || found === "uninitialised";
  }).map((name) => new OuterVariable(draft.fn, name));
}

/**
 * A variable around a function. Each read asks the inspector, until the script is
 * worth reading: it shows whether the variable can ever change.
 */
class OuterVariable {
  readonly name: string;
  readonly #fn: AnyFunction;
  #isJudged = false;
  #fixed: { readonly value: unknown } | undefined;

  constructor(fn: AnyFunction, name: string) {
    this.#fn = fn;
    this.name = name;
  }

  read(): unknown {
    return this.#fixed ? this.#fixed.value : this.#inspect();
  }

  #inspect(): unknown {
    const { name } = this;
    const place = readPlace(this.#fn)!;
    const value = scopeWith(place, name)!.object[name];
    if (this.#isJudged) return value;
    const reads = readsByScript.get(place.scriptId, () => ({ count: 0 }));
    if (++reads.count > READS_PER_SCRIPT) {
      this.#isJudged = true;
      const draft = sketchOf(this.#fn, {}, () => place);
      if (withScripts(() => isFixed(draft, name, value))) {
        this.#fixed = { value };
      }
    }
    return value;
  }
}

/** Whether the variable `name` of `draft` keeps `value` for good. */
function isFixed(draft: Draft, name: string, value: unknown): boolean {
  // A `var` without a value may be waiting for its declaration to run.
  return changeOf(draft, name) === "none" &&
    (value !== undefined || declarationOf(draft, name)!.kind !== "var");
}
