// Makes up names that a module's text does not have. A name that takes the
// place of another is as long as that one, so no column or offset moves.

/** Letters that keep a string at one byte a character. */
const LETTERS = "µªºþðøßæÞÐØÆçñýÿÇÑÝàáâãäåèéêëìíîïòóôõöùúûü";

/** Further letters, for a text that has all of those. */
const FIRST_IDEOGRAPH = 0x4e00;

export class Aliases {
  readonly #text: string;
  readonly #taken: Set<string>;

  constructor(text: string, taken: Iterable<string> = []) {
    this.#text = text;
    this.#taken = new Set(taken);
  }

  get taken(): Iterable<string> {
    return this.#taken;
  }

  /** A name of one letter. */
  letter(): string {
    return this.#first("", "");
  }

  /** `name` with another first letter, as `$rate` for `crate`. */
  like(name: string): string {
    return this.#first(name.length > 1 ? "$_" : "", name.slice(1));
  }

  /** `name` itself, or else a name like it. */
  claim(name: string): string {
    return this.#take(name) ? name : this.like(name);
  }

  #first(preferred: string, rest: string): string {
    const letters = preferred + LETTERS;
    for (let i = 0;; i++) {
      const name = (letters[i] ?? String.fromCharCode(FIRST_IDEOGRAPH + i)) +
        rest;
      if (this.#take(name)) return name;
    }
  }

  #take(name: string): boolean {
    if (this.#taken.has(name) || this.#text.includes(name)) return false;
    this.#taken.add(name);
    return true;
  }
}
