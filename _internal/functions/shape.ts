// Everything that rebinding needs to know about a function's source, as plain
// data, which is much smaller than its syntax tree.
import { unlessRefused } from "../errors.ts";
import {
  type AnyFunction,
  type FunctionKind,
  mayUseThis,
  sourceOf,
} from "../function_text.ts";
import { Recent } from "../recent.ts";
import { type ClassElement, elementsOf } from "../syntax/class_elements.ts";
import type { Flow } from "../syntax/flow.ts";
import type { ParsedFunction } from "../syntax/parse.ts";
import {
  byName,
  type FreeNames,
  referenceAt,
  useAt,
} from "../syntax/references.ts";
import { resolve, type Site, type Survey } from "../syntax/scopes.ts";
import {
  contains,
  isFunction,
  isThis,
  type Node,
  type Span,
  spanOf,
  variableOf,
} from "../syntax/tree.ts";
import { isHelper } from "../toolchains/compilers.ts";
import { type Borrowing, borrowingAt } from "./borrowings.ts";
import { type FunctionTree, treeOf } from "./function_tree.ts";
import { mirrorsArguments, type Signature, signatureOf } from "./signature.ts";

export interface ClassMember
  extends Span, Pick<ClassElement, "kind" | "isStatic" | "isPrivate" | "part"> {
  readonly key: string | undefined;
  readonly computedKey: Span | undefined;
  readonly value: Span | undefined;
  /** Whether a field's initialiser is a function, or has one inside. */
  readonly holds: "function" | "closure" | undefined;
  /** Whether it has a `this`, `super`, private name or `import`. */
  readonly usesClass: boolean;
  /**
   * Whether it is a static block that only calls a compiler's helper, as
   * esbuild's does to name a class.
   */
  readonly isGenerated: boolean;
}

/** The facts about one function's text. Functions with the same text share them. */
export interface Shape extends Span {
  /** The text that all spans refer to. */
  readonly text: string;
  readonly kind: FunctionKind;
  /** The name after `function` or `class`. */
  readonly ownName: Span & { readonly name: string } | undefined;
  /** A method's computed or private key, which cannot be evaluated as it is. */
  readonly unusableKey: Span | undefined;
  readonly free: FreeNames;
  readonly borrowings: readonly Borrowing[];
  readonly signature: Signature;
  readonly heritage: Span | undefined;
  readonly members: readonly ClassMember[];
  /** Every name declared anywhere inside. */
  readonly locals: ReadonlySet<string>;
  readonly hasEval: boolean;
  /** Whether there is a `this` or `super` anywhere inside. */
  readonly hasThis: boolean;
  readonly hasBlockFunction: boolean;
  /** Whether such functions count as variables of the whole body, as in sloppy code. */
  readonly hoists: boolean;
  /**
   * Whether it could tell if `arguments` and its parameters stopped mirroring
   * each other.
   */
  readonly mirrorsArguments: boolean;
  /** The mode, if the source settles it or behaves alike in both. */
  readonly mode: "strict" | "sloppy" | "either" | "unknown";
  /** A prefix for added names that nothing in the source starts with. */
  readonly prefix: string;
}

/** In characters of source. Each entry also counts for its fixed overhead. */
const CACHE_CAPACITY = 500_000;
const ENTRY_WEIGHT = 1000;

const shapes = new Recent<Shape>(CACHE_CAPACITY);

/** The shape of `source`. Only `sloppy` code hoists functions out of blocks. */
export function shapeOf(source: string, sloppy = false): Shape {
  return shapes.get(
    sloppy ? ` ${source}` : source,
    () => describe(treeOf(source, sloppy), sloppy),
    () => source.length + ENTRY_WEIGHT,
  );
}

/** Whether calling `fn` on one object or another could make a difference. */
export function usesThis(fn: AnyFunction): boolean {
  if (!mayUseThis(fn)) return false;
  const source = sourceOf(fn);
  const shape = source && unlessRefused(() => shapeOf(source));
  return !shape || shape.hasThis || shape.hasEval;
}

/** The tree of a shape, at the same positions. Do not keep it: trees are large. */
export function treeOfShape({ text, start, end, hoists }: Shape): FunctionTree {
  return treeOf(text.slice(start, end), hoists);
}

