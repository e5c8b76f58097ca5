// Collects the changes to a function's source. Each replaces a span by a small
// syntax tree; everything else stays the very text that the engine accepted.
import type { Shape } from "../../../_internal/functions/shape.ts";
import { contains, type Span } from "../../../_internal/syntax/tree.ts";

/** The few ESTree nodes that rewrites are made of, and `Source` for kept text. */
export type Fragment =
  | { type: "Source"; span: Span }
  | { type: "Identifier"; name: string }
  | { type: "Literal"; value: string; raw: string }
  | { type: "ParenthesizedExpression"; expression: Fragment }
  | { type: "CallExpression"; callee: Fragment; arguments: Fragment[] }
  | { type: "AssignmentPattern"; left: Fragment; right: Fragment }
  | { type: "ObjectExpression"; properties: Fragment[] }
  | { type: "EmptyStatement" }
  | {
    type: "MemberExpression";
    object: Fragment;
    property: Fragment;
    computed: true;
    optional: boolean;
  }
  | {
    type: "Property";
    kind: "init";
    key: Fragment;
    value: Fragment;
    computed: boolean;
  };

export interface Rewrite extends Span {
  /** Absent if the span is only removed. */
  readonly node?: Fragment;
}

export class Rewrites {
  /** Of two rewrites of one span, the earlier wraps the later. */
  readonly list: Rewrite[] = [];
  /** The values that the copy gets through generated names. */
  readonly held: unknown[] = [];
  /** The free names that a local of the same name hides, after `rename`. */
  readonly aliases = new Set<string>();
  readonly #dropped: Span[] = [];
  readonly #prefix: string;

  constructor({ prefix }: Shape) {
    this.#prefix = prefix;
  }

  /** An identifier that stands for `value`. Values never become code. */
  hold(value: unknown): Fragment {
    return identifier(this.#prefix + (this.held.push(value) - 1));
  }

  /** The free variable `name`, wherever it is put. */
  alias(name: string): Fragment {
    this.aliases.add(name);
    return member(identifier(`${this.#prefix}_${name}`), "value");
  }

  replace({ start, end }: Span, node?: Fragment): void {
    this.list.push({ start, end, node });
  }

  /** Notes that the code in `span` will not be part of the copy. */
  drop(span: Span): void {
    this.#dropped.push(span);
  }

  /** Replaces the expression at `span` by a value. */
  substitute(span: Span, value: unknown): void {
    this.replace(span, this.hold(value));
    this.drop(span);
  }

  keeps(span: Span): boolean {
    return this.#dropped.length === 0 ||
      !this.#dropped.some((dropped) => contains(dropped, span));
  }
}

export function source({ start, end }: Span): Fragment {
  return { type: "Source", span: { start, end } };
}

export function identifier(name: string): Fragment {
  return { type: "Identifier", name };
}

export function literal(value: string): Fragment {
  return { type: "Literal", value, raw: JSON.stringify(value) };
}

export function parenthesized(expression: Fragment): Fragment {
  return { type: "ParenthesizedExpression", expression };
}

export function call(callee: Fragment, ...args: Fragment[]): Fragment {
  return { type: "CallExpression", callee, arguments: args };
}

export function member(
  object: Fragment,
  key: string,
  optional = false,
): Fragment {
  const property = literal(key);
  return {
    type: "MemberExpression",
    object,
    property,
    computed: true,
    optional,
  };
}

export function property(key: string, value: Fragment): Fragment {
  // Written plainly, this one key would set the prototype.
  const computed = key === "__proto__";
  return { type: "Property", kind: "init", key: literal(key), value, computed };
}

export function object(...properties: Fragment[]): Fragment {
  return { type: "ObjectExpression", properties };
}
