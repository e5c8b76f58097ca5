// State that a copy shares with the code that it calls.
import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import { EventEmitter } from "node:events";
import { createRequire } from "node:module";
import { rebindFunction } from "@rebind/reuse";
import { withFiles } from "../support.js";
import { exact, exactDeep, watched, withMain } from "./reports.js";

test("a variable that a callee assigns is read as it is at that moment", () => {
  const prefix = "a";
  let cursor = 0, other = 0;
  function advance() {
    cursor++;
  }
  function nextId() {
    advance();
    return prefix + cursor + other;
  }
  const copy = exact(nextId, { prefix: "b" });
  other = 9;
  assertEquals([copy(), copy(), nextId()], ["b10", "b20", "a39"]);
  assertEquals(exact(copy, { prefix: "c" })(), "c40");
  assertEquals(exact(nextId, { prefix: "d" })(), "d59");
});

test("the callee may be anywhere that the copy's source leads", () => {
  let n = 0;
  const bump = () => ++n;
  class Base {
    run() {
      return this.step();
    }
  }
  class Worker extends Base {
    #job = bump;
    step() {
      return this.#inner();
    }
    #inner() {
      return this.#job();
    }
  }
  const worker = new Worker(), key = "a", table = { a: () => bump() };
  const bound = worker.run.bind(worker), map = new Map([["a", bump]]);
  const bus = new EventEmitter().on("tick", bump), list = [bump];
  const proxy = new Proxy({}, { get: () => bump });
  const lazy = {
    get next() {
      return bump();
    },
  };
  for (
    const read of [
      () => (worker.run(), n),
      () => (new Worker().run(), n),
      () => (bound(), n),
      () => (table[key](), n),
      () => (map.get("a")(), n),
      () => (bus.emit("tick"), n),
      () => (list.forEach((fn) => fn()), n),
      () => ([0].map(bump), n),
      () => (bump.call(null), n),
      () => (proxy.anything(), n),
      () => (lazy.next, n),
      () => {
        const { a } = table;
        return (a(), n);
      },
    ]
  ) {
    const copy = exact(read), before = n;
    assertEquals([copy(), copy()], [before + 1, before + 2], String(read));
  }
});

test("a method that the copy does not call leaves the snapshot alone", () => {
  let n = 0;
  const counter = { add: () => ++n, name: () => "n" };
  const copy = exact(() => counter.name() + n);
  counter.add();
  assertEquals(copy(), "n0");
});

test("a stand-in that assigns a variable is a callee too", () => {
  let n = 0;
  const add = () => {};
  const read = () => (add(), n);
  assertEquals(exact(read, { add: () => {} })(), 0);
  assertEquals(exact(read, { add: () => n += 5 })(), 5);
  assertEquals(exactDeep(read, { add: () => n += 5 })(), 10);
});

test("a variable that comes to hold another callee is looked at again", () => {
  let n = 0, step = () => {};
  const read = () => (step(), n);
  assertEquals([exact(read)(), exact(read)()], [0, 0]);
  step = () => n++;
  assertEquals(exact(read)(), 1);
});

test("an import is read live under any name, and a look-alike is not", () =>
  withMain({
    "state.mjs": "export let count = 0; export const add = () => ++count;",
    "main.mjs": `import { add, count as total } from "./state.mjs";
      let count = 0;
      export const read = () => (add(), [total, count]), set = () => count = 7;`,
  }, ({ read, set }) => {
    const copy = exact(read);
    set();
    assertEquals([copy(), copy()], [[1, 0], [2, 0]]);
  }));

test("an export that a compiler made a member is read live", () =>
  withFiles({
    "state.cjs": `Object.defineProperty(exports, "__esModule", { value: true });
      exports.count = 0; exports.add = () => ++exports.count;`,
    "main.cjs": `const state_1 = require("./state.cjs");
      module.exports = () => ((0, state_1.add)(), state_1.count);`,
  }, (url) => {
    const copy = exact(createRequire(url("main.cjs"))("./main.cjs"));
    assertEquals([copy(), copy()], [1, 2]);
  }));

test("deep reads live what only code behind a method assigns", () => {
  let n = 0;
  const unit = "m", bump = () => n++, tools = { add: () => bump() };
  const show = () => n + unit;
  const copy = exactDeep(() => (tools.add(), show()), { unit: "km" });
  assertEquals([copy(), copy()], ["1km", "2km"]);
  assertEquals(exactDeep(copy, { unit: "ft" })(), "3ft");
});

test("a copy that assigns what a callee reads is partial", () => {
  let depth = 0;
  const indent = () => " ".repeat(depth);
  const enter = () => (depth++, indent());
  const { warnings } = watched(enter);
  assertEquals(warnings.length, 1);
  assertStringIncludes(
    warnings[0],
    'assigns its own "depth", but can call "indent", which reads the original\'s. Use rebindModule()',
  );
  assertEquals(watched(enter).warnings, []);
  assertThrows(() => exact(enter), TypeError, '"depth"');
  assertEquals(exactDeep(enter)(), " ");
});

test("a key that a callee assigns is partial", () => {
  let n = 0;
  const add = () => n++, read = () => (add(), n);
  assertThrows(() => exact(read, { n: 5 }), TypeError, '"add", which assigns');
});

