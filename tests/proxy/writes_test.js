// What a view keeps from its target, and what it says when it cannot.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { makeProxy, OverridingProxy } from "@rebind/reuse/proxy";
import fc from "fast-check";
import { C, STRICT } from "./fixtures.js";

const KEEP = { ...STRICT, writes: "view" };

test("getters: what one defines or remembers stays on the view", () => {
  const bind = (self) =>
    (function () {
      return this.limit;
    }).bind(self);
  const makers = [
    () =>
      new class {
        limit = 1;
        get check() {
          const value = bind(this);
          Object.defineProperty(this, "check", { value, configurable: true });
          return value;
        }
      }(),
    () => ({
      limit: 1,
      get check() {
        return this._check ??= bind(this);
      },
    }),
    () => ({
      limit: 1,
      get check() {
        delete this.check;
        const { limit } = this;
        return this.check = () => limit;
      },
    }),
  ];
  for (const make of makers) {
    const target = make();
    const before = Object.getOwnPropertyDescriptors(target);
    const view = makeProxy(target, { limit: 99 }, STRICT);
    assertStrictEquals(view.check, view.check);
    assertEquals([view.check(), makeProxy(view, { limit: 5 }).check()], [
      99,
      5,
    ]);
    assertEquals(Object.getOwnPropertyDescriptors(target), before);
    assertEquals(target.check(), 1);
  }
});

test("getters: one that counts, or fills in shared state, writes to the target", () => {
  const target = {
    prefix: "a",
    count: 0,
    get id() {
      return this.prefix + this.count++;
    },
    get items() {
      return this._items ??= [];
    },
  };
  const view = makeProxy(target, { prefix: "b" }, STRICT);
  assertEquals([view.id, target.id], ["b0", "a1"]);
  assertStrictEquals(view.items, target.items);
});

class Router {
  url = "/root";
  strip() {
    return this.url = this.url.slice(1);
  }
  async stripLater() {
    await null;
    this.url = this.url.slice(1);
  }
  stripInCallback() {
    return Promise.resolve().then(() => this.url = this.url.slice(1));
  }
  configure(options) {
    Object.assign(this, options);
  }
}

test("writes: a method that assigns an overridden key is a partial result", async () => {
  for (
    const use of [
      (router) => router.strip(),
      (router) => router.stripLater(),
      (router) => router.stripInCallback(),
      (router) => router.configure({ url: "a" }),
    ]
  ) {
    const target = new Router();
    const strict = makeProxy(target, { url: "/a" }, STRICT);
    await assertRejects(
      async () => await use(strict),
      TypeError,
      'writes: "view"',
    );
    const keeping = makeProxy(target, { url: "/a" }, KEEP);
    await use(keeping);
    assertEquals([keeping.url, target.url], ["a", "/root"]);
  }
});

test("writes: a method that deletes an overridden key is a partial result", () => {
  const target = {
    token: "root",
    forget() {
      delete this.token;
    },
  };
  const view = makeProxy(target, { token: "a" }, STRICT);
  assertThrows(() => view.forget(), TypeError, 'deletes "token"');
  assertEquals(target.token, "root");
  delete view.token;
  assertEquals([view.token, target.token], ["a", undefined]);
});

test("writes: a view that the target keeps is no partial result if its overrides cannot matter", () => {
  class Client {
    host = "root";
    connect() {
      this.connection = { client: this };
    }
  }
  const connect = (overrides) =>
    makeProxy(new Client(), overrides, STRICT).connect();
  connect({ tenant: "a" });
  assertThrows(() => connect({ host: "a" }), TypeError, "holds this view");
});

test("writes: a method that remembers an override on the target is a partial result", () => {
  const target = {
    host: "root",
    url() {
      return this.cached ??= `/${this.host}`;
    },
    connect() {
      this.connection = { host: this.host };
    },
    note() {
      this.last = this.host;
    },
  };
  const view = makeProxy(target, { host: "a" }, STRICT);
  assertThrows(() => view.url(), TypeError, 'fills "cached"');
  assertThrows(() => view.connect(), TypeError, 'fills "connection"');
  view.note();
  assertEquals(
    [makeProxy(target, { host: "a" }, KEEP).url(), target.url(), target.last],
    ["/a", "/root", "a"],
  );
});

test("writes: so is one that leaves the view itself on the target", () => {
  class Orders {
    #owner;
    constructor(owner) {
      this.#owner = owner;
    }
    list() {
      return this.#owner.key;
    }
  }
  class Client {
    key = "root";
    read() {
      return this.key;
    }
    byPart() {
      return (this.orders ??= new Orders(this)).list();
    }
    byBinding() {
      return (this.bound ??= this.read.bind(this))();
    }
    byArrow() {
      return (this.arrow ??= () => this.read())();
    }
  }
  for (const name of ["byPart", "byBinding", "byArrow"]) {
    const client = new Client();
    const call = (options) => makeProxy(client, { key: "a" }, options)[name]();
    assertThrows(() => call(STRICT), TypeError, "holds this view");
    assertEquals([call(KEEP), client[name](), call(STRICT)], [
      "a",
      "root",
      "a",
    ]);
  }
});

