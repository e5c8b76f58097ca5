// Finds out whether V8 is measuring coverage, with no inspector or permission.
import { builtin } from "./host.ts";
import { OWN_SCRIPT } from "./specifiers.ts";

/** These compile to nothing, unless each block gets a counter. */
const BLOCKS = "if(1);".repeat(40);

/** Two scripts of one length differ by a few bytes of padding at most. */
const SLACK = 40;

/** V8 would reuse what it compiled of the same text, before coverage began. */
let serial = 0;

export function isCountingBlocks(): boolean {
  const { Script } = builtin("node:vm");
  const ending = `// ${serial++}\n//# sourceURL=${OWN_SCRIPT}blocks`;
  const sizeOf = (code: string) =>
    new Script(code + ending).createCachedData().length;
  return sizeOf(BLOCKS) - sizeOf(" ".repeat(BLOCKS.length)) > SLACK;
}
