// Reads a function's source text.

/** Any function or class. */
export type AnyFunction =
  | ((...args: never[]) => unknown)
  | (abstract new (...args: never[]) => unknown);

const NATIVE = /^function[^(]*\([^)]*\)\s*\{\s*\[native code\]\s*\}\s*$/;

/**
 * The text of `fn`, whatever its own `toString` says. Native, bound and proxied
 * functions have none.
 */
export function sourceOf(fn: AnyFunction): string | undefined {
  const source = Function.prototype.toString.call(fn);
  return source.length < 1000 && NATIVE.test(source) ? undefined : source;
}
