// Knows which members of the language and the platform need the real object.
// They are told by name and shape, since identity differs between realms.
import { chainOf } from "../rebind/_objects.ts";
import { sourceOf } from "../rebind/_source.ts";
import {
  classOf,
  isMethod,
  type Key,
  type Method,
  ownValue,
} from "./_members.ts";

export interface Builtin {
  /** It works on any object, and so on a view. */
  readonly generic: boolean;
  /** The members that its specification has it read. Absent: any of them. */
  readonly reads?: readonly Key[];
  /** It reads the object's indices and `length`. */
  readonly elements?: boolean;
  /** Does the same through a view, for when an element is overridden. */
  readonly substitute?: Method;
}

const OPAQUE: Builtin = { generic: true };
const SLOTTED: Builtin = { generic: false, reads: [] };
const SPECIES: Builtin = { generic: false, reads: ["constructor"] };

function generic(...reads: Key[]): Builtin {
  return { generic: true, reads };
}

const FLAGS = [
  "dotAll",
  "global",
  "hasIndices",
  "ignoreCase",
  "multiline",
  "sticky",
  "unicode",
  "unicodeSets",
];
const MATCHER = generic("exec", "flags", "source", "lastIndex", "constructor");

/** The members that differ from the rest of their class. */
const EXCEPTIONS: Record<string, Builtin | undefined> = {
  "Array.toString": generic("join"),
  "ArrayBuffer.slice": SPECIES,
  "Date.[Symbol.toPrimitive]": generic("toString", "valueOf"),
  "Date.toJSON": generic(Symbol.toPrimitive, "toISOString"),
  "Error.toString": generic("name", "message"),
  "Function.toString": SLOTTED,
  "Object.toLocaleString": generic("toString"),
  "Object.toString": generic(Symbol.toStringTag),
  "Object.valueOf": generic(),
  "Promise.catch": generic("then"),
  "Promise.finally": generic("then", "constructor"),
  "Promise.then": SPECIES,
  "RegExp.[Symbol.match]": MATCHER,
  "RegExp.[Symbol.matchAll]": MATCHER,
  "RegExp.[Symbol.replace]": MATCHER,
  "RegExp.[Symbol.search]": MATCHER,
  "RegExp.[Symbol.split]": MATCHER,
  // `replace` would loop for ever if it saw a `g` that `exec` did not.
  "RegExp.exec": { generic: false, reads: ["lastIndex", "global", "flags"] },
  "RegExp.get flags": generic(...FLAGS),
  "RegExp.test": generic("exec"),
  "RegExp.toString": generic("source", "flags"),
  "TypedArray.subarray": SPECIES,
};

const GENERIC_CLASSES =
  /^(Object|Array|Function|(Aggregate|Eval|Range|Reference|Syntax|Type|URI)?Error|(Async)?Iterator)$/;
const LANGUAGE_CLASSES =
  /^(Object|\w*Array|Function|Error|Iterator|(Weak)?(Map|Set)|Date|RegExp|Promise|String|Number)$/;
const READS_ELEMENTS =
  /^(at|entries|every|find\w*|forEach|includes|(lastI|i)ndexOf|join|keys|reduce\w*|some|toLocaleString|values)$/;
const COPIES_ELEMENTS = /^(filter|map|slice|toReversed|toSorted|with)$/;

/** The classes that Deno, unusually, defines as enumerable globals. */
const ENUMERABLE_GLOBALS = new Set(["Buffer", "EventSource"]);

const platformNames = new WeakMap<object, string | undefined>();

/** The name of the built-in or platform class that `holder` is the prototype of. */
export function platformName(holder: object): string | undefined {
  if (!platformNames.has(holder)) platformNames.set(holder, identify(holder));
  return platformNames.get(holder);
}

function identify(holder: object): string | undefined {
  const owner = classOf(holder);
  if (owner && (isNativeClass(owner, holder) || isGlobal(owner))) {
    return String(owner.name);
  }
  // Iterators have no class of their own, and not every interface is a global.
  const tag = Reflect.getOwnPropertyDescriptor(holder, Symbol.toStringTag);
  if (typeof tag?.value !== "string" || tag.writable) return undefined;
  const next = ownValue(holder, "next");
  return !owner && isMethod(next) &&
      (sourceOf(next) === undefined || tag.value.endsWith("Iterator"))
    ? tag.value
    : undefined;
}

