// One run of a graph: loads its modules on demand, and keeps every `import()`
// and `require()` of theirs inside.
import { quote, Refusal } from "../../../_internal/errors.ts";
import type { Method } from "../../../_internal/function_text.ts";
import { builtin } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { reportPartial } from "../../../_internal/partial.ts";
import { withInterop } from "../../../_internal/toolchains/vitest_runner.ts";
import type { Request } from "../load/loader.ts";
import { CommonJs, type CommonJsModule } from "./commonjs.ts";
import type { Container } from "./containment.ts";
import { ForeignValues } from "./foreign_values.ts";
import { GENERATORS } from "./generated_code.ts";
import { mentions } from "./global_evidence.ts";
import { isRouted } from "./global_routes.ts";
import { GlobalView } from "./global_view.ts";
import { type ContextOwner, ModuleContext } from "./module_context.ts";
import { MissingModule } from "./module_graph.ts";
import {
  type CodeModule,
  isCommonJs,
  isViteModule,
  type JsonModule,
  type Module,
  type SharedModule,
} from "./module_kinds.ts";
import type { ModuleSettings } from "./module_options.ts";
import type { ModulePlan } from "./module_plan.ts";
import { ModuleRecord, type RecordOwner } from "./module_record.ts";
import { namespaceObject } from "./namespace_object.ts";
import { runSteps, runStepsNow } from "./steps.ts";
import { ViteModules } from "./vite_modules.ts";

export class Instance implements Container, ContextOwner, RecordOwner {
  readonly plan: ModulePlan;
  readonly globals: GlobalView;
  readonly values: ReadonlyMap<string, unknown>;
  readonly records: Map<Module, ModuleRecord> = new Map();
  readonly commonJs: CommonJs;
  /** The last error that a module threw while it loaded, and the first module that did. */
  culprit: { readonly error: unknown; readonly module: Module } | undefined;
  readonly #settings: ModuleSettings;
  readonly #foreign: ForeignValues;
  readonly #facades = new Map<Module, object>();
  #vite: ViteModules | undefined;

