// Refuses a result that would not come back as it went in. The encoder alone
// would quietly drop subclasses and some kinds of property.
import { explained } from "../../_internal/errors.ts";
import { isObject } from "../../_internal/objects.ts";
import { type Encoded, NO_TYPES, type TypeRegistry } from "./custom_types.ts";
import {
  arrayKeys,
  bytesOf,
  dateKeys,
  isEnumerable,
  type Kind,
  kindOf,
} from "./kind.ts";
import { Budget, MAX_VALUES } from "./limits.ts";
import { showData, showMember } from "./value_names.ts";

/**
 * A property key, or a function that describes an item of a collection for an
 * error.
 */
type Step = PropertyKey | ((owner: string) => string);

/**
 * Throws an error that names the first part of `result` that would be lost.
 * Returns the data of the instances in it, so that each is encoded only once.
 */
export function assertStorable(
  result: unknown,
  name: string,
  types: TypeRegistry = NO_TYPES,
): ReadonlyMap<object, Encoded> {
  const action = `cache the result of ${name}`;
  const budget = new Budget(MAX_VALUES.result, (excess) => {
    throw new RangeError(
      `Cannot ${action}: it passes ${excess}. Cache it in smaller ` +
        "pieces, and link long chains of objects by id.",
    );
  });
  const instances = new Map<object, Encoded>();
  /** The instances whose data is being visited. */
  const open: object[] = [];
  let seen = new Set<object>();
  const steps: Step[] = [];

  function refuse(what: string, ...last: Step[]): never {
    return fail(what, "Return plain data in its place.", last);
  }

  function fail(what: string, remedy: string, last: Step[] = []): never {
    const place = [...steps, ...last].reduce<string>(
      (owner, step) =>
        typeof step === "function" ? step(owner) : owner + showMember(step),
      "result",
    );
    throw new TypeError(
      `Cannot ${action}: ${place} is ${what}, which cannot be stored. ${remedy}`,
    );
  }

  function visitPart(value: unknown, step: Step): void {
    steps.push(step);
    visit(value);
    steps.pop();
  }

  function visit(value: unknown): void {
    if (typeof value === "string") return budget.bytes(value.length);
    if (typeof value === "symbol") refuse(showData(value));
    if (!isObject(value) || seen.has(value)) return;
    seen.add(value);
    budget.depth(steps.length + 1);
    const [extra] = visitContent(value, kindOf(value));
    if (extra !== undefined) {
      refuse(`a property added to ${showData(value)}`, extra);
    }
  }

  /** Returns the keys of the properties that are not part of the content. */
  function visitContent(value: object, kind: Kind): PropertyKey[] {
    switch (kind) {
      case "Object":
      case "Dictionary":
        visitProperties(value);
        return [];
      case "Array": {
        const array = value as unknown[];
        budget.values(array.length);
        array.forEach(visitPart);
        return arrayKeys(array).others;
      }
      case "Map":
      case "Set":
        visitCollection(value as Set<unknown>, kind);
        return Reflect.ownKeys(value);
      case "Date":
        return dateKeys(value);
      case "RegExp":
        if ((value as RegExp).lastIndex !== 0) refuse("not 0", "lastIndex");
        return Reflect.ownKeys(value).filter((key) => key !== "lastIndex");
      case "URL":
        budget.bytes(String(value).length);
        return Object.keys(value);
      case "Binary":
        // Node 20 could not read it back.
        if (value.constructor.name === "Float16Array") refuse(showData(value));
        budget.bytes(bytesOf(value).length);
        return [];
      case "Headers":
      case "Other":
        visitInstance(value);
        return [];
    }
  }

  function visitInstance(value: object): void {
    if (open.includes(value)) {
      // `decode` would be handed data that is only half made.
      fail(
        `${showData(value)} inside its own data`,
        'Make "encode" leave out the link back to it.',
      );
    }
    if (instances.has(value)) return;
    if (typeof value === "function") refuse(showData(value));
    const encoded = explained(action, () => types.encode(value)) ?? fail(
      showData(value),
      'Return plain data in its place, or add its class to the option "types".',
    );
    instances.set(value, encoded);
    // A way back to the instance may lead through objects that were seen before.
    const outer = seen;
    seen = new Set();
    open.push(value);
    visitPart(encoded[1], (owner) => `encode(${owner})`);
    open.pop();
    seen = outer;
  }

  function visitProperties(object: object): void {
    const keys = Reflect.ownKeys(object);
    budget.values(keys.length);
    for (const key of keys) {
      if (typeof key === "symbol") refuse("a property with a symbol key", key);
      if (key === "__proto__") refuse("a property with a reserved name", key);
      if (!isEnumerable(object, key)) refuse("a non-enumerable property", key);
      budget.bytes(key.length);
      visitPart(Reflect.get(object, key), key);
    }
  }

  function visitCollection(collection: Set<unknown>, kind: Kind): void {
    budget.values(collection.size);
    let position = 0;
    for (const [key, value] of collection.entries()) {
      const item = (owner: string) => `[...${owner}][${position}]`;
      visitPart(key, kind === "Set" ? item : (owner) => `${item(owner)}[0]`);
      if (kind === "Map") {
        visitPart(value, (owner) => `${owner}.get(${showData(key)})`);
      }
      position++;
    }
  }

  visit(result);
  return instances;
}
