// State in which a value that is made from a key outlasts the call.
import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import { exact, exactDeep, watched, withMain } from "./reports.js";

const STORE = `class Store {
  rows = new Map();
  read(key) { return this.rows.get(key); }
  put(key, value) { this.rows.set(key, value); }
}`;
const withStore = (name) =>
  `const hit = ${name}.read(x); if (hit !== undefined) return hit;
  const made = x * RATE; ${name}.put(x, made); return made;`;

/** Ways to keep `x * RATE`, as what comes before `price(x)` and as its body. */
const OWN_MEMOS = {
  "a Map": [
    "const memo = new Map();",
    "if (!memo.has(x)) memo.set(x, x * RATE); return memo.get(x);",
  ],
  "a record": [
    "const memo = Object.create(null);",
    "return memo[x] ??= x * RATE;",
  ],
  "hasOwn": [
    "const memo = {};",
    "if (!Object.hasOwn(memo, x)) memo[x] = x * RATE; return memo[x];",
  ],
  "a WeakMap": [
    "const memo = new WeakMap(), id = {};",
    "if (!memo.has(id)) memo.set(id, x * RATE); return memo.get(id);",
  ],
  "a time to live": [
    "const memo = new Map();",
    `const hit = memo.get(x);
    if (hit && Date.now() - hit.at < 1e9) return hit.value;
    const value = x * RATE; memo.set(x, { value, at: Date.now() }); return value;`,
  ],
  "an expiry": [
    "const state = { value: 0, until: -1, unit: 'net' };",
    `if (Date.now() > state.until) Object.assign(state, { value: x * RATE, until: Date.now() + 1e9 });
    return state.value;`,
  ],
  "a list of pairs": [
    "const memo = [];",
    `const hit = memo.find((pair) => pair.x === x); if (hit) return hit.value;
    memo.push({ x, value: x * RATE }); return x * RATE;`,
  ],
  "a table that is filled once": [
    "const table = [];",
    "if (!table.length) for (const n of [0, 1, 2]) table.push(n * RATE); return table[x];",
  ],
  "nested maps": [
    "const memo = new Map();",
    `let inner = memo.get("a"); if (!inner) memo.set("a", inner = new Map());
    if (!inner.has(x)) inner.set(x, x * RATE); return inner.get(x);`,
  ],
  "an entry that is put back": [
    "const memo = new Map();",
    "const value = memo.get(x) ?? x * RATE; memo.delete(x); memo.set(x, value); return value;",
  ],
  "recursion": [
    "const memo = [];",
    "return x === 0 ? 0 : memo[x] ??= price(x - 1) + RATE;",
  ],
  "a flag": [
    "let ready = false, value;",
    "if (!ready) { ready = true; value = x * RATE; } return value;",
  ],
  "a table that is replaced": [
    "let memo = {};",
    "if (!(x in memo)) memo = { ...memo, [x]: x * RATE }; return memo[x];",
  ],
  "a count of hits": [
    "const memo = new Map();",
    `let entry = memo.get(x);
    if (!entry) memo.set(x, entry = { value: x * RATE, hits: 0 });
    entry.hits++; return entry.value;`,
  ],
  "a result that is rounded": [
    "const memo = new Map();",
    `let value = memo.get(x); if (!value) memo.set(x, value = x * RATE);
    value = Math.round(value); return value;`,
  ],
  "an index that comes with the value": [
    "const memo = new Map();",
    `if (memo.has(x)) return memo.get(x).value;
    const row = { id: x, value: x * RATE }, { id } = row; memo.set(id, row); return row.value;`,
  ],
  "a callback that stores": [
    "const memo = new Map();",
    `const keep = (value) => (memo.set(x, value), value);
    return memo.get(x) ?? keep(x * RATE);`,
  ],
  "a miss that throws": [
    "const memo = { rows: {}, must(k) { if (k in this.rows) return this.rows[k]; throw k; } };",
    "try { return memo.must(x); } catch { return memo.rows[x] = x * RATE; }",
  ],
  "a helper with options": [
    "const memo = {}, cached = ({ key, make }) => memo[key] ??= make();",
    "return cached({ key: x, make: () => x * RATE });",
  ],
  "the last call": [
    "let last, value;",
    "if (x !== last) { last = x; value = x * RATE; } return value;",
  ],
  "Reflect": [
    "const memo = {};",
    "if (!Reflect.has(memo, x)) Reflect.set(memo, x, x * RATE); return Reflect.get(memo, x);",
  ],
  "defineProperty": [
    "const memo = {};",
    "if (!(x in memo)) Object.defineProperty(memo, x, { value: x * RATE }); return memo[x];",
  ],
  "a class with read and put": [
    `${STORE} const store = new Store();`,
    withStore("store"),
  ],
  "an object with read and put": [
    `const store = { rows: {}, read(k) { return this.rows[k]; }, put(k, v) { this.rows[k] = v; } };`,
    withStore("store"),
  ],
  "a helper": [
    `const memo = new Map();
    function cached(key, make) { if (!memo.has(key)) memo.set(key, make()); return memo.get(key); }`,
    "return cached(x, () => x * RATE);",
  ],
  "a table that is made and filled at once": [
    "let table;",
    "if (!table) { table = []; for (const n of [0, 1, 2]) table[n] = n * RATE; } return table[x];",
  ],
  "a function inside": [
    "const memo = {};",
    "return [x].map((n) => memo[n] ??= n * RATE)[0];",
  ],
  "a helper that has other callers": [
    `const memo = {}, cached = (key, make) => memo[key] ??= make();
    export const name = () => cached("name", () => "price");`,
    "return cached(x, () => x * RATE);",
  ],
  "a helper that is given the state": [
    `const state = {};
    function raise(into, value) { into.top ??= -Infinity; if (value > into.top) into.top = value; }`,
    "raise(state, x * RATE); return state.top;",
  ],
};

