// Parses functions and classes, once each, and keeps what the trace needs.
import { parseFunction } from "../rebind/_parse.ts";
import { sourceOf } from "../rebind/_source.ts";
import { type ESTree, isFunction, type Node } from "../rebind/_tree.ts";
import { classOf, isMethod, type Method } from "./_members.ts";
import { indexSyntax, propertyOf, staticKey, writerOf } from "./_syntax.ts";
import { analyse, type Facts, newUsage } from "./_usage.ts";

/** A private or static member, as the class's text shows it. */
export interface ClassMember {
  get?: Facts;
  set?: Facts;
  /** The method, or each function written in the class that the field holds. */
  readonly functions: Facts[];
  /** The field is also given values from elsewhere. */
  foreign?: boolean;
}

export type ClassFacts = ReadonlyMap<string, ClassMember>;

const NOTHING: Facts = {
  params: [],
  isAsync: false,
  mentionsPrivate: false,
  assignsPrivate: false,
};

const functions = new WeakMap<Method, Facts>();
const enclosing = new WeakMap<Method, ClassFacts>();
const classes = new WeakMap<Method, ClassFacts>();

/** What `fn` does with `this`. Native and bound functions do not show it. */
export function factsOf(fn: Method): Facts | undefined {
  let facts = functions.get(fn);
  if (!facts) {
    const source = sourceOf(fn);
    if (source === undefined) return undefined;
    functions.set(fn, facts = readFunction(source));
  }
  return facts;
}

function readFunction(source: string): Facts {
  // Keywords cannot be spelled with escapes, so this only spares a parse.
  if (!/this|super|eval/.test(source)) return NOTHING;
  const node = tryParse(source);
  if (node) return node.type === "FunctionExpression" ? analyse(node) : NOTHING;
  // Without a tree, assume the worst that the text allows.
  const mayBePrivate = source.includes("#");
  const anchor = mayBePrivate ? "private" : undefined;
  return {
    ...NOTHING,
    self: { ...newUsage(), escapes: true, anchor },
    assignsPrivate: mayBePrivate,
  };
}

function tryParse(source: string): Node | undefined {
  try {
    return parseFunction(source).node;
  } catch {
    return undefined;
  }
}

/** The class whose text holds `fn`, among those that `holders` belong to. */
export function classAround(
  fn: Method,
  holders: readonly object[],
): ClassFacts | undefined {
  if (enclosing.has(fn)) return enclosing.get(fn);
  const text = sourceOf(fn)!;
  for (const holder of holders) {
    const owner = isMethod(holder) ? holder : classOf(holder);
    const source = owner && sourceOf(owner);
    if (!owner || !source?.includes(text)) continue;
    const facts = classes.get(owner) ?? readClass(source);
    classes.set(owner, facts);
    enclosing.set(fn, facts);
    return facts;
  }
  return undefined;
}

function readClass(source: string): ClassFacts {
  const members = new Map<string, ClassMember>();
  const node = source.startsWith("class") ? tryParse(source) : undefined;
  if (node?.type !== "ClassExpression") return members;

  for (const element of node.body.body) {
    if (!("key" in element) || !element.key) continue;
    const name = staticKey(element.key, element.computed);
    const isPrivate = element.key.type === "PrivateIdentifier";
    if (typeof name !== "string" || !(isPrivate || element.static)) continue;
    const member = members.get(name) ?? { functions: [] };
    members.set(name, member);
    const kind = "kind" in element ? element.kind : undefined;
    if (kind === "get" || kind === "set") {
      member[kind] = analyse(element.value as ESTree.FunctionExpression);
    } else if (element.value) {
      addValue(member, element.value);
    }
  }

  const { privateAccesses, parents } = indexSyntax(node);
  for (const access of privateAccesses) {
    const member = members.get(propertyOf(access)!);
    const writer = writerOf(access, parents);
    if (!member || !writer) continue;
    if (writer.type === "AssignmentExpression" && writer.left === access) {
      addValue(member, writer.right);
    } else {
      member.foreign = true;
    }
  }
  return members;
}

function addValue(member: ClassMember, value: Node): void {
  if (isFunction(value)) {
    member.functions.push(analyse(value));
  } else if (
    value.type !== "Literal" &&
    !(value.type === "CallExpression" && propertyOf(value.callee) === "bind")
  ) {
    member.foreign = true;
  }
}
