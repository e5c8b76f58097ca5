import { assert, assertEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import { makeProxy, OverridingProxy } from "@rebind/reuse/proxy";
import { assertConflict, C } from "./fixtures.js";

class Counting extends OverridingProxy {
  calls = 0;
  f() {
    this.calls++;
    return this.callProxiedMethod("f");
  }
}

class Secretive extends OverridingProxy {
  #calls = 0;
  get calls() {
    return this.#calls;
  }
  f() {
    this.#calls++;
    return this.callProxiedMethod("f");
  }
}

test("OverridingProxy: its methods are overrides that the target sees", () => {
  const c = new C();
  const view = makeProxy(c, { attr1: 10 }, { proxyClass: Counting });
  assertEquals([view.g(), view.g(), view.calls], [[10, 2], [10, 2], 2]);
  assertEquals([Object.keys(c), Object.keys(view)], [["attr1", "attr2"], [
    "attr1",
    "attr2",
    "calls",
  ]]);
  assertEquals(
    [C, Counting, OverridingProxy, Secretive].map((k) => view instanceof k),
    [true, true, true, false],
  );
  assert(view.constructor === C && !(c instanceof OverridingProxy));
});

test("OverridingProxy: #private fields and the constructor belong to the view", () => {
  class Stamped extends Secretive {
    constructor() {
      const other = makeProxy({}, {}, { proxyClass: Counting });
      super();
      this.stamp = this.attr1 + other.calls;
    }
  }
  const c = new C();
  const view = makeProxy(c, { attr1: 10 }, { proxyClass: Stamped });
  assertEquals([view.g(), view.calls, view.stamp, "stamp" in c], [
    [10, 2],
    1,
    10,
    false,
  ]);
});

test("OverridingProxy: super reaches parent classes, then the target", () => {
  class Doubled extends Counting {
    f() {
      return super.f().map((x) => x * 2);
    }
    g() {
      return [...super.g(), super.sum];
    }
    set sum(value) {
      super.sum = value + 1;
    }
  }
  const view = makeProxy(new C(), { attr1: 10 }, { proxyClass: Doubled });
  assertEquals([view.g(), view.calls], [[20, 4, 12], 1]);
  view.sum = 14;
  assertEquals(view.attr2, 5);
});

test("OverridingProxy: given overrides win over the class's members", () => {
  const given = { calls: 5, f: () => "given" };
  const view = makeProxy(new C(), given, { proxyClass: Counting });
  assertEquals([view.g(), view.calls], ["given", 5]);
});

test("OverridingProxy: one class may be stacked on itself", () => {
  const inner = makeProxy(new C(), {}, { proxyClass: Counting });
  const outer = makeProxy(inner, { attr2: 20 });
  assertEquals([outer.g(), inner.calls], [[1, 20], 1]);

  class Tagged extends OverridingProxy {
    f() {
      return [...super.f(), "tag"];
    }
  }
  const options = { proxyClass: Tagged };
  let view = new C();
  for (const attr1 of [3, 4, 5]) view = makeProxy(view, { attr1 }, options);
  assertEquals(view.g(), [5, 2, "tag", "tag", "tag"]);
});

test("OverridingProxy: its #private state under another view works or is refused", () => {
  const inner = makeProxy(new C(), { attr1: 10 }, { proxyClass: Secretive });
  assertEquals(makeProxy(inner).g(), [10, 2]);
  const outer = makeProxy(inner, { attr2: 20 });
  assertThrows(() => outer.g(), TypeError, "inner view's proxyClass");
  assertEquals(outer.calls, 1);
});

test("OverridingProxy: its methods count as overrides for #private members", () => {
  class Cached extends C {
    #hits = 0;
    hit() {
      return [this.#hits++, this.f()];
    }
  }
  const view = makeProxy(new Cached(), {}, { proxyClass: Counting });
  assertConflict(() => view.hit(), "hit");
});

test("OverridingProxy: new is refused, with the remedy", () => {
  assertThrows(
    () => new Counting(new C()),
    TypeError,
    "{ proxyClass: Counting }",
  );
});
