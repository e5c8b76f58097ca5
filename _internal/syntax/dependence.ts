// Tells what the values in a tree are made from. It errs toward yes: a call's
// result comes from its callee and every argument, and a function from every
// name inside it.
import { entryOf } from "../objects.ts";
import { argumentsOf, type Flow } from "./flow.ts";
import type { Site } from "./scopes.ts";
import { type ESTree, isFunction, type Node } from "./tree.ts";
import {
  functionAround,
  isAssigned,
  type Name,
  nameAt,
  type Use,
  usesOf,
  type Value,
} from "./uses.ts";

/** An expression, a target, a variable, or a change to an object. */
type Vertex = Node | Value | Name | symbol;

export class Dependence {
  readonly #flow: Flow;
  readonly #outputs = new Map<Vertex, Vertex[]>();
  #inputs: Map<Vertex, Vertex[]> | undefined;
  readonly #pending = new Set<Value>();
  /** The names, `this` and the like, from which every value starts. */
  readonly #leaves = new Map<Vertex, Site>();
  readonly #changes = new Map<Node, symbol>();
  /** The function that each variable is declared as. */
  readonly #functions = new Map<Name | undefined, Node>();

  constructor(flow: Flow) {
    this.#flow = flow;
    const { names, specials, functions } = flow.survey;
    for (const [node, { site }] of functions) {
      for (const use of usesOf(site)) {
        if (use.kind === "variable") this.#functions.set(use.name, node);
      }
    }
    for (const site of [...names, ...specials]) {
      this.#leaves.set(site.node, site);
      this.#pending.add(site);
    }
    for (const site of names) this.#linkName(site);
    this.#linkContents();
    for (const value of this.#pending) this.#linkUses(value);
  }

  /** The expressions whose value may be made from one of `sources`, and those too. */
  madeFrom(sources: Iterable<Node | Name>): { has(node: Node): boolean } {
    return closure(sources, this.#outputs);
  }

  /**
   * Each name, `this` and `import.meta` that the value of one of `nodes` may be
   * made from. The local variables on the way are among them.
   */
  sourcesOf(nodes: Iterable<Node | Name>): Site[] {
    return [...closure(nodes, this.#inputs ??= reversed(this.#outputs))]
      .flatMap((vertex) => this.#leaves.get(vertex) ?? []);
  }

  #link(from: Vertex, to: Vertex): void {
    const known = this.#outputs.get(from);
    if (known) known.push(to);
    else this.#outputs.set(from, [to]);
  }

  #linkValue(from: Vertex, to: Value): void {
    this.#link(from, vertexOf(to));
    this.#pending.add(to);
  }

  #linkName(site: Site<ESTree.Identifier>): void {
    const name = nameAt(site);
    this.#link(name, site.node);
    if (isAssigned(site)) this.#linkConditions(site, name);
  }

  #linkConditions(change: Site, name: Name): void {
    for (const test of conditionsAround(change)) this.#link(test, name);
  }

  #linkUses(value: Value): void {
    const from = vertexOf(value);
    const isHeld = this.#leaves.has(from) || isFunction(value.node);
    if (isHeld && value.parent) {
      this.#linkValue(from, functionAround(value.parent));
    }
    for (const use of usesOf(value)) {
      if ("result" in use && use.result) this.#linkValue(from, use.result);
      if (use.kind === "variable") this.#link(from, use.name);
      else if (use.kind === "store") {
        this.#link(from, this.#changeAt(use.target.node));
      } else if (use.kind === "call" || use.kind === "argument") {
        this.#linkCall(from, use);
      }
    }
  }

  /** The vertex for all that is assigned to `member`. */
  #changeAt(member: Node): Vertex {
    return entryOf(this.#changes, member, () => Symbol());
  }

  /**
   * What is put into an object is part of the value of each local variable that
   * may hold it. A free one is left out, or `Math.max(x)` would change `Math`.
   */
  #linkContents(): void {
    const flow = this.#flow;
    for (const site of flow.survey.names) {
      const name = nameAt(site);
      if (typeof name === "string") continue;
      for (const { steps, keys, value, use } of flow.pathsFrom(site)) {
        const isChange = use.kind === "write" || use.kind === "delete" ||
          use.kind === "call";
        if (steps.length === 0 || !isChange) continue;
        const inputs = use.kind === "call"
          ? argumentsOf(use.result)
          : [this.#changeAt(value.node)];
        for (const input of [...keys, ...inputs]) this.#link(input, name);
        if (inputs.length > 0) this.#linkConditions(value, name);
      }
    }
  }

  #linkCall(from: Vertex, use: Use & { kind: "call" | "argument" }): void {
    const flow = this.#flow;
    // In `items.map((item) => …)`, the callback gets what the call has.
    const parameters = argumentsOf(use.result)
      .flatMap((node) => node === from ? [] : flow.parametersOf(node));
    const call = use.result.node;
    if (use.kind === "argument" && "callee" in call) {
      const callee: Node = call.callee;
      const declared = flow.parametersOf(
        this.#functions.get(flow.nameOf(callee)) ?? callee,
      );
      const isInPlace = [...call.arguments, ...declared.map(({ node }) => node)]
        .every(({ type }) =>
          type !== "SpreadElement" && type !== "RestElement"
        );
      parameters.push(
        ...declared.filter((_, i) => !isInPlace || i === use.position),
      );
    }
    for (const parameter of parameters) this.#linkValue(from, parameter);
  }
}

/** The tests that decide whether `site` runs, within its function. */
export function conditionsAround(site: Site): Node[] {
  const tests: Node[] = [];
  for (; site.parent && !isFunction(site.parent.node); site = site.parent) {
    const { node } = site.parent;
    const test = node.type === "SwitchStatement"
      ? node.discriminant
      : node.type === "LogicalExpression"
      ? node.left
      : "test" in node && node.test;
    if (test && test !== site.node) tests.push(test);
  }
  return tests;
}

/** A target has the node of an expression, as `x` has in `x += 1`, but is another value. */
function vertexOf(value: Value): Vertex {
  return value.isTarget ? value : value.node;
}

function reversed(edges: Map<Vertex, Vertex[]>): Map<Vertex, Vertex[]> {
  const back = new Map<Vertex, Vertex[]>();
  for (const [from, all] of edges) {
    for (const to of all) entryOf(back, to, () => []).push(from);
  }
  return back;
}

function closure(
  starts: Iterable<Vertex>,
  edges: ReadonlyMap<Vertex, readonly Vertex[]>,
): Set<Vertex> {
  const reached = new Set(starts);
  for (const vertex of reached) {
    for (const next of edges.get(vertex) ?? []) reached.add(next);
  }
  return reached;
}
