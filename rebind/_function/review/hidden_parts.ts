// What only the inspector shows of an object: the parts of a bound function, a
// proxy, a generator or a promise, and whether a function is the runtime's own.
import { sourceOf } from "../../../_internal/function_text.ts";
import { optionalBuiltin } from "../../../_internal/host.ts";
import type { Place } from "../../../_internal/inspector/closures.ts";
import { connection } from "../../../_internal/inspector/session.ts";

/** The values of internal properties such as `[[TargetFunction]]`. */
export function hiddenParts(object: object, ...names: string[]): unknown[] {
  const inspector = connection()!;
  const { internalProperties = [] } = inspector.propertiesOf(object);
  return names.map((name) => {
    const remote = internalProperties.find((p) => p.name === name)?.value;
    return remote && inspector.unwrap(remote);
  });
}

/** Whether `object` is a generator, with code yet to run, or a promise of a value. */
export function hasPendingParts(object: object): boolean {
  const types = optionalBuiltin("node:util")?.types;
  return !!types &&
    (types.isGeneratorObject(object) || types.isPromise(object));
}

/** Node and Deno keep pristine built-ins under names such as `ArrayPrototypePush`. */
const PRISTINE = /^([A-Z]\w+Prototype[A-Z]|(Array|Object|Reflect)[A-Z]|op_)/;

/**
 * Whether the scopes at `place` look like the runtime's. A script's URL would
 * settle it, but finding that starts the debugger.
 */
export function looksLikeRuntime({ scopes }: Place): boolean {
  return scopes.some(({ object }) =>
    Object.keys(object).some((name) => {
      const value = PRISTINE.test(name) &&
        Object.getOwnPropertyDescriptor(object, name)!.value;
      return typeof value === "function" && sourceOf(value) === undefined;
    })
  );
}
