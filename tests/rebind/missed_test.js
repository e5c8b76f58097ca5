// What deep says of the code and the values that a key does not reach.
import {
  assert,
  assertEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { memoize, once } from "lodash-es";
import { describeFunction, rebindFunction } from "@rebind/reuse";
import { exact, exactDeep, watched, withMain } from "./reports.js";

const FAKE = { fetch: () => "fake" };

const SERVICES = `
  const call = () => fetch("fake:");
  class Repo { get() { return call(); } name() { return "repo"; } }
  class Child extends Repo { all() { return super.get(); } }
  function Old() {}
  Old.prototype.get = function () { return call(); };
  const repo = new Repo(), api = { get() { return call(); }, name: () => "api" };
  const bound = repo.get.bind(repo), table = { a: () => call() };
  const held = { fetch }, routes = new Map([["a", call]]);
  export const run = (k) => [call(), repo.get(), api.get(), bound(), table[k]()];
  export const misses = {
    "Repo.get": () => [call(), new Repo().get()],
    "Repo": () => [call(), new Repo()],
    "Child.all": () => [call(), new Child().all()],
    "Old.get": () => [call(), new Old().get()],
    "routes[]": () => [call(), routes.get("a")()],
    "held.fetch": (use) => [call(), use(held)],
  };
  export const Grandchild = class extends Child { own() { return call(); } };
  export const only = () => new Repo().get();
  export const names = () => {
    const made = new Child();
    return [call(), repo.name(), api.name(), made.name(), made instanceof Repo];
  };`;

test("each place that a key misses gets one warning", () =>
  withMain(SERVICES, ({ run }) => {
    const { warnings } = watched(run, FAKE, { deep: true });
    assertEquals(
      warnings.map((text) => /does not reach "(.*?)"/.exec(text)[1]),
      ["repo.get", "api.get", "bound", "table.a"],
    );
    assertEquals(
      warnings[1],
      '@rebind/reuse: Cannot fully rebind "run": the key "fetch" does not reach "api.get", which is not entered and leads to "call", which uses it. ' +
        'Use rebindModule(), which runs the module again with the bindings. Pass partial: "allow" to accept this.',
    );
    assertEquals(watched(run, FAKE, { deep: true }).warnings, []);
    const { message } = assertThrows(() => exactDeep(run, FAKE), TypeError);
    assert(/repo\.get.*api\.get.*bound.*table\.a/.test(message));
  }));

test("classes, parents, prototypes and data are noticed", () =>
  withMain(SERVICES, ({ misses, Grandchild }) => {
    for (const [name, fn] of Object.entries(misses)) {
      assertThrows(() => exactDeep(fn, FAKE), TypeError, `not reach "${name}`);
    }
    assertThrows(() => exactDeep(Grandchild, FAKE), TypeError, '"Child');
  }));

test("code that the copy cannot reach, or that is replaced, is no evidence", () =>
  withMain(SERVICES, ({ names, run }) => {
    assertEquals(exactDeep(names, FAKE)(), [
      "fake",
      "repo",
      "api",
      "repo",
      true,
    ]);
    const get = () => "given";
    const bindings = {
      "repo.get": get,
      api: { get },
      bound: get,
      "table.a": get,
    };
    assertEquals(
      exactDeep(run, { ...FAKE, ...bindings })("a"),
      ["fake", "given", "given", "given", "given"],
    );
  }));

test("a stand-in may use what it replaces, and a predicate may leave code out", () => {
  const inner = () => Date.now(), outer = () => [inner(), Date.now()];
  const bindings = { "Date.now": () => Date.now() * 0 };
  assertEquals(exactDeep(outer, bindings)(), [0, 0]);
  assertEquals(exact(outer, bindings, { deep: () => false })()[1], 0);
});

test("a key that only such code uses is an error that says so", () =>
  withMain(SERVICES, ({ only }) => {
    for (const partial of ["warn", "allow"]) {
      const { message } = assertThrows(
        () => rebindFunction(only, FAKE, { deep: true, partial }),
        TypeError,
        'no function that deep enters uses "fetch": the key "fetch" does not reach "Repo.get"',
      );
      assertStringIncludes(message, "rebindModule");
    }
    const options = { deep: true, allowUnused: true };
    assertEquals(watched(only, FAKE, options).warnings.length, 1);
    assertThrows(() => exactDeep(only, { nope: 1 }), TypeError, 'uses "Repo"');
  }));

test("describeFunction() lists all that is not entered", () =>
  withMain(SERVICES, ({ run, misses, Grandchild }) => {
    const skipped = (fn) =>
      describeFunction(fn, { deep: true }).skipped
        .map(({ name, reason }) => `${name}: ${reason}`)
        .filter((line) => !line.startsWith("fetch")).sort();
    assertEquals(skipped(run), [
      "api.get: method",
      "bound: native",
      "repo.get: method",
      "table.a: data",
    ]);
    assertEquals(skipped(misses["Old.get"]), ["Old.get: method"]);
    assertEquals(skipped(Grandchild), ["Child: class", "Repo: class"]);
  }));

test("the imports option is a key like any other", () => {
  const loader = { load: () => import("node:os") };
  const main = () => [import("node:os"), loader.load()];
  const imports = { "node:os": {} };
  assertThrows(
    () => exactDeep(main, {}, { imports }),
    TypeError,
    "loader.load",
  );
});

test("looking runs no getter and no trap", () => {
  let runs = 0;
  const limit = 1, trap = (...args) => (runs++, Reflect.ownKeys(...args));
  const data = {
    get lazy() {
      return runs++;
    },
    proxy: new Proxy({}, { ownKeys: trap, get: trap, getPrototypeOf: trap }),
  };
  const pass = (use) => use(data, limit);
  exact(pass, { limit: 2 });
  exactDeep(pass, { limit: 2 });
  assertEquals(runs, 0);
});

const ENV = { "process.env": { HOST: "test" } };
const ENV_HOST = { "process.env.HOST": "test" };
const reading = (expression) =>
  `export const read = () => [process.env.HOST, ${expression}];`;

for (
  const [way, setUp, expression, other] of [
    ["a constant", 'const HOST = process.env.HOST ?? "prod";', "HOST"],
    ["a pattern", "const { HOST } = process.env;", "HOST"],
    ["a chain", "const a = process.env.HOST, b = `${a}/`;", "b"],
    ["a call", "const get = () => process.env.HOST, host = get();", "host"],
    ["a member", "const c = { host: process.env.HOST };", "c.host"],
    ["a later member", "const c = {}; c.host = process.env.HOST;", "c.host"],
    ["a branch", "let n = 1; if (process.env.HOST) n = 2;", "n"],
    [
      "a set-up call",
      "let h; function init() { h = process.env.HOST; } init();",
      "h",
    ],
    [
      "a factory",
      "const make = (h) => () => h, get = make(process.env.HOST);",
      "get()",
    ],
    ["a choice", "const get = process.env.HOST ? () => 1 : () => 2;", "get()"],
    ["a field", "class C { h = process.env.HOST; } const c = new C();", "c.h"],
    [
      "a method",
      "const h = process.env.HOST, o = { get() { return h; } };",
      "o.get()",
    ],
    [
      "an import",
      'import { HOST as h } from "./other.mjs";',
      "h",
      "export const HOST = process.env.HOST;",
    ],
    [
      "a namespace",
      'import * as ns from "./other.mjs";',
      "ns.HOST",
      "export const HOST = process.env.HOST;",
    ],
    [
      "a default export",
      'import h from "./other.mjs";',
      "h",
      'import { env } from "node:process"; export default process.env.HOST;',
    ],
    [
      "CommonJS",
      'import c from "./other.cjs";',
      "c.host",
      "module.exports = { host: process.env.HOST };",
    ],
  ]
) {
  test(`a value from load time is partial: ${way}`, () =>
    withMain({
      "main.mjs": `${setUp}\n${reading(expression)}`,
      "other.mjs": other ?? "",
      "other.cjs": other ?? "",
    }, ({ read }) => {
      for (const bindings of [ENV, ENV_HOST]) {
        assertThrows(
          () => exactDeep(read, bindings),
          TypeError,
          "computed from",
        );
      }
    }));
}

test("a value that owes nothing to the key is not partial", () =>
  withMain(
    `const c = Object.freeze({ host: process.env.HOST, port: 1 });
    const { PORT } = process.env, has = typeof process.env.HOST;
    const make = () => () => process.env.HOST, later = make();
    let last = 0;
    const touch = () => last = process.env.HOST;
    ${reading("c.port, PORT && 0, has && 0, later(), touch(), last")}`,
    ({ read }) => {
      read();
      const [, port, , , ...hosts] = exactDeep(read, ENV_HOST)();
      assertEquals([port, ...hosts], [1, "test", "test", "test"]);
    },
  ));

for (
  const [way, source] of Object.entries({
    "??=": 'let v; const get = () => v ??= process.env.HOST ?? "prod";',
    "a test":
      "let v; function get() { if (!v) v = `${process.env.HOST}`; return v; }",
    "a flag":
      "let v, done; function get() { if (done) return v; done = true; return v = `${process.env.HOST}`; }",
    "a member":
      "const s = {}; const get = () => s.v ||= `${process.env.HOST}`;",
    "a Map": `const m = new Map();
      function get() { const hit = m.get(1); if (hit) return hit; const v = String(process.env.HOST); m.set(1, v); return v; }`,
  })
) {
  test(`a value from first use is partial once it is there: ${way}`, () =>
    withMain(`${source} export { get };`, ({ get }) => {
      exact(get, ENV), exactDeep(get, ENV);
      get();
      for (const deep of [false, true]) {
        assertThrows(
          () => exact(get, ENV, { deep }),
          TypeError,
          '"process.env" on first use',
        );
      }
    }));
}

test("binding the computed value too leaves nothing to report", () => {
  const LIMIT = 1, double = LIMIT * 2;
  const both = () => [LIMIT, double];
  assertThrows(
    () => exactDeep(both, { LIMIT: 5 }),
    TypeError,
    'bind "double" too',
  );
  assertEquals(exactDeep(both, { LIMIT: 5, double: 10 })(), [5, 10]);
  assertThrows(
    () => rebindFunction(() => double, { LIMIT: 5 }, { deep: true }),
    TypeError,
    '"double" was computed from "LIMIT" at load',
  );
});

test("a result that a memoized function has stored is partial", () => {
  const clock = { "Date.now": () => 1 };
  const stamp = memoize(() => Date.now());
  const fresh = memoize(() => Date.now());
  const options = { deep: true, partial: "error" };
  const { copy, warnings } = watched(() => fresh(), clock, options);
  assertEquals(copy(), 1);
  assertStringIncludes(warnings[0], "where the original will find it");
  stamp();
  assertThrows(
    () => exactDeep(() => stamp(), clock),
    TypeError,
    '"Date.now" on first use',
  );
});

test("a method that the first function calls on this is noticed", () => {
  class Clock {
    now() {
      return Date.now();
    }
    unit() {
      return "ms";
    }
    both() {
      return [Date.now(), this.now()];
    }
    label() {
      return Date.now() + this.unit();
    }
  }
  const clock = { "Date.now": () => 1 }, { both, label } = Clock.prototype;
  assertThrows(() => exactDeep(both, clock), TypeError, '"this.now"');
  assertEquals(exactDeep(label, clock).call(new Clock()), "1ms");
});

test("a revoked proxy in code that is not entered does no harm", () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const far = () => [proxy, proxy.member], tools = { run: () => far };
  const main = () => [tools.run().length, Date.now()];
  assertEquals(exactDeep(main, { "Date.now": () => 1 })(), [0, 1]);
});

