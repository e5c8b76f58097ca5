// Finds the reads that ask whether a global exists yet, as the first half of
// `globalThis.db ??= connect()` does. A second program would find none there, so
// they must not find what the program's own run of the module has left.
import { entryOf } from "../../../_internal/objects.ts";
import { Flow } from "../../../_internal/syntax/flow.ts";
import { skippedIf } from "../../../_internal/syntax/presence.ts";
import { resolve, type Site } from "../../../_internal/syntax/scopes.ts";
import {
  contains,
  keyText,
  literalText,
  type Node,
  type Span,
  spanOf,
  variableOf,
} from "../../../_internal/syntax/tree.ts";
import {
  findUse,
  functionAround,
  isAssigned,
  isRead,
  usesOf,
  type Value,
} from "../../../_internal/syntax/uses.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import type { Tree } from "./tree_reader.ts";

/** A read of a member or a global. */
export interface Read extends Span {
  /** Its name, unless that is computed. */
  readonly name: string | undefined;
  /** Whether it is the `x` of `typeof x`, and no member. */
  readonly isBare: boolean;
  /**
   * A `"guard"` gives it a value only where it finds none. After a `"rewrite"` it is
   * assigned in any case, from what may be a test's setting or the program's leftover.
   */
  readonly kind: "guard" | "rewrite" | undefined;
}

interface Access {
  readonly site: Value;
  /** The source of the object that has it; nothing for the global object. */
  readonly holder: string | undefined;
  /** Its name, or the source of a computed key in brackets. */
  readonly key: string;
}

const TESTS: readonly string[] = ["branch", "compare", "test"];

/** The first reads, and the others that one might be mistaken for. */
export function readsOf(tree: Tree): Read[] {
  const [accesses, writes] = accessesIn(tree), flow = new Flow(tree);
  const causes = new Map<Access, Site[]>();
  const kindOf = (read: Access): Read["kind"] => {
    const { site } = read;
    const later = (writes.get(read.key) ?? [])
      .filter((write) => mayShareHolder(write, read))
      .flatMap((write) =>
        entryOf(causes, write, () => causesOf(write.site.parent!, flow))
      ).filter((cause) => follows(cause, site));
    if (later.length === 0) return;
    const isSkipped = (isPresent: boolean) => {
      const spans = skippedIf(site, isPresent, flow);
      return ({ node }: Site) => spans.some((it) => contains(it, spanOf(node)));
    };
    const needsValue = isSkipped(false);
    const filling = later.filter((cause) => !needsValue(cause));
    if (filling.length === 0) return;
    if (filling.some(isSkipped(true))) return "guard";
    const paths = flow.pathsFrom(site);
    const isTested = site.node.type === "AssignmentPattern" ||
      paths.some(({ use }) => TESTS.includes(use.kind));
    // In `g.db = g.db ?? connect()`, a value that is there is only put back.
    const isPutBack = paths.some(({ steps, use }) =>
      steps.length === 0 && use.kind === "store" &&
      filling.some(({ node }) =>
        "left" in node && node.left === use.target.node
      )
    );
    if (isTested && isPutBack) return "guard";
    // A function that takes the value for granted wants the program's. Top-level
    // code runs as a second program starts, when there would be none.
    return isTested || !site.repeats ? "rewrite" : undefined;
  };
  const reads = accesses.map((read) => ({
    ...spanOf(read.site.node),
    name: read.key.startsWith("[") ? undefined : read.key,
    isBare: isBare(read),
    kind: kindOf(read),
  }));
  const names = new Set(
    reads.filter(({ kind }) => kind).map(({ name }) => name),
  );
  return names.size === 0
    ? []
    : reads.filter(({ name }) =>
      name === undefined || names.has(name) || names.has(undefined)
    );
}

/** A write, and the calls that lead to it through the module's own functions. */
function causesOf(write: Site, flow: Flow): Site[] {
  const causes = [write], seen = new Set<Node>();
  for (const cause of causes) {
    const fn = functionAround(cause);
    if (!fn.parent || seen.has(fn.node)) continue;
    seen.add(fn.node);
    for (const { steps, use } of flow.pathsFrom(fn)) {
      if (use.kind === "call" && steps.length === 0) causes.push(use.result);
    }
  }
  return causes;
}

function follows(later: Site, earlier: Site): boolean {
  return later.node.end! >= earlier.node.end! &&
    functionAround(later).node === functionAround(earlier).node;
}

function isBare({ site }: Access): boolean {
  return site.node.type === "Identifier" && !site.isTarget;
}

function mayShareHolder(write: Access, read: Access): boolean {
  if (write.holder === read.holder || write.holder === undefined) return true;
  // Any variable may hold the global object, but not one that is given this very global.
  const { node } = write.site.parent!;
  return isBare(read) &&
    !(node.type === "AssignmentExpression" &&
      variableOf(node.right) === read.key);
}

function accessesIn(
  { text, members, names, top }: Tree,
): [reads: Access[], writes: Map<string, Access[]>] {
  const reads: Access[] = [], writes = new Map<string, Access[]>();
  const sourceOf = ({ start, end }: Node) => text.slice(start, end);
  const keyOf = (node: Node, computed: boolean) => {
    const init = top.variables.get(variableOf(node)!)?.init;
    return keyText(node, computed) ??
      (init?.type === "Literal"
        ? text.slice(init.start + 1, init.end - 1)
        : `[${sourceOf(node)}]`);
  };
  const holderOf = (node: Node): string | undefined =>
    node.type === "AssignmentExpression"
      ? holderOf(node.left)
      : GLOBAL_OBJECT.includes(variableOf(node)!)
      ? undefined
      : sourceOf(node);
  const addWrite = (access: Access) =>
    writes.set(access.key, [...writes.get(access.key) ?? [], access]);

  for (const site of members) {
    const { object, property, computed } = site.node;
    const key = keyOf(property, computed === true);
    const access = { site, holder: holderOf(object), key };
    if (isAssigned(site)) addWrite(access);
    if (isRead(site)) reads.push(access);
  }
  for (const site of names) {
    const { node, scope } = site;
    const holder = holderOf(node);
    if (!resolve(scope, node.name)) {
      const access = { site, holder: undefined, key: node.name };
      if (isAssigned(site)) addWrite(access);
      else if (findUse(site, "test")) reads.push(access);
    }
    for (const use of usesOf(site)) {
      if (use.kind !== "member" || !use.result.isTarget) continue;
      const key = keyOf(use.property, use.key === undefined);
      reads.push({ site: use.result, holder, key });
    }
    const has = findUse(site, "has");
    if (has) {
      reads.push({ site: has.result, holder, key: keyOf(has.property, true) });
    }
    // `defineProperty(holder, "key", …)` and `assign(holder, { key })`, by whatever name.
    const call = findUse(site, "argument");
    const [, second, third] =
      call?.position === 0 && call.result.node.type === "CallExpression"
        ? call.result.node.arguments
        : [];
    if (second?.type === "ObjectExpression") {
      for (const part of second.properties) {
        if (part.type !== "Property") continue;
        addWrite({ site, holder, key: keyOf(part.key, part.computed) });
      }
    } else if (second) {
      const key = literalText(second) ?? keyOf(second, true);
      if (third) addWrite({ site, holder, key });
      else reads.push({ site: call!.result, holder, key });
    }
  }
  return [reads, writes];
}
