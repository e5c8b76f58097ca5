// The live top-level variables of an instance's modules, for `variablesOf`.
import { list, quote, Refusal, suggestion } from "../../../_internal/errors.ts";
import { isObject } from "../../../_internal/objects.ts";
import { endsIn } from "../../../_internal/specifiers.ts";
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import { isHelper } from "../../../_internal/toolchains/compilers.ts";
import { VITE_LOCAL } from "../../../_internal/toolchains/vitest_runner.ts";
import {
  carriedImports,
  requestCarriedBy,
} from "../transform/compiled_imports.ts";
import type { Instance } from "./instance.ts";
import { shortestName } from "./module_keys.ts";
import { type CodeModule, isEsModule } from "./module_kinds.ts";

export function instanceVariables(
  instance: Instance,
  file: string | undefined,
): object {
  const module = moduleNamed(instance, file);
  const { context, compiled } = instance.records.get(module) ?? {};
  const scope = context?.scope;
  if (!scope || !compiled) {
    throw new Refusal(
      `${module.file} has not been loaded yet`,
      "First call the code that loads it.",
    );
  }
  const { code } = module;
  const variables = {};
  const add = (
    name: string,
    get: () => unknown,
    write?: (value: unknown) => void,
  ) => {
    const refuse = () => {
      throw new TypeError(
        `Cannot assign ${
          quote(name)
        } in ${module.file}: it is a constant or an import. Give it in the bindings of a new instance.`,
      );
    };
    Object.defineProperty(variables, name, {
      get,
      set: write ?? refuse,
      enumerable: true,
      configurable: true,
    });
  };
  const isCompiled = /\.[cm]?tsx?$/.test(module.file);
  const carried = carriedImports(code);
  const indexOf = (name: string) => compiled.indices.get(name)!;

  compiled.variables.forEach(({ name, kind }, index) => {
    const isCarrier = carried.size > 0 && requestCarriedBy(code.unit, name);
    if (
      name === DEFAULT_LOCAL || isHelper(name) ||
      (isCompiled && name.startsWith("__")) ||
      VITE_LOCAL.test(name) || isCarrier
    ) return;
    const write = (value: unknown) => {
      const old = scope.read(index);
      scope.write(index, value);
      passOn(instance, module, name, old, value);
    };
    add(
      name,
      () => scope.read(index),
      kind === "const" || kind === "import" ? undefined : write,
    );
  });
  for (const [name, [{ use: { path }, length }]] of carried) {
    const original = () =>
      length === 1
        ? scope.read(indexOf(path[0]))
        : Reflect.get(scope.read(indexOf(path[0])) as object, path[1]);
    add(
      name,
      compiled.replaced?.get(name)?.key === undefined
        ? original
        : () => context.value(name),
    );
  }
  return Object.preventExtensions(variables);
}

/** Importers hold their own copy of an export that the source never assigns. */
function passOn(
  instance: Instance,
  module: CodeModule,
  name: string,
  old: unknown,
  value: unknown,
): void {
  for (const record of instance.records.values()) {
    if (
      isEsModule(record.module) && record.status === "evaluated" &&
      !record.failure
    ) record.fill();
  }
  const exports = instance.commonJs.cache[module.file]?.exports;
  const isCopied = isObject(exports) && "__esModule" in exports &&
    Object.getOwnPropertyDescriptor(exports, name)?.value === old;
  if (isCopied && name in exports) Reflect.set(exports, name, value);
}

function moduleNamed(
  { plan: { graph, entry } }: Instance,
  file: string | undefined,
): CodeModule {
  const all = graph.codeModules();
  const [module, ...others] = all.filter((candidate) =>
    file === undefined ? candidate === entry : endsIn(candidate.file, file)
  );
  if (others.length > 0) {
    const names = [module, ...others].map((found) =>
      shortestName(found, graph)
    );
    throw new Refusal(
      `${names.length} modules' paths end in ${quote(file!)}`,
      `Use ${list(names, "or")}.`,
    );
  }
  if (module) return module;
  throw new Refusal(
    file === undefined
      ? `${entry.file} has not been run again`
      : `no module that it has run again has a path that ends in ${
        quote(file)
      }`,
    `Name one of its own modules.${
      suggestion(
        file ?? "",
        all.map((found) => found.file.split(/[\\/]/).at(-1)!),
      )
    }`,
  );
}
