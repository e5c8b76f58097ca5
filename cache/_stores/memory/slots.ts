// Slots are small numbers given to things, so that facts about them can be kept
// in arrays.

export class Slots<T> {
  /** Slot 0 is never given out. */
  readonly #items: (T | undefined)[] = [undefined];
  readonly #free: number[] = [];

  add(item: T): number {
    const slot = this.#free.pop() ?? this.#items.length;
    this.#items[slot] = item;
    return slot;
  }

  get(slot: number): T {
    return this.#items[slot]!;
  }

  remove(slot: number): void {
    this.#items[slot] = undefined;
    this.#free.push(slot);
  }
}

/** `array`, or a longer copy if it lacks `index`. */
export function grownToHold<Numbers extends Int32Array | Float64Array>(
  array: Numbers,
  index: number,
): Numbers {
  if (index < array.length) return array;
  const longer = new (array.constructor as new (length: number) => Numbers)(
    2 * index,
  );
  longer.set(array);
  return longer;
}

/** A list of slots, in which one moves to the end, or leaves, in constant time. */
export class SlotList {
  size = 0;
  /**
   * A ring through slot 0. At index `2 * slot` is the index of the previous
   * slot, and after it that of the next.
   */
  #links = new Int32Array(16);

  first(): number {
    return this.#links[1] >> 1;
  }

  add(slot: number): void {
    const at = slot << 1;
    const links = this.#links = grownToHold(this.#links, at | 1);
    // Linked to itself, so that `moveToEnd` can unlink it like any other.
    links[at] = links[at | 1] = at;
    this.moveToEnd(slot);
    this.size++;
  }

  /** Every hit comes here, so it makes no further call. */
  moveToEnd(slot: number): void {
    const links = this.#links;
    const at = slot << 1;
    const previous = links[at];
    const next = links[at | 1];
    links[previous | 1] = next;
    links[next] = previous;
    const last = links[0];
    links[last | 1] = links[0] = at;
    links[at] = last;
    links[at | 1] = 0;
  }

  remove(slot: number): void {
    const links = this.#links;
    const previous = links[slot << 1];
    const next = links[slot << 1 | 1];
    links[previous | 1] = next;
    links[next] = previous;
    this.size--;
  }
}
