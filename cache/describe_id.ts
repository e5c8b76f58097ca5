import { show } from "../_internal/errors.ts";
import { identities } from "./_calls/function_ids.ts";
import { shortHashOf } from "./_ids/digest.ts";
import type { Cacheable, IdDescription } from "./types.ts";

/**
 * Lists what counts in the id of a cached function, and what could not be read.
 * Compare the lists of two processes to see why they miss each other's entries.
 *
 * It shows no captured value, though a weak secret could be guessed from its
 * digest. From the function's first use on, it describes the id that was taken
 * then. In memory a function needs no id, and without one its lists are empty.
 *
 * @example Find the constant that differs
 * ```ts
 * import { describeId, FileCache } from "@rebind/reuse/cache";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * const [ours, theirs] = [0.25, 0.5].map((rate) => {
 *   using cache = new FileCache(`${folder}/prices.db`);
 *   return describeId(cache.wrap((net: number) => net * rate)).parts;
 * });
 * const changed = ours.filter((part, i) => part.digest !== theirs[i].digest);
 * assertEquals(changed.map((part) => part.name), ["rate"]);
 * await Deno.remove(folder, { recursive: true });
 * ```
 */
export function describeId(cached: Cacheable): IdDescription {
  const identity = identities.get(cached);
  if (!identity) {
    throw new TypeError(
      `Cannot describe the id of ${show(cached)}: no cache made it. ` +
        "Pass what wrap() returned, or a decorated method.",
    );
  }
  if (identity.id !== undefined) {
    const digest = shortHashOf(identity.id);
    return { parts: [{ name: "id", kind: "id", digest }], unread: [] };
  }
  const { parts = [], unread = [] } = identity.describe?.() ?? {};
  return structuredClone({ parts, unread });
}
