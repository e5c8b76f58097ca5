import {
  Cache,
  type Cacheable,
  type Cached,
  describeId,
  FileCache,
  type IdDescription,
  RedisCache,
} from "@rebind/reuse/cache";
import { assertEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import { Redis } from "ioredis";
import { createClient } from "redis";

test("wrap keeps the function's type", () => {
  const cache = new Cache();
  const first = cache.wrap(<T>(list: T[]): T => list[0]);
  const text: string = first(["a"]);
  const size = cache.wrap((text: string) => text.length, {
    key: (text) => text.toLowerCase(),
  });
  // @ts-expect-error: the argument must be a string.
  assertThrows(() => size(1), TypeError);
  // @ts-expect-error: so must that of `delete`.
  assertThrows(() => size.delete(1), TypeError);
  assertEquals(size(text), 1);
});

test("wrap forwards the function's properties", () => {
  const fn = Object.assign((x: number): number => x * fn.rate, {
    rate: 1,
    cancel: () => "cancelled",
  });
  const cached = new Cache().wrap(fn);
  cached.rate = 2;
  assertEquals([cached.cancel(), cached(2), fn.rate], ["cancelled", 4, 2]);
});

test("wrap types a thenable as the promise that callers get", async () => {
  const cache = new Cache();
  const query = cache.wrap(() => ({
    then: (resolve: (value: number) => void) => resolve(1),
    where() {},
  }));
  const job = cache.wrap(() => Object.assign(Promise.resolve(2), { pid: 1 }));
  // @ts-expect-error: a promise has no such members.
  assertEquals([query().where, job().pid], [undefined, undefined]);
  const echo = cache.wrap(<T>(value: T) => Promise.resolve(value));
  const results: Promise<number>[] = [query(), job(), echo(3)];
  assertEquals(await Promise.all(results), [1, 2, 3]);
  const same = <F extends Cacheable>(fn: F): F => cache.wrap(fn);
  const call = <F extends () => number>(fn: F): number => cache.wrap(fn)();
  assertEquals(call(same(() => 4)), 4);
});

test("options and members follow the function's type", async () => {
  const load = (id: number) => Promise.resolve({ id, lifeMs: 1000 });
  const cache = new Cache();
  const user = cache.wrap(load, {
    ttlMs: (user, id) => user.lifeMs + id,
    tags: (id) => [`${id - 1}`],
    staleMs: 5,
  });
  const fresh: Promise<{ id: number }> = user.refresh(1);
  const isKept: boolean = (await fresh, user.has(1));
  // @ts-expect-error: the argument must be a number.
  assertEquals([isKept, user.has("1")], [true, false]);
  // @ts-expect-error: the result has no such member.
  cache.wrap(load, { ttlMs: (user) => user.life });
  // @ts-expect-error: a tag must be a string.
  cache.wrap(load, { tags: (id) => [id] });

  const length: number = cache.wrap((text: string) => text.length).refresh("a");
  const own = cache.wrap(Object.assign(() => 1, { has: "own" }));
  assertEquals([length, own.has.toUpperCase()], [1, "OWN"]);

  const remote = new RedisCache(createClient(), { onError() {} })
    .wrap((text: string) => text, { ttlMs: (text) => text.length });
  const answers: [boolean, string] = [
    await remote.has("a"),
    await remote.refresh("a"),
  ];
  assertEquals(answers, [false, "a"]);

  class Users {
    @cache.method({
      ttlMs: (user: { lifeMs: number }) => user.lifeMs,
      tags: (id: number) => [`${id}`],
    })
    find(id: number) {
      return load(id);
    }
  }
  assertEquals((await new Users().find(2)).id, 2);
});

test("RedisCache takes either client, and gives promises", async () => {
  const options = { onError() {} };
  const cache = new RedisCache(createClient(), options);
  const length: Promise<number> = cache.wrap((s: string) => s.length)("ab");
  class Prices {
    @cache.method({ key: (item: string) => item })
    price(item: string): Promise<number> {
      return Promise.resolve(item.length);
    }
    // @ts-expect-error: a sync method would come to return a promise.
    @cache.method()
    sync(): number {
      return 1;
    }
  }
  assertEquals([await length, await new Prices().price("abc")], [2, 3]);
  const other = new RedisCache(new Redis({ lazyConnect: true }));
  assertEquals(other.wrap(() => 1).stats(), { hits: 0, misses: 0 });
});

test("method caches for each object in memory", () => {
  const cache = new Cache();
  let runs = 0;
  class Account {
    #rate: number;
    constructor(rate: number) {
      this.#rate = rate;
    }
    @cache.method()
    interest(sum: number): number {
      runs++;
      return sum * this.#rate;
    }
  }
  const [a, b] = [new Account(2), new Account(3)];
  assertEquals([a.interest(5), b.interest(5), a.interest(5)], [10, 15, 10]);
  assertEquals([runs, a.interest.name, a.interest.length], [2, "interest", 1]);
  const forget = (a.interest as Cached<Account["interest"]>).delete;
  assertThrows(() => forget(5), TypeError, "method.delete.call(object");
  assertEquals([forget.call(a, 5), cache.size()], [true, 1]);
});

test("method needs a key in a file", () => {
  const folder = Deno.makeTempDirSync();
  try {
    using cache = new FileCache(`${folder}/cache.db`);
    class Shop {
      constructor(readonly city: string) {}
      @cache.method()
      unkeyed(): number {
        return 1;
      }
      @cache.method({
        key(this: Shop, item: string) {
          return [this.city, item];
        },
      })
      label(item: string): string {
        return `${item} in ${this.city}`;
      }
    }
    assertThrows(() => new Shop("Oslo").unkeyed(), TypeError, '"key" option');
    const labels = ["Oslo", "Rome", "Oslo"].map((c) =>
      new Shop(c).label("tea")
    );
    assertEquals(labels, ["tea in Oslo", "tea in Rome", "tea in Oslo"]);
    assertEquals(cache.size(), 2);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
});

test("dependsOn takes any list, and describeId any cached function", () => {
  const dependsOn = ["file:///shop.db", 2, { locale: "en" }] as const;
  const cache = new Cache();
  const double = cache.wrap((x: number) => x * 2, { dependsOn });
  const description: IdDescription = describeId(double);
  assertEquals(description, { parts: [], unread: [] });
  // @ts-expect-error It is a list, even of one value.
  assertThrows(() => cache.wrap(() => 0, { dependsOn: "url" }), TypeError);
});
