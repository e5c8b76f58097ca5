// All that does not depend on the values of the bindings: the graph, what each
// key replaces, and the compiled modules. Instances share a plan while it holds.
import { attempt, entryOf } from "../../../_internal/objects.ts";
import { Recent } from "../../../_internal/recent.ts";
import type { KeyTree } from "../../_keys/key_tree.ts";
import { providedGlobals } from "../edge/provided.ts";
import type { EntryPoint, OverridePlace } from "../graph/entry_point.ts";
import { globalValue } from "../graph/global_evidence.ts";
import { Linker, type StandInShape } from "../graph/linker.ts";
import { ModuleGraph } from "../graph/module_graph.ts";
import { BOTH, ModuleKeys } from "../graph/module_keys.ts";
import {
  type CodeModule,
  isEsModule,
  type Module,
} from "../graph/module_kinds.ts";
import type { ModuleSettings } from "../graph/module_options.ts";
import { Overrides } from "../graph/module_overrides.ts";
import { standInShapeOf } from "../graph/stand_in_shape.ts";
import { runSteps, runStepsNow, type Steps } from "../graph/steps.ts";
import { chooseLoader } from "../load/choose_loader.ts";
import type { Code } from "../source/code.ts";
import {
  isClass,
  passesOn,
  patchedGlobals,
  routeClasses,
} from "./class_routes.ts";
import { type Compiled, compileModule, isCounted } from "./compile_module.ts";
import { keepAnonymousDefault } from "./declarations.ts";
import { routeGlobals } from "./global_routes.ts";
import { routeExports, routeImports } from "./import_routes.ts";
import { Rewrite } from "./rewrite.ts";
import { routeVariables } from "./variable_routes.ts";

/** The most plans that are kept. Each holds the sources of its graph. */
const MAX_PLANS = 32;

const MAX_SEARCHED = 100_000;

/**
 * The engine checks at each use of a global whether the closure has declared it
 * since. That slows a tight loop by a fifth, so a package has these as slots.
 */
const BASIC = ["Array", "Number", "Object", "Promise", "String", "Symbol"];

const plans = new Recent<{ plan?: ModulePlan }>(MAX_PLANS);

/** What one instance has done that changes how a module is best compiled. */
export interface Variant {
  /** The globals that the instance has defined, and the module may use. */
  readonly defined: readonly string[];
  /** The globals of the program's that the module may ask for by name, to give them a first value. */
  readonly asked: readonly string[];
  readonly hasAccessors: boolean;
}

export class ModulePlan {
  readonly graph: ModuleGraph;
  readonly entry: Module;
  readonly keys: ModuleKeys;
  readonly linker: Linker;
  readonly overrides: Overrides;
  /** The globals that every module gets as slots. */
  readonly shadowed: readonly string[];
  readonly #compiled = new WeakMap<CodeModule, Map<unknown, Compiled>>();
  /** The built-in classes that an instance has a copy of, each with a test of whether that is passed on. */
  readonly #classes = new Map<string, () => boolean>();
  readonly #findPatched: () => boolean;

