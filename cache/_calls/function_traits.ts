// What can be told about a function without calling it.
import { mayUseThis, sourceOf } from "../../_internal/function_text.ts";
import type { Cacheable } from "../types.ts";

const ARROW = /^(async\s*)?(\(|[\w$]+\s*=>)/;

/** Such as `AsyncFunction`, in any realm. */
export function typeOf(fn: Cacheable): string {
  return Object.prototype.toString.call(fn).slice(8, -1);
}

/**
 * Whether the function may read `this`. In doubt it says yes. After a no,
 * `module.fn()` and `fn()` share entries, and a file or Redis accepts both.
 */
export function readsReceiver(fn: Cacheable): boolean {
  const source = sourceOf(fn);
  if (source === undefined) return !String(fn.name).startsWith("bound ");
  // A method that is called "async" starts like an arrow function.
  if (ARROW.test(source) && fn.name !== "async") return false;
  return mayUseThis(fn);
}
