// Finds the scopes of a syntax tree, what each declares, and where names are
// used. It collects first; `resolve` answers afterwards. It is the library's own
// because it must also say how each name is used, follow sloppy-mode hoisting,
// and load quickly.
import { Refusal } from "../errors.ts";
import {
  childrenOf,
  type ESTree,
  type FunctionNode,
  type Node,
  type Span,
  strictDirectives,
} from "./tree.ts";

/** The deepest nesting of syntax. Chains such as `a + b + c` count as one level. */
const MAX_NESTING = 1000;

export interface Scope extends Span {
  /** A function has a scope for its own name, its parameters and its body. */
  readonly kind:
    | "name"
    | "function"
    | "body"
    | "class"
    | "catch"
    | "with"
    | "block";
  readonly parent: Scope | undefined;
  readonly children: Scope[];
  readonly variables: Map<string, Variable>;
  readonly strict: boolean;
  /** Whether one run of the whole tree may enter this scope more than once. */
  readonly repeats: boolean;
}

export interface Variable {
  readonly name: string;
  readonly scope: Scope;
  /** How it is first declared. A `#private` name counts as part of its `"class"`. */
  readonly kind:
    | ESTree.VariableDeclaration["kind"]
    | "function"
    | "class"
    | "parameter"
    | "import";
  /** Its initialiser, if it is declared only once, and directly in its scope. */
  init?: Span & { readonly type: string };
}

/** A node, with what surrounds it. */
export interface Site<Type extends Node = Node> {
  readonly node: Type;
  readonly parent: Site | undefined;
  readonly scope: Scope;
  /** The function, field or static block whose `this` applies here. */
  readonly owner: Node | undefined;
  readonly repeats: boolean;
  readonly depth: number;
}

/** The scopes of one tree, and the places where it uses names and members. */
export interface Survey {
  readonly top: Scope;
  /** Every identifier that reads or assigns a variable. */
  readonly names: Site<ESTree.Identifier>[];
  /** Every member expression. */
  readonly members: Site<ESTree.MemberExpression>[];
  /** Every `this`, `super`, `#name`, `import()`, `import.meta` and `new.target`. */
  readonly specials: Site[];
  /** Every function, with the scope of its parameters. */
  readonly functions: Map<Node, { site: Site; scope: Scope }>;
  /** Whether it calls `eval` directly, which may use any variable. */
  readonly hasEval: boolean;
  /** Every name that some scope declares. */
  readonly declared: Set<string>;
  /** Whether a function is declared in a block, which sloppy code hoists. */
  readonly hasBlockFunction: boolean;
}

/** The variable that `name` means in `scope`, if the tree declares it. */
export function resolve(
  scope: Scope | undefined,
  name: string,
): Variable | undefined {
  for (; scope; scope = scope.parent) {
    const variable = scope.variables.get(name);
    if (variable) return variable;
  }
}

/** `top`, and each scope in it that holds `offset`, outermost first. */
export function scopesAt(top: Scope, offset: number): Scope[] {
  const scopes = [top];
  for (const { children } of scopes) {
    const inner = children.find((s) => s.start <= offset && offset < s.end);
    if (inner) scopes.push(inner);
  }
  return scopes;
}

/**
 * Surveys a function, class or program. A root function's or class's own name
 * is left undeclared. `runsOnce` is a function known to be called only once.
 */
export function survey(root: Node, strict: boolean, runsOnce?: Node): Survey {
  return new Surveyor(root, runsOnce).run(strict);
}

class Surveyor {
  readonly #root: Node;
  readonly #runsOnce: Node | undefined;
  // An explicit stack, since chains of operators are as deep as they are long.
  readonly #pending: Site[] = [];
  readonly #declarations = new Set<Node>();
  readonly #blockFunctions: { name: string; scope: Scope }[] = [];
  readonly #names: Site<ESTree.Identifier>[] = [];
  readonly #members: Site<ESTree.MemberExpression>[] = [];
  readonly #specials: Site[] = [];
  readonly #functions: Survey["functions"] = new Map();
  readonly #declared = new Set<string>();

  constructor(root: Node, runsOnce: Node | undefined) {
    this.#root = root;
    this.#runsOnce = runsOnce;
  }

