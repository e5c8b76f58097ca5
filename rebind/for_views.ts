// A copy that changes nothing but how `#private` members, `super` and the
// viewed object are reached, so that a view can take that object's place.
import { quote, Refusal } from "../_internal/errors.ts";
import { shapeOf } from "../_internal/functions/shape.ts";
import {
  readPlace,
  scopeWith,
  withScripts,
} from "../_internal/inspector/closures.ts";
import { entryOf } from "../_internal/objects.ts";
import { Recent } from "../_internal/recent.ts";
import { isName, wordAt } from "../_internal/syntax/names.ts";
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

export interface ViewAccess extends PrivateAccess {
  /** What the copy gets for a `value` in a private member of `receiver`. */
  shown(receiver: unknown, value: unknown, name: string): unknown;
}

/** What a closure's copy has in place of what the closure captured. */
export interface LiveClosure {
  /** The `this` of an arrow. */
  readonly thisArg?: object;
  variable(name: string, value: unknown): unknown;
}

/**
 * The copy always has the present values of its variables. `isStrict` spares it
 * a look at its script, where the caller knows that the function is strict code.
 */
export function liveCopy(
  fn: AnyFunction,
  home: object,
  access: ViewAccess,
  isStrict: boolean,
  closure?: LiveClosure,
): AnyFunction {
  return withScripts(() => {
    const thisArg = closure?.thisArg;
    const options = thisArg ? { home, thisArg } : { home };
    const draft = (isStrict ? sketchOf : draftOf)(fn, options);
    if (draft.past) throw new Refusal("it is a rebound copy already", "");
    if (draft.shape.hasEval) throw new Refusal("it calls eval", "");
    const variables = entryOf(variablesOf, fn, () => new Variables(draft));
    for (const name of variables.names) {
      const isOwnName = name === draft.shape.ownName?.name;
      if (isOwnName && !closure) continue;
      if (assigns(draft, name)) {
        throw new Refusal(`it assigns the outer variable ${quote(name)}`, "");
      }
      const cell = {
        get value() {
          const value = isOwnName ? fn : variables.read(name);
          return closure ? closure.variable(name, value) : value;
        },
      };
      const slot = { cell, bound: true, altered: false, shared: true };
      draft.slots.set(name, slot);
    }
    return copyAll([showingPrivates(draft, access)], access);
  });
}

/** Reading a script, which may start the debugger, costs about this many reads. */
const READS_PER_SCRIPT = 300;

const variablesOf = new WeakMap<AnyFunction, Variables>();
const readsByScript = new Recent<{ count: number }>(1000);

/**
 * The outer variables of one function. Each read asks the inspector, until the
 * script is worth reading: it shows which of them can never change.
 */
class Variables {
  readonly names: readonly string[];
  readonly #fn: AnyFunction;
  readonly #fixed = new Map<string, unknown>();
  readonly #judged = new Set<string>();

  constructor(draft: Draft) {
    this.#fn = draft.fn;
    this.names = [...draft.free.keys()].filter((name) => {
      const found = lookUp(draft, name);
      return typeof found === "object" || found === "uninitialised";
    });
  }

  read(name: string): unknown {
    const fixed = this.#fixed.get(name);
    if (fixed !== undefined || this.#fixed.has(name)) return fixed;
    const place = readPlace(this.#fn)!;
    const value = scopeWith(place, name)!.object[name];
    if (this.#judged.has(name)) return value;
    const reads = readsByScript.get(place.scriptId, () => ({ count: 0 }));
    if (++reads.count > READS_PER_SCRIPT) {
      this.#judged.add(name);
      const draft = sketchOf(this.#fn, {}, () => place);
      if (withScripts(() => isFixed(draft, name, value))) {
        this.#fixed.set(name, value);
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

/** The draft of the same code, with each plain read `x.#y` put through `shown`. */
function showingPrivates(draft: Draft, { shown }: ViewAccess): Draft {
  const { text, start, end, borrowings, prefix } = draft.shape;
  const name = `${prefix}shown`;
  const reads = borrowings.filter((use) =>
    use.what === "private" && (use.use === "read" || use.use === "test") &&
    !use.optional && !use.inNew &&
    isOnName(text.slice(use.start, use.end))
  ).sort((a, b) => b.start - a.start);
  if (reads.length === 0) return draft;

  let source = text.slice(0, end);
  for (const read of reads) {
    const code = text.slice(read.start, read.end);
    const [receiver, field] = code.split(".");
    const call = `${name}(${receiver}, ${code}, "${field.trim()}")`;
    source = source.slice(0, read.start) + call + source.slice(read.end);
  }
  const shape = shapeOf(source.slice(start));
  const cell = { value: shown };
  draft.slots.set(name, { cell, bound: true, altered: false, shared: false });
  return { ...draft, shape, free: shape.free };
}

/** Whether the private member `code` is of `this` or a variable, which can be read twice. */
function isOnName(code: string): boolean {
  const parts = code.split(".").map((part) => part.trim());
  return parts.length === 2 && (parts[0] === "this" || isName(parts[0])) &&
    parts[1] === `#${wordAt(parts[1], 1)}`;
}
