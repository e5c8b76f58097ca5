// Follows each import to the variable that it means, by the language's rules.
import { list, quote, Refusal, suggestion } from "../../../_internal/errors.ts";
import { entryOf } from "../../../_internal/objects.ts";
import type { Link } from "../../../_internal/syntax/module_links.ts";
import {
  assignedExports,
  lexedExports,
  parsedExports,
} from "../source/commonjs_exports.ts";
import type { ModuleGraph } from "./module_graph.ts";
import type { ModuleKeys } from "./module_keys.ts";
import {
  type CodeModule,
  isEsModule,
  type Module,
  type StandInModule,
} from "./module_kinds.ts";
import { runStepsNow } from "./steps.ts";

/** A variable of an ES module, an export of any other, or with no name a namespace. */
export interface Binding {
  readonly module: Module;
  readonly name: string | undefined;
}

type Resolution = Binding | "ambiguous" | undefined;

/** What the linker knows of a stand-in. Each instance has its own object. */
export interface StandInShape {
  readonly names: readonly string[];
  /** Whether a default import gives the object itself. */
  readonly isDefault: boolean;
  /** Whether it is a `Proxy`, which may answer for names that it does not list. */
  readonly isOpen: boolean;
}

export class Linker {
  readonly #graph: ModuleGraph;
  readonly #keys: ModuleKeys;
  readonly #standIns: ReadonlyMap<string, StandInShape>;
  readonly #names = new Map<Module, Set<string>>();
  readonly #namespaces = new Map<Module, Map<string, Binding>>();
  readonly #members = new Map<Module, Map<string, Binding>>();
  readonly #stars = new Map<CodeModule, Map<string, string[]>>();
  readonly #targets = new Map<CodeModule, Map<string, Module>>();

  constructor(
    graph: ModuleGraph,
    keys: ModuleKeys,
    standIns: ReadonlyMap<string, StandInShape>,
  ) {
    this.#graph = graph;
    this.#keys = keys;
    this.#standIns = standIns;
  }

  /** What an import or a re-export of `module` means. Throws if nothing, or two things. */
  require(module: CodeModule, link: Link): Binding {
    const from = this.targetOf(module, link.specifier);
    const found = this.#follow(module, link, new Map(), false);
    if (typeof found === "object") return found;
    if (from.kind === "stand-in") throw this.lacks(module, from, link.name!);
    const cause = found
      ? "gets it from two modules by export *"
      : "does not export it";
    throw new Refusal(
      `${module.file} imports ${
        quote(link.name!)
      } from ${from.file}, which ${cause}`,
      `Correct the import.${
        found ? "" : suggestion(link.name!, this.namesOf(from))
      }`,
      SyntaxError,
    );
  }

  lacks(importer: Module, standIn: StandInModule, name: string): Refusal {
    const { names } = this.#standIns.get(standIn.key)!;
    return new Refusal(
      `${importer.file} imports ${quote(name)} from ${
        quote(standIn.key)
      }, and the stand-in for that module lacks it`,
      `Add it to the stand-in, which has ${list(names) || "nothing"}.`,
      SyntaxError,
    );
  }

  targetOf(module: CodeModule, specifier: string): Module {
    const { declared } = module.code.outline;
    return entryOf(
      this.#targets,
      module,
      () =>
        new Map(
          declared.map((
            request,
            i,
          ) => [request.specifier, module.dependencies![i]]),
        ),
    ).get(specifier)!;
  }

