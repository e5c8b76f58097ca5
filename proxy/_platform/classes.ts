// Tells the classes of the language and the platform from a program's own. One
// written in JavaScript looks like any other, so those are listed by name and
// checked by identity. A runtime's new ones go here.
import { sourceOf } from "../../_internal/function_text.ts";
import { isProxy } from "../../_internal/heap/data.ts";
import { host } from "../../_internal/host.ts";
import {
  answers,
  chainOf,
  isPlain,
  ownFunctions,
} from "../../_internal/objects.ts";
import { isWrittenIn } from "../_analysis/class_facts.ts";
import {
  classOf,
  hasClassSyntax,
  isMethod,
  type Method,
  ownMember,
  perObject,
} from "../_analysis/members.ts";

export const GENERIC_CLASSES =
  /^(Object|Array|Function|(Aggregate|Eval|Range|Reference|Syntax|Type|URI)?Error|(Async)?Iterator)$/;

/** The globals that some runtime writes in JavaScript. */
const SCRIPTED_GLOBALS = new RegExp(`^(${
  [
    "Abort(Controller|Signal)|Blob|BroadcastChannel|Buffer|Cache(Storage)?",
    "(ByteLength|Count)QueuingStrategy|(C|Dec)ompressionStream",
    "(Close|Custom|Error|Message|Progress|PromiseRejection)?Event",
    "Crypto(Key)?|SubtleCrypto|DOMException|QuotaExceededError",
    "Event(Source|Target)|File(Reader)?|FormData|GPU\\w*|Headers",
    "Image(Bitmap|Data)|Lock(Manager)?|Message(Channel|Port)|Request|Response",
    "(Worker)?(Location|Navigator)|NavigatorUAData|Storage|Window|Worker",
    "Performance(Entry|Mark|Measure|Observer\\w*|ResourceTiming)?",
    "(Readable|ReadableByte|Transform|Writable)Stream\\w*",
    "Text(De|En)coder(Stream)?|URL(Pattern|SearchParams)?",
    "Web(Socket|Transport)\\w*",
  ].join("|")
})$`);

/** Runtimes hide the others, unlike a program's `globalThis.C = C`. */
const ENUMERABLE_GLOBALS = /^(Buffer|EventSource)$/;

/** Node's classes that know an object by its identity, and where they are. */
const NODE_CLASSES = [
  [/^AsyncLocalStorage$/, "node:async_hooks", "AsyncLocalStorage"],
  [
    /^(Secret|Asymmetric|Public|Private)?KeyObject$/,
    "node:crypto",
    "KeyObject",
  ],
] as const;

/** The name of the built-in or platform class that `holder` is the prototype of. */
export const platformName = perObject(findPlatformName);

function findPlatformName(holder: object): string | undefined {
  const owner = classOf(holder);
  if (owner && (isNativeClass(owner, holder) || isScripted(owner))) {
    return String(owner.name);
  }
  // Iterators have no class of their own, and not every interface is a global.
  const tag = Reflect.getOwnPropertyDescriptor(holder, Symbol.toStringTag);
  if (typeof tag?.value !== "string" || tag.writable) return undefined;
  const next = ownMember(holder, "next");
  return !owner && isMethod(next) &&
      (sourceOf(next) === undefined || tag.value.endsWith("Iterator"))
    ? tag.value
    : undefined;
}

/** A class behind a `Proxy` has no source either, but its methods have. */
function isNativeClass(owner: Method, holder: object): boolean {
  if (sourceOf(owner) !== undefined) return false;
  // `--frozen-intrinsics` puts the methods of these behind scripted getters.
  if (owner === Date as unknown || owner === Promise as unknown) return true;
  const methods = Object.getOwnPropertyNames(holder).flatMap((key) => {
    const { value, get } = Reflect.getOwnPropertyDescriptor(holder, key)!;
    return key === "constructor" ? [] : [value ?? get].filter(isMethod);
  });
  return methods.length === 0 || methods.some((fn) => !sourceOf(fn));
}

function isScripted(owner: Method): boolean {
  const name = ownMember(owner, "name");
  if (typeof name !== "string") return false;
  if (name in globalThis && SCRIPTED_GLOBALS.test(name)) {
    return Reflect.get(globalThis, name) === owner &&
      (ENUMERABLE_GLOBALS.test(name) ||
        !Object.prototype.propertyIsEnumerable.call(globalThis, name));
  }
  return NODE_CLASSES.some(([names, specifier, base]) =>
    names.test(name) && chainOf(owner).includes(nodeExport(specifier, base)!)
  );
}

function nodeExport(specifier: string, ...path: string[]): object | undefined {
  return path.reduce(
    (value, key) => Reflect.get(value ?? {}, key),
    host.process?.getBuiltinModule?.(specifier),
  );
}

