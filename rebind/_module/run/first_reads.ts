// Hides a global of the program's from code that is about to give it its first
// value, and would otherwise take over the program's singleton.
import type { Code } from "../source/code.ts";
import { firstReadsOf } from "../source/first_values.ts";
import type { ModuleScope } from "./module_scope.ts";

/** The library's own frames come first. */
const FRAMES = 8;

/** Whether the code that is reading `name` from the global object then assigns it. */
export function isFirstRead(
  name: string,
  scopes: readonly ModuleScope[],
): boolean {
  for (const frame of callSites()) {
    const names = [frame.getFileName(), frame.getScriptNameOrSourceURL?.()];
    const scope = scopes.findLast(({ compiled }) =>
      names.includes(compiled.script.name)
    );
    if (!scope) continue;
    const { compiled: { script }, module: { code } } = scope;
    const line = frame.getLineNumber()! - script.linesAbove;
    return code.fromTree(firstReadsOf).some((read) =>
      !read.isBare &&
      (read.name === undefined
        ? read.lines[0] <= line && line <= read.lines[1]
        : read.name === name)
    );
  }
  return false;
}

function callSites(): NodeJS.CallSite[] {
  const { stackTraceLimit } = Error;
  const prepare = Object.getOwnPropertyDescriptor(Error, "prepareStackTrace");
  const value = (_: Error, sites: NodeJS.CallSite[]) => sites;
  if (
    !Reflect.defineProperty(Error, "prepareStackTrace", {
      value,
      configurable: true,
    })
  ) return [];
  Error.stackTraceLimit = FRAMES;
  try {
    const sites: unknown = new Error().stack;
    return Array.isArray(sites) ? sites : [];
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
    if (prepare) Object.defineProperty(Error, "prepareStackTrace", prepare);
    else Reflect.deleteProperty(Error, "prepareStackTrace");
  }
}

/** Those of the program's `globals` that a module asks for with `typeof`, and then assigns. */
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
        code.fromTree(firstReadsOf).some((read) =>
          read.isBare && read.name === name
        ),
    )
  );
}
