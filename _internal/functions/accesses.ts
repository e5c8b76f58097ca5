// The paths that a function takes from its outer names and its `this`, as plain
// data that outlives its tree.
import { entryOf } from "../objects.ts";
import type { Flow, Step } from "../syntax/flow.ts";
import { allReferences, type Reference } from "../syntax/references.ts";
import type { Site } from "../syntax/scopes.ts";
import { isThis } from "../syntax/tree.ts";
import { type Use, usesOf } from "../syntax/uses.ts";
import { flowOf, type Shape } from "./shape.ts";

export { ANY, NEW, type Step } from "../syntax/flow.ts";

export interface Access {
  readonly steps: readonly Step[];
  /** After `"escape"`, anything may happen to the value; after `"none"`, nothing. */
  readonly end: "call" | "escape" | "none";
}

/** What a function does with its `this` or `super`. */
export interface OwnAccess extends Access {
  readonly start: number;
  readonly isSuper: boolean;
}

interface Summary {
  /** What follows each free dotted name, by the position of its end. */
  readonly free: ReadonlyMap<number, readonly Access[]>;
  readonly own: readonly OwnAccess[];
  readonly calls: boolean;
}

const summaries = new WeakMap<Shape, Summary>();

/** Each way in which `reference` is used. The steps start with its name. */
export function accessesOf(shape: Shape, reference: Reference): Access[] {
  const { path, use, spans, inNew } = reference;
  if (use === "call") return [{ steps: path, end: "call" }];
  if (use === "write" || (use === "test" && !inNew)) {
    return [{ steps: path, end: "none" }];
  }
  return summaryOf(shape).free.get(spans.at(-1)!.end)!
    .map(({ steps, end }) => ({ steps: [...path, ...steps], end }));
}

export function ownAccessesOf(shape: Shape): readonly OwnAccess[] {
  return shape.hasThis ? summaryOf(shape).own : [];
}

/** Whether there is a call or a `new` anywhere in the function. */
export function callsAnything(shape: Shape): boolean {
  return summaryOf(shape).calls;
}

function summaryOf(shape: Shape): Summary {
  return entryOf(summaries, shape, () => {
    const flow = flowOf(shape);
    const { names, members, specials } = flow.survey;
    const ends = new Set(
      allReferences(shape.free).map(({ spans }) => spans.at(-1)!.end),
    );
    const free = new Map<number, Access[]>();
    for (let site of names.filter(({ node }) => flow.isFree(node)) as Site[]) {
      while (!ends.has(site.node.end!) && site.parent) site = site.parent;
      free.set(site.node.end!, accessesFrom(flow, site));
    }
    const own = specials.filter(({ node }) => isThis(node)).flatMap((site) =>
      accessesFrom(flow, site).map((access) => ({
        ...access,
        start: site.node.start!,
        isSuper: site.node.type === "Super",
      }))
    );
    const calls = [...names, ...members].flatMap(usesOf)
      .some(({ kind }) => kind === "call" || kind === "new");
    return { free, own, calls };
  });
}

function accessesFrom(flow: Flow, site: Site): Access[] {
  return flow.pathsFrom(site)
    .map(({ steps, use }) => ({ steps, end: endingOf(use) }));
}

function endingOf(use: Use): Access["end"] {
  switch (use.kind) {
    case "call":
      return "call";
    case "branch":
    case "compare":
    case "delete":
    case "drop":
    case "hasInstance":
    case "test":
    case "write":
      return "none";
    case "enumerate":
      // `for (key in value)` takes only the names.
      return use.result.isTarget && use.result.node.type !== "RestElement"
        ? "none"
        : "escape";
    default:
      return "escape";
  }
}
