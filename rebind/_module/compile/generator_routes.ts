// Gives code that a module makes from text the instance's globals and `import()`.
//
// `Function` and its async and generator kinds stay the real ones, since every
// function leads to them and code compares them. So the calls that one of them may
// flow to are routed, and there the callee decides, when it runs.
import { argumentsOf, Flow } from "../../../_internal/syntax/flow.ts";
import { startsNew } from "../../../_internal/syntax/references.ts";
import type { Site } from "../../../_internal/syntax/scopes.ts";
import {
  type ESTree,
  isFunction,
  isThis,
  type Node,
  propertyOf,
  type Span,
  spanOf,
} from "../../../_internal/syntax/tree.ts";
import {
  findUse,
  type Use,
  usesOf,
  type Value,
} from "../../../_internal/syntax/uses.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import type { Code } from "../source/code.ts";
import type { Tree } from "../source/tree_reader.ts";
import type { Rewrite } from "./rewrite.ts";

const CALLERS: unknown[] = ["apply", "bind", "call"];

const CALLED = String.raw`\s*\(|\.(?:${CALLERS.join("|")})\(`;

/** A text with none of these has no source but the variable `Function`. */
const OTHER_SOURCES = [
  new RegExp(
    String.raw`(?:${
      GLOBAL_OBJECT.join("|")
    })\.Function\b|\bFunction\s*:[^{};]*\}\s*=`,
  ),
  /\}[\s)]*\.constructor\b|(?<!this)\.constructor\(\s*["'`]/,
];

/** An expression that is called, and may be a constructor of functions. */
interface Callee extends Span {
  /** The global variable, a call's `x.constructor`, the operand of `new`, or any other. */
  readonly form: "global" | "method" | "new" | "plain";
}

export function routeGenerators(rewrite: Rewrite): void {
  const { code } = rewrite.module;
  const isGlobal = !rewrite.slots.has("Function");
  if (isGlobal && code.mayHandle("Function") || mayHaveOtherSources(code)) {
    for (const callee of code.fromTree(calleesOf)) {
      if (isGlobal || callee.form !== "global") routeCallee(rewrite, callee);
    }
  } else if (isGlobal && code.spells("Function", CALLED)) {
    rewrite.service("Function", "Function");
  }
  if (code.spells("eval")) routeEval(rewrite);
}

function mayHaveOtherSources({ body }: Code): boolean {
  const [ofGlobal, ofFunction] = OTHER_SOURCES;
  return (body.includes("Function") && ofGlobal.test(body)) ||
    (body.includes(".constructor") && ofFunction.test(body));
}

function calleesOf(tree: Tree): Callee[] {
  const flow = new Flow(tree), callees = new Map<Node, Callee>();
  const values = new Set(sourcesIn(flow));
  for (const value of values) {
    const { node } = value;
    for (const use of usesOf(value)) {
      if (use.kind === "pass" || use.kind === "variable") {
        for (const next of flow.resultsOf(use)) values.add(next);
      } else if (!value.isTarget && calls(use, flow)) {
        const form = flow.nameOf(node) === "Function"
          ? "global"
          : startsNew(value)
          ? "new"
          : use.kind === "call" && propertyOf(node) === "constructor"
          ? "method"
          : "plain";
        callees.set(node, { ...spanOf(node), form });
      }
    }
  }
  return [...callees.values()];
}

/** The expressions that may give a constructor of functions. */
function sourcesIn(flow: Flow): Value[] {
  const onGlobalObject = GLOBAL_OBJECT.flatMap((name) => flow.readsOf(name))
    .flatMap(usesOf)
    .flatMap((use) =>
      use.kind === "member" && use.key === "Function" ? [use.result] : []
    );
  return [
    ...flow.readsOf("Function"),
    ...onGlobalObject,
    ...flow.survey.members.filter(isSource),
  ];
}

function isSource(site: Site<ESTree.MemberExpression>): boolean {
  const { object, computed, optional } = site.node;
  const key = !computed && !optional && propertyOf(site.node);
  // lodash keeps the `Function` of whatever global object it is given.
  if (key === "Function") return findUse(site, "variable") !== undefined;
  if (key !== "constructor" || isThis(object) || object.type === "Super") {
    return false;
  }
  const call = findUse(site, "call") ?? findUse(site, "new");
  const [first] = call ? argumentsOf(call.result) : [];
  return [object, ...argumentsOf({ ...site, node: object })].some(isFunction) ||
    first?.type === "TemplateLiteral" ||
    (first?.type === "Literal" && typeof first.value === "string");
}

function calls(use: Use, flow: Flow): boolean {
  if (use.kind === "member") {
    return CALLERS.includes(use.key) &&
      findUse(use.result, "call") !== undefined;
  }
  if (use.kind !== "argument") return use.kind === "call" || use.kind === "new";
  const { callee } = use.result.node as { callee?: Node };
  return use.position === 0 && callee?.type === "MemberExpression" &&
    flow.nameOf(callee.object) === "Reflect" &&
    ["apply", "construct"].includes(propertyOf(callee)!);
}

function routeCallee(rewrite: Rewrite, { start, end, form }: Callee): void {
  if (form === "global") {
    // This keeps the length, which coverage needs.
    const alias = rewrite.service("Function", rewrite.aliases.like("Function"));
    return rewrite.put({ start, end }, alias);
  }
  const maker = rewrite.service("maker");
  rewrite.insert(start, form === "new" ? `(${maker}(` : ` ${maker}(`);
  if (form !== "method") {
    return rewrite.insert(end, form === "new" ? "))" : ")");
  }
  // The method of another object keeps its `this`.
  const dot = rewrite.module.code.text.lastIndexOf(".", end - 1);
  rewrite.put({ start: dot, end }, ',"constructor")');
}

function routeEval(rewrite: Rewrite): void {
  const { module: { code }, scope } = rewrite;
  for (const use of code.facts.free.get("eval") ?? []) {
    if (use.path.length > 1 || use.use === "write" || use.isTypeof) continue;
    const { call, argument, detached, spans: [{ start }] } = use;
    if (!call || detached) {
      rewrite.putAt(use, rewrite.service("eval", rewrite.aliases.like("eval")));
      continue;
    }
    if (argument?.includes("import") !== false) {
      rewrite.service("import", rewrite.aliases.like("import"));
      rewrite.insert(call.start, `${scope}.source((`);
      rewrite.insert(call.end, "))");
    }
    if (code.outline.exports.size > 0 && argument?.includes("=") !== false) {
      rewrite.insert(start, ` ${scope}.evaluated(`);
      rewrite.insert(call.callEnd, ")");
    }
  }
}
