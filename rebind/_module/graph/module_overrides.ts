// Turns each override into keys, on the variables that its exports stand for.
import { list, quote, Refusal, suggestion } from "../../../_internal/errors.ts";
import { pathOf } from "../../../_internal/specifiers.ts";
import {
  exportTable,
  lexedExports,
  viteStars,
} from "../source/commonjs_exports.ts";
import { requestHeldBy } from "../source/compiled_imports.ts";
import type { OverridePlace } from "./entry_point.ts";
import type { ImporterOverride, ModuleGraph } from "./module_graph.ts";
import type { ModuleKeys } from "./module_keys.ts";
import { type CodeModule, isEsModule, type Module } from "./module_kinds.ts";
import { runStepsNow, type Steps } from "./steps.ts";

interface Located extends OverridePlace {
  readonly urls: readonly string[];
  /** The URLs that it has been applied to. */
  readonly done: Set<string>;
  readonly edge: ImporterOverride | undefined;
}

export class Overrides {
  readonly #graph: ModuleGraph;
  readonly #all: Located[] = [];

  constructor(graph: ModuleGraph) {
    this.#graph = graph;
  }

  /** Comes before the graph is read, since `in` changes where an import leads. */
  *add(place: OverridePlace): Steps<void> {
    const { request: { specifier }, base, importer } = place;
    const urls = yield* this.#graph.namesOf(specifier, base);
    const edge = importer === undefined ? undefined : {
      urls,
      importer,
      members: new Map(place.members),
      importers: new Set<string>(),
    };
    if (edge) this.#graph.importerOverrides.push(edge);
    this.#all.push({ ...place, urls, edge, done: new Set() });
  }

  /** Whether the graph has been seen to load each module. */
  areUsed(): boolean {
    return this.#all.every((override) => this.#isUsed(override));
  }

