// Finds in a tree the modules that its code asks for while it runs.
import {
  resolve,
  type Site,
  type Survey,
} from "../../../_internal/syntax/scopes.ts";
import {
  type ESTree,
  keyText,
  literalText,
  type Node,
  type Span,
  spanOf,
} from "../../../_internal/syntax/tree.ts";
import { VITE } from "../../../_internal/toolchains/vitest_runner.ts";
import type { Request } from "../load/loader.ts";

export interface Requests {
  /** The calls of `import()` and `require()` that spell their specifier. */
  readonly called: readonly (Request & Span)[];
  /** Whether it may also load modules that its source does not name. */
  readonly isOpen: boolean;
}

export function requestsOf(found: Survey, text: string): Requests {
  const called: (Request & Span)[] = [];
  let isOpen = false;
  const add = (
    kind: Request["kind"],
    call: Node,
    [first, options]: (Node | null | undefined)[],
  ) => {
    const specifier = literalText(first ?? undefined);
    if (specifier === undefined) isOpen = true;
    else {
      const attributes = optionsOf(options);
      called.push({ specifier, kind, attributes, ...spanOf(call) });
    }
  };

  for (const { node } of found.specials) {
    if (node.type !== "ImportExpression") continue;
    if (node.phase) throw new RangeError(`it uses import.${node.phase}()`);
    add("import", node, [node.source, node.options]);
  }
  for (const site of found.names) {
    const kind = loaderKindAt(site, text);
    const parent = site.parent!.node;
    if (!kind) continue;
    if (parent.type === "CallExpression" && parent.callee === site.node) {
      add(kind, parent, parent.arguments.slice(0, 1));
    } else if (!/^(Member|Unary)Expression$/.test(parent.type)) isOpen = true;
  }
  return { called: called.sort((a, b) => a.start - b.start), isOpen };
}

/** Whether the name is the module's own `require`, or Vitest's `import`. */
function loaderKindAt(
  { node: { name }, scope }: Site<ESTree.Identifier>,
  text: string,
): Request["kind"] | undefined {
  if (name === VITE.import || name === VITE.dynamicImport) return "import";
  const variable = resolve(scope, name);
  if (!variable) return name === "require" ? "require" : undefined;
  const { start, end, type } = variable.init ?? {};
  return type === "CallExpression" &&
      text.slice(start, end).includes("createRequire")
    ? "require"
    : undefined;
}

/** The attributes in `{ with: { type: "json" } }`, where they are spelled out. */
function optionsOf(options: Node | null | undefined): Request["attributes"] {
  const [first] = options?.type === "ObjectExpression"
    ? options.properties
    : [];
  const value = first?.type === "Property" ? first.value : undefined;
  const pairs = value?.type === "ObjectExpression"
    ? value.properties.filter((part) => part.type === "Property")
    : [];
  if (pairs.length === 0) return;
  return Object.fromEntries(
    pairs.map(({ key, value }) => [keyText(key, false), literalText(value)]),
  );
}
