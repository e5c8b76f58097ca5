import { Cache } from "@rebind/reuse/cache";
import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import { isDeepStrictEqual } from "node:util";
import { runInNewContext } from "node:vm";
import { readSamples, SAMPLES, writeSamples } from "./samples.js";
import { testStores } from "./stores.js";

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
