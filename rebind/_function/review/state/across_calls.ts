// Extends the analysis of one function across the calls that a trace has found:
// what is made from a value, what runs first, and what decides whether code runs.
import { entryOf } from "../../../../_internal/objects.ts";
import { Dependence } from "../../../../_internal/syntax/dependence.ts";
import { argumentsOf, type Flow } from "../../../../_internal/syntax/flow.ts";
import { resultsOf } from "../../../../_internal/syntax/guards.ts";
import { identifiersOf } from "../../../../_internal/syntax/scopes.ts";
import { type Node, staticKey } from "../../../../_internal/syntax/tree.ts";
import {
  type Name,
  nameAt,
  usesOf,
  type Value,
} from "../../../../_internal/syntax/uses.ts";
import type { Call, Point, TracedFunction } from "./locations.ts";

/** A test for the expressions that are made from some values. */
export type MadeFrom = (code: TracedFunction, node: Node) => boolean;

const dependences = new WeakMap<Flow, Dependence>();

export function dependenceOf(flow: Flow): Dependence {
  return entryOf(dependences, flow, () => new Dependence(flow));
}

/**
 * Values go up through results first, and then down through arguments. They never
 * come back up: a call's result counts as made from its arguments anyway, and a
 * helper's other callers have not given it the value.
 *
 * `ways` are the functions that lead to one point, if only they will be asked about.
 * Nothing goes down into others, nor up from these: one that returns is past the point.
 */
export function madeFrom(
  starts: readonly Point[],
  ways?: ReadonlySet<TracedFunction>,
): MadeFrom {
  const sources = new Map<TracedFunction, Set<Node | Name>>();
  const made = new Map<TracedFunction, { has(node: Node): boolean }>();
  const pending = new Set<TracedFunction>();
  const add = (code: TracedFunction, found: readonly (Node | Name)[]) => {
    const known = entryOf(sources, code, () => new Set());
    const { size } = known;
    for (const source of found) known.add(source);
    if (known.size > size) pending.add(code);
  };
  const spread = (
    next: (code: TracedFunction, isMade: (node: Node) => boolean) => void,
  ) => {
    for (const code of pending) {
      pending.delete(code);
      const found = dependenceOf(code.flow).madeFrom(sources.get(code)!);
      made.set(code, found);
      next(code, (node) => found.has(node));
    }
  };

  for (const { code, site } of starts) add(code, verticesOf(site));
  spread((code, isMade) => {
    if (ways?.has(code)) return;
    const isReturned = code.callers.length > 0 &&
      resultsOf(code.node).some(isMade);
    for (const { code: caller, site } of code.callers) {
      // All that a constructor does may go into its object.
      if (isReturned || site.node.type === "NewExpression") {
        add(caller, verticesOf(site));
      }
    }
  });
  const matters = (code: TracedFunction) => !ways || ways.has(code);
  for (const code of sources.keys()) if (matters(code)) pending.add(code);
  spread((code, isMade) => {
    for (const call of [...code.calls.values()].flat()) {
      if (!matters(call.callee)) continue;
      argumentsOf(call.site).forEach((node, position) => {
        if (isMade(node)) {
          add(call.callee, parametersFor(call, position, isMade));
        }
      });
    }
  });
  return (code, node) => made.get(code)?.has(node) ?? false;
}

/** A pattern is known by the variables in it. */
function verticesOf(site: Value): (Node | Name)[] {
  if (!site.isTarget) return [site.node];
  return identifiersOf(site.node).map((node) => nameAt({ ...site, node }));
}

/** The variables of the callee that may get the argument at `position`. */
function parametersFor(
  { site, callee, shift }: Call,
  position: number,
  isMade: (node: Node) => boolean,
): (Node | Name)[] {
  const all = callee.flow.parametersOf(callee.node);
  const isInPlace = shift !== undefined &&
    argumentsOf(site).every(({ type }) => type !== "SpreadElement");
  const given = all.filter(({ node }, i) =>
    !isInPlace || i === position - shift ||
    (node.type === "RestElement" && i < position - shift)
  );
  const list = callee.flow.survey.functions.get(callee.node)?.scope.variables
    .get("arguments");
  const argument = argumentsOf(site)[position];
  const parts = given.flatMap((parameter) =>
    partsMadeOf(parameter, argument, isMade)
  );
  return [...parts.flatMap(verticesOf), ...list ? [list] : []];
}

/** In `f({ key, make })`, each name in a destructured parameter gets its own member only. */
function partsMadeOf(
  parameter: Value,
  argument: Node,
  isMade: (node: Node) => boolean,
): Value[] {
  if (argument.type !== "ObjectExpression") return [parameter];
  const keys = argument.properties.flatMap((part) => {
    if (part.type !== "Property") return [undefined];
    return isMade(part.value) ? [staticKey(part.key, part.computed)] : [];
  });
  return usesOf(parameter).flatMap((use) => {
    if (use.kind !== "member") return [parameter];
    return keys.includes(undefined) || keys.includes(use.key)
      ? [use.result]
      : [];
  });
}

/** `point`, and each call that leads to it. */
export function waysTo(point: Point): Point[] {
  const callees = new Set([point.code]);
  const ways = [point];
  for (const { callers } of callees) {
    for (const call of callers) {
      ways.push(call);
      callees.add(call.code);
    }
  }
  return ways;
}

export function isRecursive(code: TracedFunction): boolean {
  const [call] = code.callers;
  return call !== undefined &&
    waysTo({ ...call, code }).slice(1).some((way) => way.code === code);
}

/** Tells which of two points runs first, taking each function at its first call. */
export function orderOf(
  functions: readonly TracedFunction[],
): (a: Point, b: Point) => number {
  /** For each function, where the calls that first lead to it end. */
  const paths = new Map<TracedFunction, number[]>();
  const stack = functions.map((code, i) => ({ code, path: [i] })).reverse();
  for (let top; (top = stack.pop());) {
    const { code, path } = top;
    if (paths.has(code)) continue;
    paths.set(code, path);
    const calls = [...code.calls.values()].flat()
      .sort((a, b) => b.site.node.end! - a.site.node.end!);
    for (const { callee, site } of calls) {
      stack.push({ code: callee, path: [...path, site.node.end!] });
    }
  }
  const pathOf = (
    { code, site }: Point,
  ) => [...paths.get(code)!, site.node.end!];
  return (a, b) => {
    const [first, second] = [pathOf(a), pathOf(b)];
    const at = first.findIndex((end, i) => end !== second[i]);
    // An operand ends where its assignment does, but runs first.
    return at < 0
      ? b.site.depth - a.site.depth
      : first[at] - (second[at] ?? Infinity);
  };
}
