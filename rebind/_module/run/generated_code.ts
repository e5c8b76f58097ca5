// Keeps the code that a module makes from text inside the instance: by `Function`,
// an indirect `eval` or `node:vm`. `Function("return this")` is a common idiom,
// and jiti runs what it has compiled with `vm.runInThisContext`.
import type { AnyFunction, Method } from "../../../_internal/function_text.ts";
import { builtin } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { isPackage, urlOfPath } from "../../../_internal/specifiers.ts";
import { mentions } from "../../../_internal/syntax/names.ts";
import { assignsName } from "../compile/global_routes.ts";
import { likeReal } from "../edge/served/wrappers.ts";
import type { CodeModule } from "../graph/module_kinds.ts";
import { assignedNames, isDeclaredIn, prologueOf } from "../source/clues.ts";
import { Code } from "../source/code.ts";
import type { Facts } from "../source/module_facts.ts";

/** Stands for the file of code that has none. */
export const GENERATED = "generated";

const DECLARATIONS = ["var", "function", "let", "const", "class"];

const realEval = eval;

const FUNCTION_CONSTRUCTORS: unknown[] = [
  function () {},
  async function () {},
  function* () {},
  async function* () {},
].map(({ constructor }) => constructor);

/** What generated code needs of its instance. */
export interface Generator {
  readonly globalObject: object;
  /** The globals that differ from the program's. */
  ownGlobals(): Iterable<string>;
  /** Runs a module that belongs to no graph, and gives what it returns. */
  runGenerated(module: CodeModule): unknown;
}