test("an alias that cannot be replaced is reported", () => {
  let clock = Date;
  const main = () => [clock.now(), Date.now(), () => clock = null];
  assertThrows(
    () => exactDeep(main, { "Date.now": () => 1 }),
    TypeError,
    '"clock.now"',
  );
});

const LAZY = {
  "main.mjs": `
    import { createRequire } from "node:module";
    const require = createRequire(import.meta.url);
    const loader = { load: () => import("./outer.mjs") };
    export const misses = {
      'module "./outer.mjs"': async () => [fetch(), await import("./outer.mjs")],
      'module "./old"': () => [fetch(), require("./old")],
      'module "./typed.ts"': async () => [fetch(), await import("./typed.ts")],
      'loads "./outer.mjs"': () => [fetch(), loader.load()],
    };
    export const quiet = async () =>
      [fetch(), (await import("./quiet.mjs")).name, require("node:os").EOL];`,
  "outer.mjs": `export * from "./inner.mjs";`,
  "inner.mjs": `export const get = () => globalThis.fetch("fake:");`,
  "old.js": `with ({}) exports.get = () => fetch("fake:");`,
  "typed.ts": `export const get = (url: string) => fetch(url);`,
  "quiet.mjs": `// fetch(), import "./inner.mjs"
    export const name = "fetch", use = (fetch, api) => fetch(api.fetch);`,
};

