// Sorts the uses of a function's receiver and parameters into what a view needs
// to know of them.
import { entryOf } from "../../_internal/objects.ts";
import { argumentsOf, Flow } from "../../_internal/syntax/flow.ts";
import { type Site, survey } from "../../_internal/syntax/scopes.ts";
import {
  type ESTree,
  type FunctionNode,
  isPrimitive,
  type Node,
  objectOf,
  propertyOf,
  staticKey,
  variableOf,
} from "../../_internal/syntax/tree.ts";
import {
  findUse,
  functionAround,
  isAssigned,
  isDropped,
  isRead,
  type Name,
  type Use,
  usesOf,
  type Value,
} from "../../_internal/syntax/uses.ts";
import { LOWERED_PRIVATE } from "../../_internal/toolchains/compilers.ts";
import { FunctionBody, SETS_RECEIVER } from "./function_body.ts";
import type { Key } from "./members.ts";
import {
  type Access,
  type Facts,
  newUsage,
  receiverFacts,
  SEARCHES,
  type Usage,
} from "./usage.ts";

const CONVERSIONS = [Symbol.toPrimitive, "toString", "valueOf"];

/**
 * With `ownsThis`, the `this` of an arrow counts as its receiver. So do the
 * outer variables in `aliases`.
 */
export function analyse(
  root: FunctionNode,
  ownsThis = root.type === "FunctionExpression",
  aliases: readonly string[] = [],
  flow = new Flow(survey(root, true)),
): Facts {
  const body = new FunctionBody(root, flow, ownsThis);
  const { receivers, privateAccesses } = body;
  const usages = new Usages(root, body);
  const evaluates = ownsThis && flow.survey.hasEval;
  const sites = [
    ...receivers.values(),
    ...aliases.flatMap((name) => flow.readsOf(name)),
  ];
  const self = sites.length > 0 || evaluates ? usages.of(sites) : undefined;
  const { variables } = flow.survey.functions.get(root)!.scope;
  const usesArguments =
    flow.readsOf(variables.get("arguments") ?? "arguments").length > 0;
  const params = root.params.map((param) =>
    param.type === "Identifier" && !usesArguments
      ? usages.ofVariable(variables.get(param.name)!)
      : undefined
  );
  usages.fill();

  if (self && evaluates) self.escapes = true;
  // What escapes may come back, as in `[this, that].map((x) => x.#y)`.
  const leaves = self?.escapes || self?.handoffs.length;
  const mayComeBack = ({ node: { object } }: Site<ESTree.MemberExpression>) =>
    object.type === "ThisExpression" || flow.isLocal(object);
  if (leaves && privateAccesses.some(mayComeBack)) self!.isBranded = true;

  return {
    ...receiverFacts(self),
    params,
    isAsync: root.async,
    isGenerator: root.generator,
    mentionsPrivate: privateAccesses.length > 0,
    assignsPrivate: privateAccesses.some(isAssigned),
    usesOthersPrivate: privateAccesses.some(({ node: { object } }) =>
      flow.isLocal(object) ||
      (object.type === "MemberExpression" &&
        propertyOf(object) !== "constructor")
    ),
  };
}

/** Makes the {@link Usage} of each value that one function comes upon. */
class Usages {
  readonly #root: FunctionNode;
  readonly #body: FunctionBody;
  readonly #variables = new Map<Name, Usage>();
  readonly #pending: [Value, Usage][] = [];

  constructor(root: FunctionNode, body: FunctionBody) {
    this.#root = root;
    this.#body = body;
  }

  /** The joint usage of `values`. It is empty until {@link fill} has run. */
  of(values: readonly Value[]): Usage {
    const usage = newUsage();
    for (const value of values) this.#pending.push([value, usage]);
    return usage;
  }

