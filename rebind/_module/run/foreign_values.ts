// What an instance gets for a module that it does not run: the program's own,
// or a stand-in.
import { isProxy } from "../../../_internal/heap/data.ts";
import { builtin } from "../../../_internal/host.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import { type KeyTree, withValues } from "../../_keys/key_tree.ts";
import { overlayer } from "../../_keys/overlay.ts";
import type { ModulePlan } from "../compile/module_plan.ts";
import type { Edge } from "../edge/edge.ts";
import {
  isBuiltinModule,
  type Module,
  type SharedModule,
  type StandInModule,
} from "../graph/module_kinds.ts";
import type { ModuleSettings } from "../graph/module_options.ts";
import { lacksExport } from "../graph/module_overrides.ts";
import { builtinUrl } from "../load/files.ts";
import { snapshotOf } from "./module_record.ts";
import { namespaceObject } from "./namespace_object.ts";
import { reachableFrom } from "./own_members.ts";

type Members = Record<string, unknown>;

/** `object`, with `members` in the place of its own. */
export function overlaid(
  object: unknown,
  members: Iterable<readonly [string, unknown]>,
): unknown {
  const branches = Array.from(
    members,
    ([name, value]) => [name, { cell: { value }, members: new Map() }] as const,
  );
  return overlayer({ members: new Map(branches) })(object);
}

export class ForeignValues {
  readonly #plan: ModulePlan;
  readonly #settings: ModuleSettings;
  readonly #edge: () => Edge;
  readonly #report: (reason: string, remedy: string) => void;
  /** What `require` has given of the program's modules, by what the program has. */
  readonly #required = new Map<unknown, unknown>();
  /** For each built-in, the named exports that the instance has changed and told ES modules of. */
  readonly #synced = new Map<SharedModule, Map<string, unknown>>();
  #isReachable: [count: number, test: (object: object) => boolean] | undefined;