test("writes: an override above a view that keeps writes still hides them", () => {
  const keeping = makeProxy(new Router(), { url: "/a" }, KEEP);
  assertEquals([makeProxy(keeping, { tag: 1 }).strip(), keeping.url], [
    "a",
    "a",
  ]);
  const above = makeProxy(keeping, { url: "/b" });
  assertThrows(() => above.strip(), TypeError, 'assigns "url"');
});

test("writes: the user's own assignment, and one that changes nothing, are not", () => {
  const target = new Router();
  const view = makeProxy(target, { url: "/a" }, STRICT);
  view.configure({ url: "/a" });
  assertEquals(target.url, "/root");
  view.url = "/b";
  assertEquals([view.url, target.url], ["/a", "/b"]);
});

test('property: with writes: "view", a view acts as a changed twin, and its target stays', () => {
  const key = fc.constantFrom("a", "b", "c", "sum", "0", "3", "length");
  const value = fc.constantFrom(0, 1, 4);
  const ACTIONS = {
    get: (object, key) => object[key],
    set: (object, key, value) => Reflect.set(object, key, value),
    has: (object, key) => key in object,
    delete: (object, key) => Reflect.deleteProperty(object, key),
    define: (object, key, value) =>
      key in Array.prototype || !isNaN(key) ||
      Reflect.defineProperty(object, key, { value, configurable: true }),
    describe: (object, key) => Reflect.getOwnPropertyDescriptor(object, key),
    entries: (object) => Object.entries(object).sort(),
  };
  const shape = fc.constantFrom(
    () => Object.assign(new C(), { a: 1 }),
    () => Object.assign(Object.create({ c: 3 }), { a: 1, b: 2 }),
    () => Object.assign([1, 2], { a: 1 }),
  );
  const steps = fc.array(
    fc.tuple(
      fc.constantFrom(...Object.keys(ACTIONS)),
      key,
      value,
      fc.boolean(),
    ),
    { maxLength: 20, size: "max" },
  );
  fc.assert(
    fc.property(shape, steps, (make, steps) => {
      const [target, twin] = [make(), Object.assign(make(), { a: 9 })];
      const view = makeProxy(target, { a: 9 }, KEEP);
      const outer = makeProxy(view);
      for (const [name, key, value, isOuter] of steps) {
        assertEquals(
          ACTIONS[name](isOuter ? outer : view, key, value),
          ACTIONS[name](twin, key, value),
        );
      }
      assertEquals(Object.entries(target), Object.entries(make()));
    }),
    { seed: 20261219, numRuns: 500 },
  );
});

test('writes: "view" holds for arrows, parts, #private members and freezing', () => {
  class Counter {
    #step = 1;
    #calls = 0;
    count = 0;
    part = { owner: this };
    arrow = () => this.count++;
    stepped() {
      this.count += this.#step;
    }
    tallied() {
      this.count += ++this.#calls;
    }
  }
  const target = new Counter();
  const view = makeProxy(target, {}, KEEP);
  view.arrow();
  view.stepped();
  view.part.owner.count++;
  assertThrows(() => view.tallied(), TypeError, 'Cannot use "tallied"');
  assertEquals([view.count, target.count], [3, 0]);
  assert(Object.isFrozen(Object.freeze(view)) && Object.isExtensible(target));
  assertEquals([Reflect.set(view, "count", 9), view.count], [false, 3]);
});

class Logger {
  threshold = 1;
  get level() {
    return this.threshold ? "info" : "debug";
  }
  set level(name) {
    this.threshold = name.toLowerCase() === "debug" ? 0 : 1;
  }
}

test("setters: an override runs one on the view, or is a partial result", () => {
  const target = new Logger();
  const view = makeProxy(target, { level: "DEBUG" }, KEEP);
  assertEquals([view.level, view.threshold, target.threshold], ["debug", 0, 1]);
  view.setProxyAttribute("level", "info");
  assertEquals(view.threshold, 1);
  view.level = "debug";
  assertEquals([view.threshold, target.threshold], [0, 1]);
  assertThrows(
    () => makeProxy(target, { level: "debug" }, STRICT),
    TypeError,
    'Pass writes: "view"',
  );
});

test("setters: one that would change shared state is not run", () => {
  const holding = (fields, read, write) =>
    new Function(`let outer = 1; return new class { ${fields}
      get level() { return ${read}; } set level(value) { ${write} = value; }
      twice() { return 2 * ${read}; } }`)();
  for (
    const target of [
      holding("#level = 1;", "this.#level", "this.#level"),
      holding(
        "options = { level: 1 };",
        "this.options.level",
        "this.options.level",
      ),
      holding("", "outer", "outer"),
    ]
  ) {
    assertThrows(
      () => makeProxy(target, { level: 5 }, KEEP),
      TypeError,
      "not run",
    );
    assertThrows(
      () => makeProxy(target, {}, KEEP).level = 5,
      TypeError,
      "not run",
    );
    const view = makeProxy(target, { level: 5 }, { ...KEEP, partial: "allow" });
    view.level++;
    assertEquals([view.level, target.level], [6, 1]);
  }
});