test("a module that is loaded inside a function is reported if it uses a key", () =>
  withMain(LAZY, async ({ misses, quiet }) => {
    for (const [words, fn] of Object.entries(misses)) {
      assertThrows(() => exactDeep(fn, FAKE), TypeError, words);
    }
    assertEquals((await exactDeep(quiet, FAKE)()).slice(0, 2), [
      "fake",
      "fetch",
    ]);
    const imports = { "./outer.mjs": { get: 1 } };
    const replaced = exactDeep(misses['module "./outer.mjs"'], FAKE, {
      imports,
    });
    assertEquals(await replaced(), ["fake", { get: 1 }]);
  }));

test("a result that is kept by a wrapper is reported once the wrapper has run", () => {
  const stamp = () => Date.now();
  const first = once(() => stamp()), other = once(() => 1);
  const flagged = () => {
    if (flagged.called) return flagged.value;
    flagged.called = true;
    return flagged.value = stamp();
  };
  const still = { "Date.now": () => 0 };
  const run = () => [stamp(), first()], unrelated = () => [stamp(), other()];
  assertEquals(exactDeep(run, still)(), [0, 0]);
  run(), unrelated(), flagged();
  assertThrows(
    () => exactDeep(run, still),
    TypeError,
    '"first" was computed from "Date.now" on first use',
  );
  assertThrows(
    () => exactDeep(() => flagged(), still),
    TypeError,
    '"flagged.value"',
  );
  assertEquals(exactDeep(unrelated, still)(), [0, 1]);
});

test("code in a promise or a generator is reported", () => {
  const stamp = () => Date.now();
  const ready = Promise.resolve({ stamp });
  const stamps = (function* () {
    yield stamp();
  })();
  for (
    const fn of [
      async () => [stamp(), await ready],
      () => [stamp(), stamps.next()],
    ]
  ) {
    assertThrows(
      () => exactDeep(fn, { "Date.now": () => 0 }),
      TypeError,
      "does not reach",
    );
  }
});
