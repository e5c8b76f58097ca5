// Finds a number that copies fork and use as a position in a buffer that they
// still share: copy and original would hand out, or overwrite, the same items.
import { labelOf, quote } from "../../../_internal/errors.ts";
import { surveyOf } from "../../../_internal/functions/accesses.ts";
import type { Shape } from "../../../_internal/functions/shape.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import {
  allReferences,
  referenceAt,
  useAt,
} from "../../../_internal/syntax/references.ts";
import { resolve, type Site } from "../../../_internal/syntax/scopes.ts";
import { contains, type Node, spanOf } from "../../../_internal/syntax/tree.ts";
import { assigns, type Draft } from "../bind/draft.ts";
import { variableIn } from "../graph/original_values.ts";
import { type Finding, USE_MODULE } from "./findings.ts";

/** Methods that take a position or a key. */
const POSITIONAL =
  /^(at|slice|splice|subarray|substr(ing)?|char(Code)?At|toString|copy|(get|set|read|write)\w*)$/;
const CHANGING = /^(push|pop|shift|unshift|splice|fill|set|delete|clear|sort)$/;

/** One use of a free name that may be a buffer. Names go by where they start. */
interface BufferUse {
  readonly start: number;
  /** The free names that its position is worked out from. */
  readonly positions: readonly number[];
  /** Whether this use may change its contents. */
  readonly changes: boolean;
  /** Whether it is only passed along with the position. */
  readonly passed: boolean;
}

const known = new WeakMap<Shape, BufferUse[]>();

/** `outside` is the code that the copies call, which may refill a buffer. */
export function forkedCursors(
  copied: readonly Draft[],
  outside: () => readonly Draft[],
): Finding[] {
  const findings: Finding[] = [];
  if (!copied.some((draft) => cursorsOf(draft).length > 0)) return findings;
  const cursorsBehind = new Map<unknown, string[]>(
    copied.map((draft) => [draft.fn, cursorsOf(draft)]),
  );
  for (const draft of copied) {
    for (const { start, positions, passed } of usesIn(draft.shape)) {
      const buffer = slotAt(draft, start);
      if (!buffer || buffer.slot.bound) continue;
      const cursor = positions.flatMap((position) => {
        const found = slotAt(draft, position);
        if (!found) return [];
        return cursorsBehind.get(draft.fn)!.includes(found.path)
          ? found.path
          : cursorsBehind.get(found.slot.cell.value) ?? [];
      })[0];
      const { value } = buffer.slot.cell;
      if (!cursor || (passed && !isSequence(value))) continue;
      const isReplaced = assigns(draft, buffer.path) || buffer.slot.shared;
      const isState = buffer.slot.live ||
        (isReplaced
          ? isFilled(value)
          : isObject(value) && mayChange(value, copied, outside));
      if (!isState) continue;
      findings.push({
        place: draft,
        reason: `the copy of ${labelOf(draft.fn)} has its own ${
          quote(cursor)
        }, a position in ${
          quote(buffer.path)
        }, whose contents it shares with the original, so both may use the same items`,
        remedy: `${USE_MODULE} Or bind ${quote(buffer.path)} too.`,
      });
    }
  }
  return findings;
}

/** The numbers that a copy has to itself, and changes. */
function cursorsOf(draft: Draft): string[] {
  const cursors = [];
  for (const [path, { bound, shared, live, cell }] of draft.slots) {
    if (bound || live || typeof cell.value !== "number") continue;
    if (shared || assigns(draft, path)) cursors.push(path);
  }
  return cursors;
}

function slotAt(draft: Draft, start: number) {
  const { path = [] } = allReferences(draft.free)
    .find(({ spans }) => spans[0].start === start) ?? {};
  for (let length = path.length; length > 0; length--) {
    const key = path.slice(0, length).join(".");
    const slot = draft.slots.get(key);
    if (slot) return { path: key, slot };
  }
}

function isSequence(value: unknown): boolean {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

function isFilled(value: unknown): boolean {
  return typeof value === "string" || Array.isArray(value)
    ? value.length > 0
    : typeof value === "object" && value !== null;
}

/** A table that nothing changes reads the same for everyone. */
function mayChange(
  buffer: object,
  copied: readonly Draft[],
  outside: () => readonly Draft[],
): boolean {
  if (typeof buffer === "function") return false;
  return ArrayBuffer.isView(buffer) ||
    [...copied, ...outside()].some((draft) =>
      [...draft.free].some(([name, references]) =>
        variableIn(draft, name)?.value === buffer &&
        usesIn(draft.shape).some(({ start, changes }) =>
          changes && references.some(({ spans }) => spans[0].start === start)
        )
      )
    );
}

function usesIn(shape: Shape): BufferUse[] {
  return entryOf(known, shape, () => {
    const { names } = surveyOf(shape);
    const variableOf = (site: (typeof names)[number]) =>
      resolve(site.scope, site.node.name);
    const namesIn = (node: Node) =>
      names.filter((site) => contains(spanOf(node), spanOf(site.node)));

    /** The free names in `nodes`, and in all that their locals are given. */
    const feeding = (nodes: readonly Node[]) => {
      const sites = new Set(nodes.flatMap(namesIn));
      const locals = new Set<unknown>([undefined]);
      for (const site of sites) {
        const local = variableOf(site);
        if (locals.has(local)) continue;
        locals.add(local);
        for (const other of names) {
          if (
            givesTo(other).some((name) => resolve(other.scope, name) === local)
          ) {
            sites.add(other);
          }
        }
      }
      return [...sites].filter((site) => !variableOf(site))
        .map(({ node }) => node.start!);
    };

    return names.filter((site) => !variableOf(site)).map((name) => {
      const { path, use } = referenceAt(name);
      let site: Site = name;
      for (let i = 1; i < path.length; i++) site = site.parent!;
      const parent = site.parent!.node;
      const method = use === "call" && path.length > 1 ? path.at(-1)! : "";
      const isIndexed = parent.type === "MemberExpression" &&
        parent.object === site.node;
      const args = parent.type === "CallExpression" ? parent.arguments : [];
      const passed = use === "read" && args.length > 0;
      const nodes = isIndexed
        ? [parent.property]
        : /^[gs]et$/.test(method)
        ? args.slice(0, 1)
        : passed || POSITIONAL.test(method)
        ? args.filter((arg) => arg !== site.node)
        : [];
      return {
        start: name.node.start!,
        positions: feeding(nodes),
        changes: passed || CHANGING.test(method) ||
          (isIndexed ? useAt(site.parent!) : use) === "write",
        passed,
      };
    });
  });
}

/** The variables that the expression around `site` is assigned to. */
function givesTo(site: Site): string[] {
  const names = [];
  for (
    ;
    site.parent && !site.node.type.endsWith("Statement");
    site = site.parent
  ) {
    const { node } = site.parent;
    const target = node.type === "VariableDeclarator"
      ? node.id
      : node.type === "AssignmentExpression" && node.right === site.node &&
        node.left;
    if (target && target.type === "Identifier") names.push(target.name);
  }
  return names;
}
