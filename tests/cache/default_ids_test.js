// Which functions share entries when they are given no `id`.
import { Cache } from "@rebind/reuse/cache";
import { assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { copyFileSync } from "node:fs";
import { onDeno, runProgram, withFiles } from "../support.js";
import { callSamples, finder, outcome, program } from "./default_ids_sample.js";
import { testLastingStores, testRedis } from "./stores.js";
import { scoped, warningsIn } from "./support.js";

test(
  "what 352442b stored under default ids is still served",
  scoped(({ open, path }) => {
    const file = new URL("fixtures/default_ids_352442b.db", import.meta.url);
    copyFileSync(file, path);
    assertEquals(callSamples(open), [[125, 1], [102, 1], [150, 1], [104, 1]]);
  }),
);

testLastingStores(
  "stores no run that another version deleted",
  async (open) => {
    const waiter = (table) => (_id, wait) => wait().then(() => table);
    const versions = ["a", "b", "c"].map((table) =>
      open({}, "shared").wrap(waiter(table), { key: (id) => id })
    );
    for (const load of versions) await load(0, () => Promise.resolve());
    for (const [i, load] of versions.entries()) {
      await load(1, async () => await versions[(i + 1) % 3].delete(1));
      assertEquals(await load.has(1), false);
    }
  },
);

testLastingStores("misses once a helper is edited", async (open) => {
  const start = (rate) => {
    const gross = program(`
      let calls = 0;
      const tax = (x) => x * ${rate};
      return (x) => (calls++, x + tax(x));`);
    return outcome(open({}, "shared").wrap(gross), 10);
  };
  assertEquals([await start(1), await start(1)], [[20, 0], [20, 1]]);
  assertEquals([await start(2), await start(2)], [[30, 0], [30, 1]]);
  assertEquals(await start(1), [20, 1]);
});

testLastingStores("is not fooled by a minifier's names", async (open) => {
  const build = (a, b) =>
    program(`
      const a = (id) => "${a} " + id, b = (id) => "${b} " + id;
      return [(id) => a(id), (id) => b(id)];`);
  for (const tables of [["user", "order"], ["order", "user"]]) {
    const cache = open({}, "shared");
    const found = build(...tables).map((fn) => cache.wrap(fn)(1));
    assertEquals(await Promise.all(found), tables.map((name) => `${name} 1`));
  }
});

testLastingStores("waits for a helper that is declared later", async (open) => {
  const start = (factor) => {
    const scaled = open({}, "shared").wrap((x) => scale(x));
    const scale = finder(factor);
    return scaled(1);
  };
  assertEquals([await start("a"), await start("b")], ["a 1", "b 1"]);
});

testLastingStores("hits whichever method was used first", async (open) => {
  // As a compiler writes decorators: the class leads to them and their initializers.
  const define = program(`return (cache) => {
    const initializers = [], decorate = cache.method({ key: (x) => x });
    class Shop {
      constructor() { for (const run of initializers) run.call(this, decorate); }
      price(x) { return x * this.rate(); }
      label(x) { return x + this.rate(); }
      rate() { return Object.keys(this).length; }
    }
    for (const name of ["price", "label"]) {
      const addInitializer = (run) => initializers.push(run);
      const context = { kind: "method", name, addInitializer };
      Shop.prototype[name] = decorate(Shop.prototype[name], context);
    }
    return Shop;
  }`);
  const [one, two, three] = [1, 2, 3].map(() => define(open({}, "shared")));
  for (const [Shop, names] of [[one, "price label"], [two, "label price"]]) {
    for (const name of names.split(" ")) await new Shop()[name](1);
  }
  const { price, label } = two.prototype;
  assertEquals([price.stats().hits, label.stats().hits], [1, 1]);
  assertEquals(await three.prototype.price.delete(1), true);
});

testLastingStores("ignores the state of a cache that it uses", async (open) => {
  const define = program(`return (cache) => {
    const inner = cache.wrap(async (x) => x, { id: "inner" });
    const { has, refresh, stats, clear, delete: forget } = inner;
    const outer = async (x) => {
      if (x < 0) await clear(), await forget(x), await cache.invalidate("x");
      if (x < 0) await inner.delete(x), await inner.refresh(x), stats();
      return await has(x) ? inner(x) : refresh(x);
    };
    return [inner, cache.wrap(outer)];
  }`);
  for (const hits of [0, 1]) {
    const [inner, outer] = define(open({}, "shared"));
    if (hits) await inner("earlier");
    assertEquals(await outcome(outer, 1), [1, hits]);
  }
});

testLastingStores("follows a helper through refresh()", async (open) => {
  for (const table of ["user", "order"]) {
    const cache = open({}, "shared");
    const inner = cache.wrap(finder(table), { id: table });
    const { refresh } = inner;
    assertEquals(await cache.wrap((id) => refresh(id))(1), `${table} 1`);
    assertEquals(await cache.wrap((id) => inner.refresh(id))(1), `${table} 1`);
  }
});

testRedis("keeps closures apart whichever key is lost", async (scope) => {
  const { open, send } = scope;
  for (const part of ["meta", "births", "hits", "uses", "deadlines"]) {
    const options = { prefix: `${part}:`, ttlMs: 1e6 };
    const find = (table) => open(options).wrap(finder(table));
    const user = find("user");
    await user(1);
    await send("DEL", `${part}:#${part}`);
    assertEquals([await find("order")(1), await user(1)], [
      "order 1",
      "user 1",
    ]);
    assertEquals(await find("user").delete(1), true);
    assertEquals([await user.has(1), await find("order")(1)], [
      false,
      "order 1",
    ]);
  }
});

testLastingStores(
  "says once that a value keeps changing",
  async (open, scope) => {
    const warnings = warningsIn(scope);
    const name = `since${scope.folder.replace(/\W/g, "")}`;
    for (const _ of "12") {
      const uptime = program(`
      const startedAt = Date.now();
      return function ${name}(now) { return now - startedAt; };`);
      const cached = open({}, "shared").wrap(uptime);
      await cached(1);
      await cached(2);
    }
    assertEquals(warnings.length, 1);
    assertMatch(warnings[0], /"startedAt", which differs at each start.*"id"/);
  },
);

test(
  "a cache in memory never asks for an id",
  scoped((scope) => {
    const warnings = warningsIn(scope);
    const pending = new Promise(() => {});
    assertEquals([new Cache().wrap(() => !!pending)(), warnings], [true, []]);
  }),
);

test(
  "without an inspector, only a function with no id is warned of, once",
  scoped(({ folder, path }) => {
    const source = `
      import { FileCache } from "${import.meta.resolve("@rebind/reuse/cache")}";
      const { getBuiltinModule } = process;
      if (!globalThis.Deno) {
        process.getBuiltinModule = (id) =>
          id === "node:inspector" ? undefined : getBuiltinModule(id);
      }
      const warnings = [];
      console.warn = (text) => text.includes("reuse") && warnings.push(text);
      const cache = new FileCache(${JSON.stringify(path)});
      cache.wrap(() => 0, { id: "given" })();
      const before = warnings.length;
      const [one, two] = [cache.wrap(() => 1), cache.wrap(() => 2)];
      const results = [one(), one(), two(), one.stats().hits];
      console.log(JSON.stringify({ before, results, warnings }));`;
    const flags = !onDeno ? [] : [
      `--config=${new URL("../../deno.json", import.meta.url).pathname}`,
      `--allow-read=${folder}`,
      `--allow-write=${folder}`,
    ];
    return withFiles({ "main.mjs": source }, (url) => {
      const { before, results, warnings } = JSON.parse(
        runProgram(url("main.mjs"), flags),
      );
      assertEquals([before, results, warnings.length], [0, [1, 1, 2, 1], 1]);
      assertMatch(warnings[0], /no inspector .* Give it an "id"/);
    });
  }),
);
