// Finds what a function takes from the code around it besides variables: `this`,
// `super`, `import.meta`, module resolution and private names.
import type { ParsedFunction } from "../syntax/parse.ts";
import { type Action, startsNew, useAt } from "../syntax/references.ts";
import { resolve, type Site, type Survey } from "../syntax/scopes.ts";
import {
  type ESTree,
  keyText,
  literalText,
  type Node,
  type Span,
  spanOf,
} from "../syntax/tree.ts";
import { isIdleThis } from "../toolchains/compilers.ts";

/** A use of something that belongs to the code around the function. */
export type Borrowing =
  | Span & { readonly what: "this" | "super" | "new.target" }
  | Span & { readonly what: "import.meta"; readonly member?: string }
  | Span & {
    readonly what: "import()";
    readonly specifier?: string;
    /** Whether it is `import.source()` or `import.defer()`. */
    readonly hasPhase: boolean;
  }
  | PrivateUse;

/** `object.#name`, or `#name in object`, where no class in the source declares it. */
export interface PrivateUse extends Span {
  readonly what: "private";
  readonly name: string;
  readonly object: Span;
  readonly use: Action | "in";
  /** Whether `?.` stands directly before the name, or earlier in its chain. */
  readonly optional: "here" | "earlier" | undefined;
  readonly inNew: boolean;
}

export function borrowingAt(
  site: Site,
  parsed: ParsedFunction,
  found: Survey,
): Borrowing | undefined {
  const { node, owner } = site;
  const parent = site.parent!.node;
  const span = spanOf(node);
  switch (node.type) {
    case "ThisExpression":
      return owner || isIdleThis(parent, found)
        ? undefined
        : { what: "this", ...span };
    case "Super":
      return !owner || owner === parsed.node
        ? { what: "super", ...span }
        : undefined;
    case "MetaProperty": {
      if (node.meta.name === "new") {
        return owner ? undefined : { what: "new.target", ...span };
      }
      const member = parent.type === "MemberExpression"
        ? keyText(parent.property, parent.computed === true)
        : undefined;
      return { what: "import.meta", member, ...span };
    }
    case "ImportExpression":
      return {
        what: "import()",
        specifier: literalText(node.source),
        hasPhase: Boolean(node.phase),
        ...span,
      };
    case "PrivateIdentifier":
      return resolve(site.scope, `#${node.name}`)
        ? undefined
        : privateUse(`#${node.name}`, site.parent!);
  }
}

function privateUse(name: string, site: Site): PrivateUse {
  const node = site.node as ESTree.MemberExpression | ESTree.BinaryExpression;
  const isMember = node.type === "MemberExpression";
  return {
    what: "private",
    name,
    ...spanOf(node),
    object: spanOf(isMember ? node.object : node.right),
    use: isMember ? useAt(site) : "in",
    optional: isMember ? optionalityOf(node) : undefined,
    inNew: startsNew(site),
  };
}

function optionalityOf(
  member: ESTree.MemberExpression,
): PrivateUse["optional"] {
  let link: Node = member;
  while (link.type === "MemberExpression" || link.type === "CallExpression") {
    if (link.optional) return link === member ? "here" : "earlier";
    link = link.type === "MemberExpression" ? link.object : link.callee;
  }
}
