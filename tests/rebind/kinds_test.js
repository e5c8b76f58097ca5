import {
  assert,
  assertEquals,
  assertMatch,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { createRequire } from "node:module";
import { rebindFunction } from "@rebind/reuse";
import { sloppy, withFiles } from "../support.js";

const x = 1;
const copyOf = (fn, options) => rebindFunction(fn, { x: 2 }, options);
const descriptor = Object.getOwnPropertyDescriptor;

test("async functions and generators can be rebound", async () => {
  assertEquals(await copyOf(async () => await x)(), 2);
  assertEquals([
    ...copyOf(function* () {
      yield x;
    })(),
  ], [2]);
  const stream = copyOf(async function* () {
    yield x;
  })();
  assertEquals((await stream.next()).value, 2);
});

test("methods can be rebound, whatever their key", () => {
  const { methods, evaluations } = sloppy(`
    let x = 1, count = 0;
    const key = () => "k" + count++;
    const methods = {
      plain() { return x; }, "a b"() { return x; }, 7() { return x; },
      [key()]() { return x; }, [Symbol.iterator]() { return x; },
      async() { return x; }, get() { return x; }, class() { return x; },
      function() { return x; }, __proto__() { return x; },
      s: class { static s() { return x; } }.s,
      p: class { static #p() { return x; } static p = this.#p; }.p,
    };
    return { methods, evaluations: () => count };`);
  for (const key of Reflect.ownKeys(methods)) {
    const copy = copyOf(methods[key]);
    assertEquals([copy(), copy.name], [2, methods[key].name]);
  }
  assertEquals(evaluations(), 1);
});

test("getters and setters can be rebound", () => {
  const { get, set } = descriptor({
    get v() {
      return this.n * x;
    },
    set v(n) {
      this.n = n + x;
    },
  }, "v");
  const object = Object.defineProperty({}, "v", {
    get: copyOf(get),
    set: copyOf(set),
  });
  object.v = 1;
  assertEquals(object.v, 6);
});

test("a constructor function's copy shares its prototype", () => {
  function Point() {
    this.x = x;
    this.target = new.target;
  }
  const Copy = copyOf(Point);
  const point = new Copy();
  assert(point instanceof Point);
  assertEquals([point.x, point.target], [2, Copy]);
});

test("this and arguments behave as before", () => {
  function self() {
    return [this, arguments.length, x];
  }
  assertEquals(copyOf(self).call("a", 0, 0), ["a", 2, 2]);
  const arrow = (function () {
    return () => [...arguments, x];
  })("first");
  assertEquals(copyOf(arrow)("ignored"), ["first", 2]);
});

test("an arrow's this comes from thisArg", () => {
  const arrow = (function () {
    return () => [this, x];
  }).call("old");
  assertThrows(() => copyOf(arrow), TypeError, "thisArg");
  assertEquals(copyOf(arrow, { thisArg: undefined })(), [undefined, 2]);
  assertEquals(rebindFunction(copyOf(arrow, { thisArg: 5 }), { x: 3 })(), [
    5,
    3,
  ]);
});

test("super comes from home", () => {
  class Base {
    name() {
      return this.id;
    }
  }
  class Derived extends Base {
    id = "d";
    name() {
      return super.name() + x;
    }
    arrow() {
      return () => super.name() + x;
    }
  }
  const home = Derived.prototype, thisArg = new Derived();
  assertThrows(() => copyOf(home.name), TypeError, "home option");
  assertThrows(
    () => copyOf(home.name, { home: thisArg }),
    TypeError,
    "only inherits it",
  );
  assertEquals(copyOf(home.name, { home }).call(thisArg), "d2");
  assertThrows(() => copyOf(thisArg.arrow(), { home }), TypeError, "thisArg");
  assertEquals(copyOf(thisArg.arrow(), { home, thisArg })(), "d2");
});

test("an arrow that uses new.target is refused", () => {
  const arrow = (function () {
    return () => new.target;
  })();
  assertThrows(() => rebindFunction(arrow), TypeError, "new.target");
});

const MODE_PROBES = `[
  function () { return !this; },
  () => (function () { return !this; })(),
  { m() { return !this; } }.m,
  () => { try { Object.freeze([]).a = 1; } catch { return true; } return false; },
  { *g() { yield !this; } }.g,
  async function () { return !this; },
]`;

async function modesOf(probes) {
  const results = probes.map((probe) => rebindFunction(probe)());
  return await Promise.all(results.map((r) => r.next ? r.next().value : r));
}

test("strict code stays strict, and sloppy code sloppy", async () => {
  const all = (strict) => Array(6).fill(strict);
  assertEquals(await modesOf(sloppy(`return ${MODE_PROBES}`)), all(false));
  assertEquals(
    await modesOf(sloppy(`"use strict"; return ${MODE_PROBES}`)),
    all(true),
  );
  await withFiles({
    "module.mjs": `export default ${MODE_PROBES}`,
    "mixed.cjs": `exports.loose = ${MODE_PROBES};\r\n// é\u2028
      exports.inFunction = (function () { "use strict"; return ${MODE_PROBES}; })();
      exports.inClass = class { static probes = ${MODE_PROBES}; }.probes;`,
  }, async (url) => {
    assertEquals(
      await modesOf((await import(url("module.mjs"))).default),
      all(true),
    );
    const mixed = createRequire(url("mixed.cjs"))("./mixed.cjs");
    assertEquals(await modesOf(mixed.loose), all(false));
    assertEquals(await modesOf(mixed.inFunction), all(true));
    assertEquals(await modesOf(mixed.inClass), all(true));
  });
});

test("sloppy syntax keeps its meaning", () => {
  const fn = sloppy(`
    var x = 1, let = 5, yield = 6, g = "outer";
    return function (a, a) {
      arguments[1] = 010;
      { function g() {} }
      with ({ y: x }) return [a, y, let, yield, typeof g];
    };`);
  assertEquals(copyOf(fn)(0, 0), [8, 2, 5, 6, "function"]);
  assertThrows(
    () => rebindFunction(fn, { g: 0 }),
    TypeError,
    'does not use "g"',
  );
});

test("direct eval sees every variable", () => {
  const y = 10;
  const run = (code) => eval(code);
  const copy = copyOf(run);
  assertEquals(copy("x + y + code.length"), y + 21);
  assertEquals(copy("typeof missing"), "undefined");
  assertThrows(() => copy("this.a"), TypeError, "thisArg");
});

test("syntax that printers get wrong keeps its meaning", () => {
  const fn = sloppy(`
    const o = { k: 1 };
    return function (a) {
      var async, let = [], f, seen = [o.k, a];
      for ((async) of [1]) seen.push(async);
      (let)[0] = 2;
      seen.push(let[0]);
      for ((let) of [3]) seen.push(let);
      (f) = function () {};
      seen.push(f.name, (0, eval)("typeof seen"), (seen?.no)?.a, 1..toString(), \`
\`, String.raw\`\\n\`);
      if (!a) new (import("node:os"));
      return seen; // A last comment.
    };`);
  const copy = rebindFunction(fn, { "o.k": 1 }, { defaults: { a: 4 } });
  assertEquals(copy(), fn(4));
});

test("names in the source never collide with the library's", () => {
  const fn = sloppy(`
    const $r_ = 1, $r_0 = 2, \\u0024r1_0 = 3;
    return () => [$r_, $r_0, \\u0024r1_0, Date.now()];`);
  assertEquals(rebindFunction(fn, { "Date.now": () => 4 })(), [1, 2, 3, 4]);
});

test("a stack trace names the function and shows that it is a copy", () => {
  function fail() {
    return new Error(String(x));
  }
  assertMatch(copyOf(fail)().stack, /at fail \(rebound-copy-of-fail\b.*:2:/);
  assertMatch(copyOf(fail, { name: "other" })().stack, /at other \(/);
});

test("an unchanged copy has the original's text", () => {
  assertStrictEquals(String(rebindFunction(modesOf)), String(modesOf));
});
