// Lets coverage count a module under Deno, Vitest and Jest, which read V8's
// offsets as those of the script that they would make of the file. The closure
// evaluates a text that has every token at that very offset.
import { builtin, host } from "../../../_internal/host.ts";
import { lineStartsOf } from "../../../_internal/syntax/splices.ts";
import type { Coverage } from "../load/loader.ts";
import { prologueOf } from "../source/clues.ts";
import { endOfCode } from "../source/source_map.ts";
import type { Rewrite } from "./rewrite.ts";
import { openingOf } from "./module_closure.ts";

export interface InPlace {
  readonly text: string;
  /** Whether evaluating the text runs the module, or gives a function of `opening` that does. */
  readonly form: "statements" | "function" | "generator";
  /** The code that hands over the module's variables. */
  readonly opening: string;
}

/** Where Vitest's wrapper has its function: after `'use strict';`. */
const VITEST_FUNCTION_START = 13;

/** Why the tools would misread `text`, which is the module's after its rewrite. */
export function obstacleToCounting(
  rewrite: Rewrite,
  text: string,
  coverage: Coverage,
): string | undefined {
  const { code } = rewrite.module;
  if (code.origin.isChanged) return "an edit has changed it";
  if (coverage.kind === "report") {
    const flags = host.process!.execArgv.join(" ");
    return /test-isolation[= ]none/.test(flags)
      ? "the tests are not isolated, so Node reports before the process ends"
      : undefined;
  }
  if (String(lineStartsOf(text)) !== String(lineStartsOf(code.text))) {
    return "a key or a direct eval has made one of its lines longer";
  }
  if (layOut(rewrite, text, coverage)) return;
  return "it does not start with imports or a comment, whose place the library needs";
}

export function inPlace(
  rewrite: Rewrite,
  text: string,
  coverage: Coverage,
): InPlace {
  const [form, code] = layOut(rewrite, text, coverage)!;
  const { linesOf } = rewrite.module.code.origin;
  return {
    form,
    text: `${code}\n//# sourceURL=${linesOf}`,
    opening: openingOf(rewrite),
  };
}

function layOut(
  rewrite: Rewrite,
  whole: string,
  coverage: Coverage,
): [InPlace["form"], string] | undefined {
  const { module: { code, cycle, file }, scope } = rewrite;
  const opening = rewrite.aliases.letter();
  const end = endOfCode(whole);
  // Deno takes the map off what it has compiled. The others leave it on.
  const text = host.Deno && !/\.[cm]?js$/.test(file)
    ? whole.slice(0, end)
    : whole.slice(0, end).padEnd(whole.length);
  const arrow = `${code.isAsync ? "async " : ""}${opening}=>{`;
  const open = ["eval(", `${opening});`];

  if (code.format === "vite" && coverage.kind === "in place") {
    const header = " ".repeat(VITEST_FUNCTION_START) + arrow + open.join("");
    const length = coverage.wrapperLength!(file);
    return ["function", `${header.padEnd(length)}${text}\n }`];
  }
  if (cycle) {
    const keywords = `(${code.isAsync ? "async " : ""}function*(${opening}){`;
    const made = withHeader(text, [keywords, "yield eval(", open[1]]);
    return made === undefined ? made : ["generator", `${made}\n})`];
  }
  // A function that is just as long as the file is added up with a native run of it.
  const made = withHeader(text, [arrow, ...open]);
  if (made !== undefined) {
    const hasRoomAtEnd = /(?:^|\n)(?:(?!\/\/).)*\s$/.test(made.slice(-500));
    return ["function", hasRoomAtEnd ? `${made.slice(0, -1)}}` : `${made}\n}`];
  }
  const last = `\n;eval(${scope}.opening)`;
  if (rewrite.coveredFunctions.length > 0) return;
  if (!code.isAsync) {
    return isScript(text) ? ["statements", text + last] : undefined;
  }
  const late = withHeader(text, [arrow]);
  return late === undefined ? late : ["function", `${late}${last}}`];
}

/** Writes the pieces over the start of the text, each within a line, if they fit. */
function withHeader(text: string, pieces: string[]): string | undefined {
  // Its imports are blanked by now, and the closure makes it strict.
  const room = text.slice(0, prologueOf(text).end);
  const lines = room.split(/(?=[\r\n])|(?<=[\r\n])/).map((line) => {
    if (/[\r\n]/.test(line)) return line;
    let code = "";
    while (pieces.length > 0 && (code + pieces[0]).length <= line.length) {
      code += pieces.shift();
    }
    return code.padEnd(line.length);
  });
  return pieces.length > 0
    ? undefined
    : lines.join("") + text.slice(room.length);
}

/** CommonJS may `return`, which evaluated code may not. */
function isScript(text: string): boolean {
  try {
    return Boolean(new (builtin("node:vm").Script)(text));
  } catch {
    return false;
  }
}
