// `rebindModule` from call to result. It is loaded on first use.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { isObject } from "../../../_internal/objects.ts";
import { rememberInstance } from "../../_keys/instances.ts";
import type { RebindModuleOptions } from "../../module_types.ts";
import { type CallStack, entryPointOf, requestFor } from "./entry_point.ts";
import { Instance } from "./instance.ts";
import { instanceVariables } from "./instance_variables.ts";
import { moduleSettings } from "./module_options.ts";
import { planFor } from "./module_plan.ts";
import { snapshotOf } from "./module_record.ts";
import { refreshNamespace } from "./namespace_object.ts";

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
    const plan = await planFor(entry, settings);
    // Where a computed specifier may yet add the module, the check waits until after loading.
    if (!plan.isOpen) plan.checkUsed(settings);
    const made = instance = new Instance(plan, settings);
    const result = request.kind === "import"
      ? await made.load(plan.entry)
      : asImported(made.require(plan.entry, entry.base));
    if (plan.isOpen) plan.checkUsed(settings);
    refreshNamespace(result);
    rememberInstance(result, (file) => instanceVariables(made, file));
    return result;
  } catch (error) {
    const { culprit } = instance ?? {};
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
