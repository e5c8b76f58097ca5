// Lists the expressions in a script that give each variable its value.
import { entryOf } from "../../../_internal/objects.ts";
import { referenceAt, useAt } from "../../../_internal/syntax/references.ts";
import {
  resolve,
  type Scope,
  type Site,
  survey,
} from "../../../_internal/syntax/scopes.ts";
import {
  contains,
  type ESTree,
  forEachChild,
  type FunctionNode,
  isFunction,
  keyText,
  type Node,
  propertyOf,
  type Span,
  spanOf,
  staticKey,
  variableOf,
} from "../../../_internal/syntax/tree.ts";

/** An expression that a variable, or one of its members, gets a value from. */
export interface Source {
  /** The members that lead from the variable to what is given the value. */
  readonly to: readonly string[];
  readonly node: Node;
  /** The members of the expression that are taken; none if it is used in another way. */
  readonly from: readonly string[] | undefined;
  /** When an assignment runs. `"set-up"` is in a function that is called at load. */
  readonly when?: "load" | "set-up" | "first use";
}

type Name = Site<ESTree.Identifier>;

const STORING = /^(set|add|push|unshift)$/;

export class Sources {
  readonly top: Scope;
  readonly #sites = new Map<Node, Name>();
  readonly #uses = new Map<string, Name[]>();
  readonly #methods = new Map<string, { holder: Node; fn: Node }[]>();
  readonly #declarations = new Map<string, [Node, Source][]>();

