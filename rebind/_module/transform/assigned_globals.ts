// Follows the global object through a module, to find the globals that it assigns.
import { useAt } from "../../../_internal/syntax/references.ts";
import {
  resolve,
  type Site,
  type Survey,
  type Variable,
} from "../../../_internal/syntax/scopes.ts";
import {
  isFunction,
  keyText,
  type Node,
  propertyOf,
  variableOf,
} from "../../../_internal/syntax/tree.ts";

/** The names that the global object may go by. */
export const GLOBAL_OBJECT: readonly string[] = [
  "globalThis",
  "global",
  "self",
  "window",
];

export interface AssignedGlobals {
  /** For each, whether the module may give it its first value, and not only set it on request. */
  readonly globals: ReadonlyMap<string, boolean>;
  /** The top-level variables that hold the global object. */
  readonly aliases: readonly string[];
}

/** `free` are the uses of the names that the module does not declare. */
export function assignedGlobalsOf(
  { names, top }: Survey,
  free: readonly Site[],
  text: string,
): AssignedGlobals {
  const globals = new Map<string, boolean>();
  const assign = (at: Site, name: string | undefined) => {
    if (name !== undefined) {
      globals.set(name, globals.get(name) || mayCreate(at, text));
    }
  };
  /** A key that is spelled out, or is a constant that is. */
  const keyAt = ({ scope }: Site, key: Node | undefined, computed: boolean) => {
    const init = computed && key?.type === "Identifier"
      ? resolve(scope, key.name)?.init
      : undefined;
    return init?.type === "Literal"
      ? text.slice(init.start + 1, init.end - 1)
      : key && keyText(key, computed);
  };
  for (const site of free) {
    if (useAt(site) === "write") assign(site, variableOf(site.node));
  }
  const holders = new Set(
    free.filter(({ node }) => GLOBAL_OBJECT.includes(variableOf(node)!)),
  );
  const followed = new Set<Variable>();
  /** `as` gives the expression that has the global object, from a use of the variable. */
  const follow = (
    at: Site,
    id: Node | null | undefined,
    as = (use: Site): Site | undefined => use,
  ) => {
    const variable = id?.type === "Identifier" && resolve(at.scope, id.name);
    if (!variable || followed.has(variable)) return;
    followed.add(variable);
    for (const use of names) {
      const holder = use.node.name === variable.name &&
        resolve(use.scope, variable.name) === variable && as(use);
      if (holder) holders.add(holder);
    }
  };

  for (const { node, parent: outer } of holders) {
    const parent = outer!.node;
    switch (parent.type) {
      case "MemberExpression":
        if (parent.object === node && useAt(outer!) === "write") {
          assign(
            outer!,
            keyAt(outer!, parent.property, parent.computed === true),
          );
        }
        break;
      case "VariableDeclarator":
        follow(outer!, parent.id);
        break;
      case "AssignmentExpression":
        if (parent.right === node) follow(outer!, parent.left);
        holders.add(outer!);
        break;
      case "ConditionalExpression":
      case "LogicalExpression":
      case "SequenceExpression":
        holders.add(outer!);
        break;
      case "ReturnStatement":
      case "ArrowFunctionExpression": {
        let fn = outer!;
        while (fn.parent && !isFunction(fn.node)) fn = fn.parent;
        const around = fn.parent?.node;
        const called = (use: Site) =>
          useAt(use) === "call" ? use.parent : undefined;
        const own = "id" in fn.node ? fn.node.id : undefined;
        if (called(fn)) holders.add(fn.parent!);
        else {follow(
            fn,
            around?.type === "VariableDeclarator" ? around.id : own,
            called,
          );}
        break;
      }
      case "CallExpression": {
        const { callee, arguments: args } = parent;
        const index = args.indexOf(node as never);
        const [, second] = args;
        if (isFunction(callee)) {
          // A wrapper such as UMD's takes it as a parameter.
          const name = callee.params[index] && variableOf(callee.params[index]);
          const use = names.find((site) =>
            site.node.name === name &&
            resolve(site.scope, name)?.scope.start === callee.start
          );
          if (use) follow(use, use.node);
        } else if (
          index === 0 &&
          /^(assign|definePropert(y|ies)|set)$/.test(propertyOf(callee) ?? "")
        ) {
          assign(outer!, keyAt(outer!, second, true));
          for (
            const part of second?.type === "ObjectExpression"
              ? second.properties
              : []
          ) {
            if (part.type === "Property") {
              assign(outer!, keyText(part.key, part.computed));
            }
          }
        }
      }
    }
  }
  const aliases = [...followed].filter(({ scope }) => scope === top).map((
    { name },
  ) => name);
  return { globals, aliases };
}

/** It does unless it is in a function that tests nothing first, as a setter is. */
function mayCreate(site: Site, text: string): boolean {
  if (!site.repeats) return true;
  while (site.parent && !isFunction(site.node)) site = site.parent;
  return /\?|\|\||&&|\bif\b/.test(text.slice(site.node.start, site.node.end));
}
