// Wraps a module's text in a function, and compiles that once for all instances.
import { Refusal } from "../../../_internal/errors.ts";
import { builtin, host } from "../../../_internal/host.ts";
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import {
  insertion,
  ordered,
  type Splice,
  spliced,
} from "../../../_internal/syntax/splices.ts";
import { VITE } from "../../../_internal/toolchains/vitest_runner.ts";
import { guardingCodeGeneration } from "../../_keys/realm.ts";
import { pathOf } from "../load/files.ts";
import type { Loader } from "../load/loader.ts";
import { commentFor, shifted } from "../transform/source_map.ts";
import type { TopVariable } from "../transform/top_variables.ts";
import { type GlobalPlan, routeGlobals } from "./global_routes.ts";
import type { ImportRoutes, ImportSlot } from "./import_routes.ts";
import type { CodeModule } from "./module_kinds.ts";
import type { Forest } from "./replacement.ts";
import { routeVariables } from "./variable_routes.ts";

/** What a module hands over before any of its own code runs. */
export interface OpenScope {
  /** Both go by a variable's place in `variables`. */
  read(index: number): unknown;
  write(index: number, value: unknown): void;
  /** A quicker `read` for each variable that importers may read live. */
  readonly getters?: Readonly<Record<number, () => unknown>>;
  /** Sets the variables of the `slots`. */
  fill?(values: readonly unknown[]): void;
}

export interface Compiled {
  /** Gives an ES module's generator, or the function of any other. */
  readonly factory: (context: object, ...extras: unknown[]) => unknown;
  readonly variables: readonly TopVariable[];
  readonly indices: ReadonlyMap<string, number>;
  readonly slots: readonly ImportSlot[];
  readonly replaced: Forest | undefined;
}

const PARAMETERS = {
  module: [],
  commonjs: ["exports", "require", "module", "__filename", "__dirname"],
  vite: [
    VITE.exports,
    VITE.import,
    VITE.dynamicImport,
    VITE.exportAll,
    VITE.exportName,
  ],
};

export function compileModule(
  module: CodeModule,
  loader: Loader,
  globals: GlobalPlan,
  replaced: Forest | undefined,
  imports: ImportRoutes,
): Compiled {
  const { unit } = module.code;
  const { prefix: p, format } = unit;
  const extras = module.extras?.names ?? [];
  const parameters = PARAMETERS[format];
  const provided = [
    ...parameters,
    ...extras,
    ...format === "commonjs" ? ["arguments"] : [],
  ];
  const { shadows, splices: globalSplices } = routeGlobals(
    unit,
    globals,
    provided,
    module.file,
  );
  const { head, splices: variableSplices } = routeVariables(module, replaced);

  const variables = [...unit.variables.values()];
  const accessOf = ({ name, access }: TopVariable) =>
    imports.accesses.get(name) ?? access;
  const exported = new Set(unit.exports.values());
  const reads = variables.map((variable, i) =>
    `case ${i}:return ${accessOf(variable)};`
  );
  const writes = variables.map(({ access, kind }, i) =>
    kind === "const" || kind === "import"
      ? ""
      : `case ${i}:${access}=${p}v;break;`
  );
  const getters = variables.flatMap((variable, i) =>
    exported.has(variable.name) &&
      (variable.isAssigned || variable.kind === "import" || module.isCyclic)
      ? `${i}:()=>${accessOf(variable)}`
      : []
  );
  const slots = imports.slots.map(({ variable }) => variable);
  const isDefaultHoisted =
    unit.variables.get(DEFAULT_LOCAL)?.kind === "function";

  const isDeclared = (name: string) => unit.variables.has(name);
  const shadowed = [...shadows].filter(([variable]) => !isDeclared(variable));
  const watch = shadowed.length > 0 &&
    `var ${shadowed.map(([variable]) => variable)};${p}.watch(${p}g=>{${
      shadowed.map(([variable, name]) =>
        `${variable}=${p}g[${JSON.stringify(name)}];`
      ).join("")
    }});`;
  const given = [
    p,
    ...extras.map((name) => isDeclared(name) ? p + name : name),
  ];
  const keyword = unit.isAsync ? "async function" : "function";
  const isModule = format === "module";

  // All on the first line, so that the others keep their numbers. The engine
  // compiles a function in parentheses at once, and so reads it only once.
  const opening = [
    // Making a generator function is slow, so all instances call the same one.
    isModule
      ? `(${keyword}*(${given}){`
      : `(function(${given}){return(${keyword}(${parameters}){`,
    unit.mode !== "sloppy" && '"use strict";',
    watch,
    slots.length > 0 && `var ${slots};`,
    `${p}.open({read:(function(${p}i){switch(${p}i){${reads.join("")}}}),`,
    `write:(${p}i,${p}v)=>{switch(${p}i){${writes.join("")}}},`,
    getters.length > 0 && `getters:{${getters}},`,
    slots.length > 0 &&
    `fill:(function(${p}v){${
      slots.map((variable, i) => `${variable}=${p}v[${i}];`).join("")
    }})`,
    "});",
    ...head,
    isDefaultHoisted && `${p}.nameDefault(${p}default);`,
    isModule && "yield;",
  ].filter(Boolean).join("");
  const splices = ordered([
    insertion(0, opening),
    ...variableSplices,
    ...unit.splices,
    ...imports.splices,
    ...globalSplices,
  ]);
  return {
    factory: evaluateScript(module, loader, splices) as Compiled["factory"],
    variables,
    indices: new Map(variables.map(({ name }, i) => [name, i])),
    slots: imports.slots,
    replaced,
  };
}

function evaluateScript(
  { code, file }: CodeModule,
  loader: Loader,
  splices: readonly Splice[],
): unknown {
  const text = spliced(code.unit.text, splices) +
    (code.unit.format === "module" ? "\n})" : "\n})})");
  const map = loader.traces === "map" ? code.map() : undefined;
  const vm = builtin("node:vm");
  try {
    if (map) {
      // Node applies a map only to evaluated code, and keeps one for each name.
      const hash = builtin("node:crypto").createHash("sha1").update(text)
        .digest("hex");
      const named = `${text}\n//# sourceURL=${code.linesOf}?rebound=${hash}`;
      return guardingCodeGeneration(() =>
        (0, eval)(named + commentFor(shifted(map, splices), text))
      );
    }
    const isUrl = code.unit.format === "module" && loader.traces !== "layout";
    const filename = isUrl ? code.linesOf : pathOf(code.linesOf);
    const alias = aliasOf(code.linesOf, loader);
    const hidden = alias ? `\n//# sourceURL=${alias}` : "";
    const options = { filename, columnOffset: -splices[0].text.length };
    return loader.context
      ? vm.runInContext(text + hidden, loader.context, options)
      : vm.runInThisContext(text + hidden, options);
  } catch (cause) {
    if (cause instanceof Refusal) throw cause;
    throw new Refusal(
      `${file} has a syntax error (${(cause as Error).message})`,
      "Correct it.",
      SyntaxError,
      { cause },
    );
  }
}

/**
 * A name that a person reads as the file's, and a tool does not. Coverage tools
 * would add this text's offsets to the file's, and Deno would apply its map.
 */
function aliasOf(
  url: string,
  { measuresCoverage }: Loader,
): string | undefined {
  if (host.Deno) {
    return pathOf(url).replace(/^\w+:\/\//, "").replace(/[\s"']/g, escape);
  }
  return measuresCoverage ? url.replace(/^file:/, "File:") : undefined;
}