  /** `wrapper` is the function that a loader put around a whole file. */
  constructor(root: Node, wrapper?: Node) {
    const { top, names } = survey(root, true, wrapper);
    this.top = top;
    for (const site of names) {
      this.#sites.set(site.node, site);
      entryOf(this.#uses, site.node.name, () => []).push(site);
    }
    const nodes = [root];
    for (const node of nodes) {
      forEachChild(node, (child) => nodes.push(child));
      this.#noteMethods(node, root);
      if (node.type === "VariableDeclarator" && node.init) {
        this.#declare(node.id, node.init, []);
        if (isFunction(node.init)) this.#declareParameters(node.id, node.init);
      } else if (node.type === "ExportDefaultDeclaration") {
        const source = { to: [], node: node.declaration, from: [] };
        this.#declarations.set("*default*", [[node, source]]);
      } else if (/^(Function|Class)Declaration$/.test(node.type)) {
        const { id } = node as ESTree.FunctionDeclaration;
        if (id) this.#declare(id, node, []);
        if (id && isFunction(node)) this.#declareParameters(id, node);
      }
    }
  }

  /** The scope in which an identifier is used, unless it is no use of a variable. */
  scopeOf(identifier: Node): Scope | undefined {
    return this.#sites.get(identifier)?.scope;
  }

  /** The functions that `this[name]` may be at `offset`: its own object's, or else any. */
  methodsNamed(name: string, offset: number): Node[] {
    const all = this.#methods.get(name) ?? [];
    const own = all.filter(({ holder }) =>
      holder.start! <= offset && offset < holder.end!
    );
    return (own.length > 0 ? own : all).map(({ fn }) => fn);
  }

  /** Whether the code assigns to the variable at `identifier`, or to a member of it. */
  isWritten(identifier: Node, members: number): boolean {
    const { use, path } = referenceAt(this.#sites.get(identifier)!);
    return use === "write" && path.length === members + 1;
  }

  /** Where CommonJS's `exports` or `module` is declared, by a wrapper or not at all. */
  scopeOfName(name: string): Scope {
    return resolve(this.#uses.get(name)?.[0].scope, name)?.scope ?? this.top;
  }

  /** The innermost scope at `offset`, or the one of `kind` that starts there. */
  scopeAt(offset: number, kind?: Scope["kind"]): Scope {
    let scope = this.top;
    while (scope.start !== offset || scope.kind !== kind) {
      const inner = scope.children.find((s) =>
        s.start <= offset && offset < s.end
      );
      if (!inner) break;
      scope = inner;
    }
    return scope;
  }

  /** The sources of what `name` means in `scope`. It need not be declared. */
  of(scope: Scope, name: string): Source[] {
    const variable = resolve(scope, name);
    const home = variable?.scope ?? this.top;
    const sources = (this.#declarations.get(name) ?? [])
      .filter(([id, { node }]) => {
        if (!contains(home, spanOf(id))) return false;
        const at = /Declaration$/.test(node.type) && node.start! < id.start!
          ? this.#around(node)
          : this.scopeAt(id.start!);
        return resolve(at, name) === variable;
      }).map(([, source]) => source);
    for (const site of this.#uses.get(name) ?? []) {
      if (resolve(site.scope, name) !== variable) continue;
      const stored = storedBy(site);
      if (stored.length === 0) continue;
      const when = this.#timeOf(site, home);
      if (!when) continue;
      const tests = when === "load" ? conditionsAround(site, home) : [];
      for (const source of [...stored, ...tests]) {
        sources.push({ ...source, when });
      }
    }
    return sources;
  }

  #noteMethods(node: Node, root: Node): void {
    const note = (key: unknown, holder: Node, fn: Node | null | undefined) => {
      if (typeof key === "string" && fn) {
        entryOf(this.#methods, key, () => []).push({ holder, fn });
      }
    };
    if (node.type === "AssignmentExpression" && isFunction(node.right)) {
      note(propertyOf(node.left), root, node.right);
    }
    const parts = node.type === "ClassBody"
      ? node.body
      : node.type === "ObjectExpression"
      ? node.properties
      : [];
    for (const part of parts) {
      if ("key" in part && part.key) {
        note(staticKey(part.key, part.computed === true), node, part.value);
      }
    }
  }

  /** When `store` runs, unless it is part of the everyday work of a function. */
  #timeOf(store: Name, home: Scope): Source["when"] {
    const isOutermost = (fn: Site | undefined) =>
      !fn || (home !== this.top && contains(spanOf(fn.node), home));
    const fn = functionAround(store);
    if (isOutermost(fn)) return "load";
    if (this.#isGuarded(store, fn!)) return "first use";
    const calls = this.#callsOf(fn!).map(functionAround);
    return calls.some(isOutermost) ? "set-up" : undefined;
  }

  /** The scope that a declaration stands in, rather than its own. */
  #around(declaration: Node): Scope {
    let scope = this.scopeAt(declaration.start!);
    while (
      scope.parent && scope.start === declaration.start &&
      /function|class/.test(scope.kind)
    ) {
      scope = scope.parent;
    }
    return scope;
  }

  #declare(pattern: Node, node: Node, from: string[] | undefined): void {
    if (pattern.type === "Identifier") {
      entryOf(this.#declarations, pattern.name, () => [])
        .push([pattern, { to: [], node, from }]);
    } else if (pattern.type === "AssignmentPattern") {
      this.#declare(pattern.left, node, from);
      this.#declare(pattern.left, pattern.right!, []);
    } else if (pattern.type === "Property") {
      const key = keyText(pattern.key, pattern.computed);
      this.#declare(
        pattern.value,
        node,
        key === undefined ? undefined : from?.concat(key),
      );
    } else {
      const inner = pattern.type === "ArrayPattern" ? undefined : from;
      forEachChild(pattern, (part) => this.#declare(part, node, inner));
    }
  }

  /** Where a factory is called only once, its closures hold that call's arguments. */
  #declareParameters(id: Node, { params, start }: FunctionNode): void {
    const [use, another] = (this.#uses.get(variableOf(id) ?? "") ?? [])
      .filter(({ scope, node }) => {
        const init = resolve(scope, node.name)?.init;
        return init?.start === start;
      });
    const call = use?.parent?.node;
    if (
      another || call?.type !== "CallExpression" || call.callee !== use.node
    ) return;
    call.arguments.slice(0, params.length)
      .forEach((argument, i) => this.#declare(params[i], argument, []));
  }

  /** The statements that call a function for its effects, as in `init();`. */
  #callsOf({ node, parent }: Site): Name[] {
    const id = node.type === "FunctionDeclaration"
      ? node.id
      : parent?.node.type === "VariableDeclarator" && parent.node.id;
    return (this.#uses.get(id ? variableOf(id) ?? "" : "") ?? []).filter((
      site,
    ) =>
      useAt(site) === "call" &&
      site.parent!.parent!.node.type === "ExpressionStatement"
    );
  }

  /** Whether `fn` tests the variable that it stores in, or another that it changes. */
  #isGuarded(store: Name, fn: Site): boolean {
    const span = spanOf(fn.node);
    const inside = (name: string) =>
      (this.#uses.get(name) ?? []).filter(({ node }) =>
        contains(span, spanOf(node))
      );
    const own = inside(store.node.name);
    if (own.some((site) => /^(\?\?|\|\|)=$/.test(operatorOn(site)))) {
      return true;
    }
    if (own.some((site) => isTested(site, (name) => inside(name)))) return true;
    const tests = ifTestsAround(store, span);
    const isInTest = ({ node }: Site) =>
      tests.some((test) => contains(test, spanOf(node)));
    return [...this.#sites.values()].some((site) => {
      if (!contains(span, spanOf(site.node))) return false;
      const uses = inside(site.node.name);
      if (setsFlag(site)) return uses.some((use) => isTested(use));
      const home = resolve(site.scope, site.node.name)?.scope;
      if (useAt(site) !== "write" || (home && contains(span, home))) {
        return false;
      }
      // A countdown, or a callback that is dropped once it has run.
      return site.parent!.node.type === "UpdateExpression"
        ? isInTest(site)
        : uses.some(isInTest) &&
          uses.some((use) => referenceAt(use).use === "call");
    });
  }
}

