// The target's own code never leaves a view in the target's state, unless the
// view says so.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { makeProxy } from "@rebind/reuse/proxy";
import fc from "fast-check";
import { EventEmitter } from "node:events";
import { STRICT } from "./fixtures.js";
import { orders } from "./isolation.js";
import {
  checkCase,
  maker,
  MEMBERS,
  ROUTES,
  VALUES,
} from "./isolation_cases.js";

test("property: whatever holds a view, and wherever it is stored, all are right or told", () => {
  const oneOf = (table) => fc.constantFrom(...Object.keys(table));
  const order = fc.constantFrom(...orders(["root", "a", "b"]));
  return fc.assert(
    fc.asyncProperty(
      oneOf(ROUTES),
      oneOf(VALUES),
      oneOf(MEMBERS),
      order,
      checkCase,
    ),
    { seed: 20261220, numRuns: 300 },
  );
});

/** Runs `task`, and gives the warnings that it prints. */
function warningsOf(task) {
  const { warn } = console;
  const warnings = [];
  console.warn = (message) => warnings.push(message);
  try {
    task();
  } finally {
    console.warn = warn;
  }
  return warnings;
}

test("isolation: what a method fills stays on the view, also when that is only a warning", () => {
  class Client {
    key = "root";
    open = new Map();
    connect() {
      return this.link ??= { owner: this };
    }
    channel(name) {
      if (!this.open.get(name)) this.open.set(name, { owner: this });
      return this.open.get(name);
    }
    close() {
      this.link = undefined;
      this.open.delete("x");
    }
  }
  const root = new Client(), view = makeProxy(root, { key: "a" });
  const keys = (client) =>
    [client.connect(), client.channel("x")].map((it) => it.owner.key);
  const warnings = warningsOf(() =>
    assertEquals([view, root, view].map(keys), [["a", "a"], ["root", "root"], [
      "a",
      "a",
    ]])
  );
  assertEquals(warnings.map((text) => /fills "(\w+)"/.exec(text)[1]), [
    "link",
    "open",
  ]);
  view.close();
  assertEquals([root.link.owner.key, root.open.size], ["root", 1]);
});

test("isolation: a view's own entries are listed with the shared ones", () => {
  const root = {
    key: "root",
    parts: new Map([["shared", 1]]),
    part(name) {
      return this.parts.get(name) ??
        this.parts.set(name, { owner: this }).get(name);
    },
  };
  const view = makeProxy(root, { key: "a" }, STRICT);
  assertStrictEquals(view.part("own"), view.part("own"));
  view.parts.set("later", 2);
  assertEquals([...view.parts.keys()], ["shared", "later", "own"]);
  assertEquals([view.parts.size, root.parts.size], [3, 2]);
  view.parts.clear();
  assertEquals([view.parts.size, root.parts.size], [0, 0]);
});

test("isolation: work that waits in a shared queue is done with its view, and no report", async () => {
  class Socket {
    key = "root";
    waiting = new Map();
    ask(id) {
      return new Promise((resolve) =>
        this.waiting.set(id, () => resolve(this.key))
      );
    }
    answer() {
      for (const reply of this.waiting.values()) reply();
      this.waiting.clear();
    }
  }
  const root = new Socket();
  const asked = ["a", "b"].map((key) =>
    makeProxy(root, { key }, STRICT).ask(key)
  );
  root.answer();
  assertEquals(await Promise.all(asked), ["a", "b"]);
});

test("isolation: calls that overlap fill a table each for itself", async () => {
  const root = {
    key: "root",
    parts: {},
    async send(delay) {
      for (let i = 0; i < delay; i++) await 0;
      this.parts.x ??= { owner: this };
      for (let i = 0; i < 10; i++) await 0;
      return this.parts.x.owner.key;
    },
  };
  const [a, b] = ["a", "b"].map((key) => makeProxy(root, { key }, STRICT));
  assertEquals(await Promise.all([a.send(1), b.send(4), root.send(7)]), [
    "a",
    "b",
    "root",
  ]);
});

