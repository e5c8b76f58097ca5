// What the whole file around a function says: its mode, and what it declares,
// imports and exports. A snapshot of scopes shows none of that.
import { quote } from "../errors.ts";
import { attempt } from "../objects.ts";
import { Recent } from "../recent.ts";
import { type Links, linksOf } from "../syntax/module_links.ts";
import { parseProgram } from "../syntax/parse.ts";
import { useAt } from "../syntax/references.ts";
import {
  resolve,
  type Scope,
  scopesAt,
  type Survey,
  survey,
  type Variable,
} from "../syntax/scopes.ts";
import { lineStartsOf } from "../syntax/splices.ts";
import { roughTokensOf } from "../syntax/tokens.ts";
import { type ESTree, strictDirectives } from "../syntax/tree.ts";
import { moduleWrapper } from "../toolchains/test_runners.ts";
import type { Place } from "./closures.ts";
import { isFileUrl } from "./script_files.ts";
import {
  noteProblem,
  type ScriptInfo,
  scriptInfo,
  scriptSource,
  withScripts,
} from "./script_list.ts";

export interface Script extends Links {
  readonly info: ScriptInfo;
  readonly source: string;
  readonly lineStarts: readonly number[];
  readonly top: Scope;
  /** The variables that are assigned after their declaration. */
  readonly assigned: ReadonlySet<Variable>;
  /** Whether it calls `eval` directly, which may assign any variable. */
  readonly hasEval: boolean;
}

export interface ScriptTree {
  readonly program: ESTree.Program;
  readonly survey: Survey;
}

/** In characters of source. */
const CACHE_CAPACITY = 2_000_000;
const ENTRY_WEIGHT = 2000;

/** A string says why there is no script. */
const scripts = new Recent<Script | string>(CACHE_CAPACITY);

/** Whether {@link scriptOf} can answer without parsing. */
export function isParsed(scriptId: string): boolean {
  return scripts.has(scriptId);
}

/** The script, unless it is gone or cannot be parsed. */
export function scriptOf(scriptId: string): Script | undefined {
  const script = scripts.get(
    scriptId,
    () => withScripts(() => readScript(scriptId)),
    (read) =>
      (typeof read === "string" ? 0 : read.source.length) + ENTRY_WEIGHT,
  );
  if (typeof script !== "string") return script;
  noteProblem(script);
}

/** Whether a script is a module or starts with `"use strict"`. It need not parse. */
export function isStrictThroughout(scriptId: string): boolean {
  if (scriptInfo(scriptId)?.isModule) return true;
  const [first] = roughTokensOf(attemptSource(scriptId) ?? "");
  return first?.isString === true && first.text === "use strict";
}

/** The scope of the function or class that was created at `place`. */
export function scopeAt(
  script: Script,
  { position }: Place,
  kind: "function" | "class",
): Scope | undefined {
  const { startLine, startColumn } = script.info;
  const offset = typeof position === "number"
    ? position
    : script.lineStarts[position.lineNumber - startLine] +
      position.columnNumber! -
      (position.lineNumber === startLine ? startColumn : 0);
  return scopesAt(script.top, offset).findLast((scope) => scope.kind === kind);
}

/** In characters of source. A tree is some fifty times as large. */
const TREE_CAPACITY = 400_000;

/** The latest trees, until the running code yields: a review soon asks for them again. */
let trees: Recent<ScriptTree> | undefined;

/** The syntax tree of a script. Its scopes may be other objects than those of `script.top`. */
export function scriptTreeOf(
  { info, source }: Pick<Script, "info" | "source">,
): ScriptTree {
  if (!trees) Promise.resolve().then(() => trees = undefined);
  trees ??= new Recent(TREE_CAPACITY);
  return trees.get(info.scriptId, () => {
    const program = parseProgram(source, info.isModule ? "module" : "sloppy");
    const strict = info.isModule || strictDirectives(program.body).length > 0;
    const wrapper = isFileUrl(info.url) ? moduleWrapper(program) : undefined;
    return { program, survey: survey(program, strict, wrapper) };
  }, () => source.length + ENTRY_WEIGHT);
}

function readScript(scriptId: string): Script | string {
  const info = scriptInfo(scriptId);
  const source = info && attemptSource(scriptId);
  if (!info || source === undefined) {
    return "The engine does not show the source of one of the scripts.";
  }
  let tree;
  try {
    tree = scriptTreeOf({ info, source });
  } catch (error) {
    const name = info.url ? quote(info.url) : "Evaluated code";
    return `${name} could not be parsed (${
      (error as Error).message
    }), so what it declares is not known; compile it to standard JavaScript first.`;
  }
  const { program, survey: found } = tree;
  const assigned = new Set<Variable>();
  for (const site of found.names) {
    const variable = useAt(site) === "write" &&
      resolve(site.scope, site.node.name);
    if (variable) assigned.add(variable);
  }
  return {
    info,
    source,
    lineStarts: lineStartsOf(source),
    top: found.top,
    assigned,
    hasEval: found.hasEval,
    ...linksOf(program),
  };
}

/** The source of a script, unless it has been collected. */
export function attemptSource(scriptId: string): string | undefined {
  return attempt(() => scriptSource(scriptId));
}
