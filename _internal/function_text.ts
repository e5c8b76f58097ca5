// The types of functions, and their source text.

/**
 * The text of `fn`, whatever its own `toString` says. Native, bound and proxied
 * functions have none.
 */
export function sourceOf(fn: AnyFunction): string | undefined {
  const source = Function.prototype.toString.call(fn);
  const isNative = source.length < 1000 && source.startsWith("function") &&
    source.slice(source.indexOf("{") + 1, -1).trim() === "[native code]";
  return isNative ? undefined : source;
}

/**
 * A no is certain, since keywords cannot be spelled with escapes. A yes may come
 * from a comment or a string, which only a parser can rule out.
 */
export function mayUseThis(fn: AnyFunction): boolean {
  return /\b(this|super|eval)\b/.test(sourceOf(fn) ?? "this");
}

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Any function or class. */
// deno-lint-ignore ban-types
export type AnyFunction = Function;

/** The syntax that a function was written in. */
export type FunctionKind =
  | "function"
  | "arrow"
  | "method"
  | "getter"
  | "setter"
  | "class";
