// Joins an instance's edge to its modules: what one of them does to a global,
// all the others come to see.
import { quote } from "../../../_internal/errors.ts";
import type { Method } from "../../../_internal/function_text.ts";
import { isName } from "../../../_internal/syntax/names.ts";
import { withValues } from "../../_keys/key_tree.ts";
import {
  isClass,
  needsRealClass,
  patchedGlobals,
} from "../compile/class_routes.ts";
import type { ModulePlan, Variant } from "../compile/module_plan.ts";
import { isReadAhead, platformNamesIn } from "../compile/platform_routes.ts";
import { Edge } from "../edge/edge.ts";
import { viteEnvironment } from "../edge/served/environment.ts";
import { isProgramsOwn } from "../edge/leftovers.ts";
import { globalValue } from "../graph/global_evidence.ts";
import { builtinUrl } from "../load/files.ts";
import type { Code } from "../source/code.ts";
import { type CommonJs, moduleBuiltin } from "./commonjs.ts";
import { firstReadByName, firstReadOf } from "./first_reads.ts";
import type { ForeignValues } from "./foreign_values.ts";
import { type Generator, indirectEval, servedVm } from "./generated_code.ts";
import type { ModuleScope } from "./module_scope.ts";

/** What the globals need of their instance. */
export interface GlobalsOwner extends Generator {
  readonly plan: ModulePlan;
  readonly values: ReadonlyMap<string, unknown>;
  readonly scopes: readonly ModuleScope[];
  readonly commonJs: CommonJs;
  readonly foreign: ForeignValues;
  refresh(): void;
  report(reason: string, remedy: string, onlyWarns?: boolean): void;
}

export class InstanceGlobals {
  readonly edge: Edge;
  /** The globals that the instance has assigned, deleted or been kept from seeing. */
  readonly changed: Set<string> = new Set();
  readonly #instance: GlobalsOwner;
  /** By global: the scopes that may hold it, and how many have been asked. */
  readonly #holders = new Map<string, { found: ModuleScope[]; seen: number }>();
  /** Code may be generated without end, so only its own functions keep a scope of that alive. */
  #generated: WeakRef<ModuleScope>[] = [];
  #pruneAt = 64;
  #madeByProgram: readonly string[] | undefined;
  #metaEnv: object | undefined;

  constructor(instance: GlobalsOwner) {
    const { plan: { keys }, values, scopes } = instance;
    this.#instance = instance;
    this.edge = new Edge({
      keysOf: (url, exports) =>
        instance.foreign.keysOf({ url, file: url }, exports),
      keyedBuiltins: [...keys.exports.keys()].filter(builtinUrl),
      moduleBuiltin: () => this.#moduleBuiltin(),
      getBuiltin: (specifier) =>
        builtinUrl(specifier) &&
        instance.commonJs.requireAt("file:///")(specifier),
      servedVm: (name, real) => servedVm(instance, name, real),
      indirectEval: () => indirectEval(instance, instance.plan.entry.url),
      onGlobalChange: (name) => this.#show(name),
      isFirstRead: (key) => this.#isFirstRead(key),
      asWritten: (text) =>
        scopes.reduce((all, { module }) => {
          const alias = module.code.outline.aliases.import;
          return alias ? all.replaceAll(alias, "import") : all;
        }, text),
      report: (...words) => instance.report(...words),
    }, withValues(keys.globals, values));
  }

