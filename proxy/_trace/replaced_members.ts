// Finds the member that a wrapper stands in place of. Decorators, spies and
// patches call it with their own `this`, so they need whatever it needs.
import { findMember } from "../../_internal/objects.ts";
import { isWrittenIn, methodsOf } from "../_analysis/class_facts.ts";
import { type Callee, isMethod, ownerOf } from "../_analysis/members.ts";
import type { Facts } from "../_analysis/usage.ts";
import { hasBuiltinState } from "../_platform/classes.ts";

/** If the original function is gone, `facts` come from its class's text, and `fn` is that class. */
type Replaced = (Callee & { readonly facts?: Facts }) | "builtin";

export function replacedBy({ fn, holder, key }: Callee): Replaced | undefined {
  if (!holder || key === undefined) return undefined;
  const own = Reflect.getOwnPropertyDescriptor(holder, key);
  const owner = ownerOf(holder);
  if (!own || isWrittenIn(fn, owner)) return undefined;
  // Assignment leaves a built-in's member hidden, but not one that it adds.
  if (hasBuiltinState(holder)) return own.enumerable ? undefined : "builtin";

  const part = own.get === fn ? "get" : own.set === fn ? "set" : "value";
  const written = owner &&
    methodsOf(owner).find((method) =>
      method.key === key && method.isStatic === (holder === owner) &&
      method.part === part
    );
  if (written) return { fn: owner, holder, facts: written.facts };

  const inherited = findMember(Reflect.getPrototypeOf(holder), key);
  const original: unknown = inherited?.descriptor[part];
  return isMethod(original)
    ? { fn: original, holder: inherited!.holder, key }
    : undefined;
}
