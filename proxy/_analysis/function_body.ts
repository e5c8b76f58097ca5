// What a function's receiver may meet in its body: `#private` state, and the
// channels that it sends messages on.
import { argumentsOf, type Flow } from "../../_internal/syntax/flow.ts";
import type { Site } from "../../_internal/syntax/scopes.ts";
import {
  type ESTree,
  isThis,
  type Node,
  objectOf,
  propertyOf,
  variableOf,
} from "../../_internal/syntax/tree.ts";
import {
  findUse,
  type Use,
  usesOf,
  type Value,
} from "../../_internal/syntax/uses.ts";

/** The methods whose first argument is the `this` of a function. */
export const SETS_RECEIVER: readonly string[] = ["call", "apply", "bind"];

/** The methods whose second argument is the `this` of a callback. */
const TAKES_THIS_ARG = [
  "every",
  "filter",
  "find",
  "findIndex",
  "findLast",
  "findLastIndex",
  "flatMap",
  "forEach",
  "map",
  "some",
];

/** The uses whose result may be an object that the value is, holds or gives. */
const KEEPS_OBJECTS: readonly Use["kind"][] = [
  "argument",
  "await",
  "call",
  "element",
  "iterate",
  "member",
  "new",
  "pass",
  "variable",
];

/** The uses of a flag: it decides a branch, or is kept in a variable for that. */
const TESTS: readonly Use["kind"][] = ["branch", "pass", "test", "variable"];

export class FunctionBody {
  readonly flow: Flow;
  /** Each `this` and `super` that means the function's own receiver. */
  readonly receivers: ReadonlyMap<Node, Site>;
  /** Each `x.#y`, whatever `x` is. */
  readonly privateAccesses: readonly Site<ESTree.MemberExpression>[];
  #privateValues: ReadonlySet<Node> | undefined;
  #publications: { channel: Node; message: Node }[] | undefined;

  constructor(root: Node, flow: Flow, ownsThis: boolean) {
    this.flow = flow;
    const { specials, members } = this.flow.survey;
    const receivers = specials.filter(({ node, owner = root }) =>
      ownsThis && owner === root && isThis(node)
    );
    this.receivers = new Map(receivers.map((site) => [site.node, site]));
    this.privateAccesses = members.filter(isPrivateAccess);
  }

  /** The names in `a.b.#c`, if it starts at the receiver or at a free name. */
  pathOf(node: Node): string[] | undefined {
    const { root, names } = splitPath(node);
    const isKnown = this.receivers.has(root) || this.flow.isFree(root);
    return isKnown ? names : undefined;
  }

  /**
   * Whether `use` compares `value` with private state, stores it there or passes
   * it there.
   */
  meetsPrivate(value: Value, use: Use): boolean {
    if (this.privateAccesses.length === 0) return false;
    const values = this.#privateValues ??= this.#findPrivateValues();
    if (use.kind === "compare") return values.has(use.other);
    if (use.kind === "store") return values.has(use.target.node);
    if (use.kind !== "argument" || use.result.node.type !== "CallExpression") {
      return false;
    }
    const { callee, arguments: args } = use.result.node;
    const takers = [SETS_RECEIVER, TAKES_THIS_ARG][use.position];
    if (takers?.includes(propertyOf(callee)!)) return false;
    // `remove(this.#list, this)` counts; the caller's own callback does not.
    const isHelper = (this.pathOf(callee)?.[0] ?? "this") !== "this";
    return values.has(callee) ||
      (isHelper && args.some((arg) => arg !== value.node && values.has(arg)));
  }

  /** The path of each channel that `message` is sent on, if that has a path. */
  channelsOf(message: Node): (string[] | undefined)[] {
    const meaning = (node: Node) => this.flow.nameOf(node) ?? node;
    return (this.#publications ??= this.#findPublications())
      .filter((sent) => meaning(sent.message) === meaning(message))
      .map(({ channel }) => this.pathOf(channel));
  }

  /** The expressions whose value may be private state, or come out of it. */
  #findPrivateValues(): ReadonlySet<Node> {
    const { flow } = this;
    return flow.reach(this.privateAccesses, (use) => [
      ...KEEPS_OBJECTS.includes(use.kind) ? flow.resultsOf(use) : [],
      // As in `this.#items.some((item) => item === this)`.
      ...use.kind === "call"
        ? argumentsOf(use.result).flatMap((node) => flow.parametersOf(node))
        : [],
    ]);
  }

  /**
   * Each call `channel.tell(message)` on an object whose state the function also
   * tests, as it would to learn whether anyone listens.
   */
  #findPublications(): { channel: Node; message: Node }[] {
    const { members } = this.flow.survey;
    const tested = new Set(
      members
        .filter((site) => usesOf(site).some(({ kind }) => TESTS.includes(kind)))
        .map(({ node }) => dottedName(node.object)),
    );
    return members.flatMap((site) => {
      const channel = site.node.object;
      const call = findUse(site, "call")?.result;
      const [message] = call ? argumentsOf(call) : [];
      const spelling = message && dottedName(channel);
      return spelling && spelling !== "this" && tested.has(spelling)
        ? { channel, message }
        : [];
    });
  }
}

export function isPrivateAccess(
  { node }: Site<ESTree.MemberExpression>,
): boolean {
  return node.property.type === "PrivateIdentifier";
}

/** `a.b.#c` as the node `a`, and its three names if `a` is `this` or a variable. */
function splitPath(node: Node): { root: Node; names?: string[] } {
  const keys: string[] = [];
  for (let key; (key = propertyOf(node)); node = objectOf(node)) {
    keys.unshift(key);
  }
  const name = node.type === "ThisExpression" ? "this" : variableOf(node);
  return { root: node, names: name ? [name, ...keys] : undefined };
}

function dottedName(node: Node): string | undefined {
  return splitPath(node).names?.join(".");
}
