// The modules that an entry leads to, read and parsed but not run.
import { list, quote, Refusal, suggestion } from "../../../_internal/errors.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { isRelative } from "../../../_internal/specifiers.ts";
import { Editor } from "../../_keys/source_edits.ts";
import { builtinUrl, mayRead, pathOf, stampOf } from "../load/files.ts";
import type { Loader, Request, Target } from "../load/loader.ts";
import { readCode } from "../transform/read_code.ts";
import { withinCycles } from "./cycles.ts";
import type { EntryPoint } from "./entry_point.ts";
import type { CodeModule, Module } from "./module_kinds.ts";
import type { ModuleSettings } from "./module_options.ts";
import { settled, type Steps } from "./steps.ts";

/** The most modules in one graph. */
const MAX_MODULES = 50_000;

/** Says why a module cannot be had. Its `cause` is what the runtime would throw. */
export class MissingModule extends Refusal {}

export class ModuleGraph {
  readonly loader: Loader;
  readonly editor: Editor;
  /** By URL. */
  readonly modules: Map<string, Module> = new Map();
  readonly #base: string;
  readonly #imports: ReadonlyMap<string, string | null>;
  readonly #share: ModuleSettings["share"];
  readonly #edges = new Map<string, Map<string, Module>>();
  /** The key of `imports` for each URL or package name, and the same for `share`. */
  readonly #replaced = new Map<string, string>();
  readonly #shared = new Map<string, string>();
  readonly #usedKeys = new Set<string>();
  readonly #stamps = new Map<string, number>();
  readonly #verdicts = new Map<string, boolean>();

