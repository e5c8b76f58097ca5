// The modules that an entry leads to, read but not run. What an import
// declaration names is read at once, and what a call names when that runs.
import { list, quote, Refusal, suggestion } from "../../../_internal/errors.ts";
import { mayRead } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import {
  endsIn,
  isPackage,
  isRelative,
  pathOf,
} from "../../../_internal/specifiers.ts";
import { Editor } from "../../_keys/source_edits.ts";
import type { SourceEdit } from "../../types.ts";
import { builtinUrl, notFound, stampOf } from "../load/files.ts";
import type { Loader, Request, Source, Target } from "../load/loader.ts";
import { callsIn } from "../source/calls.ts";
import { edited, readCode } from "../source/read_code.ts";
import { cyclesIn } from "./cycles.ts";
import {
  type CodeModule,
  type Module,
  originalOf,
  type OverriddenModule,
} from "./module_kinds.ts";
import { type ModuleSettings, PACKAGES } from "./module_options.ts";
import { settled, type Steps } from "./steps.ts";

/** The most modules in one graph. */
const MAX_MODULES = 50_000;

/** What `imports` gives for a stand-in. The object belongs to one instance, and a graph serves many. */
const STAND_IN = Symbol("stand-in");

/** Says why a module cannot be had. Its `cause` is what the runtime would throw. */
export class MissingModule extends Refusal {}

/** An override with `in`: what some importers get for the modules at `urls`. */
export interface ImporterOverride {
  readonly urls: readonly string[];
  readonly importer: string;
  readonly members: OverriddenModule["members"];
  /** The importers that it has been applied to. */
  readonly importers: Set<string>;
}

export class ModuleGraph {
  readonly loader: Loader;
  readonly editor: Editor;
  /** By URL. */
  readonly modules: Map<string, Module> = new Map();
  /** In the order in which they were read. */
  readonly code: CodeModule[] = [];
  readonly importerOverrides: ImporterOverride[] = [];
  readonly #base: string;
  readonly #edits: readonly SourceEdit[];
  readonly #imports = new Map<string, string | null | typeof STAND_IN>();
  readonly #share: ModuleSettings["share"];
  readonly #edges = new Map<string, Map<string, Module>>();
  /** The key of `imports` for each URL or package name, and the same for `share`. */
  readonly #replaced = new Map<string, string>();
  readonly #shared = new Map<string, string>();
  readonly #usedKeys = new Set<string>();
  readonly #files = new Map<string, { stamp: number; target: Target }>();
  readonly #verdicts = new Map<string, boolean>();
  /** How many modules have had their calls of each kind followed. */
  readonly #explored = { require: 0, import: 0 };
  #hasChanged = false;

  constructor(
    loader: Loader,
    base: string,
    { imports, share, edits }: ModuleSettings,
  ) {
    this.loader = loader;
    this.editor = new Editor(edits);
    this.#edits = edits;
    this.#base = base;
    for (const [key, to] of imports) {
      const isStandIn = to !== null && typeof to !== "string";
      this.#imports.set(key, isStandIn ? STAND_IN : to);
    }
    this.#share = share;
  }

