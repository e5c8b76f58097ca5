// Writes the code that makes a copy. Only rewrites go through the printer, so no
// fault of the printer's can touch the rest of the source.
import { OWN_SCRIPT } from "../../../_internal/specifiers.ts";
import { print, type Visitors } from "esrap";
import javascript from "esrap/languages/ts";
import type { Shape } from "../../../_internal/functions/shape.ts";
import { isNamePart } from "../../../_internal/syntax/names.ts";
import { nextTokenAt } from "../../../_internal/syntax/tokens.ts";
import type { Span } from "../../../_internal/syntax/tree.ts";
import type { Plan } from "./plan.ts";
import type { Fragment, Rewrite } from "./rewrites.ts";

/** All that the code depends on besides the shape. It holds no values. */
export interface Layout
  extends Pick<Plan, "constants" | "variables" | "uninitialised"> {
  readonly strict: boolean;
  readonly hasHome: boolean;
  /** The original's name, for the file that stack traces show. */
  readonly name: string;
  readonly aliases: readonly string[];
  readonly heldCount: number;
  readonly rewrites: readonly Rewrite[];
}

/** A text that is equal for equal layouts. */
export function layoutKeyOf(layout: Layout): string {
  const {
    strict,
    hasHome,
    name,
    constants,
    variables,
    uninitialised,
    rewrites,
  } = layout;
  // Most copies have no rewrites, and `JSON.stringify` would be their largest cost.
  return rewrites.length + uninitialised.length > 0 || hasHome
    ? JSON.stringify(layout)
    : `${strict} ${constants} ${variables} ${name}`;
}

/**
 * An expression for a function that takes the values of the constants, the
 * variables and the held names, in that order. It returns an object whose
 * `make` evaluates the source, and a cell for each variable.
 */
export function printFactory(shape: Shape, layout: Layout): string {
  const { prefix } = shape;
  const held = Array.from({ length: layout.heldCount }, (_, i) => prefix + i);
  const cell = (name: string) =>
    `{ get value() { return ${name}; }, set value(${prefix}) { ${name} = ${prefix}; } }`;
  const label = layout.name.slice(0, 80).replace(/[^\w$]/g, "_") || "anonymous";
  let index = 0;
  const declare = (keyword: string, names: readonly string[]) =>
    names.map((name) => `${keyword} ${name} = ${prefix}[${index++}];`);

  const code = applyRewrites(shape, layout.rewrites);
  const isMember = ["method", "getter", "setter"].includes(shape.kind);
  // The engine compiles a function in parentheses at once, and so reads the
  // source only once. But `super` needs a method around it.
  const body = `() { ${layout.strict ? '"use strict"; ' : ""}return ${
    isMember ? `{ ${code}\n}` : `(${code}\n)`
  }; }`;
  // The head stays on one line, so that line numbers count from the function's.
  return [
    `((${prefix}) => {`,
    ...declare("const", layout.constants),
    ...declare("var", layout.variables),
    ...declare("const", held),
    ...layout.aliases.map((name) => `const ${prefix}_${name} = ${cell(name)};`),
    `return [${
      layout.hasHome ? `{ make${body} }` : `{ make: (function ${body}) }`
    },`,
    `[${layout.variables.map(cell).join(", ")}]];`,
    ...layout.uninitialised.map((name) => `let ${name};`),
    `})\n//# sourceURL=${OWN_SCRIPT}copy-of-${label}`,
  ].join(" ");
}

const LINE_BREAK = /\r\n|[\r\n\u2028\u2029]/g;

/** A line break before one of these would change the code, even with a comment between. */
const STAY_ON_LINE = ["++", "--", "=>"];

/** Marks where kept source goes. No printed string has it, since JSON escapes it. */
const KEPT = "\0";

function applyRewrites(shape: Shape, unsorted: readonly Rewrite[]): string {
  const rewrites = unsorted.toSorted((a, b) =>
    a.start - b.start || b.end - a.end
  );
  let next = 0;
  /** The line breaks that rewrites have removed, and that are not yet put back. */
  let owed = 0;

  /** Kept source, with the owed line breaks, so that no later line moves. */
  function kept(start: number, end: number): string {
    const text = shape.text.slice(start, end);
    if (owed <= 0 || text === "") return text;
    const first = nextTokenAt(text, 0);
    const stays = STAY_ON_LINE.includes(text.slice(first, first + 2));
    const at = stays && breaksIn(text.slice(0, first)) === 0 ? first + 2 : 0;
    const breaks = "\n".repeat(owed);
    owed = 0;
    return text.slice(0, at) + breaks + text.slice(at);
  }

  // Fragments keep their pieces of source in order, so one pass serves all.
  function render({ start, end }: Span): string {
    let text = "";
    while (next < rewrites.length && rewrites[next].start < end) {
      const rewrite = rewrites[next++];
      if (rewrite.start < start) continue;
      const before = spaceFor(shape.text[rewrite.start - 1]);
      const after = spaceFor(shape.text[rewrite.end]);
      text += kept(start, rewrite.start) + before;
      const earlier = owed;
      owed = 0;
      const printed = rewrite.node ? printFragment(rewrite.node, render) : "";
      owed = earlier + breaksIn(shape.text.slice(rewrite.start, rewrite.end)) -
        breaksIn(printed);
      text += printed + after;
      start = rewrite.end;
    }
    return text + kept(start, end);
  }

  return render(shape);
}

/** Keeps a rewrite from joining the name, or the escape in one, that it touches. */
function spaceFor(neighbour: string): string {
  return isNamePart(neighbour) || neighbour === "\\" ? " " : "";
}

function breaksIn(text: string): number {
  return text.match(LINE_BREAK)?.length ?? 0;
}

let language: Visitors<Fragment> | undefined;

/** The fragment on one line, but for the source that it keeps. */
function printFragment(node: Fragment, render: (span: Span) => string): string {
  const spans: Span[] = [];
  const { code } = print(node, {
    ...language ??= javascript() as Visitors<Fragment>,
    Source({ span }, context) {
      spans.push(span);
      context.write(KEPT);
    },
  });
  return code.replace(/\n\s*/g, " ")
    .replaceAll(KEPT, () => render(spans.shift()!));
}
