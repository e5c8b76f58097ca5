import { explained, labelOf, Refusal } from "../_internal/errors.ts";
import {
  hasInspector,
  INSPECTOR_REMEDY,
  withScripts,
} from "../_internal/inspector/closures.ts";
import { isObject } from "../_internal/objects.ts";
import { check, STRING } from "../_internal/options.ts";
import { allReferences } from "../_internal/syntax/references.ts";
import { isHelper } from "../_internal/toolchains/compilers.ts";
import { writtenPath } from "./_function/bind/carriers.ts";
import { sketchOf } from "./_function/bind/draft.ts";
import { readerOf } from "./_keys/instances.ts";
import { capture, lookUp, peek } from "./_function/bind/variables.ts";
import type { Untyped } from "./module_types.ts";
import type { AnyFunction } from "./types.ts";

/**
 * Gives private variables by name.
 *
 * For a function: a snapshot of the variables that it uses and does not
 * declare, globals aside. That takes an inspector.
 *
 * For a result of `rebindModule`: the top-level variables of its entry, or of
 * the module whose path ends in `file`. These are live, and those that are not
 * constants can be assigned.
 *
 * @example Test a private helper
 * ```ts
 * import { variablesOf } from "@rebind/reuse/rebind";
 * import { assertEquals } from "@std/assert";
 * import { truncate } from "lodash-es";
 *
 * const { stringSize, DEFAULT_TRUNC_LENGTH } = variablesOf(truncate);
 *
 * assertEquals([stringSize("😀"), DEFAULT_TRUNC_LENGTH], [1, 30]);
 * ```
 */
export function variablesOf(subject: object, file?: string): Untyped {
  return explained(() => `read the variables of ${labelOf(subject)}`, () => {
    if (file !== undefined) check("the file is", file, STRING);
    const reader = isObject(subject) && readerOf(subject);
    if (reader) return reader(file);
    if (typeof subject !== "function") {
      throw new Refusal(
        "it is neither a function nor a result of rebindModule",
        "Pass one of those, and await the second.",
      );
    }
    if (file !== undefined) {
      throw new Refusal(
        "it is a function, and only an instance has files",
        "Leave the file out.",
      );
    }
    return withScripts(() => snapshotOf(subject));
  });
}

function snapshotOf(fn: AnyFunction): Untyped {
  const draft = sketchOf(fn);
  const variables = new Map<string, unknown>();
  for (const reference of allReferences(draft.free)) {
    const [name] = reference.path;
    if (isHelper(name)) continue;
    if (
      !hasInspector() && !draft.slots.has(name) &&
      lookUp(draft, name) === "unknown"
    ) {
      throw new Refusal(
        "there is no inspector",
        `Either ${INSPECTOR_REMEDY}, or use rebindModule.`,
      );
    }
    capture(draft, [name]);
    // A compiler may have made the variable a member, as in `rates_1.rate`.
    const written = writtenPath(draft, reference);
    const path = reference.path.slice(0, written === reference.path ? 1 : 2);
    if (draft.slots.has(name) || draft.slots.has(path.join("."))) {
      variables.set(written[0], peek(draft, path)?.value);
    }
  }
  return Object.fromEntries(variables);
}
