// An instance's own CommonJS machinery: a `Module` class with its cache and its
// hooks. It takes the steps that Node takes, so that code can patch any of them.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin } from "../../../_internal/host.ts";
import {
  isRelative,
  pathOf,
  urlOfPath,
} from "../../../_internal/specifiers.ts";
import type { CodeModule, JsonModule, Module } from "../graph/module_kinds.ts";
import { builtinUrl, requireAt } from "../load/files.ts";
import { extensionIn } from "../load/node_loader.ts";

export interface CommonJsModule {
  exports: unknown;
  loaded: boolean;
  filename: string | null;
  readonly children: CommonJsModule[];
  paths: string[];
  require(specifier: string): unknown;
  load(filename: string): void;
  _compile(text: string, filename: string, format?: string): unknown;
}

type Parent = CommonJsModule | null | undefined;

interface ModuleClass {
  new (id?: string, parent?: Parent): CommonJsModule;
  readonly prototype: CommonJsModule;
  _cache: Record<string, CommonJsModule | undefined>;
  _extensions: Record<string, (object: CommonJsModule, file: string) => void>;
  _load(specifier: string, parent: Parent, isMain?: boolean): unknown;
  _resolveFilename(
    specifier: string,
    parent: Parent,
    isMain?: boolean,
    options?: object,
  ): string;
  _nodeModulePaths(path: string): string[];
  _findPath(specifier: string, paths: string[]): string | false;
  createRequire(file: string | URL): NodeJS.Require;
  wrapper: string[];
  wrap(text: string): string;
}

/** What CommonJS needs of its instance. */
export interface CommonJsOwner {
  /** The module that a `require` in `parent` leads to. */
  find(parent: string, specifier: string): Module;
  /** What the `imports` option puts in the place of a specifier, if anything. */
  replacement(parent: string, specifier: string): Module | undefined;
  /** The module as its file is now. */
  current(module: Module): Module;
  /** A module for a text that a hook has made, in the place of `original`. */
  compiled(url: string, text: string, original: Module | undefined): CodeModule;
  /** What `require` gives for a module that is not CommonJS of the instance's. */
  requireOther(module: Module, parent: string): unknown;
  run(module: CodeModule | JsonModule, object: CommonJsModule): unknown;
  /** The instance's working folder, unless it is the program's. */
  folder(): string | undefined;
}

const WRAPPER = [
  "(function (exports, require, module, __filename, __dirname) { ",
  "\n});",
];

const hidden = (value: unknown) => ({
  value,
  writable: true,
  configurable: true,
});

export class CommonJs {
  readonly Module: ModuleClass;
  readonly #owner: CommonJsOwner;
  /** What each file name has been found to be. */
  readonly #found = new Map<string, Module>();
  readonly #resolve: ModuleClass["_resolveFilename"];

  constructor(owner: CommonJsOwner) {
    const real = builtin("node:module").Module as unknown as ModuleClass;
    const { dirname } = builtin("node:path");
    this.#owner = owner;
    const Module = this.Module = function Module(
      this: object,
      id = "",
      parent?: Parent,
    ) {
      Object.assign(this, {
        id,
        path: dirname(id),
        exports: {},
        filename: null,
        loaded: false,
        children: [],
      });
      Object.defineProperty(this, "parent", hidden(parent));
      parent?.children?.push(this as CommonJsModule);
    } as unknown as ModuleClass;
    // deno-lint-ignore no-this-alias
    const machinery = this;
    const methods: ThisType<CommonJsModule> & object = {
      require(specifier: string) {
        if (typeof specifier !== "string" || specifier === "") {
          return requireAt("file:///")(specifier); // It throws Node's own error.
        }
        return Module._load(specifier, this, false);
      },
      load(filename: string) {
        this.filename = filename;
        Module._extensions[extensionIn(Module._extensions, filename)](
          this,
          filename,
        );
        this.loaded = true;
      },
      _compile(text: string, filename: string) {
        return machinery.#compile(this, text, filename);
      },
    };
    Object.defineProperties(Module.prototype, {
      ...Object.getOwnPropertyDescriptors(methods),
      paths: {
        get(this: CommonJsModule) {
          const value = real._nodeModulePaths(dirname(this.filename ?? ""));
          return Object.defineProperty(this, "paths", hidden(value)), value;
        },
        set(value) {
          Object.defineProperty(this, "paths", hidden(value));
        },
        configurable: true,
      },
    });
    Object.setPrototypeOf(Module.prototype, real.prototype);
    this.#resolve = (specifier, parent, _, options) =>
      this.#resolveFilename(specifier, parent, options);
    Object.assign(Module, {
      Module,
      _cache: Object.create(null),
      _extensions: Object.assign(Object.create(null), {
        ".js": (object: CommonJsModule, file: string) =>
          this.#read(object, file),
        ".json": (object: CommonJsModule, file: string) =>
          this.#read(object, file),
        ".node": (object: CommonJsModule, file: string) =>
          object.exports = requireAt(urlOfPath(file))(file),
      }),
      _load: (specifier: string, parent: Parent) =>
        this.#load(specifier, parent),
      _resolveFilename: this.#resolve,
      createRequire: (file: string | URL) => this.#createRequire(file),
      wrapper: [...WRAPPER],
      wrap: (text: string) => Module.wrapper[0] + text + Module.wrapper[1],
    });
    Object.setPrototypeOf(Module, real);
  }

