// What the syntax directly around a value does with it. Every other analysis of
// values is built from this one step, and adds only its own policy.
import { resolve, type Site, type Variable } from "./scopes.ts";
import { type ESTree, isFunction, type Node, staticKey } from "./tree.ts";

/** An expression, or with `isTarget`, a name, member or pattern that is given a value. */
export interface Value extends Site {
  readonly isTarget?: true;
}

/** A variable that the tree declares, or else the name of a free one. */
export type Name = Variable | string;

/** One use of a value `v`. Its `result` is the value that the use gives. */
export type Use =
  /** `v || w`, `c ? v : w`, `(w, v)`, `(x = v)`: the result may be `v` itself. */
  | { kind: "pass"; result: Site }
  | { kind: "await"; result: Site }
  /** `v.key`, `v[k]`, `{ key } = v`. Only a run can tell an undefined `key`. */
  | {
    kind: "member";
    key: string | symbol | undefined;
    property: Node;
    result: Value;
  }
  /** `key in v` */
  | {
    kind: "has";
    key: string | symbol | undefined;
    property: Node;
    result: Site;
  }
  /** `o[v]`, `v in o`, `{ [v]: w }` */
  | { kind: "key"; result: Value }
  /** `v()`, and a template that `v` tags */
  | { kind: "call"; result: Site }
  | { kind: "new"; result: Site }
  /** `f(v)`, `new F(v)`, and `${v}` in a tagged template */
  | { kind: "argument"; position: number; result: Site }
  /** `x = v`, however that is spelled: by a declaration, a default or a pattern. */
  | { kind: "variable"; name: Name }
  /** `o.key = v` */
  | { kind: "store"; target: Site<ESTree.MemberExpression> }
  /** `[v]`, `{ key: v }`, and a member of a class */
  | { kind: "element"; result: Site }
  /** `{ ...v }`, `{ ...rest } = v`, `for (k in v)`: all of its keys are listed. */
  | { kind: "enumerate"; result: Value }
  /** `...v`, `[a] = v`, `for (a of v)`, `yield* v`. The result is each item. */
  | { kind: "iterate"; isAsync: boolean; result?: Value }
  /** `v + w`, `-v`, `${v}`: it is turned into a primitive. */
  | { kind: "convert"; result: Value }
  /** `v === other`, `v != other` */
  | { kind: "compare"; other: Node; result: Site }
  /** `typeof v`, `!v`, `v instanceof C`: none of its members is read. */
  | { kind: "test"; result: Site }
  /** `w instanceof v` */
  | { kind: "hasInstance"; result: Site }
  /** `if (v)`, `switch (v)`, `v ? a : b`, `v && w`: it decides what runs. */
  | { kind: "branch"; result?: Site }
  /** `return v` and `yield v`, in the function `from` */
  | { kind: "return"; from: Site }
  /** `v = value`. There is no `value` in `v++`, a pattern or the head of a loop. */
  | { kind: "write"; value?: Node }
  | { kind: "delete" }
  /** `v;`, `void v` */
  | { kind: "drop" }
  /** `throw v`, `extends v`, `with (v)`, `import(v)`, `export default v` */
  | { kind: "escape" };

const DROP: readonly Use[] = [{ kind: "drop" }];
const ESCAPE: readonly Use[] = [{ kind: "escape" }];
const BRANCH: readonly Use[] = [{ kind: "branch" }];
const WRITE: readonly Use[] = [{ kind: "write" }];

/** The assignments that store their right side as it is. */
const PLAIN_ASSIGNMENTS = ["=", "||=", "&&=", "??="];
const EQUALITIES = ["===", "!==", "==", "!="];

