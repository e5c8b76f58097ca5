import {
  assert,
  assertEquals,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { rebindFunction, REQUIRED } from "@rebind/reuse";
import { sloppy } from "../support.js";

const withDefaults = (fn, defaults) => rebindFunction(fn, {}, { defaults });

test("name and doc are set, or taken from the original", () => {
  const fn = Object.assign(function old() {}, { doc: "Old." });
  const odd = "a b*/\n(){}";
  const copy = rebindFunction(fn, {}, { name: odd, doc: "New." });
  assertEquals([copy.name, copy.doc, fn.name, fn.doc], [
    odd,
    "New.",
    "old",
    "Old.",
  ]);
  assertEquals([rebindFunction(copy).name, rebindFunction(fn).doc], [
    odd,
    "Old.",
  ]);
  assert(!("doc" in rebindFunction(() => {})));
  Object.defineProperty(fn, "name", { value: "\nthrow 1" });
  assertEquals(rebindFunction(fn).name, "\nthrow 1");
});

test("the copy has its own shallow copy of the properties", () => {
  const symbol = Symbol(), shared = {};
  const fn = Object.assign(() => {}, { a: 1, shared, [symbol]: 2 });
  Object.defineProperty(fn, "twice", {
    get() {
      return this.a * 2;
    },
  });
  const copy = rebindFunction(Object.freeze(fn), {}, { props: { a: 5, b: 6 } });
  assertEquals([copy.a, copy.b, copy.twice, copy[symbol]], [5, 6, 10, 2]);
  assertStrictEquals(copy.shared, shared);
  assertEquals([fn.a, fn.b], [1, undefined]);
  assertThrows(
    () => rebindFunction(class {}, {}, { props: { prototype: {} } }),
    TypeError,
    '"prototype" cannot be changed',
  );
});

test("defaults are added, changed and removed by name", () => {
  const fn = (a, b = 2, c = a + b) => [a, b, c];
  const value = {};
  assertEquals(withDefaults(fn, { a: 1 })(), [1, 2, 3]);
  assertEquals(withDefaults(fn, { b: 5 })(1), [1, 5, 6]);
  assertStrictEquals(withDefaults(fn, { c: value })(1)[2], value);
  assertThrows(
    () => withDefaults(fn, { b: REQUIRED })(1),
    TypeError,
    'Cannot call "fn": the parameter "b" is required',
  );
  assertEquals(withDefaults(withDefaults(fn, { a: 1 }), { b: 5 })(), [1, 5, 6]);
});

test("length follows the new signature", () => {
  const fn = (a, b, c = 3, ...rest) => [a, b, c, rest];
  const lengths = [{ a: 0 }, { b: 0 }, { c: 0 }, { c: REQUIRED }]
    .map((defaults) => withDefaults(fn, defaults).length);
  assertEquals(lengths, [0, 1, 2, 3]);
});

test("defaults reach the members of an options object", () => {
  const fn = (
    id,
    { retries = 1, log: write, db: { host } },
  ) => [id, retries, write, host];
  const copy = withDefaults(fn, { retries: 3, log: "l", host: "h" });
  assertEquals([copy(0), copy.length], [[0, 3, "l", "h"], 1]);
  assertEquals(copy(0, { retries: 9, db: { host: "x" } }), [0, 9, "l", "x"]);
  assertThrows(
    () => withDefaults(fn, { retries: REQUIRED })(0),
    TypeError,
    '"retries"',
  );
  const preset = (
    { a, b, c: { d } } = { a: 1, b: 2, c: { d: 3 } },
  ) => [a, b, d];
  assertEquals(withDefaults(preset, { a: 8, d: 9 })(), [8, 2, 9]);
});

test("defaults suit every way of writing parameters", () => {
  const [bare, asyncBare, strict] = sloppy(`return [
    a => a, async /* ( */ a => a, function (a) { "use strict"; return [a, this]; },
  ]`);
  assertEquals(withDefaults(bare, { a: 1 })(), 1);
  assertEquals(withDefaults(strict, { a: 1 })(), [1, undefined]);
  return withDefaults(asyncBare, { a: 1 })().then((a) => assertEquals(a, 1));
});

test("defaults that cannot apply are one error", () => {
  const fn = ({ id: a }, { id: b }, ...rest) => [a, b, rest];
  assertThrows(
    () => withDefaults(fn, { x: 1, y: 2 }),
    TypeError,
    'no parameter "x" or "y"',
  );
  assertThrows(
    () => withDefaults(fn, { rest: [] }),
    TypeError,
    "rest parameter",
  );
  assertThrows(() => withDefaults(fn, { id: 1 }), TypeError, '"a" or "b"');
  assertEquals(withDefaults(fn, { b: 1 })({}), [undefined, 1, []]);
});

test("rename makes a name mean another, and leaves properties and locals", () => {
  const i1 = 1, i2 = 2;
  const fn =
    () => [i1, { i1 }.i1, { i1: 0 }.i1, ((i1) => i1)(7), ((i2) => i1 + i2)(10)];
  const keep = () => i2;
  const rename = { i1: "i2" };
  assertEquals(rebindFunction(fn, {}, { rename })(), [keep(), 2, 0, 7, 12]);
  assertEquals(rebindFunction(fn, { i2: 5 }, { rename })(), [5, 5, 0, 7, 15]);
  assertEquals(
    rebindFunction(() => i1, {}, { rename: { i1: "Math" } })(),
    Math,
  );
  const renamed = rebindFunction(fn, {}, { rename });
  assertEquals(rebindFunction(renamed, { i2: 6 })()[0], 6);
});

test("renamed names are one variable, and two names can swap", () => {
  let a = 1, b = 2;
  const fn = () => [a++, b++, a];
  assertEquals(rebindFunction(fn, {}, { rename: { a: "b" } })(), [2, 3, 4]);
  assertEquals(rebindFunction(fn, {}, { rename: { a: "b", b: "a" } })(), [
    2,
    1,
    3,
  ]);
});

test("rename needs both of its names", () => {
  const a = 1;
  const escape = "a local that no closure uses";
  const refusal = (rename, kind) =>
    assertThrows(() => rebindFunction(() => a, {}, { rename }), kind).message;
  assert(refusal({ a: "nowhere" }, ReferenceError).includes("cannot be found"));
  assert(refusal({ b: "a" }, TypeError).includes('does not use "b"'));
  assert(
    refusal({ a: "escape" }, ReferenceError).includes("has not kept"),
    escape,
  );
});

test("a scope object supplies the other variables", () => {
  const a = 1, b = 2;
  const fn = () => [a, b, typeof toString];
  const scope = { a: 10, b: 20, unused: 0 };
  assertEquals(rebindFunction(fn, { a: 0 }, { scope })(), [0, 20, "function"]);
  assertThrows(
    rebindFunction(fn, {}, { scope: {} }),
    ReferenceError,
    "a is not defined",
  );
});

test("a scope function keeps the other variables live and shared", () => {
  let count = 0;
  const step = 1;
  const add = (n) => n ? add(n - 1) : count += step;
  const copy = rebindFunction(add, { step: 10 }, {
    scope: (code) => eval(code),
  });
  count = 5;
  assertEquals([copy(2), count], [15, 15]);
  assertEquals([rebindFunction(copy, { step: 100 })(1), count], [115, 115]);
});

test("a scope function that would mislead is refused", () => {
  const code = 1;
  const refusal = (fn, scope) =>
    assertThrows(() => rebindFunction(fn, {}, { scope }), TypeError).message;
  assert(refusal(() => code, (code) => eval(code)).includes("another name"));
  assert(refusal(() => code, () => {}).includes("does not evaluate"));
  assert(
    refusal(sloppy("return function () {}"), (c) => eval(c)).includes("sloppy"),
  );
});

test("defaults are refused where sloppy code relies on arguments mirroring", () => {
  const make = (body) => sloppy(`return function (a, b) { ${body} }`);
  const relying = [
    "arguments[0] = 5; return a",
    "a = 5; return arguments[0]",
    "[].shift.call(arguments); return a",
    "return arguments.callee",
  ];
  for (const body of relying) {
    assertThrows(
      () => withDefaults(make(body), { b: 1 }),
      TypeError,
      "mirroring",
    );
  }
  assertEquals(
    withDefaults(make("a = arguments.length; return [a, b]"), { b: 2 })(0),
    [1, 2],
  );
  assertEquals(withDefaults(make("return [...arguments, b]"), { b: 2 })(0), [
    0,
    2,
  ]);
});