/** Those that other code could hold too, or that cannot be cloned. */
const SHARED_MEMOS = {
  "an exported Map": ["export const memo = new Map();", OWN_MEMOS["a Map"][1]],
  "a Map that other code clears": [
    "const memo = new Map(); export const clear = () => memo.clear();",
    OWN_MEMOS["a Map"][1],
  ],
  "a Map under two names": [
    "export const all = new Map(); const memo = all;",
    OWN_MEMOS["a Map"][1],
  ],
  "a typed array": [
    "const memo = new Int32Array(900);",
    "return memo[x + 600] ||= x * RATE;",
  ],
  "a Map behind a getter": [
    "const map = new Map(), holder = { get memo() { return map; } };",
    "if (!holder.memo.has(x)) holder.memo.set(x, x * RATE); return holder.memo.get(x);",
  ],
  "a private field": [
    `${STORE.replaceAll("rows", "#rows")} const store = new Store();`,
    withStore("store"),
  ],
  "a subclass of Map": [
    `class Store extends Map { read(k) { return super.get(k); } put(k, v) { super.set(k, v); } }
    const store = new Store();`,
    withStore("store"),
  ],
  "static members": [
    `class Store { static rows = {}; static read(k) { return Store.rows[k]; } static put(k, v) { this.rows[k] = v; } }`,
    withStore("Store"),
  ],
  "bound methods": [
    `${STORE} const real = new Store();
    const store = { read: real.read.bind(real), put: real.put.bind(real) };`,
    withStore("store"),
  ],
  "a closure's variable": [
    `const store = (() => { let kept; return { read: () => kept, put(_, v) { kept = v; } }; })();`,
    withStore("store"),
  ],
};

const withPrice = ([before, body], use) =>
  withMain(
    `const RATE = 2; ${before} export function price(x) { ${body} }`,
    use,
  );

for (const [way, program] of Object.entries(OWN_MEMOS)) {
  test(`a copy gets an empty memo of its own: ${way}`, () =>
    withPrice(program, ({ price }) => {
      const made = [false, true].map((deep) =>
        watched(price, { RATE: deep ? 5 : 3 }, { deep })
      );
      assertEquals(made.flatMap(({ warnings }) => warnings), []);
      const calls = [made[1].copy, made[0].copy, price];
      assertEquals([...calls, ...calls].map((fn) => fn(2)), [
        10,
        6,
        4,
        10,
        6,
        4,
      ]);
    }));
}

