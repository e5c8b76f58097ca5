// Takes the effect out of a declaration and leaves it as long as it was. Code
// that must not run is left in a branch that is never taken, if coverage counts it.
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import { nextTokenAt } from "../../../_internal/syntax/tokens.ts";
import type { Span } from "../../../_internal/syntax/tree.ts";
import type {
  Initialiser,
  TopVariable,
  Value,
} from "../source/top_variables.ts";
import type { Rewrite } from "./rewrite.ts";

/** Whether an expression that ended at `end` would end its statement too. */
export function endsStatement(text: string, end: number): boolean {
  const next = nextTokenAt(text, end);
  return next === text.length || text[next] === ";" ||
    (text.slice(end, next).includes("\n") && /[\w$]/.test(text[next]));
}

/** Puts `code` in the place of a value, which is then not evaluated. */
export function replaceValue(
  rewrite: Rewrite,
  value: Value,
  code: string,
): void {
  if (!value.hasRanges) return rewrite.put(value, code);
  const { text } = rewrite.module.code;
  let start = value.start;
  while (text[start - 1] === " ") start--;
  rewrite.put({ start, end: value.start }, `${rewrite.scope}?${code}:`);
}

/** From the declared name to where its value starts, with any parentheses of that. */
export function headOf(text: string, at: Initialiser): Span {
  const { id, pattern = id, targetEnd = pattern.end } = at;
  const next = nextTokenAt(text, targetEnd);
  let end = text[next] === "=" ? next + 1 : targetEnd;
  while (text[end] === " ") end++;
  return { start: pattern.start, end };
}

/** Gives the declared name to a spare variable, and returns that one's. */
export function renameDeclared(
  rewrite: Rewrite,
  { name }: TopVariable,
  { id, isShorthand }: Initialiser,
): string {
  const alias = rewrite.aliasFor(name);
  rewrite.put(id, isShorthand ? `${name}:${alias}` : alias);
  return alias;
}

/** Makes one place that declares `variable` declare another, and run nothing. */
export function dropDeclaration(
  rewrite: Rewrite,
  variable: TopVariable,
  at: Initialiser,
): void {
  const { scope, keys, module: { code: { text } } } = rewrite;
  const { kind, value, mirror, siblings } = at;
  const copied = mirror ? `exports.${mirror}=${variable.name}` : "0";
  if (kind === "enum") return rewrite.put(at, `;${copied};`);
  if (variable.name === DEFAULT_LOCAL) return dropDefault(rewrite, at);
  if (kind === "declaration" && !value!.isInert) {
    rewrite.put({ start: at.start, end: at.id.end }, `${scope}||class`);
    if (!endsStatement(text, at.end)) rewrite.insert(at.end, ";");
    return;
  }
  const isAllReplaced = siblings?.every((name) =>
    keys!.members.get(name)?.key !== undefined
  );
  if (
    !value || !isAllReplaced || (value.isInert && kind !== "pattern" && !mirror)
  ) {
    return void renameDeclared(rewrite, variable, at);
  }
  // One splice serves all the names of a pattern.
  if (siblings![0] !== variable.name) return;
  const head = headOf(text, at);
  const spare = rewrite.aliases.letter();
  if (!value.hasRanges) {
    rewrite.put({ start: head.start, end: at.end }, `${spare}=${copied}`);
  } else if (value.isInert && mirror) {
    rewrite.put(head, `${spare}=${copied},${rewrite.aliases.letter()}=`);
  } else rewrite.put(head, `${spare}=${scope}?${copied}:`);
}

function dropDefault(rewrite: Rewrite, at: Initialiser): void {
  const { scope, splices, module: { code: { text, outline } } } = rewrite;
  const [keywords] = splices.splice(
    splices.findIndex(({ start }) => start === at.start),
    1,
  );
  const end = outline.anonymous?.exportEnd ?? keywords.end;
  const value = at.value!;
  if (!value.hasRanges) return rewrite.put(at, ";");
  const lead = value.isInert
    ? `;let ${rewrite.aliasFor("default")}=`
    : `;${scope}?0:`;
  rewrite.put({ start: at.start, end }, lead);
  if (!endsStatement(text, at.end) && text[at.end - 1] !== ";") {
    rewrite.insert(at.end, ";");
  }
}

/**
 * Naming an anonymous default function moves its keyword, by which coverage knows
 * it. One that need not be hoisted can stay where it is, as an expression.
 */
export function keepAnonymousDefault(rewrite: Rewrite): void {
  const { splices, module: { code } } = rewrite;
  const { anonymous, aliases } = code.outline;
  if (!anonymous || rewrite.keys?.members.has(DEFAULT_LOCAL)) return;
  const [{ start, end }] = code.declarations.get(DEFAULT_LOCAL)!.initialisers;
  if (!endsStatement(code.text, end)) return;
  splices.splice(splices.findIndex((splice) => splice.start === start), 1);
  rewrite.put({ start, end: anonymous.exportEnd }, `;let ${aliases.default}=`);
}
