// Members whose source takes seconds to analyse.
import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { makeProxy } from "@rebind/reuse/proxy";

test("receiver: a very long expression does not overflow the stack", () => {
  const target = new Function(`return new class {
    #n = 1; rate = 1; other = 1;
    m() { return this.#n${" + this.other".repeat(20_000)}; }
  }`)();
  assertEquals(makeProxy(target, { rate: 2 }).m(), 20_001);
});