  /** Readies the globals for a module that is about to run, and says if that must see them in a special way. */
  variantFor(code: Code): Variant | undefined {
    const { edge, changed } = this, { shadowed } = this.#instance.plan;
    // A bare name is read without the instance's global object, which would have watched it.
    for (const name of platformNamesIn(code)) {
      if (isReadAhead(code, name)) {
        edge.watch.addGlobal(name, globalValue(name));
      }
    }
    for (const name of patchedGlobals(code)) {
      const misleads = ({ compiled }: ModuleScope) =>
        needsRealClass(compiled.rewrite, name);
      const mustStay = isClass(globalValue(name)) &&
        this.#instance.scopes.some(misleads);
      if (!mustStay) edge.copyGlobal(name);
    }
    const asked = firstReadByName(code, this.#programsOwn())
      .filter((name) => !changed.has(name) && !shadowed.includes(name));
    if (changed.size + asked.length === 0) return;
    const used = [...changed].filter((name) =>
      !shadowed.includes(name) && code.mayUse(name)
    );
    if (used.length + asked.length === 0) return;
    const defined = used.filter((name) =>
      !edge.global.isAccessor(name) &&
      (edge.global.has(name) || name in globalThis)
    );
    return {
      defined,
      asked,
      hasAccessors: used.some((name) => edge.global.isAccessor(name)),
    };
  }

  followGenerated(scope: ModuleScope): void {
    if (this.#generated.push(new WeakRef(scope)) < this.#pruneAt) return;
    this.#generated = this.#generated.filter((it) => it.deref());
    this.#pruneAt = 2 * this.#generated.length + 64;
  }

  /** Of all the code that runs under these globals. */
  allScopes(): ModuleScope[] {
    return [...this.#instance.scopes, ...this.#generatedScopes()];
  }

  /** The instance's `import.meta.env`, given Vitest's. */
  metaEnv(real: object): object {
    const { plan: { keys }, values } = this.#instance;
    return this.#metaEnv ??= viteEnvironment(
      real,
      () => this.edge.variables(),
      Object.fromEntries(
        Array.from(
          keys.metaEnv.members,
          ([name, { key }]) => [name, values.get(key!)],
        ),
      ),
    );
  }

  #isFirstRead(key: PropertyKey): boolean {
    const read = firstReadOf(key, this.#instance.scopes);
    // What a package rewrites there is its own state, and nobody's setting.
    if (read?.kind === "rewrite" && !read.module.code.origin.isPackage) {
      this.#instance.report(
        `${read.module.file} reads ${
          quote(String(key))
        } and then assigns it, and is not shown the program's value`,
        "Bind that name, to the value or to undefined.",
        true,
      );
    }
    return read !== undefined;
  }

  /** The globals that the program has made. It makes none while modules run in one go. */
  #programsOwn(): readonly string[] {
    if (!this.#madeByProgram) {
      this.#madeByProgram = Object.keys(globalThis).filter(isProgramsOwn);
      Promise.resolve().then(() => this.#madeByProgram = undefined);
    }
    return this.#madeByProgram;
  }

  /** The scopes that may hold a global. Some globals are assigned very often. */
  #holdersOf(name: string): readonly ModuleScope[] {
    const { scopes } = this.#instance;
    let holders = this.#holders.get(name);
    if (!holders) {
      const seen = isName(name) ? 0 : Infinity;
      this.#holders.set(name, holders = { found: [], seen });
    }
    if (holders.seen === Infinity) return holders.found;
    this.changed.add(name);
    for (; holders.seen < scopes.length; holders.seen++) {
      const scope = scopes[holders.seen];
      if (scope.mayHoldGlobal(name)) holders.found.push(scope);
    }
    return this.#generated.length === 0 ? holders.found : [
      ...holders.found,
      ...this.#generatedScopes().filter((it) => it.mayHoldGlobal(name)),
    ];
  }

  #generatedScopes(): ModuleScope[] {
    return this.#generated.flatMap((it) => it.deref() ?? []);
  }

  #show(name: string): void {
    for (const scope of this.#holdersOf(name)) {
      const { file, code } = scope.module;
      if (!scope.showGlobal(name) || !this.edge.global.isAccessor(name)) {
        continue;
      }
      if (!code.spells(name) || !code.facts.free.has(name)) continue;
      this.#instance.report(
        `it has given the global ${
          quote(name)
        } a getter, and ${file} keeps the value that this gave first`,
        `Read it there as globalThis.${name}, or define it before that module loads.`,
      );
    }
  }

  #moduleBuiltin(): object {
    const instance = this.#instance;
    const hooking =
      (name: string) => (real: Method) => (...args: unknown[]) => {
        instance.report(
          `it calls module.${name}(), whose hooks the program gets too`,
          "Register hooks in the program, before the instance is made.",
        );
        const hooks = real(...args) as { deregister(): void } | undefined;
        this.edge.cleanups.defer(() => hooks?.deregister());
        return hooks;
      };
    return moduleBuiltin(instance.commonJs, {
      syncBuiltinESMExports: () => () => {
        instance.foreign.syncBuiltins();
        instance.refresh();
      },
      register: hooking("register"),
      registerHooks: hooking("registerHooks"),
    });
  }
}
