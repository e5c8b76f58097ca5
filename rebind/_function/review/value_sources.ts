// Lists the expressions in a script that give each variable its value.
import {
  type Script,
  scriptTreeOf,
} from "../../../_internal/inspector/script.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { Recent } from "../../../_internal/recent.ts";
import { conditionsAround } from "../../../_internal/syntax/dependence.ts";
import { argumentsOf } from "../../../_internal/syntax/flow.ts";
import { guardsOf } from "../../../_internal/syntax/guards.ts";
import { referenceAt, useAt } from "../../../_internal/syntax/references.ts";
import {
  resolve,
  type Scope,
  scopesAt,
  type Site,
  type Survey,
  type Variable,
} from "../../../_internal/syntax/scopes.ts";
import {
  contains,
  type ESTree,
  forEachChild,
  type FunctionNode,
  isFunction,
  keyText,
  type Node,
  nodesIn,
  propertyOf,
  type Span,
  spanOf,
  staticKey,
  variableOf,
} from "../../../_internal/syntax/tree.ts";
import {
  findUse,
  isAssigned,
  type Name,
  nameAt,
  usesOf,
} from "../../../_internal/syntax/uses.ts";

/** An expression that a variable, or one of its members, gets a value from. */
export interface Source {
  /** The members that lead from the variable to what is given the value. */
  readonly to: readonly string[];
  readonly node: Node;
  /** The members of the expression that are taken; none if it is used in another way. */
  readonly from: readonly string[] | undefined;
  /**
   * When an assignment runs: at load, in a function that is called at load, or in
   * one that asks whether it has run before. One that is only `"guarded"` depends on
   * what the function has stored in some other way. A declaration has no time.
   */
  readonly when?: "load" | "set-up" | "first use" | "guarded";
}

type NameSite = Site<ESTree.Identifier>;

/** The methods that put their arguments into a collection. */
const STORING = ["set", "add", "push", "unshift"];

/** The uses through which a test can ask whether there is a value. `n < max` does not ask. */
const ASKING = ["member", "call", "has", "compare", "test", "pass"];

/** In characters of source. Each entry keeps its syntax tree. */
const CACHE_CAPACITY = 400_000;
const ENTRY_WEIGHT = 500;

const known = new Recent<Sources>(CACHE_CAPACITY);

export function sourcesOf(script: Script): Sources {
  return known.get(
    script.info.scriptId,
    () => {
      const { program, survey } = scriptTreeOf(script);
      return new Sources(program, survey);
    },
    () => script.source.length + ENTRY_WEIGHT,
  );
}

export class Sources {
  readonly top: Scope;
  readonly #sites = new Map<Node, NameSite>();
  readonly #uses = new Map<string, NameSite[]>();
  readonly #methods = new Map<string, { holder: Node; fn: Node }[]>();
  readonly #declarations = new Map<string, [Node, Source][]>();
  readonly #names: readonly NameSite[];
  readonly #sources = new Map<Name, Source[]>();

