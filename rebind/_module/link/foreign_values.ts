// What an instance gets for a module that it does not run: the program's own,
// or a stand-in.
import { builtin } from "../../../_internal/host.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import { overlayer } from "../../_keys/overlay.ts";
import type { Module, SharedModule, StandInModule } from "./module_kinds.ts";
import type { ModuleSettings } from "./module_options.ts";
import type { ModulePlan } from "./module_plan.ts";
import { snapshotOf } from "./module_record.ts";
import { namespaceObject } from "./namespace_object.ts";
import { reachableFrom } from "./own_members.ts";
import { SharedModules } from "./shared_modules.ts";

export class ForeignValues {
  readonly #plan: ModulePlan;
  readonly #settings: ModuleSettings;
  readonly #shared: SharedModules;
  readonly #report: (reason: string, remedy: string) => void;
  /** What `require` has given of the program's modules. */
  readonly #required = new Set<unknown>();
  #isReachable: [count: number, test: (object: object) => boolean] | undefined;

  constructor(
    plan: ModulePlan,
    settings: ModuleSettings,
    global: object,
    report: (reason: string, remedy: string) => void,
  ) {
    this.#plan = plan;
    this.#settings = settings;
    this.#shared = new SharedModules(plan.keys, settings.values, global);
    this.#report = report;
  }

  /** Has the program import a shared module, whose names linking needs. */
  async prepare(module: SharedModule): Promise<void> {
    this.#checkShared(module);
    module.namespace ??= await module.target.import();
  }

  prepareNow(module: SharedModule): void {
    this.#checkShared(module);
    if (module.namespace) return;
    const exports = module.target.require();
    module.namespace =
      builtin("node:util").types.isModuleNamespaceObject(exports)
        ? exports as object
        : snapshotOf(
          exports,
          Object.keys(Object(exports)),
          this.#plan.graph.loader.interop,
        );
  }

  namespaceOf(module: SharedModule | StandInModule): object {
    if (module.kind === "shared") return this.#shared.namespaceOf(module);
    const standIn = this.#standIn(module);
    const methods = new Map<unknown, unknown>();
    const read = (name: string) => {
      if (name === "default" && !(name in standIn)) return standIn;
      const value = Reflect.get(standIn, name);
      // An import is called with no `this`, which the method of an instance needs.
      const isMethod = typeof value === "function" &&
        !Object.hasOwn(standIn, name);
      return isMethod
        ? entryOf(methods, value, () => value.bind(standIn))
        : value;
    };
    const names = [...this.#plan.linker.namesOf(module)].sort();
    return namespaceObject(
      new Map(names.map((name) => [name, () => read(name)])),
    );
  }

  exportsOf(
    module: SharedModule | StandInModule,
    parent: Module | undefined,
  ): unknown {
    if (module.kind === "shared") {
      this.#checkShared(module);
      const exports = this.#shared.exportsOf(module);
      this.#required.add(exports);
      return exports;
    }
    const standIn = this.#standIn(module);
    // A compiled import takes `default` only from an object with this mark.
    const isCompiled = parent?.kind === "code" &&
      parent.code.unit.text.includes("__esModule");
    if (!isCompiled || !("default" in standIn) || "__esModule" in standIn) {
      return standIn;
    }
    const mark = { cell: { value: true }, members: new Map() };
    return overlayer({ members: new Map([["__esModule", mark]]) })(standIn);
  }

  /** Whether the program may have `object` too. `isNew` says that a literal or `new` gave it. */
  isShared(object: object, isNew: boolean): boolean {
    const modules = [...this.#plan.graph.modules.values()];
    // A function of another's module may hand out an object that nothing else shows.
    const hasOthers = modules.some(({ kind, url }) =>
      kind === "stand-in" || (kind === "shared" && !url.startsWith("node:"))
    );
    if (hasOthers && !isNew) return true;
    if (this.#isReachable?.[0] !== this.#required.size) {
      const { values, imports } = this.#settings;
      const namespaces = modules.map((module) =>
        module.kind === "shared" && module.namespace
      ).filter(isObject);
      const roots = [
        globalThis,
        builtin("node:process"),
        builtin("node:process").env,
        globalThis.performance,
        globalThis.crypto,
      ];
      this.#isReachable = [
        this.#required.size,
        reachableFrom([
          ...roots,
          ...values.values(),
          ...imports.values(),
          ...namespaces,
          ...this.#required,
        ]),
      ];
    }
    return this.#isReachable[1](object);
  }

  #standIn({ key }: StandInModule): object {
    return this.#settings.imports.get(key) as object;
  }

  #checkShared({ file, obstacle }: SharedModule): void {
    if (!obstacle) return;
    this.#report(
      `${file} cannot be run again, since ${obstacle}. It is the program's own, and the bindings do not reach it`,
      "List it in the share option, or replace it with the imports option.",
    );
  }
}
