// A class's copy starts as its source says. This brings over what has happened
// to the original since: members that were added, aliased, replaced or deleted.
import { Refusal, show } from "../../../_internal/errors.ts";
import { sourceOf } from "../../../_internal/function_text.ts";
import type { ClassMember } from "../../../_internal/functions/shape.ts";
import { functionsOf } from "../../../_internal/objects.ts";
import type { Draft } from "../bind/draft.ts";
import type { AnyFunction } from "../../types.ts";
import {
  computedKeyOf,
  hasStaticBlock,
  holderOf,
  isAffected,
  methodText,
} from "./class_parts.ts";

const PARTS = ["value", "get", "set"] as const;

/**
 * For each method of a copy, the first original class and the method's index in
 * it. A rewritten method can no longer be found there by its text.
 */
const writtenAs = new WeakMap<AnyFunction, [AnyFunction, number]>();

/** Changes the copy's prototype, and returns the properties for the copy itself. */
export function carryOverChanges(
  draft: Draft,
  copy: AnyFunction,
): Map<PropertyKey, PropertyDescriptor> {
  const { fn, shape: { heritage } } = draft;
  const matcher = new MemberMatcher(draft, copy);
  for (const [key, descriptor] of matcher.changes(false)) {
    Reflect.defineProperty(copy.prototype, key, descriptor);
  }
  if (!heritage || !isAffected(draft, heritage)) {
    Object.setPrototypeOf(copy, Object.getPrototypeOf(fn));
    Object.setPrototypeOf(copy.prototype, Object.getPrototypeOf(fn.prototype));
  }
  return matcher.changes(true);
}

class MemberMatcher {
  readonly #draft: Draft;
  readonly #copy: AnyFunction;
  /** The public methods, each with its key if that is known. */
  readonly #keys = new Map<ClassMember, PropertyKey | undefined>();
  /** The copy's function for each of them. */
  readonly #fresh = new Map<ClassMember, AnyFunction>();

  constructor(draft: Draft, copy: AnyFunction) {
    this.#draft = draft;
    this.#copy = copy;
    for (const member of draft.shape.members) {
      if (!member.part || member.isPrivate) continue;
      const key = member.key ?? computedKeyOf(draft, member);
      this.#keys.set(member, key);
      const holder = holderOf(copy, member);
      const made = key !== undefined &&
        Object.getOwnPropertyDescriptor(holder, key)?.[member.part];
      if (!made || made === copy) continue;
      this.#fresh.set(member, made);
      writtenAs.set(made, [
        draft.origin.fn,
        draft.shape.members.indexOf(member),
      ]);
    }
  }

  /** The original's properties that the copy's definition has not made as they are now. */
  changes(isStatic: boolean): Map<PropertyKey, PropertyDescriptor> {
    const from = holderOf(this.#draft.fn, { isStatic });
    const to = holderOf(this.#copy, { isStatic });
    const methods = [...this.#keys.keys()].filter((m) =>
      m.isStatic === isStatic
    );
    for (const { key } of methods) {
      if (key !== undefined && !Object.hasOwn(from, key)) {
        Reflect.deleteProperty(to, key);
      }
    }
    const changes = new Map<PropertyKey, PropertyDescriptor>();
    for (const key of Reflect.ownKeys(from)) {
      if (key === (isStatic ? "prototype" : "constructor")) continue;
      const old = Object.getOwnPropertyDescriptor(from, key)!;
      const made = Object.getOwnPropertyDescriptor(to, key);
      const known = methods.filter((member) => this.#keys.get(member) === key);
      const written = known.length === 0 && functionsOf(made).length > 0
        ? methods.filter((member) => this.#keys.get(member) === undefined)
        : known;
      // A method whose computed key was rebound lives on under its new key.
      if (!made && written.length > 0) continue;
      if (made && written.length === 0 && !(isStatic && this.#isCarried(key))) {
        continue;
      }
      changes.set(key, this.#translate(key, old, made, written));
    }
    return changes;
  }

  /** Whether a static property that the copy already has takes today's value. */
  #isCarried(key: PropertyKey): boolean {
    const field = this.#draft.shape.members.find((m) =>
      m.isStatic && m.key === key
    );
    return field
      ? !field.value && !hasStaticBlock(this.#draft)
      : key === "name";
  }

  /** `old`, with the copy's functions in place of the original's. */
  #translate(
    key: PropertyKey,
    old: PropertyDescriptor,
    made: PropertyDescriptor | undefined,
    written: ClassMember[],
  ): PropertyDescriptor {
    const descriptor = { ...old };
    for (const part of PARTS.filter((name) => name in old)) {
      const value = old[part], remade = made?.[part];
      const isFunction = typeof value === "function";
      const member = isFunction ? this.#memberOf(value, written) : undefined;
      if (value === this.#draft.fn) descriptor[part] = this.#copy as never;
      else if (member) {
        descriptor[part] = this.#fresh.get(member) ?? remade ?? value;
      } else if (
        isFunction && typeof remade === "function" &&
        sourceOf(remade) === sourceOf(value)
      ) {
        // Running the definition has wrapped the method again, as a decorator does.
        descriptor[part] = remade;
      } else if (
        written.some((m) => m.part === part && isAffected(this.#draft, m))
      ) {
        throw new Refusal(
          `its member ${
            show(key)
          } was replaced after the class was defined, so the copy would lose either the replacement or the bindings`,
          "Rebind the member on its own.",
        );
      }
    }
    return descriptor;
  }

  #memberOf(
    method: AnyFunction,
    likely: ClassMember[],
  ): ClassMember | undefined {
    const recorded = writtenAs.get(method);
    const { origin, shape } = this.#draft;
    if (recorded) {
      return recorded[0] === origin.fn ? shape.members[recorded[1]] : undefined;
    }
    const text = sourceOf(method);
    return [...likely, ...this.#keys.keys()].find((m) =>
      methodText(this.#draft, m) === text
    );
  }
}