/** All that happens to `value` where it stands. `y = (x = v)` is two uses of `v`. */
export function usesOf(value: Value): readonly Use[] {
  if (value.isTarget) return usesOfTarget(value);
  const { node, parent: result } = value;
  if (!result) return ESCAPE;
  if (node.type === "FunctionDeclaration" || node.type === "ClassDeclaration") {
    return node.id ? storedIn(node.id, value) : ESCAPE;
  }
  const parent = result.node;
  switch (parent.type) {
    case "ChainExpression":
      return usesOf(result);
    case "MemberExpression":
      return parent.object === node
        ? [member(parent.property, parent.computed === true, result)]
        : [{ kind: "key", result }];
    case "CallExpression":
    case "NewExpression": {
      if (parent.callee === node) {
        const kind = parent.type === "NewExpression" ? "new" : "call";
        return [{ kind, result }];
      }
      const position = (parent.arguments as Node[]).indexOf(node);
      return [{ kind: "argument", position, result }];
    }
    case "TaggedTemplateExpression":
      return [{ kind: "call", result }];
    case "TemplateLiteral": {
      const call = result.parent!;
      if (!("quasi" in call.node) || call.node.quasi !== parent) {
        return [{ kind: "convert", result }];
      }
      const position = (parent.expressions as Node[]).indexOf(node) + 1;
      return [{ kind: "argument", position, result: call }];
    }
    case "AwaitExpression":
      return [{ kind: "await", result }];
    case "LogicalExpression":
      return parent.left === node
        ? [{ kind: "pass", result }, { kind: "branch", result }]
        : [{ kind: "pass", result }];
    case "ConditionalExpression":
      return [{ kind: parent.test === node ? "branch" : "pass", result }];
    case "SequenceExpression":
      return parent.expressions.at(-1) === node
        ? [{ kind: "pass", result }]
        : DROP;
    case "UnaryExpression":
      return [unaryUse(parent.operator, result)];
    case "BinaryExpression":
      return [binaryUse(node, parent, result)];
    case "UpdateExpression":
      return [{ kind: "write" }, { kind: "convert", result }];
    case "AssignmentExpression":
      return assignmentUses(value, parent);
    case "VariableDeclarator":
      return storedIn(parent.id, value);
    case "AssignmentPattern":
      return parent.left === node
        ? [{ kind: "write", value: parent.right }]
        : storedIn(parent.left, value);
    case "ArrayPattern":
    case "RestElement":
      return WRITE;
    case "Property": {
      const holder = result.parent!;
      const isPattern = holder.node.type === "ObjectPattern";
      if (parent.value === node) {
        return isPattern ? WRITE : [{ kind: "element", result: holder }];
      }
      const keyed = isPattern ? targetAt(parent.value, value) : holder;
      return [{ kind: "key", result: keyed }];
    }
    case "MethodDefinition":
    case "PropertyDefinition":
    case "AccessorProperty": {
      const kind = parent.value === node ? "element" : "key";
      return [{ kind, result: result.parent!.parent! }];
    }
    case "ArrayExpression":
      return [{ kind: "element", result }];
    case "SpreadElement":
      return result.parent!.node.type === "ObjectExpression"
        ? [{ kind: "enumerate", result: result.parent! }]
        : [{ kind: "iterate", isAsync: false, result }];
    case "ForInStatement":
    case "ForOfStatement": {
      const { left } = parent;
      if (left === node) return WRITE;
      const item = targetAt(
        left.type === "VariableDeclaration" ? left.declarations[0].id : left,
        value,
      );
      return parent.type === "ForInStatement"
        ? [{ kind: "enumerate", result: item }]
        : [{ kind: "iterate", isAsync: parent.await, result: item }];
    }
    case "YieldExpression":
    case "ReturnStatement":
    case "ArrowFunctionExpression": {
      const from = functionAround(result);
      if (parent.type !== "YieldExpression" || !parent.delegate) {
        return [{ kind: "return", from }];
      }
      const isAsync = isFunction(from.node) && from.node.async;
      return [{ kind: "iterate", isAsync }];
    }
    case "ForStatement":
      return parent.test === node ? BRANCH : DROP;
    case "IfStatement":
    case "WhileStatement":
    case "DoWhileStatement":
    case "SwitchStatement":
    case "SwitchCase":
      return BRANCH;
    case "ExpressionStatement":
      return DROP;
    default:
      return ESCAPE;
  }
}

/** The use of `value` that is of `kind`, if it has one. */
export function findUse<Kind extends Use["kind"]>(
  value: Value,
  kind: Kind,
): Extract<Use, { kind: Kind }> | undefined {
  return usesOf(value).find((use): use is Extract<Use, { kind: Kind }> =>
    use.kind === kind
  );
}