  /** Reads the entry, and all that it declares it imports. */
  *read(request: Request): Steps<Module> {
    for (const key of this.#imports.keys()) {
      for (const name of yield* this.namesOf(key)) {
        this.#replaced.set(name, key);
      }
    }
    for (const key of Array.isArray(this.#share) ? this.#share : []) {
      if (key === PACKAGES) continue;
      const names = yield* this.namesOf(key);
      for (const name of names) this.#shared.set(name, key);
      // A list of packages may serve several graphs.
      if (names.length > 1 && !isRelative(key)) this.#usedKeys.add(key);
    }
    const target = yield* this.#resolve(request, this.#base);
    const entry = yield* this.#add(target, request, this.#base, false);
    yield* this.complete(entry);
    yield* settled(this.loader.prepare?.());
    return entry;
  }

  /** The module that `parent` gets for `request`, with all that it declares it imports. */
  *reach(parent: string, request: Request): Steps<Module> {
    const module = yield* this.follow(parent, request);
    yield* this.complete(module);
    if (request.kind === "import") yield* settled(this.loader.prepare?.());
    return module;
  }

  /** The module that `parent` gets for `request`. */
  *follow(parent: string, request: Request): Steps<Module> {
    const known = this.known(parent, request);
    if (known) return known;
    const module = this.#seenBy(parent, yield* this.#find(parent, request));
    entryOf(this.#edges, parent, () => new Map()).set(keyOf(request), module);
    return module;
  }

  /** Where a request has led before. */
  known(parent: string, request: Request): Module | undefined {
    const module = this.#edges.get(parent)?.get(keyOf(request));
    return module && this.#hasChanged
      ? this.modules.get(module.url) ?? module
      : module;
  }

  /** Reads all that a module declares it imports. */
  *complete(root: Module): Steps<void> {
    if (root.dependencies) return;
    const found = new Map<Module, Module[]>([[root, []]]);
    for (const [module, dependencies] of found) {
      if (module.kind === "overridden") dependencies.push(module.original);
      for (
        const request of module.kind === "code"
          ? module.code.outline.declared
          : []
      ) dependencies.push(yield* this.follow(module.url, request));
      for (const next of dependencies) {
        if (!next.dependencies && !found.has(next)) found.set(next, []);
      }
    }
    for (const cycle of cyclesIn(found)) {
      for (const module of cycle) module.cycle ??= cycle;
    }
    for (const [module, dependencies] of found) {
      module.dependencies ??= dependencies;
    }
  }

  /**
   * Reads what the sources name in calls of `kinds`, until `isFound`. Nothing
   * runs. A call may never be made, or may expect to fail, so failures wait.
   */
  *explore(
    kinds: readonly Request["kind"][],
    isFound: () => boolean = () => false,
  ): Steps<boolean> {
    while (!isFound()) {
      const kind = kinds.find((it) => this.#explored[it] < this.code.length);
      if (!kind) return false;
      const { url, code } = this.code[this.#explored[kind]++];
      for (const request of callsIn(code, kind).called) {
        try {
          yield* this.reach(url, request);
        } catch (error) {
          if (!(error instanceof Refusal) || this.modules.size > MAX_MODULES) {
            throw error;
          }
        }
      }
    }
    return true;
  }

  /** A test of whether any module passes `test`, which asks each only once. */
  anyModule(test: (module: CodeModule) => boolean): () => boolean {
    let next = 0;
    return () => {
      while (next < this.code.length && !test(this.code[next])) next++;
      return next < this.code.length;
    };
  }

  /** Whether a module may load others that its source does not name. */
  get isOpen(): boolean {
    return this.code.some(({ code }) =>
      callsIn(code, "import").isOpen || callsIn(code, "require").isOpen
    );
  }

  /** Whether reading it again, with this `share`, would give the same. */
  isCurrent(share: ModuleSettings["share"]): boolean {
    if (this.#hasChanged) return false;
    for (const [file, { stamp }] of this.#files) {
      if (stampOf(file) !== stamp) return false;
    }
    if (typeof share !== "function" || share === this.#share) {
      return typeof share !== "function" || this.#agreesWith(share);
    }
    // A module that is met later would be judged by the first predicate.
    return this.#agreesWith(share) && this.#hasReadAll();
  }

  /** The module as its file is now, which a second `require` of it must run. */
  *current(module: Module): Steps<Module> {
    const { url, file } = module;
    const known = this.#files.get(file);
    if (!known || stampOf(file) === known.stamp) return module;
    const latest = this.#moduleOf(
      known.target,
      url,
      yield* this.#source(known.target, file),
    );
    const textOf = (it: Module) =>
      it.kind === "code" ? it.code.text : it.kind === "json" && it.text;
    if (textOf(latest) === textOf(module)) return module;
    this.#hasChanged = true;
    return this.#keep(latest);
  }

  /** A module for text that an instance compiles itself, as its `require` hooks do. */
  compiled(url: string, source: Source): CodeModule {
    return this.#codeModule(url, source);
  }

  /** The keys of `imports` and `share` that nothing has loaded so far. */
  unusedImports(): string[] {
    return [...this.#imports.keys(), ...new Set(this.#shared.values())]
      .filter((key) => !this.#usedKeys.has(key));
  }

  /** The refusal for `specifiers` that nothing loads. */
  neverLoads(specifiers: readonly string[], remedy?: string): Refusal {
    const spelled = this.code.flatMap(({ code }) => [
      ...code.outline.declared,
      ...callsIn(code, "require").called,
      ...callsIn(code, "import").called,
    ]);
    return new Refusal(
      `no module in its graph loads ${list(specifiers, "or")}`,
      (remedy ??
        `The imports and share options resolve from ${pathOf(this.#base)}.`) +
        suggestion(specifiers[0], spelled.map(({ specifier }) => specifier)),
    );
  }

  /** All that a specifier of the caller's may stand for: URLs, and a package's name. */
  *namesOf(
    specifier: string,
    base: string = this.#base,
    kinds: readonly Request["kind"][] = ["import", "require"],
  ): Steps<string[]> {
    const names = [spellingOf(specifier, base)];
    const attributes = specifier.endsWith(".json")
      ? { type: "json" }
      : undefined;
    for (const kind of kinds) {
      try {
        const request = { specifier, kind, attributes };
        names.push((yield* settled(this.loader.resolve(request, base))).url);
      } catch {
        // A module need not exist to be replaced, nor be within the caller's reach.
      }
    }
    return names;
  }

  /** The stand-in or other module that `imports` puts in the place of a request, if it does. */
  *replacement(parent: string, request: Request): Steps<Module | undefined> {
    if (this.#replaced.size === 0) return;
    const names = yield* this.namesOf(request.specifier, parent, [
      request.kind,
    ]);
    if (names.some((name) => this.#replaced.has(name))) {
      return yield* this.follow(parent, request);
    }
  }

  #agreesWith(share: (url: string) => boolean): boolean {
    for (const [url, verdict] of this.#verdicts) {
      if (shares(share, url) !== verdict) return false;
    }
    return true;
  }

  #hasReadAll(): boolean {
    return !this.isOpen &&
      this.code.every(({ url, code }) =>
        [...callsIn(code, "require").called, ...callsIn(code, "import").called]
          .every((request) => this.known(url, request))
      );
  }

  #seenBy(parent: string, module: Module): Module {
    this.importerOverrides.forEach((override, index) => {
      const { urls, importer, members, importers } = override;
      if (
        !urls.includes(originalOf(module).url) ||
        !endsIn(pathOf(parent), importer)
      ) {
        return;
      }
      importers.add(parent);
      const url = `override:${index}:${module.url}`;
      const original = module, { file } = module;
      module = entryOf(
        this.modules,
        url,
        () => ({ kind: "overridden" as const, url, file, original, members }),
      );
    });
    return module;
  }

  *#find(parent: string, request: Request): Steps<Module> {
    const spelling = this.#replaced.size + this.#shared.size > 0
      ? spellingOf(request.specifier, parent)
      : "";
    let key = this.#replaced.get(spelling);
    let target: Target | undefined;
    if (key === undefined) {
      target = yield* this.#resolve(request, parent);
      key = this.#replaced.get(target.url);
    }
    const other = key === undefined ? undefined : this.#imports.get(key);
    if (key !== undefined) this.#usedKeys.add(key);
    if (other === null) {
      const cause = notFound(request.specifier, parent, request.kind);
      throw missing(request, parent, cause);
    }
    if (other === STAND_IN) {
      const url = `stand-in:${key}`;
      const file = pathOf(target?.url ?? spelling);
      return entryOf(
        this.modules,
        url,
        () => ({ kind: "stand-in" as const, key: key!, url, file }),
      );
    }
    if (other !== undefined) {
      const instead = yield* this.#resolve(
        { ...request, specifier: other },
        this.#base,
      );
      // A replacement that imports what it replaces means the original.
      if (instead.url !== parent) {
        const isShared = this.#isShared(instead, other);
        return yield* this.#add(instead, request, parent, isShared);
      }
    }
    target ??= yield* this.#resolve(request, parent);
    const isShared = this.#isShared(target, spelling);
    return yield* this.#add(target, request, parent, isShared);
  }

  #isShared({ url, isProgramsOwn }: Target, spelling: string): boolean {
    const share = this.#share;
    if (isProgramsOwn) return true;
    if (typeof share === "function") {
      return !this.modules.has(url) &&
        entryOf(this.#verdicts, url, () => shares(share, url));
    }
    const key = this.#shared.get(url) ?? this.#shared.get(spelling);
    if (key !== undefined) this.#usedKeys.add(key);
    return key !== undefined || (share.includes(PACKAGES) && isPackage(url));
  }

  *#resolve(request: Request, parent: string): Steps<Target> {
    try {
      return yield* settled(this.loader.resolve(request, parent));
    } catch (error) {
      throw missing(request, parent, error);
    }
  }

  *#add(
    target: Target,
    request: Request,
    parent: string,
    isShared: boolean,
  ): Steps<Module> {
    // Deno can import one file as code, as text and as bytes.
    const type = request.attributes?.type;
    const url = type && type !== "json" ? `${target.url}#${type}` : target.url;
    const known = this.modules.get(url);
    if (known) return known;
    if (this.modules.size >= MAX_MODULES) {
      this.modules.set(url, { kind: "shared", url, file: url, target });
      throw new Refusal(
        `its graph has more than ${MAX_MODULES} modules`,
        "Share some of them.",
        RangeError,
      );
    }
    let source;
    try {
      source = isShared || target.isProgramsOwn
        ? {}
        : yield* this.#source(target, pathOf(url), target.stamp);
    } catch (error) {
      throw missing(request, parent, error);
    }
    // Another import may have read it in the meantime.
    return this.modules.get(url) ??
      this.#keep(this.#moduleOf(target, url, source));
  }

  *#source(
    target: Target,
    file: string,
    stamp?: number,
  ): Steps<Awaited<ReturnType<Target["read"]>>> {
    stamp ??= target.url.startsWith("file:") && mayRead(file)
      ? stampOf(file)
      : undefined;
    const source = yield* settled(target.read());
    if (stamp !== undefined) {
      this.#files.set(file, { stamp, target });
      this.loader.watch?.(target.url);
    }
    return source;
  }

