// Stands in for the part of `@std/assert` that this project uses, where JSR
// cannot be reached. It is never looser than the real package.
import nodeAssert from "node:assert/strict";

// deno-lint-ignore no-explicit-any
type ErrorClass<E extends Error> = abstract new (...args: any[]) => E;

export function assert(expr: unknown, msg?: string): asserts expr {
  nodeAssert.ok(expr, msg ?? "Expected a truthy value");
}

export function assertEquals<T>(actual: T, expected: T, msg?: string): void {
  nodeAssert.deepEqual(actual, expected, ...optional(msg));
}

export function assertStrictEquals<T>(
  actual: unknown,
  expected: T,
  msg?: string,
): asserts actual is T {
  nodeAssert.equal(actual, expected, ...optional(msg));
}

export function assertNotStrictEquals<T>(
  actual: T,
  expected: T,
  msg?: string,
): void {
  nodeAssert.notEqual(actual, expected, ...optional(msg));
}

export function assertMatch(
  actual: string,
  expected: RegExp,
  msg?: string,
): void {
  nodeAssert.match(actual, expected, ...optional(msg));
}

export function assertStringIncludes(
  actual: string,
  expected: string,
  msg?: string,
): void {
  assert(
    actual.includes(expected),
    msg ?? `Expected "${actual}" to include "${expected}"`,
  );
}

export function assertThrows<E extends Error>(
  fn: () => unknown,
  errorClass: ErrorClass<E>,
  msgIncludes?: string,
): E {
  try {
    fn();
  } catch (error) {
    return checkError(error, errorClass, msgIncludes);
  }
  return nodeAssert.fail("Expected the function to throw");
}

export async function assertRejects<E extends Error>(
  fn: () => PromiseLike<unknown>,
  errorClass: ErrorClass<E>,
  msgIncludes?: string,
): Promise<E> {
  // Called outside the `try`: a synchronous throw is not a rejection.
  const promise = fn();
  try {
    await promise;
  } catch (error) {
    return checkError(error, errorClass, msgIncludes);
  }
  return nodeAssert.fail("Expected the function to reject");
}

function checkError<E extends Error>(
  error: unknown,
  errorClass: ErrorClass<E>,
  msgIncludes = "",
): E {
  assert(
    error instanceof errorClass,
    `Expected a ${errorClass.name}, got ${(error as Error)?.stack ?? error}`,
  );
  assertStringIncludes(error.message, msgIncludes);
  return error;
}

/** Newer versions of Node reject an explicit `undefined` as the message. */
function optional(msg: string | undefined): [string?] {
  return msg === undefined ? [] : [msg];
}
