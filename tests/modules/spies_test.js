import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { rebindModule, variablesOf } from "@rebind/reuse";
import { mock } from "node:test";
import sinon from "sinon";

/** Each puts `fake` in the place of a member, and gives the function that undoes that. */
const STUBS = {
  sinon(object, name, fake) {
    const stub = sinon.stub(object, name).callsFake(fake);
    return () => stub.restore();
  },
  "node:test"(object, name, fake) {
    const stub = mock.method(object, name, fake);
    return () => stub.mock.restore();
  },
};

for (const [library, stub] of Object.entries(STUBS)) {
  test(`variablesOf() takes a stub of ${library}, and its restore`, async () => {
    const m = await rebindModule(() =>
      import("./fixtures/overrides/helpers.js")
    );
    for (const name of ["helper", "shown"]) {
      const restore = stub(variablesOf(m), name, (n) => -n);
      assertEquals([m.outer(1), m.shown(1)], [-1, -1]);
      restore();
      assertEquals([m.outer(1), m.shown(1)], [2, 2]);
    }
  });
}
