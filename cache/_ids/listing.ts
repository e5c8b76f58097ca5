// What one reading of a function has found: the lines that its id is a hash of,
// the same lines by the part that they describe, and what could not be read.
import { StepBudget } from "../../_internal/heap/traversal.ts";
import { entryOf } from "../../_internal/objects.ts";
import type { IdPart, UnreadPart } from "../types.ts";
import { TooLarge } from "./code_reader.ts";
import type { LiveObject } from "./live_objects.ts";

const MAX_VALUES = 1_000_000;
const MAX_CHARACTERS = 2 ** 27;

type Kind = IdPart["kind"];

export class Listing {
  readonly budget: StepBudget = new StepBudget(MAX_VALUES);
  readonly lines: string[] = [];
  /** By kind and then by name. Lines that only link others belong to no part. */
  readonly parts: Map<Kind, Map<string, string[]>> = new Map();
  /** The names that lead to a time at which this process was running. */
  readonly times: Set<string> = new Set();
  /** What may change unseen, so that only an `id` helps. */
  readonly gaps: UnreadPart[] = [];
  /** The names of the live objects. */
  readonly live: Set<string> = new Set();
  /** The names of what may be live objects, in a bundle. */
  readonly bundled: Set<string> = new Set();
  #characters = 0;

  /** Throws `TooLarge`. */
  write(line: string, kind?: Kind, name = ""): void {
    this.budget.spend(1);
    this.#characters += line.length;
    this.checkSize();
    this.lines.push(line);
    if (!kind) return;
    entryOf(entryOf(this.parts, kind, () => new Map()), name, () => [])
      .push(line);
  }

  checkSize(): void {
    if (this.budget.isSpent) throw new TooLarge(MAX_VALUES, "values");
    if (this.#characters > MAX_CHARACTERS) {
      throw new TooLarge(MAX_CHARACTERS, "characters and bytes");
    }
  }

  noteGap(name: string, reason: string): void {
    const isKnown = this.gaps
      .some((gap) => gap.name === name && gap.reason === reason);
    if (!isKnown) this.gaps.push({ name, reason });
  }

  noteLive(name: string, { kind }: LiveObject): void {
    if (kind === "bundled") this.bundled.add(name);
    else if (kind !== "value") this.live.add(name);
  }
}
