// Members to which it matters which object `this` is.
import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { makeProxy } from "@rebind/reuse/proxy";
import { assertConflict } from "./fixtures.js";

test("identity: get, has and set of anything but a weak collection see the view", () => {
  const store = { has: (o) => o.id, set: (o) => o.id };
  class Db {
    static get(o) {
      return o.id;
    }
  }
  const shadowed = new WeakMap();
  class Row {
    id = 1;
    load(shadowed) {
      return shadowed.get(this);
    }
    free() {
      return [Db.get(this), store.has(this), store.set(this, 0)];
    }
    walk(seen) {
      if (seen.has(this)) return;
      seen.add(this);
      return this.id;
    }
    weak() {
      return shadowed.has(this);
    }
  }
  const view = makeProxy(new Row(), { id: 5 });
  assertEquals([view.load(Db), view.free()], [5, [5, 5, 5]]);
  const seen = new WeakSet();
  assertEquals([view.walk(seen), view.walk(seen)], [5, undefined]);
});

test("identity: a weak collection is found wherever it is kept", () => {
  const free = new WeakMap(), ns = { map: new WeakMap() }, set = new WeakSet();
  class Node {
    static #hidden = new WeakMap();
    static shared = new WeakMap();
    own = new WeakMap();
    constructor() {
      for (const map of [free, ns.map, Node.#hidden, Node.shared, this.own]) {
        map.set(this, 4);
      }
    }
    read() {
      return [
        this.hidden(),
        this.shared(),
        this.inherited(),
        this.nested(),
        this.field(),
      ];
    }
    hidden() {
      return Node.#hidden.get(this);
    }
    shared() {
      return Node.shared.get(this);
    }
    inherited() {
      return this.constructor.shared.get(this);
    }
    nested() {
      return ns.map.get(this);
    }
    field() {
      return this.own.get(this);
    }
    remove() {
      return free.delete(this);
    }
    mark() {
      set.add(this);
    }
    both() {
      return Node.#hidden.get(this) * this.rate;
    }
  }
  const node = new Node();
  const view = makeProxy(node, { rate: 2 });
  view.mark();
  assertEquals(view.read(), [4, 4, 4, 4, 4]);
  assertEquals([view.remove(), set.has(node)], [true, true]);
  assertConflict(() => view.both(), "both");
});

test("identity: a brand check by the object's own classes passes", () => {
  class Base {
    #value = 1;
    static is(x) {
      return #value in x;
    }
    valueIn(other) {
      return other.#value;
    }
  }
  class Sub extends Base {
    rate = 1;
    static describe(x) {
      return x.rate;
    }
    byConstructor() {
      return this.constructor.is(this);
    }
    byName() {
      return Base.is(this);
    }
    byMethod() {
      return this.valueIn(this);
    }
    unbranded() {
      return Sub.describe(this);
    }
    both() {
      return this.constructor.is(this) && this.rate;
    }
  }
  const view = makeProxy(new Sub(), { rate: 2 });
  assertEquals(
    [view.byConstructor(), view.byName(), view.byMethod(), view.unbranded()],
    [true, true, 1, 2],
  );
  assertConflict(() => view.both(), "both");
});

/** An object that its own private state refers to, with `body` as method `m`. */
function registered(body) {
  return new Function(`
    const has = (list, item) => list.includes(item);
    const everyone = new Set();
    return new class {
      #list; #set; #parent;
      rate = 1;
      constructor() {
        const list = this.#list = [this];
        this.#set = new Set(list);
        this.#parent = { first: this, holds: (x) => list.includes(x) };
        everyone.add(this);
      }
      m() { ${body} }
    }
  `)();
}

test("identity: a built-in collection in a #private field finds the real object", () => {
  for (
    const body of [
      "return this.#list.indexOf(this) === 0",
      "return this.#set.delete(this)",
      "return this.#list.some((x) => x === this)",
      "return this.#list && everyone.has(this)",
    ]
  ) {
    assertEquals(makeProxy(registered(body), { label: 1 }).m(), true, body);
    const both = registered(`this.rate; ${body}`);
    assertConflict(() => makeProxy(both, { rate: 2 }).m(), "m");
  }
});

test("identity: no copy shows the view to #private state", () => {
  for (
    const body of [
      "return this.#parent.holds(this)",
      "return this.#parent?.holds(this)",
      "const { holds } = this.#parent; return holds(this)",
      "const self = this, parent = this.#parent; return parent.holds(self)",
      "for (const p of [this.#parent]) return p.holds(this)",
      "return has(this.#list, this)",
      "Object.keys(this); return this.#parent.first === this",
    ]
  ) {
    assertEquals(makeProxy(registered(body)).m(), true, body);
    assertConflict(() => makeProxy(registered(body), { label: 1 }).m(), "m");
  }
  const thisArg =
    "return this.#list.map(function () { return this.rate }, this)";
  assertEquals(makeProxy(registered(thisArg), { rate: 2 }).m(), [2]);
});

test("identity: a #private field that keeps `this` cannot hide an override", () => {
  const holding = (field, body) =>
    new Function(`return new class {
      fee = 1;
      ${field}
      read() { return this.fee; }
      m() { return ${body}; }
    }`)();
  for (
    const [field, body] of [
      ["#f = () => this.fee;", "this.#f()"],
      ["#f = () => this.read();", "[0].map(this.#f)[0]"],
      ["#f; constructor() { this.#f = () => this.fee; }", "this.#f()"],
      ["#f; constructor(f) { this.#f = f ?? (() => this.fee); }", "this.#f(0)"],
      ["#f = this.read.bind(this);", "this.#f()"],
      ["#f = () => this.fee; #g() { return this.#f(); }", "this.#g()"],
      ["#f = () => this;", "this.#f().fee"],
      ["#self = this;", "this.#self.fee"],
      ["#self; constructor() { this.#self = this; }", "this.#self.read()"],
    ]
  ) {
    assertConflict(() => makeProxy(holding(field, body), { fee: 5 }).m(), "m");
    if (field.includes("??")) continue;
    assertEquals(makeProxy(holding(field, body), { label: 1 }).m(), 1, field);
  }
  const listener = holding("#f = () => String([this]);", "this.#f && this.fee");
  assertEquals(makeProxy(listener, { fee: 5 }).m(), 5);
  const unrelated = holding("#f = () => 2;", "this.#f() * this.fee");
  assertEquals(makeProxy(unrelated, { fee: 5 }).m(), 10);
});

test("identity: a function that reaches a #private field indirectly sees the overrides", () => {
  const MAKERS = [
    "this.#f = this.g = () => this.fee",
    "const f = () => this.fee; this.#f = f",
    "const self = this; this.#f = () => self.fee",
    "const self = this; this.#f = function () { return self.fee; }",
    "const f = this.read.bind(this); this.#f = f",
    "const self = this; this.#f = self.read.bind(self)",
    "this.#f = wrap(() => this.fee)",
    "this.#f = readerOf(this)",
    "this.#f = this.reader()",
  ];
  for (const maker of MAKERS) {
    for (const body of ["this.#f()", "[0].map(this.#f)[0]"]) {
      const target = new Function(`
        const wrap = (f) => () => f(), readerOf = (object) => () => object.fee;
        return new class {
          fee = 1;
          #f;
          constructor() { ${maker}; }
          read() { return this.fee; }
          reader() { return () => this.fee; }
          m() { return ${body}; }
        }`)();
      const view = makeProxy(target, { fee: 5 }, { partial: "error" });
      assertEquals([view.m(), target.m()], [5, 1], `${maker}; ${body}`);
    }
  }
});

test("identity: a part in a #private field is shown however its object is spelled", () => {
  for (const object of ["this", "this?", "this.me", "this.self()"]) {
    const target = new Function(`return new class {
      fee = 1;
      me = this;
      #part = { owner: this };
      self() { return this; }
      m() { return this.#part && ${object}.#part.owner.fee; }
    }`)();
    const view = makeProxy(target, { fee: 5 }, { partial: "error" });
    assertEquals([view.m(), target.m()], [5, 1], object);
  }
});