  ofVariable(name: Name): Usage {
    const reads = this.#body.flow.readsOf(name);
    return entryOf(this.#variables, name, () => this.of(reads));
  }

  fill(): void {
    for (let next; (next = this.#pending.pop());) {
      const [value, usage] = next;
      for (const use of usesOf(value)) {
        if (this.#body.meetsPrivate(value, use)) usage.meetsPrivate = true;
        this.#add(value, use, usage);
      }
    }
  }

  #add(value: Value, use: Use, usage: Usage): void {
    switch (use.kind) {
      case "pass":
      case "await":
        return void this.#pending.push([use.result, usage]);
      case "member":
        return this.#addMember(value, use, usage);
      case "has":
        if (use.property.type === "PrivateIdentifier") usage.isBranded = true;
        else if (use.key === undefined) break;
        else usage.accesses.push({ via: "public", key: use.key, reads: true });
        return;
      case "argument":
        if (use.result.node.type !== "CallExpression") break;
        return this.#addArgument(use.result, use.position, usage);
      case "variable":
        if (typeof use.name === "string") break;
        return void usage.aliases.push(this.ofVariable(use.name));
      case "store":
        if (this.#addChannels(use.target.node.object, usage)) return;
        break;
      case "element":
        if (this.#addChannels(use.result.node, usage)) return;
        break;
      case "iterate":
        if (use.isAsync) addCalls(usage, [Symbol.asyncIterator]);
        return addCalls(usage, [Symbol.iterator]);
      case "key":
      case "convert":
        return addCalls(usage, CONVERSIONS);
      case "hasInstance":
        return addCalls(usage, [Symbol.hasInstance]);
      case "compare":
        if (!isPrimitive(use.other)) usage.isCompared = true;
        return;
      case "return":
        if (use.from.node !== this.#root || this.#root.generator) break;
        usage.returned = true;
        return;
      case "enumerate":
      case "escape":
        break;
      // Calling a function does not show it its own view.
      case "call":
      case "new":
      case "branch":
      case "delete":
      case "drop":
      case "test":
      case "write":
        return;
    }
    usage.escapes = true;
  }

  /** Notes the channels that get `message`, and tells whether any does. */
  #addChannels(message: Node, usage: Usage): boolean {
    const paths = this.#body.channelsOf(message);
    if (paths.length > 0) (usage.channels ??= []).push(...paths);
    return paths.length > 0;
  }

  #addMember(
    { node }: Value,
    { key, property, result }: Use & { kind: "member" },
    usage: Usage,
  ): void {
    const via = viaOf(node, property);
    if (via === "private") usage.isBranded = true;
    // The `then` of an async method's result hands its `this` to a callback.
    const isAwaited = key === "then" && !this.#body.receivers.has(node);
    if (key === undefined || isAwaited) usage.escapes = true;
    if (key === undefined) return;

    const reads = isRead(result);
    const call = findUse(result, "call")?.result;
    usage.accesses.push({
      via,
      key,
      reads,
      writes: isAssigned(result),
      isDeferred: functionAround(result.parent!).node !== this.#root,
      calls: call !== undefined,
      notifies: call && argumentsOf(call).length > 0 && isDropped(call),
      result: reads ? this.of([call ?? result]) : undefined,
    });
  }

  #addArgument(call: Site, position: number, usage: Usage): void {
    const { callee, arguments: args } = call.node as ESTree.CallExpression;
    const name = propertyOf(callee);
    const helper = name ?? variableOf(callee) ?? "";
    const isOuter = (arg: Node) => this.#body.flow.isFree(arg);
    if (position < 2 && args.slice(0, 2).some(isOuter)) {
      usage.mayBeLookedUp = true;
    }
    if (position === 0 && SEARCHES.includes(name!)) usage.isCompared = true;
    if (LOWERED_PRIVATE.test(helper)) {
      usage.isLookedUp = true;
      // A further name is that of a private accessor, which is out of sight.
      const usual = helper.toLowerCase().includes("set") ? 3 : 2;
      if (args.length > usual && variableOf(args.at(-1)!)) usage.escapes = true;
    } else if (name === undefined) {
      usage.escapes = true;
    } else if (position === 0 && SETS_RECEIVER.includes(name)) {
      this.#addExplicitCall(objectOf(callee), call, usage);
    } else if (args.some(({ type }) => type === "SpreadElement")) {
      usage.escapes = true;
    } else {
      const owner = this.#body.pathOf(objectOf(callee));
      usage.handoffs.push({ owner, name, position, result: this.of([call]) });
    }
  }

  /** `this.m.call(this)`, `super.m.apply(this)`, `P.prototype.m.call(this)`. */
  #addExplicitCall(method: Node, call: Site, usage: Usage): void {
    if (method.type === "MemberExpression") {
      const { object, property, computed } = method;
      const key = staticKey(property, Boolean(computed));
      const parent = propertyOf(object) === "prototype"
        ? variableOf(objectOf(object))
        : undefined;
      if (key !== undefined && (parent || this.#body.receivers.has(object))) {
        const via = parent ? "super" : viaOf(object, property);
        const result = this.of([call]);
        usage.accesses.push(
          { via, parent, key, reads: true, calls: true, result },
        );
        return;
      }
    }
    usage.escapes = true;
  }
}

function viaOf(object: Node, property: Node): Access["via"] {
  if (property.type === "PrivateIdentifier") return "private";
  return object.type === "Super" ? "super" : "public";
}

function addCalls(usage: Usage, keys: readonly Key[]): void {
  for (const key of keys) {
    usage.accesses.push({ via: "public", key, reads: true, calls: true });
  }
}
