// Decides when a function has been rebound so often that reading its script is
// the cheaper way. The script may show that its variables never change, which
// spares later rebindings the inspector.
import { variableCount } from "../../../_internal/heap/captured.ts";
import { isListed } from "../../../_internal/inspector/script_list.ts";
import type { Draft } from "./draft.ts";

/** Starting the debugger, which lists all scripts, costs about this many reads. */
const READS_PER_START = 300;

/** Parsing a listed script costs about this many, and more for each variable in it. */
const READS_PER_PARSE = 8;
const READS_PER_VARIABLE = 2;

/** The reads, of any function, that the next start of the debugger may spare. */
let unlistedReads = 0;

/** Counts one read of the function's variables. It says yes once for each function. */
export function isWorthAScript({ origin, place: read }: Draft): boolean {
  if (origin.hasReadScript || ++origin.reads <= READS_PER_PARSE) return false;
  const place = read();
  if (!place) return false;
  if (origin.reads < READS_PER_START) {
    const parse = READS_PER_PARSE + READS_PER_VARIABLE * variableCount(place);
    if (origin.reads < parse) return false;
    if (!isListed(place.scriptId) && ++unlistedReads < READS_PER_START) {
      return false;
    }
  }
  unlistedReads = 0;
  return origin.hasReadScript = true;
}
