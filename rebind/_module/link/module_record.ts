// One module in one instance: its variables, its exports and how far it has run.
import { quote } from "../../../_internal/errors.ts";
import { isObject } from "../../../_internal/objects.ts";
import type { Interop } from "../load/loader.ts";
import type { Compiled } from "./compile_module.ts";
import { Evaluated } from "./evaluation.ts";
import type { Binding } from "./linker.ts";
import type { ModuleContext } from "./module_context.ts";
import {
  type CodeModule,
  isCommonJs,
  isEsModule,
  type JsonModule,
  type Module,
} from "./module_kinds.ts";
import type { ModulePlan } from "./module_plan.ts";
import { namespaceObject } from "./namespace_object.ts";

/** What a record needs of its instance. */
export interface RecordOwner {
  readonly plan: ModulePlan;
  recordOf(module: Module): ModuleRecord;
  /** Calls the module's factory with a new context, which its record then holds. */
  instantiate(module: CodeModule): unknown;
  loadCommonJs(module: CodeModule | JsonModule): unknown;
  /** The namespace of a shared module or a stand-in. */
  foreignNamespace(module: Module): object;
  /** Hears which module has thrown. */
  blame(error: unknown, module: Module): void;
}

export class ModuleRecord extends Evaluated {
  readonly module: Module;
  readonly isAsync: boolean;
  compiled: Compiled | undefined;
  context: ModuleContext | undefined;
  /** The exports of a module that is not an ES module, as its importers see them. */
  exports: Record<string, unknown> | undefined;
  /** Settles when an async module has stopped before its first statement. */
  opened: Promise<unknown> | undefined;
  readonly #owner: RecordOwner;
  #dependencies: ModuleRecord[] | undefined;
  #body: Iterator<unknown> | undefined;
  #namespace: object | undefined;

  constructor(owner: RecordOwner, module: Module) {
    super();
    this.#owner = owner;
    this.module = module;
    this.isAsync = isEsModule(module) && module.code.unit.isAsync;
  }

  dependencies(): ModuleRecord[] {
    const { module } = this;
    return this.#dependencies ??= module.kind === "code"
      ? module.dependencies!.map((next) => this.#owner.recordOf(next))
      : [];
  }

  /** Makes an ES module's variables and hoisted functions. True if it had none yet. */
  open(): boolean {
    if (this.context || !isEsModule(this.module)) return false;
    this.#body = this.#owner.instantiate(this.module) as Iterator<unknown>;
    const step: unknown = this.#body.next();
    if (this.isAsync) this.opened = step as Promise<unknown>;
    return true;
  }

  /** Gives the imports their values. */
  fill(): void {
    const { context, compiled } = this;
    context!.scope!.fill?.(
      compiled!.slots.map(({ binding, isLive, covered }) => {
        if (!isLive && !covered) return this.#valueOf(binding);
        const raw = this.#getterOf(binding);
        const get = covered ? () => context!.overlay(covered, raw()) : raw;
        return isLive ? get : get();
      }),
    );
  }

  execute(): unknown {
    const { module } = this;
    try {
      if (isCommonJs(module)) {
        this.exports = this.#snapshot(module, this.#owner.loadCommonJs(module));
      }
      if (!this.#body) return;
      // A module in a cycle has been filled, since its functions may be called first.
      if (!(module as CodeModule).isCyclic) this.fill();
      const step: unknown = this.#body.next();
      // The instance outlives its loading, and the collector copies all that it holds.
      this.#body = this.#dependencies = undefined;
      if (!this.isAsync) return this.context!.loaded();
      // A branch of the promise, so that importers get their turn no later.
      (step as Promise<unknown>).then(
        () => this.context!.loaded(),
        (error) => this.#owner.blame(error, module),
      );
      return step;
    } catch (error) {
      this.#owner.blame(error, module);
      throw error;
    }
  }

  namespace(): object {
    const { module } = this;
    if (module.kind === "shared" || module.kind === "stand-in") {
      return this.#namespace ??= this.#owner.foreignNamespace(module);
    }
    return this.#namespace ??= namespaceObject(this.getters());
  }

  /** What the namespace has, in order. */
  getters(): Map<string, () => unknown> {
    const { linker, graph } = this.#owner.plan;
    const { module, exports } = this;
    const bindings: Iterable<readonly [string, Binding]> =
      exports && graph.loader.interop.names === "runtime"
        ? Object.keys(exports).sort().map((name) =>
          [name, { module, name }] as const
        )
        : linker.namespaceOf(module);
    return new Map(
      Array.from(
        bindings,
        ([name, binding]) => [name, this.#getterOf(binding)],
      ),
    );
  }

  /** The same as calling its getter, without making one. */
  #valueOf(binding: Binding): unknown {
    const { module, name } = binding;
    if (name === undefined || !isEsModule(module)) {
      return this.#getterOf(binding)();
    }
    const { context, compiled } = this.#owner.recordOf(module);
    return context!.scope!.read(compiled!.indices.get(name)!);
  }

  #getterOf({ module, name }: Binding): () => unknown {
    const record = this.#owner.recordOf(module);
    if (name === undefined) return () => record.namespace();
    if (isEsModule(module)) {
      const { getters, read } = record.context!.scope!;
      const index = record.compiled!.indices.get(name)!;
      return getters?.[index] ?? (() => read(index));
    }
    if (isCommonJs(module)) return () => record.#exported(name);
    const namespace = record.namespace() as Record<string, unknown>;
    return () => namespace[name];
  }

  #exported(name: string): unknown {
    const { exports, module } = this;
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