  run(strict: boolean): Survey {
    const node = this.#root;
    const top = openScope("body", node, undefined, false, strict);
    let site: Site | undefined = {
      node,
      parent: undefined,
      scope: top,
      owner: undefined,
      repeats: false,
      depth: 0,
    };
    for (; site; site = this.#pending.pop()) this.#visit(site);
    for (const { name, scope } of this.#blockFunctions) {
      if (!scope.strict) this.#hoist(name, scope);
    }
    return {
      top,
      names: this.#names.sort((a, b) => a.node.start! - b.node.start!),
      members: this.#members,
      specials: this.#specials,
      functions: this.#functions,
      hasEval: this.#names.some(isDirectEval),
      declared: this.#declared,
      hasBlockFunction: this.#blockFunctions.length > 0,
    };
  }

  #push(
    node: Node | null | undefined,
    parent: Site,
    scope = parent.scope,
    owner = parent.owner,
    repeats = parent.repeats,
  ): void {
    if (!node) return;
    const depth = parent.depth + (continuesChain(node, parent.node) ? 0 : 1);
    if (depth > MAX_NESTING) {
      throw new Refusal(
        `its source is nested more than ${MAX_NESTING} levels deep`,
        "Split it into smaller functions.",
        RangeError,
      );
    }
    this.#pending.push({ node, parent, scope, owner, repeats, depth });
  }

  #pushChildren(
    site: Site,
    scope = site.scope,
    owner = site.owner,
    repeats = site.repeats,
  ): void {
    const children = childrenOf(site.node);
    for (let i = 0; i < children.length; i++) {
      this.#push(children[i], site, scope, owner, repeats);
    }
  }

  #visit(site: Site): void {
    const { node, scope, owner, repeats } = site;
    switch (node.type) {
      case "Identifier":
        if (this.#declarations.has(node)) return;
        return void this.#names.push(site as Site<ESTree.Identifier>);
      case "ThisExpression":
      case "Super":
      case "PrivateIdentifier":
      case "MetaProperty":
        return void this.#specials.push(site);
      case "ImportExpression":
        this.#specials.push(site);
        return this.#pushChildren(site);
      case "Literal":
      case "BreakStatement":
      case "ContinueStatement":
      case "ExportAllDeclaration":
        return;
      case "LabeledStatement":
        return this.#push(node.body, site);
      case "MemberExpression":
        this.#members.push(site as Site<ESTree.MemberExpression>);
        if (node.computed || node.property.type === "PrivateIdentifier") {
          this.#push(node.property, site);
        }
        return this.#push(node.object, site);
      case "Property":
      case "MethodDefinition":
        if (node.computed) this.#push(node.key, site);
        return this.#push(node.value, site);
      case "PropertyDefinition":
      case "AccessorProperty":
        if (node.computed) this.#push(node.key, site);
        return this.#push(node.value, site, scope, node, true);
      case "StaticBlock":
        return this.#pushChildren(
          site,
          openScope("body", node, scope, repeats),
          node,
        );
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        return this.#visitFunction(node, site);
      case "ClassDeclaration":
      case "ClassExpression":
        return this.#visitClass(node, site);
      case "VariableDeclaration":
        for (const { id, init } of node.declarations) {
          const home = node.kind === "var" ? bodyAround(scope) : scope;
          const direct = home === scope && id.type === "Identifier";
          this.#declarePattern(id, home, node.kind, direct ? init : undefined);
        }
        return this.#pushChildren(site);
      case "ImportDeclaration":
        for (const { local } of node.specifiers) {
          this.#declare(local.name, scope, "import");
        }
        return;
      case "ExportNamedDeclaration":
        return this.#push(node.declaration, site);
      case "BlockStatement":
        return this.#pushChildren(
          site,
          openScope("block", node, scope, repeats),
        );
      case "ForStatement":
      case "ForInStatement":
      case "ForOfStatement":
      case "WhileStatement":
      case "DoWhileStatement": {
        const loop = openScope("block", node, scope, true);
        return this.#pushChildren(site, loop, owner, true);
      }
      case "SwitchStatement": {
        this.#push(node.discriminant, site);
        const span = { start: node.discriminant.end, end: node.end };
        const block = openScope("block", span, scope, repeats);
        for (const clause of node.cases) this.#push(clause, site, block);
        return;
      }
      case "CatchClause": {
        const simple = node.param?.type === "Identifier";
        const block = openScope(
          simple ? "catch" : "block",
          node,
          scope,
          repeats,
        );
        if (node.param) this.#declarePattern(node.param, block, "parameter");
        return this.#pushChildren(site, block);
      }
      case "WithStatement":
        this.#push(node.object, site);
        return this.#push(
          node.body,
          site,
          openScope("with", node.body, scope, repeats),
        );
      default:
        return this.#pushChildren(site);
    }
  }

  #visitFunction(node: FunctionNode, site: Site): void {
    let outer = site.scope;
    if (node.type === "FunctionDeclaration" && node.id) {
      // `if (x) function f() {}` behaves as if the branch were a block.
      if (site.parent?.node.type === "IfStatement") {
        outer = openScope("block", node, outer, site.repeats);
      }
      this.#declare(node.id.name, outer, "function", node);
      if (outer.kind !== "body" && !node.async && !node.generator) {
        this.#blockFunctions.push({ name: node.id.name, scope: outer });
      }
    } else if (node.type === "FunctionExpression" && node.id && site.parent) {
      outer = openScope("name", node, outer, site.repeats);
      this.#declare(node.id.name, outer, "function", node);
    }

    const caller = site.parent?.node;
    const once = node === this.#runsOnce ||
      (caller?.type === "CallExpression" && caller.callee === node &&
        outer.kind !== "name");
    const repeats = site.repeats || !once;
    const body = node.body!;
    const statements = body.type === "BlockStatement" ? body.body : [body];
    const strict = outer.strict || strictDirectives(statements).length > 0;
    const isArrow = node.type === "ArrowFunctionExpression";
    const owner = isArrow ? site.owner : node;

    const parameters = openScope("function", node, outer, repeats, strict);
    this.#functions.set(node, { site, scope: parameters });
    if (!isArrow) this.#declare("arguments", parameters, "parameter");
    for (const parameter of node.params) {
      this.#declarePattern(parameter, parameters, "parameter");
      this.#push(parameter, site, parameters, owner, repeats);
    }
    const inner = openScope("body", body, parameters, repeats);
    for (const child of statements) {
      this.#push(child, site, inner, owner, repeats);
    }
  }

  #visitClass(
    node: ESTree.ClassDeclaration | ESTree.ClassExpression,
    site: Site,
  ): void {
    const scope = openScope("class", node, site.scope, site.repeats, true);
    if (node.id && node !== this.#root) {
      this.#declare(node.id.name, scope, "class", node);
      if (node.type === "ClassDeclaration") {
        this.#declare(node.id.name, site.scope, "class", node);
      }
    }
    for (const member of node.body.body) {
      if ("key" in member && member.key?.type === "PrivateIdentifier") {
        this.#declare(`#${member.key.name}`, scope, "class");
      }
    }
    this.#push(node.superClass, site, scope);
    this.#push(node.body, site, scope);
  }

  #declare(
    name: string,
    scope: Scope,
    kind: Variable["kind"],
    init?: Node | null,
  ): void {
    this.#declared.add(name);
    const known = scope.variables.get(name);
    if (known) known.init = undefined;
    else {
      const origin = init
        ? { type: init.type, start: init.start!, end: init.end! }
        : undefined;
      scope.variables.set(name, { name, scope, kind, init: origin });
    }
  }

  #declarePattern(
    pattern: Node,
    scope: Scope,
    kind: Variable["kind"],
    init?: Node | null,
  ): void {
    for (const identifier of identifiersOf(pattern)) {
      this.#declarations.add(identifier);
      this.#declare(identifier.name, scope, kind, init);
    }
  }

  /** Sloppy code also makes a block's function a `var`, unless a `let` is in the way. */
  #hoist(name: string, block: Scope): void {
    const body = bodyAround(block);
    for (let scope = block.parent!; scope !== body; scope = scope.parent!) {
      if (scope.kind !== "catch" && scope.variables.has(name)) return;
    }
    this.#declare(name, body, "var");
  }
}

