import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { factsOf } from "../../proxy/_analysis/facts.ts";
import type { Method } from "../../proxy/_analysis/members.ts";
import { effectsOf, needOf } from "../../proxy/_trace/receiver_trace.ts";

class Counter {
  #n = 0;
  #list = [0];
  step = 1;
  #next() {
    return this.#n + this.step;
  }
  #plain() {
    return this.step;
  }
  assign() {
    this.#n = 1;
  }
  update() {
    this.#n++;
  }
  destructure() {
    [this.#n] = this.#list;
  }
  mutate() {
    this.#list[0] = this.#n;
  }
  hidden() {
    return [this.#next, this.#plain] as Method[];
  }
}

test("factsOf: tells assigning a private field from changing what it holds", () => {
  const { assign, update, destructure, mutate } = Counter.prototype;
  assertEquals(
    [assign, update, destructure, mutate].map((fn) =>
      factsOf(fn as Method)!.assignsPrivate
    ),
    [true, true, true, false],
  );
});

test("trace: a private method's function object is decided like any member", () => {
  const real = new Counter();
  const subject = { real, unproxied: new Set<string>() };
  const [next, plain] = real.hidden().map((fn) => ({
    fn,
    holder: Counter.prototype,
  }));
  assertEquals([needOf(next, subject), needOf(plain, subject)], [
    "private",
    undefined,
  ]);
  assertEquals([...effectsOf(next, subject).reads], ["step"]);
});
