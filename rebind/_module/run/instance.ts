// One run of a graph: loads its modules on demand, and keeps every `import()`
// and `require()` of theirs inside.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { builtin } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { reportPartial } from "../../../_internal/partial.ts";
import { withInterop } from "../../../_internal/toolchains/vitest_runner.ts";
import { isPackage, isRelative } from "../../../_internal/specifiers.ts";
import { mentions } from "../../../_internal/syntax/names.ts";
import type { Compiled } from "../compile/compile_module.ts";
import type { ModulePlan } from "../compile/module_plan.ts";
import type { Imported, Service } from "../compile/rewrite.ts";
import type { GlobalObject } from "../edge/global_object.ts";
import { MissingModule } from "../graph/module_graph.ts";
import {
  type CodeModule,
  isBuiltinModule,
  isCommonJs,
  isEsModule,
  isViteModule,
  type JsonModule,
  type Module,
  originalOf,
  type OverriddenModule,
} from "../graph/module_kinds.ts";
import type { ModuleSettings } from "../graph/module_options.ts";
import { runSteps, runStepsNow, type Steps } from "../graph/steps.ts";
import { notFound } from "../load/files.ts";
import type { Request } from "../load/loader.ts";
import { namesTakenBy } from "../source/compiled_imports.ts";
import { CommonJs, type CommonJsModule } from "./commonjs.ts";
import { asSeenThrough, withExports } from "./export_overrides.ts";
import { ForeignValues } from "./foreign_values.ts";
import {
  codeMaker,
  functionConstructor,
  indirectEval,
} from "./generated_code.ts";
import { InstanceGlobals } from "./instance_globals.ts";
import { ModuleRecord, type RecordOwner } from "./module_record.ts";
import { ModuleScope, type ScopeOwner } from "./module_scope.ts";
import { namespaceObject } from "./namespace_object.ts";
import { SideEffects } from "./side_effects.ts";
import { ViteModules } from "./vite_modules.ts";

export class Instance implements ScopeOwner, RecordOwner {
  readonly plan: ModulePlan;
  readonly values: ReadonlyMap<string, unknown>;
  readonly records: Map<Module, ModuleRecord> = new Map();
  /** Of each module that has started to run, or been opened. */
  readonly scopes: ModuleScope[] = [];
  readonly foreign: ForeignValues;
  readonly globals: InstanceGlobals;
  /** The last error that a module threw while it loaded, and the first module that did. */
  culprit: { readonly error: unknown; readonly module: Module } | undefined;
  readonly #settings: ModuleSettings;
  readonly #effects: SideEffects;
  /** What `require` gives for modules that are not CommonJS. */
  readonly #required = new Map<Module, unknown>();
  /** The files that CommonJS has run. */
  readonly #run = new Set<string>();
  #isLoadingEntry = true;
  #commonJs: CommonJs | undefined;
  #vite: ViteModules | undefined;

  constructor(plan: ModulePlan, settings: ModuleSettings) {
    this.plan = plan;
    this.values = settings.values;
    this.#settings = settings;
    this.foreign = new ForeignValues(
      plan,
      settings,
      () => this.globals.edge,
      (...words) => this.report(...words),
    );
    this.globals = new InstanceGlobals(this);
    this.#effects = new SideEffects(this);
  }

  get global(): GlobalObject {
    return this.globals.edge.global;
  }

  get globalObject(): object {
    return this.global.object;
  }

