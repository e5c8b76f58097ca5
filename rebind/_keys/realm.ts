// Finds the realm of a function, so that a copy of one from a `node:vm` context
// or another frame sees the same globals and makes the same kind of objects.
import { Refusal } from "../../_internal/errors.ts";
import { chainOf, entryOf } from "../../_internal/objects.ts";
import type { AnyFunction } from "../types.ts";

export interface Realm {
  readonly global: Record<string, unknown>;
  /** Evaluates an expression as sloppy global code. */
  evaluate(code: string): unknown;
}

const realms = new WeakMap<FunctionConstructor, Realm>();

/** Whether `object` is the `Function.prototype` of some realm. */
export function isFunctionPrototype(object: object | null): boolean {
  return typeof object === "function" &&
    typeof Object.getPrototypeOf(object) !== "function" &&
    Object.hasOwn(object, "constructor");
}

/** `global` settles it for a class, whose parent may be of another realm. */
export function realmOf(fn: AnyFunction, global?: object): Realm {
  const maker = (global as typeof globalThis | undefined)?.Function ??
    chainOf(fn).find(isFunctionPrototype)?.constructor as FunctionConstructor ??
    Function;
  return entryOf(realms, maker, () => {
    const global = guardingCodeGeneration(() => maker("return this")());
    return { global, evaluate: global.eval };
  });
}

/** Runs `task`, and explains it if the host forbids making code from text. */
export function guardingCodeGeneration<T>(task: () => T): T {
  try {
    return task();
  } catch (cause) {
    if ((cause as Error | undefined)?.name !== "EvalError") throw cause;
    throw new Refusal(
      "code generation from strings is forbidden here",
      "Allow 'unsafe-eval' in the Content Security Policy, or drop --disallow-code-generation-from-strings; makeProxy() needs neither.",
      EvalError,
      { cause },
    );
  }
}
