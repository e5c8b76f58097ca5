// Live objects in default ids: `dependsOn`, the warning without it, and `describeId`.
import { Cache, describeId } from "@rebind/reuse/cache";
import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import { EventEmitter } from "node:events";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { testLastingStores } from "./one_client.js";
import { connect, scoped, warningsIn } from "./support.js";

/** It is one large call, as many CommonJS packages are. */
const PACKAGE = `(function (exports) {
  const seen = new Map();
  exports.Client = class Client {
    constructor(url) { this.url = url; this.log = []; }
    get(key) { return this.url + key; }
    ping() { this.log.push("ping"); }
  };
  exports.Pool = class Pool extends require("node:events") {
    constructor(options) { super(); this.options = options; this.idle = 0; }
    get(key) { this.idle++; return this.options.url + key; }
  };
  exports.Money = class Money {
    constructor(cents) { this.cents = cents; }
    valueOf() { return this.cents; }
  };
  exports.memoize = (fn) => {
    const memo = new Map();
    return (x) => memo.get(x) ?? memo.set(x, fn(x)).get(x);
  };
  exports.prefixer = (prefix) => (x) => prefix + x;
  exports.isNew = (x) => !seen.has(x);
})(exports);`;

function install(folder, version = "1.0.0") {
  const root = fs.mkdtempSync(join(folder, "app-"));
  const home = join(root, "node_modules", "tool");
  fs.mkdirSync(home, { recursive: true });
  fs.writeFileSync(join(home, "package.json"), JSON.stringify({ version }));
  fs.writeFileSync(join(home, "index.js"), PACKAGE);
  return createRequire(join(root, "main.js"))(join(home, "index.js"));
}

let serial = 0;

/**
 * `body` gets `starts(program, edits, options)`, which runs a program once for
 * each edit, put in place of `§`, and calls its `f` through one cache file.
 */
function testStarts(name, body) {
  test(
    name,
    scoped((scope) => {
      const warnings = warningsIn(scope);
      const tools = { tool: install(scope.folder), EventEmitter, connect };
      function starts(program, edits, options, cacheOptions) {
        // A warning is given once in a process, for one name and source.
        const name = `f${serial++}`;
        warnings.length = 0;
        return edits.map((edit) => {
          const text = `${program.replaceAll("§", edit)}; return f`;
          const f = new Function(...Object.keys(tools), text)(
            ...Object.values(tools),
          );
          Object.defineProperty(f, "name", { value: name });
          const cached = scope.open(cacheOptions).wrap(f, options);
          cached("x");
          return cached.stats().hits === 1 ? "hit" : "miss";
        }).join(" ");
      }
      return body({ ...scope, starts, warnings, tools });
    }),
  );
}

const DECLARED = { dependsOn: [] };

/** Each has a live object, `live`, with a setting to edit. */
// deno-fmt-ignore
const SETTINGS = [
  "const live = new tool.Client('§'), f = (k) => live.get(k)",
  "const live = new tool.Client('§'), use = (c) => c.url, f = () => use(live)",
  "const live = new tool.Pool({ url: '§' }), f = (k) => live.get(k)",
  "const c = new tool.Client('§'), live = c.get.bind(c), f = (k) => live(k)",
  "const p = new tool.Pool({ url: '§' }), live = p.get.bind(p), f = (k) => live(k)",
  "const live = new Map([[1, new tool.Client('§')]]), f = (k) => live.get(1).get(k)",
  "const live = new Proxy(new tool.Client('§'), {}), f = (k) => live.get(k)",
  "const live = new tool.Client('§'); live.log = Array(2e4).fill(0); const f = () => !!live",
];

testStarts("a live object counts by its settings, with one warning", (t) => {
  for (const program of SETTINGS) {
    assertEquals(t.starts(program, [1, 1, 2]), "miss hit miss", program);
    assertEquals(t.warnings.length, 1, program);
    assertMatch(t.warnings[0], /reaches "live", a live .*"dependsOn".*"id"/);
  }
});

