// Decides what each key of `bindings` replaces in a graph. More of the graph is
// read only while a key has found nothing.
import { list, quote, Refusal, suggestion } from "../../../_internal/errors.ts";
import { builtin } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { endsIn } from "../../../_internal/specifiers.ts";
import { carrierName } from "../../../_internal/toolchains/compilers.ts";
import { VITE } from "../../../_internal/toolchains/vitest_runner.ts";
import { mentions } from "../../../_internal/syntax/names.ts";
import {
  addBranch,
  branchAt,
  checkHolders,
  emptyTree,
  type KeyTree,
} from "../../_keys/key_tree.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import { builtinUrl } from "../load/files.ts";
import { mayBeMemberOf } from "../source/clues.ts";
import { endOfCode } from "../source/source_map.ts";
import {
  carriedImports,
  requestCarriedBy,
  requestHeldBy,
} from "../source/compiled_imports.ts";
import {
  globalValue,
  mayReach,
  plainlySpells,
  spells,
} from "./global_evidence.ts";
import { adviceFor, shortestName } from "./key_advice.ts";
import type { ModuleGraph } from "./module_graph.ts";
import {
  type CodeModule,
  isEsModule,
  type Module,
  WRAPPER_NAMES,
} from "./module_kinds.ts";
import { runStepsNow, type Steps } from "./steps.ts";

/** A longer text is a bundle, which has no imports of its own to look for in its map. */
const MAX_MAPPED = 200_000;

const META_ENV = "import.meta.env.";

/** A key for a variable. A module that is loaded later may still turn out to have it. */
interface VariableKey {
  readonly key: string;
  readonly path: readonly string[];
  /** The end of its module's path, for a qualified key. */
  readonly file?: string;
  owner?: CodeModule;
  /** For a global's name: whether the key has turned out to mean the global. */
  isGlobal?(): boolean;
}

export class ModuleKeys {
  readonly globals: KeyTree = emptyTree();
  /** The members of Vitest's `import.meta.env`. */
  readonly metaEnv: KeyTree = emptyTree();
  /** By URL, the replaced exports of modules that are not ES modules of the instance. */
  readonly exports: Map<string, KeyTree> = new Map();
  readonly #variables = new Map<string, KeyTree>();
  readonly #sought: VariableKey[] = [];
  /** The keys that nothing has been found for, each with a test for later. */
  readonly #unused = new Map<string, () => boolean>();
  /** The modules whose keys have been handed out, and can change no more. */
  readonly #settled = new Set<string>();
  readonly #graph: ModuleGraph;
  readonly #entry: Module;

  constructor(graph: ModuleGraph, entry: Module) {
    this.#graph = graph;
    this.#entry = entry;
  }

  *match(key: string, allowUnused: boolean): Steps<void> {
    const at = key.lastIndexOf("#");
    const path = key.slice(at + 1).split(".");
    if (key.startsWith(META_ENV)) return this.#matchMetaEnv(key, path.slice(3));
    if (at < 0) return yield* this.#matchName(key, path, allowUnused);
    const file = key.slice(0, at);
    const core = builtinUrl(file);
    if (core) return this.#matchBuiltin(key, core, path);
    yield* this.#matchInFile(key, file, path);
  }

