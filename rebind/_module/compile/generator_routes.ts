// Gives code that a module makes from text the instance's globals and `import()`.
//
// `Function` and its async and generator kinds stay the real ones, since every
// function leads to them and code compares them. So the calls are routed, and not
// the values. The text only says which calls to look at: the callee decides, when it runs.
import {
  forEachChild,
  literalText,
  type Node,
  propertyOf,
  type Span,
  spanOf,
  variableOf,
} from "../../../_internal/syntax/tree.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import { bareOffsets, inCode } from "../source/clues.ts";
import type { Code } from "../source/code.ts";
import type { OuterUse } from "../source/module_facts.ts";
import type { Tree } from "../source/tree_reader.ts";
import type { Rewrite } from "./rewrite.ts";

/** How far the start of an assignment, or the end of a list of parameters, is looked for. */
const REACH = 160;

/** The end of an expression that may give a constructor of functions, or the name of one. */
const SOURCE = /Function(?![\w$])|\}[\s)]*\.constructor(?![\w$])/g;
const OWN_NAME = /(?<![\w$.])[$_]?(?:Async)?(?:Generator)?Function$/;

/** What stands between a variable and the source that it is given. */
const GIVEN_NAME =
  /([\w$]+)\s*=\s*(?:[\w$.!]+\s*(?:\?\??|\|\||&&|:)\s*)*(?:[\w$]+\.)?$/;
const GIVEN_LITERAL = /([\w$]+)\s*=(?![=>])(?:[^;=,]|=>)*$/;
const TAKEN_AS = /^\s*:\s*([\w$]+)\s*[,}]/;

/** A member that is called, and may be such a constructor. */
const MEMBER_CALL = new RegExp(
  String.raw`(?:${
    GLOBAL_OBJECT.join("|")
  })\.Function\(|\}[\s)]*\.constructor\)?\(|(?<!this)\.constructor\(\s*["'\x60]`,
);

export function routeGenerators(rewrite: Rewrite): void {
  const { code } = rewrite.module;
  const isRouted = routeFunction(rewrite);
  for (const name of holdersIn(code)) {
    for (const start of callsOf(code, name)) {
      if (name === "Function" && isRouted(start)) continue;
      const isNew = /\bnew\s*$/.test(before(code, start));
      routeCallee(rewrite, { start, end: start + name.length }, isNew);
    }
  }
  const hasMembers = code.body.includes(".constructor") ||
    code.body.includes(".Function(");
  if (hasMembers && MEMBER_CALL.test(code.body)) routeMembers(rewrite);
  if (code.spells("eval")) routeEval(rewrite);
}

function before({ body }: Code, at: number): string {
  return body.slice(Math.max(0, at - REACH), at);
}

function freeUses({ facts }: Code, name: string): OuterUse[] {
  return (facts.free.get(name) ?? []).filter(({ path }) => path.length === 1);
}

/** Routes those calls of the global `Function` that need no longer text, and gives a test for them. */
function routeFunction(rewrite: Rewrite): (start: number) => boolean {
  const { code } = rewrite.module;
  if (rewrite.slots.has("Function")) return () => true;
  if (callsOf(code, "Function").length === 0) return () => false;
  if (!code.mayHandle("Function")) {
    return rewrite.service("Function", "Function"), () => true;
  }
  // Only coverage needs the length kept, and that is worth no parse of a package.
  const calls = code.origin.isPackage
    ? []
    : freeUses(code, "Function").filter((it) => it.use === "call" || it.inNew);
  for (const call of calls) {
    const alias = rewrite.service("Function", rewrite.aliases.like("Function"));
    rewrite.putAt(call, alias);
  }
  return (start) => calls.some(({ spans }) => spans[0].start === start);
}

