// A copy that changes nothing but how `#private` members, `super` and the
// viewed object are reached, so that a view can take that object's place.
import { quote, Refusal } from "../_internal/errors.ts";
import { shapeOf } from "../_internal/functions/shape.ts";
import {
  readPlace,
  scopeWith,
  withScripts,
} from "../_internal/inspector/closures.ts";
import { assigns, type Draft, draftOf } from "./_function/bind/draft.ts";
import { lookUp } from "./_function/bind/variables.ts";
import { copyAll } from "./_function/emit/copy.ts";
import type { PrivateAccess } from "./_function/emit/private_reads.ts";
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

/** The copy reads each of its variables afresh, so it never acts on an old value. */
export function liveCopy(
  fn: AnyFunction,
  home: object,
  access: ViewAccess,
  closure?: LiveClosure,
): AnyFunction {
  return withScripts(() => {
    const thisArg = closure?.thisArg;
    const draft = draftOf(fn, thisArg ? { home, thisArg } : { home });
    if (draft.past) throw new Refusal("it is a rebound copy already", "");
    if (draft.shape.hasEval) throw new Refusal("it calls eval", "");
    for (const name of draft.free.keys()) {
      const found = lookUp(draft, name);
      const isVariable = typeof found === "object" || found === "uninitialised";
      const isOwnName = name === draft.shape.ownName?.name;
      if (!isVariable || (isOwnName && !closure)) continue;
      if (assigns(draft, name)) {
        throw new Refusal(`it assigns the outer variable ${quote(name)}`, "");
      }
      const cell = {
        get value() {
          const value = isOwnName
            ? fn
            : scopeWith(readPlace(fn), name)!.object[name];
          return closure ? closure.variable(name, value) : value;
        },
      };
      const slot = { cell, bound: true, altered: false, shared: true };
      draft.slots.set(name, slot);
    }
    return copyAll([showingPrivates(draft, access)], access);
  });
}

/** The draft of the same code, with each plain read `x.#y` put through `shown`. */
function showingPrivates(draft: Draft, { shown }: ViewAccess): Draft {
  const { text, start, end, borrowings, prefix } = draft.shape;
  const name = `${prefix}shown`;
  const reads = borrowings.filter((use) =>
    use.what === "private" && (use.use === "read" || use.use === "test") &&
    !use.optional && !use.inNew &&
    /^[\w$]+\s*\.\s*#[\w$]+$/.test(text.slice(use.start, use.end))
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