  constructor(
    graph: ModuleGraph,
    entry: Module,
    keys: ModuleKeys,
    overrides: Overrides,
    standIns: ReadonlyMap<string, StandInShape>,
  ) {
    this.graph = graph;
    this.entry = entry;
    this.keys = keys;
    this.overrides = overrides;
    this.linker = new Linker(graph, keys, standIns);
    this.shadowed = [
      ...new Set([...keys.globals.members.keys(), ...providedGlobals()]),
    ];
    const addClass = (name: string) =>
      entryOf(
        this.#classes,
        name,
        () => graph.anyModule(({ code }) => passesOn(code, name)),
      );
    for (const [name, { key }] of keys.globals.members) {
      if (key === undefined && isClass(globalValue(name))) addClass(name);
    }
    this.#findPatched = graph.anyModule(({ code }) => {
      for (const name of patchedGlobals(code)) {
        if (isClass(globalValue(name))) addClass(name);
      }
      return false;
    });
  }

  /** `isEarly` says that the module's functions may be called before it runs. */
  compiled(
    module: CodeModule,
    variant: Variant | undefined,
    isEarly: boolean,
  ): Compiled {
    const forms = entryOf(this.#compiled, module, () => new Map());
    const key = variant
      ? `${isEarly} ${variant.hasAccessors} ${variant.defined} ${variant.asked}`
      : isEarly;
    return entryOf(
      forms,
      key,
      () =>
        this.compile(module, variant, isEarly, this.keys.variablesOf(module)),
    );
  }

  /** Compiles a module, and keeps nothing. */
  compile(
    module: CodeModule,
    variant: Variant | undefined,
    isEarly = false,
    variables?: KeyTree,
  ): Compiled {
    const { defined = [], asked = [], hasAccessors = false } = variant ?? {};
    const { graph: { loader, editor }, linker, keys } = this;
    editor.checkUnique();
    const rewrite = new Rewrite(module, variables);
    routeVariables(rewrite);
    for (const name of module.extras?.names ?? []) {
      if (!module.code.outline.imports.has(name)) {
        rewrite.addSlot({ kind: "extra", name });
      }
    }
    if (isEsModule(module)) {
      const keepsExporters = loader.coverage?.kind === "in place";
      routeImports(rewrite, { linker, keys, keepsExporters });
      routeExports(rewrite, { linker, keys, keepsExporters });
      if (!isEarly && isCounted(module.code, loader)) {
        keepAnonymousDefault(rewrite);
      }
    }
    const { body, origin } = module.code;
    // Each slot adds to a small module's cost, and a large one takes longer to search.
    const takesAll = body.length > MAX_SEARCHED || body.includes("eval");
    const shadowed = [
      ...this.shadowed,
      ...defined,
      ...origin.isPackage ? BASIC : [],
    ]
      .filter((name) => takesAll || body.includes(name));
    routeGlobals(rewrite, { shadowed, asked, hasAccessors });
    this.#lookAheadFor(module.code);
    this.#findPatched();
    const arePassedOn = this.#classes.size > 0 &&
      module.code.body.includes(".constructor") &&
      [...this.#classes.values()].some((isPassedOn) => isPassedOn());
    routeClasses(rewrite, [...this.#classes.keys()], arePassedOn);
    return compileModule(rewrite, loader, isEarly);
  }

  /** A file that it has yet to require may patch the clock, and then `Date` is a copy. */
  #lookAheadFor(code: Code): void {
    const mayCompare = code.format === "commonjs" && !code.origin.isPackage &&
      !this.#classes.has("Date") && code.mayHandle("Date");
    // What must be waited for is left unread, since no `require` could load it.
    if (mayCompare && this.graph.loader.isSteady) {
      attempt(() => runStepsNow(this.graph.explore(["require"])));
    }
  }

  /** Whether each key, edit and option has found something, in the part of the graph that is read. */
  isUsed({ allowUnused }: ModuleSettings): boolean {
    return this.graph.editor.isMatched &&
      (allowUnused ||
        (this.keys.areUsed() && this.overrides.areUsed() &&
          this.graph.unusedImports().length === 0));
  }

  /** Throws for one that has not. */
  checkUsed(settings: ModuleSettings): void {
    if (this.isUsed(settings)) return;
    const { graph, keys, overrides } = this;
    graph.editor.checkMatched();
    if (!keys.areUsed()) throw keys.unused();
    if (!overrides.areUsed()) throw overrides.unused();
    throw graph.neverLoads(graph.unusedImports());
  }
}

export async function planFor(
  entry: EntryPoint,
  places: readonly OverridePlace[],
  settings: ModuleSettings,
): Promise<ModulePlan> {
  const { keys, imports, share, edits, allowUnused } = settings;
  const standIns = new Map<string, StandInShape>();
  for (const [key, value] of imports) {
    if (value && typeof value !== "string") {
      standIns.set(key, standInShapeOf(key, value));
    }
  }
  const signature = JSON.stringify([
    entry,
    keys,
    places,
    [...imports].map(([key, value]) => [key, standIns.get(key) ?? value]),
    typeof share === "function" || share,
    edits,
    allowUnused,
  ]);
  const known = plans.get(signature, () => ({}));
  if (known.plan?.graph.isCurrent(share)) return known.plan;
  const graph = new ModuleGraph(await chooseLoader(), entry.base, settings);
  const plan = await runSteps(
    newPlan(graph, entry, places, settings, standIns),
  );
  known.plan = graph.loader.isSteady ? plan : undefined;
  return plan;
}

function* newPlan(
  graph: ModuleGraph,
  { request }: EntryPoint,
  places: readonly OverridePlace[],
  settings: ModuleSettings,
  standIns: ReadonlyMap<string, StandInShape>,
): Steps<ModulePlan> {
  const overrides = new Overrides(graph);
  for (const place of places) yield* overrides.add(place);
  const entry = yield* graph.read(request);
  // An edit must match only once, and Vite's imports cannot be waited for later.
  if (settings.edits.length > 0 || !graph.loader.isSteady) {
    yield* graph.explore(["require"]);
  }
  yield* graph.explore(
    BOTH,
    () => graph.editor.isMatched && overrides.areUsed(),
  );
  graph.editor.checkUnique();
  const keys = new ModuleKeys(graph, entry);
  // Shortest first, so that "config.port" goes on top of a new "config".
  for (const key of settings.keys.toSorted((a, b) => a.length - b.length)) {
    yield* keys.match(key, settings.allowUnused);
  }
  yield* overrides.apply(keys);
  const plan = new ModulePlan(graph, entry, keys, overrides, standIns);
  // Judging a key may read every text again, so that is not done after each module.
  for (const kinds of [["require"], BOTH] as const) {
    if (!plan.isUsed(settings)) yield* graph.explore(kinds);
  }
  return plan;
}