test("setters: one that only stores for its getter is no partial result", () => {
  class Box {
    #side = 1;
    get side() {
      return this.#side;
    }
    set side(value) {
      this.#side = value;
    }
    area() {
      return this.side ** 2;
    }
  }
  const box = new Box();
  for (const options of [STRICT, KEEP]) {
    assertEquals([makeProxy(box, { side: 3 }, options).area(), box.area()], [
      9,
      1,
    ]);
  }
});

test("partial: a new key that is near a member's is reported", () => {
  const target = Object.assign(new Router(), { baseURL: "", x: 0, slot1: 0 });
  for (
    const [key, member] of [
      ["baseUrl", "baseURL"],
      ["urls", "url"],
      ["strap", "strip"],
      ["configur", "configure"],
    ]
  ) {
    const advice = `Did you mean "${member}"?`;
    assertThrows(
      () => makeProxy(target, { [key]: 1 }, STRICT),
      TypeError,
      advice,
    );
    const view = makeProxy(target, {}, STRICT);
    assertThrows(() => view.setProxyAttribute(key, 1), TypeError, advice);
  }
  class Slipped extends OverridingProxy {
    Strip() {}
  }
  const options = { ...STRICT, proxyClass: Slipped };
  assertThrows(() => makeProxy(target, {}, options), TypeError, '"strip"');
  const added = { tenant: 1, y: 1, slot2: 1, strops: 1 };
  assertEquals(makeProxy(target, added, STRICT).tenant, 1);
});

test("partial: the default warns once for each place, and allow is silent", () => {
  const { warn } = console;
  const warnings = [];
  console.warn = (message) => warnings.push(message);
  try {
    makeProxy({ silenced: 1 }, { Silenced: 2 }, { partial: "allow" });
    for (let i = 0; i < 3; i++) makeProxy({ warned: 1 }, { Warned: 2 });
  } finally {
    console.warn = warn;
  }
  assertEquals(warnings.map((text) => text.includes('"Warned"')), [true]);
  assertThrows(
    () => makeProxy({}, {}, { partial: "no" }),
    RangeError,
    '"partial"',
  );
  assertThrows(
    () => makeProxy({}, {}, { writes: true }),
    TypeError,
    '"writes"',
  );
});

/** The warnings that `task` prints, as one text. */
function warningsOf(task) {
  const { warn } = console, warnings = [];
  console.warn = (message) => warnings.push(message);
  try {
    task();
  } finally {
    console.warn = warn;
  }
  return warnings.join("\n");
}

test("a dotted key that spells a path in the target is warned of", () => {
  const target = { config: { url: "root" }, "flat.key": 1, flat: {}, size: 1 };
  const warned = (key) =>
    warningsOf(() => makeProxy(target, { [key]: 2 }, STRICT));
  assert(warned("config.url").includes('"config" is unchanged'));
  assertEquals(["flat.key", "other.url", "size.max"].map(warned), ["", "", ""]);
  const view = makeProxy(target, {});
  assert(warningsOf(() => view.setProxyAttribute("config.new", 2)));
});

test('writes: "view": a method that stores an argument in a shared object is warned of', () => {
  class Client {
    config = { headers: {} };
    tags = new Map();
    stats = { bytes: 0 };
    lengths = {};
    setHeader(name, value) {
      const { headers } = this.config;
      if (headers) headers[name] = value;
      else this.config.headers = { [name]: value };
    }
    label = (text) => void (this.stats.label = text);
    configure(options) {
      Object.assign(this.config, options);
    }
    tag(name, value) {
      this.tags.set(name, value);
    }
    replace(name, value) {
      this.config = { ...this.config };
      this.config[name] = value;
    }
    send(text) {
      this.stats.bytes += text.length;
      return this.lengths[text] ??= text.length;
    }
  }
  const root = new Client();
  const warned = (members, method) =>
    warningsOf(() => makeProxy(root, members, KEEP)[method]("a", "b"));
  const own = { config: { headers: {} } };
  assertEquals([
    warned(own, "setHeader"),
    warned({}, "replace"),
    warned({}, "send"),
  ], ["", "", ""]);
  assertEquals([root.config, own.config], [{ headers: {} }, {
    headers: { a: "b" },
  }]);
  const shallow = { config: { ...root.config } };
  assert(warned(shallow, "setHeader").includes('in "config.headers"'));
  assert(warned({}, "configure").includes('in "config"'));
  assert(warned({}, "label").includes('in "stats"'));
  assert(warned({}, "tag").includes('in "tags"'));
});