  /** The replaced variables and imports of a module that is about to run. */
  variablesOf(module: CodeModule): KeyTree | undefined {
    for (const sought of this.#sought) {
      const { path, isGlobal } = sought;
      // Asking for the global first saves the parse of a module that may declare it.
      if (isGlobal && module.code.mayDeclare(path[0]) && isGlobal()) continue;
      if (
        !branchAt(this.#variables.get(module.url), path) &&
        this.#fits(sought, module) && !this.#settlesAsGlobal(sought)
      ) this.#assign(sought, [module]);
    }
    this.#settled.add(module.url);
    return this.#variables.get(module.url);
  }

  /** Whether a key replaces this variable or import, as far as is known. */
  replaces({ url }: Module, name: string): boolean {
    return this.#variables.get(url)?.members.has(name) === true;
  }

  replaceVariable(
    module: CodeModule,
    path: readonly string[],
    key: string,
  ): void {
    if (this.#settled.has(module.url) && !this.replaces(module, path[0])) {
      throw new Refusal(
        `${module.file} had run before it was known that ${
          quote(key)
        } is for it`,
        "Name that module itself.",
      );
    }
    addBranch(entryOf(this.#variables, module.url, emptyTree), path).key = key;
  }

  replaceExport(url: string, path: readonly string[], key: string): void {
    // `node:process` is `process`, so one object must serve both.
    const name = url.slice("node:".length);
    const isGlobal = url === "node:process" || url === "node:console";
    const tree = isGlobal
      ? addBranch(this.globals, [name])
      : entryOf(this.exports, url, emptyTree);
    addBranch(tree, path).key = key;
  }

  /** Whether each key has found something, in the part of the graph that is read. */
  areUsed(): boolean {
    for (const [key, isUsed] of this.#unused) {
      if (isUsed()) this.#unused.delete(key);
    }
    return this.#unused.size === 0;
  }

  /** The refusal for the keys that nothing can use. */
  unused(): Refusal {
    const keys = [...this.#unused.keys()];
    return new Refusal(
      `no module in its graph can use ${list(keys, "or")}`,
      adviceFor(keys[0], this.#graph, this.#entry),
    );
  }

  *#matchName(key: string, given: string[], allowUnused: boolean): Steps<void> {
    const graph = this.#graph, entry = this.#entry;
    const isGlobalByName = given.length > 1 &&
      GLOBAL_OBJECT.includes(given[0]) && globalValue(given[0]) === globalThis;
    const path = isGlobalByName ? given.slice(1) : given;
    const [name] = path;
    const isReal = name in globalThis;
    if (!isGlobalByName && WRAPPER_NAMES.includes(name)) {
      if (entry.kind === "code" && has(entry, name, true)) {
        return this.replaceVariable(entry, path, key);
      }
      return void this.#unused.set(key, () => false);
    }
    const mayBeVariable = (module: Module) =>
      module.kind === "code" && !isGlobalByName &&
      has(module, name, module === entry) &&
      !(isReal && path.length > 1 && onlySharesName(module, name));
    const isPlainlySpelled = graph.anyModule(({ code }) =>
      plainlySpells(code, path)
    );
    const isSpelled = graph.anyModule(({ code }) => spells(code, path));
    const isFound = () => isPlainlySpelled() || isSpelled();
    const isGlobal = () =>
      isFound() || (isReal && mayReach(graph, path, isGlobalByName));

    if (mayBeVariable(entry)) {
      this.replaceVariable(entry as CodeModule, path, key);
      if (isReal || path.length === 1) this.#replaceGlobal(key, path);
      return;
    }
    const sought: VariableKey = { key, path };
    if (isReal && allowUnused) {
      // Which it means matters only if a module with such a variable comes to run.
      this.#replaceGlobal(key, path);
      if (isGlobalByName || (path.length > 1 && isContained(name))) return;
      this.#sought.push({ ...sought, isGlobal: isPlainlySpelled });
      return;
    }
    const owners = () => graph.code.filter(mayBeVariable);
    if (
      !(yield* graph.explore(["require"], isFound)) && !isGlobal() &&
      owners().length === 0 && !mayReach(graph, path, isGlobalByName)
    ) {
      const isDeclared = graph.anyModule(mayBeVariable);
      yield* graph.explore(BOTH, () => isFound() || isDeclared());
    }
    if (isGlobal()) return this.#replaceGlobal(key, path);
    if (!isGlobalByName) {
      this.#sought.push(sought);
      this.#assign(sought, owners());
    }
    if (sought.owner) return;
    // Even with no evidence, a module that is loaded later may use the global.
    if (isReal || path.length === 1) addBranch(this.globals, path).key = key;
    this.#unused.set(
      key,
      () =>
        sought.owner !== undefined || isFound() ||
        mayReach(graph, path, isGlobalByName),
    );
  }

  /** Whether a key that may be a global's is one, now that a variable competes for it. */
  #settlesAsGlobal(sought: VariableKey): boolean {
    if (!sought.isGlobal) return false;
    if (sought.isGlobal()) return true;
    const { path } = sought, graph = this.#graph;
    const isSpelled = graph.anyModule(({ code }) => spells(code, path));
    // Vite's imports cannot be read ahead without waiting.
    const kinds = graph.loader.isSteady ? ["require"] as const : [];
    const isGlobal = runStepsNow(graph.explore(kinds, isSpelled)) ||
      mayReach(graph, path, false);
    sought.isGlobal = isGlobal ? () => true : undefined;
    return isGlobal;
  }

  /** The objects around a member must exist, and a new member must be no misspelling. */
  #replaceGlobal(key: string, path: readonly string[]): void {
    const isBound = (prefix: readonly string[]) =>
      prefix.some((_, i) =>
        branchAt(this.globals, prefix.slice(0, i + 1))?.key !== undefined
      );
    const valueAt = (prefix: readonly string[]) =>
      prefix.reduce<unknown>(
        (holder, name) => Reflect.get(Object(holder), name),
        globalThis,
      );
    const around = path.slice(0, -1), member = path.at(-1)!;
    if (path.length > 1 && !isBound(around)) {
      checkHolders(key, path, (prefix) => ({ value: valueAt(prefix) }));
      if (path.includes("prototype")) {
        throw new Refusal(
          `${quote(key)} is a member of a prototype that the program has too`,
          `Bind ${quote(path[0])} to a subclass instead.`,
        );
      }
      const holder = valueAt(around) as object;
      const nearest = around.join(".") !== "process.env" &&
        !(member in holder) && !this.#mentions(member) &&
        suggestion(member, Object.getOwnPropertyNames(holder));
      if (nearest) {
        throw new Refusal(
          `no module in its graph can use ${quote(key)}`,
          nearest.trim(),
        );
      }
    }
    addBranch(this.globals, path).key = key;
  }

  #matchMetaEnv(key: string, path: string[]): void {
    addBranch(this.metaEnv, path).key = key;
    this.#unused.set(key, () => this.#mentions(VITE.meta));
  }