/** Whether `holder` is the prototype of a class with state that no proxy has. */
export function hasBuiltinState(holder: object): boolean {
  const name = platformName(holder);
  return name !== undefined && !GENERIC_CLASSES.test(name);
}

/** The nearest class of `object` that keeps state where a proxy has none. */
export function statefulClass(object: object): string | undefined {
  const holder = chainOf(object).slice(1).find(hasBuiltinState);
  return holder && platformName(holder);
}

/**
 * Whether `holder` is laid out as Web IDL prescribes, and so checks its
 * receiver: a read-only tag, and members of the class's text made enumerable.
 */
export function isWebInterface(holder: object): boolean {
  const tag = Reflect.getOwnPropertyDescriptor(holder, Symbol.toStringTag);
  return tag?.writable === false && tag.configurable === true &&
    hasClassSyntax(classOf(holder)) &&
    Object.keys(holder).some((key) => {
      const { get, value } = Reflect.getOwnPropertyDescriptor(holder, key)!;
      const fn: unknown = get ?? value;
      return isMethod(fn) && fn.name.endsWith(key) &&
        isWrittenIn(fn, classOf(holder));
    });
}

/** Which built-in collection `object` is, among those that hold values. */
export function collectionKind(
  object: object,
): "Map" | "Set" | "WeakMap" | undefined {
  const name = isPlain(object) ? undefined : statefulClass(object);
  return (name === "Map" || name === "Set" || name === "WeakMap") &&
      isA(globalThis[name], object)
    ? name
    : undefined;
}

/** Node's emitters, which keep listeners and pending work of their callers. */
const NODE_EMITTERS = [
  [/^EventEmitter$/, "node:events"],
  [/^(Stream|Readable|Writable|Duplex|Transform)$/, "node:stream"],
  [/^(Socket|Server)$/, "node:net"],
  [
    /^((Incoming|Outgoing)Message|ServerResponse|ClientRequest|Agent|Server)$/,
    "node:http",
  ],
] as const;

/** Whether `holder` is the prototype of one of Node's emitters, or of a stream's state. */
export function isNodeEmitter(holder: object): boolean {
  const owner = classOf(holder);
  const name = owner && ownMember(owner, "name");
  if (typeof name !== "string") return false;
  if (name === "ReadableState" || name === "WritableState") {
    const stream = name.slice(0, -"State".length);
    return nodeExport("node:stream", stream, name) === owner;
  }
  return NODE_EMITTERS.some(([names, specifier]) =>
    names.test(name) && nodeExport(specifier, name) === owner
  );
}

/** Whether the members of `holder` are the runtime's, and so keep no setting of the program. */
export function isRuntimePrototype(holder: object | undefined): boolean {
  return holder !== undefined &&
    (platformName(holder) !== undefined || isNodeEmitter(holder));
}

/** The methods and accessors that the program has given `object` and its classes. */
export function programMembersOf(object: object): Method[] {
  const links = chainOf(object).filter((link) => !platformName(link));
  const constructors = links.map((link) => ownMember(link, "constructor"));
  return links.flatMap(ownFunctions)
    .filter((fn) => !constructors.includes(fn)) as Method[];
}

const isStreamClass = perObject((prototype: object) =>
  chainOf(prototype).some((link) =>
    isNodeEmitter(link) && classOf(link)!.name !== "EventEmitter"
  )
);

/** Whether `object` is of one of those classes, and more than an `EventEmitter`. */
export function isNodeStream(object: object): boolean {
  const prototype = Reflect.getPrototypeOf(object);
  return prototype !== null && isStreamClass(prototype);
}

/** Whether `object` is the runtime's own, which would not know a view of it. */
export function isRuntimeObject(object: object): boolean {
  const prototype = Reflect.getPrototypeOf(object);
  if (object === globalThis || object === host.process) return true;
  if (!prototype || isProxy(prototype)) return prototype !== null;
  if (prototype === Object.prototype || prototype === Array.prototype) {
    return false;
  }
  return ArrayBuffer.isView(object) || isRuntimeClass(prototype);
}

const isRuntimeClass = perObject((prototype: object): boolean => {
  // Node and Deno keep their own collections in copies of `Map` and `Set`.
  const has = ownMember(prototype, "has");
  if (has === Map.prototype.has || has === Set.prototype.has) {
    return prototype !== Map.prototype && prototype !== Set.prototype;
  }
  // Timers are written in JavaScript, and are linked into lists by identity.
  return Object.hasOwn(prototype, "hasRef") ||
    (hasBuiltinState(prototype) &&
      !/^(Map|Set|WeakRef)$/.test(platformName(prototype)!));
});

/** Whether `value` is such a collection. Unlike `instanceof`, this holds in any realm. */
export function isA(
  { prototype }: { prototype: { has(key: object): boolean } },
  value: object,
): boolean {
  return answers(() => prototype.has.call(value, value));
}