/** The variables that may hold a constructor of functions. */
function holdersIn(code: Code): Set<string> {
  const { body } = code, names = new Set<string>();
  if (!body.includes("Function") && !body.includes(".constructor")) {
    return names;
  }
  for (const { 0: source, index } of body.matchAll(SOURCE)) {
    const end = index + source.length;
    const add = (match: RegExpExecArray | null) => match && names.add(match[1]);
    if (source !== "Function") add(GIVEN_LITERAL.exec(before(code, index)));
    else {
      const [name] = OWN_NAME.exec(body.slice(Math.max(0, index - 17), end)) ??
        [];
      if (name) names.add(name);
      const isValue = !/[\w$]/.test(body.charAt(index - 1)) &&
        !/[.([]/.test(body.charAt(end));
      if (!isValue) continue;
      add(GIVEN_NAME.exec(before(code, index)));
      add(TAKEN_AS.exec(body.slice(end, end + REACH)));
    }
  }
  return names;
}

/** Where the variable `name` is called, itself or through `apply` and the like. */
function callsOf(code: Code, name: string): readonly number[] {
  const { body } = code;
  return code.once(`calls of ${name}`, () => {
    const offsets = bareOffsets(body, name).filter((at) => {
      const start = before(code, at);
      const rest = body.slice(at + name.length, at + name.length + REACH);
      if (/Reflect\.(?:apply|construct)\(\s*$/.test(start)) {
        return rest[0] === ",";
      }
      if (!/^\s*\(/.test(rest)) return /^\.(?:apply|bind|call)\(/.test(rest);
      // A function or a method of that name is declared.
      return !/(?:\bfunction|[*#]|\.\s)\s*$/.test(start) &&
        !isBeforeBody(body, at + name.length);
    });
    return inCode(body, offsets, name);
  });
}

/** Whether the parentheses at `at` have a block after them. */
function isBeforeBody(text: string, at: number): boolean {
  // No list of parameters starts with a string.
  if (/^\s*\(\s*["'`]/.test(text.slice(at, at + REACH))) return false;
  for (let depth = 0; at < text.length; at++) {
    if (text[at] === "(") depth++;
    else if (text[at] === ")" && --depth === 0) break;
  }
  return /^\s*(?:\{|\/[/*])/.test(text.slice(at + 1, at + REACH));
}

function routeCallee(rewrite: Rewrite, { start, end }: Span, isNew: boolean) {
  const maker = rewrite.service("maker");
  rewrite.insert(start, isNew ? `(${maker}(` : ` ${maker}(`);
  rewrite.insert(end, isNew ? "))" : ")");
}

function routeMembers(rewrite: Rewrite): void {
  const { code } = rewrite.module;
  for (const { callee, key, isNew } of code.fromTree(memberCallsOf)) {
    if (isNew) routeCallee(rewrite, callee, true);
    else {
      // The method of another object keeps its `this`.
      const dot = code.text.lastIndexOf(".", callee.end);
      rewrite.insert(callee.start, ` ${rewrite.service("maker")}(`);
      rewrite.put({ start: dot, end: callee.end }, `,"${key}")`);
    }
  }
}

function memberCallsOf({ program }: Tree) {
  const calls: { callee: Span; key: string; isNew: boolean }[] = [];
  const visit = (node: Node): void => {
    // A chain may stop before its call.
    if (node.type !== "ChainExpression") forEachChild(node, visit);
    if (node.type !== "CallExpression" && node.type !== "NewExpression") return;
    const callee: Node = node.callee;
    if (callee.type !== "MemberExpression" || callee.computed) return;
    const { object } = callee, key = propertyOf(callee)!;
    const [first] = node.arguments;
    const isOfLiteral = [object, ...Object(object).arguments ?? []]
      .some(({ type }) => type.endsWith("FunctionExpression"));
    const mayMakeCode = key === "Function"
      ? GLOBAL_OBJECT.includes(variableOf(object)!)
      : key === "constructor" && !/^(This|Super)/.test(object.type) &&
        (isOfLiteral || literalText(first) !== undefined ||
          first?.type === "TemplateLiteral");
    const isNew = node.type === "NewExpression";
    if (mayMakeCode) calls.push({ callee: spanOf(callee), key, isNew });
  };
  visit(program);
  return calls;
}

function routeEval(rewrite: Rewrite): void {
  const { module: { code }, scope } = rewrite;
  const alias = () => rewrite.service("eval", rewrite.aliases.like("eval"));
  const offsets = inCode(code.body, bareOffsets(code.body, "eval"), "eval");
  // Strict code can have no variable of that name, so a plain read needs no tree.
  const isPlainRead = (at: number) =>
    /(?:[:=]|\(0,)\s*$/.test(before(code, at)) &&
    /^\s*[,;)}]/.test(code.body.slice(at + "eval".length, at + REACH));
  if (code.mode !== "sloppy" && offsets.every(isPlainRead)) {
    for (const start of offsets) {
      rewrite.put({ start, end: start + "eval".length }, alias());
    }
    return;
  }
  for (const use of freeUses(code, "eval")) {
    if (use.use === "write" || use.isTypeof) continue;
    const { call, argument, detached, spans: [{ start }] } = use;
    if (!call || detached) {
      rewrite.putAt(use, alias());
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
