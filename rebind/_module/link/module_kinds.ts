// The kinds of module in a graph.
import type { Extras, Target } from "../load/loader.ts";
import type { Code } from "../transform/code.ts";

interface Located {
  readonly url: string;
  /** Its path, or its URL if it has none. */
  readonly file: string;
}

export interface CodeModule extends Located {
  readonly kind: "code";
  readonly code: Code;
  readonly extras: Extras | undefined;
  /** The modules of its import declarations, once theirs are known too. */
  dependencies?: readonly Module[];
  /** Whether it may be part of a cycle of import declarations. */
  isCyclic?: boolean;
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

export type Module = CodeModule | JsonModule | SharedModule | StandInModule;

export function isEsModule(
  module: Module,
): module is CodeModule & { readonly isEsModule?: true } {
  return module.kind === "code" && module.code.unit.format === "module";
}

export function isCommonJs(
  module: Module,
): module is (CodeModule | JsonModule) & { readonly isCommonJs?: true } {
  return module.kind === "json" ||
    (module.kind === "code" && module.code.unit.format === "commonjs");
}

export function isViteModule(
  module: Module,
): module is CodeModule & { readonly isVite?: true } {
  return module.kind === "code" && module.code.unit.format === "vite";
}
