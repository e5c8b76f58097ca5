// Deals with the memos of a rebinding. One that holds values already is reported.
// An empty one is replaced, for the copies, by one of their own. Where other code
// could tell the difference, it stays shared, and that is reported.
import { quote } from "../../../../_internal/errors.ts";
import { forEachLink, isProxy } from "../../../../_internal/heap/data.ts";
import { weakEntryCount } from "../../../../_internal/heap/internals.ts";
import { StepBudget, Walk } from "../../../../_internal/heap/traversal.ts";
import { entryOf, isObject, isPlain } from "../../../../_internal/objects.ts";
import { ANY } from "../../../../_internal/syntax/flow.ts";
import { nodesIn } from "../../../../_internal/syntax/tree.ts";
import { writtenName } from "../../bind/carriers.ts";
import type { Draft } from "../../bind/draft.ts";
import { declarationOf } from "../../bind/variables.ts";
import { isFilled } from "../../graph/original_values.ts";
import { type Finding, USE_MODULE } from "../reporting.ts";
import type { Location, OuterVariable } from "./locations.ts";
import type { Memo } from "./memos.ts";
import { isWeakMap } from "./state_trace.ts";
import { declarationIn, unshare } from "./unsharing.ts";

/** The work of comparing a memo with its declaration. */
const COMPARISON_STEPS = 200;

/**
 * A filled memo may as well be a table of rows, or a cache of which the copy asks
 * for other entries. So it only warns, unless `isSpelledOut` finds the way from a
 * key to the variable in the source, or it is one value of the copied class.
 */
export function settleMemos(
  memos: readonly Memo[],
  copied: readonly Draft[],
  isSpelledOut: () => boolean,
): Finding[] {
  const findings: Finding[] = [];
  const [root] = copied;
  const byVariable = new Map<Location, Memo[]>();
  for (const memo of memos) {
    entryOf(byVariable, memo.location.chain.at(-1)!, () => []).push(memo);
  }
  for (const [variable, found] of byVariable) {
    const filled = found.find(({ location }) => isFilledByCalls(location));
    const isError = filled !== undefined &&
      (isStaticOf(root, filled.location) || isSpelledOut());
    if (filled && !isError && mayBeFirstValue(filled.location, copied)) {
      continue;
    }
    const shared = found.find(({ location }) => !isCopied(location, copied));
    const memo = filled ?? shared;
    if (!memo || (!filled && unshare(variable, copied))) continue;
    const { draft } = variable.variable;
    const name = quote(nameOfMemo(memo.location)), key = quote(memo.key);
    const isOwn = copied.includes(draft) || root.options.deep;
    findings.push({
      place: draft,
      key: memo.key,
      reason: filled
        ? `${name} was computed from ${key} on first use, and keeps that value`
        : `the copy stores a value made from ${key} in ${name}, where the original will find it`,
      remedy: isOwn ? `${USE_MODULE} Or bind ${name} too.` : USE_MODULE,
      onlyWarns: !isError,
    });
  }
  return findings;
}

/** Its variable, and for a function, which is seldom state as a whole, the property. */
function nameOfMemo(location: Location): string {
  const [{ variable: { draft, path }, values }, member] = location.chain
    .reverse();
  const hasProperty = typeof values[0] === "function" &&
    typeof member?.step === "string";
  return writtenName(
    draft,
    (hasProperty ? [...path, member.step] : path).join("."),
  );
}

/** Whether the copies have their own `location` anyway, since they assign it or its holder. */
function isCopied(location: Location, copied: readonly Draft[]): boolean {
  const isCopy = (fn: unknown) => copied.some((draft) => draft.fn === fn);
  const { parent, writes } = location;
  if (parent && !parent.values.some(isObject)) {
    return parent.writes.length === 0 || isCopied(parent, copied);
  }
  return (!parent || isCopy(parent.values[0])) &&
    writes.every(({ code }) => isCopy(code.copy?.fn));
}

function isFilledByCalls(location: Location): boolean {
  const { step, values, parent, variable } = location;
  if (step === ANY && parent!.values.some(mayHaveHiddenEntries)) return true;
  const held = values.filter((value) =>
    step === ANY ? value != null : isFilled(value)
  );
  return held.length > 0 && !isAsDeclared(held, variable);
}

function isStaticOf({ fn, shape }: Draft, { parent, isEntry }: Location) {
  return shape.kind === "class" && !isEntry && parent?.values[0] === fn;
}

/** A copy has its own parameter, and nothing shows that a call has changed the argument in it. */
function mayBeFirstValue(location: Location, copied: readonly Draft[]) {
  const { parent, variable: { draft, path } } = location;
  return !parent && !draft.options.scope && isCopied(location, copied) &&
    declarationOf(draft, path[0])?.kind === "parameter";
}

/** The trace takes no samples from a `WeakMap`, a typed array or a proxy. */
function mayHaveHiddenEntries(value: unknown): boolean {
  if (isProxy(value)) return true;
  if (!ArrayBuffer.isView(value)) {
    return isWeakMap(value) && weakEntryCount(value) !== 0;
  }
  // It starts as zeros, or filled with one value that means "not known yet".
  const items = value as Uint8Array;
  return Array.prototype.some.call(items, (item) => !Object.is(item, items[0]));
}

/** Whether `values` hold nothing but what the declaration of `variable` spells out. */
function isAsDeclared(values: unknown[], variable: OuterVariable): boolean {
  const declaration = declarationIn(variable);
  const nodes = declaration ? nodesIn(declaration.init) : [];
  const literals = new Set(
    nodes.flatMap((node): unknown[] =>
      node.type === "Literal"
        ? [node.value]
        : node.type === "UnaryExpression" && node.argument.type === "Literal"
        ? [-Number(node.argument.value)]
        : []
    ),
  );
  // The literals are a bag, so a table with more entries than that has gained some.
  let left = nodes.length;
  const walk = new Walk<unknown>(new StepBudget(COMPARISON_STEPS));
  for (const value of values) walk.push(value);
  return walk.run((value) => {
    if (!isObject(value)) {
      return left-- > 0 && literals.has(value) ? undefined : false;
    }
    if (!isPlain(value) || left-- <= 0) return false;
    forEachLink(value, COMPARISON_STEPS, (inner) => walk.push(inner));
  }) === undefined;
}
