// The limits on one call's arguments, and on one result.

const MAX_DEPTH = 1_000;
const MAX_VALUES = 5_000_000;
const MAX_BYTES = 128 * 2 ** 20;
const MAX_COMPARISONS = 10_000_000;

/** What a walk over a value has used up. Each method throws past its limit. */
export class Budget {
  #values = 0;
  #bytes = 0;
  #comparisons = 0;
  readonly #refuse: (excess: string) => never;

  constructor(refuse: (excess: string) => never) {
    this.#refuse = refuse;
  }

  depth(depth: number): void {
    if (depth > MAX_DEPTH) this.#over(MAX_DEPTH, "levels of nesting");
  }

  values(count: number): void {
    this.#values += count;
    if (this.#values > MAX_VALUES) this.#over(MAX_VALUES, "values");
  }

  bytes(count: number): void {
    this.#bytes += count;
    if (this.#bytes > MAX_BYTES) this.#over(MAX_BYTES, "characters and bytes");
  }

  comparisons(count: number): void {
    this.#comparisons += count;
    if (this.#comparisons > MAX_COMPARISONS) {
      this.#over(MAX_COMPARISONS, "comparisons of look-alike objects");
    }
  }

  #over(limit: number, unit: string): never {
    return this.#refuse(`the limit of ${limit.toLocaleString("en")} ${unit}`);
  }
}
