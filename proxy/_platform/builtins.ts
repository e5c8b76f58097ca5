// Knows which members of the language and the platform need the real object.
// They are told by name and shape, since identity differs between realms.
import { sourceOf } from "../../_internal/function_text.ts";
import { type Key, type Method, ownMember } from "../_analysis/members.ts";
import { GENERIC_CLASSES, platformName, statefulClass } from "./classes.ts";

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
const STATEFUL: Builtin = { generic: false, reads: [] };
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
  "Function.toString": STATEFUL,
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

const LANGUAGE_CLASSES =
  /^(Object|\w*Array|Function|Error|Iterator|(Weak)?(Map|Set)|Date|RegExp|Promise|String|Number)$/;
const READS_ELEMENTS =
  /^(at|entries|every|find\w*|forEach|includes|(lastI|i)ndexOf|join|keys|reduce\w*|some|toLocaleString|values)$/;
const READS_BYTES =
  /^(compare|copy|equals|includes|(lastI|i)ndexOf|inspect|read\w+|\w+Slice|to[A-Z]\w+)$/;
const COPIES_ELEMENTS = /^(filter|map|slice|toReversed|toSorted|with)$/;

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
  const name = String(ownMember(fn, "name"));
  const borrowed = isNative &&
    [Array, Object].find(({ prototype }) => ownMember(prototype, name) === fn);
  const owner = borrowed ? borrowed.name : holder && platformName(holder);

  if (owner === "Buffer" || (isNative && owner === "Uint8Array")) {
    return bytesMember(fn, holder!);
  }
  if (!isNative) {
    // Runtimes write web classes in JavaScript, but never the language's own:
    // a script on one of those is an addition, to be read like any other.
    return owner === undefined || LANGUAGE_CLASSES.test(owner)
      ? undefined
      : STATEFUL;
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
    : STATEFUL;
}

function typedArrayMember(name: string): Builtin {
  if (COPIES_ELEMENTS.test(name)) return { ...SPECIES, elements: true };
  if (!READS_ELEMENTS.test(name)) return STATEFUL;
  const substitute = ownMember(Array.prototype, name) as Method;
  return { ...STATEFUL, elements: true, substitute };
}

/** Those that only read the bytes can as well read a copy with the overrides. */
function bytesMember(fn: Method, holder: object): Builtin {
  const reads = Object.getOwnPropertyNames(holder)
    .some((key) => READS_BYTES.test(key) && ownMember(holder, key) === fn);
  if (!reads) return STATEFUL;
  function substitute(this: unknown, ...args: unknown[]): unknown {
    const bytes = Uint8Array.from(this as Uint8Array);
    return Reflect.apply(fn, Object.setPrototypeOf(bytes, holder), args);
  }
  return { ...STATEFUL, elements: true, substitute };
}

/** A native function outside any built-in prototype: an alias, or just data. */
function strayNative(
  fn: Method,
  holder: object | undefined,
  real: object,
): Builtin {
  if (isAccessorOf(fn, holder)) {
    // V8 gives each error a native `stack` accessor of its own.
    return fn.name === "get [Symbol.species]" ? generic() : STATEFUL;
  }
  const isClass = Object.hasOwn(fn, "prototype");
  return !isClass && statefulClass(real) ? STATEFUL : OPAQUE;
}

function isAccessorOf(fn: Method, holder: object | undefined): boolean {
  if (!holder) return false;
  const stack = Reflect.getOwnPropertyDescriptor(holder, "stack");
  return /^[gs]et /.test(fn.name) || stack?.get === fn || stack?.set === fn;
}
