// The type checker is the test: each `@ts-expect-error` must be needed.
import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import {
  type Bindings,
  override,
  rebindModule,
  type RebindModuleOptions,
} from "@rebind/reuse";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends
  (<T>() => T extends B ? 1 : 2) ? true
  : false;

const helpers = () => import("./fixtures/overrides/helpers.js");
const db = () => import("../../examples/library/src/db.ts");

/** Never called. */
export function wrongStandIns(): unknown[] {
  return [
    // @ts-expect-error: the module has no such export.
    override(db, { findLoans: () => undefined }),
    // @ts-expect-error: the result is no loan.
    override(db, { findLoan: () => 1 }),
    // @ts-expect-error: the parameter is a string.
    override(db, { findLoan: (_isbn: number) => undefined }),
    // @ts-expect-error: a built-in has types too.
    override(() => import("node:os"), { hostname: () => 1 }),
    // @ts-expect-error: there is no such option.
    override(db, {}, { within: "a.ts" }),
    // @ts-expect-error: only override() makes one.
    rebindModule(db, {}, { overrides: [{ findLoan: () => undefined }] }),
    // @ts-expect-error: bindings are an object.
    rebindModule(db, "fetch"),
  ];
}

/** Never called. */
export function inferredParameters(): unknown[] {
  return [
    override(db, {
      findLoan: (isbn) => void (true satisfies Same<typeof isbn, string>),
    }),
    override(import.meta.resolve("./a.ts"), { anything: 1 }),
    rebindModule(db, {
      atob: (text) => true satisfies Same<typeof text, string>,
      fetch: (_input, init) => init?.method satisfies string | undefined,
      "Date.now": () => 0,
      LIMIT: 1,
    }),
  ];
}

/** Never called. */
export async function commonJsAndConstants(): Promise<unknown[]> {
  const typed = () => import("./fixtures/overrides/typed.cts");
  using instance = await rebindModule(typed);
  return [
    true satisfies Same<typeof instance.RATE, 0.2>,
    override(typed, { RATE: 0.5, IS_ON: false, mode: "b" }),
    // @ts-expect-error: a constant keeps its kind.
    override(typed, { RATE: "0.5" }),
    // @ts-expect-error: a union is not widened.
    override(typed, { mode: "c" }),
  ];
}

/** Never called. Programs for the first releases are written so. */
export async function releasedUses(): Promise<unknown[]> {
  interface Fakes {
    fetch: string;
  }
  class Fake {
    LIMIT = 1;
  }
  const fakes: Fakes = { fetch: "none" };
  const bindings: Bindings = { fetch: 1 };
  const options: RebindModuleOptions = { share: ["react"], imports: { a: {} } };
  const generic = <T>(load: () => Promise<T>, given: Bindings): Promise<T> =>
    rebindModule(load, given);
  const exports: Awaited<ReturnType<typeof db>> = await rebindModule(db);
  return [
    exports,
    generic,
    rebindModule(db, fakes),
    rebindModule(db, new Fake()),
    rebindModule(db, bindings, options),
    rebindModule(db, {
      fetch: (url: URL) => url.href,
      Date: class {},
      name: 1,
    }),
    rebindModule(db, {
      process: { env: {} },
      setTimeout: undefined,
      self: null,
    }),
    (await rebindModule(new URL("file:///a.ts"))).anything.at.all,
    (await rebindModule<{ a: 1 }>("file:///a.ts")).a satisfies 1,
  ];
}

test("`using` takes an instance, and leaves its exports typed", async () => {
  using instance = await rebindModule(helpers);
  // @ts-expect-error: the module has no such export.
  assertEquals(instance.helper, undefined);
  assertEquals(instance.outer(1), 2);
});