testStarts("a setting counts wherever it lies in a large object", (t) => {
  const bulk = "live.log = Array.from({ length: 4000 }, () => ({ a: [] }))";
  for (
    // deno-fmt-ignore
    const setting of [
      "live.z = { a: { b: { c: { d: § } } } }",
      "live.z = [tool.prefixer('§')]",
      "const limit = §; live.z = [() => limit]",
      "live.z = new Proxy({ a: § }, {})",
      "live.z = [Math.max.bind(null, §)]",
      "live.z = [1, '1'][§ - 1]",
      "live.z = live.log[§]",
    ]
  ) {
    const program =
      `const live = new tool.Client(''), f = () => !!live; ${bulk}; ${setting}`;
    assertEquals(t.starts(program, [1, 1, 2]), "miss hit miss", setting);
  }
});

testStarts("an object that is too large to read shares no entries", (t) => {
  const large = (type) =>
    `const live = new tool.${type}(''), f = () => !!live; live.log = Array(3e5)`;
  assertEquals(t.starts(large("Client"), [1, 1]), "miss miss");
  assertMatch(t.warnings.join(), /"live", .*"dependsOn".* shares no entries/);
  assertEquals(t.starts(large("Client"), [1, 1], DECLARED), "miss hit");
  assertEquals(t.starts(large("Money"), [1, 1], DECLARED), "miss miss");
  assertMatch(t.warnings.join(), /too large to read.*"id".* shares no entries/);
});

testStarts("whatever a live object holds counts against its budget", (t) => {
  for (
    // deno-fmt-ignore
    const [type, content] of [
      ["Client", "'x'.repeat(3e7)"],
      ["Client", "new Uint8Array(3e7)"],
      ["Client", "Array.from({ length: 1500 }, () => tool.prefixer(''))"],
      ["Client", "Array.from({ length: 1500 }, () => new Proxy({}, {}))"],
      ["Pool", "Array(2e5).fill(0)"],
    ]
  ) {
    const program =
      `const live = new tool.${type}(''), f = () => !!live; live.z = ${content}`;
    t.starts(program, [1]);
    assertMatch(t.warnings.join(), /"dependsOn".* shares no entries/, content);
  }
});

testStarts("with dependsOn, no live object is read", (t) => {
  for (const program of SETTINGS) {
    assertEquals(t.starts(program, [1, 2], DECLARED), "miss hit", program);
    assertEquals(t.warnings, [], program);
  }
});

testStarts("a database and a statement are live objects", (t) => {
  const program = `
    const db = connect(${JSON.stringify(t.folder)} + "/§.db");
    const select = db.prepare("SELECT §");
    const f = () => [db.prepare("SELECT 0").all().length, select.all().length]`;
  t.starts(program, [1]);
  assertMatch(t.warnings.join(), /"db" and "select", live objects/);
  assertEquals(t.starts(program, [1, 2], DECLARED), "miss hit");
  assertEquals(t.warnings, []);
});

testStarts("with dependsOn, the program's code and data still count", (t) => {
  for (
    // deno-fmt-ignore
    const program of [
      "const c = new tool.Client(''), k = §, g = () => k, f = (x) => c.get(x) + g()",
      "const app = { c: new tool.Client(''), k: § }, f = () => Object.keys(app).length",
      "const k = §, g = tool.memoize(() => k), f = (x) => g(x)",
      "const g = tool.prefixer('§'), f = (x) => g(x)",
      "const price = new tool.Money(§), f = () => price + 1",
      "const all = new tool.Money(Array(5000).fill(0).with(2500, §)), f = () => !!all",
      "const k = §; class Own extends tool.Client { m() { return k } } const c = new Own(''), f = () => c.m()",
      "class Own extends tool.Pool { k = §; m() { return this.k } } const c = new Own({}), f = () => c.m()",
      "const k = §; class Own extends tool.Client { hook() { return k } } const c = new Own(''), f = (x) => c.get(x)",
      "class Repo { db = new tool.Pool({}); k = §; m(x) { return this.db.get(x) + this.k } } const r = new Repo(), f = (x) => r.m(x)",
      "let k = §; const f = () => k ??= 3",
    ]
  ) {
    const outcome = t.starts(program, [1, 1, 2], DECLARED);
    assertEquals([outcome, t.warnings], ["miss hit miss", []], program);
  }
});