test("isolation: a table that a callback fills is each one's own", async () => {
  const root = maker(`parts = {};
    send(done) { setTimeout(() => done((this.parts.x ??= new Public(this)).send())); }`)(
    "root",
  );
  const [a, b] = ["a", "b"].map((key) => makeProxy(root, { key }, STRICT));
  const sent = [];
  for (const client of [a, root, b, a]) {
    sent.push(await new Promise((resolve) => client.send(resolve)));
  }
  assertEquals(sent, ["a", "root", "b", "a"]);
});

test("isolation: what is given the view after it was assigned is reported", () => {
  const root = maker(
    "open() { const link = this.link = {}; link.owner = { of: this }; }",
  )("root");
  const [warning] = warningsOf(() => makeProxy(root, { key: "a" }).open());
  assertStringIncludes(warning, 'holds this view in "link"');
});

test("isolation: a target that is a Map shows the parts among its entries", () => {
  class Parts extends Map {
    key = "root";
    send(name) {
      if (!this.has(name)) this.set(name, { owner: this });
      return this.get(name).owner.key;
    }
  }
  const root = new Parts(), view = makeProxy(root, { key: "a" }, STRICT);
  assertEquals([root.send("x"), view.send("x")], ["root", "a"]);
  assertThrows(() => view.send("y"), TypeError, "holds this view");
  assertEquals(root.send("y"), "root");
});

test("isolation: a promise of something that holds the view is reported, and taken back", async () => {
  for (const slot of ["this.ready", "this.table.ready"]) {
    const root = maker(`table = {};
      async load() { await 0; return { owner: this }; }
      async send() { return (await (${slot} ??= this.load())).owner.key; }`)(
      "root",
    );
    const view = makeProxy(root, { key: "a" }, STRICT);
    await assertRejects(() => view.send(), TypeError, "holds this view");
    assertEquals([await root.send(), await view.send()], ["root", "a"]);
  }
});

test("isolation: a promise of a part that the target has remembered is warned of", async () => {
  const root = maker(`async load() { await 0; return { owner: this }; }
    async send() { return (await (this.link ??= this.load())).owner.key; }
    async wait() { await (this.opened ??= this.load()); return this.key; }`)(
    "root",
  );
  await Promise.all([root.send(), root.wait()]);
  const view = makeProxy(root, { key: "a" }, STRICT);
  const { warn } = console, warnings = [];
  console.warn = (message) => warnings.push(message);
  try {
    assertEquals([await view.wait(), warnings], ["a", []]);
    await view.send();
  } finally {
    console.warn = warn;
  }
  assertStringIncludes(warnings.join(), "a promise of something that holds");
});

test("isolation: what a method only adds is warned of, and stops no program", () => {
  class Bus extends EventEmitter {
    key = "root";
    add() {
      this.on("x", (seen) => seen.push(this.key));
    }
    first() {
      const seen = [];
      this.emit("x", seen);
      return seen[0];
    }
  }
  const targets = [
    "hooks = []; add() { this.hooks.push({ of: this }); } first() { return this.hooks[0].of.key; }",
    "all = []; add() { const { all } = this, one = new Public(this); all.push(one); return () => remove(all, one); } first() { return this.all[0].send(); }",
    "kids = new Set(); add() { this.kids.add(new Public(this)); } first() { return [...this.kids][0].send(); }",
    "byId = new Map(); add() { this.byId.set(this.byId.size, new Public(this)); } first() { return this.byId.get(0).send(); }",
    "last = {}; add() { this.last = new Public(this); } first() { return this.last.send(); }",
    "add() { made = new Public(this); return made; } first() { return made.send(); }",
  ].map((members) => maker(members)("root"));
  for (const root of [...targets, new Bus()]) {
    const view = makeProxy(root, { key: "a" }, STRICT);
    const warnings = warningsOf(() => {
      view.add();
      assertEquals(view.first(), "a");
      view.add();
    });
    assertStringIncludes(warnings.join(), "holds this view");
  }
});

