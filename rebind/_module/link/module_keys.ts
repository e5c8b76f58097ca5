// Decides what each key of `bindings` replaces in a graph.
import {
  list,
  quote,
  Refusal,
  show,
  suggestion,
} from "../../../_internal/errors.ts";
import { builtin } from "../../../_internal/host.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import { endsIn } from "../../../_internal/specifiers.ts";
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import { isHelper } from "../../../_internal/toolchains/compilers.ts";
import { builtinUrl } from "../load/files.ts";
import { GLOBAL_OBJECT } from "../transform/assigned_globals.ts";
import {
  carriedImports,
  requestCarriedBy,
} from "../transform/compiled_imports.ts";
import { evidenceOf, globalValue, mentions } from "./global_evidence.ts";
import type { ModuleGraph } from "./module_graph.ts";
import type { CodeModule, Module } from "./module_kinds.ts";
import { type Forest, plant } from "./replacement.ts";
import type { Steps } from "./steps.ts";

/** A key for a variable. A module that is loaded later may still turn out to have it. */
interface VariableKey {
  readonly key: string;
  readonly path: readonly string[];
  /** The end of its module's path, for a qualified key. */
  readonly file?: string;
  owner?: CodeModule;
}

export class ModuleKeys {
  readonly globals: Forest = new Map();
  /** The replaced exports of each shared module, by URL. */
  readonly exports: Map<string, Forest> = new Map();
  readonly #variables = new Map<CodeModule, Forest>();
  readonly #sought: VariableKey[] = [];
  /** The keys that nothing has been found for, each with a test for later. */
  readonly #unused = new Map<string, () => boolean>();
  readonly #graph: ModuleGraph;
  readonly #entry: Module;

  constructor(graph: ModuleGraph, entry: Module) {
    this.#graph = graph;
    this.#entry = entry;
  }

