// The lifetimes and tags of one function's calls, from its options.
import { explained, Refusal } from "../../_internal/errors.ts";
import { check, STRING } from "../../_internal/options.ts";
import { DURATION, TAGS } from "../_stores/settings.ts";
import type { Terms } from "../_stores/terms.ts";
import type { Cacheable, WrapOptions } from "../types.ts";

/** What a call was given. */
export interface Inputs {
  readonly receiver: unknown;
  readonly args: unknown[];
}

export const NO_TAGS: readonly string[] = [];

const MAX_TAGS = 1_000;

/** Without `lockMs`, a refresh gets at least this long before another starts. */
const REFRESH_PATIENCE_MS = 60_000;

/** Returns each tag once, or throws a `Refusal`. */
export function checkedTags(tags: readonly unknown[]): readonly string[] {
  for (const tag of tags) check("a tag is", tag, STRING);
  return [...new Set(tags as string[])];
}

function tagsOfEntry(tags: readonly unknown[]): readonly string[] {
  const checked = checkedTags(tags);
  check("the number of tags is", checked.length, {
    expected: `at most ${MAX_TAGS}`,
    fits: () => true,
    inRange: (count: number) => count <= MAX_TAGS,
  });
  return checked;
}

export class Policy {
  readonly terms: Terms;
  /** Whether the function has a `staleMs` of its own, and so must be async. */
  readonly needsPromises: boolean;
  readonly hasTags: boolean;
  readonly #label: string;
  readonly #ttl: Cacheable | undefined;
  readonly #tags: Cacheable | readonly string[];
  /** The `ttlMs`, or where the result decides, the longest so far. */
  #longestTtlMs: number | undefined;
  readonly #defaultTtlMs: number;

  /** Throws a `Refusal` for a tag that is no string, or a futile `staleMs`. */
  constructor(label: string, options: WrapOptions, defaults: Terms) {
    const { ttlMs, staleMs, lockMs, tags = NO_TAGS } = options;
    if (staleMs && ttlMs === undefined && defaults.ttlMs === Infinity) {
      throw new Refusal(
        'it has "staleMs" but no "ttlMs", so its entries would never turn stale',
        'Set "ttlMs" to how long an entry is fresh.',
      );
    }
    const isByResult = typeof ttlMs === "function";
    this.terms = (ttlMs ?? staleMs ?? lockMs) === undefined ? defaults : {
      ttlMs: isByResult ? Infinity : ttlMs ?? defaults.ttlMs,
      isByResult,
      staleMs: staleMs ?? defaults.staleMs,
      lockMs: lockMs ?? defaults.lockMs,
    };
    this.needsPromises = !!staleMs;
    this.hasTags = tags !== NO_TAGS;
    this.#label = label;
    this.#ttl = isByResult ? ttlMs : undefined;
    this.#longestTtlMs = isByResult ? undefined : ttlMs;
    this.#defaultTtlMs = defaults.ttlMs;
    this.#tags = typeof tags === "function" || !this.hasTags
      ? tags
      : tagsOfEntry(tags);
  }

  /** For how long calls join a run. */
  get joinMs(): number {
    const ttlMs = this.#longestTtlMs ?? this.#defaultTtlMs;
    return Math.min(ttlMs, this.terms.lockMs ?? Infinity);
  }

  /** For how long a refresh is the only one. */
  get refreshMs(): number {
    return this.terms.lockMs ?? Math.max(this.joinMs, REFRESH_PATIENCE_MS);
  }

  tagsOf({ receiver, args }: Inputs): readonly string[] {
    if (typeof this.#tags !== "function") return this.#tags;
    const tags: unknown = Reflect.apply(this.#tags, receiver, args);
    return explained(`cache a call of ${this.#label}`, () => {
      check('"tags" returned', tags, TAGS);
      return tagsOfEntry(tags as unknown[]);
    });
  }

  ttlOf(result: unknown, { receiver, args }: Inputs): number {
    if (!this.#ttl) return this.terms.ttlMs;
    const given: unknown = Reflect.apply(this.#ttl, receiver, [
      result,
      ...args,
    ]);
    explained(
      `cache the result of ${this.#label}`,
      () => check('"ttlMs" returned', given, DURATION),
    );
    const ttlMs = given as number;
    if (ttlMs > 0 && ttlMs < Infinity) {
      this.#longestTtlMs = Math.max(ttlMs, this.#longestTtlMs ?? 0);
    }
    // Finite, which tells this entry from one that was stored with no lifetime.
    return Math.min(ttlMs, Number.MAX_VALUE);
  }
}
