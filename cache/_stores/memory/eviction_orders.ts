// The orders in which entries leave a full cache in memory.
import type { Path, PathMap } from "../../_keys/path_map.ts";
import { nextAllowance } from "../adaptive_eviction.ts";
import type { Settings } from "../settings.ts";
import { MostHit } from "./most_hit.ts";
import { Queue, type QueueNode } from "./queue.ts";
import { SlotList, Slots } from "./slots.ts";

/** An entry's key, and where its function keeps the slots of its ghosts. */
interface EntryKey {
  readonly table: { readonly ghosts: PathMap<number> };
  readonly key: Path;
}

/** Its methods take an entry by its slot. */
export interface EvictionOrder {
  /** Told of an entry before room is made for it. */
  beforeAdd?(entry: EntryKey): void;
  add(slot: number): void;
  hit(slot: number, hits: number): void;
  remove(slot: number): void;
  /** Picks the entry that the caller is about to evict. */
  choose(): number;
  /** Drops what it remembers of evicted entries. */
  forget?(): void;
}

/** What an order may ask about a slot. */
interface EntriesBySlot {
  entryAt(slot: number): EntryKey;
  hitsAt(slot: number): number;
}

export function evictionOrderFor(
  { maxSize, algorithm }: Settings,
  entries: EntriesBySlot,
): EvictionOrder | undefined {
  if (maxSize === Infinity) return undefined;
  if (algorithm === "adaptive") return new Adaptive(entries, maxSize);
  if (algorithm === "lru") return new LeastRecentlyUsed();
  const hitsAt = (slot: number) => entries.hitsAt(slot);
  if (algorithm === "mfu") return new MostHit(hitsAt, maxSize);
  return new LeastHit(hitsAt);
}

class LeastHit implements EvictionOrder {
  readonly #queue: Queue<number>;
  readonly #nodes: (QueueNode<number> | undefined)[] = [undefined];
  readonly #hitsAt: (slot: number) => number;

  constructor(hitsAt: (slot: number) => number) {
    this.#hitsAt = hitsAt;
    this.#queue = new Queue(hitsAt);
  }

  add(slot: number): void {
    this.#nodes[slot] = this.#queue.add(slot, this.#hitsAt(slot));
  }

  /** The queue reads the new count when the entry comes to the front. */
  hit(): void {}

  remove(slot: number): void {
    this.#queue.remove(this.#nodes[slot]!);
    this.#nodes[slot] = undefined;
  }

  choose(): number {
    return this.#queue.first()!.item;
  }
}

class LeastRecentlyUsed extends SlotList implements EvictionOrder {
  hit(slot: number): void {
    this.moveToEnd(slot);
  }

  choose(): number {
    return this.first();
  }
}

/** The key of an evicted entry. */
interface Ghost extends EntryKey {
  /** The list that it is in: the newcomers' ghosts, or the veterans'. */
  readonly list: SlotList;
}

/** The default, which `adaptive_eviction.ts` describes. */
class Adaptive implements EvictionOrder {
  readonly #entries: EntriesBySlot;
  readonly #maxSize: number;
  readonly #byUse = new SlotList();
  readonly #newcomers = new SlotList();
  readonly #ghosts = new Slots<Ghost>();
  readonly #newcomerGhosts = new SlotList();
  readonly #veteranGhosts = new SlotList();
  #allowance = 0;

  constructor(entries: EntriesBySlot, maxSize: number) {
    this.#entries = entries;
    this.#maxSize = maxSize;
  }

  beforeAdd({ table, key }: EntryKey): void {
    const ghost = table.ghosts.get(key);
    if (ghost === undefined) return;
    const wasNewcomer = this.#ghosts.get(ghost).list === this.#newcomerGhosts;
    this.#allowance = nextAllowance(this.#allowance, wasNewcomer, {
      newcomers: this.#newcomerGhosts.size,
      veterans: this.#veteranGhosts.size,
    }, this.#maxSize);
    this.#drop(ghost);
  }

  add(slot: number): void {
    this.#byUse.add(slot);
    if (this.#isNewcomer(slot)) this.#newcomers.add(slot);
  }

  hit(slot: number, hits: number): void {
    this.#byUse.moveToEnd(slot);
    if (hits === 1) this.#newcomers.remove(slot);
  }

  remove(slot: number): void {
    this.#byUse.remove(slot);
    if (this.#isNewcomer(slot)) this.#newcomers.remove(slot);
  }

  choose(): number {
    const isCrowded = this.#newcomers.size > this.#allowance;
    const slot = (isCrowded ? this.#newcomers : this.#byUse).first();
    const { table, key } = this.#entries.entryAt(slot);
    const list = this.#isNewcomer(slot)
      ? this.#newcomerGhosts
      : this.#veteranGhosts;
    if (list.size >= this.#maxSize) this.#drop(list.first());
    const ghost = this.#ghosts.add({ table, key, list });
    list.add(ghost);
    table.ghosts.set(key, ghost);
    return slot;
  }

  forget(): void {
    for (const list of [this.#newcomerGhosts, this.#veteranGhosts]) {
      while (list.size > 0) this.#drop(list.first());
    }
    this.#allowance = 0;
  }

  #isNewcomer(slot: number): boolean {
    return this.#entries.hitsAt(slot) < 1;
  }

  #drop(ghost: number): void {
    const { table, key, list } = this.#ghosts.get(ghost);
    table.ghosts.delete(key);
    list.remove(ghost);
    this.#ghosts.remove(ghost);
  }
}