  /** The members of a module's namespace, in the order of the language. */
  namespaceOf(module: Module): ReadonlyMap<string, Binding> {
    return entryOf(this.#namespaces, module, () => {
      const members = new Map<string, Binding>();
      for (const name of [...this.namesOf(module)].sort()) {
        const found = this.resolve(module, name);
        if (typeof found === "object") members.set(name, found);
      }
      return members;
    });
  }

  /** One member of a module's namespace, found without listing the others. */
  memberOf(module: Module, name: string): Binding | undefined {
    const members = entryOf(this.#members, module, () => new Map());
    if (members.has(name)) return members.get(name);
    const found = this.resolve(module, name, undefined, true);
    // Code may ask for any number of names that are not there.
    if (typeof found !== "object") return;
    members.set(name, found);
    return found;
  }

  resolve(
    module: Module,
    name: string,
    seen: Map<Module, Set<string>> = new Map(),
    isStar = false,
  ): Resolution {
    if (module.kind === "overridden") {
      // The default export of any other kind of module holds the named ones too.
      const isChanged = module.members.has(name) ||
        (name === "default" && !isEsModule(module.original));
      return isChanged
        ? { module, name }
        : this.resolve(module.original, name, seen, isStar);
    }
    if (!isEsModule(module)) {
      // Where the runtime finds more names than the lexer, the object has the last word.
      const isLenient = !isStar &&
        (module.kind === "stand-in"
          ? this.#standIns.get(module.key)!.isOpen
          : module.kind === "code" &&
            ["parsed", "runtime"].includes(this.#graph.loader.interop.names));
      return isLenient || this.namesOf(module).has(name)
        ? { module, name }
        : undefined;
    }
    const asked = entryOf(seen, module, () => new Set());
    if (asked.has(name)) return;
    asked.add(name);
    const { exports, imports } = module.code.outline;
    const target = exports.get(name);
    if (typeof target === "object") {
      return this.#follow(module, target, seen, false);
    }
    if (target !== undefined) {
      const link = imports.get(target);
      const isOwn = !link || this.#keys.replaces(module, target);
      return isOwn
        ? { module, name: target }
        : this.#follow(module, link!, seen, false);
    }
    let found: Resolution;
    for (
      const specifier of name === "default" ? [] : this.#starsWith(module, name)
    ) {
      const next = this.#follow(module, { specifier, name }, seen, true);
      if (next === "ambiguous") return next;
      if (!next) continue;
      if (
        typeof found === "object" &&
        (found.module !== next.module || found.name !== next.name)
      ) return "ambiguous";
      found = next;
    }
    return found;
  }

  /** The specifiers of the module's `export *` that may give `name`. */
  #starsWith(module: CodeModule, name: string): readonly string[] {
    return entryOf(this.#stars, module, () => {
      const byName = new Map<string, string[]>();
      for (const specifier of module.code.outline.stars) {
        for (const each of this.namesOf(this.targetOf(module, specifier))) {
          entryOf(byName, each, () => []).push(specifier);
        }
      }
      return byName;
    }).get(name) ?? [];
  }

  #follow(
    module: CodeModule,
    { specifier, name }: Link,
    seen: Map<Module, Set<string>>,
    isStar: boolean,
  ): Resolution {
    const target = this.targetOf(module, specifier);
    return name === undefined
      ? { module: target, name }
      : this.resolve(target, name, seen, isStar);
  }

  namesOf(module: Module): ReadonlySet<string> {
    return entryOf(this.#names, module, () => new Set(this.#listNames(module)));
  }

  #listNames(module: Module): string[] {
    if (module.kind === "json") return ["default"];
    if (module.kind === "overridden") return [...this.namesOf(module.original)];
    if (module.kind === "shared") {
      return Reflect.ownKeys(module.namespace!).filter((key) =>
        typeof key === "string"
      );
    }
    if (module.kind === "stand-in") {
      const { names, isDefault } = this.#standIns.get(module.key)!;
      return isDefault ? [...names, "default"] : [...names];
    }
    if (!isEsModule(module)) return this.#commonJsNames(module);
    const modules = new Set<Module>([module]);
    const names: string[] = [];
    for (const next of modules) {
      for (
        const name of isEsModule(next)
          ? next.code.outline.exports.keys()
          : this.namesOf(next)
      ) {
        if (next === module || name !== "default") names.push(name);
      }
      if (isEsModule(next)) {
        for (const star of next.code.outline.stars) {
          modules.add(this.targetOf(next, star));
        }
      }
    }
    return names;
  }

  #commonJsNames(root: CodeModule): string[] {
    const { interop } = this.#graph.loader;
    const names = interop.exportsItself
      ? ["default", "module.exports"]
      : ["default"];
    const modules = new Set([root]);
    for (const { url, code } of modules) {
      const { exports, reexports } = lexedExports(code);
      for (const name of exports) names.push(name);
      if (interop.names === "parsed") names.push(...parsedExports(code));
      if (interop.names === "assigned") names.push(...assignedExports(code));
      for (const specifier of reexports) {
        const next = this.#required(url, specifier);
        if (next?.kind === "code" && !isEsModule(next)) modules.add(next);
        else if (next?.kind === "stand-in") names.push(...this.namesOf(next));
        else if (next?.kind === "shared" && !next.url.startsWith("node:")) {
          names.push(...Object.keys(Object(next.target.require())));
        }
      }
    }
    return names;
  }

  #required(parent: string, specifier: string): Module | undefined {
    try {
      const request = { specifier, kind: "require" } as const;
      return runStepsNow(this.#graph.follow(parent, request));
    } catch {
      return; // It fails when it is required.
    }
  }
}
