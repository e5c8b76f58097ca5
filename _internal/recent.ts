// A cache of bounded size. Weak references would not do: they hold their
// targets until the current job ends, so a long loop would still fill the heap.

/** Keeps the most recently used values, up to a total weight. */
export class Recent<Value> {
  readonly #entries = new Map<string, { value: Value; weight: number }>();
  #newest: object | undefined;
  #room: number;

  constructor(capacity: number) {
    this.#room = capacity;
  }

  has(key: string): boolean {
    return this.#entries.has(key);
  }

  /** The value for `key`, made on a miss. The newest is kept whatever it weighs. */
  get(
    key: string,
    make: () => Value,
    weigh: (value: Value) => number = () => 1,
  ): Value {
    let entry = this.#entries.get(key);
    if (entry && entry === this.#newest) return entry.value;
    if (entry) {
      this.#entries.delete(key);
    } else {
      const value = make();
      entry = { value, weight: weigh(value) };
      this.#room -= entry.weight;
      for (const [oldest, { weight }] of this.#entries) {
        if (this.#room >= 0) break;
        this.#entries.delete(oldest);
        this.#room += weight;
      }
    }
    this.#entries.set(key, this.#newest = entry);
    return entry.value;
  }
}