function isAffected(text: string, instance: Generator): boolean {
  return ["import", "Function", "eval", ...instance.ownGlobals()].some((name) =>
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
  const mayAssign = [...assignedNames(text)].some((name) =>
    (!isPackage(url) || Object.hasOwn(globalThis, name)) &&
    !isDeclaredIn(text, name)
  );
  return [...(mayAssign && factsOf(text, url)?.free) || []]
    .filter(([, uses]) => uses.some(assignsName)).map(([name]) => name);
}

/**
 * Gives the module at `url` what it is about to call: the instance's version if that
 * is a constructor of functions, and else the same. With `key` it is a method of `value`.
 */
export function codeMaker(instance: Generator, url: string): unknown {
  const own = new Map<unknown, unknown>();
  return (value: unknown, key?: string) => {
    const callee: unknown = key
      ? (value as Record<string, unknown>)[key]
      : value;
    if (FUNCTION_CONSTRUCTORS.includes(callee)) {
      return entryOf(
        own,
        callee,
        () => functionConstructor(instance, url, callee as Method),
      );
    }
    return key && typeof callee === "function"
      ? (...args: unknown[]) => Reflect.apply(callee, value, args)
      : callee;
  };
}

/** The `eval` that the module at `url` hands on, or calls indirectly. */
export function indirectEval(instance: Generator, url: string): unknown {
  return likeReal(
    realEval,
    (text) =>
      evaluateGlobally(instance, url, text, () => realEval(text as string)),
  );
}

/** `Function`, or its async or generator kind, for the module at `url`. */
export function functionConstructor(
  instance: Generator,
  url: string,
  real: AnyFunction,
): unknown {
  const make = (parts: string[]) => {
    const made = Reflect.apply(real, undefined, parts);
    const text = String(made);
    const assigns = assignedIn(`(${text})`, url).length > 0;
    // A global that it names may yet be changed. Packages generate too much to allow for that.
    const own = assigns || !isPackage(url) || isAffected(text, instance)
      ? instance.runGenerated(moduleOf(`return (${text})`, url, !assigns))
      : made;
    // Called plainly, sloppy code gets the real global object. Idioms for that take no arguments.
    const mayTakeGlobal = parts.length === 1 && mentions(text, "this") &&
      !prologueOf(`${parts[0]}`).isStrict;
    return !mayTakeGlobal ? own : new Proxy(own as Method, {
      apply: (fn, self, args) => fn.apply(self ?? instance.globalObject, args),
    });
  };
  return new Proxy(real, {
    apply: (_, __, parts) => make(parts),
    construct: (_, parts, target) =>
      Object.setPrototypeOf(make(parts), target.prototype),
  });
}

/**
 * Runs `text` as global code, or has `outside` do that if the instance makes no
 * difference to it. A script's declarations all outlive it, and an `eval`'s only the sloppy ones.
 */
function evaluateGlobally(
  instance: Generator,
  url: string,
  text: unknown,
  outside: () => unknown,
  isScript = false,
): unknown {
  if (typeof text !== "string") return outside();
  const { isStrict } = prologueOf(text);
  // An expression in parentheses, as a wrapped module is, declares nothing.
  const mayDeclare = !text.trimStart().startsWith("(") &&
    DECLARATIONS.some((word) => mentions(text, word));
  const declared = [
    ...(mayDeclare && factsOf(text, url)?.variables.values()) || [],
  ].filter(({ isHoisted }) => isScript || (isHoisted && !isStrict));
  const assigned = assignedIn(text, url);
  if (
    declared.length + assigned.length === 0 && !mentions(text, "this") &&
    !isAffected(text, instance)
  ) return outside();

  // A `with` statement takes sloppy variables to the global object. The rest are shown there afterwards.
  const variables = declared.filter(({ kind, isHoisted }) =>
    kind === "let" && isHoisted && !isStrict
  )
    .map(({ name }) => name);
  const shown = declared.filter(({ name }) => !variables.includes(name))
    .map(({ name, kind }) =>
      kind === "let"
        ? `get ${name}(){return ${name}},set ${name}(${name}_){${name}=${name}_}`
        : name
    );
  // A declaration leaves the completion value as it is.
  const whole = shown.length === 0
    ? text
    : `${text}\n;const{}=arguments[1]({${shown}})`;
  // The text stays a string, so its assignments are spelled beside it.
  const source = `if(0){${assigned.map((name) => `${name}=0;`).join("")}}` +
    `return function(){${variables.length > 0 ? "with(arguments[0])" : ""}` +
    `return eval(${JSON.stringify(whole)})}`;
  const { globalObject } = instance;
  for (const name of variables) {
    if (!(name in globalObject)) Reflect.set(globalObject, name, undefined);
  }
  const run = instance.runGenerated(
    moduleOf(source, url, assigned.length === 0),
  ) as Method;
  const result = run.call(
    globalObject,
    new Proxy(globalObject, {
      has: (_, name) => variables.includes(name as string),
      set: (_, name, value) => Reflect.set(globalObject, name, value),
    }),
    (members: object) =>
      Object.defineProperties(
        globalObject,
        Object.getOwnPropertyDescriptors(members),
      ),
  );
  return result === globalThis ? globalObject : result;
}

interface ScriptOptions {
  readonly filename?: string;
  readonly lineOffset?: number;
  readonly timeout?: number;
  readonly parsingContext?: object;
  readonly contextExtensions?: readonly object[];
}

/** The instance's version of an export of `node:vm`, if it runs code in this context. */
export function servedVm(
  instance: Generator,
  name: PropertyKey,
  real: Method,
): unknown {
  const run = (
    text: unknown,
    given: ScriptOptions | string | undefined,
    outside: () => unknown,
  ) => {
    if (typeof text !== "string") return outside();
    const { filename, lineOffset = 0, timeout }: ScriptOptions =
      typeof given === "string" ? { filename: given } : given ?? {};
    const url = urlOfPath(filename ?? "") || "file:///";
    const placed = "\n".repeat(Math.max(0, lineOffset)) + text +
      (filename ? `\n//# sourceURL=${encodeURI(filename)}` : "");
    const evaluate = () =>
      evaluateGlobally(instance, url, placed, outside, true);
    return timeout === undefined ? evaluate() : builtin("node:vm")
      .runInNewContext("evaluate()", { evaluate }, { timeout });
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
      return scriptClass(real, run);
  }
}

type Run = (
  text: unknown,
  options: ScriptOptions,
  outside: () => unknown,
) => unknown;

function scriptClass(real: Method, run: Run): Method {
  const Real = real as unknown as new (
    ...args: unknown[]
  ) => { runInThisContext(options?: ScriptOptions): unknown };
  return class extends Real {
    readonly #text: unknown;
    readonly #options: ScriptOptions | undefined;

    constructor(text: unknown, options?: ScriptOptions | string) {
      super(text, options);
      this.#text = text;
      this.#options = typeof options === "string"
        ? { filename: options }
        : options;
    }

    override runInThisContext(more?: ScriptOptions): unknown {
      const options = { ...this.#options, ...more };
      return run(this.#text, options, () => super.runInThisContext(more));
    }
  } as unknown as Method;
}
