// The kinds of module in a graph.
import type { Extras, Target } from "../load/loader.ts";
import type { Code } from "../source/code.ts";

interface Located {
  readonly url: string;
  /** Its path, or its URL if it has none. */
  readonly file: string;
  /** The modules of its import declarations, once theirs are known too. */
  dependencies?: readonly Module[];
  /** The modules that it is in a cycle of import declarations with, itself among them. */
  cycle?: readonly Module[];
}

export interface CodeModule extends Located {
  readonly kind: "code";
  readonly code: Code;
  readonly extras: Extras | undefined;
}

export interface JsonModule extends Located {
  readonly kind: "json";
  readonly text: string;
}

/** A module that is the program's, and does not run again. */
export interface SharedModule extends Located {
  readonly kind: "shared";
  readonly target: Target;
  /** Why, if the user did not ask for that and would not expect it. */
  readonly obstacle?: string;
  /** What the program's `import()` gave. */
  namespace?: object;
}

/** An object of the `imports` option, in the place of a module. */
export interface StandInModule extends Located {
  readonly kind: "stand-in";
  readonly key: string;
}

/** A module as one importer sees it, under an override with `in`. */
export interface OverriddenModule extends Located {
  readonly kind: "overridden";
  readonly original: Module;
  /** For each export that is replaced, the key of its value. */
  readonly members: ReadonlyMap<string, string>;
}

export type Module =
  | CodeModule
  | JsonModule
  | SharedModule
  | StandInModule
  | OverriddenModule;

export function isEsModule(
  module: Module,
): module is CodeModule & { readonly isEsModule?: true } {
  return module.kind === "code" && module.code.format === "module";
}

export function isCommonJs(
  module: Module,
): module is (CodeModule | JsonModule) & { readonly isCommonJs?: true } {
  return module.kind === "json" ||
    (module.kind === "code" && module.code.format === "commonjs");
}

export function isViteModule(
  module: Module,
): module is CodeModule & { readonly isVite?: true } {
  return module.kind === "code" && module.code.format === "vite";
}

export function isBuiltinModule({ url }: Module): boolean {
  return url.startsWith("node:");
}

/** The module under any overrides with `in`. */
export function originalOf(module: Module): Module {
  return module.kind === "overridden" ? originalOf(module.original) : module;
}

/** The variables that CommonJS gives each module. */
export const WRAPPER_NAMES: readonly string[] = [
  "require",
  "__filename",
  "__dirname",
];