  /** The exports of a module, which runs unless it is in the cache. */
  load(module: Module, parent?: Parent): unknown {
    this.#found.set(module.file, module);
    return this.#loadFile(module.file, parent);
  }

  /** The `require` of a module object. */
  requireOf(object: CommonJsModule): NodeJS.Require {
    const { Module } = this;
    const require = (specifier: string) => object.require(specifier);
    const resolve = (specifier: string, options?: object) =>
      Module._resolveFilename(specifier, object, false, options);
    resolve.paths = (specifier: string) =>
      requireAt(this.#urlOf(object)).resolve.paths(specifier);
    require.resolve = resolve;
    require.main = builtin("node:process").mainModule;
    require.extensions = Module._extensions;
    require.cache = Module._cache;
    return require as unknown as NodeJS.Require;
  }

  /** A `require` for a module that has no object of its own. */
  requireAt(url: string): NodeJS.Require {
    const object = new this.Module(pathOf(url));
    object.filename = pathOf(url);
    return this.requireOf(object);
  }

  #createRequire(file: string | URL): NodeJS.Require {
    builtin("node:module").createRequire(file); // It throws Node's own error for a bad argument.
    return this.requireAt(urlOfPath(String(file)));
  }

  #urlOf(object: Parent): string {
    const file = object?.filename ?? builtin("node:path").resolve("index.js");
    return this.#found.get(file)?.url ?? urlOfPath(file);
  }

  #load(given: string, parent: Parent): unknown {
    const { Module } = this;
    const from = this.#urlOf(parent);
    const specifier = Module._resolveFilename === this.#resolve
      ? this.#inOwnPaths(given, parent) ?? given
      : Module._resolveFilename(given, parent, false);
    if (Module._cache[specifier]) return this.#loadFile(specifier, parent);
    let module;
    try {
      module = this.#owner.find(from, specifier);
    } catch (error) {
      // Only a hook of the instance may be able to find the file, or to read it.
      const file = this.#hookedFile(specifier, from);
      if (file === undefined) throw error;
      return this.#loadFile(file, parent);
    }
    if (module.kind === "code" || module.kind === "json") {
      return this.load(module, parent);
    }
    const cached = module.kind !== "overridden" && Module._cache[module.file];
    return cached ? cached.exports : this.#owner.requireOther(module, from);
  }

  #loadFile(file: string, parent: Parent): unknown {
    const { Module } = this;
    const known = Module._cache[file];
    if (known) {
      const { children } = parent ?? {};
      if (children?.includes(known) === false) children.push(known);
      return known.exports;
    }
    const object = Module._cache[file] = new Module(file, parent);
    let isDone = false;
    // With no `catch`, an error keeps the place that it was thrown at.
    try {
      object.load(file);
      isDone = true;
    } finally {
      if (!isDone) {
        delete Module._cache[file];
        const at = parent?.children?.indexOf(object) ?? -1;
        if (at >= 0) parent!.children.splice(at, 1);
      }
    }
    return object.exports;
  }

  /** The loader of `.js` and `.json` files. */
  #read(object: CommonJsModule, file: string): void {
    const found = this.#found.get(file) ??
      this.#owner.find(urlOfPath(file), file);
    const module = this.#owner.current(found);
    this.#found.set(file, module);
    if (module.kind === "code") object._compile(module.code.text, file);
    else if (module.kind === "json") this.#owner.run(module, object);
    else object.exports = this.#owner.requireOther(module, module.url);
  }

  #compile(object: CommonJsModule, text: string, file: string): unknown {
    const known = this.#found.get(file);
    const url = known?.url ?? urlOfPath(builtin("node:path").resolve(file));
    const module = known?.kind === "code" && known.code.text === text
      ? known
      : this.#owner.compiled(url, text, known);
    if (module.code.format !== "commonjs") {
      const parent = this.#urlOf(Reflect.get(object, "parent"));
      return void (object.exports = this.#owner.requireOther(module, parent));
    }
    // A tool such as rewire changes what the text is wrapped in.
    const wrapped = this.Module.wrap("");
    return this.#owner.run(
      wrapped === WRAPPER[0] + WRAPPER[1] ? module : this.#owner.compiled(
        url,
        `return ${
          this.Module.wrap(module.code.text).replace(/;\s*$/, "")
        }.apply(this, arguments)`,
        known,
      ),
      Object.assign(object, { filename: object.filename ?? file }),
    );
  }

  #resolveFilename(
    specifier: string,
    parent: Parent,
    options?: object,
  ): string {
    const from = this.#urlOf(parent);
    const instead = typeof specifier === "string" &&
      this.#owner.replacement(from, specifier);
    if (instead) return instead.file;
    try {
      return (!options && this.#inOwnPaths(specifier, parent)) ||
        requireAt(from).resolve(specifier, this.#fromFolder(options));
    } catch (error) {
      const file = this.#hookedFile(specifier, from);
      if (file === undefined) throw error;
      return file;
    }
  }

  /** The options of `require.resolve`, whose `paths` may be relative. */
  #fromFolder(options?: { paths?: unknown }): object | undefined {
    if (!Array.isArray(options?.paths)) return options;
    const { resolve } = builtin("node:path"), folder = this.#owner.folder();
    return folder
      ? { ...options, paths: options.paths.map((it) => resolve(folder, it)) }
      : options;
  }

  /** The file of a package, for a module whose `paths` have been changed. */
  #inOwnPaths(specifier: string, parent: Parent): string | undefined {
    if (!parent || !Object.hasOwn(parent, "paths")) return;
    const { dirname, isAbsolute } = builtin("node:path");
    const { Module } = this, { paths, filename } = parent;
    const isElsewhere = isRelative(specifier) || isAbsolute(specifier) ||
      builtinUrl(specifier) !== undefined ||
      `${paths}` === `${Module._nodeModulePaths(dirname(filename ?? ""))}` ||
      this.#owner.replacement(this.#urlOf(parent), specifier);
    return (!isElsewhere && Module._findPath(specifier, paths)) || undefined;
  }

  /** The file that a specifier names, if the instance has added a loader for its ending. */
  #hookedFile(specifier: string, from: string): string | undefined {
    const { _extensions } = this.Module;
    const added = Object.keys(_extensions).slice(BUILT_IN_ENDINGS);
    const guesses = ["", "/index"].flatMap((index) =>
      added.map((ending) => specifier + index + ending)
    );
    for (const guess of added.length > 0 ? [specifier, ...guesses] : []) {
      try {
        const file = requireAt(from).resolve(guess);
        if (added.includes(extensionIn(_extensions, file))) return file;
      } catch {
        // The next ending may do.
      }
    }
  }
}

/** `.js`, `.json` and `.node`. */
const BUILT_IN_ENDINGS = 3;

/** The instance's `node:module`: its class, with the program's other exports. */
export function moduleBuiltin(
  { Module }: CommonJs,
  own: Readonly<Record<string, (real: Method) => unknown>>,
): object {
  const real = builtin("node:module");
  for (const key of Object.keys(real)) {
    if (Object.hasOwn(Module, key)) continue;
    const value = Reflect.get(real, key);
    Object.defineProperty(Module, key, {
      ...hidden(own[key] ? own[key](value) : value),
      enumerable: true,
    });
  }
  return Module;
}
