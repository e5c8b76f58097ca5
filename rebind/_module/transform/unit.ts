// All that running a module again needs to know of its source, as plain data.
import { entryOf } from "../../../_internal/objects.ts";
import {
  DEFAULT_LOCAL,
  type Links,
  linksOf,
} from "../../../_internal/syntax/module_links.ts";
import { type Mode, parseProgram } from "../../../_internal/syntax/parse.ts";
import {
  type Reference,
  referenceAt,
  useAt,
} from "../../../_internal/syntax/references.ts";
import {
  resolve,
  type Site,
  type Survey,
  survey,
} from "../../../_internal/syntax/scopes.ts";
import type { Splice } from "../../../_internal/syntax/splices.ts";
import {
  type ESTree,
  forEachChild,
  isFunction,
  keyText,
  type Node,
  propertyOf,
  type Span,
  spanOf,
  strictDirectives,
} from "../../../_internal/syntax/tree.ts";
import { carrierName } from "../../../_internal/toolchains/compilers.ts";
import type { Format } from "../load/loader.ts";
import { type AssignedGlobals, assignedGlobalsOf } from "./assigned_globals.ts";
import { moduleSplices } from "./module_syntax.ts";
import { type Requests, requestsOf } from "./requests.ts";
import { type TopVariable, topVariablesOf, valueOf } from "./top_variables.ts";

/** A use of a global or an import. */
export interface OuterUse extends Reference {
  readonly isStrict: boolean;
  readonly isTypeof: boolean;
  /** If the whole path is compared by identity: it, and all that it is compared with. */
  readonly compared: readonly Span[] | undefined;
}

export interface Unit extends Links, Requests {
  readonly format: "module" | "commonjs" | "vite";
  readonly text: string;
  readonly mode: Mode;
  /** The start of every added name. Nothing in the text has it. */
  readonly prefix: string;
  /** Whether it has a top-level `await`. */
  readonly isAsync: boolean;
  readonly variables: ReadonlyMap<string, TopVariable>;
  readonly free: ReadonlyMap<string, readonly OuterUse[]>;
  /** The uses of each import, and of each object that a compiler put imports on. */
  readonly importUses: ReadonlyMap<string, readonly OuterUse[]>;
  /** What makes the text a function's body. */
  readonly splices: readonly Splice[];
  readonly assigned: AssignedGlobals;
  /** The paths that it assigns below a global or a top-level variable. */
  readonly memberWrites: readonly (readonly string[])[];
  /** Each `x.constructor` whose value is passed on. */
  readonly constructorReads: readonly Span[];
  /** The keys of an object literal that is assigned to `module.exports`. */
  readonly literalExports: readonly string[];
}

/**
 * Throws a `SyntaxError` if the text is not understood, and a `RangeError` or a
 * refusal if it is beyond this library.
 */
export function unitOf(text: string, given: Exclude<Format, "json">): Unit {
  const [program, format] = parseAs(text, given);
  const mode = format !== "commonjs"
    ? "module"
    : strictDirectives(program.body).length > 0
    ? "strict"
    : "sloppy";
  const found = survey(program, mode !== "sloppy");
  let prefix = "$r_";
  while (text.includes(prefix)) prefix = `$${prefix}`;

  const links = linksOf(program);
  const variables = topVariablesOf(program, text);
  for (const name of links.imports.keys()) {
    if (variables.has(name)) {
      throw new SyntaxError(`Identifier '${name}' has already been declared`);
    }
    variables.set(name, {
      name,
      access: name,
      kind: "import",
      initialisers: [],
      isAssigned: false,
      assignedAt: [],
    });
  }
  for (const local of links.exports.values()) {
    if (local === DEFAULT_LOCAL) {
      variables.set(local, defaultVariable(program, prefix));
    } else if (typeof local === "string" && !variables.has(local)) {
      throw new SyntaxError(`Export '${local}' is not defined in module`);
    }
  }

  const free = new Map<string, OuterUse[]>();
  const freeSites: Site[] = [];
  const memberWrites: (readonly string[])[] = [];
  const importUses = new Map<string, OuterUse[]>();
  for (const site of found.names) {
    const { name } = site.node;
    const scope = resolve(site.scope, name)?.scope;
    const variable = scope === found.top ? variables.get(name) : undefined;
    if (!scope) freeSites.push(site);
    if (!scope) entryOf(free, name, () => []).push(outerUseAt(site));
    else if (
      variable?.kind === "import" ||
      (variable && format !== "module" && carrierName(name))
    ) {
      entryOf(importUses, name, () => []).push(outerUseAt(site));
    }
    if (variable && useAt(site) === "write") {
      variable.isAssigned = true;
      variable.assignedAt.push(site.repeats ? NaN : statementAround(site).end!);
      const { node } = site.parent!;
      if (
        !site.repeats && node.type === "AssignmentExpression" &&
        node.operator === "=" && node.right.type !== "AssignmentExpression"
      ) (variable.loadValues ??= []).push(spanOf(node.right));
    }
    if ((variable || !scope) && startsWrite(site)) {
      memberWrites.push(referenceAt(site).path);
    }
  }
  // A direct `eval` may assign any of them.
  if (free.has("eval")) {
    for (const variable of variables.values()) {
      variable.isAssigned ||= variable.kind === "let";
    }
  }

  return {
    ...links,
    ...requestsOf(program, found, text),
    format,
    text,
    mode,
    prefix,
    isAsync: format === "vite" ||
      (format === "module" && text.includes("await") && awaits(program)),
    variables,
    free,
    importUses,
    splices: moduleSplices(program, found, text, prefix),
    assigned: assignedGlobalsOf(found, freeSites, text),
    memberWrites: memberWrites.filter((path) => path.length > 1),
    constructorReads: found.members
      .filter((site) =>
        propertyOf(site.node) === "constructor" && useAt(site) === "read" &&
        site.parent!.node.type !== "MemberExpression"
      )
      .map(({ node }) => spanOf(node)),
    literalExports: format === "commonjs" ? literalExportsOf(found) : [],
  };
}

