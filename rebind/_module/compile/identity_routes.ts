// The runtime hands code its real objects: an event's `source` is the real window,
// and the program passes its own `process.stdout`. Where a module compares a value
// with its own such object, the value is first shown as the instance has it.
import type { Span } from "../../../_internal/syntax/tree.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import type { Code } from "../source/code.ts";

const STREAMS = ["process.stdout", "process.stderr"];

/** Without a DOM, nothing hands out the global object. */
const ofDom = () => "document" in globalThis ? GLOBAL_OBJECT : [];

function mayCompare({ body }: Code, name: string): boolean {
  if (!body.includes(name)) return false;
  const whole = String.raw`${name}(?![\w$]|\s*(?:\??\.|[[(]))`;
  return new RegExp(
    String
      .raw`[=!]=\s*${whole}|(?<!typeof\s*\(?|[\w$.])${name}\s*[=!]=(?!=?\s*(?:null|undefined|void)\b)`,
  ).test(body);
}

/** Both sides of each such comparison, since a key may give the real object. */
export function comparedWithOwn(code: Code): Span[] {
  return [...STREAMS, ...ofDom()].filter((name) => mayCompare(code, name))
    .flatMap((name) => {
      const { free, importUses } = code.facts, [root] = name.split(".");
      return (free.get(root) ?? importUses.get(root) ?? [])
        .filter(({ path }) => path.join(".") === name)
        .flatMap(({ compared = [] }) => compared);
    });
}