  get commonJs(): CommonJs {
    const { graph } = this.plan;
    const request = (
      specifier: string,
    ) => ({ specifier, kind: "require" } as const);
    return this.#commonJs ??= new CommonJs({
      find: (parent, specifier) => this.#findNow(parent, request(specifier)),
      replacement: (parent, specifier) =>
        now(graph.replacement(parent, request(specifier)), specifier),
      // The plan has only just compared every file that it has read.
      current: (module) =>
        this.#isLoadingEntry && !this.#run.has(module.file)
          ? module
          : now(graph.current(module), module.file),
      compiled: (url, text, original) => {
        const extras = original?.kind === "code" ? original.extras : undefined;
        try {
          return graph.compiled(url, { format: "either", text, extras });
        } catch (error) {
          throw asThrownInside(error, url);
        }
      },
      requireOther: (module, parent) => this.require(module, parent),
      run: (module, object) => this.#runCommonJs(module, object),
      folder: () => this.globals.edge.folder.own(),
    });
  }

  /** Runs the entry, by `import` or else by a `require` at `requirer`. */
  async start(requirer?: string): Promise<unknown> {
    const { entry } = this.plan, { share } = this.#settings;
    const checkShared = typeof share === "function" || share.length > 0
      ? this.#effects.watchShared()
      : undefined;
    try {
      const exports = requirer === undefined
        ? await this.load(entry)
        : this.#requireEntry(requirer);
      checkShared?.();
      return exports;
    } finally {
      this.#isLoadingEntry = false;
    }
  }

  #requireEntry(requirer: string): unknown {
    const mark = this.#effects.beforeLoad();
    const exports = this.require(this.plan.entry, requirer);
    this.#effects.afterLoad(mark, true);
    return exports;
  }

  dispose(): void {
    this.globals.edge.cleanups.run();
    this.#effects.undo();
  }

  async import(parent: string, request: Request): Promise<object> {
    try {
      return await this.load(await this.#reach(parent, request));
    } catch (error) {
      throw asThrownInside(error, request.specifier);
    }
  }

  /** Runs a module and its imports, and gives its namespace. */
  async load(module: Module): Promise<object> {
    if (isViteModule(originalOf(module))) {
      const mark = this.#effects.beforeLoad();
      const exports = await this.#viteModules().import(module);
      this.#effects.afterLoad(mark, false);
      return exports;
    }
    const record = this.recordOf(module);
    const records = this.#unevaluated(record);
    for (const { module } of records) {
      if (module.kind !== "shared") continue;
      if (!module.namespace || module.obstacle) {
        await this.foreign.prepare(module);
      }
      this.#takeExportsOf(module);
    }
    ModuleRecord.link(records);
    for (const { opened } of records) if (opened) await opened;
    const mark = record.status === "linked" && module.kind !== "shared"
      ? this.#effects.beforeLoad()
      : undefined;
    record.start();
    const finished = record.finished();
    if (finished) await finished;
    for (const { lateFailure } of records) {
      if (lateFailure) throw lateFailure.error;
    }
    if (mark !== undefined) this.#effects.afterLoad(mark, !finished);
    return record.namespace();
  }

  /** What `require` gives for any module. */
  require(module: Module, parent: string): unknown {
    if (module.kind === "shared" || module.kind === "stand-in") {
      return this.foreign.exportsOf(
        module,
        this.plan.graph.modules.get(parent),
      );
    }
    if (isCommonJs(module)) return this.commonJs.load(module);
    return entryOf(
      this.#required,
      module,
      () =>
        module.kind === "overridden"
          ? this.#seenThrough(module, this.require(module.original, parent))
          : this.#requireEsModule(module, parent),
    );
  }

  recordOf(module: Module): ModuleRecord {
    let record = this.records.get(module);
    if (!record) {
      this.records.set(module, record = new ModuleRecord(this, module));
    }
    return record;
  }

  compiled(module: CodeModule, isEarly = false): Compiled {
    const variant = this.globals.variantFor(module.code);
    return this.plan.compiled(module, variant, isEarly);
  }

  scopeOf(compiled: Compiled): ModuleScope {
    const scope = new ModuleScope(this, compiled);
    if (compiled.uncounted) {
      this.report(
        `coverage does not count ${scope.module.file}, since ${compiled.uncounted}`,
        "Cover it with a test that does not need that.",
      );
    }
    this.scopes.push(scope);
    return scope;
  }

  /** Calls the function of a module, with the variables that its toolchain adds. */
  run(
    scope: ModuleScope,
    self?: unknown,
    args: unknown[] = [],
    exports: object = {},
  ): unknown {
    const { extras, url } = scope.module;
    const made = extras?.make(
      this.commonJs.requireAt(url),
      exports,
      (real) => this.globals.metaEnv(real),
    );
    return scope.run(self, args, made);
  }

  runGenerated(module: CodeModule): unknown {
    const compiled = this.plan.compile(
      module,
      this.globals.variantFor(module.code),
    );
    return new ModuleScope(this, compiled).run(this.globalObject, []);
  }

  ownGlobals(): Iterable<string> {
    return [...this.plan.shadowed, ...this.globals.changed];
  }

  service(service: Service, { url }: CodeModule): unknown {
    const { edge } = this.globals;
    switch (service) {
      case "import":
        return async (
          specifier: unknown,
          options?: ImportCallOptions & { assert?: ImportAttributes },
        ) =>
          await this.import(url, {
            specifier: `${specifier}`,
            kind: "import",
            attributes: options?.with ?? options?.assert,
          });
      case "meta":
        return this.#metaOf(url);
      case "Function":
        return functionConstructor(this, url, Function);
      case "maker":
        return codeMaker(this, url);
      case "eval":
        return indirectEval(this, url);
      case "global":
        return this.globalObject;
      case "shown":
        return (value: unknown) => edge.shown(value);
      case "constructor":
        return (value: object) => edge.shown(value.constructor);
    }
  }

  importOf(
    { binding: { module, name } }: Imported,
    isOnlyRead = false,
  ): unknown {
    const record = this.recordOf(module);
    return isOnlyRead ? record.members() : record.read(name);
  }

  publish(module: CodeModule, name?: string): void {
    this.records.get(module)?.publish(name);
  }

  /** Makes every module read its imports again. */
  refresh(): void {
    for (const record of this.records.values()) record.refresh();
  }

  mayUse(word: string): boolean {
    const { graph } = this.plan;
    const isMentioned = graph.anyModule(({ code }) =>
      mentions(code.text, word)
    );
    return this.#settings.allowUnused || isMentioned() ||
      (graph.loader.isSteady &&
        now(graph.explore(["require"], isMentioned), word));
  }

  loadCommonJs(module: CodeModule | JsonModule): unknown {
    return this.commonJs.load(module);
  }

  foreignNamespace(module: Module): object {
    if (module.kind === "shared" || module.kind === "stand-in") {
      return this.foreign.namespaceOf(module);
    }
    // Its original may not have run yet, so nothing is read until it is asked for.
    const original = this.recordOf((module as OverriddenModule).original);
    const names = this.plan.linker.namesOf(module);
    let seen: unknown;
    const shown = () =>
      seen ??= this.#seenThrough(
        module as OverriddenModule,
        original.namespace(),
      );
    if (isEsModule(original.module) || original.status !== "linked") shown();
    return namespaceObject({
      names: () => [...names].sort(),
      has: (name) => names.has(name),
      read: (name) => Reflect.get(shown() as object, name),
    });
  }

  isShared(object: object, isNew: boolean): boolean {
    return this.foreign.isShared(object, isNew);
  }

  blame(error: unknown, module: Module): void {
    if (!this.culprit || this.culprit.error !== error) {
      this.culprit = { error, module };
    }
  }

  report(reason: string, remedy: string, onlyWarns = false): void {
    reportPartial(
      this.#settings.partial,
      `fully rebind ${this.plan.entry.file}`,
      { reason, remedy, id: reason, onlyWarns },
    );
  }

  /** A package that `imports` has taken away cannot be resolved either. */
  #metaOf(url: string): object {
    const meta = this.plan.graph.loader.metaOf(
      url,
      () => this.commonJs.requireAt(url),
    ) as Partial<ImportMeta>;
    const { imports } = this.#settings, { resolve } = meta;
    if (!resolve || ![...imports.values()].includes(null)) return meta;
    meta.resolve = (specifier, ...rest) => {
      if (imports.get(specifier) === null && !isRelative(specifier)) {
        throw notFound(specifier, url);
      }
      return Reflect.apply(resolve, meta, [specifier, ...rest]);
    };
    return meta;
  }

  #seenThrough(module: OverriddenModule, original: unknown): unknown {
    const { kind, code } = originalOf(module) as CodeModule;
    const hasOwnDefault = kind === "code" && code.format !== "commonjs";
    return asSeenThrough(module, original, this.values, hasOwnDefault);
  }

  /**
   * A shared module's exports are looked up at each use. That is too late to refuse
   * a key, or to take a built-in's named exports before any module has patched them.
   */
  #takeExportsOf(shared: Module): void {
    if (this.plan.keys.exports.has(shared.url) || isBuiltinModule(shared)) {
      this.recordOf(shared).namespace();
    }
  }

  /** The module and all that it declares it imports, as far as they have not run. */
  #unevaluated(root: ModuleRecord): ModuleRecord[] {
    const records = new Set([root]);
    for (const record of records) {
      for (const next of record.dependencies()) {
        if (next.status !== "evaluated") records.add(next);
      }
    }
    return [...records];
  }

  #requireEsModule(module: Module, parent: string): unknown {
    now(this.plan.graph.complete(module), module.file);
    const record = this.recordOf(module);
    const records = this.#unevaluated(record);
    const isLoading = ({ status, module }: ModuleRecord) =>
      status === "evaluating" ||
      (isCommonJs(module) &&
        this.commonJs.Module._cache[module.file]?.loaded === false);
    if (records.some(isLoading)) {
      throw requireError(
        "CYCLE",
        `${module.file} is an ES module in a cycle with ${parent}.`,
      );
    }
    try {
      this.plan.overrides.applyNow(this.plan.keys);
      for (const { module } of records) {
        if (module.kind !== "shared") continue;
        this.foreign.prepareNow(module);
        this.#takeExportsOf(module);
      }
      ModuleRecord.link(records);
    } catch (error) {
      throw asThrownInside(error, module.file);
    }
    if (hasAwait(module)) {
      throw requireError(
        "ASYNC",
        `${module.file} or an import of it has a top-level await. Use import() instead.`,
      );
    }
    record.start();
    const exports = record.exports();
    if (exports.has("module.exports")) return exports.read("module.exports");
    const isMarked = exports.has("default") && !exports.has("__esModule") &&
      this.plan.graph.loader.interop.names !== "runtime";
    // Node adds this mark, so that compiled importers find the default export.
    return !isMarked ? record.namespace() : namespaceObject({
      names: () => [...exports.names(), "__esModule"].sort(),
      has: (name) => name === "__esModule" || exports.has(name),
      read: (name) => name === "__esModule" || exports.read(name),
    });
  }

  async #reach(parent: string, request: Request): Promise<Module> {
    const { graph, overrides, keys } = this.plan;
    const module = await runSteps(graph.reach(parent, request));
    await runSteps(overrides.apply(keys));
    this.#checkStandIn(parent, module);
    return module;
  }

  #findNow(parent: string, request: Request): Module {
    const { graph, overrides, keys } = this.plan;
    try {
      let module = graph.known(parent, request);
      if (!module) {
        module = runStepsNow(graph.follow(parent, request));
        overrides.applyNow(keys);
      }
      this.#checkStandIn(parent, module);
      return module;
    } catch (error) {
      throw asThrownInside(error, request.specifier);
    }
  }

  /** `require` and compiled imports have no link step to find what a stand-in lacks. */
  #checkStandIn(parent: string, standIn: Module): void {
    const { graph, linker } = this.plan;
    const importer = standIn.kind === "stand-in" && graph.modules.get(parent);
    if (!importer || importer.kind !== "code") return;
    for (const [request, name] of namesTakenBy(importer.code)) {
      if (
        graph.known(parent, request) === standIn &&
        !linker.resolve(standIn, name)
      ) {
        throw linker.lacks(importer, standIn, name);
      }
    }
  }

  #runCommonJs(
    module: CodeModule | JsonModule,
    object: CommonJsModule,
  ): unknown {
    this.#run.add(module.file);
    const run = () => {
      if (module.kind === "json") {
        return void (object.exports = parseJson(module));
      }
      const scope = this.scopeOf(this.compiled(module));
      const { exports } = object, { keys } = scope, file = object.filename!;
      const result = this.run(scope, exports, [
        exports,
        keys.given("require", this.commonJs.requireOf(object)),
        object,
        keys.given("__filename", file),
        keys.given("__dirname", builtin("node:path").dirname(file)),
      ]);
      scope.loaded();
      return result;
    };
    try {
      const keys = this.plan.keys.exports.get(module.url);
      return keys ? withExports(module, object, keys, this.values, run) : run();
    } catch (thrown) {
      const error = asThrownInside(thrown, module.file);
      this.blame(error, module);
      throw error;
    }
  }

  #viteModules(): ViteModules {
    return this.#vite ??= new ViteModules({
      reach: (parent, specifier) =>
        this.#reach(parent, { specifier, kind: "import" }).catch((error) => {
          throw asThrownInside(error, specifier);
        }),
      importOther: async (module) => {
        const namespace = await this.load(module) as Record<string, unknown>;
        const original = originalOf(module);
        const needsInterop = original.kind === "shared"
          ? isPackage(original.url) && !original.target.isProgramsOwn
          : original.kind === "code";
        return needsInterop && !module.file.endsWith(".mjs") &&
            "default" in namespace
          ? withInterop(namespace)
          : namespace;
      },
      seenThrough: (module, exports) =>
        entryOf(
          this.#required,
          module,
          () => this.#seenThrough(module, exports),
        ) as object,
      run: async (module, exports, args) => {
        try {
          const scope = this.scopeOf(this.compiled(module));
          await this.run(scope, undefined, args, exports);
          scope.loaded();
        } catch (error) {
          this.blame(error, module);
          throw error;
        }
      },
    });
  }
}

function hasAwait(root: Module): boolean {
  const modules = new Set([root]);
  for (const module of modules) {
    if (module.kind === "code" && module.code.isAsync) return true;
    for (const next of module.dependencies!) modules.add(next);
  }
  return false;
}

function parseJson({ text, file }: JsonModule): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch (error) {
    (error as Error).message = `${file}: ${(error as Error).message}`;
    throw error;
  }
}

/** Takes steps for code of the instance, which cannot wait. */
function now<T>(steps: Steps<T>, specifier: string): T {
  try {
    return runStepsNow(steps);
  } catch (error) {
    throw asThrownInside(error, specifier);
  }
}

/** Inside an instance, a module that is missing fails as it would outside. */
function asThrownInside(error: unknown, specifier: string): unknown {
  if (error instanceof MissingModule) return error.cause;
  return error instanceof Refusal
    ? error.toError(`load ${quote(specifier)} again`)
    : error;
}

function requireError(kind: string, reason: string): Error {
  return Object.assign(new Error(`Cannot require an ES module: ${reason}`), {
    code: `ERR_REQUIRE_${kind}_MODULE`,
  });
}
