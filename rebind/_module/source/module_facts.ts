// What a module's tree says of its variables and of the names that it does not
// declare, as plain data.
import { entryOf } from "../../../_internal/objects.ts";
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import {
  type Reference,
  referenceAt,
  useAt,
} from "../../../_internal/syntax/references.ts";
import { resolve, type Site } from "../../../_internal/syntax/scopes.ts";
import {
  type ESTree,
  isFunction,
  isThis,
  type Node,
  nodesIn,
  propertyOf,
  type Span,
  spanOf,
} from "../../../_internal/syntax/tree.ts";
import { findUse, isAssigned } from "../../../_internal/syntax/uses.ts";
import { carrierName } from "../../../_internal/toolchains/compilers.ts";
import { type Requests, requestsOf } from "./requests.ts";
import {
  newVariable,
  type TopVariable,
  topVariablesOf,
  valueOf,
} from "./top_variables.ts";
import type { Tree } from "./tree_reader.ts";

/** A use of a global or an import. */
export interface OuterUse extends Reference {
  readonly isTypeof: boolean;
  /** Whether the whole path stands after `extends`. */
  readonly isInherited: boolean;
  /** If the whole path is compared by identity: it, and all that it is compared with. */
  readonly compared: readonly Span[] | undefined;
  /** The first argument, if the whole path is called, and where that call ends. */
  readonly call: (Span & { readonly callEnd: number }) | undefined;
}

export interface ConstructorRead extends Span {
  /** Where its `x` ends, unless that has no value of its own: `super`, or part of an optional chain. */
  readonly dot: number | undefined;
}

export interface Facts extends Requests {
  /** Whether it has a top-level `await`. */
  readonly isAsync: boolean;
  readonly variables: ReadonlyMap<string, TopVariable>;
  readonly free: ReadonlyMap<string, readonly OuterUse[]>;
  /** The uses of each import, and of each object that a compiler put imports on. */
  readonly importUses: ReadonlyMap<string, readonly OuterUse[]>;
  /** Each `x.constructor` whose value is compared or passed on. */
  readonly constructorReads: readonly ConstructorRead[];
  /** Each `this` of a sloppy function that is called on the spot: the global object. */
  readonly globalThis: readonly Span[];
}

type Parsed = Pick<Tree, "program" | "text" | "outline">;

/** The top-level variables, with nothing yet on where they are assigned. */
export function declarationsOf(parsed: Parsed): Map<string, TopVariable> {
  const { program, text, outline } = parsed;
  const variables = topVariablesOf(program, text);
  for (const name of outline.imports.keys()) {
    if (variables.has(name)) {
      throw new SyntaxError(`Identifier '${name}' has already been declared`);
    }
    variables.set(name, newVariable(name, "import"));
  }
  if (outline.aliases.default) {
    variables.set(DEFAULT_LOCAL, defaultVariable(parsed));
  }
  return variables;
}

export function factsOf(tree: Tree): Facts {
  const { program, text, top, isEsModule } = tree;
  const variables = declarationsOf(tree);
  const free = new Map<string, OuterUse[]>();
  const importUses = new Map<string, OuterUse[]>();
  for (const site of tree.names) {
    const { name } = site.node;
    const scope = resolve(site.scope, name)?.scope;
    if (!scope) entryOf(free, name, () => []).push(outerUseAt(site));
    const variable = scope === top ? variables.get(name) : undefined;
    if (!variable) continue;
    if (variable.kind === "import" || (!isEsModule && carrierName(name))) {
      entryOf(importUses, name, () => []).push(outerUseAt(site));
    }
    if (isAssigned(site)) noteWrite(variable, site);
  }
  // A direct `eval` may assign any of them.
  for (const variable of tree.hasEval ? variables.values() : []) {
    variable.isAssigned ||= variable.kind === "let";
  }

  return {
    ...requestsOf(tree, text),
    isAsync: isEsModule && text.includes("await") && awaits(program),
    variables,
    free,
    importUses,
    constructorReads: tree.members.filter(isConstructorRead).map((
      { node },
    ) => ({
      ...spanOf(node),
      dot: canStandAlone(node)
        ? text.lastIndexOf(".", node.property.start)
        : undefined,
    })),
    globalThis: tree.specials.filter(isGlobalThis).map(({ node }) =>
      spanOf(node)
    ),
  };
}