/** A class behind a `Proxy` has no source either, but its methods have. */
function isNativeClass(owner: Method, holder: object): boolean {
  if (sourceOf(owner) !== undefined) return false;
  const methods = Object.getOwnPropertyNames(holder).flatMap((key) => {
    const { value, get } = Reflect.getOwnPropertyDescriptor(holder, key)!;
    return key === "constructor" ? [] : [value ?? get].filter(isMethod);
  });
  return methods.length === 0 || methods.some((fn) => !sourceOf(fn));
}

/** Runtimes define their classes as non-enumerable, unlike `globalThis.C = C`. */
function isGlobal(owner: Method): boolean {
  const name = ownValue(owner, "name");
  if (typeof name !== "string") return false;
  const global = Reflect.getOwnPropertyDescriptor(globalThis, name);
  return (global?.enumerable === false || ENUMERABLE_GLOBALS.has(name)) &&
    Reflect.get(globalThis, name) === owner;
}

/** The nearest class of `object` that keeps state where a proxy has none. */
export function slottedClass(object: object): string | undefined {
  return chainOf(object).slice(1).map(platformName)
    .find((name) => name !== undefined && !GENERIC_CLASSES.test(name));
}

/**
 * Whether `holder` is laid out as Web IDL prescribes, and so checks its
 * receiver: a read-only tag, and members that are enumerable.
 */
export function isWebInterface(holder: object): boolean {
  const tag = Reflect.getOwnPropertyDescriptor(holder, Symbol.toStringTag);
  return tag?.writable === false && tag.configurable === true &&
    sourceOf(classOf(holder) ?? Object)?.startsWith("class") === true &&
    Object.keys(holder).length > 0;
}

/**
 * How `fn` treats its receiver, unless its source tells. `holder` is where it
 * was found in the prototype chain of `real`.
 */
export function builtinOf(
  fn: Method,
  holder: object | undefined,
  real: object,
): Builtin | undefined {
  const isNative = sourceOf(fn) === undefined;
  const name = String(ownValue(fn, "name"));
  const borrowed = isNative &&
    [Array, Object].find(({ prototype }) => ownValue(prototype, name) === fn);
  const owner = borrowed ? borrowed.name : holder && platformName(holder);

  if (!isNative) {
    // Runtimes write web classes in JavaScript, but never the language's own:
    // a script on one of those is an addition, to be read like any other.
    return owner === undefined || LANGUAGE_CLASSES.test(owner)
      ? undefined
      : SLOTTED;
  }
  if (name.startsWith("bound ")) return generic();
  if (owner === undefined) return strayNative(fn, holder, real);

  const exception = EXCEPTIONS[`${owner}.${name}`];
  if (exception) return exception;
  if (owner === "Array") return { ...generic("constructor"), elements: true };
  if (owner === "TypedArray") return typedArrayMember(name);
  if (name.endsWith(" __proto__")) return generic();
  return GENERIC_CLASSES.test(owner) && !isAccessorOf(fn, holder)
    ? OPAQUE
    : SLOTTED;
}

function typedArrayMember(name: string): Builtin {
  if (COPIES_ELEMENTS.test(name)) return { ...SPECIES, elements: true };
  if (!READS_ELEMENTS.test(name)) return SLOTTED;
  const substitute = ownValue(Array.prototype, name) as Method;
  return { ...SLOTTED, elements: true, substitute };
}

/** A native function outside any built-in prototype: an alias, or just data. */
function strayNative(
  fn: Method,
  holder: object | undefined,
  real: object,
): Builtin {
  if (isAccessorOf(fn, holder)) {
    // V8 gives each error a native `stack` accessor of its own.
    return fn.name === "get [Symbol.species]" ? generic() : SLOTTED;
  }
  const isClass = Object.hasOwn(fn, "prototype");
  return !isClass && slottedClass(real) ? SLOTTED : OPAQUE;
}

function isAccessorOf(fn: Method, holder: object | undefined): boolean {
  if (!holder) return false;
  const stack = Reflect.getOwnPropertyDescriptor(holder, "stack");
  return /^[gs]et /.test(fn.name) || stack?.get === fn || stack?.set === fn;
}