  constructor(
    loader: Loader,
    base: string,
    { imports, share, edits }: ModuleSettings,
  ) {
    this.loader = loader;
    this.editor = new Editor(edits);
    this.#base = base;
    // The objects belong to one instance, and a graph serves many.
    this.#imports = new Map(
      [...imports].map((
        [key, to],
      ) => [key, typeof to === "string" ? to : null]),
    );
    this.#share = share;
  }

  /** Reads the entry, and every module that a source names, loaded or not. */
  *read({ request }: EntryPoint): Steps<Module> {
    for (const key of this.#imports.keys()) {
      for (const name of yield* this.namesOf(key)) {
        this.#replaced.set(name, key);
      }
    }
    for (const key of typeof this.#share === "function" ? [] : this.#share) {
      const names = yield* this.namesOf(key);
      for (const name of names) this.#shared.set(name, key);
      // A list of packages may serve several graphs.
      if (names.length > 1 && !isRelative(key)) this.#usedKeys.add(key);
    }
    const target = yield* this.#resolve(request, this.#base);
    const entry = yield* this.#add(target, request, this.#base, false);
    yield* this.#complete(entry);
    for (const module of this.modules.values()) {
      for (
        const called of module.kind === "code" ? module.code.unit.called : []
      ) {
        try {
          yield* this.reach(module.url, called);
        } catch (error) {
          // The call may never run, or may expect to fail. If it runs, it fails then.
          if (!(error instanceof Refusal) || this.modules.size > MAX_MODULES) {
            throw error;
          }
        }
      }
    }
    return entry;
  }

  /** The module that `parent` gets for `request`, with all that it declares it imports. */
  *reach(parent: string, request: Request): Steps<Module> {
    const module = yield* this.#follow(parent, request);
    yield* this.#complete(module);
    return module;
  }

  /** Where a request has led before. */
  known(
    parent: string,
    { kind, specifier, attributes }: Request,
  ): Module | undefined {
    return this.#edges.get(parent)?.get(
      `${kind} ${attributes?.type ?? ""} ${specifier}`,
    );
  }

  codeModules(): CodeModule[] {
    return [...this.modules.values()].filter((module) =>
      module.kind === "code"
    );
  }

  /** Whether reading it again, with this `share`, would give the same. */
  isCurrent(share: ModuleSettings["share"]): boolean {
    for (const [file, stamp] of this.#stamps) {
      if (stampOf(file) !== stamp) return false;
    }
    if (typeof share !== "function") return true;
    for (const [url, verdict] of this.#verdicts) {
      if (shares(share, url) !== verdict) return false;
    }
    // A module that is met later would be judged by the first predicate.
    return share === this.#share ||
      !this.codeModules().some(({ code }) => code.unit.isOpen);
  }

  /** Throws for a key of `imports` or `share` that nothing loads. */
  checkImportsUsed(): void {
    const unused = [...this.#imports.keys(), ...new Set(this.#shared.values())]
      .filter((key) => !this.#usedKeys.has(key));
    if (unused.length === 0) return;
    const spelled = this.codeModules().flatMap((
      { code: { unit } },
    ) => [...unit.declared, ...unit.called]);
    throw new Refusal(
      `no module in its graph loads ${list(unused, "or")}`,
      `The imports and share options resolve from ${pathOf(this.#base)}.${
        suggestion(unused[0], spelled.map(({ specifier }) => specifier))
      }`,
    );
  }

  /** All that a specifier of the caller's may stand for: URLs, and a package's name. */
  *namesOf(specifier: string): Steps<string[]> {
    const names = [this.#spelling(specifier, this.#base)];
    for (const kind of ["import", "require"] as const) {
      try {
        const attributes = specifier.endsWith(".json")
          ? { type: "json" }
          : undefined;
        names.push(
          (yield* settled(
            this.loader.resolve({ specifier, kind, attributes }, this.#base),
          )).url,
        );
      } catch {
        // A module need not exist to be replaced, nor be within the caller's reach.
      }
    }
    return names;
  }

  #spelling(specifier: string, parent: string): string {
    return isRelative(specifier) && URL.canParse(specifier, parent)
      ? new URL(specifier, parent).href
      : builtinUrl(specifier) ?? specifier;
  }

  *#follow(parent: string, request: Request): Steps<Module> {
    const known = this.known(parent, request);
    if (known) return known;
    const module = yield* this.#find(parent, request);
    const { kind, specifier, attributes } = request;
    entryOf(this.#edges, parent, () => new Map()).set(
      `${kind} ${attributes?.type ?? ""} ${specifier}`,
      module,
    );
    return module;
  }

  *#find(parent: string, request: Request): Steps<Module> {
    const spelling = this.#replaced.size + this.#shared.size > 0
      ? this.#spelling(request.specifier, parent)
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
        return yield* this.#add(
          instead,
          request,
          parent,
          this.#isShared(instead, other),
        );
      }
    }
    target ??= yield* this.#resolve(request, parent);
    return yield* this.#add(
      target,
      request,
      parent,
      this.#isShared(target, spelling),
    );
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
    return key !== undefined;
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
    const file = pathOf(url);
    let source;
    try {
      const isRead = !isShared && !target.isProgramsOwn;
      const stamp = isRead && url.startsWith("file:") && mayRead(file)
        ? stampOf(file)
        : undefined;
      source = isRead ? yield* settled(target.read()) : {};
      if (stamp !== undefined) this.#stamps.set(file, stamp);
    } catch (error) {
      throw missing(request, parent, error);
    }
    const make = (): Module => {
      if (!("text" in source)) {
        return { kind: "shared", url, file, target, ...source };
      }
      if (source.format === "json") {
        return { kind: "json", url, file, text: source.text };
      }
      const code = readCode(url, source, this.loader, this.editor);
      return {
        kind: "code",
        url,
        file: source.file ?? file,
        code,
        extras: source.extras,
      };
    };
    return entryOf(this.modules, url, make);
  }

  *#complete(root: Module): Steps<void> {
    if (root.kind !== "code" || root.dependencies) return;
    const found = new Map<CodeModule, Module[]>([[root, []]]);
    for (const [module, dependencies] of found) {
      for (const request of module.code.unit.declared) {
        const next = yield* this.#follow(module.url, request);
        dependencies.push(next);
        if (next.kind === "code" && !next.dependencies && !found.has(next)) {
          found.set(next, []);
        }
      }
    }
    const cyclic = withinCycles(found);
    for (const [module, dependencies] of found) {
      module.isCyclic ??= cyclic.has(module);
      module.dependencies ??= dependencies;
    }
  }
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
