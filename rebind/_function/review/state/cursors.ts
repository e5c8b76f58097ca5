// Finds a cursor: a number of which a copy has its own, and that is a position in
// a buffer that it shares. Copy and original would hand out the same items.
import { labelOf, quote } from "../../../../_internal/errors.ts";
import { flowOf, type Shape } from "../../../../_internal/functions/shape.ts";
import { entryOf, isObject } from "../../../../_internal/objects.ts";
import { argumentsOf } from "../../../../_internal/syntax/flow.ts";
import { allReferences } from "../../../../_internal/syntax/references.ts";
import type { Site } from "../../../../_internal/syntax/scopes.ts";
import type { Node } from "../../../../_internal/syntax/tree.ts";
import { assigns, type Draft } from "../../bind/draft.ts";
import { variableIn } from "../../graph/original_values.ts";
import { type Finding, USE_MODULE } from "../reporting.ts";
import { dependenceOf } from "./across_calls.ts";

/** The built-in methods that take a position or a key, and how the names of others start. */
const POSITIONAL = new Set([
  ...["at", "slice", "splice", "subarray", "substr", "substring"],
  ...["charAt", "charCodeAt", "toString", "copy"],
]);
const POSITIONAL_PREFIXES = ["get", "set", "read", "write"];

const CHANGING = new Set([
  ...["push", "pop", "shift", "unshift", "splice"],
  ...["fill", "set", "delete", "clear", "sort"],
]);

/** One use of a free name that may be a buffer. A name is known by its offset in the source. */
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
    for (const { start, positions, passed } of bufferUsesIn(draft.shape)) {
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
          ? hasItems(value)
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

function hasItems(value: unknown): boolean {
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
        bufferUsesIn(draft.shape).some(({ start, changes }) =>
          changes && references.some(({ spans }) => spans[0].start === start)
        )
      )
    );
}

function bufferUsesIn(shape: Shape): BufferUse[] {
  return entryOf(known, shape, () => {
    const flow = flowOf(shape);
    const isFree = ({ node }: Site) => flow.isFree(node);
    const freeSourcesOf = (nodes: readonly Node[]) =>
      dependenceOf(flow).sourcesOf(nodes).filter(isFree)
        .map(({ node }) => node.start!);

    return flow.survey.names.filter(isFree).flatMap((name) =>
      flow.pathsFrom(name).map(({ steps, keys, value, use }) => {
        const last = use.kind === "call" && steps.at(-1);
        const method = typeof last === "string" ? last : "";
        const passed = use.kind === "argument" && keys.length === 0;
        const given = use.kind === "call" || passed
          ? argumentsOf(use.result)
          : [];
        const nodes = keys.length > 0
          ? keys
          : method === "get" || method === "set"
          ? given.slice(0, 1)
          : passed || isPositional(method)
          ? given.filter((node) => node !== value.node)
          : [];
        return {
          start: name.node.start!,
          positions: freeSourcesOf(nodes),
          changes: passed || CHANGING.has(method) ||
            use.kind === "write" || use.kind === "delete",
          passed,
        };
      })
    );
  });
}

function isPositional(method: string): boolean {
  return POSITIONAL.has(method) ||
    POSITIONAL_PREFIXES.some((prefix) => method.startsWith(prefix));
}