export function flowOf(shape: Shape): Flow {
  return treeOfShape(shape).flow;
}

function describe(
  { parsed, survey: found }: FunctionTree,
  sloppy: boolean,
): Shape {
  const { node, member, text, start, end } = parsed;
  const references = found.names
    .filter((site) => !resolve(site.scope, site.node.name))
    .map(referenceAt);
  const id = "id" in node ? node.id : undefined;
  const isClass = node.type === "ClassExpression";
  const signature = signatureOf(node, text);
  const borrowings = found.specials.flatMap((site) =>
    borrowingAt(site, parsed, found) ?? []
  );
  const strict = isClass || member?.type === "MethodDefinition" ||
    borrowings.some(({ what }) =>
      what === "private" || what === "import.meta"
    ) ||
    signature.directives.length > 0;
  return {
    text,
    start,
    end,
    kind: kindOf(parsed),
    ownName: id ? { name: id.name, ...spanOf(id) } : undefined,
    unusableKey: member?.computed || member?.key?.type === "PrivateIdentifier"
      ? spanOf(member.key!)
      : undefined,
    free: byName(references),
    borrowings,
    signature,
    heritage: isClass && node.superClass ? spanOf(node.superClass) : undefined,
    members: isClass ? elementsOf(node).map((m) => classMember(m, found)) : [],
    locals: found.declared,
    hasEval: found.hasEval,
    hasThis: found.specials.some(({ node }) => isThis(node)),
    hoists: sloppy,
    hasBlockFunction: found.hasBlockFunction,
    mirrorsArguments: mirrorsArguments(node, found),
    mode: parsed.sloppyOnly
      ? "sloppy"
      : strict
      ? "strict"
      : modeMatters(found, member !== undefined)
      ? "unknown"
      : "either",
    prefix: unusedPrefix(text, found),
  };
}

function kindOf({ node, member }: ParsedFunction): FunctionKind {
  if (member?.kind === "get") return "getter";
  if (member?.kind === "set") return "setter";
  if (member) return "method";
  if (node.type === "ClassExpression") return "class";
  return node.type === "ArrowFunctionExpression" ? "arrow" : "function";
}

/**
 * Whether strict and sloppy mode might give different results. It errs toward
 * yes, which only costs a look at the function's script.
 */
function modeMatters(
  { specials, functions, names, members }: Survey,
  isMethod: boolean,
): boolean {
  const isChanged = (site: Site) => useAt(site) === "write";
  return specials.some(({ node }) => isThis(node)) ||
    // Such a function shows its mode by its `caller`, and in a block by hoisting.
    [...functions.values()].some(({ site: { node, parent } }) =>
      node.type !== "ArrowFunctionExpression" && (parent || !isMethod)
    ) ||
    names.some((site) =>
      site.node.name === "arguments" || site.node.name === "eval" ||
      (isChanged(site) && !resolve(site.scope, site.node.name))
    ) || members.some(isChanged);
}

function unusedPrefix(text: string, { declared, names }: Survey): string {
  // An escape such as `\u0024` hides a name from a search of the text.
  const all = text.includes("\\u")
    ? [text, ...declared, ...names.map(({ node }) => node.name)].join(" ")
    : text;
  let serial = 0;
  while (all.includes(`$r${serial || ""}_`)) serial++;
  return `$r${serial || ""}_`;
}

function callsHelper(statement: Node): boolean {
  const call = statement.type === "ExpressionStatement" && statement.expression;
  return call && call.type === "CallExpression" &&
    isHelper(variableOf(call.callee) ?? "");
}

function classMember(
  { node, key, computedKey, value, ...rest }: ClassElement,
  found: Survey,
): ClassMember {
  const span = spanOf(node);
  const isMethod = rest.kind === "method";
  const [classScope] = found.top.children;
  return {
    ...span,
    ...rest,
    key: typeof key === "string" ? key : undefined,
    computedKey: computedKey && spanOf(computedKey),
    value: value && spanOf(value),
    holds: value && isFunction(value)
      ? "function"
      : !isMethod && classScope.children.some((scope) => contains(span, scope))
      ? "closure"
      : undefined,
    isGenerated: node.type === "StaticBlock" && node.body.every(callsHelper),
    usesClass: !isMethod &&
      found.specials.some(({ node }) => contains(span, spanOf(node))),
  };
}
