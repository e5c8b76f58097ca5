export { describeFunction } from "./rebind/describe_function.ts";
export { rebindFunction } from "./rebind/rebind_function.ts";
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
  WithDefaults,
} from "./rebind/types.ts";
