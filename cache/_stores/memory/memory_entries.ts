// Expiry, counting, tags and eviction for entries held in memory.
//
// In a large cache, most of a hit's time goes to waiting for memory. So each entry
// has a number, its slot, and what a hit needs is in arrays indexed by that.
import type { Path, PathMap } from "../../_keys/path_map.ts";
import {
  liveValues,
  removeKey,
  type TombstoneMap,
} from "../../_keys/tombstones.ts";
import type { Settings } from "../settings.ts";
import { type NewEntry, type Query, SWEEP_SIZE } from "../store.ts";
import { type Age, ageOf, type Terms, type Times, timesOf } from "../terms.ts";
import { Queue, type QueueNode } from "./queue.ts";
import { grownToHold, Slots } from "./slots.ts";
import { type EvictionOrder, evictionOrderFor } from "./eviction_orders.ts";

/** Twice an entry's slot, plus 1 if its result was promised. */
export type Handle = number;

export interface Entry {
  readonly table: Table;
  readonly key: Path;
  readonly tags: readonly string[];
  /** Left out for one that lives for ever, which needs no clock. */
  readonly times: Times | undefined;
  deadline: QueueNode<number> | undefined;
}

/** The entries of one function, or of all that have one id. */
export interface Table {
  readonly entries: PathMap<Handle>;
  /** The slots of the keys that the default eviction remembers. */
  readonly ghosts: PathMap<number>;
  size: number;
  /** The terms that all its entries were stored under, if those are the same. */
  terms: Terms | undefined;
}

/** Its methods take an entry by its slot. */
export class MemoryEntries {
  readonly values: unknown[] = [undefined];
  /** Counts a call against an entry, and removes the entry if that was its last. */
  readonly use: (slot: number) => void;
  #hits = new Float64Array(8);
  /** When each entry turns stale, by the terms that it was stored under. */
  #fresh = new Float64Array(8);
  readonly #slots = new Slots<Entry>();
  readonly #settings: Settings;
  /** Only those with entries, so that a dropped function can be collected. */
  readonly #tables = new Set<Table>();
  readonly #deadlines = new Queue<number>();
  readonly #order: EvictionOrder | undefined;
  /** The slots that have each tag, as both key and value. */
  readonly #byTag: TombstoneMap<string, TombstoneMap<number, number>> =
    new Map();
  #size = 0;

  constructor(settings: Settings) {
    const { maxCalls, algorithm } = this.#settings = settings;
    const order = this.#order = evictionOrderFor(settings, this);
    const isLimited = maxCalls < Infinity;
    const needsHits = isLimited || algorithm !== "lru";
    // A closure, so that V8 can leave out the steps that this cache does not need.
    this.use = (slot) => {
      const hits = needsHits ? ++this.#hits[slot] : 0;
      order?.hit(slot, hits);
      if (isLimited && hits === maxCalls - 1) this.remove(slot);
    };
  }

  entryAt(slot: number): Entry {
    return this.#slots.get(slot);
  }

  hitsAt(slot: number): number {
    return this.#hits[slot];
  }

  freshUntil(slot: number): number {
    return this.#fresh[slot];
  }

  ageOf(slot: number, terms: Terms): Age {
    const { times } = this.entryAt(slot);
    if (times) return ageOf(times, terms, this.#settings.now());
    // It was stored without a time, so a function that has a lifetime cannot
    // trust it.
    return terms.ttlMs < Infinity || terms.isByResult ? "dead" : "fresh";
  }

  add(table: Table, { key, terms, tags }: Query, newEntry: NewEntry): void {
    const { maxCalls, maxSize } = this.#settings;
    const expires = newEntry.ttlMs < Infinity;
    const now = expires || this.#deadlines.first() ? this.#settings.now() : 0;
    const times = expires ? timesOf(newEntry, now) : undefined;
    const entry: Entry = { table, key, tags, times, deadline: undefined };
    let hits = newEntry.calls - 1;
    const old = (table.entries.get(key) ?? 0) >> 1;
    if (old !== 0) {
      // Without `maxCalls`, hits only matter to eviction, and a refreshed entry
      // keeps them.
      if (maxCalls === Infinity && this.ageOf(old, terms) !== "dead") {
        hits = Math.max(hits, this.#hits[old]);
      }
      this.remove(old);
    }
    this.#sweep(now, SWEEP_SIZE);
    this.#order?.beforeAdd?.(entry);
    if (this.#size >= maxSize) this.remove(this.#order!.choose());

    const slot = this.#slots.add(entry);
    this.values[slot] = newEntry.result.value;
    (this.#hits = grownToHold(this.#hits, slot))[slot] = hits;
    if (times) {
      (this.#fresh = grownToHold(this.#fresh, slot))[slot] = times.fresh;
      entry.deadline = this.#deadlines.add(slot, times.expires);
    }
    table.entries.set(key, 2 * slot + Number(newEntry.result.promised));
    table.terms = table.size === 0 || table.terms === terms ? terms : undefined;
    if (table.size++ === 0) this.#tables.add(table);
    this.#size++;
    this.#order?.add(slot);
    for (const tag of tags) {
      const tagged = this.#byTag.get(tag) ?? new Map();
      this.#byTag.set(tag, tagged.set(slot, slot));
    }
  }

  remove(slot: number): void {
    const { table, key } = this.entryAt(slot);
    table.entries.delete(key);
    this.#release(slot);
  }

  invalidate(tags: readonly string[]): void {
    for (const tag of tags) {
      const tagged = this.#byTag.get(tag);
      if (tagged) { for (const slot of liveValues(tagged)) this.remove(slot); }
    }
  }

  clear(tables: Iterable<Table> = this.#tables): void {
    for (const table of tables) {
      for (const handle of table.entries.drain()) this.#release(handle >> 1);
    }
    this.#order?.forget?.();
  }

  size(): number {
    if (this.#deadlines.first()) this.#sweep(this.#settings.now(), Infinity);
    return this.#size;
  }

  #release(slot: number): void {
    const { table, tags, deadline } = this.entryAt(slot);
    if (deadline) this.#deadlines.remove(deadline);
    this.#order?.remove(slot);
    for (const tag of tags) {
      const tagged = this.#byTag.get(tag)!;
      removeKey(tagged, slot);
      if (tagged.size === 0) removeKey(this.#byTag, tag);
    }
    if (--table.size === 0) this.#tables.delete(table);
    this.values[slot] = undefined;
    this.#slots.remove(slot);
    this.#size--;
  }

  #sweep(now: number, most: number): void {
    for (let i = 0; i < most; i++) {
      const first = this.#deadlines.first();
      if (!first || first.rank > now) return;
      this.remove(first.item);
    }
  }
}
