import { assert, assertEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import { inspect } from "node:util";
import { rebindFunction } from "@rebind/reuse";
import { sloppy } from "../support.js";

const config = Object.freeze({
  name: "app",
  db: Object.freeze({ host: "real", port: 1 }),
});
const HOST = { "config.db.host": "x" };

test("a dotted key replaces one member and leaves the rest", () => {
  const read =
    () => [Date.now(), new Date(5).getTime(), new Date() instanceof Date];
  assertEquals(rebindFunction(read, { "Date.now": () => 0 })(), [0, 5, true]);
  const address =
    () => [config.db.host, config["db"]?.["host"], config.db.port];
  assertEquals(rebindFunction(address, HOST)(), ["x", "x", 1]);
  assertEquals(address(), ["real", "real", 1]);
});

test("a replaced member shows wherever the object is passed", () => {
  const key = "host";
  const ways = [
    () => config.db[key],
    () => config?.db[key],
    () => (({ host }) => host)(config.db),
    () => ({ config }).config.db.host,
    () => ({ ...config.db }).host,
    () => JSON.parse(JSON.stringify(config)).db.host,
    () => Object.values(config.db)[0],
    () => /host: .(\w+)/.exec(inspect(config))[1],
  ];
  for (const way of ways) {
    assertEquals([way(), rebindFunction(way, HOST)()], ["real", "x"], `${way}`);
  }
});

test("an object keeps its identity in comparisons", () => {
  const same = (other) => [config === other, config.db.host];
  assertEquals(rebindFunction(same, HOST)(config), [true, "x"]);
});

test("a class or a Map that is passed on goes on working", () => {
  const viaAlias = () => {
    const Clock = Date;
    return [Clock.now(), new Clock(5).getTime(), new Date() instanceof Clock];
  };
  assertEquals(rebindFunction(viaAlias, { "Date.now": () => 0 })(), [
    0,
    5,
    true,
  ]);
  const map = new Map([[1, 2]]);
  const read = () => [map].map((m) => [m.size, m.get(1), m.has(1)])[0];
  assertEquals(rebindFunction(read, { "map.has": () => "?" })(), [1, 2, "?"]);
});

test("members may be new, numbered or hyphenated", () => {
  const list = ["a", "b"], headers = {};
  const read =
    () => [list[0], list.join(), headers["x-id"], Object.keys(headers)];
  const copy = rebindFunction(read, { "list.0": "z", "headers.x-id": 7 });
  assertEquals(copy(), ["z", "z,b", 7, ["x-id"]]);
  assertEquals(rebindFunction(() => [...list], { "list.1": 0 })(), ["a", 0]);
});

test("a replaced method gets its object as this", () => {
  const api = { base: "real", get() {} };
  const get = function () {
    return this;
  };
  const call = () => [api.get(), api.get?.(), api.get``, (0, api.get)()];
  assertEquals(
    rebindFunction(call, { "api.get": get })().map((self) => self === api),
    [true, true, true, false],
  );
  const both = () => [api.get().base, api.base];
  assertEquals(
    rebindFunction(both, { "api.get": get, "api.base": "x" })(),
    ["x", "x"],
  );
});

test("a plain object's methods see the member, and a class's do not", () => {
  const plain = {
    host: "real",
    url() {
      return this.host;
    },
    get upper() {
      return this.host.toUpperCase();
    },
  };
  const read = () => [plain.url(), plain.upper];
  assertEquals(rebindFunction(read, { "plain.host": "x" })(), ["x", "X"]);
  const url = new URL("https://real.example/");
  assertThrows(
    () => rebindFunction(() => url.toString(), { "url.host": "x" }),
    TypeError,
    'does not use "url.host"',
  );
});

test("assigning a replaced member stays in the copy", () => {
  const stats = { hits: 0, total: 0 };
  const hit = () => [++stats.hits, ++stats.total, { ...stats }.hits];
  const copy = rebindFunction(hit, { "stats.hits": 10 });
  assertEquals([copy(), copy()], [[11, 1, 11], [12, 2, 12]]);
  assertEquals(stats, { hits: 0, total: 2 });
});

test("dotted keys combine with whole ones, and the later change wins", () => {
  const read = () => [config.db.host, config.db.port];
  const other = { db: { host: "other", port: 2 } };
  assertEquals(rebindFunction(read, { ...HOST, config: other })(), ["x", 2]);
  const first = rebindFunction(read, HOST);
  assertEquals(rebindFunction(first, { "config.db.port": 3 })(), ["x", 3]);
  assertEquals(rebindFunction(first, { config: other })(), ["other", 2]);
});

test("a rewritten reference fits any place in the syntax", () => {
  const fn = sloppy(`
    const o = { k: 1, C: class {}, kinds: { a: class A {} } };
    return function (key) {
      let seen = 0
      o.k
      for (o.k of [5]) seen += o.k;
      [o.k] = [o.k + 1];
      if (!(o["k"]in{ 6: 0 })) return;
      return(o).k + seen + new o.C().name + new o.kinds[key]().constructor.name;
    };`);
  const bindings = {
    "o.k": 0,
    "o.C": class {
      name = "c";
    },
    "o.kinds.a": class B {},
  };
  assertEquals(rebindFunction(fn, bindings)("a"), "11cB");
});

test("a dotted key that cannot take effect is an error", () => {
  const refusal = (fn, bindings) =>
    assertThrows(() => rebindFunction(fn, bindings), TypeError).message;
  assert(
    refusal(() => Date.now(), { "Date.nwo": 0 }).endsWith('mean "Date.now"?'),
  );
  assert(refusal(() => new Date(), { "Date.now": 0 }).includes("does not use"));
  assert(
    refusal(() => globalThis.fetch, { fetch: 0 }).endsWith(
      '"globalThis.fetch"?',
    ),
  );
  assert(
    refusal(() => config, { "config.no.x": 0 }).includes(
      '"config.no" is undefined',
    ),
  );
  assert(refusal(() => eval("1") + config.db.host, HOST).includes("uses eval"));
  const within = sloppy("return function (o) { with (o) return Date.now(); }");
  assert(refusal(within, { "Date.now": 0 }).includes("with statement"));
});

test("setters, heirs and subclasses of an object work with its replaced member", () => {
  const point = {
    a: 1,
    b: 1,
    set sum(n) {
      this.b = this.a + n;
    },
  };
  const heir = () => Object.assign(Object.create(point), { b: 7 });
  assertEquals([{ ...rebindFunction(heir, { "point.a": 2 })() }, point.b], [{
    b: 7,
  }, 1]);
  rebindFunction(() => point.sum = 1, { "point.a": 2 })();
  assertEquals(point.b, 3);
  assertEquals(
    rebindFunction(() => (class extends Date {}).now(), {
      "Date.now": () => 0,
    })(),
    0,
  );
  assertThrows(
    rebindFunction(() => Object.freeze(point), { "point.a": 2 }),
    TypeError,
    "as a whole",
  );
});

test("a dotted key is refused if its object is replaced, or looked for in vain", () => {
  let state = { db: { host: 1 } };
  const resets = [
    () => (state = {}, state.db.host),
    () => (state.db = {}, state.db.host),
  ];
  for (const reset of resets) {
    assertThrows(
      () => rebindFunction(reset, { "state.db.host": 2 }),
      TypeError,
      "it assigns",
    );
  }
  const guarded = sloppy("return () => typeof page === 'object' && page.url");
  assertThrows(
    () => rebindFunction(guarded, { "page.url": "x" }),
    TypeError,
    '"page" is undefined',
  );
});