for (const [way, program] of Object.entries(SHARED_MEMOS)) {
  test(`an empty memo that stays shared is warned of: ${way}`, async () => {
    for (const deep of [false, true]) {
      await withPrice(program, ({ price }) => {
        const options = { deep, partial: "error" };
        const { copy, warnings } = watched(price, { RATE: 3 }, options);
        assertEquals([copy(2), warnings.length], [6, 1]);
        assertStringIncludes(warnings[0], 'stores a value made from "RATE" in');
      });
    }
  });
}

const FILLED = 'computed from "RATE" on first use';

for (
  const [way, program] of Object.entries({ ...OWN_MEMOS, ...SHARED_MEMOS })
) {
  test(`a memo that the original has filled is partial: ${way}`, async () => {
    for (const deep of [false, true]) {
      await withPrice(program, ({ price }) => {
        price(2);
        const { warnings } = watched(price, { RATE: 3 }, { deep });
        assertStringIncludes(warnings.join(), FILLED);
      });
    }
  });
}

for (
  const way of [
    "a Map",
    "a record",
    "a time to live",
    "a flag",
    "an entry that is put back",
    "a table that is filled once",
    "a table that is made and filled at once",
    "a function inside",
    "a typed array",
    "a Map behind a getter",
  ]
) {
  test(`a filled memo that is beyond doubt is an error: ${way}`, () =>
    withPrice(OWN_MEMOS[way] ?? SHARED_MEMOS[way], ({ price }) => {
      price(2);
      for (const deep of [false, true]) {
        assertThrows(
          () => exact(price, { RATE: 3 }, { deep }),
          TypeError,
          FILLED,
        );
      }
    }));
}

for (
  const way of [
    "a class with read and put",
    "a helper that has other callers",
    "hasOwn",
    "a miss that throws",
    "nested maps",
    "the last call",
    "Reflect",
  ]
) {
  test(`a copy that may ask for other entries is not stopped: ${way}`, async () => {
    for (const deep of [false, true]) {
      await withPrice(OWN_MEMOS[way], ({ price }) => {
        price(1);
        const options = { deep, partial: "error" };
        const { copy, warnings } = watched(price, { RATE: 3 }, options);
        assertEquals([copy(2), price(1), warnings.length], [6, 2, 1]);
      });
    }
  });
}

test("a filled memo in a helper with one caller is an error under deep alone", () =>
  withPrice(OWN_MEMOS["a helper"], ({ price }) => {
    price(1);
    const { copy, warnings } = watched(price, { RATE: 3 }, {
      partial: "error",
    });
    assertEquals([copy(2), price(1), warnings.length], [6, 2, 1]);
    assertThrows(() => exactDeep(price, { RATE: 3 }), TypeError, FILLED);
  }));

for (
  const [way, program] of Object.entries({
    "a function": [
      "let kept; const once = (make) => kept ??= make(); once(() => 7);",
      "return once(() => x * RATE);",
    ],
    "a class": [
      "class Box { kept; or(make) { return this.kept ??= make(); } } const box = new Box(); box.or(() => 7);",
      "return box.or(() => x * RATE);",
    ],
    "an argument": [
      "const state = {}, keep = (into, n) => into.kept ??= n; keep(state, 7);",
      "return keep(state, x * RATE);",
    ],
  })
) {
  test(`a lazy value that another caller may have filled does not stop the copy: ${way}`, async () => {
    for (const deep of [false, true]) {
      await withPrice(program, ({ price }) => {
        const options = { deep, partial: "error" };
        const { copy, warnings } = watched(price, { RATE: 3 }, options);
        assertEquals([copy(2), warnings.length], [7, 1]);
      });
    }
  });
}

test("a property that other code has given a function does not stop its copy", () => {
  const RATE = 2, fee = () => fee.value ??= RATE;
  fee.value = 7;
  const { copy, warnings } = watched(fee, { RATE: 3 }, { partial: "error" });
  assertEquals([copy(), warnings.length], [7, 1]);
});

test("a memo on the global object is warned of, under any key", () => {
  const RATE = 2, key = Symbol();
  const price = (x) => globalThis[key] ??= x * RATE;
  try {
    assertEquals(price(2), 4);
    assertStringIncludes(watched(price, { RATE: 3 }).warnings[0], FILLED);
  } finally {
    delete globalThis[key];
  }
});

