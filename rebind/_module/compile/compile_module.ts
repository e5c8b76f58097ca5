// Compiles a module's text inside its closure, once for all instances.
import { Refusal } from "../../../_internal/errors.ts";
import { builtin, host } from "../../../_internal/host.ts";
import { Recent } from "../../../_internal/recent.ts";
import { OWN_SCRIPT, pathOf } from "../../../_internal/specifiers.ts";
import { ordered, spliced } from "../../../_internal/syntax/splices.ts";
import { guardingCodeGeneration } from "../../_keys/realm.ts";
import type { Loader } from "../load/loader.ts";
import { type Code, syntaxError } from "../source/code.ts";
import { mapCommentBelow } from "../source/source_map.ts";
import { type InPlace, inPlace, obstacleToCounting } from "./in_place.ts";
import { countInReport } from "./node_coverage.ts";
import type { Rewrite } from "./rewrite.ts";
import { closureOf, functionHeadOf, openingOf } from "./module_closure.ts";

/** Starts the closure. Its first value is a function of the slots, which gives the module's. */
export type Closure = (
  scope: object,
) => Generator<(...slots: unknown[]) => unknown, never>;

export interface Compiled {
  readonly rewrite: Rewrite;
  readonly closure: Closure;
  /** Whether the module's function is a generator, which stops before its first statement. */
  readonly pauses: boolean;
  /** The text that the module's function evaluates, where it is not part of that. */
  readonly inPlace?: InPlace;
  /** What a stack frame calls the script, and what that counts before the text. */
  readonly script: {
    readonly name: string;
    readonly linesAbove: number;
    readonly columnsBefore: number;
    /** Whether the runtime may have put a frame through the source map. */
    readonly isMapped?: boolean;
  };
  /** Why coverage does not count it, where that is measured. */
  readonly uncounted?: string;
}

/** How many differently rewritten forms of one text stay compiled. */
const MAX_FORMS = 8;

/** Where a script reads `await` as a name, and so would not fail for a top-level one. */
const AMBIGUOUS_AWAIT = /(?<![\w$.]|for\s*)await(?=[ \t]*[-+([`/\r\n])/g;

/** `isEarly` says that the module's functions may be called before it runs, as in a cycle. */
export function compileModule(
  rewrite: Rewrite,
  loader: Loader,
  isEarly: boolean,
): Compiled {
  const { code, file } = rewrite.module;
  const mayAwait = code.format === "module" && code.body.includes("await");
  if (mayAwait && (isCounted(code, loader) || failsWithoutAwait(code))) {
    code.isAsync = code.facts.isAsync;
  }
  for (;;) {
    try {
      return compile(rewrite, loader, isEarly);
    } catch (cause) {
      if (cause instanceof Refusal) throw cause;
      // The parser's message has the place, and a top-level `await` is no fault.
      const { isAsync } = code.facts;
      if (!isAsync || code.isAsync) throw syntaxError(file, cause as Error);
      code.isAsync = true;
    }
  }
}

function failsWithoutAwait(code: Code): boolean {
  return code.once(failsWithoutAwait, () => {
    const plain = code.body.replace(AMBIGUOUS_AWAIT, "await 0+");
    if (plain === code.body) return false;
    try {
      new (builtin("node:vm").Script)(`(function(){()=>{${plain}\n}})`);
      return false;
    } catch {
      return true;
    }
  });
}

export function isCounted({ origin }: Code, { coverage }: Loader): boolean {
  return coverage !== undefined && !origin.isPackage &&
    origin.linesOf.startsWith("file:");
}

function compile(rewrite: Rewrite, loader: Loader, isEarly: boolean): Compiled {
  const { code } = rewrite.module;
  const { linesOf, isLaidOut } = code.origin;
  const asRead = code.outline.splices;
  const isAsRead = rewrite.splices.length === asRead.length &&
    rewrite.splices.every((splice, i) => splice === asRead[i]);
  const splices = isAsRead ? asRead : ordered(rewrite.splices);
  const text = isAsRead ? code.body : spliced(code.text, splices);
  const [before, after] = closureOf(rewrite);
  const coverage = isCounted(code, loader) ? loader.coverage : undefined;
  const uncounted = coverage && obstacleToCounting(rewrite, text, coverage);
  const forms = code.once(compile, () => new Recent<Closure>(MAX_FORMS));

  if (coverage?.kind === "in place" && !uncounted) {
    const placed = inPlace(rewrite, text, coverage)!;
    const source = before + functionHeadOf(rewrite, "function") +
      `return eval(${rewrite.scope}.text)}${after}`;
    const options = { filename: `${OWN_SCRIPT}closure` };
    return {
      rewrite,
      closure: forms.get(source, () => runScript(source, options, loader)),
      pauses: placed.form === "generator",
      inPlace: placed,
      script: {
        name: linesOf,
        linesAbove: 0,
        columnsBefore: coverage.wrapperLength?.(rewrite.module.file) ?? 0,
      },
    };
  }

  const kind = `${code.isAsync ? "async " : ""}function${isEarly ? "*" : ""}`;
  const map = loader.attachesMaps ? mapCommentBelow(code.text, linesOf) : "";
  // Under its own URL, a coverage tool would take this script's offsets for the file's.
  let alias = loader.coverage && aliasOf(linesOf);
  // The header has a line of its own, so that the text keeps its columns. Bun
  // would count that line, and so does V8 in a script that has an alias.
  const sharesLine = "Bun" in globalThis || (alias !== undefined && !map);
  const header = before + functionHeadOf(rewrite, kind) + openingOf(rewrite) +
    (isEarly ? "yield;" : "") + (sharesLine ? "" : "\n");
  let source = `${header}${text}\n}${after}`;
  let name = code.format === "module" && !isLaidOut ? linesOf : pathOf(linesOf);
  if (map) {
    // Node applies a map only to evaluated code, and keeps one for each name.
    const hash = builtin("node:crypto").createHash("sha1").update(source);
    name = alias = `${alias ?? linesOf}?rebound=${hash.digest("hex")}`;
  }
  if (alias) source += `\n//# sourceURL=${alias}${map}`;
  if (coverage?.kind === "report" && !uncounted) {
    source = countInReport(source, alias!, {
      rewrite,
      splices,
      functionStart: before.length,
      textStart: header.length,
    });
  }
  const options = map
    ? { isEvaluated: true }
    : { filename: name, lineOffset: alias ? 0 : -1 };
  return {
    rewrite,
    closure: forms.get(
      isAsRead ? `${source.length} ${after} ${header}` : source,
      () => runScript(source, options, loader),
    ),
    pauses: isEarly,
    script: {
      name,
      linesAbove: map ? 1 : 0,
      columnsBefore: sharesLine ? header.length : 0,
      isMapped: !!host.Deno && !isLaidOut &&
        !(code.origin.isPackage && linesOf.startsWith("file:")),
    },
    uncounted,
  };
}

function runScript(
  source: string,
  options: object,
  { context }: Loader,
): Closure {
  if ("isEvaluated" in options) {
    return guardingCodeGeneration(() => (0, eval)(source));
  }
  const vm = builtin("node:vm");
  return context
    ? vm.runInContext(source, context, options)
    : vm.runInThisContext(source, options);
}

/** A name that a person reads as the file's, and a coverage tool does not. Deno shows neither. */
function aliasOf(url: string): string {
  return host.Deno ? `${OWN_SCRIPT}module` : url.replace(/^file:/, "File:");
}
