import {
  assert,
  assertEquals,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { basename } from "node:path";
import { createContext, runInContext } from "node:vm";
import { rebindFunction } from "@rebind/reuse";
import { sloppy } from "../support.js";

const i = 1, j = 2;
function pair() {
  return [i, j];
}

test("rebindFunction() replaces one variable and finds the others", () => {
  // Deno adds a global of its own when a node: module first loads.
  rebindFunction(pair);
  const globals = Reflect.ownKeys(globalThis);
  assertEquals(rebindFunction(pair, { i: -1 })(), [-1, 2]);
  assertEquals(rebindFunction(pair)(), [1, 2]);
  assertEquals(pair(), [1, 2]);
  assertEquals(Reflect.ownKeys(globalThis), globals);
});

test("a key may name a global, an import, a closure variable or a function", () => {
  const local = "local";
  const all = () => [parseInt("7"), basename("a/b"), local, pair()];
  assertEquals(rebindFunction(all)(), [7, "b", "local", [1, 2]]);
  const copy = rebindFunction(all, {
    parseInt: () => 0,
    basename: () => "base",
    local: undefined,
    pair: () => "pair",
  });
  assertEquals(copy(), [0, "base", undefined, "pair"]);
});

test("the innermost variable wins, even over a built-in", () => {
  const make = (i, Math) => () => [i, j, Math];
  assertEquals(rebindFunction(make(5, "a"), { j: 0 })(), [5, 0, "a"]);
  assertEquals(rebindFunction(make(6, "b"), { j: 0 })(), [6, 0, "b"]);
});

test("names of Object.prototype's members are ordinary names", () => {
  const toString = 1, constructor = 2, __proto__ = 3;
  const read = () => [toString, constructor, __proto__];
  assertEquals(rebindFunction(read, { ["__proto__"]: 9 })(), [1, 2, 9]);
  assertEquals(rebindFunction(read, { toString: 9 })(), [9, 2, 3]);
});

test("the name of a class or function expression around it is found, or refused", () => {
  const method = class Named {
    static read() {
      return Named.name;
    }
  }.read;
  assertEquals(rebindFunction(method)(), "Named");
  const same = function same(n) {
    return () => same.name + n;
  };
  const make = () => same(1);
  assertEquals(rebindFunction(make())(), "same1");
  const inner = (function outer() {
    return () => outer.name;
  })();
  const shadowing = (function pair(n) {
    return () => pair.length + n;
  })(1);
  for (const fn of [inner, shadowing]) {
    assertThrows(() => rebindFunction(fn), TypeError, "function expression");
  }
  assertEquals(rebindFunction(inner, { outer: Map })(), "Map");
});

test("variables are a snapshot, and assignments stay in the copy", () => {
  let count = 0, step = 1;
  const next = () => count += step;
  const copy = rebindFunction(next);
  const rebound = rebindFunction(next, { count: 10 });
  step = 100;
  assertEquals([copy(), copy(), rebound(), count], [1, 2, 11, 0]);
});

test("globals stay live", () => {
  const copy = rebindFunction(sloppy("return () => typeof lateGlobal"));
  assertEquals(copy(), "undefined");
  globalThis.lateGlobal = 1;
  try {
    assertEquals(copy(), "number");
  } finally {
    delete globalThis.lateGlobal;
  }
});

test("recursion stays in the copy", () => {
  const base = 1;
  function declared(n) {
    return n ? declared(n - 1) : base;
  }
  const arrow = (n) => n ? arrow(n - 1) : base;
  const expression = function named(n) {
    return n ? named(n - 1) : base;
  };
  for (const fn of [declared, arrow, expression]) {
    const copy = rebindFunction(fn, { base: 2 });
    assertEquals([copy(3), rebindFunction(copy, { base: 3 })(3)], [2, 3]);
  }
  assertEquals(rebindFunction(declared, { declared: () => "out" })(3), "out");
  assertEquals(rebindFunction(arrow, { arrow, base: 2 })(3), 1);
  assertEquals(rebindFunction(expression, { named: (n) => n })(3), 2);
});

test("a function that replaces itself does so in the copy", () => {
  const [declared, expression] = sloppy(`
    var value = 1;
    function lazy() { lazy = () => value; return lazy(); }
    return [lazy, function fixed() { fixed = 0; return typeof fixed; }];`);
  assertEquals(rebindFunction(declared, { value: 2 })(), 2);
  assertEquals(rebindFunction(expression)(), "function");
});

test("changes add up when a copy is rebound", () => {
  const first = rebindFunction(pair, { i: -1 });
  assertEquals(rebindFunction(first, { j: -2 })(), [-1, -2]);
  assertEquals(rebindFunction(first, { i: 0 })(), [0, 2]);
  assertEquals(first(), [-1, 2]);
});

test("a copy of a copy starts from what the first has assigned", () => {
  let count = 0;
  const first = rebindFunction(() => ++count);
  first();
  const second = rebindFunction(first);
  assertEquals([second(), second(), first(), count], [2, 3, 2, 0]);
});

test("a closure that a copy made can be rebound", () => {
  const make = () => () => [i, Date.now()];
  const inner = rebindFunction(make, { "Date.now": () => 7 })();
  assertEquals(rebindFunction(inner, { i: 3 })(), [3, 7]);
});

test("an unused key lists the names and suggests the nearest", () => {
  const taxRate = 0.2, round = Math.round;
  const gross = (net) => {
    const tax = net * taxRate;
    return round(net + tax);
  };
  const message = (bindings) =>
    assertThrows(() => rebindFunction(gross, bindings), TypeError).message;
  assertEquals(
    message({ taxrate: 0 }),
    'Cannot rebind "gross": it does not use "taxrate". It uses "taxRate" and "round". Did you mean "taxRate"?',
  );
  assert(message({ net: 0 }).includes("see the defaults option"));
  assert(message({ tax: 0 }).includes("declared inside it"));
  const shared = { taxRate: 1, other: 0 };
  assertEquals(rebindFunction(gross, shared, { allowUnused: true })(2), 4);
});

test("a function from a node:vm context keeps that context's globals", () => {
  const context = createContext({ where: "context" });
  const [fn, Derived] = runInContext(
    "let n = 1; Base => [async () => [where, n], class extends Base { w = where }]",
    context,
  )(class {});
  const copy = rebindFunction(fn, { n: 2 });
  assertStrictEquals(copy.constructor, fn.constructor);
  assertEquals(new (rebindFunction(Derived))().w, "context");
  return copy().then((result) => assertEquals([...result], ["context", 2]));
});
