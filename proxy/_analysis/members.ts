// Tells what kind of thing a member is, and which class it belongs to.
import { show } from "../../_internal/errors.ts";
import { type Method, sourceOf } from "../../_internal/function_text.ts";
import {
  chainOf,
  type Descriptor,
  entryOf,
  findMember,
  isObject,
} from "../../_internal/objects.ts";

export type Key = string | symbol;

export type { Method };

/** A function, and the object it was found on, which is its home for `super`. */
export interface Callee {
  readonly fn: Method;
  readonly holder: object | undefined;
  /** Its key there. If `fn` is a wrapper, the member that it replaced had this key. */
  readonly key?: Key;
}

/** Makes `find` run once for each object. Each new view asks the same questions. */
export function perObject<Subject extends object, Result>(
  find: (subject: Subject) => Result,
): (subject: Subject) => Result {
  const known = new WeakMap<Subject, Result>();
  return (subject) =>
    known.get(subject) ?? entryOf(known, subject, () => find(subject));
}

/** The getter or the method that reading `key` from `object` finds. */
export function calleeAt(object: object | null, key: Key): Callee | undefined {
  const member = findMember(object, key);
  const fn = member?.descriptor.get ?? member?.descriptor.value;
  return isMethod(fn) ? { fn, holder: member!.holder } : undefined;
}

export function isMethod(value: unknown): value is Method {
  return typeof value === "function";
}

export function isAccessor(descriptor: Descriptor): boolean {
  return "get" in descriptor || "set" in descriptor;
}

export function isIndex(key: Key): key is string {
  return typeof key === "string" && /^(0|[1-9]\d*)$/.test(key);
}

/** Unlike the heap's `ownValue`, this asks a proxy, as the target may be someone else's. */
export function ownMember(object: object, key: Key): unknown {
  return Reflect.getOwnPropertyDescriptor(object, key)?.value;
}

/** The class of which `holder` is the prototype. */
export function classOf(holder: object): Method | undefined {
  // Read rather than described: `Iterator.prototype` has an accessor here.
  const owner = Object.hasOwn(holder, "constructor") && holder.constructor;
  return isMethod(owner) && owner.prototype === holder ? owner : undefined;
}

/** The class that has `holder`'s members, for its instances or as static ones. */
export function ownerOf(holder: object): Method | undefined {
  return isMethod(holder) ? holder : classOf(holder);
}

/** The classes of `object`, nearest first. */
export function classesOf(object: object): Method[] {
  return chainOf(object).slice(1).flatMap((link) => classOf(link) ?? []);
}

/** A method named `classify` has such a text too, but no `prototype`. */
export function hasClassSyntax(fn: Method | undefined): boolean {
  return fn !== undefined && sourceOf(fn)?.startsWith("class") === true &&
    Object.hasOwn(fn, "prototype");
}

/** Whether `member` of `value` is one such as `call`, `apply` and `bind`, which runs `value` itself. */
export function isFunctionMethod(value: unknown, member: unknown): boolean {
  return isMethod(value) && isMethod(member) && !sourceOf(member);
}

/** A class written as a function: its `this` is not the object that holds it. */
export function isConstructorFunction(fn: Method): boolean {
  const prototype: unknown = fn.prototype;
  return isObject(prototype) && Reflect.ownKeys(prototype).length > 1;
}

/** `key` as the engine would store it, or an error for the failed `action`. */
export function toKey(key: unknown, action: string): Key {
  if (typeof key === "number") return String(key);
  if (typeof key === "string" || typeof key === "symbol") return key;
  throw new TypeError(
    `Cannot ${action}: ${
      show(key)
    } is not a member's name. Give a string, a number or a symbol.`,
  );
}
