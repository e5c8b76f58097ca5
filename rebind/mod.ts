/**
 * Copy a function, or run a module and its imports again, with some variables,
 * imports or defaults replaced.
 *
 * ```ts
 * import { rebindFunction } from "@rebind/reuse/rebind";
 * import { assertEquals } from "@std/assert";
 *
 * const i = 1, j = 2;
 * const pair = () => [i, j];
 *
 * assertEquals(rebindFunction(pair, { i: -1 })(), [-1, 2]);
 * ```
 *
 * @module
 */
export type { PartialMode } from "../_internal/partial.ts";
export { describeFunction } from "./describe_function.ts";
export { rebindFunction } from "./rebind_function.ts";
export type {
  BindingFor,
  InstanceDisposal,
  ModuleBindings,
  ModuleInstance,
  Override,
  OverrideMembers,
  OverrideOptions,
  RebindModuleOptions,
  Untyped,
  Widened,
} from "./module_types.ts";
export { override } from "./override.ts";
export { rebindModule } from "./rebind_module.ts";
export { variablesOf } from "./variables_of.ts";
export { REQUIRED } from "./required.ts";
export type {
  AnyFunction,
  Bindings,
  DeepDescription,
  DeepPredicate,
  DescribeOptions,
  FunctionDescription,
  FunctionKind,
  LooseArgument,
  LooseArguments,
  ModuleMeta,
  RebindOptions,
  Rebound,
  SkippedFunction,
  SourceEdit,
  WithDefaults,
} from "./types.ts";