  #matchBuiltin(key: string, url: string, path: string[]): void {
    this.replaceExport(url, path, key);
    const isLoaded = () =>
      !this.exports.has(url) || this.#mentions("getBuiltinModule") ||
      [...this.#graph.modules.keys()].some((other) =>
        other.split("/")[0] === url.split("/")[0]
      );
    const isNamed = this.#graph.anyModule(({ code }) =>
      mentions(code.text, path[0])
    );
    this.#unused.set(key, () => isLoaded() && isNamed());
  }

  *#matchInFile(key: string, file: string, path: string[]): Steps<void> {
    const graph = this.#graph;
    const urls = yield* graph.namesOf(file);
    const matching = (test: (module: Module) => boolean) =>
      [...graph.modules.values()].filter((module) =>
        module.kind !== "stand-in" && module.kind !== "overridden" &&
        test(module)
      );
    const isResolved = () => urls.some((url) => graph.modules.has(url));
    const endingSo = () => matching((module) => endsIn(module.file, file));
    yield* graph.explore(["require"]);
    if (!isResolved() && endingSo().length === 0) {
      const isRead = graph.anyModule((module) => endsIn(module.file, file));
      yield* graph.explore(BOTH, () => isResolved() || isRead());
    }
    const resolved = matching(({ url }) => urls.includes(url));
    const modules = resolved.length > 0 ? resolved : endingSo();
    const shared = modules.filter(({ kind }) => kind === "shared");
    for (const { url } of shared) this.replaceExport(url, path, key);
    if (shared.length > 0) return;
    const [only] = modules;
    if (modules.length === 1 && only.kind === "json") {
      throw new Refusal(
        `${only.file} is JSON, and has no variables`,
        "Replace it with the imports option.",
      );
    }
    // A module's default export may have another name inside it, or none.
    const local = path[0] === "default" && only?.kind === "code" &&
      only.code.outline.exports.get("default");
    if (typeof local === "string") path[0] = local;
    const sought: VariableKey = { key, path, file };
    const owners = modules.filter((module) => module.kind === "code")
      .filter((module) => has(module, path[0], true));
    // The two builds of one package, for `import` and for `require`, are no ambiguity.
    if (resolved.length > 1 && owners.length > 0) {
      for (const owner of owners) this.replaceVariable(owner, path, key);
      return;
    }
    this.#assign(sought, owners);
    if (!sought.owner || !file.startsWith(".")) this.#sought.push(sought);
    if (!sought.owner) this.#unused.set(key, () => sought.owner !== undefined);
  }

  #fits({ path, file, isGlobal }: VariableKey, module: CodeModule): boolean {
    return (file === undefined || endsIn(module.file, file)) &&
      has(module, path[0], file !== undefined) &&
      !(isGlobal && path.length > 1 && onlySharesName(module, path[0]));
  }

  #assign(sought: VariableKey, modules: readonly CodeModule[]): void {
    const all = sought.owner ? [sought.owner, ...modules] : modules;
    const owners = [...new Map(all.map((it) => [it.url, it])).values()];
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
    if (sought.owner) this.replaceVariable(owners[0], sought.path, sought.key);
  }

  #mentions(word: string): boolean {
    return this.#graph.code.some(({ code }) => mentions(code.text, word));
  }
}

