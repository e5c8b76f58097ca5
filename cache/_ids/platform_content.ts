// What the runtime's own objects hold, read without running the program's code.
import { sourceOf } from "../../_internal/function_text.ts";
import { findProperty, ownValue } from "../../_internal/heap/data.ts";
import { builtin } from "../../_internal/host.ts";
import { answers, chainOf } from "../../_internal/objects.ts";
import { webText } from "../_keys/web_text.ts";
import { bytesOf } from "../_values/kind.ts";
import { TEMPORAL_TYPES, temporalNameOf } from "../_values/temporal.ts";
import { hashOf } from "./digest.ts";

/** Classes that carry events and work, or nothing. No result follows from their state. */
const WITHOUT_CONTENT =
  /^(Event(Emitter|Target)|Timeout|Immediate|AsyncLocalStorage|AbortController|TextEncoder|Weak(Map|Set)|FinalizationRegistry|(Subtle)?Crypto|(Tracing|Active)?Channel|Console|Performance|Navigator|HttpClient|WritableStream(DefaultWriter)?)$/;

/** By the name of a class: the getters and methods that tell its instances apart. */
const READERS: Record<string, string[]> = {
  Date: ["getTime"],
  RegExp: ["source", "flags"],
  URL: ["href"],
  URLSearchParams: ["toString"],
  URLPattern: ["protocol", "hostname", "port", "pathname", "search", "hash"],
  TextDecoder: ["encoding", "fatal", "ignoreBOM"],
  Locale: ["toString"],
  WeakRef: ["deref"],
  SecretKeyObject: ["export"],
  Number: ["valueOf"],
  String: ["valueOf"],
  Boolean: ["valueOf"],
  BigInt: ["valueOf"],
  Symbol: ["valueOf"],
};

/** The name of the class whose prototype this is. */
export function classNameOf(prototype: object): string {
  const type = ownValue(prototype, "constructor");
  const name = typeof type === "function" && ownValue(type, "name");
  return typeof name === "string" ? name : "";
}

/**
 * The content of `value`, whose nearest prototype of the runtime's is `base`,
 * or `undefined` if it may have content that cannot be read.
 */
export function platformContentOf(
  value: object,
  base: object,
): Iterable<unknown> | undefined {
  const { types } = builtin("node:util");
  if (types.isMap(value)) return pairsOf(value as Map<unknown, unknown>);
  if (types.isSet(value)) return Set.prototype.values.call(value);
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) {
    return [hashOf(bytesOf(value))];
  }
  const temporal = TEMPORAL_TYPES.get(temporalNameOf(value)!);
  if (temporal) return [temporal.encode(value)];
  const name = classNameOf(base);
  const read = (key: string) => {
    // Node puts some getters on the instance itself.
    const member: unknown = Reflect.get(key in base ? base : value, key, value);
    return typeof member === "function" ? member.call(value) : member;
  };
  let content: unknown[] | undefined;
  // An object that only has the prototype is refused by these.
  answers(() => {
    if (Object.hasOwn(READERS, name)) content = READERS[name].map(read);
    else if ("resolvedOptions" in base) content = [read("resolvedOptions")];
    else if (name === "Headers") content = [webText(value, name)];
    else if (types.isKeyObject(value)) {
      content = [value.export({ format: "jwk" })];
    }
  });
  const names = chainOf(base).map(classNameOf);
  if (names.includes("Error")) {
    return [Object.getOwnPropertyDescriptor(value, "message")?.value];
  }
  return content ??
    (names.some((one) => WITHOUT_CONTENT.test(one)) ? [] : undefined);
}

/**
 * Whether `value` stands for something outside the program, as a socket or a
 * database does: it can be closed, or it is opaque and no standard class of data.
 */
export function isHandle(value: object, base: object | undefined): boolean {
  // An addon's pointer has no prototype. Deno cannot tell one.
  if (!base) return builtin("node:util").types.isExternal?.(value) ?? false;
  const name = classNameOf(base);
  if (/^(Object|Array|Timeout|)$/.test(name)) return false;
  return !!(findProperty(base, "close") ?? findProperty(base, "end")) ||
    (!(name in globalThis) && !platformContentOf(value, base));
}

/** What a SQLite statement or database tells of itself. Other handles tell nothing. */
export function handleSettingsOf(handle: object): string[] {
  const settings: string[] = [];
  for (const key of ["sourceSQL", "location"]) {
    const { get, value } = findProperty(handle, key)?.descriptor ?? {};
    const read = get ?? value;
    // A closed database throws.
    answers(() => {
      const isNative = typeof read === "function" && !sourceOf(read);
      const setting = isNative ? read.call(handle) : value;
      if (typeof setting === "string" && setting) settings.push(setting);
    });
  }
  return settings;
}

function* pairsOf(map: Map<unknown, unknown>): Iterable<unknown> {
  for (const pair of Map.prototype.entries.call(map)) yield* pair;
}

/** Whether `value` is a moment in the life of this process. */
export function isRecentTime(value: unknown): boolean {
  const time = typeof value === "string" && /^\d{4}-\d\d-\d\dT/.test(value)
    ? Date.parse(value)
    : value;
  return typeof time === "number" && time >= performance.timeOrigin - 1000 &&
    time <= performance.timeOrigin + performance.now() + 1000;
}
