// A package's client, such as a database's. Its sockets, queues and timers differ
// from moment to moment, so it counts by its plain settings alone.
import { sourceOf } from "../../_internal/function_text.ts";
import {
  constructorOf,
  isProxy,
  ownValue,
  prototypesOf,
  sizeOf,
} from "../../_internal/heap/data.ts";
import { isObject, isPlain, ownFunctions } from "../../_internal/objects.ts";
import type { CodeReader } from "./code_reader.ts";
import { classNameOf, isRecentTime } from "./platform_content.ts";

const MAX_DEPTH = 3;

const CLOSERS = ["close", "end", "quit", "disconnect", "$disconnect"];

/** A method's change to a field, other than adding to it as a builder does. */
const CHANGE =
  /\.(#?[\w$]+)\s*(?:\+\+|--|(?:[-+]|\?\?|\|\|)?=(?![=>])|\.(?:shift|pop|splice)\()|(?:\+\+|--)[\w$.]*\.(#?[\w$]+)/g;

/** A field that holds what the program passed, even if a method put it there. */
const OPTIONS = /(options|opts|config|settings|parameters)$/i;

/** Outside its options, a client makes these up for its logs. */
const IDENTIFIER = /\b_*(id|uid|uuid)$/;

/**
 * Whether the first of `chain`, an object and its prototypes, announces events
 * or must be closed. One that can be awaited is a query, which is read whole.
 */
export function actsAsClient(chain: readonly object[]): boolean {
  const can = (key: string) =>
    chain.some((link) => typeof ownValue(link, key) === "function");
  return (isEmitter(chain) || CLOSERS.some(can)) && !can("then");
}

export function isEmitter(chain: readonly object[]): boolean {
  return chain.some((link) =>
    /^Event(Emitter|Target)$/.test(classNameOf(link))
  );
}

/** The fields that the methods of `holders`, but not their constructors, change. */
export function fieldsChangedBy(holders: readonly object[]): Set<string> {
  const changed = new Set<string>();
  for (const holder of holders) {
    const type = ownValue(holder, "constructor");
    for (const method of ownFunctions(holder)) {
      const source = method === type ? "" : sourceOf(method) ?? "";
      for (const [, a, b] of source.matchAll(CHANGE)) changed.add(a ?? b);
    }
  }
  return changed;
}

/**
 * A line for each piece of plain data, in the fields that no method changes.
 * `pay` is told of values before they are read.
 */
export function* settingsOf(
  client: object,
  reader: CodeReader,
  pay: (count: number) => void,
): Iterable<string> {
  const chain = [client, ...prototypesOf(client)];
  const changed = fieldsChangedBy(chain);
  // Some clients are views that inherit from the real one.
  for (const layer of chain.slice(0, chain.findIndex(constructorOf))) {
    const fields = [
      ...Object.keys(layer).map((key) => [key, ownValue(layer, key)] as const),
      ...reader.hiddenPartsOf(layer),
    ];
    for (const [key, value] of fields) {
      const isOptions = OPTIONS.test(key);
      if (!isOptions && changed.has(key)) continue;
      for (const [path, part] of plainDataIn(key, value, 0, pay)) {
        const isIdle = part === undefined || part === null ||
          isRecentTime(part);
        if (isIdle || (!isOptions && IDENTIFIER.test(path))) continue;
        yield JSON.stringify([path, String(part)]);
      }
    }
  }
}

function* plainDataIn(
  path: string,
  value: unknown,
  depth: number,
  pay: (count: number) => void,
): Iterable<[path: string, primitive: unknown]> {
  if (!isObject(value)) return yield [path, value];
  if (depth === MAX_DEPTH || isProxy(value) || !isPlain(value)) return;
  pay(sizeOf(value) ?? 0);
  for (const key of Object.keys(value)) {
    pay(1);
    yield* plainDataIn(`${path}.${key}`, ownValue(value, key), depth + 1, pay);
  }
}
