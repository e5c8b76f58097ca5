// The `types` option, and arguments that go by content, through every store.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { counter } from "./functions.js";
import { testLastingStores, testStores } from "./one_client.js";

class Money {
  #cents;
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
}

const money = {
  is: (value) => value instanceof Money,
  encode: (value) => value.cents,
  decode: (cents) => new Money(cents),
};
const types = { Money: money };
const broken = { Money: { ...money, decode: () => JSON.parse("") } };

const price = (cache) =>
  cache.wrap((cents) => ({ total: new Money(cents) }), { id: "price" });

testStores("stores and compares instances by their type", async (open) => {
  for (const password of [undefined, "sesame"]) {
    const cache = open({ types, password });
    const get = price(cache);
    await get(5n);
    const { total } = await get(5n);
    assert(total instanceof Money);
    assertEquals([total.cents, get.stats().hits], [5n, 1]);
    const next = counter(cache);
    for (const [cents, run] of [[1, 1], [2, 2], [1, 1]]) {
      assertEquals(await next([new Money(cents)]), run);
    }
  }
}, { copy: true });

testStores("stores nothing that it could not decode", async (open) => {
  const cache = open({ types: broken });
  const call = async () => await price(cache)(1);
  await assertRejects(call, TypeError, '"decode" of the type "Money" threw');
  assertEquals(await cache.size(), 0);
}, { copy: true });

testLastingStores("misses, and keeps, what it cannot decode", async (open) => {
  const writer = price(open({ types }, "shared"));
  await writer(5);
  for (const [types, cause] of [[{}, /cache lacks/], [broken, /threw/]]) {
    const errors = [];
    const onError = (error) => errors.push(error);
    const reader = price(open({ types, onError }, "shared"));
    assertEquals([(await reader(5)).total.cents, reader.stats().hits], [5, 0]);
    assertEquals(errors.length, 1);
    assertMatch(errors[0].message, cause);
    assertEquals(await reader.has(5), false);
  }
  assertEquals([(await writer(5)).total.cents, writer.stats().hits], [5, 1]);
});

testStores("stores Temporal values where there are any", async (open) => {
  // Node 20 and 22 have none, and a date keeps the test at work there.
  const day = () =>
    globalThis.Temporal?.PlainDate.from("2024-02-29") ?? new Date(0);
  const same = open().wrap((value) => value, { id: "same" });
  await same(day());
  const found = await same(day());
  assert(found instanceof day().constructor);
  assertEquals([`${found}`, same.stats().hits], [`${day()}`, 1]);
}, { copy: true });

testStores("compares web objects by content", async (open) => {
  const next = counter(open());
  const headers = new Headers({ authorization: "ann" });
  assertEquals(await next(headers), 1);
  headers.set("authorization", "bob");
  assertEquals(await next(headers), 2);
  assertEquals(await next(new Headers({ Authorization: "ann" })), 1);
  const makers = [
    (text) => new URL(`file:///${text}`),
    (text) => new URLSearchParams({ text }),
    (text) => new RegExp(text),
  ];
  for (const make of makers) {
    const [a, b] = [await next(make("a")), await next(make("b"))];
    assertEquals([await next(make("a")), b], [a, a + 1]);
  }
});

testStores("says which part of a type threw", async (open) => {
  const encode = () => JSON.parse("");
  const cache = open({ types: { Money: { ...money, encode } } });
  const { message } = await assertRejects(
    async () => await price(cache)(1),
    TypeError,
  );
  assertMatch(message, /^Cannot cache the result of .*"encode" of .* threw/);
}, { copy: true });
