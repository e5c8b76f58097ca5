// One suite for all stores. It awaits every call, so that it fits Redis too.
import {
  assert,
  assertEquals,
  assertNotStrictEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { counter, gated, inTurn } from "./functions.js";
import { testLastingStores, testStores } from "./one_client.js";
import { sleep, until } from "./support.js";

async function kept(fn, letters) {
  const present = await inTurn((letter) => fn.delete(letter), letters);
  return [...letters].filter((_, i) => present[i]).join("");
}

testStores("keeps name and length, and counts hits", async (open) => {
  const cache = open();
  const add = cache.wrap(function add(a, b) {
    return a + b;
  });
  assertEquals([add.name, add.length], ["add", 2]);
  assertEquals([await add(1, 23), await add(12, 3)], [24, 15]);
  assertEquals(await add(1, 23), 24);
  assertEquals(add.stats(), { hits: 1, misses: 2 });
  assertEquals(await cache.size(), 2);
});

testStores("tells look-alike arguments apart", async (open) => {
  const next = counter(open());
  // deno-fmt-ignore
  const calls = [
    [], [undefined], [undefined, undefined], [null], ["null"], [1], ["1"], [1n],
    [[1]], [{ 0: 1 }], [0], [-0], [0, 0], [0, -0], [NaN], [""], ["a,b"],
    ["a", "b"], ['a","b'], ["\ud800"], ["\ud801"], ["a\0b"], ["a\0c"],
    ["__proto__"], [Symbol.for("a")], ["Call[1,]"],
  ];
  const expected = calls.map((_, i) => i + 1);
  assertEquals(await inTurn((args) => next(...args), calls), expected);
  assertEquals(await inTurn((args) => next(...args), calls), expected);
});

testStores("caches undefined, but no throw or rejection", async (open) => {
  const cache = open();
  const nothing = cache.wrap(() => {});
  assertEquals(await inTurn(nothing, "aa"), [undefined, undefined]);
  assertEquals(nothing.stats(), { hits: 1, misses: 1 });

  const error = new RangeError("no");
  const throws = cache.wrap(() => {
    throw error;
  });
  for (const fn of [throws, cache.wrap(() => Promise.reject(error))]) {
    for (const _ of "12") {
      const thrown = await assertRejects(async () => await fn(), RangeError);
      assertStrictEquals(thrown, error);
    }
    assertEquals(fn.stats(), { hits: 0, misses: 2 });
  }
  assertEquals(await cache.size(), 1);
});

testStores("expires from the time of storing, hit or not", async (open) => {
  let time = 1000;
  const cache = open({ ttlMs: 100, now: () => time });
  const slow = cache.wrap(() => time += 50);
  assertEquals(await slow(), 1050);
  time = 1149.5;
  assertEquals([await slow(), await cache.size()], [1050, 1]);
  time = 1150;
  assertEquals([await cache.size(), await slow()], [0, 1200]);
});

testStores("expires by the real clock, after any length", async (open) => {
  const brief = counter(open({ ttlMs: 0.5 }));
  await brief();
  await sleep(10);
  assertEquals(await brief(), 2);
  for (const ttlMs of [2 ** 31, 2 ** 53, Number.MAX_VALUE, Infinity]) {
    assertEquals(await inTurn(counter(open({ ttlMs })), "aa"), [1, 1]);
  }
});

testStores("lets a result serve maxCalls calls, per key", async (open) => {
  const twice = counter(open({ maxCalls: 2 }));
  assertEquals(await inTurn(twice, "aaaaaaa"), [1, 1, 2, 2, 3, 3, 4]);
  assertEquals(await inTurn(twice, "bcbcb"), [5, 6, 5, 6, 7]);
  const cache = open({ maxCalls: 1 });
  assertEquals(await inTurn(counter(cache), "aaa"), [1, 2, 3]);
  assertEquals(await cache.size(), 0);
});

testStores("evicts by its algorithm", async (open) => {
  for (
    const [algorithm, calls, expected] of [
      [undefined, "abcd", "bcd"],
      ["mfu", "abcd", "bcd"],
      ["lfu", "abcbbd", "bcd"],
      ["mfu", "abcbbd", "acd"],
      ["lfu", "abccbad", "bcd"],
      ["mfu", "abccbd", "acd"],
      ["lru", "abcaabcad", "acd"],
    ]
  ) {
    const next = counter(open({ maxSize: 3, algorithm }));
    await inTurn(next, calls);
    assertEquals(await kept(next, "abcd"), expected, `${algorithm} ${calls}`);
  }
});

testStores("clears one function, or all", async (open) => {
  const cache = open();
  const [f, g] = [counter(cache, "f"), counter(cache, "f*")];
  assertEquals([await f(), await g()], [1, 1]);
  await f.clear();
  assertEquals([await f(), await g()], [2, 1]);
  await cache.clear();
  assertEquals([await cache.size(), await f(), await g()], [0, 3, 2]);
});

testStores("shares one run among concurrent calls", async (open) => {
  const { call, runs, started } = gated(open());
  const calls = [call("a"), call("a"), call("b")];
  await started(2);
  calls.push(call("a"));
  runs[0].resolve("A");
  runs[1].resolve("B");
  assertEquals(await Promise.all(calls), ["A", "A", "B", "A"]);
  const hit = call("a");
  assert(hit instanceof Promise);
  assertEquals([await hit, call.stats()], ["A", { hits: 3, misses: 2 }]);
});

testStores("shares a rejection, then tries again", async (open) => {
  const { call, runs, started } = gated(open());
  const calls = Promise.allSettled([call(), call()]);
  await started(1);
  runs[0].reject("no");
  assertEquals((await calls).map(({ reason }) => reason), ["no", "no"]);
  const retry = call();
  await started(2);
  runs[1].resolve("yes");
  assertEquals(await retry, "yes");
});

testStores("counts concurrent calls toward maxCalls", async (open) => {
  let runs = 0;
  const next = open({ maxCalls: 3 }).wrap(() => Promise.resolve(++runs));
  const burst = async (length) =>
    (await Promise.all(Array.from({ length }, () => next()))).sort();
  assertEquals(await burst(7), [1, 1, 1, 2, 2, 2, 3]);
  assertEquals(await burst(4), [3, 3, 4, 4]);
  assertEquals(await burst(2), [4, 5]);
});

testStores("stores no result that began before a clearing", async (open) => {
  const cache = open();
  const ways = [() => cache.clear(), (f) => f.clear(), (f) => f.delete()];
  for (const [i, clear] of ways.entries()) {
    const { call, runs, started } = gated(cache, `way ${i}`);
    const stale = call();
    await started(1);
    await clear(call);
    const fresh = call();
    await started(2);
    runs[1].resolve("fresh");
    assertEquals(await fresh, "fresh");
    runs[0].resolve("stale");
    assertEquals([await stale, await call()], ["stale", "fresh"]);
  }
  const clearing = cache.wrap(() => void cache.clear());
  await clearing();
  assertEquals(await cache.size(), 0);
});

testStores("keeps a run that another function's clear passes", async (open) => {
  const cache = open();
  const { call, runs, started } = gated(cache);
  const pending = call();
  await started(1);
  await counter(cache).clear();
  runs[0].resolve(1);
  assertEquals([await pending, await cache.size()], [1, 1]);
});

/** A cached function that reads its argument once the test opens the gate. */
function lateReader(cache, options) {
  let open;
  const gate = new Promise((resolve) => open = resolve);
  const read = cache.wrap(async (query) => {
    await gate;
    if (query.page < 0) throw new RangeError("no such page");
    return query.page;
  }, options);
  return { read, open, started: () => until(() => read.stats().misses > 0) };
}

testStores("keeps a result of changed arguments to its call", async (open) => {
  for (const options of [{}, { key: (query) => query.page }]) {
    for (const page of [2, -1, new WeakMap()]) {
      const late = lateReader(open(), options);
      const query = { page: 1 };
      const own = [late.read(query), late.read(query)];
      const other = late.read({ page: 1 });
      await late.started();
      query.page = page;
      late.open();
      const [first, second] = await Promise.allSettled(own);
      if (page === 2) assertEquals([first.value, second.value], [2, 2]);
      assertEquals([await other, await late.read({ page: 1 })], [1, 1]);
    }
  }
});

testStores("refuses a waiting call whose arguments changed", async (open) => {
  const late = lateReader(open());
  const queries = [{ page: 1 }, { page: 1 }];
  const [first, second] = queries.map((query) => late.read(query));
  await late.started();
  queries.forEach((query, i) => query.page = i + 2);
  late.open();
  await assertRejects(() => second, TypeError, "arguments changed");
  assertEquals([await first, await late.read({ page: 1 })], [2, 1]);
});

testStores("serves a function that changes its arguments", async (open) => {
  const cache = open();
  const early = cache.wrap((list) => Promise.resolve(list.pop()));
  assertEquals([await early([1, 2]), await early([1, 2])], [2, 2]);
  assertEquals(early.stats(), { hits: 1, misses: 1 });
  const late = cache.wrap(async (list) => (await list).pop());
  assertEquals(await Promise.all([late([1, 2]), late([1, 2])]), [2, 2]);
  assertEquals(late.stats(), { hits: 0, misses: 2 });
});

testStores("gives no old result once clear is called", async (open) => {
  const cache = open();
  let version = 0;
  const get = cache.wrap(() => version);
  const all = () => Promise.all(Array.from({ length: 1200 }, (_, i) => get(i)));
  await all();
  for (const clearer of [cache, get]) {
    version++;
    const [, size, results] = await Promise.all(
      [clearer.clear(), cache.size(), all()],
    );
    assertEquals([size, new Set(results)], [0, new Set([version])]);
  }
});

testStores("serves a recursive function", async (open) => {
  const fib = open().wrap(async (n) =>
    n < 2 ? n : await fib(n - 1) + await fib(n - 2)
  );
  assertEquals([await fib(30), fib.stats().misses], [832040, 31]);
});

testStores("takes the key from the key option", async (open) => {
  const cache = open();
  const get = cache.wrap((url) => url.hash, { key: (url) => url.pathname });
  assertEquals(await get(new URL("file:///a#1")), "#1");
  assertEquals(await get(new URL("file:///a#2")), "#1");
  assertEquals(await get.delete(new URL("file:///a")), true);
  for (const key of [() => {}, () => Promise.resolve(1)]) {
    const call = cache.wrap(() => 1, { id: "slip", key });
    await assertRejects(async () => await call(), TypeError, '"key" returned');
  }
});

testStores("ignores a this that the function cannot use", async (open) => {
  const module = { next: counter(open()) };
  const { next } = module;
  assertEquals([await module.next(), await next()], [1, 1]);
});

testStores("gives each call its own copy", async (open) => {
  const original = { list: [1] };
  const get = open().wrap(() => Promise.resolve(original));
  const [first, second] = await Promise.all([get(), get()]);
  assertNotStrictEquals(first, original);
  first.list.push(2);
  original.list.push(3);
  (await get()).list.push(4);
  assertEquals([second, await get()], [{ list: [1] }, { list: [1] }]);
}, { copy: true });

testStores("works the same with a password", async (open) => {
  const next = counter(open({ password: "sesame", maxCalls: 2 }));
  assertEquals(await inTurn(next, "aabab"), [1, 1, 2, 3, 2]);
  assertEquals(await kept(next, "ab"), "a");
});

testLastingStores(
  "keeps counts and deadlines for all openers",
  async (open) => {
    let time = 0;
    let runs = 0;
    const options = { maxCalls: 3, ttlMs: 10, now: () => time };
    const call = (more) =>
      open({ ...options, ...more }, "shared").wrap(() => ++runs, { id: "n" })();
    assertEquals(await inTurn(() => call(), "1234"), [1, 1, 1, 2]);
    time = 10;
    assertEquals(await call({ ttlMs: Infinity }), 3);
    time = 20;
    assertEquals(await call(), 4, "a reader's shorter ttlMs counts too");
  },
);

testLastingStores("shrinks to a smaller maxSize, by old hits", async (open) => {
  await inTurn(counter(open({ maxSize: 9 }, "shared")), "abcdeb");
  const next = counter(open({ maxSize: 2 }, "shared"));
  await next("f");
  assertEquals(await kept(next, "abcdef"), "bf");
});

testLastingStores("heeds another opener's clearing", async (open) => {
  const [one, other] = [open({}, "shared"), open({}, "shared")];
  for (const clearer of [other, counter(other, "gated")]) {
    const { call, runs, started } = gated(one);
    const pending = call();
    await started(1);
    await clearer.clear();
    runs[0].resolve("stale");
    assertEquals([await pending, await one.size()], ["stale", 0]);
  }
});

testLastingStores("joins no run from before another's clear", async (open) => {
  const { call, runs, started } = gated(open({}, "shared"));
  const stale = call();
  await started(1);
  await open({}, "shared").clear();
  const fresh = [call(), call()];
  await started(2);
  runs[0].resolve("stale");
  runs[1].resolve("fresh");
  assertEquals(await Promise.all([stale, ...fresh]), [
    "stale",
    "fresh",
    "fresh",
  ]);
  assertEquals([await call(), runs.length], ["fresh", 2]);
});

testLastingStores(
  "cuts no result short when two openers race",
  async (open) => {
    const [a, b] = [1, 2].map(() => gated(open({ maxCalls: 2 }, "shared")));
    const calls = [a.call(), b.call()];
    await Promise.all([a.started(1), b.started(1)]);
    a.runs[0].resolve("first");
    await calls[0];
    b.runs[0].resolve("second");
    assertEquals([await calls[1], await a.call.delete()], ["first", false]);
  },
);

testLastingStores("knows a function by its name and source", async (open) => {
  const call = async (source, options) => {
    const cached = open({}, "shared").wrap((0, eval)(`(${source})`), options);
    return [await cached(2), cached.stats().hits];
  };
  assertEquals(await call("function f(x) { return x + 1 }"), [3, 0]);
  assertEquals(await call("function f(x) { return x + 1 }"), [3, 1]);
  assertEquals(await call("function f(x) { return x + 2 }"), [4, 0]);
  assertEquals(await call("(x) => x", { key: () => 1 }), [2, 0]);
  assertEquals(await call("(x) => x", { key: (x) => x - 1 }), [2, 0]);
});

testLastingStores("asks for an id where source is not enough", async (open) => {
  const cache = open();
  const times = (n) => (x) => n * x;
  const double = times(2);
  assertEquals([await cache.wrap(double)(1), await cache.wrap(double)(1)], [
    2,
    2,
  ]);
  for (const fn of [times(3), double.bind(null), Math.abs, counter(cache)]) {
    await assertRejects(async () => await cache.wrap(fn), TypeError, '"id"');
  }
  assertEquals(await cache.wrap(times(3), { id: "triple" })(1), 3);
});

testLastingStores("asks for an id where keys look alike", async (open) => {
  const cache = open();
  const name = (user) => `${user.a}/${user.b}`;
  const by = (field) => (user) => user[field];
  const byA = by("a");
  for (const _ of "12") cache.wrap(name, { key: byA });
  for (const key of [by("b"), String, byA.bind(null), counter(cache)]) {
    assertThrows(() => cache.wrap(name, { key }), TypeError, '"id"');
  }
  const byB = cache.wrap(name, { key: by("b"), id: "b" });
  assertEquals(await byB({ a: 2, b: 1 }), "2/1");
});

testLastingStores("refuses what only identity tells apart", async (open) => {
  const cache = open();
  const next = counter(cache);
  const object = {
    n: 1,
    get: cache.wrap(function () {
      return this.n;
    }),
  };
  for (
    const [call, part] of [
      [() => next(1, { a: [new WeakMap()] }), "arguments[1].a[0] is an inst"],
      [() => next(new Map([[1, () => {}]])), "[...arguments[0]][0][1] is a fu"],
      [() => next(new Set([Symbol("s")])), "[...arguments[0]][0] is Symbol(s)"],
      [() => next(new Proxy({}, {})), "arguments[0] is a Proxy"],
      [() => object.get(), 'may read "this", and was called on an object'],
      [() => object.get(), "(...args) => fn(...args)"],
    ]
  ) {
    const error = await assertRejects(
      async () => await call(),
      TypeError,
      part,
    );
    assert(error.message.includes('"key" option'));
  }
  assertEquals(next.stats().misses, 0);
});

testLastingStores("refuses a password that does not fit", async (open) => {
  const call = async (password, at) => {
    const next = counter(open({ password }, at));
    return [await next(), next.stats().hits];
  };
  await call("s\u00e9same", "secret");
  await call(undefined, "plain");
  await assertRejects(
    () => call("other", "secret"),
    Error,
    "password is wrong",
  );
  await assertRejects(() => call(undefined, "secret"), Error, "is encrypted");
  await assertRejects(() => call("a", "plain"), Error, "without a password");
  await assertRejects(
    async () => await open({}, "secret").clear(),
    Error,
    "encrypted",
  );
  assertEquals(await call("se\u0301same", "secret"), [1, 1]);
  assertEquals(await call(undefined, "plain"), [1, 1]);
});

testStores("goes on learning when it is full", async (open) => {
  const next = counter(open({ maxSize: 30 }));
  const range = (from, length) => Array.from({ length }, (_, i) => from + i);
  await inTurn(next, [...range(0, 30), ...range(0, 30)]);
  for (const keys of [range(100, 2), range(200, 25)]) {
    for (const _ of "1234") await inTurn(next, keys);
    const { misses } = next.stats();
    await inTurn(next, keys);
    assertEquals(next.stats().misses, misses);
  }
});

testStores("keeps what is in use through a scan", async (open) => {
  const next = counter(open({ maxSize: 5 }));
  await inTurn(next, "abababcdefghijklmnop");
  assertEquals(await kept(next, "abc"), "ab");
});
