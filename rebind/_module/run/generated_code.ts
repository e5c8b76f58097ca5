// Keeps the code that a module makes from text inside the instance: by `Function`,
// an indirect `eval` or `node:vm`. `Function("return this")` is a common idiom,
// and jiti runs what it has compiled with `vm.runInThisContext`.
import type { Method } from "../../../_internal/function_text.ts";
import { urlOfPath } from "../../../_internal/specifiers.ts";
import { assignsName } from "../compile/global_routes.ts";
import type { CodeModule } from "../graph/module_kinds.ts";
import { isPackage } from "../load/files.ts";
import { assignmentsIn, isDeclaredIn, mentions } from "../source/clues.ts";
import { Code } from "../source/code.ts";
import type { Facts } from "../source/module_facts.ts";

/** Stands for the file of code that has none. */
export const GENERATED = "generated";

/** What generated code needs of its instance. */
export interface Generator {
  readonly globalObject: object;
  /** The globals that differ from the program's. */
  ownGlobals(): Iterable<string>;
  /** Runs a module that belongs to no graph, and gives what it returns. */
  runGenerated(module: CodeModule): unknown;
}

function isAffected(text: string, instance: Generator): boolean {
  return ["import", ...instance.ownGlobals()].some((name) =>
    mentions(text, name)
  );
}

function moduleOf(text: string, url: string, isSparing = true): CodeModule {
  const origin = {
    label: "generated code",
    // A package's text is parsed only where a scan finds a reason.
    isPackage: isSparing,
    linesOf: GENERATED,
    map: () => undefined,
  };
  const code = new Code(text, "commonjs", origin);
  return { kind: "code", url, file: origin.label, code, extras: undefined };
}

function factsOf(text: string, url: string): Facts | undefined {
  try {
    return moduleOf(text, url).code.facts;
  } catch {
    return; // The engine says what is wrong with it.
  }
}

/** The globals that `text` assigns by their bare names. Packages generate much, so theirs must exist. */
function assignedIn(text: string, url: string): string[] {
  const mayAssign = [...assignmentsIn(text).names].some((name) =>
    (!isPackage(url) || Object.hasOwn(globalThis, name)) &&
    !isDeclaredIn(text, name)
  );
  return [...(mayAssign && factsOf(text, url)?.free) || []]
    .filter(([, uses]) => uses.some(assignsName)).map(([name]) => name);
}

/** The `Function` of the module at `url`. */
export function functionConstructor(instance: Generator, url: string): unknown {
  const make = (parts: string[]) => {
    const made = Function(...parts);
    const text = String(made);
    if (/^function anonymous\(\s*\) \{\s*return this;?\s*\}$/.test(text)) {
      return () => instance.globalObject;
    }
    const assigns = assignedIn(`(${text})`, url).length > 0;
    return assigns || isAffected(text, instance)
      ? instance.runGenerated(moduleOf(`return (${text})`, url, !assigns))
      : made;
  };
  return new Proxy(Function, {
    apply: (_, __, parts) => make(parts),
    construct: (_, parts, target) =>
      Object.setPrototypeOf(make(parts), target.prototype),
  });
}

/** Runs `text` as global code, or has `outside` do that if the instance makes no difference to it. */
export function evaluateGlobally(
  instance: Generator,
  url: string,
  text: unknown,
  outside: () => unknown,
): unknown {
  if (typeof text !== "string") return outside();
  // What global code declares becomes a global. An expression in parentheses declares nothing.
  const mayDeclare = !text.trimStart().startsWith("(") &&
    (mentions(text, "var") || mentions(text, "function"));
  const declared = [
    ...(mayDeclare && factsOf(text, url)?.variables.values()) || [],
  ].filter(({ isHoisted }) => isHoisted).map(({ name }) => name);
  const assigned = assignedIn(text, url);
  const usesThis = mentions(text, "this");
  if (
    declared.length + assigned.length === 0 && !usesThis &&
    !isAffected(text, instance)
  ) return outside();
  // The text stays a string, for its completion value, so its assignments are spelled beside it.
  const source = `if(0){${assigned.map((name) => `${name}=0;`).join("")}}` +
    `try{return eval(${JSON.stringify(text)})}finally{${
      declared.map((name) =>
        `if(typeof ${name}!=="undefined")this.${name}=${name};`
      ).join("")
    }}`;
  const result = instance.runGenerated(
    moduleOf(source, url, assigned.length === 0),
  );
  return result === globalThis ? instance.globalObject : result;
}

interface ScriptOptions {
  readonly filename?: string;
  readonly parsingContext?: object;
  readonly contextExtensions?: readonly object[];
}

/** The instance's version of an export of `node:vm`, if it runs code in this context. */
export function servedVm(
  instance: Generator,
  name: PropertyKey,
  real: Method,
): unknown {
  const placeOf = (options: ScriptOptions | string | undefined) => {
    const file = typeof options === "string" ? options : options?.filename;
    return { file, url: urlOfPath(file ?? "") || "file:///" };
  };
  const run = (
    text: unknown,
    options: ScriptOptions | string | undefined,
    outside: () => unknown,
  ) => {
    const { file, url } = placeOf(options);
    const named = typeof text === "string" && file
      ? `${text}\n//# sourceURL=${encodeURI(file)}`
      : text;
    return evaluateGlobally(instance, url, named, outside);
  };
  switch (name) {
    case "runInThisContext":
      return (text: string, options?: ScriptOptions) =>
        run(text, options, () => real(text, options));
    case "compileFunction":
      return (text: string, parameters?: string[], options?: ScriptOptions) => {
        const made = real(text, parameters, options);
        const isElsewhere = options?.parsingContext ||
          options?.contextExtensions?.length;
        const whole = `(function(${parameters ?? ""}){${text}\n})`;
        return isElsewhere ? made : run(whole, options, () => made);
      };
    case "Script":
      return new Proxy(real, {
        construct(_, [text, options], target) {
          const script = Reflect.construct(real, [text, options], target);
          const outside = script.runInThisContext.bind(script);
          return Object.defineProperty(script, "runInThisContext", {
            value: (more: object) => run(text, options, () => outside(more)),
            writable: true,
            configurable: true,
          });
        },
      });
  }
}
