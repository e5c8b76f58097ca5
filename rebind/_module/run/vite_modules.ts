// Runs the modules that Vitest has compiled. It has turned each import into an
// awaited call, and each export into a getter, so they need no link step.
import type { Method } from "../../../_internal/function_text.ts";
import {
  exportAll,
  exportName,
} from "../../../_internal/toolchains/vitest_runner.ts";
import {
  type CodeModule,
  isViteModule,
  type Module,
  originalOf,
  type OverriddenModule,
} from "../graph/module_kinds.ts";

interface Run {
  readonly exports: object;
  done?: Promise<unknown>;
  /** The runs that it is waiting for. */
  readonly awaited: Set<Run>;
}

/** What these modules need of their instance. */
export interface ViteOwner {
  reach(parent: string, specifier: string): Promise<Module>;
  /** The namespace of a module that Vitest has not compiled. */
  importOther(module: Module): Promise<object>;
  /** The exports of a module, as one importer sees them under an override. */
  seenThrough(module: OverriddenModule, exports: object): object;
  run(module: CodeModule, exports: object, args: unknown[]): Promise<void>;
}

export class ViteModules {
  readonly #owner: ViteOwner;
  readonly #runs = new Map<CodeModule, Run>();

  constructor(owner: ViteOwner) {
    this.#owner = owner;
  }

  async import(given: Module, importer?: Run): Promise<object> {
    if (given.kind === "overridden") {
      const exports = await this.import(given.original, importer);
      return this.#owner.seenThrough(given, exports);
    }
    const module = given as CodeModule;
    const run = this.#runs.get(module) ?? this.#start(module);
    // In a cycle, the importer gets the exports as far as they are made.
    if (importer && waitsFor(run, importer)) return run.exports;
    importer?.awaited.add(run);
    try {
      await run.done;
    } finally {
      importer?.awaited.delete(run);
    }
    return run.exports;
  }

  #start(module: CodeModule): Run {
    const exports = Object.create(null, {
      [Symbol.toStringTag]: { value: "Module" },
    });
    const run: Run = { exports, awaited: new Set() };
    const load = async (specifier: unknown) => {
      const next = await this.#owner.reach(module.url, `${specifier}`);
      return isViteModule(originalOf(next))
        ? this.import(next, run)
        : this.#owner.importOther(next);
    };
    const addAll = (from: unknown) => exportAll(exports, from);
    const add = (name: string, get: Method) => exportName(exports, name, get);
    this.#runs.set(module, run);
    run.done = this.#owner.run(module, exports, [
      exports,
      load,
      load,
      addAll,
      add,
    ]);
    return run;
  }
}

function waitsFor(first: Run, wanted: Run): boolean {
  const runs = new Set([first]);
  for (const { awaited } of runs) for (const next of awaited) runs.add(next);
  return runs.has(wanted);
}