test("where a variable cannot be read live, the copy is partial", () => {
  let n = 0;
  const add = () => n++, read = () => (add(), n);
  const remedy = "scope: (code) => eval(code)";
  assertThrows(() => exact(read, {}, { scope: { add, n } }), TypeError, remedy);
  assertThrows(() => exact(() => (add(), eval("0") + n)), TypeError, remedy);
  assertEquals(exact(read, {}, { scope: (code) => eval(code) })(), 1);
});

test("a cursor into a shared buffer is partial", () => {
  const SIZE = 64;
  let stock, at;
  function take() {
    if (!stock || at >= stock.length) {
      stock = Array.from({ length: SIZE }, Math.random);
      at = 0;
    }
    return stock[at++];
  }
  // Until the original has a buffer, the copy shares none.
  assertEquals(typeof exactDeep(take, { SIZE: 128 })(), "number");
  take();
  for (const deep of [false, true]) {
    assertThrows(
      () => exact(take, {}, { deep }),
      TypeError,
      '"at", a position in "stock"',
    );
  }
  assertEquals(typeof exactDeep(take, { stock: undefined })(), "number");
});

test("a cursor is found through locals, calls and methods", () => {
  const pool = new Uint8Array(16), byId = new Map();
  let offset = 0;
  const size = 1, next = () => offset += size;
  for (
    const take of [
      () => {
        const start = offset;
        offset += 4;
        return pool.subarray(start, start + 4);
      },
      () => pool[next()],
      (item) => byId.set(offset++, item),
    ]
  ) {
    assertThrows(
      () => exactDeep(take, { size: 2 }, { allowUnused: true }),
      TypeError,
      '"offset", a position',
    );
  }
});

test("changing a shared object, or stepping through a table, is not partial", () => {
  const log = [], names = ["a", "b"];
  let calls = 0;
  const note = () => (log.push(++calls), names[calls % names.length]);
  assertEquals([exact(note)(), exactDeep(note)(), log], ["b", "b", [1, 1]]);
});

test('partial takes "warn", "error" or "allow"', () => {
  let n = 0;
  const get = () => n, add = () => (n++, get());
  assertEquals(watched(add, {}, { partial: "allow" }).warnings, []);
  assertEquals(watched(add, {}, { partial: "warn" }).warnings.length, 1);
  assertThrows(
    () => rebindFunction(add, {}, { partial: "quiet" }),
    RangeError,
    '"partial"',
  );
});

test("a method's callees include those that it calls on this", () => {
  let n = 0, scale = 1;
  const bump = () => n++;
  class Ids {
    #add() {
      bump();
    }
    add() {
      this.#add();
      return scale;
    }
    next() {
      this.add();
      return n * scale;
    }
    skip() {
      n += 10;
      return this.next();
    }
  }
  const copy = exact(Ids.prototype.next);
  scale = 100;
  assertEquals([copy.call(new Ids()), copy.call(new Ids())], [1, 2]);
  assertThrows(() => exact(Ids.prototype.skip), TypeError, '"this.next"');
});

test("a copy's properties and prototype are the original's code", () => {
  let n = 0;
  const read = () => n, count = () => ++n;
  read.add = count.reset = () => n = 5;
  function Ticket() {
    this.draw();
    this.id = n;
  }
  Ticket.prototype.draw = () => n++;
  const copy = exact(read);
  copy.add();
  assertEquals([copy(), new (exact(Ticket))().id], [5, 6]);
  assertThrows(() => exact(count), TypeError, '"count.reset"');
});

test("a callee at the far end of a large graph is found", () => {
  const links = Array.from(
    { length: 300 },
    (_, i) => `const f${i} = () => f${i + 1}();`,
  );
  return withMain({
    "chain.mjs": `export let n = 0; export { f0 }; const f300 = () => n++; ${
      links.join("")
    }`,
    "main.mjs":
      `import { f0, n } from "./chain.mjs"; export const read = () => (f0(), n);`,
  }, ({ read }) => assertEquals(exact(read)(), 1));
});

test("a variable that a running generator assigns is read afresh", () => {
  const prefix = "a";
  let count = 0;
  const counter = (function* () {
    while (true) yield count++;
  })();
  const copy = exact(() => (counter.next(), prefix + count), { prefix: "b" });
  assertEquals([copy(), copy()], ["b1", "b2"]);
});

test("a variable that a loop assigns is not taken for a stored result", () => {
  const source = [3];
  let item = 1, at = 0, last = 1;
  const drain = () => {
    for (at = 0; (item = source[at]); at++) last = source[at] * item;
    return last;
  };
  assertEquals(exact(drain, { source: [4] })(), 16);
});

test("a function that reads only primitives still shares them with its own members", () => {
  const unit = "m";
  let count = 0;
  function Meter() {
    return count + unit;
  }
  Meter.prototype.add = () => count++;
  const label = () => count + unit;
  label.add = () => count++;
  const [meter, copy] = [Meter, label].map((fn) => exact(fn, { unit: "km" }));
  meter.prototype.add(), copy.add();
  assertEquals([meter(), copy()], ["2km", "2km"]);
});

test("a callee that names only built-ins may be a copy with other values for them", () => {
  const unit = "m";
  let count = 0;
  const tick = exact(() => Date.now(), { "Date.now": () => count++ });
  assertEquals(exact(() => (tick(), count + unit), { unit: "km" })(), "1km");
});

test("a function that stands in for its own helper runs as the original", () => {
  let count = 0;
  const step = () => count++;
  const run = (again) => (step(again), count);
  assertEquals(exact(run, { step: run })(), 1);
});
