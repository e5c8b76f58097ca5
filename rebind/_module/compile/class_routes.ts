// Keeps up the identity of a built-in class that the instance has a copy of, as
// it has of `Date` for the key "Date.now". A date's constructor is the real one.
import type { Span } from "../../../_internal/syntax/tree.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import { providedGlobals } from "../edge/provided.ts";
import { inCode, isOnCommentLine } from "../source/clues.ts";
import { globalValue } from "../graph/global_evidence.ts";
import type { Code } from "../source/code.ts";
import type { Facts, OuterUse } from "../source/module_facts.ts";
import { comparedWithOwn } from "./identity_routes.ts";
import { platformNamesIn } from "./platform_routes.ts";
import type { Rewrite } from "./rewrite.ts";

export function isClass(value: unknown): boolean {
  return typeof value === "function" && "prototype" in value;
}

/** The uses of the class itself, where the module does more than call it or read its members. */
function activeUses(code: Code, name: string): OuterUse[] {
  if (!code.body.includes(name)) return [];
  const isOnObject = GLOBAL_OBJECT.some((object) =>
    new RegExp(`(?<!instanceof )${object}\\.${name}(?![\\w$.(])`).test(
      code.body,
    ) &&
    code.spells(object, String.raw`\.${name}(?![\w$.(])`)
  );
  const { imports, keywords } = code.outline;
  const isOwn = imports.has(name) || keywords.has(name);
  if (!isOnObject && (isOwn || !code.mayHandle(name))) return [];
  const { free } = code.facts;
  return [
    ...(free.get(name) ?? []).filter(({ path }) => path.length === 1),
    ...GLOBAL_OBJECT.flatMap((object) => free.get(object) ?? [])
      .filter(({ path }) => path.length === 2 && path[1] === name),
  ];
}

/** Whether a module hands the class on, so that any other might compare it. */
export function passesOn(code: Code, name: string): boolean {
  return activeUses(code, name).some(({ use, compared, isInherited }) =>
    use === "read" && !compared && !isInherited
  );
}

const MEMBER_WRITE = String
  .raw`\s*\.\s*(?!prototype\b)[\w$]+\s*(?:\?\?|\|\||&&)?=(?!=)`;

/** The globals of which a module may assign a member. */
function mayBePatched(code: Code): readonly string[] {
  const isWritten = (name: string) => code.spells(name, MEMBER_WRITE);
  if (!code.origin.isPackage) {
    return Object.getOwnPropertyNames(globalThis).filter(isWritten);
  }
  // Packages are full of polyfills for the language's other classes, which never run.
  // Many have a `Request` or a `FormData` of their own, and give that members.
  return ["Date", ...platformNamesIn(code)].filter((name) =>
    isWritten(name) && (name === "Date" || !code.mayDeclare(name))
  );
}

/**
 * The globals of which a module replaces a method, as in `Date.now = fake`. The
 * instance gets a copy of each before that module runs. Any other way to such a
 * change is found afterwards, and reported.
 */
export function patchedGlobals(code: Code): readonly string[] {
  return code.once(
    patchedGlobals,
    () =>
      mayBePatched(code).filter((name) =>
        !providedGlobals().includes(name) &&
        code.facts.free.get(name)?.some(({ path, use }) =>
          use === "write" && path.length === 2 && hasMethod(name, path[1])
        )
      ),
  );
}

function hasMethod(global: string, member: string): boolean {
  return member !== "prototype" && member !== "prepareStackTrace" &&
    typeof Object(globalValue(global))[member] === "function";
}

/** Whether a module that was compiled for the real class would take a copy for another. */
export function needsRealClass(
  { classes, module }: Rewrite,
  name: string,
): boolean {
  return !classes.includes(name) &&
    activeUses(module.code, name).some(({ use, compared, isInherited }) =>
      compared || (use === "read" && !isInherited)
    );
}

/**
 * A `.constructor` that is not plainly called, looked into, tested or assigned.
 * `this` is an object of a built-in class only in that class's own methods.
 */
const CONSTRUCTOR_READ =
  /(?<!\bthis)\.constructor(?![\w$]|\s*(?:\??\.|[([]|&&|=[^=]))/g;

/** Each `x.constructor` whose value is compared or passed on. */
function constructorReadsIn(code: Code): Facts["constructorReads"] {
  const { body } = code;
  const dots = Array.from(body.matchAll(CONSTRUCTOR_READ), ({ index }) => index)
    .filter((dot) => !isOnCommentLine(body, dot));
  return inCode(body, dots, ".constructor").length > 0
    ? code.facts.constructorReads
    : [];
}

/** Shows the instance's copy of a class or an object wherever the real one may be compared with it. */
export function routeClasses(
  rewrite: Rewrite,
  classes: readonly string[],
  arePassedOn: boolean,
): void {
  const { code } = rewrite.module;
  rewrite.classes = classes;
  const uses = classes.flatMap((name) => activeUses(code, name));
  const own = new Set(uses.map(({ spans }) => spans[0].start));
  const operands = new Map<number, Span>();
  const compared = uses.flatMap(({ compared = [] }) => compared);
  for (const span of [...compared, ...comparedWithOwn(code)]) {
    if (!own.has(span.start)) operands.set(span.start, span);
  }
  if (operands.size === 0 && !arePassedOn) return;
  const show = ({ start, end }: Span) => {
    rewrite.insert(start, ` ${rewrite.service("shown")}((`);
    rewrite.insert(end, "))");
  };
  for (
    const read of operands.size > 0
      ? code.facts.constructorReads
      : constructorReadsIn(code)
  ) {
    const { start, dot, end } = read;
    const isCompared = operands.get(start)?.end === end;
    if (isCompared) operands.delete(start);
    else if (!arePassedOn) continue;
    if (dot === undefined) show(read);
    else {
      // This is as long as `.constructor`, so what follows keeps its place.
      const call = ` ${rewrite.service("constructor")}(`;
      rewrite.insert(start, call);
      const text = ")".padEnd(end - dot - call.length);
      const isOneLine = !code.text.slice(dot, end).includes("\n");
      if (isOneLine) rewrite.splices.push({ start: dot, end, text });
      else rewrite.put({ start: dot, end }, ")");
    }
  }
  operands.forEach(show);
}
