// The live top-level variables of an instance's modules, for `variablesOf`.
import { list, quote, Refusal, suggestion } from "../../../_internal/errors.ts";
import { isObject } from "../../../_internal/objects.ts";
import { endsIn, isRelative, pathOf } from "../../../_internal/specifiers.ts";
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import { isHelper } from "../../../_internal/toolchains/compilers.ts";
import { VITE_LOCAL } from "../../../_internal/toolchains/vitest_runner.ts";
import { shortestName } from "../graph/key_advice.ts";
import { BOTH } from "../graph/module_keys.ts";
import { callsIn } from "../source/calls.ts";
import {
  carriedImports,
  requestCarriedBy,
} from "../source/compiled_imports.ts";
import type { Instance } from "./instance.ts";
import type { ModuleScope } from "./module_scope.ts";

interface Variable {
  read(): unknown;
  /** A constant and an import have none. */
  write?(value: unknown): void;
}

export function instanceVariables(
  instance: Instance,
  file: string | undefined,
): object {
  const scope = scopeNamed(instance, file);
  return liveObject(variablesIn(instance, scope), scope.module.file);
}

function variablesIn(
  instance: Instance,
  scope: ModuleScope,
): Map<string, Variable> {
  const { code, file } = scope.module;
  const variables = new Map<string, Variable>();
  const isCompiled = /\.[cm]?tsx?$/.test(file);
  const carried = carriedImports(code);
  const { scope: given } = scope.compiled.rewrite;
  for (const { name, kind, access } of code.facts.variables.values()) {
    if (
      name === DEFAULT_LOCAL || isHelper(name) ||
      (isCompiled && name.startsWith("__")) || VITE_LOCAL.test(name) ||
      (carried.size > 0 && requestCarriedBy(code, name))
    ) continue;
    const read = () => scope.evaluate(access);
    const write = (value: unknown) => {
      const old = read();
      (scope.evaluate(`${given}=>{${access}=${given}}`) as (
        value: unknown,
      ) => void)(value);
      passOn(instance, file, name, old, value);
    };
    variables.set(
      name,
      kind === "const" || kind === "import" ? { read } : { read, write },
    );
  }
  for (const [name, [{ use: { path }, length }]] of carried) {
    const original = () => {
      const carrier = scope.evaluate(path[0]) as object;
      return length === 1 ? carrier : Reflect.get(carrier, path[1]);
    };
    const read = scope.keys.replaces(name)
      ? () => scope.keys.valueAt([name])
      : original;
    variables.set(name, { read });
  }
  return variables;
}

/** Each variable passes for a plain member, since that is what spies replace and put back. */
function liveObject(
  variables: ReadonlyMap<PropertyKey, Variable>,
  file: string,
): object {
  const target: Record<PropertyKey, unknown> = {};
  const update = (name: PropertyKey) => {
    try {
      target[name] = variables.get(name)!.read();
    } catch {
      target[name] = undefined; // It is not initialised yet.
    }
  };
  const refusal = (name: string | symbol, reason: string) =>
    new TypeError(`Cannot assign ${quote(name)} in ${file}: ${reason}`);
  const assign = (name: string | symbol, value: unknown) => {
    const variable = variables.get(name);
    if (!variable) {
      const nearest = suggestion(
        String(name),
        variables.keys() as Iterable<string>,
      );
      throw refusal(name, `it has no such variable.${nearest}`);
    }
    if (variable.write) variable.write(value);
    else if (!Object.is(variable.read(), value)) {
      throw refusal(
        name,
        "it is a constant or an import. Give it in the bindings of a new instance.",
      );
    }
    update(name);
    return true;
  };
  for (const name of variables.keys()) update(name);
  return new Proxy(Object.preventExtensions(target), {
    get: (_, name) =>
      variables.has(name) ? variables.get(name)!.read() : target[name],
    set: (_, name, value) => assign(name, value),
    getOwnPropertyDescriptor(_, name) {
      if (variables.has(name)) update(name);
      return Reflect.getOwnPropertyDescriptor(target, name);
    },
    defineProperty(_, name, descriptor) {
      if (descriptor.get || descriptor.set) {
        throw refusal(
          name,
          "a variable cannot have a getter. Give it a value.",
        );
      }
      return !("value" in descriptor) || assign(name, descriptor.value);
    },
    deleteProperty: () => false,
  });
}

/** Importers hold their own copy of an export that the source never assigns. */
function passOn(
  instance: Instance,
  file: string,
  name: string,
  old: unknown,
  value: unknown,
): void {
  instance.refresh();
  const exports = instance.commonJs.Module._cache[file]?.exports;
  const isCopied = isObject(exports) && "__esModule" in exports &&
    Object.getOwnPropertyDescriptor(exports, name)?.value === old;
  if (isCopied && name in exports) Reflect.set(exports, name, value);
}

function scopeNamed(
  { plan: { graph, entry }, scopes }: Instance,
  suffix: string | undefined,
): ModuleScope {
  const all = suffix === undefined ? [] : filesOf(graph.code, scopes);
  const [file, ...others] = suffix === undefined
    ? [entry.file]
    : all.filter((candidate) => endsIn(candidate, suffix));
  if (others.length > 0) {
    const names = [file, ...others].map((it) =>
      shortestName({ file: it }, graph, all)
    );
    throw new Refusal(
      `${names.length} modules' paths end in ${quote(suffix!)}`,
      `Use ${list(names, "or")}.`,
    );
  }
  const scope = scopes.findLast(({ module }) => module.file === file);
  if (scope?.isOpen) return scope;
  if (suffix !== undefined && file !== undefined) {
    throw new Refusal(
      `${file} has not been loaded yet`,
      "First call the code that loads it.",
    );
  }
  throw new Refusal(
    suffix === undefined
      ? `${entry.file} has not been run again`
      : `no module that it has run again has a path that ends in ${
        quote(suffix)
      }`,
    `Name one of its own modules.${
      suggestion(suffix ?? "", all.map((it) => it.split(/[\\/]/).at(-1)!))
    }`,
  );
}

/** The files that have been read or run, and those that the user's own modules may yet import. */
function filesOf(
  modules: readonly ModuleScope["module"][],
  scopes: readonly ModuleScope[],
): string[] {
  const later = modules.filter(({ code }) => !code.origin.isPackage).flatMap((
    { code, url },
  ) =>
    BOTH.flatMap((kind) => callsIn(code, kind).called)
      .filter(({ specifier }) =>
        isRelative(specifier) && specifier.startsWith(".")
      )
      .map(({ specifier }) => pathOf(new URL(specifier, url).href))
  );
  const known = [...modules, ...scopes.map(({ module }) => module)];
  return [...new Set([...known.map(({ file }) => file), ...later])];
}
