// Lets coverage count a module under Deno, Vitest and Jest, which read V8's
// offsets as those of the script that they would make of the file. The closure
// evaluates a text that has every token at that very offset.
import { builtin, host } from "../../../_internal/host.ts";
import { lineStartsOf } from "../../../_internal/syntax/splices.ts";
import { isFunction, nodesIn } from "../../../_internal/syntax/tree.ts";
import type { Coverage } from "../load/loader.ts";
import { prologueOf } from "../source/clues.ts";
import { endOfCode } from "../source/source_map.ts";
import type { Tree } from "../source/tree_reader.ts";
import type { Rewrite } from "./rewrite.ts";
import { openingOf } from "./module_closure.ts";

export interface InPlace {
  readonly text: string;
  /** Whether evaluating the text runs the module, or gives a function of `opening` that does. */
  readonly form: "statements" | "function" | "generator";
  /** The code that hands over the module's variables. */
  readonly opening: string;
  /** Whether the module's own code ends later in the text than in its file. */
  readonly overruns?: boolean;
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
    return "a key, a comparison or a direct eval has made one of its lines longer";
  }
  const placed = inPlace(rewrite, text, coverage);
  // A throw leaves a block unrun up to the script's end, and Deno crashes on one beyond the file's.
  if (placed && !(host.Deno && placed.overruns && code.fromTree(mayThrow))) {
    return;
  }
  return "it does not start with an import or a comment and end with a line break, whose place the library needs";
}

/** `whole` is the module's text after its rewrite. Gives nothing if that has no room. */
export function inPlace(
  rewrite: Rewrite,
  whole: string,
  coverage: Coverage,
): InPlace | undefined {
  const { module: { code, cycle, file }, scope } = rewrite;
  const text = whole.slice(0, endOfCode(whole));
  // Deno takes the map off what it has compiled. The others leave it on.
  const { length } = host.Deno && !/\.[cm]?js$/.test(file) ? text : whole;
  const name = `\n//# sourceURL=${code.origin.linesOf}\n`;
  const opening = openingOf(rewrite);
  const parameter = rewrite.aliases.letter();
  const prefix = code.isAsync ? "async " : "";
  const arrow = `${prefix}${parameter}=>{`;
  const open = `${parameter});`;

  // A run is added up with a native one if it ends just where the file does. The
  // name makes the script around a function longer, or that would be added too.
  const closed = (form: InPlace["form"], body: string): InPlace => {
    const tight = body.padEnd(length).replace(/[\s;]$/, "}");
    const overruns = body.length > length || !isScript(tight);
    const text = (overruns ? `${body}\n}` : tight) + name;
    return { form, opening, text, overruns };
  };
  const bare = (body: string): InPlace | undefined => {
    const text = (body + name).padEnd(length), overruns = text.length > length;
    if (isScript(text)) return { form: "statements", opening, text, overruns };
  };

  const wrapper = coverage.kind === "in place" &&
    coverage.wrapperLength?.(file);
  if (wrapper) {
    const header = `${" ".repeat(VITEST_FUNCTION_START)}${arrow}eval(${open}`
      .padEnd(wrapper);
    const body = header + text.padEnd(length);
    return { form: "function", opening, text: `${body}\n }${name}` };
  }
  if (cycle) {
    const keywords = `0,${prefix}function*(${parameter}){`;
    const made = withHeader(text, [keywords, "yield eval(", open]);
    return made === undefined ? made : closed("generator", made);
  }
  // Where the start has no room, the variables are handed over at the end.
  const needsVariables = rewrite.accessors.size > 0;
  const late = `\n;eval(${scope}.opening)`;
  const statements = code.isAsync || needsVariables
    ? undefined
    : bare(text + late);
  // Jest takes a function around the code for one more branch.
  if (statements && !(host.Deno && statements.overruns)) return statements;
  const made = withHeader(text, [arrow, "eval(", open]);
  if (made !== undefined) return closed("function", made);
  if (statements || needsVariables) return statements;
  const unopened = withHeader(text, [arrow]);
  return unopened === undefined
    ? unopened
    : closed("function", unopened + late);
}

/** Whether a `throw` statement stands outside all functions. */
function mayThrow({ program }: Tree): boolean {
  return nodesIn(program, isFunction).some(({ type }) =>
    type === "ThrowStatement"
  );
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

/** Not if CommonJS has a top-level `return`, or a comment hides the closing brace. */
function isScript(text: string): boolean {
  try {
    return Boolean(new (builtin("node:vm").Script)(text));
  } catch {
    return false;
  }
}
