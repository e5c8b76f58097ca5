// Finds a module's top-level variables, and what gives each its first value.
import { entryOf } from "../../../_internal/objects.ts";
import { identifiersOf } from "../../../_internal/syntax/scopes.ts";
import {
  type ESTree,
  forEachChild,
  isFunction,
  keyText,
  type Node,
  type Span,
  spanOf,
} from "../../../_internal/syntax/tree.ts";
import {
  enumFilledBy,
  exportAssignedBy,
} from "../../../_internal/toolchains/compiled_exports.ts";

/** One place that declares a variable or gives it its first value. */
export interface Initialiser extends Span {
  /**
   * `x = …` or `{ x } = …` in a declaration; the `x` of `for (var x of …)`; a
   * function, class or enum; or the value in tsc's `exports.x = …`.
   */
  readonly kind: "declarator" | "pattern" | "loop" | "statement" | "export";
  /** The name, where it is declared. */
  readonly id: Span;
  /** For a pattern: whether the name is also its key, and all that it declares. */
  readonly isShorthand?: boolean;
  readonly siblings?: readonly string[];
  /** The key that the outermost pattern takes it from, if it has no default. */
  readonly requiredKey?: string;
  /** The value, and whether its syntax makes a new object. */
  readonly value?: Span & { readonly isNew: boolean };
  /** The member of `exports` that a compiler copies the value to. */
  readonly mirror?: string;
}

export interface TopVariable {
  readonly name: string;
  /** The code that reads it. */
  readonly access: string;
  readonly initialisers: Initialiser[];
  readonly kind: "const" | "let" | "function" | "class" | "import";
  /** Whether it is given a value anywhere but in its one initialiser. */
  isAssigned: boolean;
  /** Where each statement that assigns it ends; `NaN` for one that may run after loading. */
  readonly assignedAt: number[];
  /** The right side of each `x = …` that runs once, while the module loads. */
  loadValues?: Span[];
  /** Whether it starts as a function that `this` makes no difference to. */
  ignoresThis?: boolean;
}

export function topVariablesOf(
  program: ESTree.Program,
  text: string,
): Map<string, TopVariable> {
  const variables = new Map<string, TopVariable>();
  const add = (
    name: string,
    kind: TopVariable["kind"],
    initialiser: Initialiser,
    value?: Node | null,
  ) => {
    const access = initialiser.kind === "export" ? `exports.${name}` : name;
    const variable = entryOf(
      variables,
      name,
      () => ({
        name,
        access,
        kind,
        initialisers: [],
        isAssigned: false,
        assignedAt: [],
      }),
    );
    variable.isAssigned ||= variable.initialisers.push(initialiser) > 1 ||
      initialiser.kind === "loop";
    variable.ignoresThis = value != null && isFunction(value) &&
      (value.type === "ArrowFunctionExpression" ||
        !/\b(this|eval)\b/.test(text.slice(value.start, value.end)));
  };

  const declare = (
    { kind, declarations }: ESTree.VariableDeclaration,
    parent: Node | undefined,
  ) => {
    const variableKind = kind === "var" || kind === "let" ? "let" : "const";
    const inLoop = parent?.type === "ForInStatement" ||
      parent?.type === "ForOfStatement";
    for (const node of declarations) {
      const { id, init } = node;
      const siblings = identifiersOf(id);
      const mirror = init ? exportAssignedBy(init) : undefined;
      const value = mirror?.value ?? init;
      for (const identifier of siblings) {
        add(identifier.name, variableKind, {
          ...spanOf(node),
          kind: inLoop ? "loop" : id === identifier ? "declarator" : "pattern",
          id: spanOf(identifier),
          isShorthand: isShorthandIn(id, identifier),
          requiredKey: requiredKeyIn(id, identifier),
          siblings: siblings.map(({ name }) => name),
          value: value ? valueOf(value) : undefined,
          mirror: mirror?.name,
        }, id === identifier ? value : undefined);
      }
    }
  };

  const nested: Node[] = [];
  const exported: { name: string; value: Node }[] = [];
  for (const statement of program.body as Node[]) {
    const node: Node = "declaration" in statement
      ? statement.declaration ?? statement
      : statement;
    if (node.type === "VariableDeclaration") declare(node, undefined);
    else if (
      node.type === "FunctionDeclaration" || node.type === "ClassDeclaration"
    ) {
      const kind = node.type === "ClassDeclaration" ? "class" : "function";
      if (node.id) {
        add(node.id.name, kind, {
          ...spanOf(node),
          kind: "statement",
          id: spanOf(node.id),
        }, node);
      }
    } else if (node.type === "ExpressionStatement") {
      const filled = enumFilledBy(node.expression);
      const assigned = exportAssignedBy(node.expression);
      if (filled && variables.has(filled.name)) {
        add(filled.name, "let", {
          ...spanOf(node),
          kind: "statement",
          id: spanOf(node),
          mirror: filled.mirror,
        });
      } else if (assigned) exported.push(assigned);
    } else nested.push(node);
  }
  // A `var` in a block belongs to the module too.
  for (const node of nested) {
    forEachChild(node, (child) => {
      if (child.type === "VariableDeclaration") {
        if (child.kind === "var") declare(child, node);
      } else if (/(Statement|Case|Clause)$/.test(child.type)) {
        nested.push(child);
      }
    });
  }
  for (const { name, value } of text.includes("__esModule") ? exported : []) {
    if (variables.has(name) || name === "default" || name === "__esModule") {
      continue;
    }
    const span = spanOf(value);
    add(name, "let", {
      ...span,
      kind: "export",
      id: span,
      value: valueOf(value),
    });
  }
  return variables;
}

export function valueOf(node: Node): Initialiser["value"] {
  return {
    ...spanOf(node),
    isNew: /^(Object|Array|New|Class|(Arrow)?Function)Expression$/.test(
      node.type,
    ),
  };
}

function requiredKeyIn(pattern: Node, identifier: Node): string | undefined {
  for (
    const part of pattern.type === "ObjectPattern" ? pattern.properties : []
  ) {
    if (part.type === "Property" && part.value === identifier) {
      return keyText(
        part.key,
        part.computed,
      );
    }
  }
}

function isShorthandIn(pattern: Node, identifier: Node): boolean {
  const parts = [pattern];
  for (const part of parts) {
    if (
      part.type === "Property" && part.shorthand &&
      part.start === identifier.start
    ) return true;
    forEachChild(part, (child) => parts.push(child));
  }
  return false;
}