  unused(): Refusal {
    const { request, base, importer, urls } = this.#all.find((override) =>
      !this.#isUsed(override)
    )!;
    return importer !== undefined &&
        urls.some((url) => this.#graph.modules.has(url))
      ? new Refusal(
        `no module whose path ends in ${quote(importer)} imports ${
          quote(request.specifier)
        }`,
        'Correct the "in" of that override, or leave it out.',
      )
      : this.#graph.neverLoads(
        [request.specifier],
        `That override resolves from ${
          pathOf(base)
        }. Remove it, or pass allowUnused.`,
      );
  }

  /** Applies the overrides to those of their modules that have been read. */
  *apply(keys: ModuleKeys): Steps<void> {
    for (const { urls, done, edge, members, request } of this.#all) {
      if (edge && edge.importers.size > 1) {
        throw new Refusal(
          `${edge.importers.size} importers of ${
            quote(request.specifier)
          } have a path that ends in ${quote(edge.importer)}`,
          `Name one of ${list([...edge.importers].map(pathOf), "or")}.`,
        );
      }
      for (const url of edge ? [] : urls) {
        const module = this.#graph.modules.get(url);
        if (!module || done.has(url)) continue;
        yield* this.#graph.complete(module);
        for (const [name, key] of members) {
          const search = new ExportSearch(this.#graph, keys, key);
          if (yield* search.replace(module, name)) continue;
          throw lacksExport(module, name, search.names);
        }
        done.add(url);
      }
    }
  }

  /** The same, for a module that only a computed specifier names. */
  applyNow(keys: ModuleKeys): void {
    if (this.#all.length > 0) runStepsNow(this.apply(keys));
  }

  #isUsed({ urls, edge }: Located): boolean {
    return edge
      ? edge.importers.size > 0
      : urls.some((url) => this.#graph.modules.has(url));
  }
}

export function lacksExport(
  { file }: Pick<Module, "file">,
  name: string,
  names: Iterable<string>,
  isShared = false,
): Refusal {
  return new Refusal(
    `${file} has no export ${quote(name)}`,
    `Correct its name${
      isShared ? ", or stop sharing the module to reach its variables" : ""
    }.${suggestion(name, names)}`,
  );
}

/** Follows one export through the modules that pass it on. */
class ExportSearch {
  /** The exports that were met on the way. */
  readonly names: Set<string> = new Set();
  readonly #graph: ModuleGraph;
  readonly #keys: ModuleKeys;
  readonly #key: string;
  readonly #seen = new Set<string>();

  constructor(graph: ModuleGraph, keys: ModuleKeys, key: string) {
    this.#graph = graph;
    this.#keys = keys;
    this.#key = key;
  }

  /**
   * False if the module surely lacks the export. What only a run can tell is
   * checked then, so behind `export *` it must not be `isGuess`ed at.
   */
  *replace(module: Module, name: string, isGuess = false): Steps<boolean> {
    if (this.#seen.has(`${module.url} ${name}`)) return false;
    this.#seen.add(`${module.url} ${name}`);
    if (module.kind === "overridden") {
      return yield* this.replace(module.original, name, isGuess);
    }
    if (isEsModule(module)) return yield* this.#inEsModule(module, name);
    const found = module.kind === "code" &&
      (yield* this.#inCompiled(module, name));
    if (found === "passed on") return true;
    if (module.kind === "code" && module.code.format === "vite") {
      if (found !== "member") return found === "variable";
      throw new Refusal(
        `Vitest compiles ${module.file} as an ES module, but it assigns ${
          quote(name)
        } to exports`,
        "Replace that module with the imports option.",
      );
    }
    if (isGuess && !found && module.kind !== "shared") return false;
    this.#keys.replaceExport(module.url, [name], this.#key);
    return true;
  }

  *#inEsModule(module: CodeModule, name: string): Steps<boolean> {
    const { exports, imports, stars, declared } = module.code.outline;
    for (const each of exports.keys()) this.names.add(each);
    const from = (specifier: string) =>
      module.dependencies![
        declared.findIndex((request) => request.specifier === specifier)
      ];
    const target = exports.get(name);
    const link = typeof target === "string" ? imports.get(target) : target;
    if (link?.name !== undefined) {
      return yield* this.replace(from(link.specifier), link.name);
    }
    if (typeof target === "string") {
      this.#keys.replaceVariable(module, [target], this.#key);
      return true;
    }
    if (link) {
      throw new Refusal(
        `the export ${
          quote(name)
        } of ${module.file} is the namespace of another module`,
        `Override ${quote(link.specifier)} instead.`,
      );
    }
    return name !== "default" && (yield* this.#inAny(stars.map(from), name));
  }

  /** CommonJS, and what Vite has compiled. Says what the export is, and replaces it unless it is only a member. */
  *#inCompiled(
    module: CodeModule,
    name: string,
  ): Steps<"passed on" | "variable" | "member" | false> {
    const { code, url } = module;
    const table = code.fromTree(exportTable);
    const { variables } = code.facts;
    for (const each of table.keys()) this.names.add(each);
    if (!table.has(name)) {
      const requests = code.format === "vite"
        ? code.fromTree(viteStars).map((star) => requestHeldBy(code, star)!)
        : lexedExports(code).reexports.map((specifier) => ({
          specifier,
          kind: "require" as const,
        }));
      const stars = [];
      for (const request of requests) {
        stars.push(yield* this.#graph.reach(url, request));
      }
      return (yield* this.#inAny(stars, name)) && "passed on";
    }
    const [variable = "", member, isAnnounced] = table.get(name)!;
    const request = requestHeldBy(code, variable);
    const taken = member ??
      variables.get(variable)?.initialisers[0].requiredKey;
    if (request && taken !== undefined) {
      const source = yield* this.#graph.reach(url, request);
      return (yield* this.replace(source, taken)) && "passed on";
    }
    // tsc keeps an exported constant on `exports` alone. It announces that, but not a function's other name.
    const isOnExports = variables.get(name)?.access === `exports.${name}` &&
      (variables.get(variable)?.kind !== "function" || isAnnounced);
    const local = isOnExports
      ? name
      : member === undefined && variables.has(variable) && variable;
    if (local) this.#keys.replaceVariable(module, [local], this.#key);
    return local ? "variable" : "member";
  }

  *#inAny(modules: readonly Module[], name: string): Steps<boolean> {
    const isShared = (module: Module) => Number(module.kind === "shared");
    for (const next of modules.toSorted((a, b) => isShared(a) - isShared(b))) {
      if (yield* this.replace(next, name, true)) return true;
    }
    return false;
  }
}
