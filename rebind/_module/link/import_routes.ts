// Turns a module's imports into variables. One whose value is final before the
// module can run is a plain variable, and costs nothing. Any other is a call
// that reads the exporter's variable, which keeps it live, and its dead zone too.
import type { Splice } from "../../../_internal/syntax/splices.ts";
import type { OuterUse } from "../transform/unit.ts";
import { instead } from "./global_routes.ts";
import type { Binding, Linker } from "./linker.ts";
import type { ModuleKeys } from "./module_keys.ts";
import { type CodeModule, isEsModule } from "./module_kinds.ts";

export interface ImportSlot {
  readonly variable: string;
  readonly binding: Binding;
  /** Whether the variable holds a function that reads the value. */
  readonly isLive: boolean;
  /** The import's name, if keys replace members of it. */
  readonly covered?: string;
}

export interface ImportRoutes {
  readonly splices: Splice[];
  readonly slots: ImportSlot[];
  /** The code that reads each import that is not a plain variable. */
  readonly accesses: Map<string, string>;
}

export function routeImports(
  module: CodeModule,
  linker: Linker,
  keys: ModuleKeys,
): ImportRoutes {
  const { text, prefix, imports, importUses, exports } = module.code.unit;
  const replaced = keys.variablesOf(module);
  const routes: ImportRoutes = { splices: [], slots: [], accesses: new Map() };

  const variableOf = ({ module, name }: Binding) =>
    isEsModule(module) && name !== undefined
      ? module.code.unit.variables.get(name)
      : undefined;
  const isFinal = (binding: Binding): boolean => {
    const { module: from, name } = binding;
    if (name === undefined || from.url.startsWith("node:")) return true;
    if (from.kind === "shared" || from.kind === "stand-in") return false;
    const variable = variableOf(binding);
    if (variable?.isAssigned || variable?.kind === "import") return false;
    return !module.isCyclic || variable?.kind === "function";
  };
  const addSlot = (
    name: string,
    plain: string,
    binding: Binding,
    covered?: string,
  ): string => {
    const isLive = !isFinal(binding);
    const variable = isLive ? `${prefix}${routes.slots.length}_${name}` : plain;
    routes.slots.push({ variable, binding, isLive, covered });
    return isLive ? `${variable}()` : variable;
  };

  /** `ns.name` is read as an import of `name`, unless the call could tell. */
  const members = new Map<Binding, string>();
  const shortcut = (
    from: Binding["module"],
    { path, use }: OuterUse,
  ): string | undefined => {
    const binding = use !== "write" && linker.namespaceOf(from).get(path[1]);
    if (!binding) return;
    const variable = variableOf(binding);
    const isSameCall = variable?.ignoresThis && !variable.isAssigned &&
      !keys.variablesOf(binding.module as CodeModule)?.has(variable.name);
    if (use === "call" && path.length === 2 && !isSameCall) return;
    const name = path[1].replace(/\W/g, "_");
    if (!members.has(binding)) {
      members.set(
        binding,
        addSlot(name, `${prefix}${routes.slots.length}_${name}`, binding),
      );
    }
    return members.get(binding);
  };

  for (const [name, link] of imports) {
    const tree = replaced?.get(name);
    if (tree?.key !== undefined) continue;
    const binding = linker.require(module, link);
    const access = addSlot(name, name, binding, tree && name);
    if (access !== name) routes.accesses.set(name, access);
    const from = binding.name === undefined && !tree
      ? binding.module
      : undefined;
    for (const use of importUses.get(name) ?? []) {
      const [, member] = use.path;
      if (
        from?.kind === "stand-in" && member !== undefined &&
        use.use !== "test" && !linker.resolve(from, member)
      ) {
        throw linker.lacks(module, from, member);
      }
      const direct = from && member !== undefined && isEsModule(from) &&
        shortcut(from, use);
      if (direct) routes.splices.push(instead(text, use, direct, 2));
      else if (member === undefined && use.use === "write") {
        routes.splices.push(
          instead(text, use, `${prefix}.constant(()=>${access}).value`),
        );
      } else if (access !== name) {
        routes.splices.push(instead(text, use, access));
      }
    }
  }
  for (const target of exports.values()) {
    if (typeof target === "object") linker.require(module, target);
  }
  return routes;
}
