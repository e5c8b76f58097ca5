// The store of `Cache`: how calls find their entries in memory.
import { isObject } from "../../../_internal/objects.ts";
import { dataPath, findByData, type UsualKeys } from "../../_keys/data_path.ts";
import { type Call, keyTextWith } from "../../_keys/key_text.ts";
import { type Path, PathMap } from "../../_keys/path_map.ts";
import type { Codec } from "../../_values/codec.ts";
import { SNAPSHOTS, TEXT_SNAPSHOTS } from "../../_values/result_snapshot.ts";
import { createEncryptedSeal, type Seal } from "../seal.ts";
import type { Settings } from "../settings.ts";
import type {
  Lookup,
  Mode,
  NewEntry,
  Partition,
  Query,
  Shortcut,
  Store,
} from "../store.ts";
import type { Terms } from "../terms.ts";
import { type Handle, MemoryEntries, type Table } from "./memory_entries.ts";

// No argument can equal these, so paths of different kinds never collide.
const TEXT = Symbol("text");
const KEYED = Symbol("keyed");
const RECEIVER = Symbol("receiver");

/**
 * The ticket never changes. Only this cache object can remove an entry, and
 * `Flights` stops the runs that a removal affects.
 */
const MISS: Lookup = { ticket: { epoch: "", serial: 0, removed: 0, time: 0 } };

/** A number for each value that is compared by identity. */
const serials = new WeakMap<WeakKey, number>();
let nextSerial = 0;

function identify(value: WeakKey): number {
  let serial = serials.get(value);
  if (serial === undefined) serials.set(value, serial = nextSerial++);
  return serial;
}

/** Whether the value can be a key of a `Map` as it is. A `Map` takes -0 for 0. */
function isSimple(value: unknown): boolean {
  return !isObject(value) && !Object.is(value, -0);
}

export class MemoryStore implements Store {
  readonly codec: Codec | undefined;
  readonly lasting = false;
  readonly remote = false;
  readonly settings: Settings;
  readonly entries: MemoryEntries;
  readonly seal: Seal | undefined;

  constructor(settings: Settings) {
    const { copy, password } = this.settings = settings;
    this.codec = password ? TEXT_SNAPSHOTS : copy ? SNAPSHOTS : undefined;
    this.entries = new MemoryEntries(settings);
    this.seal = password === undefined
      ? undefined
      : createEncryptedSeal(password);
  }

  partition(): Partition {
    return new MemoryPartition(this);
  }

  /** The tags as entries hold them. */
  marksOf(tags: readonly string[]): readonly string[] {
    return this.seal?.marksOf(tags) ?? tags;
  }

  invalidate(tags: readonly string[]): void {
    this.entries.invalidate(this.marksOf(tags));
  }

  clear(): void {
    this.entries.clear();
  }

  size(): number {
    return this.entries.size();
  }
}

/**
 * Simple arguments are their own path, and plain data is found by its parts.
 * These are closures since V8 folds what they capture into the calling code,
 * which it does not do with fields that a constructor assigns.
 */
function shortcutTo(
  table: Table,
  usual: UsualKeys,
  { entries, settings: { maxCalls, maxSize, now } }: MemoryStore,
  terms: Terms,
): Shortcut {
  const { singles } = table.entries;
  const { values, use } = entries;
  const isTimed = terms.ttlMs < Infinity || terms.isByResult;
  const counts = maxCalls < Infinity || maxSize < Infinity;
  function ifFresh(handle: Handle): Handle | undefined {
    // Another function with the same id may have stored it with another
    // lifetime, which only `lookUp` checks.
    if (table.terms !== terms) return undefined;
    if (isTimed && entries.freshUntil(handle >> 1) <= now()) return undefined;
    return handle;
  }
  return {
    one(arg) {
      const handle = typeof arg === "object" && arg !== null
        ? findByData(usual, table.entries, arg)
        : singles.get(arg);
      if (handle === undefined || Object.is(arg, -0)) return undefined;
      return ifFresh(handle);
    },
    many(args) {
      const handle = table.entries.get(args);
      if (handle === undefined) return undefined;
      for (let i = 0; i < args.length; i++) {
        if (Object.is(args[i], -0)) return undefined;
      }
      return ifFresh(handle);
    },
    take(handle) {
      const value = values[handle >> 1];
      if (counts) use(handle >> 1);
      return handle & 1 ? Promise.resolve(value) : value;
    },
  };
}

class MemoryPartition implements Partition {
  readonly #store: MemoryStore;
  readonly #entries: MemoryEntries;
  readonly #usual: UsualKeys = [];
  readonly #table: Table = {
    entries: new PathMap(),
    ghosts: new PathMap(),
    size: 0,
    terms: undefined,
  };

  constructor(store: MemoryStore) {
    this.#store = store;
    this.#entries = store.entries;
  }

  shortcut(terms: Terms): Shortcut | undefined {
    if (this.#store.codec) return undefined;
    return shortcutTo(this.#table, this.#usual, this.#store, terms);
  }

  keyOf(call: Call, name: string): Path {
    const { seal, settings: { types } } = this.#store;
    if (seal) {
      return [seal.nameOf("", keyTextWith(call, name, identify, types))];
    }
    const { receiver, values, keyed } = call;
    if (values.every(isSimple)) {
      const path = keyed ? [KEYED, values[0]] : values;
      if (receiver === undefined) return path;
      if (isObject(receiver)) return [RECEIVER, identify(receiver), ...path];
    }
    if (receiver === undefined || isObject(receiver)) {
      const prefix = receiver ? [RECEIVER, identify(receiver)] : [];
      const path = dataPath(
        this.#usual,
        values,
        keyed ? [...prefix, KEYED] : prefix,
      );
      if (path) return path;
    }
    return [TEXT, keyTextWith(call, name, identify, types)];
  }

  lookUp({ key, tags, terms }: Query, mode: Mode): Lookup {
    const handle = this.#table.entries.get(key);
    if (handle === undefined) return MISS;
    const slot = handle >> 1;
    const age = this.#entries.ageOf(slot, terms);
    if (age === "dead" || !this.#hasAll(slot, tags)) return MISS;
    const value = this.#entries.values[slot];
    if (mode === "take") this.#entries.use(slot);
    const result = this.#store.seal?.open(key[0] as string, value as string) ??
      { value, promised: handle % 2 === 1 };
    return { result, ticket: age === "stale" ? MISS.ticket : undefined };
  }

  renew(): Lookup {
    return MISS;
  }

  put(query: Query, newEntry: NewEntry): undefined {
    const { seal } = this.#store;
    if (seal) {
      const value = seal.close(query.key[0] as string, newEntry.result);
      newEntry = { ...newEntry, result: { ...newEntry.result, value } };
      query = { ...query, tags: this.#store.marksOf(query.tags) };
    }
    this.#entries.add(this.#table, query, newEntry);
  }

  delete({ key, terms }: Query): boolean {
    const handle = this.#table.entries.get(key);
    if (handle === undefined) return false;
    const wasLive = this.#entries.ageOf(handle >> 1, terms) !== "dead";
    this.#entries.remove(handle >> 1);
    return wasLive;
  }

  clear(): void {
    this.#entries.clear([this.#table]);
  }

  #hasAll(slot: number, tags: readonly string[]): boolean {
    if (tags.length === 0) return true;
    const own = this.#entries.entryAt(slot).tags;
    return this.#store.marksOf(tags).every((mark) => own.includes(mark));
  }
}