/** The outermost member expression that starts with `site`. */
function wholeMember(site: Site): Site {
  while (
    site.parent?.node.type === "MemberExpression" &&
    site.parent.node.object === site.node
  ) {
    site = site.parent;
  }
  return site;
}

function operatorOn(name: Site): string {
  const { node, parent } = wholeMember(name);
  return parent?.node.type === "AssignmentExpression" &&
      parent.node.left === node
    ? parent.node.operator
    : "";
}

function setsFlag(site: Name): boolean {
  const flag = wholeMember(site);
  const { node } = flag.parent!;
  return node.type === "AssignmentExpression" && node.left === flag.node &&
    node.right.type === "Literal" && node.right.value === true;
}

/** What the code around `name` stores in it. Counting and summing are not storing. */
function storedBy(name: Name): Source[] {
  const [, ...to] = referenceAt(name).path;
  const site = wholeMember(name);
  const parent = site.parent!.node;
  if (parent.type === "AssignmentExpression") {
    if (!/^(\?\?|\|\|)?=$/.test(operatorOn(name))) return [];
    const isExact = referenceAt(name).use === "write";
    return [{ to, node: parent.right, from: isExact ? [] : undefined }];
  }
  if (parent.type !== "CallExpression") return [];
  const isMethod = parent.callee === site.node && STORING.test(to.at(-1) ?? "");
  const isTarget = parent.arguments[0] === site.node &&
    propertyOf(parent.callee) === "assign";
  if (isMethod) {
    return parent.arguments.map((node) => ({
      to: to.slice(0, -1),
      node,
      from: undefined,
    }));
  }
  return isTarget
    ? parent.arguments.slice(1).map((node) => ({ to, node, from: [] }))
    : [];
}

/** The function that `site` is in, leaving out those that are called on the spot. */
function functionAround(site: Site | undefined): Site | undefined {
  for (site = site?.parent; site; site = site.parent) {
    if (isFunction(site.node) && useAt(site) !== "call") return site;
  }
}

/** The tests that decide whether `site` runs, as far out as `span`. */
function ifTestsAround(site: Site, span: Span): Span[] {
  const tests = [];
  for (
    ;
    site.parent && contains(span, spanOf(site.parent.node));
    site = site.parent
  ) {
    const { node } = site.parent;
    if (node.type === "IfStatement" && node.test !== site.node) {
      tests.push(spanOf(node.test));
    }
  }
  return tests;
}

function conditionsAround(name: Name, home: Scope): Source[] {
  const tests = [];
  const to = referenceAt(name).path.slice(
    1,
    useAt(wholeMember(name)) === "call" ? -1 : undefined,
  );
  for (
    let site: Site | undefined = name;
    site && contains(home, spanOf(site.node));
    site = site.parent
  ) {
    const { node } = site;
    const test = node.type === "SwitchStatement"
      ? node.discriminant
      : "test" in node && node.test;
    if (test) tests.push({ to, node: test, from: [""] });
  }
  return tests;
}

/** Whether the code asks if there is a value: itself, or through a local from `uses`. */
function isTested(site: Site, uses?: (name: string) => Site[]): boolean {
  for (; site.parent; site = site.parent) {
    const { node } = site.parent;
    switch (node.type) {
      case "IfStatement":
      case "ConditionalExpression":
        return node.test === site.node;
      case "LogicalExpression":
        if (node.left === site.node) return true;
        continue;
      case "BinaryExpression":
        if (!/^([=!]==?|in)$/.test(node.operator)) return false;
        continue;
      case "CallExpression":
        if (node.callee !== site.node) return false;
        continue;
      case "VariableDeclarator":
        return node.id.type === "Identifier" &&
          !!uses?.(node.id.name).some((use) => isTested(use));
      case "MemberExpression":
      case "ChainExpression":
      case "UnaryExpression":
        continue;
      default:
        return false;
    }
  }
  return false;
}
