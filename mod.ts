/**
 * Reuse what already exists, slightly changed: run a module again or copy a
 * function with some of its variables replaced, or view an object with some of
 * its members overridden. The caches are in `@rebind/reuse/cache`.
 *
 * @example Change a function and an object, leaving both as they were
 * ```ts
 * import { makeProxy, rebindFunction } from "@rebind/reuse";
 * import { assertEquals } from "@std/assert";
 *
 * const rate = 2;
 * const cart = { items: 3, total() { return this.items * rate; } };
 *
 * assertEquals(rebindFunction(cart.total, { rate: 5 }).call(cart), 15);
 * assertEquals(makeProxy(cart, { items: 10 }).total(), 20);
 * assertEquals(cart.total(), 6);
 * ```
 *
 * @module
 */
export type { PartialMode } from "./_internal/partial.ts";
export { makeProxy } from "./proxy/make_proxy.ts";
export { OverridingProxy } from "./proxy/overriding_proxy.ts";
export { proxyEquals } from "./proxy/proxy_equals.ts";
export type {
  Overrides,
  OverrideValue,
  ProxyOptions,
  View,
  ViewMethods,
} from "./proxy/types.ts";
export { describeFunction } from "./rebind/describe_function.ts";
export { rebindFunction } from "./rebind/rebind_function.ts";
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
} from "./rebind/module_types.ts";
export { override } from "./rebind/override.ts";
export { rebindModule } from "./rebind/rebind_module.ts";
export { variablesOf } from "./rebind/variables_of.ts";
export { REQUIRED } from "./rebind/required.ts";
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
} from "./rebind/types.ts";