  *match(key: string): Steps<void> {
    const at = key.lastIndexOf("#");
    const path = key.slice(at + 1).split(".");
    if (at < 0) return this.#matchName(key, path);
    const file = key.slice(0, at);
    const core = builtinUrl(file);
    if (core) return this.#matchBuiltin(key, core, path);
    const urls = yield* this.#graph.namesOf(file);
    const all = [...this.#graph.modules.values()].filter(({ kind }) =>
      kind !== "stand-in"
    );
    const resolved = all.filter(({ url }) => urls.includes(url));
    const modules = resolved.length > 0
      ? resolved
      : all.filter((module) => endsIn(module.file, file));
    for (const { kind, url } of modules) {
      if (kind === "shared") {
        plant(entryOf(this.exports, url, () => new Map()), path, key);
      }
    }
    if (modules.some(({ kind }) => kind === "shared")) return;
    const [only] = modules;
    if (modules.length === 1 && only.kind === "json") {
      throw new Refusal(
        `${only.file} is JSON, and has no variables`,
        "Replace it with the imports option.",
      );
    }
    // A module's default export may have another name inside it, or none.
    const local = path[0] === "default" && only?.kind === "code" &&
      only.code.unit.exports.get("default");
    const hasValue = typeof local === "string" && only.kind === "code" &&
      only.code.unit.variables.get(local)!.initialisers.length > 0;
    if (hasValue) path[0] = local;
    const sought: VariableKey = { key, path, file };
    this.#seek(
      sought,
      modules.filter((module) => module.kind === "code"),
      resolved.length > 1,
    );
    if (!sought.owner) this.#unused.set(key, () => this.#isFoundLate(sought));
  }

  /** The replaced variables and imports of a module. */
  variablesOf(module: CodeModule): Forest | undefined {
    for (const sought of this.#sought) {
      if (
        !this.#variables.get(module)?.has(sought.path[0]) &&
        this.#fits(sought, module)
      ) this.#assign(sought, [module]);
    }
    return this.#variables.get(module);
  }

  /** Throws for the keys that nothing in the graph can use. */
  checkUsed(): void {
    for (const [key, isUsed] of this.#unused) {
      if (isUsed()) this.#unused.delete(key);
    }
    const keys = [...this.#unused.keys()];
    if (keys.length > 0) {
      throw new Refusal(
        `no module in its graph can use ${list(keys, "or")}`,
        this.#advice(keys[0]),
      );
    }
  }

  #matchName(key: string, given: string[]): void {
    const isGlobalByName = given.length > 1 &&
      GLOBAL_OBJECT.includes(given[0]) && globalValue(given[0]) === globalThis;
    const path = isGlobalByName ? given.slice(1) : given;
    const [name] = path;
    const entry = this.#entry;
    const inEntry = !isGlobalByName && entry.kind === "code" &&
      has(entry, name, true);
    const evidence = evidenceOf(this.#graph, path, isGlobalByName);
    const isGlobal = evidence === "spelled" ||
      (evidence !== undefined && name in globalThis);
    if (isGlobal) {
      checkHolders(key, path, this.globals, (word) => this.#mentions(word));
    }
    // `import process from "node:process"` shows the global's members already.
    const isTwin = inEntry && isGlobal && path.length > 1 &&
      builtinUrl(entry.code.unit.imports.get(name)?.specifier ?? "") !==
        undefined;
    if (inEntry && !isTwin) this.#replace(entry, path, key);
    const sought: VariableKey = { key, path };
    const isOpen = !inEntry && !isGlobal;
    if (isOpen && !isGlobalByName) {
      this.#seek(sought, this.#graph.codeModules(), false);
    }
    if (sought.owner) return;
    // Even with no evidence, a module that is loaded later may use the global.
    plant(this.globals, path, key);
    if (isOpen && !evidence) {
      this.#unused.set(
        key,
        () =>
          evidenceOf(this.#graph, path, isGlobalByName) !== undefined ||
          (!isGlobalByName && this.#isFoundLate(sought)),
      );
    }
  }

  #matchBuiltin(key: string, url: string, path: string[]): void {
    const module: object = builtin(url as "node:fs");
    if (!(path[0] in module)) {
      throw new Refusal(
        `${url} has no export ${quote(path[0])}`,
        `Correct the key ${quote(key)}.${
          suggestion(path[0], Object.keys(module))
        }`,
      );
    }
    // `node:process` is `process`, so one overlay must serve both.
    const name = url.slice("node:".length);
    const isGlobal = /^(process|console)$/.test(name) &&
      globalValue(name) === module;
    if (isGlobal) plant(this.globals, [name, ...path], key);
    else plant(entryOf(this.exports, url, () => new Map()), path, key);
    const isLoaded = () =>
      isGlobal || this.#mentions("getBuiltinModule") ||
      [...this.#graph.modules.keys()].some((other) =>
        other.split("/")[0] === url.split("/")[0]
      );
    this.#unused.set(key, () => isLoaded() && this.#mentions(path[0]));
  }

  #seek(
    sought: VariableKey,
    among: readonly CodeModule[],
    areOne: boolean,
  ): void {
    this.#sought.push(sought);
    const owners = among.filter((module) =>
      has(module, sought.path[0], sought.file !== undefined)
    );
    // The two builds of one package, for `import` and for `require`, are no ambiguity.
    for (const group of areOne ? owners.map((owner) => [owner]) : [owners]) {
      if (areOne) sought.owner = undefined;
      this.#assign(sought, group);
    }
    if (areOne || (sought.owner && sought.file?.startsWith("."))) {
      this.#sought.pop();
    }
  }

  #fits({ path, file }: VariableKey, module: CodeModule): boolean {
    return (file === undefined || endsIn(module.file, file)) &&
      has(module, path[0], file !== undefined);
  }

  #isFoundLate(sought: VariableKey): boolean {
    return this.#graph.codeModules().some((module) =>
      this.#fits(sought, module)
    );
  }

  #assign(sought: VariableKey, modules: readonly CodeModule[]): void {
    const owners = [...new Set([sought.owner ?? [], modules].flat())];
    if (owners.length > 1) {
      const qualified = owners.map((owner) =>
        `${shortestName(owner, this.#graph)}#${sought.path.join(".")}`
      );
      throw new Refusal(
        `${quote(sought.key)} is in ${owners.length} modules of its graph`,
        `Use ${list(qualified, "or")}.`,
      );
    }
    sought.owner = owners[0];
    if (sought.owner) this.#replace(sought.owner, sought.path, sought.key);
  }

  #replace(module: CodeModule, path: readonly string[], key: string): void {
    plant(entryOf(this.#variables, module, () => new Map()), path, key);
  }

  #mentions(word: string): boolean {
    return mentions(
      this.#graph.codeModules().map(({ code }) => code.unit),
      word,
    );
  }

  #advice(key: string): string {
    const at = key.lastIndexOf("#");
    const file = key.slice(0, Math.max(0, at));
    const path = key.slice(at + 1);
    const all = this.#graph.codeModules();
    if (builtinUrl(file)) return `None loads ${file} and names ${quote(path)}.`;
    const modules = at < 0
      ? all
      : all.filter((module) => endsIn(module.file, file));
    if (modules.length === 0) {
      const depth = file.split("/").length;
      return `No module's path ends in ${quote(file)}.${
        suggestion(
          file,
          all.map((m) => m.file.split(/[\\/]/).slice(-depth).join("/")),
        )
      }`;
    }
    const depth = path.split(".").length;
    const declared = modules.flatMap((
      { code },
    ) => [...code.unit.variables.keys()]).filter((name) =>
      !isHelper(name) && name !== DEFAULT_LOCAL
    );
    const used = modules.flatMap(({ code }) =>
      [...code.unit.free.values()].flat()
    ).map((use) => use.path.slice(0, depth).join("."));
    const nearest = suggestion(
      path,
      new Set(
        [...declared, ...at < 0 ? used : []].filter((name) => name !== path),
      ),
    );
    const where = at < 0
      ? `It is no global that ${this.#entry.file} or its imports use, nor a top-level variable.`
      : `${modules[0].file} declares ${list(declared) || "nothing"}.`;
    const [root, member] = path.split(".");
    if (at < 0 && member && all.some(({ code }) => code.unit.free.has(root))) {
      return `They use ${quote(root)}, but not that member.${
        nearest || ` Bind ${quote(root)} as a whole.`
      }`;
    }
    if (nearest) return where + nearest;
    return [
      where,
      "For a variable inside a function, as in a UMD file, use the edits option.",
      at < 0 && evidenceOf(this.#graph, path.split("."), true) &&
      `If it is a global, write ${quote(`globalThis.${path}`)}.`,
      all.some(({ code }) => code.unit.isOpen) &&
      "For a module with a computed specifier, pass allowUnused.",
    ].filter(Boolean).join(" ");
  }
}