testStarts("with dependsOn, a package's date of the start is named", (t) => {
  const program =
    "const since = new tool.Money(Math.ceil(performance.timeOrigin) + §), f = () => +since";
  assertEquals(t.starts(program, [1, 1, 2], DECLARED), "miss hit miss");
  assertMatch(t.warnings.join(), /"since", which differs at each start/);
});

testStarts("with dependsOn, earlier traffic changes no id", (t) => {
  for (
    // deno-fmt-ignore
    const program of [
      "const c = new tool.Client(''), f = () => !!c; if (§) c.ping()",
      "let n = 0; const g = tool.memoize(() => ++n), f = (x) => g(x); if (§) g(1)",
      "let c; const open = () => c ??= new tool.Client(''), f = (x) => open().get(x); if (§) open()",
      "let c = null; const f = (x) => { if (!c) c = new tool.Pool({}); return c.get(x) }; if (§) f()",
      "const s = { c: null }, f = (x) => (s.c ||= new tool.Client('')).get(x) + Object.keys(s); if (§) f()",
    ]
  ) assertEquals(t.starts(program, [0, 1], DECLARED), "miss hit", program);
});

testStarts("with dependsOn, a package's version counts", (t) => {
  const program = "const c = new tool.Client(''), f = (k) => c.get(k)";
  const parts = ["1.0.0", "1.0.0", "1.0.1"].map((version) => {
    const f = new Function("tool", `${program}; return f`);
    const cached = t.open().wrap(f(install(t.folder, version)), DECLARED);
    cached("x");
    return [cached.stats().hits, describeId(cached).parts[1].name];
  });
  assertEquals(parts, [[0, "tool@1.0.0"], [1, "tool@1.0.0"], [
    0,
    "tool@1.0.1",
  ]]);
});

testStarts("an instance of one of the cache's types is a value", (t) => {
  const { Client } = t.tools.tool;
  const type = {
    is: (value) => value instanceof Client,
    encode: ({ url }) => url,
    decode: (url) => new Client(url),
  };
  for (const options of [{}, DECLARED]) {
    const outcome = t.starts(SETTINGS[0], [1, 1, 2], options, {
      types: { Client: type },
    });
    assertEquals([outcome, t.warnings], ["miss hit miss", []]);
  }
});

testStarts("what is no live object brings no warning", (t) => {
  for (
    // deno-fmt-ignore
    const program of [
      "const f = (x) => tool.isNew(x)",
      "const f = (x) => new tool.Client('').get(x)",
      "const g = tool.prefixer(''), f = (x) => g(x)",
      "const e = new EventEmitter(), f = () => e.emit('a')",
      "const f = () => { /** @type {import('./types.js').Price} */ const p = 1; return p }",
      "const f = () => `require('./a.js')` // import('./b.js')\n",
    ]
  ) {
    assertEquals(
      [t.starts(program, [1, 1]), t.warnings],
      ["miss hit", []],
      program,
    );
  }
});

const NAMES = Array.from({ length: 600 }, (_, i) => `v${i}`);
/** As many variables as a bundle has. */
const BUNDLE = `let ${NAMES}; () => [${NAMES}];`;

testStarts("in a bundle, the program's own emitter is followed", (t) => {
  const program = `${BUNDLE} const config = { vat: process.env.VAT };
    class Till extends EventEmitter { total() { return config.vat } }
    const till = new Till(), f = () => till.total()`;
  const f = new Function("EventEmitter", "process", `${program}; return f`);
  const totals = ["1", "2"].map((VAT) =>
    t.open().wrap(f(EventEmitter, { env: { VAT } }))()
  );
  assertEquals([totals, t.warnings], [["1", "2"], []]);
});