test("isolation: a static member that a method fills is reported", () => {
  class Open {
    static one;
    key = "root";
    send() {
      return (Open.one ??= { owner: this }).owner.key;
    }
  }
  class Hidden {
    static #one;
    key = "root";
    send() {
      return (Hidden.#one ??= { owner: this }).owner.key;
    }
  }
  class Inherited {
    key = "root";
    send() {
      return (this.constructor.one ??= { owner: this }).owner.key;
    }
  }
  for (const Type of [Open, Hidden, Inherited]) {
    const view = makeProxy(new Type(), { key: "a" }, STRICT);
    assertThrows(() => view.send(), TypeError, "holds this view");
  }
});

test("isolation: a callback from the view's user may name the view", () => {
  const root = maker(
    "hooks = []; watch(fn) { this.hooks.push({ fn, of: String(this) }, this.part); }",
  )("root");
  const view = makeProxy(root, { key: "a" }, STRICT);
  view.watch(() => view.key);
  assertEquals([root.hooks[0].fn(), root.hooks[1].owner.key], ["a", "root"]);
});

test("isolation: a method that is watched is still the one that the target's code knows", async () => {
  class Base {
    seen = new Set();
    handle() {
      return { owner: this };
    }
    async isPlain() {
      await 0;
      return this.handle === Base.prototype.handle;
    }
  }
  assert(await makeProxy(new Base(), { seen: new Set() }, STRICT).isPlain());
});

test("isolation: what a getter makes from an override is not taken from the target's later use", () => {
  class Client {
    host = "root";
    constructor(given) {
      this.made = given;
    }
    get api() {
      return this.made ??= { host: this.host };
    }
  }
  const hosts = (root) => {
    const view = makeProxy(root, { host: "a" }, STRICT);
    return [root.api.host, view.api.host, root.api.host];
  };
  assertEquals(hosts(new Client()), ["root", "a", "root"]);
  assertEquals(hosts(new Client({ host: "given" })), [
    "given",
    "given",
    "given",
  ]);
});

test("isolation: a getter that only reads a member shows what the target has put there", () => {
  const slot = Symbol();
  class Link {
    [slot] = null;
    get socket() {
      const socket = this[slot];
      return socket;
    }
  }
  const root = new Link(), view = makeProxy(root, { tag: 1 }, STRICT);
  root[slot] = "open";
  assertEquals(view.socket, "open");
});

test("isolation: a table that the code names is watched, however much lies nearer", () => {
  const many = (count) =>
    Object.fromEntries(Array.from({ length: count }, (_, i) => [`k${i}`, {}]));
  class Client {
    key = "root";
    constructor(count) {
      this.state = { ...many(count), pools: { open: new Map() } };
    }
    touch() {
      return [this, this.state];
    }
    channel(name) {
      const { open } = this.state.pools;
      if (!open.has(name)) open.set(name, { owner: this });
      return this.state.pools.open.get(name);
    }
  }
  for (const count of [100, 500]) {
    const client = new Client(count);
    const view = makeProxy(client, { key: "a" }, { partial: "allow" });
    // The first record of `state` is made before any code has named the table.
    view.touch();
    assertEquals(view.channel("x").owner.key, "a");
    assertEquals(client.channel("x").owner.key, "root");
    assertEquals(view.channel("x").owner.key, "a");
  }
});

test("isolation: a view that a callback adds to a list after the call is warned of", async () => {
  class Pool {
    key = "root";
    state = { idle: [] };
    ages = new Set();
    release(done) {
      setTimeout(() => {
        this.state.idle.push({ owner: this });
        setTimeout(done);
      });
    }
    age(done) {
      setTimeout(() => {
        this.ages.add({ days: 1 });
        setTimeout(done);
      });
    }
  }
  const view = makeProxy(new Pool(), { key: "a" }, STRICT);
  const { warn } = console;
  const warnings = [];
  console.warn = (message) => warnings.push(message);
  try {
    await new Promise((done) => view.age(done));
    assertEquals(warnings, []);
    await new Promise((done) => view.release(done));
  } finally {
    console.warn = warn;
  }
  assertEquals(warnings.length, 1);
  assertStringIncludes(warnings[0], 'holds this view in "state"');
});