  #moduleOf(
    target: Target,
    url: string,
    source: Awaited<ReturnType<Target["read"]>>,
  ): Module {
    if (!("text" in source)) {
      return { kind: "shared", url, file: pathOf(url), target, ...source };
    }
    return source.format === "json"
      ? { kind: "json", url, file: pathOf(url), text: source.text }
      : this.#codeModule(url, source);
  }

  #codeModule(url: string, source: Source): CodeModule {
    const file = source.file ?? pathOf(url);
    const read = readCode(url, file, source);
    const code = this.#edits.length > 0
      ? edited(url, read, this.editor, this.#edits)
      : read;
    return { kind: "code", url, file, code, extras: source.extras };
  }

  #keep(module: Module): Module {
    this.modules.set(module.url, module);
    if (module.kind === "code") this.code.push(module);
    return module;
  }
}

function keyOf({ kind, specifier, attributes }: Request): string {
  return kind === "require"
    ? specifier
    : `\0${attributes?.type ?? ""} ${specifier}`;
}

function spellingOf(specifier: string, parent: string): string {
  return isRelative(specifier) && URL.canParse(specifier, parent)
    ? new URL(specifier, parent).href
    : builtinUrl(specifier) ?? specifier;
}

function shares(predicate: (url: string) => boolean, url: string): boolean {
  const answer: unknown = predicate(url);
  if (!(answer instanceof Promise)) return Boolean(answer);
  throw new Refusal(
    "the share predicate returned a promise",
    "Return a boolean.",
  );
}

function missing(
  { specifier }: Request,
  parent: string,
  cause: unknown,
): Refusal {
  if (cause instanceof Refusal) return cause;
  const { message = String(cause), name } = Object(cause) as Partial<Error>;
  return new MissingModule(
    `${quote(specifier)} cannot be loaded from ${
      pathOf(parent)
    } (${message.trim()})`,
    "Correct it, or replace it with the imports option.",
    name === "SyntaxError" ? SyntaxError : TypeError,
    { cause },
  );
}
