// One module in one instance: its variables, its exports and how far it has run.
import { quote } from "../../../_internal/errors.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import type { Compiled } from "../compile/compile_module.ts";
import { isMutable } from "../compile/import_routes.ts";
import type { ModulePlan } from "../compile/module_plan.ts";
import type { Binding } from "../graph/linker.ts";
import {
  type CodeModule,
  isCommonJs,
  isEsModule,
  type JsonModule,
  type Module,
} from "../graph/module_kinds.ts";
import type { Interop } from "../load/loader.ts";
import { Evaluated } from "./evaluation.ts";
import { layoutOf, type ModuleScope } from "./module_scope.ts";
import {
  type Exports,
  membersObject,
  namespaceObject,
} from "./namespace_object.ts";

/** What a record needs of its instance. */
export interface RecordOwner {
  readonly plan: ModulePlan;
  recordOf(module: Module): ModuleRecord;
  compiled(module: CodeModule, isEarly: boolean): Compiled;
  /** Makes the scope of a module that is about to run. */
  scopeOf(compiled: Compiled): ModuleScope;
  /** Calls the function of an ES module. */
  run(scope: ModuleScope): unknown;
  loadCommonJs(module: CodeModule | JsonModule): unknown;
  /** The namespace of a module that the instance does not run itself. */
  foreignNamespace(module: Module): object;
  /** Hears which module has thrown. */
  blame(error: unknown, module: Module): void;
}

/** A slot of an importer, which follows one export. */
type Follower = readonly [scope: ModuleScope, slot: number, isLasting: boolean];

export class ModuleRecord extends Evaluated {
  readonly module: Module;
  scope: ModuleScope | undefined;
  /** Settles when an async module has stopped before its first statement. */
  opened: Promise<unknown> | undefined;
  readonly #owner: RecordOwner;
  #isLinked = false;
  #isEarly = false;
  #hasRun = false;
  /** The exports of CommonJS or JSON, as ES modules see them. */
  #exports: Record<string, unknown> | undefined;
  #dependencies: ModuleRecord[] | undefined;
  #body: Iterator<unknown> | undefined;
  #followers: Map<string, Follower[]> | undefined;
  #namespace: object | undefined;
  #members: Record<string, unknown> | undefined;

  constructor(owner: RecordOwner, module: Module) {
    super();
    this.#owner = owner;
    this.module = module;
  }

  get isAsync(): boolean {
    return isEsModule(this.module) && this.module.code.isAsync;
  }

