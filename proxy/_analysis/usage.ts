// The record of what a function does with its receiver and its parameters.
import type { Key } from "./members.ts";

/** What is done with one value: `this`, a variable, or a member's result. */
export interface Usage {
  readonly accesses: Access[];
  /** The local variables that it is stored in. */
  readonly aliases: Usage[];
  /** The method calls that take it as an argument. */
  readonly handoffs: Handoff[];
  /** It goes where it cannot be followed, or is indexed by a computed key. */
  escapes?: boolean;
  returned?: boolean;
  /** It must have `#private` members, which no proxy has. */
  isBranded?: boolean;
  /** It must have some that are compiled down, to look-ups in a `WeakMap`. */
  isLookedUp?: boolean;
  /** It goes to a function along with an outer variable, as in a minified look-up. */
  mayBeLookedUp?: boolean;
  /** Its identity matters: it is compared with a value that may be an object. */
  isCompared?: boolean;
  /** The path of each channel that gets it in a message, if that has a path. */
  channels?: (readonly string[] | undefined)[];
  /** It is given to private state or compared with it, which knows no view. */
  meetsPrivate?: boolean;
}

export interface Access {
  readonly via: "public" | "private" | "super";
  /** `Parent`, for the older spelling `Parent.prototype.m.call(this)`. */
  readonly parent?: string;
  readonly key: Key;
  readonly reads: boolean;
  readonly writes?: boolean;
  /** It is in a callback, which may run after the function has returned. */
  readonly isDeferred?: boolean;
  readonly calls?: boolean;
  /** The call has arguments and its result is dropped, as for a listener. */
  readonly notifies?: boolean;
  /** What becomes of the result, which matters if that is `this` again. */
  readonly result?: Usage;
}

/** The call `owner.name(...)`, with the value at `position`. */
export interface Handoff {
  /** As in `["this", "#list"]`. Absent unless it starts at `this` or a free name. */
  readonly owner: readonly string[] | undefined;
  readonly name: string;
  readonly position: number;
  readonly result: Usage;
}

interface ReceiverFacts {
  /** Absent if the function never mentions its receiver. */
  readonly self: Usage | undefined;
  /** `self` and its local aliases. The fields below sum these up. */
  readonly usages: readonly Usage[];
  readonly accesses: readonly Access[];
  readonly handoffs: readonly Handoff[];
  /** It may give `this` to code that its text does not show. */
  readonly passesThisOn: boolean;
  readonly comparesThis: boolean;
  readonly usesSuper: boolean;
}

export interface Facts extends ReceiverFacts {
  /** The usage of each parameter that is a plain name. */
  readonly params: readonly (Usage | undefined)[];
  readonly isAsync: boolean;
  readonly isGenerator?: boolean;
  /** It has an `x.#y`, whatever `x` is. */
  readonly mentionsPrivate: boolean;
  /** It assigns an `x.#y`, whatever `x` is. */
  readonly assignsPrivate: boolean;
  /** It has an `x.#y` where `x` is neither its receiver nor a class. */
  readonly usesOthersPrivate?: boolean;
}

/** The methods of an array that compare their first argument with its elements. */
export const SEARCHES: readonly Key[] = ["includes", "indexOf", "lastIndexOf"];

export function newUsage(): Usage {
  return { accesses: [], aliases: [], handoffs: [] };
}

/** The facts that follow from `self` alone. */
export function receiverFacts(self: Usage | undefined): ReceiverFacts {
  const usages = usagesUnder(self, () => false);
  const accesses = usages.flatMap((usage) => usage.accesses);
  const handoffs = usages.flatMap((usage) => usage.handoffs);
  return {
    self,
    usages,
    accesses,
    handoffs,
    passesThisOn: handoffs.length > 0 || usages.some(({ escapes }) => escapes),
    comparesThis: usages.some(isCompared),
    usesSuper: accesses.some(({ via }) => via === "super"),
  };
}

export function isCompared(usage: Usage | undefined): boolean {
  return usage?.isCompared === true;
}

/** The uses of `value` under any of its names, and of what the accesses that it `follows` give. */
export function usagesUnder(
  value: Usage | undefined,
  follows: (access: Access) => boolean = () => true,
): Usage[] {
  const usages = new Set(value && [value]);
  for (const { aliases, accesses } of usages) {
    for (const alias of aliases) usages.add(alias);
    for (const access of accesses) {
      if (access.result && follows(access)) usages.add(access.result);
    }
  }
  return [...usages];
}