/** The identifiers that a declaration's pattern binds. */
export function identifiersOf(pattern: Node): ESTree.Identifier[] {
  const found = [];
  const parts: Node[] = [pattern];
  for (const part of parts) {
    if (part.type === "Identifier") found.push(part);
    else if (part.type === "AssignmentPattern") parts.push(part.left);
    else if (part.type === "Property") parts.push(part.value);
    else childrenOf(part, parts);
  }
  return found;
}

function isDirectEval(
  { node, parent, scope }: Site<ESTree.Identifier>,
): boolean {
  return node.name === "eval" && parent?.node.type === "CallExpression" &&
    parent.node.callee === node && !resolve(scope, "eval");
}

function openScope(
  kind: Scope["kind"],
  { start, end }: Partial<Span>,
  parent: Scope | undefined,
  repeats: boolean,
  strict = parent!.strict,
): Scope {
  const scope: Scope = {
    kind,
    start: start!,
    end: end!,
    parent,
    children: [],
    variables: new Map(),
    strict,
    repeats,
  };
  parent?.children.push(scope);
  return scope;
}

function bodyAround(scope: Scope): Scope {
  while (scope.kind !== "body") scope = scope.parent!;
  return scope;
}

function continuesChain(node: Node, parent: Node): boolean {
  switch (parent.type) {
    case "BinaryExpression":
    case "LogicalExpression":
      return parent.left === node;
    case "MemberExpression":
      return parent.object === node;
    case "CallExpression":
      return parent.callee === node;
    case "IfStatement":
    case "ConditionalExpression":
      return parent.alternate === node;
    default:
      return false;
  }
}