/** A class of `count` methods, each of which calls the next. The last returns `result`. */
function chainOf(count, result, heritage = "", bundle = BUNDLE) {
  const methods = Array.from(
    { length: count },
    (_, i) => `m${i}() { return this.m${i + 1}() }`,
  );
  return `${bundle} class Large ${heritage} {
    ${methods.join(" ")} m${count}() { return ${result} }
  }
  const large = new Large();`;
}

testStarts("in a bundle, a class of many methods is followed", (t) => {
  for (
    const [heritage, use] of [
      ["", "large.m0()"],
      ["", "large.m99()"],
      ["", "!!large"],
      ["extends EventEmitter", "large.m99()"],
    ]
  ) {
    const program = `${
      chainOf(100, "k", heritage)
    } const k = §, f = () => ${use}`;
    const outcome = t.starts(program, [1, 1, 2]);
    assertEquals([outcome, t.warnings], ["miss hit miss", []], use);
  }
});

testStarts("in a bundle, a method that was added keeps its variables", (t) => {
  const program = `${BUNDLE} class A {
    constructor(k) { Object.defineProperty(A.prototype, "m", { value: function m() { return k } }) }
  }
  const a = new A(§), f = () => a.m()`;
  assertEquals(t.starts(program, [1, 1, 2]), "miss hit miss");
});

testStarts("in a bundle, a large object asks for an id", (t) => {
  // A bundle of CommonJS files has few variables, but many lines or long ones.
  for (
    const [heritage, bundle, options] of [
      ["", BUNDLE, {}],
      ["extends EventEmitter", BUNDLE, DECLARED],
      ["", "\n".repeat(6000), {}],
      ["", " ".repeat(2e5), {}],
    ]
  ) {
    const large = chainOf(350, "1", heritage, bundle);
    const program = `${large} const f = () => large.m0()`;
    assertEquals(t.starts(program, [1, 1], options), "miss miss");
    assertEquals(t.warnings.length, 1);
    assertMatch(t.warnings[0], /"large" cannot be told .* "id".* shares no/);
  }
});

testStarts("in a bundle, an object pays for those that it holds", (t) => {
  const program = `${BUNDLE} class Part { #id; m() {} }
    class Whole { parts = Array.from({ length: 600 }, () => new Part()) }
    const whole = new Whole(), f = () => !!whole`;
  assertEquals(t.starts(program, [1, 1]), "miss miss");
  assertMatch(t.warnings.join(), /"whole" cannot be told .* shares no/);
});

testStarts("in a bundle, an object's plain helpers and data are free", (t) => {
  const helpers = Array.from(
    { length: 150 },
    (_, i) => `function h${i}() { return h${i + 1}() }`,
  );
  const program = `${chainOf(1, "h0()")} ${helpers.join(" ")}
    const rows = Array(3e4).fill(§), h150 = () => rows, f = () => !large.m0()`;
  const outcome = t.starts(program, [1, 1, 2]);
  assertEquals([outcome, t.warnings], ["miss hit miss", []]);
});

testStarts(
  "in a bundle, dependsOn says that it cannot leave objects out",
  (t) => {
    const program = `${BUNDLE} class Small { m() {} }
    const small = new Small(), f = () => small.m()`;
    assertEquals([t.starts(program, [1, 1]), t.warnings], ["miss hit", []]);
    t.starts(program, [1], DECLARED);
    assertMatch(t.warnings.join(), /"small" cannot be told .* Give it an "id"/);
  },
);

testLastingStores("goes by the values of dependsOn", async (open) => {
  let runs = 0;
  const next = () => ++runs;
  const cache = open({}, "shared");
  const lists = [["a"], ["b"], [{ x: 1, y: 2 }], [], [undefined], ["a", "b"]];
  for (const dependsOn of lists) await cache.wrap(next, { dependsOn })();
  const again = (...dependsOn) =>
    open({}, "shared").wrap(next, { dependsOn })();
  assertEquals(
    [await again("b"), await again({ y: 2, x: 1 }), await again(), runs],
    [2, 3, 4, 6],
  );
});

