// Rewrites a function's uses of `#private` members, which no code outside their
// class may spell, into calls that ask the inspector for the current value.
import { quote, Refusal } from "../../../_internal/errors.ts";
import {
  type AnyFunction,
  type Method,
  sourceOf,
} from "../../../_internal/function_text.ts";
import type { PrivateUse } from "../../../_internal/functions/borrowings.ts";
import {
  type ClassMember,
  shapeOf,
} from "../../../_internal/functions/shape.ts";
import {
  type PrivateMember,
  readPrivate,
} from "../../../_internal/heap/internals.ts";
import {
  hasInspector,
  INSPECTOR_REMEDY,
} from "../../../_internal/inspector/closures.ts";
import {
  chainOf,
  entryOf,
  isObject,
  ownFunctions,
} from "../../../_internal/objects.ts";
import type { Draft } from "../bind/draft.ts";
import { evaluatorOf } from "../bind/variables.ts";
import {
  call,
  member,
  parenthesized,
  type Rewrites,
  source,
} from "./rewrites.ts";

/** How a copy treats the objects whose private members it uses. */
export interface PrivateAccess {
  /** The object that has the private members of `receiver`. */
  realOf(receiver: unknown): unknown;
  /** What to call on `receiver` in place of the function in its member `name`. */
  routed(name: string, fn: Method, home: object, receiver: unknown): Method;
  /** What the copy gets when it reads `value` from the field or accessor `name`, and does not call it. */
  shown(receiver: unknown, value: unknown, name: string): unknown;
}

const DIRECT: PrivateAccess = {
  realOf: (receiver) => receiver,
  routed: (_, fn) => fn,
  shown: (_, value) => value,
};

const REMEDIES =
  "Rebind the whole class, or pass scope: (code) => eval(code) written inside the class body";

export function routePrivate(
  draft: Draft,
  rewrites: Rewrites,
  uses: readonly PrivateUse[],
  access = DIRECT,
): void {
  const finders = new Map<string, ReturnType<typeof privateFinder>>();
  for (const found of uses) {
    const { name, use, optional } = found;
    if (scopeCanSpell(draft, name)) continue;
    checkReadable(found);
    const find = entryOf(
      finders,
      name,
      () => privateFinder(draft.origin.fn, name),
    );
    const read = (receiver: unknown) => {
      if (optional && (receiver === null || receiver === undefined)) return;
      const current = find(access.realOf(receiver));
      if (!current || (current.kind === "accessor" && !current.value)) {
        throw new TypeError(
          current
            ? `Cannot read private member ${name}: it has no getter`
            : `Cannot read private member ${name} from an object whose class did not declare it`,
        );
      }
      const { kind, home } = current;
      const routed = (fn: unknown) =>
        access.routed(name, fn as Method, home, receiver);
      const value = kind === "accessor"
        ? routed(current.value).call(receiver)
        : current.value;
      if (use !== "call") {
        return {
          value: kind === "method"
            ? routed(value)
            : access.shown(receiver, value, name),
        };
      }
      if (typeof value !== "function") return { value };
      return {
        value: (...args: unknown[]) =>
          Reflect.apply(routed(value), receiver, args),
      };
    };
    const has = (object: unknown) => {
      if (Object(object) === object) {
        return find(access.realOf(object)) !== undefined;
      }
      throw new TypeError(
        `Cannot use 'in' to search for ${name} in ${String(object)}`,
      );
    };
    const object = parenthesized(source(found.object));
    const node = use === "in"
      ? call(rewrites.hold(has), object)
      : member(call(rewrites.hold(read), object), "value", optional === "here");
    rewrites.replace(found, found.inNew ? parenthesized(node) : node);
  }
}

/** A `scope` function written inside the class may spell its private names. */
function scopeCanSpell(draft: Draft, name: string): boolean {
  try {
    return evaluatorOf(draft)?.(`(object) => ${name} in object`) !== undefined;
  } catch (error) {
    if (error instanceof Refusal) throw error;
    return false;
  }
}