/** Whether `name` is a top-level variable of the module, or perhaps an import. */
function has({ code }: CodeModule, name: string, orImport: boolean): boolean {
  const variable = code.unit.variables.get(name);
  if (variable) {
    return orImport ||
      (variable.kind !== "import" && !requestCarriedBy(code.unit, name));
  }
  return orImport && carriedImports(code).has(name);
}

/** The fewest last segments of its path that tell a module from the others. */
export function shortestName(module: Module, graph: ModuleGraph): string {
  const segments = module.file.split(/[\\/]/);
  const others = [...graph.modules.values()].filter((other) =>
    other !== module
  );
  const names = segments.map((_, i) => segments.slice(-1 - i).join("/"));
  return names.find((name) =>
    !others.some((other) => endsIn(other.file, name))
  ) ?? module.file;
}

/** The objects around a member must exist, and a new member must be no misspelling. */
function checkHolders(
  key: string,
  path: readonly string[],
  replaced: Forest,
  isMentioned: (word: string) => boolean,
): void {
  let holder: unknown = globalThis;
  let forest: Forest | undefined = replaced;
  for (const [index, name] of path.entries()) {
    if (!isObject(holder)) {
      const around = quote(path.slice(0, index).join("."));
      throw new Refusal(
        `${around} is ${show(holder)}, so ${quote(key)} is no member of it`,
        `Bind ${around} to an object instead.`,
      );
    }
    if (forest?.get(name)?.key !== undefined) return;
    if (name === "prototype") {
      throw new Refusal(
        `${quote(key)} is a member of a prototype that the program has too`,
        `Bind ${quote(path[0])} to a subclass instead.`,
      );
    }
    const nearest = index > 0 && !(name in holder) && !isMentioned(name) &&
      holder !== builtin("node:process").env &&
      suggestion(name, Object.getOwnPropertyNames(holder));
    if (nearest) {
      throw new Refusal(
        `no module in its graph can use ${quote(key)}`,
        nearest.trim(),
      );
    }
    forest = forest?.get(name)?.members;
    if (index < path.length - 1) holder = Reflect.get(holder, name);
  }
}