function parseAs(
  text: string,
  format: Exclude<Format, "json">,
): [ESTree.Program, Unit["format"]] {
  if (format !== "either") {
    return [
      parseProgram(text, format === "commonjs" ? "sloppy" : "module"),
      format,
    ];
  }
  try {
    return parseAs(text, "commonjs");
  } catch (asScript) {
    try {
      return parseAs(text, "module");
    } catch (asModule) {
      // The reading that got further found the real fault.
      const reached = (error: unknown) =>
        (error as { start?: number }).start ?? 0;
      throw reached(asScript) > reached(asModule) ? asScript : asModule;
    }
  }
}

function statementAround(site: Site): Node {
  while (site.parent!.parent) site = site.parent!;
  return site.node;
}

/** Whether `site` is the `a` of an assignment to `a.b.c`. */
function startsWrite(start: Site): boolean {
  let site = start;
  while (propertyOf(site.parent!.node) !== undefined) site = site.parent!;
  return site !== start && useAt(site) === "write";
}

function awaits(program: ESTree.Program): boolean {
  const nodes: Node[] = [program];
  for (const node of nodes) {
    if (
      node.type === "AwaitExpression" ||
      (node.type === "ForOfStatement" && node.await) ||
      (node.type === "VariableDeclaration" && node.kind === "await using")
    ) return true;
    if (!isFunction(node)) forEachChild(node, (child) => nodes.push(child));
  }
  return false;
}

function defaultVariable(
  { body }: ESTree.Program,
  prefix: string,
): TopVariable {
  const { declaration } = body.find((node: Node) =>
    node.type === "ExportDefaultDeclaration"
  ) as unknown as ESTree.ExportDefaultDeclaration;
  const span = spanOf(declaration);
  const kind = declaration.type === "FunctionDeclaration"
    ? "function"
    : "const";
  return {
    name: DEFAULT_LOCAL,
    access: `${prefix}default`,
    kind,
    initialisers: kind === "function"
      ? []
      : [{ ...span, kind: "export", id: span, value: valueOf(declaration) }],
    isAssigned: false,
    assignedAt: [],
  };
}

function outerUseAt(start: Site<ESTree.Identifier>): OuterUse {
  const reference = referenceAt(start);
  let site: Site = start;
  for (let i = 1; i < reference.path.length; i++) site = site.parent!;
  const parent = site.parent!.node;
  const operands: (Node | null | undefined)[] | undefined =
    parent.type === "BinaryExpression" && /^[=!]==?$/.test(parent.operator)
      ? [parent.left, parent.right]
      : parent.type === "SwitchCase"
      ? [
        parent.test,
        (site.parent!.parent!.node as ESTree.SwitchStatement).discriminant,
      ]
      : undefined;
  return Object.assign(reference, {
    isStrict: start.scope.strict,
    isTypeof: parent.type === "UnaryExpression" && parent.operator === "typeof",
    compared: operands?.map((operand) => spanOf(operand!)),
  });
}

function literalExportsOf({ members }: Survey): string[] {
  return members.flatMap(({ node, parent }) => {
    const value = keyText(node.property, false) === "exports" &&
      parent!.node.type === "AssignmentExpression" && parent!.node.right;
    return value && value.type === "ObjectExpression"
      ? value.properties.flatMap((part) =>
        part.type === "Property" ? keyText(part.key, part.computed) ?? [] : []
      )
      : [];
  });
}
