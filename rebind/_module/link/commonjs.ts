// An instance's `require`, `require.cache` and `module` objects.
import { builtin } from "../../../_internal/host.ts";
import { pathOf, requireAt, urlOfPath } from "../load/files.ts";
import {
  type CodeModule,
  isCommonJs,
  type JsonModule,
  type Module,
} from "./module_kinds.ts";

export interface CommonJsModule {
  exports: unknown;
  loaded: boolean;
  readonly filename: string;
  readonly children: CommonJsModule[];
  require: NodeJS.Require;
}

/** What CommonJS needs of its instance. */
export interface CommonJsOwner {
  /** The module that a `require` in `parent` leads to. */
  find(parent: string, specifier: string): Module;
  /** What `require` gives for a module that is neither CommonJS nor JSON. */
  requireOther(module: Module, parent: string): unknown;
  run(module: CodeModule, object: CommonJsModule): void;
}

export class CommonJs {
  /** As in Node, deleting an entry makes its module run again, and setting one replaces it. */
  readonly cache: Record<string, CommonJsModule | undefined> = Object.create(
    null,
  );
  readonly #owner: CommonJsOwner;

  constructor(owner: CommonJsOwner) {
    this.#owner = owner;
  }

  /** The exports of a module, which runs unless it is in the cache. */
  load(
    module: CodeModule | JsonModule,
    parent: CommonJsModule | undefined,
  ): unknown {
    const known = this.cache[module.file];
    if (known) return known.exports;
    const object = this.cache[module.file] = this.moduleAt(module.url, parent);
    parent?.children.push(object);
    let isDone = false;
    // With no `catch`, an error keeps the place that it was thrown at.
    try {
      if (module.kind === "json") object.exports = parseJson(module);
      else this.#owner.run(module, object);
      isDone = object.loaded = true;
    } finally {
      if (!isDone) {
        delete this.cache[module.file];
        parent?.children.splice(parent.children.indexOf(object), 1);
      }
    }
    return object.exports;
  }

  /** A `module` object for a file. */
  moduleAt(
    url: string,
    parent?: CommonJsModule,
    filename: string = pathOf(url),
  ): CommonJsModule {
    const { Module } = builtin("node:module");
    const path = builtin("node:path").dirname(filename);
    const object: CommonJsModule = Object.setPrototypeOf({
      id: filename,
      path,
      exports: {},
      filename,
      loaded: false,
      children: [],
      get paths() {
        return (Module as unknown as {
          _nodeModulePaths(path: string): string[];
        })._nodeModulePaths(path);
      },
      set paths(value) {
        Object.defineProperty(this, "paths", { value, writable: true });
      },
    }, Module.prototype);
    const hidden = (value: unknown) => ({
      value,
      writable: true,
      configurable: true,
    });
    return Object.defineProperties(object, {
      parent: hidden(parent),
      require: hidden(this.#requireFor(url, object)),
    });
  }

  /** What `createRequire` gives. */
  createRequire(file: string | URL): NodeJS.Require {
    requireAt(file as string); // It throws Node's own error for a bad argument.
    return this.moduleAt(urlOfPath(String(file))).require;
  }

  #requireFor(url: string, object: CommonJsModule): NodeJS.Require {
    const require = (specifier: string) => {
      if (typeof specifier !== "string" || specifier === "") {
        return requireAt(url)(specifier);
      }
      const module = this.#owner.find(url, specifier);
      return isCommonJs(module)
        ? this.load(module, object)
        : this.#owner.requireOther(module, url);
    };
    const resolve = (
      specifier: string,
      options?: NodeJS.RequireResolveOptions,
    ) => requireAt(url).resolve(specifier, options);
    resolve.paths = (specifier: string) =>
      requireAt(url).resolve.paths(specifier);
    require.resolve = resolve;
    require.cache = this.cache;
    const inherited = (name: "main" | "extensions") => ({
      get: () => requireAt(url)[name],
      enumerable: true,
      configurable: true,
    });
    return Object.defineProperties(require, {
      main: inherited("main"),
      extensions: inherited("extensions"),
    }) as NodeJS.Require;
  }
}

function parseJson({ text, file }: JsonModule): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch (error) {
    (error as Error).message = `${file}: ${(error as Error).message}`;
    throw error;
  }
}
