// Stands in for `test` of `@std/testing/bdd`, where JSR cannot be reached and
// on Node.
import process from "node:process";

type Body = () => void | Promise<void>;

function register(name: string, fn: Body, ignore: boolean): void {
  if (typeof Deno !== "undefined") Deno.test({ name, fn, ignore });
  else process.getBuiltinModule("node:test").test(name, { skip: ignore }, fn);
}

export function test(name: string, fn: Body): void {
  register(name, fn, false);
}

test.ignore = (name: string, fn: Body): void => register(name, fn, true);