function noteWrite(variable: TopVariable, site: Site<ESTree.Identifier>): void {
  variable.isAssigned = true;
  variable.writes.push({ ...referenceAt(site), isLate: site.repeats });
  const { node } = site.parent!;
  if (
    !site.repeats && node.type === "AssignmentExpression" &&
    node.operator === "=" && node.right.type !== "AssignmentExpression"
  ) variable.loadValues.push(valueOf(node.right));
}

function isConstructorRead(site: Site<ESTree.MemberExpression>): boolean {
  return propertyOf(site.node) === "constructor" && !isThis(site.node.object) &&
    (findUse(site, "compare") !== undefined ||
      (useAt(site) === "read" && !findUse(site, "member")));
}

/** Whether the object of a member can be taken out of it. */
function canStandAlone(member: ESTree.MemberExpression): boolean {
  let node: Node = member;
  while (node.type === "MemberExpression" || node.type === "CallExpression") {
    if (node.optional) return false;
    node = node.type === "MemberExpression" ? node.object : node.callee;
  }
  return member.object.type !== "Super";
}

function isGlobalThis(site: Site): boolean {
  const { node, owner, scope } = site;
  if (node.type !== "ThisExpression" || !owner || scope.strict) return false;
  while (site.node !== owner) site = site.parent!;
  // A function with a name may call itself in other ways.
  return findUse(site, "call") !== undefined && !("id" in owner && owner.id);
}

function awaits(program: ESTree.Program): boolean {
  return nodesIn(program, isFunction).some((node) =>
    node.type === "AwaitExpression" ||
    (node.type === "ForOfStatement" && node.await) ||
    (node.type === "VariableDeclaration" && node.kind === "await using")
  );
}

function defaultVariable({ program, outline }: Parsed): TopVariable {
  const statement = program.body.find((node: Node) =>
    node.type === "ExportDefaultDeclaration"
  ) as unknown as ESTree.ExportDefaultDeclaration;
  const { declaration } = statement;
  const isHoisted = declaration.type === "FunctionDeclaration";
  const variable = newVariable(DEFAULT_LOCAL, isHoisted ? "function" : "const");
  const span = spanOf(statement);
  variable.access = outline.aliases.default!;
  variable.initialisers.push({
    ...span,
    kind: "default",
    id: span,
    value: valueOf(declaration),
  });
  return variable;
}

function outerUseAt(start: Site<ESTree.Identifier>): OuterUse {
  const reference = referenceAt(start);
  let site: Site = start;
  for (let i = 1; i < reference.path.length; i++) site = site.parent!;
  const parent = site.parent!.node;
  const operands: (Node | null | undefined)[] | undefined =
    parent.type === "BinaryExpression" && findUse(site, "compare")
      ? [parent.left, parent.right]
      : parent.type === "SwitchCase"
      ? [
        parent.test,
        (site.parent!.parent!.node as ESTree.SwitchStatement).discriminant,
      ]
      : undefined;
  const [first] = parent.type === "CallExpression" &&
      parent.callee === site.node && !parent.optional
    ? parent.arguments
    : [];
  return Object.assign(reference, {
    isTypeof: parent.type === "UnaryExpression" && parent.operator === "typeof",
    isInherited: "superClass" in parent && parent.superClass === site.node,
    compared: operands?.map((operand) => spanOf(operand!)),
    call: first && first.type !== "SpreadElement"
      ? { ...spanOf(first), callEnd: parent.end! }
      : undefined,
  });
}