  constructor(root: Node, { top, names }: Survey) {
    this.#names = names;
    this.top = top;
    for (const site of names) {
      this.#sites.set(site.node, site);
      entryOf(this.#uses, site.node.name, () => []).push(site);
    }
    for (const node of nodesIn(root)) {
      this.#noteMethods(node, root);
      if (node.type === "VariableDeclarator" && node.init) {
        this.#declare(node.id, node.init, []);
        if (isFunction(node.init)) this.#declareParameters(node.id, node.init);
      } else if (node.type === "ExportDefaultDeclaration") {
        const source = { to: [], node: node.declaration, from: [] };
        this.#declarations.set("*default*", [[node, source]]);
      } else if (isDeclaration(node)) {
        const { id } = node;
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

  /** This tree's own object for a scope of the script. */
  sameScope({ parent, start, kind }: Scope): Scope {
    if (!parent) return this.top;
    const scopes = scopesAt(this.top, start);
    return scopes.find((s) => s.start === start && s.kind === kind) ??
      scopes.at(-1)!;
  }

  /** The uses of what `name` means in `scope`. */
  sitesOf(scope: Scope, name: string): NameSite[] {
    const variable = resolve(scope, name);
    return (this.#uses.get(name) ?? [])
      .filter((site) => resolve(site.scope, name) === variable);
  }

  /** The uses of variables within `span`. */
  namesIn({ start, end }: Span): NameSite[] {
    const firstFrom = (offset: number) => {
      let low = 0, high = this.#names.length;
      while (low < high) {
        const middle = (low + high) >> 1;
        if (this.#names[middle].node.start! < offset) low = middle + 1;
        else high = middle;
      }
      return low;
    };
    return this.#names.slice(firstFrom(start), firstFrom(end));
  }

  /** The sources of what `name` means in `scope`. It need not be declared. */
  of(scope: Scope, name: string): Source[] {
    const variable = resolve(scope, name);
    return entryOf(
      this.#sources,
      variable ?? name,
      () => this.#find(variable, name),
    );
  }

  #find(variable: Variable | undefined, name: string): Source[] {
    const home = variable?.scope ?? this.top;
    const sources = (this.#declarations.get(name) ?? [])
      .filter(([id, { node }]) => {
        if (!contains(home, spanOf(id))) return false;
        // A declaration's name belongs to the scope that it stands in, not to its own.
        const isOwn = ({ start, kind }: Scope) =>
          start === node.start && (kind === "function" || kind === "class");
        const scopes = scopesAt(this.top, id.start!);
        const at = scopes.findLast((s) => !isDeclaration(node) || !isOwn(s));
        return resolve(at, name) === variable;
      }).map(([, source]) => source);
    for (const site of this.sitesOf(home, name)) {
      const stored = storedBy(site);
      if (stored.length === 0) continue;
      const when = this.#timeOf(site, home);
      if (!when) continue;
      const tests = when === "load" ? conditionsOf(site) : [];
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
  #timeOf(store: NameSite, home: Scope): Source["when"] {
    const isOutermost = (fn: Site | undefined) =>
      !fn || (home !== this.top && contains(spanOf(fn.node), home));
    const fn = callerOf(store);
    if (isOutermost(fn)) return "load";
    if (this.#asksIfStored(store, fn!)) return "first use";
    if (this.#callsOf(fn!).map(callerOf).some(isOutermost)) return "set-up";
    return this.#isGuarded(store, fn!) ? "guarded" : undefined;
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
  #callsOf({ node, parent }: Site): NameSite[] {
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

  /** Whether `fn` asks if the variable has a value, or tests a flag that it sets. */
  #asksIfStored(store: NameSite, fn: Site): boolean {
    const sites = this.namesIn(spanOf(fn.node));
    const others = (site: NameSite) =>
      sites.filter((other) => nameAt(other) === nameAt(site));
    const isAsked = (site: Site): boolean =>
      usesOf(site).some((use) => {
        if (use.kind === "variable") {
          return sites.some((next) =>
            nameAt(next) === use.name && next.node.start! > site.node.end! &&
            isAsked(next)
          );
        }
        // A loop or a `switch` goes by the value, and does not ask if there is one.
        if (use.kind === "branch") {
          return !!use.result || site.parent!.node.type === "IfStatement";
        }
        return ASKING.includes(use.kind) && "result" in use &&
          isAsked(use.result!);
      });
    return [store, ...sites.filter(setsFlag)].flatMap(others).some(isAsked);
  }

  /** Whether `store` is guarded by its own variable, or by another that `fn` assigns. */
  #isGuarded(store: NameSite, fn: Site): boolean {
    const body = spanOf(fn.node);
    const isLocal = (name: Name) =>
      typeof name !== "string" && contains(body, name.scope);
    const sites = this.namesIn(body);
    const changed = new Set(
      sites.filter((site) => site === store || isAssigned(wholeMember(site)))
        .map(nameAt),
    );
    const guards = guardsOf(wholeMember(store).parent!).map(spanOf);
    const tested = new Set(
      guards.flatMap((span) => this.namesIn(span)).map(nameAt),
    );
    for (const name of tested) {
      if (!isLocal(name)) {
        if (changed.has(name)) return true;
      } else if (typeof name !== "string" && name.init) {
        for (const site of this.namesIn(name.init)) tested.add(nameAt(site));
      }
    }
    return false;
  }
}

function isDeclaration(
  node: Node,
): node is ESTree.FunctionDeclaration | ESTree.ClassDeclaration {
  return node.type === "FunctionDeclaration" ||
    node.type === "ClassDeclaration";
}

/** The outermost member expression that starts with `site`. */
function wholeMember(site: Site): Site {
  for (let use; (use = findUse(site, "member")) && !use.result.isTarget;) {
    site = use.result;
  }
  return site;
}

/** Whether `name` is set to a constant or counted down, as in `done = true` and `make = null`. */
function setsFlag(name: NameSite): boolean {
  const write = findUse(wholeMember(name), "write");
  return write !== undefined &&
    (!write.value || write.value.type === "Literal" ||
      variableOf(write.value) === "undefined");
}

/** What the code around `name` stores in it. Counting and summing are not storing. */
function storedBy(name: NameSite): Source[] {
  const site = wholeMember(name);
  const [use, second] = usesOf(site);
  if (use.kind !== "write" && use.kind !== "call" && use.kind !== "argument") {
    return [];
  }
  const { path: [, ...to], use: ofPath } = referenceAt(name);
  if (use.kind === "write") {
    if (!use.value || second?.kind === "convert") return [];
    return [{ to, node: use.value, from: ofPath === "write" ? [] : undefined }];
  }
  const values = argumentsOf(use.result), call = use.result.node;
  if (use.kind === "call") {
    return STORING.includes(to.at(-1)!)
      ? values.map((node) => ({ to: to.slice(0, -1), node, from: undefined }))
      : [];
  }
  const isTarget = use.position === 0 && "callee" in call &&
    propertyOf(call.callee) === "assign";
  return isTarget
    ? values.slice(1).map((node) => ({ to, node, from: [] }))
    : [];
}

/** The function that `site` is in, leaving out those that are called on the spot. */
function callerOf(site: Site | undefined): Site | undefined {
  for (site = site?.parent; site; site = site.parent) {
    if (isFunction(site.node) && !findUse(site, "call")) return site;
  }
}

/** The tests that decide whether a store at load runs. They go into its value too. */
function conditionsOf(name: NameSite): Source[] {
  const isCall = findUse(wholeMember(name), "call") !== undefined;
  const to = referenceAt(name).path.slice(1, isCall ? -1 : undefined);
  return conditionsAround(name).map((node) => ({ to, node, from: COMPARED }));
}

/** As a member, it says that a value is only compared, and not looked into. */
export const COMPARED: readonly string[] = [""];
