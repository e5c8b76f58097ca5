// What can be told about a function without calling it.
import { mayUseThis, sourceOf } from "../../_internal/function_text.ts";
import type { Cacheable } from "../types.ts";

/** A method that is called "async" starts like one too. */
export function isArrow(source: string): boolean {
  return /^(async\s*)?(\(|[\w$]+\s*=>)/.test(source);
}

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
  if (isArrow(source) && fn.name !== "async") return false;
  return mayUseThis(fn);
}