  constructor(plan: ModulePlan, settings: ModuleSettings) {
    const values = new Map(settings.values);
    this.plan = plan;
    this.#settings = settings;
    this.values = values;
    for (const [key, make] of plan.addedKeys) values.set(key, make(this));
    this.globals = new GlobalView(
      plan.globals,
      this.values,
      (key) => this.#checkAssigned(key),
    );
    this.#foreign = new ForeignValues(
      plan,
      { ...settings, values: this.values },
      this.globals.object,
      (...words) => this.report(...words),
    );
    this.commonJs = new CommonJs({
      find: (parent, specifier) =>
        this.#findNow(parent, { specifier, kind: "require" }),
      requireOther: (module, parent) => this.require(module, parent),
      run: (module, object) => this.#runCommonJs(module, object),
    });
  }

  async import(parent: string, request: Request): Promise<object> {
    try {
      return await this.load(
        await runSteps(this.plan.graph.reach(parent, request)),
      );
    } catch (error) {
      throw asThrownInside(error, request);
    }
  }

  /** Runs a module and its imports, and gives its namespace. */
  async load(module: Module): Promise<object> {
    if (isViteModule(module)) return await this.#viteModules().import(module);
    const records = this.#unevaluated(module);
    for (const { module } of records) {
      if (module.kind === "shared" && (!module.namespace || module.obstacle)) {
        await this.#foreign.prepare(module);
      }
    }
    this.#link(records);
    for (const { opened } of records) if (opened) await opened;
    const record = this.recordOf(module);
    record.start();
    const finished = record.finished();
    if (finished) await finished;
    return record.namespace();
  }

  /** What `require` gives for any module. */
  require(module: Module, parent?: string): unknown {
    if (module.kind === "shared" || module.kind === "stand-in") {
      return this.#foreign.exportsOf(
        module,
        this.plan.graph.modules.get(parent!),
      );
    }
    if (isCommonJs(module)) {
      return this.commonJs.load(module, this.commonJs.moduleAt(parent!));
    }
    const records = this.#unevaluated(module);
    const isLoading = ({ status, module }: ModuleRecord) =>
      status === "evaluating" ||
      this.commonJs.cache[module.file]?.loaded === false;
    if (this.#hasAwait(module)) {
      throw requireError(
        "ASYNC",
        `${module.file} or an import of it has a top-level await. Use import() instead.`,
      );
    }
    if (records.some(isLoading)) {
      throw requireError(
        "CYCLE",
        `${module.file} is an ES module in a cycle with ${parent}.`,
      );
    }
    for (const { module } of records) {
      if (module.kind === "shared") this.#foreign.prepareNow(module);
    }
    const record = this.recordOf(module);
    try {
      this.#link(records);
    } catch (error) {
      throw asThrownInside(error, { specifier: module.file, kind: "require" });
    }
    record.start();
    return entryOf(this.#facades, module, () => this.#required(record));
  }

  recordOf(module: Module): ModuleRecord {
    let record = this.records.get(module);
    if (!record) {
      this.records.set(module, record = new ModuleRecord(this, module));
    }
    return record;
  }

  instantiate(
    module: CodeModule,
    exports?: object,
  ): unknown {
    const record = this.recordOf(module);
    const compiled = record.compiled = this.plan.compiled(module);
    const context = record.context = new ModuleContext(
      this,
      module,
      compiled.replaced,
    );
    const { extras } = module;
    const made = extras?.make(
      this.commonJs.moduleAt(module.url).require,
      exports ?? {},
    );
    return (0, compiled.factory)(
      context,
      ...extras?.names.map((name) => made![name]) ?? [],
    );
  }

  createRequire(file: string | URL): NodeJS.Require {
    return this.commonJs.createRequire(file);
  }

  mayUse(word: string): boolean {
    const units = this.plan.graph.codeModules().map(({ code }) => code.unit);
    return this.#settings.allowUnused || mentions(units, word);
  }

  loadCommonJs(module: CodeModule | JsonModule): unknown {
    return this.commonJs.load(module, undefined);
  }

  foreignNamespace(module: Module): object {
    return this.#foreign.namespaceOf(module as SharedModule);
  }

  metaOf({ url }: CodeModule): object {
    return this.plan.graph.loader.metaOf(
      url,
      this.commonJs.moduleAt(url).require,
    );
  }

  generate(
    module: CodeModule,
    way: keyof typeof GENERATORS,
    parts: unknown[],
  ): unknown {
    return GENERATORS[way](parts, {
      module,
      plan: this.plan,
      context: new ModuleContext(this, module, undefined),
    });
  }

  isShared(object: object, isNew: boolean): boolean {
    return this.#foreign.isShared(object, isNew);
  }

  blame(error: unknown, module: Module): void {
    if (!this.culprit || this.culprit.error !== error) {
      this.culprit = { error, module };
    }
  }

  report(reason: string, remedy: string): void {
    reportPartial(
      this.#settings.partial,
      `fully rebind ${this.plan.entry.file}`,
      { reason, remedy, id: reason },
    );
  }

  /** The module and all that it declares it imports, as far as they have not run. */
  #unevaluated(module: Module): ModuleRecord[] {
    const records = new Set([this.recordOf(module)]);
    for (const record of records) {
      for (const next of record.dependencies()) {
        if (next.status !== "evaluated") records.add(next);
      }
    }
    return [...records];
  }

  #hasAwait(root: Module): boolean {
    const modules = new Set([root]);
    for (const module of modules) {
      if (module.kind !== "code") continue;
      if (module.code.unit.isAsync) return true;
      for (const next of module.dependencies!) modules.add(next);
    }
    return false;
  }

  #link(records: readonly ModuleRecord[]): void {
    // All are compiled first, so that an error leaves none half linked.
    for (const { module } of records) {
      if (module.kind === "code") this.plan.compiled(module);
    }
    for (const record of records.filter((record) => record.open())) {
      if ((record.module as CodeModule).isCyclic) record.fill();
    }
  }

  #required(record: ModuleRecord): object {
    const getters = record.getters();
    if (getters.has("module.exports")) {
      return getters.get("module.exports")!() as object;
    }
    const isMarked = getters.has("default") && !getters.has("__esModule") &&
      this.plan.graph.loader.interop.names !== "runtime";
    if (!isMarked) return record.namespace();
    // Node adds this mark, so that compiled importers find the default export.
    return namespaceObject(
      new Map(
        [...getters.set("__esModule", () => true)].sort(([a], [b]) =>
          a < b ? -1 : 1
        ),
      ),
    );
  }

  #findNow(parent: string, request: Request): Module {
    const { graph } = this.plan;
    const known = graph.known(parent, request);
    if (known && (known.kind !== "code" || known.dependencies)) return known;
    try {
      return runStepsNow(graph.reach(parent, request));
    } catch (error) {
      throw asThrownInside(error, request);
    }
  }

  #runCommonJs(module: CodeModule, object: CommonJsModule): void {
    const { exports, require, filename } = object;
    try {
      const run = this.instantiate(module) as Method;
      const { context } = this.recordOf(module);
      run.call(
        exports,
        exports,
        require,
        object,
        filename,
        builtin("node:path").dirname(filename),
      );
      context!.loaded();
    } catch (thrown) {
      const error = asThrownInside(thrown, {
        specifier: module.file,
        kind: "require",
      });
      this.blame(error, module);
      throw error;
    }
  }

  #viteModules(): ViteModules {
    return this.#vite ??= new ViteModules({
      reach: (parent, specifier) => {
        const request = { specifier, kind: "import" } as const;
        return runSteps(this.plan.graph.reach(parent, request)).catch(
          (error) => {
            throw asThrownInside(error, request);
          },
        );
      },
      importOther: async (module) => {
        const namespace = await this.load(module) as Record<string, unknown>;
        const isPackage = module.kind === "code" &&
          !module.file.endsWith(".mjs") && "default" in namespace;
        return isPackage ? withInterop(namespace) : namespace;
      },
      run: async (module, exports, args) => {
        try {
          await (this.instantiate(module, exports) as Method)(...args);
          this.recordOf(module).context!.loaded();
        } catch (error) {
          this.blame(error, module);
          throw error;
        }
      },
    });
  }

  /** A global that is assigned where no source shows it cannot reach a bare use. */
  #checkAssigned(key: PropertyKey): void {
    if (typeof key !== "string" || isRouted(this.plan.globals, key)) return;
    const user = this.plan.graph.codeModules().find(({ code }) =>
      code.unit.free.has(key)
    );
    if (!user) return;
    this.report(
      `the instance has assigned the global ${
        quote(key)
      } in a way that its sources do not show, and ${user.file} still sees the program's`,
      `Add ${quote(key)} to the bindings, with today's value.`,
    );
  }
}

/** Inside an instance, a module that is missing fails as it would outside. */
function asThrownInside(error: unknown, { specifier }: Request): unknown {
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