function checkReadable({ name, use, optional }: PrivateUse): void {
  if (use === "write") {
    throw new Refusal(
      `it assigns the private member ${
        quote(name)
      }, which only its class can do`,
      `${REMEDIES}.`,
    );
  }
  if (optional === "earlier") {
    throw new Refusal(
      `it reads ${
        quote(name)
      } further down an optional chain, which a copy cannot follow`,
      `${REMEDIES}.`,
    );
  }
  if (!hasInspector()) {
    throw new Refusal(
      `it uses the private member ${
        quote(name)
      }, which takes an inspector to read (${INSPECTOR_REMEDY})`,
      `${REMEDIES}.`,
    );
  }
}

/** A class that declares a private name, for its instances or for itself. */
interface Declarer {
  readonly source: string;
  /** The prototype, or for a static member the class. */
  readonly home: object;
  readonly kind: ClassMember["kind"];
}

interface FoundMember extends PrivateMember {
  readonly home: object;
}

/**
 * Finds the current `name` of an object, as `user` means it. A class and its
 * parent may each have a `#name`, and an unrelated class's is not it either.
 */
function privateFinder(
  user: AnyFunction,
  name: string,
): (object: unknown) => FoundMember | undefined {
  const known = new WeakMap<object, [Declarer[], Declarer | undefined]>();
  // Only a field can change, so a method or an accessor is asked for once.
  const fixed = new WeakMap<object, FoundMember>();
  return (object) => {
    if (!isObject(object)) return;
    if (fixed.has(object)) return fixed.get(object);
    const members = readPrivate(object, name);
    if (members.length === 0) return;
    const key = typeof object === "function"
      ? object
      : Object.getPrototypeOf(object) ?? object;
    const [declarers, owner] = entryOf(known, key, () => {
      const all = declarersOf(object, name);
      return [all, ownerAmong(all, user, name)];
    });
    if (!owner) return;
    const candidates = owner.kind === "field"
      ? members.filter(({ kind }) => kind === "field")
      : members.filter(({ kind, value }) =>
        kind !== "field" &&
        (!value || owner.source.includes(sourceOf(value as AnyFunction)!))
      );
    if (owner.kind !== "field" && candidates.length > 1) {
      throw unclearOwner(name);
    }
    const fields = declarers.filter(({ kind }) => kind === "field");
    const member = candidates[Math.max(0, fields.indexOf(owner))];
    if (!member) return;
    const found = { ...member, home: owner.home };
    if (found.kind !== "field") fixed.set(object, found);
    return found;
  };
}

/** Base classes first, the order in which an instance gets its fields. */
function declarersOf(object: object, name: string): Declarer[] {
  const declarers: Declarer[] = [];
  for (const home of chainOf(object).reverse()) {
    const isStatic = home === object && typeof home === "function";
    const owner = isStatic
      ? home
      : Object.getOwnPropertyDescriptor(home, "constructor")?.value;
    const source = typeof owner === "function" ? sourceOf(owner) : undefined;
    if (!source?.startsWith("class") || !source.includes(name)) continue;
    const member = shapeOf(source).members.find((candidate) =>
      candidate.key === name && candidate.isStatic === isStatic
    );
    if (member) declarers.push({ source, home, kind: member.kind });
  }
  if (declarers.length === 0) throw unclearOwner(name);
  return declarers;
}

function ownerAmong(
  declarers: Declarer[],
  user: AnyFunction,
  name: string,
): Declarer | undefined {
  const text = sourceOf(user)!;
  const owners = declarers.filter(({ source }) => source.includes(text));
  // A class that has the same text in another function object is a look-alike.
  const [owner, another] = owners.filter(({ home }) => {
    const found = ownFunctions(home).filter((fn) => sourceOf(fn) === text);
    return found.length === 0 || found.includes(user);
  });
  if (another) throw unclearOwner(name);
  return owner;
}

function unclearOwner(name: string): TypeError {
  return new TypeError(
    `Cannot read ${
      quote(name)
    } in a copy: it is unclear which of the object's classes declares it. Use the original member, or rebind the whole class.`,
  );
}
