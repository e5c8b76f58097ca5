// All that does not depend on the values of the bindings: the graph, what each
// key replaces, and the compiled modules. Instances share a plan while it holds.
import { chainOf, entryOf } from "../../../_internal/objects.ts";
import { Recent } from "../../../_internal/recent.ts";
import { chooseLoader } from "../load/choose_loader.ts";
import { builtinUrl } from "../load/files.ts";
import { namesTakenBy } from "../transform/compiled_imports.ts";
import { type Compiled, compileModule } from "./compile_module.ts";
import { type AddedKeys, contain } from "./containment.ts";
import type { EntryPoint } from "./entry_point.ts";
import type { GlobalPlan } from "./global_routes.ts";
import { routeImports } from "./import_routes.ts";
import { Linker, type StandInShape } from "./linker.ts";
import { ModuleGraph } from "./module_graph.ts";
import { ModuleKeys } from "./module_keys.ts";
import type { CodeModule, Module } from "./module_kinds.ts";
import type { ModuleSettings } from "./module_options.ts";
import { runSteps, type Steps } from "./steps.ts";

/** The most plans that are kept. Each holds the sources of its graph. */
const MAX_PLANS = 32;

const plans = new Recent<{ plan?: ModulePlan }>(MAX_PLANS);

export class ModulePlan {
  readonly graph: ModuleGraph;
  readonly entry: Module;
  readonly keys: ModuleKeys;
  readonly linker: Linker;
  readonly globals: GlobalPlan;
  readonly addedKeys: AddedKeys;
  /** Whether a computed specifier may add modules while the entry loads. */
  readonly isOpen: boolean;
  readonly #compiled = new Map<CodeModule, Compiled>();

  constructor(
    graph: ModuleGraph,
    entry: Module,
    keys: ModuleKeys,
    standIns: ReadonlyMap<string, StandInShape>,
  ) {
    const { added, globals } = contain(graph, keys);
    this.graph = graph;
    this.entry = entry;
    this.keys = keys;
    this.linker = new Linker(graph, keys, standIns);
    this.globals = globals;
    this.addedKeys = added;
    this.isOpen = graph.codeModules().some(({ code }) => code.unit.isOpen);
  }

  compiled(module: CodeModule): Compiled {
    return entryOf(this.#compiled, module, () => {
      this.graph.editor.checkUnique();
      this.#checkStandIns(module);
      const imports = routeImports(module, this.linker, this.keys);
      return compileModule(
        module,
        this.graph.loader,
        this.globals,
        this.keys.variablesOf(module),
        imports,
      );
    });
  }

  /** Throws for a key or an edit that has found nothing to change. */
  checkUsed({ allowUnused }: ModuleSettings): void {
    this.graph.editor.checkMatched();
    if (allowUnused) return;
    this.keys.checkUsed();
    this.graph.checkImportsUsed();
  }

  /** `require` and compiled imports have no link step to find what a stand-in lacks. */
  #checkStandIns(module: CodeModule): void {
    for (const [request, name] of namesTakenBy(module.code.unit)) {
      const from = this.graph.known(module.url, request);
      if (from?.kind === "stand-in" && !this.linker.resolve(from, name)) {
        throw this.linker.lacks(module, from, name);
      }
    }
  }
}

export async function planFor(
  entry: EntryPoint,
  settings: ModuleSettings,
): Promise<ModulePlan> {
  const { values, imports, share, edits } = settings;
  const standIns = new Map<string, StandInShape>();
  for (const [key, value] of imports) {
    if (typeof value !== "string") standIns.set(key, shapeOf(key, value));
  }
  const signature = JSON.stringify([
    entry,
    [...values.keys()],
    [...imports].map(([key, value]) => [key, standIns.get(key) ?? value]),
    typeof share === "function" || share,
    edits,
  ]);
  const known = plans.get(signature, () => ({}));
  if (known.plan?.graph.isCurrent(share)) return known.plan;

  const graph = new ModuleGraph(await chooseLoader(), entry.base, settings);
  const plan = await runSteps(function* (): Steps<ModulePlan> {
    const module = yield* graph.read(entry);
    graph.editor.checkUnique();
    const keys = new ModuleKeys(graph, module);
    // Shortest first, so that "config.port" goes on top of a new "config".
    for (const key of [...values.keys()].sort((a, b) => a.length - b.length)) {
      yield* keys.match(key);
    }
    return new ModulePlan(graph, module, keys, standIns);
  }());
  known.plan = graph.loader.isSteady ? plan : undefined;
  return plan;
}

function shapeOf(key: string, standIn: object): StandInShape {
  const isFunction = typeof standIn === "function";
  // The methods of an instance count, but not what every object or function has.
  const holders = chainOf(standIn).filter((link, i) =>
    i === 0 ||
    !(Object.hasOwn(link, "hasOwnProperty") || Object.hasOwn(link, "apply"))
  );
  const names = holders.flatMap((link) =>
    link === standIn && isFunction
      ? Object.keys(link)
      : Object.getOwnPropertyNames(link)
  );
  return {
    names: [...new Set(names)].filter((name) => name !== "constructor"),
    // For these, the default export is the whole module.
    isDefault: isFunction || builtinUrl(key) !== undefined ||
      /\.(c[jt]s|json)$/.test(key),
  };
}
