// Tells whether the read that is running now asks if a member exists, so as to
// give it its first value. Code that never runs hides nothing.
import { entryOf } from "../../../_internal/objects.ts";
import {
  follower,
  lineStartsOf,
  ordered,
  spliced,
} from "../../../_internal/syntax/splices.ts";
import type { Compiled } from "../compile/compile_module.ts";
import type { CodeModule } from "../graph/module_kinds.ts";
import type { Code } from "../source/code.ts";
import { type Read, readsOf } from "../source/first_values.ts";
import type { ModuleScope } from "./module_scope.ts";

/** The library's own frames come first. */
const FRAMES = 14;

/** In characters. An engine may point at the operator or the statement before a read. */
const NEAR = 40;

/** The module that is making such a read of `key`, and how it goes on. */
export function firstReadOf(
  key: PropertyKey,
  scopes: readonly ModuleScope[],
): { module: CodeModule; kind: Read["kind"] } | undefined {
  let isReader = true;
  for (const frame of callSites()) {
    const names = [frame.getFileName(), frame.getScriptNameOrSourceURL?.()];
    const scope = scopes.findLast(({ compiled }) =>
      names.includes(compiled.script.name)
    );
    if (!scope) continue;
    // A helper may read for its caller, which has then named the member.
    const mayBe = ({ name }: Read) =>
      name === key || (isReader && name === undefined);
    if (!isReader && !scope.module.code.body.includes(String(key))) continue;
    const read = readAt(frame, scope.compiled, mayBe, isReader ? NEAR : 0);
    if (read?.kind) return { module: scope.module, kind: read.kind };
    isReader = false;
  }
}

/** The read that is nearest to a frame, and at most `reach` away. */
function readAt(
  frame: NodeJS.CallSite,
  compiled: Compiled,
  mayBe: (read: Read) => boolean,
  reach: number,
): Read | undefined {
  if (!compiled.rewrite.module.code.fromTree(readsOf).some(mayBe)) return;
  const { reads, lineStarts } = placedReadsOf(compiled);
  const at = offsetOf(frame, compiled, lineStarts);
  const distance = ({ start, end }: Read) => Math.max(0, start - at, at - end);
  return reads.filter((it) => mayBe(it) && distance(it) <= reach)
    .sort((a, b) =>
      distance(a) - distance(b) || (a.end - a.start) - (b.end - b.start)
    )[0];
}

function offsetOf(
  frame: NodeJS.CallSite,
  { script, rewrite }: Compiled,
  lineStarts: readonly number[],
): number {
  const line = frame.getLineNumber()! - script.linesAbove - 1;
  const column = frame.getColumnNumber()! - 1;
  const { code } = rewrite.module;
  // Deno gives only the place in the file as written, which is that of an anchor.
  const anchor = script.isMapped &&
    code.once(offsetOf, () => code.origin.map())?.anchors
      .findLast((it) => it.line === line && it.column === column);
  if (anchor) return anchor.offset;
  return lineStarts[line] + column - (line === 0 ? script.columnsBefore : 0);
}

const placed = new WeakMap<Compiled, { reads: Read[]; lineStarts: number[] }>();

/** The reads and the lines of a module, where they stand after its rewrite. */
function placedReadsOf(compiled: Compiled) {
  return entryOf(placed, compiled, () => {
    const { code } = compiled.rewrite.module;
    const splices = ordered(compiled.rewrite.splices);
    const reads = code.fromTree(readsOf).map((read) => {
      const follow = follower(splices);
      return { ...read, start: follow(read.start), end: follow(read.end) };
    });
    return { reads, lineStarts: lineStartsOf(spliced(code.text, splices)) };
  });
}

function callSites(): NodeJS.CallSite[] {
  const { stackTraceLimit } = Error;
  const prepare = Object.getOwnPropertyDescriptor(Error, "prepareStackTrace");
  const value = (_: Error, sites: NodeJS.CallSite[]) => sites;
  // Bun heeds only an assignment, and a package's setter must not be run.
  const isSet = prepare?.writable
    ? Reflect.set(Error, "prepareStackTrace", value)
    : Reflect.defineProperty(Error, "prepareStackTrace", {
      value,
      configurable: true,
    });
  if (!isSet) return [];
  Error.stackTraceLimit = FRAMES;
  try {
    const sites: unknown = new Error().stack;
    return Array.isArray(sites) ? sites : [];
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
    if (prepare?.writable) Error.prepareStackTrace = prepare.value;
    else if (prepare) {
      Object.defineProperty(Error, "prepareStackTrace", prepare);
    } else Reflect.deleteProperty(Error, "prepareStackTrace");
  }
}

/** Those of the program's `globals` that a module may ask for with `typeof`, and then assign. */
export function firstReadByName(
  code: Code,
  globals: readonly string[],
): string[] {
  return globals.filter((name) =>
    code.once(
      `first read ${name}`,
      () =>
        ["typeof", "typeof(", "typeof ("].some((it) =>
          code.spells(name, "", it)
        ) &&
        code.fromTree(readsOf).some((read) =>
          read.kind !== undefined && read.isBare && read.name === name
        ),
    )
  );
}