  dependencies(): ModuleRecord[] {
    return this.#dependencies ??= this.module.dependencies!.map((next) =>
      this.#owner.recordOf(next)
    );
  }

  /**
   * Links modules that have not run. In a cycle, and below one, a module's
   * functions may be called before it runs, so such a module is opened now.
   */
  static link(all: readonly ModuleRecord[]): void {
    const records = all.filter((it) => !it.#isLinked && isEsModule(it.module));
    const early = new Set(all.filter(({ module }) => module.cycle));
    for (const record of early) {
      for (const next of record.dependencies()) {
        if (next.status !== "evaluated") early.add(next);
      }
    }
    // All are compiled first, so that an error leaves none half linked.
    const compiled = records.map((it) =>
      it.#owner.compiled(it.module as CodeModule, early.has(it))
    );
    records.forEach((record, i) => {
      record.#isLinked = true;
      record.#isEarly = early.has(record);
      if (compiled[i].pauses) record.#open(compiled[i]);
    });
    for (const record of records) if (record.scope) record.#follow();
  }

  #open(compiled: Compiled): void {
    this.scope = this.#owner.scopeOf(compiled);
    this.#body = this.#owner.run(this.scope) as Iterator<unknown>;
    const step: unknown = this.#body.next();
    if (this.isAsync) this.opened = step as Promise<unknown>;
  }

  /** Has each exporter tell this module of values that it does not have yet. */
  #follow(): void {
    const scope = this.scope!, { pauses } = scope.compiled;
    layoutOf(scope.compiled).slots.forEach((slot, index) => {
      if (slot.kind !== "import" || (!pauses && !slot.isMutable)) return;
      const { module, name } = slot.binding;
      const from = this.#owner.recordOf(module);
      const isThere = name === undefined || from.#hasRun ||
        module.kind === "shared";
      if (slot.isMutable || !isThere) {
        entryOf(from.#followers ??= new Map(), name, () => [])
          .push([scope, index, slot.isMutable]);
      }
      if (!pauses) return;
      if (isThere) scope.fill(index);
      else if (
        slot.mayBeHoisted && (from.scope?.isOpen || !isEsModule(module))
      ) {
        fillIfReady(scope, index);
      }
    });
  }

  /** Gives importers the value that an export has now; with no name, that all have. */
  publish(name?: string): void {
    if (name === undefined) {
      for (const each of this.#followers?.keys() ?? []) this.publish(each);
      return;
    }
    for (const [scope, slot] of this.#followers?.get(name) ?? []) {
      if (this.#hasRun) scope.fill(slot);
      else fillIfReady(scope, slot);
    }
  }

  /** Reads every import again, and every member of this module's namespace. */
  refresh(): void {
    for (const name of Object.getOwnPropertyNames(this.#members ?? {})) {
      delete this.#members![name];
    }
    const { scope } = this;
    if (!scope || !isEsModule(this.module)) return;
    layoutOf(scope.compiled).slots.forEach(({ kind }, index) => {
      if (kind === "import") fillIfReady(scope, index);
    });
  }

  execute(): unknown {
    const { module } = this;
    try {
      const step = isEsModule(module) ? this.#runEsModule(module) : undefined;
      if (isCommonJs(module)) {
        this.#exports = this.#snapshot(
          module,
          this.#owner.loadCommonJs(module),
        );
      } else if (module.kind === "overridden") this.namespace();
      // The instance outlives its loading, and the collector copies all that it holds.
      this.#body = this.#dependencies = undefined;
      if (!this.isAsync) return this.#finish();
      // A branch of the promise, so that importers get their turn no later.
      (step as Promise<unknown>).then(
        () => this.#finishLate(),
        (error) => this.#owner.blame(error, module),
      );
      return step;
    } catch (error) {
      this.#owner.blame(error, module);
      throw error;
    }
  }

  /** What went wrong after an async module's own code had run. */
  lateFailure: { readonly error: unknown } | undefined;

  #finishLate(): void {
    try {
      this.#finish();
    } catch (error) {
      this.#owner.blame(error, this.module);
      this.lateFailure = { error };
    }
  }

  #runEsModule(module: CodeModule): unknown {
    if (this.#body) return this.#body.next();
    this.scope = this.#owner.scopeOf(
      this.#owner.compiled(module, this.#isEarly),
    );
    this.#follow();
    return this.#owner.run(this.scope);
  }

  #finish(): void {
    if (isEsModule(this.module)) this.scope!.loaded();
    this.#hasRun = true;
    this.publish();
    for (const [name, followers] of this.#followers ?? []) {
      const lasting = followers.filter(([, , isLasting]) => isLasting);
      if (lasting.length > 0) this.#followers!.set(name, lasting);
      else this.#followers!.delete(name);
    }
  }

  /** The value of a binding of this module. It throws in a dead zone. */
  read(name: string | undefined): unknown {
    const { module } = this;
    if (name === undefined) return this.namespace();
    if (isCommonJs(module)) return this.#exported(name);
    if (!isEsModule(module)) return Reflect.get(this.namespace(), name);
    // Under coverage, a module below a cycle may have had no room to be opened early.
    if (!this.scope && this.#isEarly && !this.isAsync) this.start();
    if (this.scope?.isOpen) return this.scope.read(name);
    throw new ReferenceError(`Cannot access '${name}' before initialization`);
  }

  namespace(): object {
    const { module } = this;
    return this.#namespace ??= module.kind === "code" || module.kind === "json"
      ? namespaceObject(this.exports())
      : this.#owner.foreignNamespace(module);
  }

  /** The namespace of an ES module, for code that only reads members of it. */
  members(): object {
    return this.#members ??= membersObject(this.exports(), (name) => {
      const binding = this.#bindingOf(name);
      return binding !== undefined && !isMutable(binding) &&
        (binding.name === undefined || binding.module.kind === "code") &&
        this.#owner.recordOf(binding.module).#hasRun;
    });
  }

  exports(): Exports {
    const { linker, graph } = this.#owner.plan;
    const isOpen = isCommonJs(this.module) &&
      graph.loader.interop.names === "runtime";
    if (isOpen) {
      return {
        names: () => Object.keys(this.#exports ?? {}).sort(),
        has: (name) => name in (this.#exports ?? {}),
        read: (name) => this.#exports?.[name],
      };
    }
    const mayHaveMore = this.module.kind === "code" &&
      isCommonJs(this.module) &&
      graph.loader.interop.finds !== undefined;
    const listed = () => linker.namespaceOf(this.module).keys();
    return {
      names: mayHaveMore
        ? () => [...listed(), ...this.#unlisted()].sort()
        : listed,
      has: (name) =>
        this.#bindingOf(name) !== undefined ||
        (mayHaveMore && this.#isUnlisted(name)),
      read: (name) => {
        const binding = this.#bindingOf(name);
        if (binding) {
          return this.#owner.recordOf(binding.module).read(binding.name);
        }
        return mayHaveMore && this.#isUnlisted(name)
          ? this.#exported(name)
          : undefined;
      },
    };
  }

  /** The members of CommonJS's exports that the runtime takes for names, and the lexer does not. */
  #unlisted(): string[] {
    return Object.getOwnPropertyNames(Object(this.#exports?.default))
      .filter((name) => !this.#bindingOf(name) && this.#isUnlisted(name));
  }

  #isUnlisted(name: string): boolean {
    const { url, code } = this.module as CodeModule;
    const { interop } = this.#owner.plan.graph.loader;
    return Object.hasOwn(Object(this.#exports?.default), name) &&
      code.once(`export ${name}`, () => interop.finds!(url, name));
  }

  #bindingOf(name: string): Binding | undefined {
    return this.#owner.plan.linker.memberOf(this.module, name);
  }

  #exported(name: string): unknown {
    const exports = this.#exports, { module } = this;
    if (
      !exports || name in exports ||
      this.#owner.plan.linker.namesOf(module).has(name)
    ) return exports?.[name];
    const whole = exports.default;
    if (isObject(whole) && name in whole) return Reflect.get(whole, name);
    throw new SyntaxError(
      `The requested module ${
        quote(module.file)
      } does not provide an export named ${quote(name)}`,
    );
  }

  /** Named exports of CommonJS keep the values that they had when it finished. */
  #snapshot(module: Module, whole: unknown): Record<string, unknown> {
    const { linker, graph: { loader: { interop } } } = this.#owner.plan;
    return snapshotOf(
      whole,
      interop.names === "runtime" ? undefined : linker.namesOf(module),
      interop,
    );
  }
}

function fillIfReady(scope: ModuleScope, slot: number): void {
  try {
    scope.fill(slot);
  } catch {
    // The exporter gives the value when it has one.
  }
}

/** With no `names`, all that the object has, as Bun and compilers see CommonJS. */
export function snapshotOf(
  whole: unknown,
  names: Iterable<string> | undefined,
  { exportsItself }: Interop,
): Record<string, unknown> {
  const exports: Record<string, unknown> = Object.create(null);
  const object: Record<string, unknown> = isObject(whole)
    ? whole as typeof exports
    : {};
  for (
    const name of names ??
      Object.keys(object).filter((key) => key !== "__esModule")
  ) {
    try {
      exports[name] = Object.hasOwn(object, name) ? object[name] : undefined;
    } catch {
      // Node leaves the export undefined if its getter throws.
    }
  }
  if (names || !object.__esModule || !("default" in exports)) {
    exports.default = whole;
  }
  if (exportsItself) exports["module.exports"] = whole;
  return exports;
}
