// The public types of `rebindModule` and `override`.
import type { PartialMode } from "../_internal/partial.ts";
import type { ModuleMeta, SourceEdit } from "./types.ts";

/** Options for {@linkcode rebindModule}. */
export interface RebindModuleOptions {
  /** Replaces some exports of modules. Each is a result of {@linkcode override}. */
  overrides?: readonly Override[];
  /**
   * Replaces whole modules throughout the graph, which are then never loaded.
   * The keys are specifiers, and resolve from the caller's file. A value is:
   *
   * - An object, whose members are the exports. Importing a name that it lacks
   *   is an error. It is the default export too, if it is a function or a
   *   `Proxy`, or replaces a built-in, a `.cjs` or a `.json` file.
   * - The specifier of another module, which may import the one that it replaces.
   * - `null`, for a module that is not installed.
   */
  imports?: Readonly<Record<string, string | object | null>>;
  /**
   * The modules to take from the program instead of running them again:
   * `"packages"` for all that are installed (`node_modules`, `npm:`, `jsr:`), a
   * list of specifiers, which may include `"packages"`, or a test of the URL.
   * Bindings do not reach their code.
   * What a shared module imports is the program's too, but runs again for an
   * instance that also imports it directly, unless that is shared as well.
   */
  share?: readonly string[] | "packages" | ((url: string) => boolean);
  /** Changes to the code itself. Each must match exactly once. */
  edits?: readonly SourceEdit[];
  /** The caller's `import.meta`, where its place cannot be found. */
  meta?: ModuleMeta;
  /** Accepts keys, `imports` and overrides that the graph never uses. */
  allowUnused?: boolean;
  /** How to say that the instance may differ from a second program. Default: `"warn"`. */
  partial?: PartialMode;
}

/** What {@linkcode override} gives, for the `overrides` option. */
export interface Override {
  /** Only {@linkcode override} makes one. This member exists only as a type. */
  readonly __override: true;
}

/** Options for {@linkcode override}. */
export interface OverrideOptions {
  /** The end of one importer's path, as in `"report.ts"`. Only that module sees the change. */
  in?: string;
}

/**
 * The bindings of {@linkcode rebindModule}. Any key may have any value. The
 * names of globals are completed, and a function that is given for one has the
 * types of that global's parameters.
 */
export type ModuleBindings =
  | (
    & {
      readonly [Name in keyof typeof globalThis]?: BindingFor<
        (typeof globalThis)[Name]
      >;
    }
    & { readonly [key: string]: unknown }
  )
  | object;

/** Any value, but a function takes its parameters from `Real`. */
export type BindingFor<Real> =
  | (Real extends (...parameters: infer Parameters) => unknown
    ? (...parameters: Parameters) => unknown
    : never)
  | NonNullable<unknown>
  | null
  | undefined;

/**
 * What `using` needs of an instance. Disposal clears the instance's timers,
 * removes its listeners from `process` and the global object, and undoes what it
 * changed in the program, where nobody has changed that again.
 */
export type InstanceDisposal = typeof globalThis extends
  { Symbol: { readonly dispose: infer Key extends symbol } }
  ? { readonly [_ in Key]: () => void }
  : unknown;

/** What {@linkcode rebindModule} gives: the module's exports, and their disposal. */
export type ModuleInstance<Exports> =
  & Exports
  // TypeScript takes the `import()` of CommonJS for an empty type, and drops it here.
  & Pick<Exports, keyof Exports>
  & InstanceDisposal;

/** Some exports of a module. A constant may have another value of its kind. */
export type OverrideMembers<Exports> = {
  [Name in keyof Exports]?: Widened<Exports[Name]>;
};

/** `number` for the type `0.2`, and so on. A union of literals stays as it is. */
export type Widened<Type, Whole = Type> = Type extends unknown
  ? [Whole] extends [Type] ? Type extends string ? string
    : Type extends number ? number
    : Type extends boolean ? boolean
    : Type extends bigint ? bigint
    : Type
  : Type
  : never;

/** Exports or variables by name, whose types nothing tells. */
// deno-lint-ignore no-explicit-any
export type Untyped = Record<string, any>;