export const BOTH = ["require", "import"] as const;

/** Whether the instance has its own of this global, which no module's variable is taken for. */
function isContained(name: string): boolean {
  return name === "process" || name === "console";
}

/** Whether `name` is a top-level variable of the module, or perhaps an import. */
function has(module: CodeModule, name: string, orImport: boolean): boolean {
  const { code } = module;
  if (code.outline.imports.has(name)) return orImport;
  if (code.outline.keywords.has(name)) return true;
  const isCompiled = !isEsModule(module) &&
    (code.format === "vite" || code.text.includes("__esModule"));
  // tsc makes a variable a member of `exports`, and only a source map has a renamed import.
  const mayHave = code.mayDeclare(name) ||
    (isCompiled && (
      mayBeMemberOf(
        code.body,
        name,
        (it) => orImport ? carrierName(it) : it === "exports",
      ) ||
      (orImport && code.text.length < MAX_MAPPED &&
        endOfCode(code.text) < code.text.length)
    ));
  if (mayHave && code.facts.variables.has(name)) {
    return orImport || !requestCarriedBy(code, name);
  }
  if (WRAPPER_NAMES.includes(name) && orImport) {
    const isGiven = code.format === "commonjs" ||
      module.extras?.names.includes(name) === true;
    return isGiven && code.spells(name);
  }
  return mayHave && orImport && carriedImports(code).has(name);
}

/** Whether a variable that is named like a global is that very object, or has no members to mean. */
function onlySharesName({ code }: CodeModule, name: string): boolean {
  const specifier = code.outline.imports.get(name)?.specifier;
  if (specifier !== undefined) {
    return builtin("node:module").isBuiltin(specifier) && isContained(name);
  }
  const [first] = code.facts.variables.get(name)?.initialisers ?? [];
  return first?.value?.isFunction === true ||
    (isContained(name) &&
      builtin("node:module").isBuiltin(
        requestHeldBy(code, name)?.specifier ?? "",
      ));
}
