import { Cache } from "@rebind/reuse/cache";
import { makeProxy } from "@rebind/reuse/proxy";
import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import { Buffer } from "node:buffer";
import { Readable } from "node:stream";
import { isDeepStrictEqual } from "node:util";
import { runInNewContext } from "node:vm";
import { readSamples, SAMPLES, writeSamples } from "./samples.js";
import { testStores } from "./one_client.js";

const copyOf = (value) => new Cache({ copy: true }).wrap(() => value)();

testStores("gives results back equal and of the same types", async (open) => {
  const cache = open();
  assertEquals(await writeSamples(cache), { size: SAMPLES.length + 1 });
  assertEquals(await readSamples(cache), { wrong: [] });
}, { copy: true });

testStores("names the part of a result that cannot be stored", async (open) => {
  const cache = open();
  class Money {}
  class Registry extends Map {}
  for (
    const [result, part] of [
      [{ a: [1, () => {}] }, "result.a[1] is a function"],
      [{ "a b": new Money() }, 'result["a b"] is an instance of Money'],
      [new Map([["k", Symbol("s")]]), 'result.get("k") is Symbol(s)'],
      [new Map([[new Money(), 1]]), "[...result][0][0] is an instance"],
      [new Set([1, new Error()]), "[...result][1] is an instance of Error"],
      [new Registry(), "result is an instance of Registry"],
      [[Promise.resolve()], "result[0] is an instance of Promise"],
      [/a/.exec("a"), "result.index is a property added to"],
      [Object.assign(new Date(), { zone: 1 }), "result.zone is a property"],
      [Object.assign(/a/g, { lastIndex: 1 }), "result.lastIndex is not 0"],
      [{ [Symbol("s")]: 1 }, "result[Symbol(s)] is a property with a symbol"],
      [Object.defineProperty({}, "a", {}), "result.a is a non-enumerable"],
      [JSON.parse('{"__proto__":1}'), "result.__proto__ is a property"],
      [Object.create(Object.create(null)), "result is an object"],
      [makeProxy(Buffer.from("a")), "result is a Proxy"],
      [[makeProxy(new Date(0))], "result[0] is a Proxy"],
      [[new Proxy({}, { get: () => 1 })], "result[0] is a Proxy"],
      ...[Array, Map, Set, Date, RegExp, URL, ArrayBuffer].map((type) => [
        [Object.create(type.prototype)],
        `result[0] is an instance of ${type.name}`,
      ]),
      ...JSON.rawJSON ? [[[JSON.rawJSON("1")], "result[0] is raw JSON"]] : [],
    ]
  ) {
    const call = cache.wrap(() => result, { id: "unfit" });
    await assertRejects(async () => await call(), TypeError, part);
  }
  assertEquals(await cache.size(), 0);
}, { copy: true });

test("any plain data comes back equal", () => {
  const data = fc.anything({
    key: fc.string().filter((key) => key !== "__proto__"),
    stringUnit: "binary",
    withBigInt: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withTypedArray: true,
  });
  fc.assert(
    fc.property(data, (value) => isDeepStrictEqual(copyOf(value), value)),
    { seed: 4, numRuns: 300 },
  );
});

test("a copy keeps shared parts shared, and takes only a view's bytes", () => {
  const part = new Uint8Array(1000).subarray(2, 4);
  const [a, b, date] = copyOf([part, part, new Date(NaN)]);
  assertStrictEquals(a, b);
  assertEquals([a.buffer.byteLength, date.getTime()], [2, NaN]);
});

test("a result from another realm can be stored", () => {
  const source = "[{ a: new Map([[1, /a/]]) }, new Date(5), new Int8Array(1)]";
  assertEquals(copyOf(runInNewContext(source)), (0, eval)(source));
});

test("results past the limits are refused", () => {
  const nest = (depth) =>
    Array.from({ length: depth }).reduce((x) => ({ x }), 0);
  assertEquals(JSON.stringify(copyOf(nest(1000))), JSON.stringify(nest(1000)));
  assertThrows(() => copyOf(nest(1001)), RangeError, "1,000 levels");
  assertThrows(
    () => copyOf(new Array(5e6 + 1)),
    RangeError,
    "5,000,000 values",
  );
  assertThrows(() => copyOf("x".repeat(2 ** 27 + 1)), RangeError, "characters");
});

test("links count as nesting in a result, in the order it is read", () => {
  const chain = (length) => {
    const nodes = Array.from({ length }, (_, i) => ({ i }));
    nodes.forEach((node, i) => node.next = nodes[i + 1]);
    return nodes;
  };
  assertEquals(copyOf(chain(999)).length, 999);
  assertThrows(() => copyOf(chain(1000)), RangeError, "link long chains");
  assertEquals(copyOf(chain(2000).reverse()).length, 2000);
  assertEquals(new Cache().wrap((nodes) => nodes.length)(chain(2000)), 2000);
});

test("Cache refuses streams and hand-written iterators", async () => {
  const next = () => ({ done: true });
  function self() {
    return this;
  }
  for (
    const [result, what] of [
      [Readable.from([1, 2]), "a stream"],
      [new ReadableStream(), "a stream"],
      [new Response("a"), "a Response"],
      [{ next }, "an iterator"],
      [{ next, at: 0, [Symbol.iterator]: self }, "an iterator"],
      [{ next, at: 0, [Symbol.asyncIterator]: self }, "an iterator"],
    ]
  ) {
    assertThrows(new Cache().wrap(() => result), TypeError, what);
    const later = new Cache().wrap(() => Promise.resolve(result));
    await assertRejects(later, TypeError, what);
  }
});

test("Cache keeps what only resembles an iterator or a stream", () => {
  for (
    const result of [
      { items: [], next() {} },
      { next() {}, *[Symbol.iterator]() {} },
      { async *[Symbol.asyncIterator]() {} },
      { pipe() {} },
      new Blob(["a"]),
      new Proxy({}, { get: (_, key) => key === "then" ? undefined : () => {} }),
    ]
  ) assert(new Cache().wrap(() => result)() === result);
});

test("Cache shares the result itself unless told to copy", () => {
  const get = new Cache().wrap(() => new WeakMap());
  assertStrictEquals(get(), get());
});

test("Cache refuses iterators, which a caller uses up", () => {
  const cache = new Cache();
  const generate = function* () {};
  assertThrows(() => cache.wrap(generate), TypeError, "only once");
  assertThrows(() => cache.wrap(async function* () {}), TypeError, "only once");
  assertThrows(cache.wrap(() => generate()), TypeError, "iterator");
  assertThrows(cache.wrap(() => [1].values()), TypeError, "iterator");
});

test("an async function rejects where a sync one would throw", async () => {
  const call = new Cache().wrap(async () => {}, { key() {} });
  const promise = call();
  assert(promise instanceof Promise);
  await assertRejects(() => promise, TypeError, '"key" returned undefined');
});
