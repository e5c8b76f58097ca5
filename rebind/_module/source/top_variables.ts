// Finds a module's top-level variables, and what gives each its first value.
import { entryOf } from "../../../_internal/objects.ts";
import type { Reference } from "../../../_internal/syntax/references.ts";
import { identifiersOf } from "../../../_internal/syntax/scopes.ts";
import {
  type ESTree,
  forEachChild,
  isFunction,
  isNothing,
  keyText,
  type Node,
  nodesIn,
  type Span,
  spanOf,
} from "../../../_internal/syntax/tree.ts";
import {
  enumFilledBy,
  exportAssignedBy,
} from "../../../_internal/toolchains/compiled_exports.ts";

/** An expression that gives a variable or a member its value. */
export interface Value extends Span {
  /** Whether its syntax makes a new object. */
  readonly isNew: boolean;
  readonly isFunction: boolean;
  /** Whether it is `null` or `undefined`, as a placeholder is. */
  readonly isEmpty: boolean;
  /** Whether evaluating it runs no other code and reads no variable. */
  readonly isInert: boolean;
  /** Whether it has a function or a branch in it, which coverage counts apart. */
  readonly hasRanges: boolean;
}

/** One place that declares a variable or gives it its first value. */
export interface Initialiser extends Span {
  /**
   * `x = …` or `{ x } = …` in a declaration; the `x` of `for (var x of …)`; the
   * declaration of a function or class; the statement that fills an enum; the
   * value in tsc's `exports.x = …`; or an `export default` without a name.
   */
  readonly kind:
    | "declarator"
    | "pattern"
    | "loop"
    | "declaration"
    | "enum"
    | "export"
    | "default";
  /** The name, where it is declared. */
  readonly id: Span;
  /** For a pattern: whether the name is also its key, all of it, and all that it declares. */
  readonly isShorthand?: boolean;
  readonly pattern?: Span;
  readonly siblings?: readonly string[];
  /** The key that the outermost pattern takes it from, if it has no default. */
  readonly requiredKey?: string;
  readonly value?: Value;
  /** The member of `exports` that a compiler copies the value to. */
  readonly mirror?: string;
  /** For a declaration: where the last thing before its value's `=` ends. */
  readonly targetEnd?: number;
}

export interface TopVariable {
  readonly name: string;
  /** The code that reads it. */
  access: string;
  readonly initialisers: Initialiser[];
  readonly kind: "const" | "let" | "function" | "class" | "import";
  /** Whether it has a value, if only `undefined`, before the module runs. */
  isHoisted: boolean;
  /** Whether it is given a value anywhere but in its one initialiser. */
  isAssigned: boolean;
  /** Those places. One that is late may run after the module has loaded. */
  readonly writes: (Reference & { readonly isLate: boolean })[];
  /** The right side of each `x = …` that runs once, while the module loads. */
  readonly loadValues: Value[];
}

export function newVariable(
  name: string,
  kind: TopVariable["kind"],
): TopVariable {
  return {
    name,
    access: name,
    kind,
    initialisers: [],
    isHoisted: kind === "function",
    isAssigned: false,
    writes: [],
    loadValues: [],
  };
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
  ) => {
    const variable = entryOf(variables, name, () => newVariable(name, kind));
    if (initialiser.kind === "export") variable.access = `exports.${name}`;
    variable.isAssigned ||= variable.initialisers.push(initialiser) > 1 ||
      initialiser.kind === "loop";
    return variable;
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
        const variable = add(identifier.name, variableKind, {
          ...spanOf(node),
          kind: inLoop ? "loop" : id === identifier ? "declarator" : "pattern",
          id: spanOf(identifier),
          isShorthand: isShorthandIn(id, identifier),
          pattern: spanOf(id),
          requiredKey: requiredKeyIn(id, identifier),
          siblings: siblings.map(({ name }) => name),
          value: value ? valueOf(value) : undefined,
          mirror: mirror?.name,
          targetEnd:
            (mirror ? (init as ESTree.AssignmentExpression).left : id).end,
        });
        variable.isHoisted ||= kind === "var";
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
          kind: "declaration",
          id: spanOf(node.id),
          value: valueOf(node),
        });
      }
    } else if (node.type === "ExpressionStatement") {
      const filled = enumFilledBy(node.expression);
      const assigned = exportAssignedBy(node.expression);
      if (filled && variables.has(filled.name)) {
        add(filled.name, "let", {
          ...spanOf(node),
          kind: "enum",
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

export function valueOf(node: Node): Value {
  const isClass = node.type.startsWith("Class");
  return {
    ...spanOf(node),
    isNew: isClass || isFunction(node) ||
      /^(Object|Array|New)Expression$/.test(node.type),
    isFunction: isClass || isFunction(node),
    isEmpty: isNothing(node),
    isInert: !someNode(node, (part) => {
      if (isFunction(part)) return "skip";
      if ("computed" in part && part.computed) return true;
      if (part.type === "PropertyDefinition") return part.static || "skip";
      if ("superClass" in part && part.superClass) return true;
      if (part.type === "Property") return part.shorthand;
      return !INERT.test(part.type);
    }),
    hasRanges: someNode(node, ({ type }) => RANGES.test(type)),
  };
}

const INERT =
  /^(Literal|(Object|Array)Expression|Class(Expression|Declaration|Body)|MethodDefinition)$/;
const RANGES = /Function|^Class|^(Conditional|Logical|Chain)Expression$/;

/** Whether `test` holds for a node or a part of it, names that are only keys aside. */
function someNode(root: Node, test: (node: Node) => boolean | "skip"): boolean {
  const nodes = [root];
  for (const node of nodes) {
    const verdict = test(node);
    if (verdict === true) return true;
    if (verdict === "skip") continue;
    const { key, id } = node as { key?: Node; id?: Node };
    forEachChild(node, (child) => {
      if (child !== key && child !== id) nodes.push(child);
    });
  }
  return false;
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
  return nodesIn(pattern).some((part) =>
    part.type === "Property" && part.shorthand &&
    part.start === identifier.start
  );
}
