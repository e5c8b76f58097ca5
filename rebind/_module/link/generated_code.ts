// Keeps the code that a module makes from text inside the instance. The idioms
// `Function("return this")` and `Function("s", "return import(s)")` are common.
import { unitOf } from "../transform/unit.ts";
import { compileModule } from "./compile_module.ts";
import { mentions } from "./global_evidence.ts";
import type { CodeModule } from "./module_kinds.ts";
import type { ModulePlan } from "./module_plan.ts";

/** Where the code is made. */
interface Maker {
  readonly module: CodeModule;
  readonly plan: ModulePlan;
  readonly context: { readonly global: object; own(value: unknown): unknown };
}

export const GENERATORS = {
  Function(parts: unknown[], maker: Maker): unknown {
    const made = Function(...parts as string[]);
    const text = String(made);
    if (/^function anonymous\(\s*\) \{\s*return this;?\s*\}$/.test(text)) {
      return () => maker.context.global;
    }
    return isAffected(text, maker) ? run(`return (${text})`, maker) : made;
  },

  /** An indirect `eval`. */
  eval([code]: unknown[], maker: Maker): unknown {
    return typeof code === "string" && isAffected(code, maker)
      ? run(`return eval(${JSON.stringify(code)})`, maker)
      : maker.context.own((0, eval)(code as string));
  },
};

function isAffected(text: string, { plan: { globals } }: Maker): boolean {
  return [
    "import",
    "globalThis",
    "global",
    ...globals.replaced.keys(),
    ...globals.owned,
  ].some((name) => mentions([{ text }], name));
}

function run(
  body: string,
  { module, plan: { graph, globals }, context }: Maker,
): unknown {
  const code = {
    unit: unitOf(body, "commonjs"),
    linesOf: "generated",
    map: () => undefined,
  };
  const imports = { splices: [], slots: [], accesses: new Map() };
  const { factory } = compileModule(
    { ...module, code, extras: undefined },
    graph.loader,
    globals,
    undefined,
    imports,
  );
  return (factory(context) as () => unknown)();
}