test(
  "dependsOn tells closures apart, serves methods, and is read at the first call",
  scoped(({ open }) => {
    const cache = open();
    const finder = (table) => cache.wrap(() => table, { dependsOn: [table] });
    assertEquals([finder("a")(), finder("b")()], ["a", "b"]);

    let runs = 0;
    const results = ["a", "b", "a"].map((url) => {
      const config = {};
      class Shop {
        next() {
          return ++runs;
        }
      }
      const decorate = open().method({ key: () => 0, dependsOn: [config] });
      const context = { kind: "method", name: "next" };
      Shop.prototype.next = decorate(Shop.prototype.next, context);
      config.url = url;
      return new Shop().next();
    });
    assertEquals(results, [1, 2, 1]);
  }),
);

test(
  "dependsOn refuses an id, and what no argument may be",
  scoped(({ open }) => {
    const f = () => 0;
    for (const cache of [new Cache(), open()]) {
      const both = () => cache.wrap(f, { id: "f", dependsOn: [] });
      assertThrows(both, TypeError, 'both "id" and "dependsOn"');
      const bare = () => cache.wrap(f, { dependsOn: "secret" });
      assert(
        !assertThrows(bare, TypeError, "an array").message.includes("secret"),
      );
    }
    const dependsOn = [1, { client: new EventEmitter() }];
    assertThrows(
      () => open().wrap(f, { dependsOn }),
      TypeError,
      "dependsOn[1]",
    );
    assertEquals(new Cache().wrap(f, { dependsOn })(), 0);
  }),
);

testStarts("describeId names what differs, and shows no value", (t) => {
  const describe = (rate, password, url) => {
    const live = new t.tools.tool.Client(url);
    const config = { rate, password };
    const pending = new Promise(() => {});
    let calls = 0;
    const tax = (x) => (calls++, x * config.rate);
    const gross = (x) => [tax(x), config.password, live, pending, calls];
    return describeId(t.open().wrap(gross, { dependsOn: [url] }));
  };
  const ours = describe(1, "sesame", "staging");
  assertEquals(ours.parts.map(({ kind, name }) => `${kind} ${name}`).sort(), [
    "dependsOn dependsOn[0]",
    "function gross",
    "function tax",
    "package tool@1.0.0",
    "state calls",
    "value config.password",
    "value config.rate",
    "value pending",
  ]);
  assertEquals(ours.unread.map(({ name }) => name), ["pending", "live"]);
  assert(!/sesame|staging/.test(JSON.stringify(ours)));
  const { parts } = describe(2, "sesame", "production");
  assertEquals(
    parts.filter(({ digest }, i) => digest !== ours.parts[i].digest)
      .map(({ name }) => name),
    ["config.rate", "dependsOn[0]"],
  );
});

test(
  "describeId fixes no id before the first call, and gives that id after it",
  scoped(({ open }) => {
    const config = { rate: 1 };
    const cached = open().wrap(() => config.rate);
    const early = describeId(cached);
    config.rate = 2;
    cached();
    const taken = describeId(cached);
    config.rate = 3;
    assertEquals(describeId(cached), taken);
    assert(JSON.stringify(early) !== JSON.stringify(taken));
  }),
);

test("describeId knows a given id, a cache in memory, and other functions", () => {
  const cache = new Cache();
  const [part] = describeId(cache.wrap(() => 0, { id: "zero" })).parts;
  assertEquals([part.name, part.kind], ["id", "id"]);
  assertEquals(describeId(cache.wrap(() => 0)), { parts: [], unread: [] });
  for (const other of [() => 0, undefined]) {
    assertThrows(() => describeId(other), TypeError, "no cache made it");
  }
});