/** Whether `site` is given a value. `delete` gives none. */
export function isAssigned(site: Site): boolean {
  return findUse(site, "write") !== undefined;
}

/** Whether the value at `site` is read, as it also is by `+=` and `++`. */
export function isRead(site: Site): boolean {
  return usesOf(site).some(({ kind }) => kind !== "write");
}

/** Whether nothing looks at the value, as in `f(x);` and `ready && f(x);`. */
export function isDropped(site: Site): boolean {
  for (;;) {
    const [use, another] = usesOf(site);
    if (another || use.kind !== "pass") return !another && use.kind === "drop";
    site = use.result;
  }
}

/** Whether `operator` stores its right side as it is, as `+=` does not. */
export function isPlainAssignment(operator: string): boolean {
  return PLAIN_ASSIGNMENTS.includes(operator);
}

/** What the identifier at `site` means. */
export function nameAt({ node, scope }: Site<ESTree.Identifier>): Name {
  return resolve(scope, node.name) ?? node.name;
}

/** The nearest function that holds `site` or is it, or else the root. */
export function functionAround(site: Site): Site {
  while (!isFunction(site.node) && site.parent) site = site.parent;
  return site;
}

/** `node` as a target, in the scope of `beside`. */
export function targetAt(node: Node, beside: Site): Value {
  // A spread that adds a member is several times as slow.
  const { parent, scope, owner, repeats, depth } = beside;
  return { node, parent, scope, owner, repeats, depth, isTarget: true };
}

function storedIn(target: Node, value: Site): readonly Use[] {
  return usesOfTarget(targetAt(target, value));
}

function usesOfTarget(target: Value): readonly Use[] {
  const { node } = target;
  switch (node.type) {
    case "Identifier":
      return [{
        kind: "variable",
        name: nameAt(target as Site<ESTree.Identifier>),
      }];
    case "MemberExpression":
      return [{
        kind: "store",
        target: target as Site<ESTree.MemberExpression>,
      }];
    case "AssignmentPattern":
      return storedIn(node.left, target);
    case "RestElement":
      return storedIn(node.argument, target);
    case "ObjectPattern":
      if (node.properties.length === 0) return DROP;
      return node.properties.map((part) =>
        part.type === "Property"
          ? member(part.key, part.computed, targetAt(part.value, target))
          : { kind: "enumerate", result: targetAt(part, target) }
      );
    case "ArrayPattern": {
      const items = node.elements.filter((item) => item !== null)
        .map((item) => targetAt(item, target));
      return (items.length > 0 ? items : [undefined])
        .map((result) => ({ kind: "iterate", isAsync: false, result }));
    }
    default:
      return ESCAPE;
  }
}

function member(property: Node, computed: boolean, result: Value): Use {
  const key = staticKey(property, computed);
  return { kind: "member", key, property, result };
}

function unaryUse(operator: string, result: Site): Use {
  if (operator === "delete") return { kind: "delete" };
  if (operator === "void") return { kind: "drop" };
  const isTest = operator === "typeof" || operator === "!";
  return { kind: isTest ? "test" : "convert", result };
}

function binaryUse(
  node: Node,
  { operator, left, right }: ESTree.BinaryExpression,
  result: Site,
): Use {
  const isLeft = left === node;
  if (EQUALITIES.includes(operator)) {
    return { kind: "compare", other: isLeft ? right : left, result };
  }
  if (operator === "instanceof") {
    return { kind: isLeft ? "test" : "hasInstance", result };
  }
  if (operator !== "in") return { kind: "convert", result };
  return isLeft
    ? { kind: "key", result }
    : { kind: "has", key: staticKey(left, true), property: left, result };
}

function assignmentUses(
  value: Site,
  { operator, left, right }: ESTree.AssignmentExpression,
): readonly Use[] {
  const result = value.parent!;
  const write: Use = { kind: "write", value: right };
  const isLeft = left === value.node;
  if (!isPlainAssignment(operator)) {
    return [
      isLeft ? write : { kind: "convert", result: targetAt(left, value) },
      { kind: "convert", result },
    ];
  }
  if (!isLeft) return [...storedIn(left, value), { kind: "pass", result }];
  return operator === "="
    ? [write]
    : [write, { kind: "pass", result }, { kind: "branch", result }];
}
