// Finds the entry with the most hits, and among equals the oldest.
//
// A tournament: each group of slots has a winner, and so has each group of
// groups. Most hits lose in the first round, whose scores fit the CPU's cache.
import { grownToHold } from "./slots.ts";

const BITS = 5;
const GROUP = 2 ** BITS;
/** Enough for every slot that an array can hold. */
const MAX_ROUNDS = 6;

/** By group. A winner of 0 means that the group is empty. */
interface Round {
  winners: Int32Array;
  hits: Float64Array;
}

export class MostHit {
  readonly #hitsAt: (slot: number) => number;
  /** By slot: rises with each entry, and is 0 for none. */
  #serials = new Float64Array(GROUP);
  #serial = 0;
  /** From the first round to the final, which has one group. */
  readonly #rounds: Round[] = [];
  readonly #first: Round;

  constructor(hitsAt: (slot: number) => number, maxSize: number) {
    this.#hitsAt = hitsAt;
    const rounds = this.#rounds;
    do rounds.push({
      winners: new Int32Array(1),
      hits: new Float64Array(1),
    }); while (
      GROUP ** rounds.length <= maxSize && rounds.length < MAX_ROUNDS
    );
    this.#first = rounds[0];
  }

  add(slot: number): void {
    (this.#serials = grownToHold(this.#serials, slot))[slot] = ++this.#serial;
    let group = slot;
    for (const round of this.#rounds) {
      round.winners = grownToHold(round.winners, group >>= BITS);
      round.hits = grownToHold(round.hits, group);
    }
    this.#advance(slot, this.#hitsAt(slot));
  }

  hit(slot: number, hits: number): void {
    if (hits >= this.#first.hits[slot >> BITS]) this.#advance(slot, hits);
  }

  remove(slot: number): void {
    const serials = this.#serials;
    serials[slot] = 0;
    let group = slot;
    let below: Round | undefined;
    for (const round of this.#rounds) {
      if (round.winners[group >>= BITS] !== slot) return;
      round.winners[group] = 0;
      const { length } = below?.winners ?? serials;
      const end = Math.min((group + 1) * GROUP, length);
      for (let i = group * GROUP; i < end; i++) {
        const rival = below ? below.winners[i] : serials[i] && i;
        if (rival === 0) continue;
        const hits = below ? below.hits[i] : this.#hitsAt(i);
        this.#compete(round, group, rival, hits);
      }
      below = round;
    }
  }

  choose(): number {
    return this.#rounds.at(-1)!.winners[0];
  }

  #advance(slot: number, hits: number): void {
    let group = slot;
    for (const round of this.#rounds) {
      if (!this.#compete(round, group >>= BITS, slot, hits)) return;
    }
  }

  /** Makes `slot` the winner of `group` if it deserves to be, and tells that. */
  #compete(round: Round, group: number, slot: number, hits: number): boolean {
    const winner = round.winners[group];
    const lead = hits - round.hits[group];
    const wins = winner === 0 || lead > 0 ||
      (lead === 0 && this.#serials[slot] < this.#serials[winner]);
    if (wins) {
      round.winners[group] = slot;
      round.hits[group] = hits;
    }
    return wins;
  }
}