/** State that a copy may share. Each gives `x * RATE`, and `seen()` counts the calls. */
const NO_MEMOS = {
  "a log": [
    "const log = []; export const seen = () => log.length;",
    "log.push(x + RATE); return log.at(-1) && x * RATE;",
  ],
  "a log of bounded length": [
    "const log = []; export const seen = () => log.length;",
    "if (log.length < 9) log.push(x + RATE); return log.join() && x * RATE;",
  ],
  "a sum": [
    "const stats = { sum: 0, calls: 0 }; export const seen = () => stats.calls;",
    "stats.calls++; stats.sum += RATE; return stats.sum && x * RATE;",
  ],
  "sums by key": [
    `const sums = new Map(), log = []; export const seen = () => log.length;`,
    `if (sums.has(x)) sums.set(x, sums.get(x) + RATE); else sums.set(x, RATE);
    log.push(sums.get(x)); return x * RATE;`,
  ],
  "sums in a class": [
    `${STORE} const store = new Store(), log = []; export const seen = () => log.length;`,
    "store.put(x, (store.read(x) ?? 0) + RATE); log.push(store.read(x)); return x * RATE;",
  ],
  "the last result": [
    "const state = { last: 1, calls: 0 }; export const seen = () => state.calls;",
    "state.calls++; state.last = x * RATE; return state.last;",
  ],
  "a largest value": [
    "const stats = { max: 0, calls: 0 }; export const seen = () => stats.calls;",
    "stats.calls++; const n = x * RATE; if (n > stats.max) stats.max = n; return n;",
  ],
  "a limit on calls": [
    "const state = { calls: 0 }; export const seen = () => state.calls;",
    "if (++state.calls > 9) return; state.last = x * RATE; return state.last;",
  ],
  "new rows": [
    `${STORE} const db = new Store(); export const seen = () => db.rows.size;`,
    `const id = db.rows.size; if (db.read(id)) throw new Error("taken");
    db.put(id, { total: x * RATE }); return db.read(id).total;`,
  ],
  "a row that is changed": [
    `${STORE} const db = new Store(); db.put(2, { calls: 0 });
    export const seen = () => db.read(2).calls;`,
    `const row = db.read(x); if (!row) return; row.calls++; row.total = x * RATE;
    db.put(x, row); return row.total;`,
  ],
  "a row that is replaced": [
    `${STORE} const db = new Store(); db.put(2, { calls: 0 });
    export const seen = () => db.read(2).calls;`,
    `const row = db.read(x); if (!row) return;
    db.put(x, { ...row, calls: row.calls + 1, total: x * RATE }); return db.read(x).total;`,
  ],
  "a memo with the key in its index": [
    `const memo = new Map(); export const seen = () => memo.size;
    const cached = (key, make) => (memo.has(key) || memo.set(key, make()), memo.get(key));`,
    "return cached(`${x} ${RATE}`, () => x * RATE);",
  ],
  "a memo of the last argument": [
    `const last = { calls: 0 }; export const seen = () => last.calls;
    function same(n) { if (n !== last.n) { last.calls++; last.n = n; last.result = +n; } return last.result; }`,
    "return same(x * RATE);",
  ],
  "a memo of something else": [
    `const memo = new Map(), log = []; export const seen = () => log.length;
    const same = (n) => n;`,
    "log.push(same(RATE)); if (!memo.has(x)) memo.set(x, same(x)); return memo.get(x) * RATE;",
  ],
};

for (const [way, [before, body]] of Object.entries(NO_MEMOS)) {
  test(`state that is no memo stays shared, with no report: ${way}`, async () => {
    for (const deep of [false, true]) {
      // The call at the top makes its values look like ones from load time.
      const main =
        `const RATE = 2; ${before} export function price(x) { ${body} } price(2);`;
      await withMain(main, ({ price, seen }) => {
        const { copy, warnings } = watched(price, { RATE: 3 }, { deep });
        assertEquals([warnings, copy(2), seen(), price(2)], [[], 6, 2, 4]);
      });
    }
  });
}

