// Finds out whether V8 is measuring coverage, with no inspector or permission.
import { builtin } from "../../../_internal/host.ts";

/** These compile to nothing, unless each block gets a counter. */
const BLOCKS = "if(1);".repeat(40);

/** Two scripts of one length differ by a few bytes of padding at most. */
const SLACK = 40;

export function isCountingBlocks(): boolean {
  const { Script } = builtin("node:vm");
  const sizeOf = (code: string) => new Script(code).createCachedData().length;
  return sizeOf(BLOCKS) - sizeOf(" ".repeat(BLOCKS.length)) > SLACK;
}
