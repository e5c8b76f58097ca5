import { Cache } from "@rebind/reuse/cache";
import { makeProxy } from "@rebind/reuse/proxy";
import { rebindFunction } from "@rebind/reuse/rebind";
import { assert, assertEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import { flow } from "lodash-es";
import { Buffer } from "node:buffer";
import { runInNewContext } from "node:vm";
import { testStores } from "./one_client.js";
import { scoped } from "./support.js";

/** Whether a cache takes the two for one argument. */
function alike(a, b, cache = new Cache()) {
  const call = cache.wrap(() => 0, { id: "alike" });
  call.clear();
  call(a);
  call(b);
  return call.stats().hits === 1;
}

function parts(value) {
  if (value instanceof Date) return [value.getTime()];
  if (value instanceof Map) return [...value].flat();
  if (Symbol.iterator in value) return [...value];
  return Object.keys(value).sort().flatMap((key) => [key, value[key]]);
}

/** The contract's equality: nothing that can be read differs. */
function equal(a, b, assumed = []) {
  if (Object(a) !== a || Object(b) !== b) return Object.is(a, b);
  if (assumed.some(([x, y]) => x === a && y === b)) return true;
  assumed.push([a, b]);
  const [left, right] = [parts(a), parts(b)];
  return a.constructor === b.constructor && left.length === right.length &&
    left.every((part, i) => equal(part, right[i], assumed));
}

// deno-fmt-ignore
const LEAVES = [
  () => 0, () => -0, () => NaN, () => 1, () => "1", () => 1n, () => null,
  () => undefined, () => "@", () => "1,", () => new Date(0), () => new Date(1),
  () => new Uint8Array([1]), () => new Int8Array([1]), () => new Uint8Array(2),
];

/** Builds the objects of a plan `copies` times, linked across the copies. */
function build(plan, copies, random) {
  const objects = plan.map(({ type }) =>
    Array.from({ length: copies }, () => new type())
  );
  const resolve = ({ node, leaf }) =>
    node === undefined
      ? LEAVES[leaf]()
      : objects[node % plan.length][random() % copies];
  plan.forEach(({ type, links }, i) => {
    for (const object of objects[i]) {
      const entries = links.map((link, j) => ["abc"[j], resolve(link)]);
      if (type === Object && random() % 2) entries.reverse();
      for (const [key, value] of entries) {
        if (type === Object) object[key] = value;
        if (type === Array) object.push(value);
        if (type === Map) object.set(key, value);
        if (type === Set) object.add(value);
      }
    }
  });
  return objects.map(([first]) => first);
}

const link = fc.oneof(
  fc.record({ node: fc.nat(5) }),
  fc.record({ leaf: fc.nat(LEAVES.length - 1) }),
);
const plan = fc.array(
  fc.record({
    type: fc.constantFrom(Object, Object, Array, Map, Set),
    links: fc.array(link, { maxLength: 3 }),
  }),
  { minLength: 1, maxLength: 6 },
);

test(
  "arguments get equal keys exactly when they are equal",
  scoped(({ open }) => {
    const caches = [new Cache(), open()];
    const verdicts = { true: 0, false: 0 };
    fc.assert(
      fc.property(plan, link, fc.nat(), (plan, change, seed) => {
        const random = () => seed = (seed + 1) * 48271 % 2147483647;
        const changed = plan.map((node) => ({
          ...node,
          links: [...node.links],
        }));
        const { links } = changed[random() % plan.length];
        links[random() % (links.length || 1)] = change;
        const [a, ...relatives] = build(plan, 1, random);
        const others = [plan, changed].map((p) => build(p, 2, random)[0]);
        for (const b of [...others, ...relatives]) {
          const expected = equal(a, b);
          verdicts[expected]++;
          for (const cache of caches) {
            assertEquals(alike(a, b, cache), expected);
          }
        }
      }),
      { seed: 4, numRuns: 400 },
    );
    assert(verdicts.true > 300 && verdicts.false > 300);
  }),
);

test("keys see every part of an argument", () => {
  const symbol = Symbol();
  const hidden = (value) => Object.defineProperty({}, "a", { value });
  const pairs = [
    () => [{}, { a: undefined }],
    () => [{}, Object.create(null)],
    () => [new Array(1), [undefined]],
    () => [/a/.exec("ab"), /a/.exec("ba")],
    () => [{ [symbol]: 1 }, { [symbol]: 2 }],
    () => [hidden(1), hidden(2)],
    () => [hidden(1), { a: 1 }],
    () => [Object.assign(new Map(), { a: 1 }), new Map()],
    () => [new Set([1, 2]), new Set([2, 1])],
    () => [new Date(NaN), new Date(0)],
    () => [Buffer.from([1]), new Uint8Array([1])],
    () => [new Uint8Array([1, 2]).subarray(1), new Uint8Array([1])],
    () => [JSON.parse('{"__proto__":1}'), JSON.parse('{"__proto__":2}')],
  ];
  for (const pair of pairs) {
    assertEquals(alike(...pair()), false, String(pair));
    assertEquals(alike(pair()[0], pair()[0]), true, String(pair));
  }
});

test("a changed argument is a new key", () => {
  const length = new Cache().wrap((list) => list.length);
  const list = [1];
  assertEquals([length(list), list.push(2), length(list)], [1, 2, 2]);
});

test("other objects go by identity in memory", () => {
  class Point {}
  class List extends Array {}
  const Impostor = class Map {};
  for (
    const make of [
      () => new Point(),
      () => new List(),
      () => new Impostor(),
      () => () => {},
      () => Symbol("s"),
      () => Object.create({ inherited: 1 }),
    ]
  ) {
    const value = make();
    assertEquals([alike(value, value), alike([value], [value])], [true, true]);
    assertEquals([alike(value, make()), alike([value], [make()])], [
      false,
      false,
    ]);
  }
});

test("a method's this goes by identity in memory", () => {
  const read = new Cache().wrap(function (unit) {
    return this.n + unit;
  });
  const [a, b] = [{ n: 1, read }, { n: 1, read }];
  assertEquals(a.read("m"), "1m");
  a.n = b.n = 2;
  assertEquals([a.read("m"), b.read("m")], ["1m", "2m"]);
  assertEquals([read.delete.call(a, "m"), a.read("m")], [true, "2m"]);
});

test("in memory, objects keep their own entries under any key", () => {
  const keys = [
    (x) => x,
    (x) => [x],
    String,
    JSON.stringify,
    flow((x) => x),
    new Function("x", "/* this is the id */ return x"),
    function (x) {
      return this.tidy(x);
    },
  ];
  for (const key of keys) {
    const read = new Cache().wrap(function () {
      return this.n;
    }, { key });
    const [a, b] = [1, 2].map((n) => ({ n, tidy: String, read }));
    assertEquals([a.read(0), b.read(0), b.read(0)], [1, 2, 2], String(key));
    assertEquals(read.stats().hits, 1);
  }
});

test("delete asks for the object once entries belong to objects", () => {
  const add = new Cache().wrap(function (x) {
    return (this?.n ?? 0) + x;
  });
  assertEquals([add(1), add.delete(1), add(1)], [1, true, 1]);
  const object = { n: 1, add };
  object.add(1);
  assertThrows(() => object.add.delete(1), TypeError, "delete.call(object");
  assertEquals(add.delete.call(object, 1), true);
  assertEquals(add.delete.call(undefined, 1), true);
});

test("a proxy equals only itself in memory", () => {
  const answering = (n) => new Proxy({}, { get: () => n });
  for (
    const [a, b] of [
      [new Date(0), makeProxy(new Date(0), { getFullYear: () => 1999 })],
      [new Map(), makeProxy(new Map(), { get: () => 2 })],
      [1.25, 1.5].map((n) => makeProxy(new Float64Array([n]))),
      [1, 2].map((n) => makeProxy(new ArrayBuffer(n))),
      [1, 2].map((n) => new Proxy(new Date(n), {})),
      [1, 2].map((n) => new Proxy(new Set([n]), {})),
      [1, 2].map(answering),
      [{}, answering(1)],
      ...[Array, Map, Set, Date, Uint8Array, ArrayBuffer, RegExp, URL, Headers]
        .map((type) => [1, 2].map(() => Object.create(type.prototype))),
    ]
  ) assertEquals([alike(a, b), alike([b], [b])], [false, true]);
});

test("a change behind a proxy is a new key", () => {
  for (
    const [target, change] of [
      [{ a: { b: 1 } }, (object) => object.a.b++],
      [[], (list) => list.push(1)],
      [new Map(), (map) => map.set(1, 1)],
      [new Date(0), (date) => date.setTime(1)],
    ]
  ) {
    let runs = 0;
    const next = new Cache().wrap(() => ++runs);
    const view = makeProxy(target);
    assertEquals([next(view), next(view)], [1, 1]);
    change(target);
    assertEquals(next(view), 2);
  }
});

test(
  "the dates of fake timers are dates",
  scoped(({ open }) => {
    const RealDate = Date;
    class MockDate extends RealDate {}
    class ClockDate extends RealDate {
      constructor(time) {
        super(time);
        Object.defineProperty(this, "constructor", { value: RealDate });
      }
    }
    for (const fake of [MockDate, new Proxy(ClockDate, {})]) {
      globalThis.Date = fake;
      try {
        for (const cache of [new Cache(), open()]) {
          assert(alike(new Date(1), new Date(1), cache));
          assert(alike(new Date(1), new RealDate(1), cache));
          assert(!alike(new Date(1), new Date(2), cache));
        }
        const copy = new Cache({ copy: true }).wrap(() => new Date(5))();
        assertEquals([copy instanceof Date, copy.getTime()], [true, 5]);
      } finally {
        globalThis.Date = RealDate;
      }
    }
  }),
);

test(
  "a rebound copy is a function of its own",
  scoped(({ open }) => {
    const rate = 2;
    const price = (x) => x * rate;
    const dear = rebindFunction(price, { rate: 3 });
    const [memory, file] = [new Cache(), open()];
    assertEquals([memory.wrap(price)(1), memory.wrap(dear)(1)], [2, 3]);
    assertEquals(file.wrap(price)(1), 2);
    assertThrows(() => file.wrap(dear), TypeError, '"id"');
    assertEquals(file.wrap(dear, { id: "dear" })(1), 3);
  }),
);

test("data from another realm goes by content", () => {
  const source =
    "[{ a: new Map([[1, new Set([new Date(5)])]]) }, new Int8Array(1)]";
  assert(alike(runInNewContext(source), (0, eval)(source)));
});

test("shared parts of an argument are read once", () => {
  const tower = (base) =>
    Array.from({ length: 200 }).reduce((x) => [x, x], base);
  assertEquals([alike(tower(1), tower(1)), alike(tower(1), tower(2))], [
    true,
    false,
  ]);
});

const WEB_PAIRS = [
  () => [new URL("file:///a?b#c"), new URL("file:///a?b#d")],
  () => [new URL("file:///a"), "file:///a"],
  () => [new URLSearchParams("a=1&b=2"), new URLSearchParams("b=2&a=1")],
  () => [new URLSearchParams("a=1"), new Headers({ a: "1" })],
  () => [new Headers({ a: "1" }), new Headers({ a: "2" })],
  () =>
    [["a, b"], ["a", "b"]].map((cookies) =>
      new Headers(cookies.map((cookie) => ["set-cookie", cookie]))
    ),
  () => [/a/, /b/],
  () => [/a/, /a/i],
  () => [/a/g, Object.assign(/a/g, { lastIndex: 1 })],
  () => [new Headers(), Object.assign(new Headers(), { user: 1 })],
];

testStores("compares URLs, headers and patterns by content", async (open) => {
  const cache = open();
  for (const [i, pair] of WEB_PAIRS.entries()) {
    let runs = 0;
    const next = cache.wrap(() => ++runs, { id: `pair ${i}` });
    const results = [];
    for (const value of [...pair(), ...pair()]) {
      results.push(await next({ value }));
    }
    assertEquals(results, [1, 2, 1, 2], String(pair));
  }
  const user = cache.wrap((headers) => headers.get("token"), { id: "user" });
  const headers = new Headers({ token: "ann", accept: "*" });
  assertEquals(await user(headers), "ann");
  headers.set("token", "bob");
  assertEquals(await user(headers), "bob");
  await user(new Headers({ Accept: "*", Token: "ann" }));
  assertEquals(user.stats().hits, 1);
});

test("a change to a subclass or a view of such an object is a new key", () => {
  class ForeignHeaders extends Map {
    get [Symbol.toStringTag]() {
      return "Headers";
    }
  }
  const set = (object) => object.set("a", "1");
  for (
    const [make, change] of [
      [() => new (class extends Headers {})(), set],
      [() => new (class extends URLSearchParams {})(), set],
      [() => new (class extends URL {})("file:///"), (url) => url.hash = "a"],
      [() => new ForeignHeaders(), set],
      [() => makeProxy(new Headers()), set],
      [() => makeProxy(new URL("file:///")), (url) => set(url.searchParams)],
    ]
  ) {
    let runs = 0;
    const next = new Cache().wrap(() => ++runs);
    const value = make();
    assertEquals([next(value), next(value), next(make())], [1, 1, 2]);
    change(value);
    assertEquals(next(value), 3, String(make));
  }
});
