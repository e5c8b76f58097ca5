// Objects and functions that are reached through a view, and hold its target.
import {
  assert,
  assertEquals,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { makeProxy, proxyEquals } from "@rebind/reuse/proxy";
import { channel } from "node:diagnostics_channel";
import { EventEmitter } from "node:events";
import { STRICT } from "./fixtures.js";

/** A client with `members`, whose `sign` gives its `key`. */
function client(members) {
  return new Function(
    "EventEmitter",
    `
    const get = (object, table) => {
      if (!table.has(object)) throw new TypeError("Cannot read private member");
      return table.get(object);
    };
    const __classPrivateFieldGet = get;
    const _owner = new WeakMap(), secrets = new WeakMap();
    const secretsOf = (object) => secrets.get(object);
    const later = (fn) => (...args) => fn(...args);
    const keyOf = (object) => object.key;
    class Public {
      constructor(owner) { this.owner = owner; }
      arrow = () => this.owner.sign();
      list() { return this.owner.sign(); }
    }
    class Private {
      #owner;
      constructor(owner) { this.#owner = owner; }
      get owner() { return this.#owner; }
      list() { return this.#owner.sign(); }
    }
    class Lowered {
      constructor(owner) { _owner.set(this, owner); }
      list() { return __classPrivateFieldGet(this, _owner).sign(); }
      minified() { return get(this, _owner).sign(); }
    }
    class Weak {
      constructor(owner) { secrets.set(this, { owner }); }
      list() { return secrets.get(this).owner.sign(); }
      helped() { return secretsOf(this).owner.sign(); }
    }
    class Caller {
      constructor(call) { this.call = call; }
    }
    return new class extends EventEmitter {
      key = "root";
      sign() { return this.key; }
      ${members}
    }
  `,
  )(EventEmitter);
}

const built = (code) => `constructor() { super(); ${code} }`;

const WAYS_BACK = [
  ["a = new Public(this);", "c.a.list()"],
  ["a = new Public(this);", "c.a.arrow()"],
  ["a = new Public(this);", "({ ...c }).a.list()"],
  ["a = { b: { c: { d: { e: new Public(this) } } } };", "c.a.b.c.d.e.list()"],
  [
    "a = Object.freeze({ b: Object.freeze(new Public(this)) });",
    "c.a.b.list()",
  ],
  ["a = [1, new Public(this)];", "c.a.at(-1).list()"],
  ["a = new Map([[1, new Public(this)]]);", "c.a.get(1).list()"],
  ["a = new Map([[1, new Public(this)]]);", "[...c.a][0][1].list()"],
  [
    "a = new Set([new Public(this)]);",
    "{ let k; c.a.forEach((p) => k = p.list()); return k }",
  ],
  ["a = Object.assign(() => {}, { b: new Public(this) });", "c.a.b.list()"],
  ["a = new Proxy(new Public(this), {});", "c.a.list()"],
  ["a = [...Array(300).keys(), new Public(this)];", "c.a[300].list()"],
  ["a = { owner: new WeakRef(this) };", "c.a.owner.deref().key"],
  ["a = Object.create({ owner: this });", "c.a.owner.key"],
  [
    built("const me = this; this.a = { get owner() { return me; } };"),
    "c.a.owner.key",
  ],
  [
    built("const me = this; this.a = new class { list() { return me.key; } };"),
    "c.a.list()",
  ],
  ["a = Object.create(this);", "c.a.sign()"],
  ["a = { b: Object.create(Object.create(this)) };", "c.a.b.key"],
  ["a = { ...Array(3000).fill(0), owner: this };", "c.a.owner.key"],
  [
    "a = { ...Array.from(Array(3000), () => ({})), b: new Public(this) };",
    "c.a.b.list()",
  ],
  [
    "a = Array.from(Array(3000), (_, i) => i === 1500 ? new Public(this) : [i]);",
    "c.a[1500].list()",
  ],
  [
    "a = new Map([...Array(3000).fill(0).entries(), ['b', new Public(this)]]);",
    "c.a.get('b').list()",
  ],
  [
    "a = { rows: Array.from(Array(400), () => Array(50).fill(0)), b: { c: [new Public(this)] } };",
    "c.a.b.c[0].list()",
  ],
  [
    "a = { ...Array.from(Array(200), (_, i) => new Function('return ' + i)), f: () => this.key };",
    "c.a.f()",
  ],
  ["self = this;", "c.self.key"],
  ["a = new Private(this);", "c.a.list()"],
  ["a = new Private(this);", "c.a.owner.key"],
  ["a = new Lowered(this);", "c.a.list()"],
  ["a = new Lowered(this);", "c.a.minified()"],
  ["a = new Weak(this);", "c.a.list()"],
  ["a = new Weak(this);", "c.a.helped()"],
  ["#a = new Public(this); get a() { return this.#a; }", "c.a.list()"],
  ["#a = new Private(this); m() { return this.#a.list(); }", "c.m()"],
  [
    "#n; a = new Public(this); m() { return this.#n ?? this.a.list(); }",
    "c.m()",
  ],
  ["get a() { return this._a ??= new Public(this); }", "c.a.list()"],
  ["f = () => this.key;", "(0, c.f)()"],
  ["f = () => keyOf(this);", "c.f()"],
  ["f = () => this;", "c.f().key"],
  ["#n = ''; f = () => this.#n + this.sign();", "c.f()"],
  ["#n; f = () => this.key; m() { return this.#n ?? this.f(); }", "c.m()"],
  ["f = () => super.listenerCount('x') || this.key;", "c.f()"],
  ["f = this.make(); make() { return () => this.key; }", "c.f()"],
  [built("Object.defineProperty(this, 'k', { get: () => this.key });"), "c.k"],
  ["f = later(() => this.key);", "c.f()"],
  ["f = this.sign.bind(this);", "(0, c.f)()"],
  ["f = this.sign.bind(this).bind(null);", "c.f()"],
  ["f = keyOf.bind(null, this);", "c.f()"],
  [
    "#n = ''; m() { return this.#n + this.key; } f = this.m.bind(this);",
    "c.f()",
  ],
  [built("this.sign = this.sign.bind(this);"), "c.sign()"],
  [
    built("const self = this; this.f = function () { return self.key; };"),
    "c.f()",
  ],
  [built("const p = new Public(this); this.f = () => p.list();"), "c.f()"],
  [built("const o = { c: this }; this.f = () => o.c.key;"), "c.f()"],
  ["a = new Public(this); f = this.a.list.bind(this.a);", "c.f()"],
  ["a = { b: { f: () => this.key } };", "c.a.b.f()"],
  ["a = { f: this.sign.bind(this) };", "c.a.f()"],
  ["a = new Caller(() => this.key);", "c.a.call()"],
  [
    built("this.on('x', (say) => say(this.key));"),
    "{ let k; c.emit('x', (key) => k = key); return k }",
  ],
];

test("parts: each way back to the target leads to the view", () => {
  for (const [members, code] of WAYS_BACK) {
    const use = new Function(`return (c) => ${code}`)();
    const target = client(members);
    const [a, b] = ["a", "b"].map((key) => makeProxy(target, { key }, STRICT));
    const outer = makeProxy(a, { key: "c" });
    const late = makeProxy(target, {}, STRICT);
    const first = use(late);
    late.setProxyAttribute("key", "d");
    assertEquals(
      [first, ...[a, b, outer, late, a, target].map(use)],
      ["root", "a", "b", "c", "d", "a", "root"],
      `${members} ${code}`,
    );
  }
});

test("parts: code that cannot be given the view is a partial result", () => {
  for (
    const [members, use, reason] of [
      [
        "#n = 0; f = () => this.#n++ + this.key;",
        (c) => c.f(),
        "assigns a private",
      ],
      [
        built("let n = 0; this.f = () => n++ + this.key;"),
        (c) => c.f(),
        'assigns the outer variable "n"',
      ],
      [
        "#n = 0; a = new Public(this); m() { return this.#n++ + this.a.list(); }",
        (c) => c.m(),
        'reaches the target through "a"',
      ],
      [
        built(
          "const me = this; this.a = new Proxy({}, { get: (_, key) => me[key] });",
        ),
        (c) => 0 + c.a.key,
        "is a Proxy",
      ],
      [
        "a = new Proxy({ c: this }, { get: (o, key) => o.c[key] });",
        (c) => 0 + c.a.key,
        "is a Proxy",
      ],
    ]
  ) {
    const view = (partial) =>
      makeProxy(client(members), { key: "a" }, { partial });
    const { message } = assertThrows(
      () => use(view("error")),
      TypeError,
      reason,
    );
    assert(message.includes('"key"'), message);
    assertEquals(use(view("allow")), "0root");
  }
});

test("parts: an arrow of another object is not taken for the target's", () => {
  class Node {
    name = "parent";
    adopt(child) {
      child.ask = () => this.name;
      return child;
    }
  }
  const child = new Node().adopt(Object.assign(new Node(), { name: "child" }));
  const view = (partial) => makeProxy(child, { name: "view" }, { partial });
  assertEquals(view("allow").ask(), "parent");
  assertThrows(() => view("error").ask(), TypeError, "whose `this`");
});

test("parts: an arrow belongs to the nearest object of its class", () => {
  class Node {
    asks = { names: () => [this.name, this.parent?.name] };
    constructor(name, parent) {
      Object.assign(this, { name, parent });
    }
  }
  const root = new Node("root");
  root.child = new Node("child", root);
  const view = makeProxy(root, { name: "view" }, STRICT);
  assertEquals(view.child.asks.names(), ["child", "view"]);
});

test("parts: a closure that is called often still sees its variables change", () => {
  const target = client(built(`
    const fixed = "-"; let assigned = 0; var twice = 0, late;
    this.f = () => this.key + fixed + assigned + twice + late;
    this.change = () => { assigned++; late = "!"; };
    for (var step of [1, 2]) { var twice = step; }
  `));
  const view = makeProxy(target, { key: "a" }, STRICT);
  for (let i = 0; i < 500; i++) assertEquals(view.f(), "a-02undefined");
  target.change();
  assertEquals(view.f(), "a-12!");
});

test("parts: an arrow that a method returned has its arguments, and the variables of the original", () => {
  let calls = 0;
  class Logger {
    key = "root";
    info = this.wrap("info");
    warn = this.wrap("warn", "!");
    wrap(level, mark) {
      return (text) => `${++calls} ${this.key} ${level} ${text}${mark ?? ""}`;
    }
  }
  const logger = new Logger(), view = makeProxy(logger, { key: "a" }, STRICT);
  assertEquals(
    [view.info("x"), logger.info("y"), view.warn("z")],
    ["1 a info x", "2 root info y", "3 a warn z!"],
  );
});

test("parts: a function that names itself sees its view", () => {
  function greet() {
    return greet.word;
  }
  greet.word = "hello";
  assertEquals([makeProxy(greet, { word: "hi" })(), greet()], ["hi", "hello"]);
});

test("parts: only what holds the target is a view, and always the same one", () => {
  const target = client(`
    a = new Public(this); data = { rows: [{}] }; map = new Map([[1, {}]]);
    f = () => this.key; blind = () => this.data; timer = setTimeout(this.f, 1e6);
  `);
  clearTimeout(target.timer);
  const view = makeProxy(target, { key: "a" });
  for (const key of ["data", "map", "blind", "timer"]) {
    assertStrictEquals(view[key], target[key], key);
  }
  assert(view.a === view.a && view.f === view.f && view.a.owner === view);
  assert(proxyEquals(view.a, target.a));
  const bare = makeProxy(target);
  assert(bare.a === target.a && bare.f === target.f);

  view.a.note = "shared";
  view.copy = view.a;
  assertEquals([target.a.note, target.copy.list()], ["shared", "root"]);
});

test("parts: one that is added later is found", () => {
  const target = client("all = []; add() { this.all.push(new Public(this)); }");
  const view = makeProxy(target, { key: "a" });
  assertStrictEquals(view.all, target.all);
  target.add();
  assertEquals(view.all[0].list(), "a");
});

test("parts: one that is added to a long list is found as that grows", () => {
  const target = client(
    "all = Array(200).fill(0); make() { return new Public(this); }",
  );
  const view = makeProxy(target, { key: "a" });
  assertStrictEquals(view.all, target.all);
  const at = target.all.push(target.make()) - 1;
  // When the view searches again is its own affair, as long as it does.
  while (view.all === target.all && target.all.length < 100_000) {
    target.all.push(0);
  }
  assertEquals(view.all[at].list(), "a");
});

test("parts: a search that cannot finish is reported for code, and not for data", () => {
  class Row {
    cells = [{}, {}];
  }
  const isReported = (size, make) => {
    const target = { key: "root", many: Array.from({ length: size }, make) };
    try {
      const { many } = makeProxy(target, { key: "a" }, STRICT);
      assertStrictEquals(many, target.many);
      return false;
    } catch (error) {
      if (!error.message.includes("too many different")) throw error;
      const given = { key: "a", many: target.many };
      assertStrictEquals(makeProxy(target, given, STRICT).many, target.many);
      return true;
    }
  };
  // The size at which the search gives up is not fixed here, only that it does.
  const code = (_, i) => new Function(`return ${i}`);
  let size = 10;
  while (size < 100_000 && !isReported(size, code)) size *= 4;
  assert(size > 10 && size < 100_000, `It gives up at ${size} functions`);

  const records = (_, i) => ({ [i]: { cells: [i] } });
  for (const data of [records, () => new Row(), (_, i) => () => i]) {
    assert(!isReported(4 * size, data), String(data));
  }
});

test("parts: the search runs no getter or trap, and does not read all the data", () => {
  let touched = 0;
  const touch = () => void touched++;
  const traps = {
    get: touch,
    has: touch,
    ownKeys: touch,
    getPrototypeOf: touch,
  };
  const target = { tag: 0 };
  let chain = { target };
  for (let i = 0; i < 100_000; i++) chain = { chain };
  const members = {
    getters: Object.defineProperty({}, "a", { get: touch, enumerable: true }),
    spied: { inner: new Proxy({}, traps) },
    sparse: new Array(2 ** 32 - 1),
    chain,
  };
  const view = makeProxy(Object.assign(target, members), { tag: 1 });
  for (const key in members) assertStrictEquals(view[key], members[key], key);
  assertEquals(touched, 0);
});

test("parts: the target's code still knows its own parts", () => {
  const weights = new WeakMap();
  class Tree {
    #value;
    label = "root";
    children = [];
    marked = new Set();
    constructor(value, parent) {
      this.#value = value;
      this.parent = parent;
      parent?.children.push(this);
      weights.set(this, value);
    }
    values() {
      return this.children.map((child) => child.#value);
    }
    weigh() {
      return this.children.map((child) => weights.get(child));
    }
    owns(child) {
      return child.parent === this;
    }
    without(child) {
      return this.children.filter((other) => other !== child).length;
    }
    marks() {
      return this.children.map((child) => this.marked.has(child));
    }
    position(child) {
      return this.children.indexOf(child);
    }
  }
  const tree = new Tree(0);
  const [, last] = [1, 2].map((value) => new Tree(value, tree));
  tree.marked.add(last);
  const survey = (node, child) => [
    [node.values(), node.weigh(), node.marks()],
    [node.owns(child), node.without(child), node.position(child)],
  ];
  for (const overrides of [{}, { label: "view" }]) {
    const view = makeProxy(tree, overrides, STRICT);
    assertEquals(survey(view, last), survey(tree, last));
    assertEquals(survey(view, view.children[1]), survey(tree, last));
  }
});

test("parts: a listener that is bound to the target can be removed", () => {
  const target = client(built("this.on('x', this.f = this.sign.bind(this));"));
  const view = makeProxy(target, { key: "a" }, STRICT);
  view.off("x", view.f);
  assertEquals(target.listenerCount("x"), 0);
});

test("subscribers: evidence decides, and not a property's name", () => {
  const publisher = (
    bus,
    count,
    [asks, tells] = ["hasSubscribers", "publish"],
  ) =>
    new Function(
      "bus",
      `return new class {
      #n = 0; key = "root";
      m() { if (bus.${asks}) bus.${tells}({ from: this }); return this.#n${count}; }
    }`,
    )(bus);
  const heard = [];
  const publish = ({ from }) => heard.push(from.key);
  const view = (...args) => makeProxy(publisher(...args), { key: "a" }, STRICT);

  const own = { hasSubscribers: true, publish };
  view(own, "").m();
  assertThrows(() => view(own, "++").m(), TypeError, "a subscriber");

  const renamed = [{ on: true, send: publish }, "++", ["on", "send"]];
  assertThrows(() => view(...renamed).m(), TypeError, "a subscriber");

  const real = channel("parts_test");
  const counting = view(real, "++");
  assertEquals(counting.m(), 0);
  real.subscribe(publish);
  try {
    view(real, "").m();
    assertThrows(() => counting.m(), TypeError, "a subscriber");
  } finally {
    real.unsubscribe(publish);
  }
  assertEquals(heard, ["a", "a"]);
});

test("subscribers: a listener in a #private field that uses `this` gets the view", () => {
  class Notifier {
    #listener;
    key = "root";
    constructor(listener) {
      this.#listener = listener;
    }
    send(heard) {
      this.#listener(heard);
    }
  }
  const heard = [];
  const target = new Notifier(function (heard) {
    heard.push(this.key);
  });
  makeProxy(target, { key: "a" }, STRICT).send(heard);
  assertEquals(heard, ["a"]);
});

test("compiled-down #private members run on the view, and share their state", () => {
  const _instances = new WeakSet(),
    _count = new WeakMap(),
    _url = new WeakMap();
  const __classPrivateFieldGet = (object, state, kind, f) => {
    assert(state.has(object));
    return kind === "m" ? f : state.get(object);
  };
  const __classPrivateFieldSet = (
    object,
    state,
    value,
  ) => (state.set(object, value), value);
  function _next() {
    const count = __classPrivateFieldGet(this, _count, "f");
    return this.base + __classPrivateFieldSet(this, _count, count + 1);
  }
  class Lowered {
    constructor() {
      _instances.add(this);
      _count.set(this, 0);
      _url.set(this, undefined);
      this.base = "root";
    }
    next() {
      return __classPrivateFieldGet(this, _instances, "m", _next).call(this);
    }
    get url() {
      return __classPrivateFieldGet(this, _url, "f") ??
        __classPrivateFieldSet(this, _url, `/${this.base}`);
    }
    remember() {
      return __classPrivateFieldSet(this, _url, this.base);
    }
  }
  const target = new Lowered();
  const view = (overrides) => makeProxy(target, overrides, STRICT);
  assertEquals(
    [view({ tag: 1 }).next(), view({ base: "a" }).next(), target.next()],
    ["root1", "a2", "root3"],
  );
  assertThrows(
    () => view({ base: "a" }).remember(),
    TypeError,
    "fills a private",
  );
  assertEquals([view({ base: "a" }).url, target.url], ["/a", "/root"]);
});

test("a bound function is known whatever its name is", () => {
  const client = {
    key: "root",
    sign() {
      return this.key;
    },
  };
  client.send = client.sign.bind(client);
  Object.defineProperty(client.send, "name", { value: "send" });
  assertEquals(makeProxy(client, { key: "a" }, STRICT).send(), "a");
});

test("a member that is bound to a record which holds the target sees the overrides", () => {
  const client = { key: "root" };
  const signer = {
    client,
    sign() {
      return this.client.key;
    },
  };
  client.sign = signer.sign.bind(signer);
  assertEquals(makeProxy(client, { key: "a" }, STRICT).sign(), "a");
});

test("a Proxy of a function that holds the target is reported", () => {
  const client = { key: "root", region: "eu" };
  client.sign = new Proxy(() => client.key, {});
  assertThrows(
    () => makeProxy(client, { key: "a" }, STRICT).sign(),
    TypeError,
    "behind a Proxy",
  );
  assertEquals(makeProxy(client, { region: "us" }, STRICT).sign(), "root");
});
