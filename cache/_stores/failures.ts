// The errors of stores, and how they reach the user.
import { Refusal } from "../../_internal/errors.ts";
import { isThenable } from "../_values/kind.ts";
import { showCause } from "../_values/value_names.ts";

/** The version of the file and Redis layouts that this release writes. */
export const FORMAT = 1;

/**
 * The error for a cache that must not be used. A call throws it, where it would
 * only report a failure of the store.
 */
export function unusable(reason: string, remedy: string): Refusal {
  return new Refusal(reason, `${remedy}.`, Error);
}

export function unknownFormat(format: unknown): Refusal {
  return unusable(
    `it has format version ${format}, and this release reads ${FORMAT}`,
    "Use a newer release of @rebind/reuse, or keep this cache somewhere else",
  );
}

export function failure(action: string, cause: unknown, remedy: string): Error {
  return new Error(`Cannot ${action}: ${showCause(cause)}. ${remedy}.`, {
    cause,
  });
}

export function damagedEntry(
  location: string,
  cause: unknown = "it is damaged",
): Error {
  return failure(`read an entry of ${location}`, cause, "It is computed again");
}

/** Tells `onError` of each failure, or else warns of the first. Never throws. */
export function reporter(
  onError: ((error: Error) => void) | undefined,
): (error: Error) => void {
  let warned = false;
  function warn(message: string): void {
    if (!warned) console.warn(`@rebind/reuse: ${message}`);
    warned = true;
  }
  function warnOfHandler(thrown: unknown): void {
    warn(`"onError" threw: ${showCause(thrown)}.`);
  }
  return (error) => {
    if (!onError) {
      return warn(`${error.message} Set "onError" to hear of more.`);
    }
    try {
      const outcome: unknown = onError(error);
      if (isThenable(outcome)) outcome.then(undefined, warnOfHandler);
    } catch (thrown) {
      warnOfHandler(thrown);
    }
  };
}
