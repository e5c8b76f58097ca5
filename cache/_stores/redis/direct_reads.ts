// Hits by a plain GET, which takes half the time of the script.
//
// That cannot check an entry's age, tags or claim. So it serves only an entry
// with the reader's stamp, which says that it is fresh while its key exists.
import { builtin } from "../../../_internal/host.ts";
import type { Seal } from "../seal.ts";
import type { Result } from "../store.ts";
import type { Terms } from "../terms.ts";
import { isWithin } from "../waiting.ts";
import type { RedisLink } from "./redis_link.ts";
import type { Shard } from "./shards.ts";

/**
 * A stamp is made of JSON's white space, so that a release with no stamps can
 * parse the result.
 */
const BLANKS = " \t\n\r";
const STAMP_LENGTH = 24;

/**
 * After this long a hit goes through the script again, which checks the cache's
 * header and the function's claim.
 */
const TRUST_MS = 100;

/** This many small entries are remembered, so that a hit on one hashes nothing. */
const MAX_RECENT = 500;
const LONGEST_RECENT = 1_000;

interface RecentEntry {
  readonly shard: Shard;
  readonly name: string;
  readonly key: string;
  sealed?: string;
  result?: Result;
}

type Locate = (keyText: string) => { shard: Shard; name: string };

/**
 * The direct reads of one function. A new seal, claim or lifetime needs a new
 * object.
 */
export class DirectReads {
  /** Follows the text of each result. It is part of the storage format. */
  readonly stamp: string;
  readonly #link: RedisLink;
  readonly #seal: Seal;
  readonly #locate: Locate;
  readonly #recent = new Map<string, RecentEntry>();
  /** When the script last found a stamped entry, if the last lookup found one. */
  #trusted = -Infinity;

  constructor(
    link: RedisLink,
    { seal, variant }: { seal: Seal; variant: string },
    { ttlMs, isByResult }: Terms,
    locate: Locate,
  ) {
    const text = `${isByResult ? "result" : ttlMs} ${variant}`;
    const bytes = builtin("node:crypto").hash("sha256", text, "buffer");
    this.stamp = Array
      .from(bytes.subarray(0, STAMP_LENGTH), (byte) => BLANKS[byte % 4]).join(
        "",
      );
    this.#link = link;
    this.#seal = seal;
    this.#locate = locate;
  }

  /**
   * Takes note of what the script found. A miss needs the script anyway, so
   * direct reads stop after one.
   */
  noteLookup(result: Result | undefined): void {
    const isUseful = this.#link.canGet && this.#isStamped(result);
    this.#trusted = isUseful ? performance.now() : -Infinity;
  }

  /**
   * Never rejects. After a failure the caller asks the script, which reports
   * it.
   */
  get(keyText: string): Promise<Result | undefined> | undefined {
    if (!isWithin(TRUST_MS, this.#trusted, performance.now())) return;
    const known = this.#recent.get(keyText) ?? this.#remember(keyText);
    return new Promise((resolve) => {
      const lose = () => resolve(void this.noteLookup(undefined));
      const open = (reply: unknown) => resolve(this.#open(known, `${reply}`));
      try {
        this.#link.get(known.shard.meta, known.key, open, lose);
      } catch {
        lose();
      }
    });
  }

  #remember(keyText: string): RecentEntry {
    const { shard, name } = this.#locate(keyText);
    const known = { shard, name, key: shard.entryKey(name) };
    if (this.#recent.size >= MAX_RECENT) this.#recent.clear();
    if (keyText.length <= LONGEST_RECENT) this.#recent.set(keyText, known);
    return known;
  }

  #open(known: RecentEntry, sealed: string): Result | undefined {
    if (sealed === known.sealed) return known.result;
    const result = this.#seal.open(known.name, sealed);
    if (!this.#isStamped(result)) return void this.noteLookup(undefined);
    if (sealed.length <= LONGEST_RECENT) {
      Object.assign(known, { sealed, result });
    }
    return result;
  }

  #isStamped(result: Result | undefined): boolean {
    return !!result && (result.value as string).endsWith(this.stamp);
  }
}
