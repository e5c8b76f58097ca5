// Reads `#private` members from outside their class, through the inspector.
import { quote } from "../../../_internal/errors.ts";
import {
  type AnyFunction,
  sourceOf,
} from "../../../_internal/function_text.ts";
import {
  type ClassMember,
  shapeOf,
} from "../../../_internal/functions/shape.ts";
import {
  chainOf,
  entryOf,
  isObject,
  ownFunctions,
} from "../../../_internal/objects.ts";
import {
  type PrivateMember,
  readPrivate,
} from "../../../_internal/heap/internals.ts";

/** A class that declares a private name, for its instances or for itself. */
interface Declarer {
  readonly source: string;
  /** The prototype, or for a static member the class. */
  readonly home: object;
  readonly kind: ClassMember["kind"];
}

export interface FoundMember extends PrivateMember {
  readonly home: object;
}

/**
 * Finds the current `name` of an object, as `user` means it. A class and its
 * parent may each have a `#name`, and an unrelated class's is not it either.
 */
export function privateFinder(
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
    if (owner.kind !== "field" && candidates.length > 1) throw unclear(name);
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
  if (declarers.length === 0) throw unclear(name);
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
  if (another) throw unclear(name);
  return owner;
}

function unclear(name: string): TypeError {
  return new TypeError(
    `Cannot read ${
      quote(name)
    } in a copy: it is unclear which of the object's classes declares it. Use the original member, or rebind the whole class.`,
  );
}
