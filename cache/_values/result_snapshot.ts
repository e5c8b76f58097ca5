// Copies a result for a cache in memory. That needs no storage format, and so
// no encoder, which would be a fifth of a bundle that has only such a cache.
import { host } from "../../_internal/host.ts";
import { isObject } from "../../_internal/objects.ts";
import type { Codec } from "./codec.ts";
import type { Encoded, TypeRegistry } from "./custom_types.ts";
import { bytesOf, isBuffer, type Kind, kindOf } from "./kind.ts";
import { assertStorable } from "./storable.ts";

/** An object, as its kind and its content. A primitive stands for itself. */
type Node = [kind: Kind, content: unknown[]];

/** A snapshot shares nothing with the result, or with any copy that is made of it. */
export const SNAPSHOTS: Codec = { encode: takeSnapshot, decode: restore };

/** The same as text, for a password to encrypt. */
export const TEXT_SNAPSHOTS: Codec = {
  encode: (value, name, types) =>
    v8().serialize(takeSnapshot(value, name, types)).toString("base64"),
  decode: (text, types) =>
    restore(
      v8().deserialize(globalThis.Buffer.from(text as string, "base64")),
      types,
    ),
};

/** A runtime that takes a password has this too. */
function v8(): typeof import("node:v8") {
  return host.process!.getBuiltinModule("node:v8");
}

function takeSnapshot(
  result: unknown,
  name: string,
  types: TypeRegistry,
): unknown {
  const instances = assertStorable(result, name, types);
  const nodes = new Map<object, Node>();
  function take(value: unknown): unknown {
    if (!isObject(value)) return value;
    let node = nodes.get(value);
    if (node) return node;
    const kind = kindOf(value);
    // A getter may give another object than it gave to the check.
    const instance = (kind === "Other" || kind === "Headers") &&
      (instances.get(value) ?? assertStorable(value, name, types).get(value));
    nodes.set(value, node = [instance ? "Other" : kind, []]);
    node[1] = kind === "Binary"
      ? [
        isBuffer(value) ? "Buffer" : value.constructor.name,
        bytesOf(value).slice(),
      ]
      : (instance || contentOf(value, kind)).map(take);
    return node;
  }
  return take(result);
}

function contentOf(value: object, kind: Kind): unknown[] {
  switch (kind) {
    case "Array":
      return value as unknown[];
    case "Map":
      return [...value as Map<unknown, unknown>].flat();
    case "Set":
      return [...value as Set<unknown>];
    case "Date":
      return [(value as Date).getTime()];
    case "RegExp":
      return [(value as RegExp).source, (value as RegExp).flags];
    case "URL":
      return [value instanceof URL, String(value)];
    default:
      return Object.entries(value).flat();
  }
}

function restore(snapshot: unknown, types: TypeRegistry): unknown {
  const made = new Map<object, unknown>();
  /** A container is noted before it is filled, since it may hold itself. */
  function make(node: unknown): unknown {
    if (!isObject(node)) return node;
    if (made.has(node)) return made.get(node);
    const note = <T>(value: T) => (made.set(node, value), value);
    const [kind, content] = node as Node;
    const [first, second] = content as string[];
    switch (kind) {
      case "Date":
        return note(new Date(first));
      case "RegExp":
        return note(new RegExp(first, second));
      case "URL":
        return note(first ? new URL(second) : new URLSearchParams(second));
      case "Binary":
        return note(binaryOf(first, content[1] as Uint8Array));
      case "Other":
        return note(types.decode(content.map(make) as unknown as Encoded));
      case "Array": {
        const array = note(Array(content.length));
        content.forEach((item, i) => array[i] = make(item));
        return array;
      }
      case "Set": {
        const set = note(new Set());
        for (const item of content) set.add(make(item));
        return set;
      }
    }
    const table = note(
      kind === "Map" ? new Map() : kind === "Object" ? {} : Object.create(null),
    );
    for (let i = 0; i < content.length; i += 2) {
      const key = make(content[i]), value = make(content[i + 1]);
      if (kind === "Map") table.set(key, value);
      else table[key as string] = value;
    }
    return table;
  }
  return make(snapshot);
}

function binaryOf(type: string, bytes: Uint8Array): object {
  const { buffer } = new Uint8Array(bytes);
  if (type === "ArrayBuffer") return buffer;
  if (type === "Buffer") return globalThis.Buffer.from(buffer);
  return new (Reflect.get(globalThis, type))(buffer);
}