test("a class whose static field holds an instance is partial", () => {
  const RATE = 2;
  class Config {
    static one;
    rate = RATE;
    static get() {
      return Config.one ??= new Config();
    }
  }
  class Lazy {
    static one = null;
    static make() {
      return { rate: RATE };
    }
    static get() {
      if (!this.one) this.one = this.make();
      return this.one;
    }
  }
  for (const type of [Config, Lazy]) {
    assertEquals([exact(type, { RATE: 3 }).get().rate, type.get().rate], [
      3,
      2,
    ]);
    for (const rebind of [exact, exactDeep]) {
      assertThrows(
        () => rebind(type, { RATE: 3 }),
        TypeError,
        `"${type.name}.one"`,
      );
    }
  }
});

test("a stored value that is only read before it is replaced is warned of", () => {
  const RATE = 2, state = { last: 0 };
  const change = (x) => {
    const before = state.last;
    return (state.last = x * RATE) - before;
  };
  assertEquals([exact(change, { RATE: 3 })(2), change(2)], [6, 4]);
  const { warnings } = watched(change, { RATE: 3 }, { partial: "error" });
  assertStringIncludes(warnings[0], '"state" was computed from "RATE"');
});

test("a key that is only called for its effect makes no value", () => {
  const memo = new Map(), logger = { info() {} };
  const cached = (
    key,
    make,
  ) => (memo.has(key) || memo.set(key, make()), memo.get(key));
  const double = (x) => cached(x, () => (logger.info("miss"), 2 * x));
  double(1);
  assertEquals(exact(double, { logger: { info() {} } })(1), 2);
});

test("a memo is looked at anew for other keys, and on each rebind", () => {
  const RATE = 2, UNIT = "", memo = {};
  const price = (x) => (memo[x] ??= x * RATE) + UNIT;
  assertEquals(
    [exact(price, { UNIT: "€" })(1), exact(price, { UNIT: "$" })(1)],
    ["2€", "2$"],
  );
  assertThrows(() => exact(price, { RATE: 3 }), TypeError, 'bind "memo" too');
  const copy = exact(price, { RATE: 3, memo: {} });
  assertEquals([copy(1), price(1)], ["3", "2"]);
});

test("a memo that comes to exist after a quiet rebind is found", async () => {
  const program = [
    `export const config = { table: null };
    const keep = (table, key, value) => table ? table[key] ??= value : value;`,
    "return keep(config.table, x, x * RATE);",
  ];
  for (const deep of [false, true]) {
    await withPrice(program, ({ price, config }) => {
      const warned = () =>
        watched(price, { RATE: 3 }, { deep }).warnings.join();
      assertEquals([warned(), warned()], ["", ""]);
      config.table = {};
      price(2);
      assertStringIncludes(warned(), FILLED);
    });
  }
});

test("deep reports a value that other code has made on first use", () =>
  withMain(
    `const RATE = 2; let fee;
    export function prepare() { const known = fee; if (known) return; fee = RATE + 1; }
    export const total = () => RATE + (fee ?? 0);`,
    ({ prepare, total }) => {
      assertEquals(exactDeep(total, { RATE: 3 })(), 3);
      prepare();
      assertThrows(
        () => exactDeep(total, { RATE: 3 }),
        TypeError,
        "on first use",
      );
    },
  ));

test("a function among a copy's properties that uses a key's variable is warned of", () =>
  withMain(
    `const table = { a: 1 }, other = 0;
    export const look = (key) => table[key] + other;
    look.extend = (more) => Object.assign(table, more);
    look.shadow = (table) => table;`,
    ({ look }) => {
      assertEquals(watched(look, { other: 1 }).warnings, []);
      const table = { a: 2 }, extend = exact(look.extend, { table });
      const whole = watched(look, { table }, { props: { extend } });
      whole.copy.extend({ b: 3 });
      assertEquals([whole.copy("b"), look("b"), whole.warnings], [3, NaN, []]);
      const { copy, warnings } = watched(look, { table }, { partial: "error" });
      assertEquals([copy("a"), warnings.length], [2, 1]);
      assertStringIncludes(warnings[0], 'property "extend" is not copied');
    },
  ));
