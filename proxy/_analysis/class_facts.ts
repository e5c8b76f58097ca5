// Reads from a class's text the members that its objects do not show.
import { sourceOf } from "../../_internal/function_text.ts";
import { tryTreeOf } from "../../_internal/functions/function_tree.ts";
import { entryOf } from "../../_internal/objects.ts";
import {
  type ClassElement,
  elementsOf,
} from "../../_internal/syntax/class_elements.ts";
import type { Survey } from "../../_internal/syntax/scopes.ts";
import {
  contains,
  type ESTree,
  type FunctionNode,
  isFunction,
  isPrimitive,
  type Node,
  propertyOf,
  spanOf,
  variableOf,
} from "../../_internal/syntax/tree.ts";
import {
  functionAround,
  isAssigned,
  nameAt,
} from "../../_internal/syntax/uses.ts";
import { analyse } from "./analyse.ts";
import { isPrivateAccess } from "./function_body.ts";
import {
  hasClassSyntax,
  type Key,
  type Method,
  ownerOf,
  perObject,
} from "./members.ts";
import type { Facts } from "./usage.ts";

export interface PrivateMember {
  get?: Facts;
  set?: Facts;
  /** The method, or each function written in the class that the field holds. */
  readonly functions: Facts[];
  /**
   * The field's values that keep the real object, whoever reads them: arrows,
   * bound methods, and `this`, which counts as an arrow that returns it.
   */
  readonly captures: Facts[];
  /** The field is also given values from elsewhere. */
  foreign?: boolean;
  /** It may hold an object, or a function that has captured one besides `this`. */
  mayHoldObject?: boolean;
  /** The field is assigned after the constructor has run. */
  varies?: boolean;
  /** The field is given a new `WeakMap` or `WeakSet`. */
  isWeak?: boolean;
}

export type PrivateMembers = ReadonlyMap<string, PrivateMember>;

interface PublicMethod {
  readonly key: Key;
  readonly isStatic: boolean;
  readonly part: ClassElement["part"];
  readonly facts: Facts;
}

const written = new WeakMap<Method, WeakMap<Method, boolean>>();
const enclosing = new WeakMap<Method, PrivateMembers>();

/** Whether the text of the class `owner` holds `fn`. */
export function isWrittenIn(fn: Method, owner: Method | undefined): boolean {
  if (!owner) return false;
  const known = entryOf(written, owner, () => new WeakMap());
  return entryOf(known, fn, () => {
    const text = sourceOf(fn);
    return text !== undefined && sourceOf(owner)?.includes(text) === true;
  });
}

/**
 * The private members of the class that `fn` is written in, if one of `holders`
 * has that class.
 */
export function privatesAround(
  fn: Method,
  holders: readonly object[],
): PrivateMembers | undefined {
  if (enclosing.has(fn)) return enclosing.get(fn);
  const owner = holders.map(ownerOf).find((owner) => isWrittenIn(fn, owner));
  if (!owner) return undefined;
  const members = privatesOf(owner);
  enclosing.set(fn, members);
  return members;
}

export const privatesOf = perObject(readPrivates);

function isConstructorElement(node: Node | undefined): boolean {
  return node?.type === "MethodDefinition" && node.kind === "constructor";
}

/** The public methods and accessors as written, whatever has replaced them since. */
export const methodsOf = perObject((owner: Method): readonly PublicMethod[] =>
  elementsOf(parseClass(owner)).flatMap(
    ({ key, isStatic, isPrivate, part, value }) =>
      key === undefined || isPrivate || !part
        ? []
        : [{ key, isStatic, part, facts: analyse(value as FunctionNode) }],
  )
);

function parseClass(owner: Method): ESTree.ClassExpression | undefined {
  const node = hasClassSyntax(owner)
    ? tryTreeOf(sourceOf(owner))?.parsed.node
    : undefined;
  return node?.type === "ClassExpression" ? node : undefined;
}

/** A quick scan, which only decides whether to parse: the `#` of `x.#y` follows the dot, a space or a comment. */
const MAY_USE_PRIVATE = /[.\s/]#[^\s\d#]/;

function readPrivates(owner: Method): PrivateMembers {
  const members = new Map<string, PrivateMember>();
  const source = sourceOf(owner) ?? "";
  const node = MAY_USE_PRIVATE.test(source) && parseClass(owner);
  if (!node) return members;
  const { survey } = tryTreeOf(source)!;

  for (const { key, isPrivate, part, value } of elementsOf(node)) {
    if (!isPrivate) continue;
    const member = entryOf(members, key as string, () => ({
      functions: [],
      captures: [],
    }));
    if (part === "get" || part === "set") {
      member[part] = analyse(value as FunctionNode);
    } else if (value) {
      addValue(member, value);
      addCapture(member, value);
    }
  }

  for (const access of survey.members.filter(isPrivateAccess)) {
    const member = members.get(propertyOf(access.node)!);
    const writer = access.parent!.node;
    if (!member || !isAssigned(access)) continue;
    member.varies ||= !isConstructorElement(
      functionAround(access).parent?.node,
    );
    if (writer.type === "AssignmentExpression") {
      addValue(member, writer.right);
      member.mayHoldObject ||= capturesLocal(writer.right, survey);
      if (access.node.object.type === "ThisExpression") {
        addCapture(member, writer.right);
      }
    } else {
      member.foreign = true;
      member.mayHoldObject ||= writer.type !== "UpdateExpression";
    }
  }
  return members;
}

/** Whether `value` is a function that uses a variable of the method around it, such as `self`. */
function capturesLocal(value: Node, { names }: Survey): boolean {
  const span = spanOf(value);
  return isFunction(value) && names.some((site) => {
    const name = contains(span, spanOf(site.node)) && nameAt(site);
    return typeof name === "object" && !contains(span, name.scope);
  });
}

function isBinding(node: Node): node is ESTree.CallExpression {
  return node.type === "CallExpression" && propertyOf(node.callee) === "bind";
}

function addValue(member: PrivateMember, value: Node): void {
  if (isFunction(value)) member.functions.push(analyse(value));
  else if (value.type !== "Literal" && !isBinding(value)) {
    member.foreign = true;
    member.mayHoldObject ||= !isPrimitive(value) &&
      value.type !== "ThisExpression";
  }
  if (isBinding(value)) {
    member.mayHoldObject ||= value.arguments[0]?.type !== "ThisExpression";
  } else if (value.type === "NewExpression") {
    const name = variableOf(value.callee);
    member.isWeak ||= name === "WeakMap" || name === "WeakSet";
  }
}

function addCapture(member: PrivateMember, value: Node): void {
  if (value.type === "LogicalExpression") {
    addCapture(member, value.left);
    addCapture(member, value.right);
  } else if (value.type === "ConditionalExpression") {
    addCapture(member, value.consequent);
    addCapture(member, value.alternate);
  } else if (value.type === "ArrowFunctionExpression") {
    member.captures.push(analyse(value, true));
  } else if (value.type === "ThisExpression" || isBinding(value)) {
    addCapture(member, {
      type: "ArrowFunctionExpression",
      params: [],
      body: value as ESTree.Expression,
      async: false,
      expression: true,
      generator: false,
    });
  }
}
