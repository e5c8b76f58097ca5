// `rebindModule` from call to result. It is loaded on first use.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { isObject } from "../../../_internal/objects.ts";
import {
  vitestRunner,
  withInterop,
} from "../../../_internal/toolchains/vitest_runner.ts";
import { rememberInstance } from "../../_keys/instances.ts";
import type { RebindModuleOptions, Untyped } from "../../module_types.ts";
import { planFor } from "../compile/module_plan.ts";
import {
  type CallStack,
  entryPointOf,
  overridePlaceOf,
  requestFor,
} from "../graph/entry_point.ts";
import { moduleSettings } from "../graph/module_options.ts";
import { BOTH } from "../graph/module_keys.ts";
import { isCommonJs, type Module } from "../graph/module_kinds.ts";
import { runSteps } from "../graph/steps.ts";
import { Instance } from "./instance.ts";
import { instanceVariables } from "./instance_variables.ts";
import { snapshotOf } from "./module_record.ts";
import { ADD_MEMBER, namespaceObject } from "./namespace_object.ts";

const ERRORS = [TypeError, RangeError, SyntaxError, ReferenceError];

export async function runModule(
  module: unknown,
  bindings: object,
  options: RebindModuleOptions,
  caller: CallStack,
): Promise<object> {
  let action = "rebind a module";
  let instance: Instance | undefined;
  try {
    const request = requestFor(module);
    action = `rebind ${quote(request.specifier)}`;
    const settings = moduleSettings(bindings, options);
    const entry = entryPointOf(module, request, settings, caller);
    const places = settings.overrides.map((it) =>
      overridePlaceOf(it, settings)
    );
    const plan = await planFor(entry, places, settings);
    // Where a computed specifier may yet add the module, the check waits until after loading.
    const isUsed = plan.isUsed(settings);
    if (!isUsed && !plan.graph.isOpen) plan.checkUsed(settings);
    instance = new Instance(plan, settings);
    const result = request.kind === "import"
      ? asRunnerShows(await instance.start() as Untyped, plan.entry)
      : asImported(await instance.start(entry.base));
    if (!isUsed) {
      await runSteps(plan.graph.explore(BOTH));
      plan.checkUsed(settings);
    }
    return asResult(result, instance);
  } catch (error) {
    const { culprit } = instance ?? {};
    // The caller gets nothing that it could dispose of.
    instance?.dispose();
    const thrown =
      culprit && culprit.error === error && !(error instanceof Refusal)
        ? whileLoading(culprit.module.file, error)
        : error;
    if (!(thrown instanceof Refusal)) throw thrown;
    const { code } = Object(thrown.cause) as { code?: unknown };
    throw Object.assign(
      thrown.toError(action),
      code === undefined ? {} : { code },
    );
  }
}

/** The entry's exports, which `using` and `variablesOf` can then take. */
function asResult(exports: object, instance: Instance): object {
  const key = Symbol.dispose ?? Symbol.for("Symbol.dispose");
  const value = () => instance.dispose();
  const isOwn = instance.plan.entry.kind === "code" &&
    (Reflect.get(exports, ADD_MEMBER) !== undefined ||
      Reflect.defineProperty(exports, key, { value, configurable: true }));
  // The program's own namespace, or a frozen one, can take no member.
  const result = isOwn ? exports : namespaceObject({
    names: () => Object.keys(exports),
    has: (name) => name in exports,
    read: (name) => Reflect.get(exports, name),
  });
  Reflect.get(result, ADD_MEMBER)?.(key, value);
  rememberInstance(result, (file) => instanceVariables(instance, file));
  return result;
}

/** Under Vitest, each member of a CommonJS module's exports is a named export. */
function asRunnerShows(namespace: Untyped, entry: Module): object {
  return isCommonJs(entry) && vitestRunner()
    ? withInterop(namespace)
    : namespace;
}

/** What a compiler's `import()` makes of the result of `require`. */
function asImported(exports: unknown): object {
  if (isObject(exports) && "__esModule" in exports) return exports;
  return snapshotOf(exports, undefined, {
    names: "runtime",
    exportsItself: false,
  });
}

function whileLoading(file: string, cause: unknown): Refusal {
  const kind = ERRORS.find((candidate) => cause instanceof candidate) ?? Error;
  const text = isObject(cause) && "message" in cause
    ? `${(cause as Error).name}: ${cause.message}`
    : String(cause);
  return new Refusal(
    `${file} threw while it loaded (${text})`,
    "The error's cause is what it threw.",
    kind,
    { cause },
  );
}