  constructor(
    plan: ModulePlan,
    settings: ModuleSettings,
    edge: () => Edge,
    report: (reason: string, remedy: string) => void,
  ) {
    this.#plan = plan;
    this.#settings = settings;
    this.#edge = edge;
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

  /** What keys replace of a module's exports, once it is sure that `exports` has those. */
  keysOf(
    module: Pick<Module, "url" | "file"> & { readonly kind?: Module["kind"] },
    exports: unknown,
  ): KeyTree | undefined {
    const keys = this.#plan.keys.exports.get(module.url);
    for (const name of keys?.members.keys() ?? []) {
      if (name in Object(exports)) continue;
      const isShared = module.kind === "shared" && !builtinUrl(module.url);
      throw lacksExport(module, name, Object.keys(Object(exports)), isShared);
    }
    return keys && withValues(keys, this.#settings.values);
  }

  /** What `import` gives. */
  namespaceOf(module: SharedModule | StandInModule): object {
    if (module.kind === "stand-in") return this.#standInNamespace(module);
    if (isBuiltinModule(module)) return this.#builtinNamespace(module);
    const raw = module.namespace as Members;
    const keys = this.#plan.keys.exports.get(module.url);
    if (!keys) return raw;
    // The default export of CommonJS holds the named ones too, and perhaps more.
    const whole = Object(raw.default);
    const tree = this.keysOf(module, { ...whole, ...raw })!;
    const shown = overlayer(tree)(raw) as Members;
    const cover = overlayer({
      members: new Map(
        [...tree.members].filter(([name]) =>
          name in whole && (!(name in raw) || whole[name] === raw[name])
        ),
      ),
    });
    return namespaceObject({
      names: () => Object.keys(raw),
      has: (name) => name in raw,
      read: (name) =>
        tree.members.has(name)
          ? shown[name]
          : name === "default"
          ? cover(raw.default)
          : raw[name],
    });
  }

  /** What `require` gives. */
  exportsOf(
    module: SharedModule | StandInModule,
    parent: Module | undefined,
  ): unknown {
    if (module.kind === "shared") {
      this.#checkShared(module);
      const real = module.target.require();
      return entryOf(this.#required, real, () => {
        if (isBuiltinModule(module)) {
          return this.#edge().builtin(module.url, real);
        }
        const keys = this.keysOf(module, real);
        return keys ? overlayer(keys)(real) : real;
      });
    }
    const standIn = this.#standIn(module);
    // A compiled import takes `default` only from an object with this mark.
    const isCompiled = parent?.kind === "code" &&
      parent.code.text.includes("__esModule");
    const hasDefault = "default" in standIn || isProxy(standIn);
    if (!isCompiled || !hasDefault) return standIn;
    const value = defaultOf(module, standIn);
    const isRight = "__esModule" in standIn && value === standIn.default;
    return isRight
      ? standIn
      : overlaid(standIn, [["__esModule", true], ["default", value]]);
  }

  /** The instance's `syncBuiltinESMExports`. */
  syncBuiltins(): void {
    for (const [module, synced] of this.#synced) this.#sync(module, synced);
  }

  /** Whether the program may have `object` too. `isNew` says that a literal or `new` gave it. */
  isShared(object: object, isNew: boolean): boolean {
    const modules = [...this.#plan.graph.modules.values()];
    // A function of another's module may hand out an object that nothing else shows.
    const hasOthers = modules.some((module) =>
      module.kind === "stand-in" ||
      (module.kind === "shared" && !isBuiltinModule(module))
    );
    if ((hasOthers && !isNew) || this.#edge().isOwn(object)) return true;
    if (this.#isReachable?.[0] !== this.#required.size) {
      const { values, imports } = this.#settings;
      const process = builtin("node:process");
      this.#isReachable = [
        this.#required.size,
        reachableFrom([
          globalThis,
          process,
          process.env,
          globalThis.performance,
          globalThis.crypto,
          ...values.values(),
          ...imports.values(),
          ...modules.map((it) => it.kind === "shared" && it.namespace),
          ...this.#required.keys(),
        ]),
      ];
    }
    return this.#isReachable[1](object);
  }

  /** As in a second program, a named export does not follow a patch until that is synced. */
  #builtinNamespace(module: SharedModule): object {
    const raw = module.namespace as Members, edge = this.#edge();
    const real = module.target.require() as Members;
    const own = this.exportsOf(module, undefined) as Members;
    const synced = new Map<string, unknown>();
    this.#synced.set(module, synced);
    this.#sync(module, synced);
    const copy = edge.copyBehind(own);
    return namespaceObject({
      names: () => Object.keys(raw),
      has: (name) => name in raw,
      read(name) {
        if (name === "default") return own;
        if (synced.has(name) || !(name in raw)) return synced.get(name);
        if (copy) return copy.shown(raw[name], name);
        return raw[name] === real[name] ? own[name] : raw[name];
      },
    });
  }

  #sync(module: SharedModule, synced: Map<string, unknown>): void {
    const own = this.exportsOf(module, undefined) as Members;
    for (const key of this.#edge().copyBehind(own)?.changedKeys() ?? []) {
      if (typeof key === "string") synced.set(key, own[key]);
    }
  }

  #standInNamespace(module: StandInModule): object {
    const standIn = this.#standIn(module);
    const names = this.#plan.linker.namesOf(module);
    const methods = new Map<unknown, unknown>();
    let whole: [from: unknown, value: unknown] | undefined;
    return namespaceObject({
      names: () => [...names].sort(),
      has: (name) => names.has(name),
      read(name) {
        if (name === "default" && names.has(name)) {
          if (!whole || whole[0] !== standIn.default) {
            whole = [standIn.default, defaultOf(module, standIn)];
          }
          return whole[1];
        }
        // A `Proxy` may answer for any name, but `import()` must not take it for a promise.
        if (!names.has(name) && (name === "then" || !isProxy(standIn))) return;
        const value = standIn[name];
        // An import is called with no `this`, which the method of an instance needs.
        const isMethod = typeof value === "function" && names.has(name) &&
          !Object.hasOwn(standIn, name);
        return isMethod
          ? entryOf(methods, value, () => value.bind(standIn))
          : value;
      },
    });
  }

  #standIn(module: StandInModule): Members {
    const standIn = this.#settings.imports.get(module.key);
    const keys = this.keysOf(module, standIn);
    return (keys ? overlayer(keys)(standIn) : standIn) as Members;
  }

  #checkShared(module: SharedModule): void {
    const { file, obstacle } = module;
    if (!isBuiltinModule(module)) this.#edge().folder.isSharedWith(file);
    if (!obstacle) return;
    this.#report(
      `${file} cannot be run again, since ${obstacle}. It is the program's own, and the bindings do not reach it`,
      "List it in the share option, or replace it with the imports option.",
    );
  }
}

/**
 * The default export of a stand-in. In `{ ...await import("node:os"), hostname }`
 * that is the real module, which has all the names too, and must follow them.
 */
function defaultOf({ key }: StandInModule, standIn: Members): unknown {
  if (!("default" in standIn)) return standIn;
  const whole = standIn.default as Members;
  const names = Object.keys(standIn).filter((name) =>
    name !== "default" && name !== "module.exports" && name !== "__esModule"
  );
  if (!isObject(whole) || !names.every((name) => name in whole)) return whole;
  const changed = names.filter((name) =>
    !Object.is(whole[name], standIn[name])
  );
  const url = builtinUrl(key);
  const isSpread = changed.length < names.length ||
    (url !== undefined && whole === builtin(url as "node:fs") as unknown);
  return isSpread && changed.length > 0
    ? overlaid(whole, changed.map((name) => [name, standIn[name]]))
    : whole;
}
