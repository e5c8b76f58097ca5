// Generated clients. Each makes some value that holds `this`, and stores it by some route.
import { assert, assertEquals } from "@std/assert";
import { makeProxy } from "@rebind/reuse/proxy";
import { wayToView } from "./isolation.js";

/** Code that makes a value from `this`, and code that gets the key from it as `v`. */
export const VALUES = {
  "a record": ["({ owner: this })", "v.owner.key"],
  "a nested record": ["({ a: [{ owner: this }] })", "v.a[0].owner.key"],
  "an instance": ["new Public(this)", "v.send()"],
  "an instance with a #private field": ["new Private(this)", "v.send()"],
  "a function with members": ["listFor(this)", "v.send()"],
  "a function whose members are closures": ["closuresFor(this)", "v.send()"],
  "a closure": ["closureFor(this)", "v()"],
  "an arrow": ["(() => this.key)", "v()"],
  "a bound method": ["this.sign.bind(this)", "v()"],
  "a Map": ["new Map([[0, this]])", "v.get(0).key"],
  "an heir": ["Object.create(this)", "v.key"],
  "a holder of a part": ["({ part: this.part })", "v.part.owner.key"],
  "the object itself": ["this", "v.key"],
};

const filling = (table) =>
  `if (!${table}.has(ID)) ${table}.set(ID, VALUE); return ${table}.get(ID);`;

/**
 * The fields of a class, and code that gives the value, which it makes only once.
 * The last part names the members that must be right with no report.
 */
export const ROUTES = {
  "a field": ["", "return this.made ??= VALUE;", "getter keeping"],
  "a field that is assigned again": [
    "",
    "return this.made = this.made || VALUE;",
    "getter keeping",
  ],
  "a field that is in use": [
    "made = 0;",
    "if (this.made === 0) this.made = VALUE; return this.made;",
    "keeping",
  ],
  "a definition": [
    "",
    `if (!("made" in this)) Object.defineProperty(this, "made", { value: VALUE, configurable: true });
    return this.made;`,
    "getter keeping",
  ],
  "a table": ["t = {};", "return this.t.x ??= VALUE;", "all"],
  "a table in use": [
    "t = { n: 1 };",
    "return this.t['x' + 1] ??= VALUE;",
    "all",
  ],
  "a nested table": [
    "s = { t: { u: {} } };",
    "return this.s.t.u.x ??= VALUE;",
    "all",
  ],
  "a table in a local variable": [
    "t = {};",
    "const { t } = this; if (!t.x) t.x = VALUE; return t.x;",
    "all",
  ],
  "a table that is a part": [
    "t = { me: this };",
    "return this.t.x ??= VALUE;",
    "all",
  ],
  "a table that is made on first use": [
    "",
    "return (this.t ??= {}).x ??= VALUE;",
    "getter",
  ],
  "a static table": [
    "static t = {};",
    "return this.constructor.t.x ??= VALUE;",
    "",
  ],
  "an outer variable": ["", "return made ??= VALUE;", ""],
  "a Map": ["m = new Map();", filling("this.m"), "all"],
  "a large Map": [
    "m = new Map(Array(500).fill(0).entries());",
    filling("this.m"),
    "all",
  ],
  "a WeakMap": ["m = new WeakMap();", filling("this.m"), ""],
  "a #private Map": ["#m = new Map();", filling("this.#m"), ""],
  "a Map in a variable": ["", filling("outer"), ""],
  "a cache of a class of its own": ["m = new Store();", filling("this.m"), ""],
  "a helper": ["t = {};", "return cached(this.t, () => VALUE);", "getter"],
  "an array": [
    "a = [];",
    "if (!this.a.length) this.a.push(VALUE); return this.a[0];",
    "",
  ],
  "a Set": [
    "s = new Set();",
    "if (!this.s.size) this.s.add(VALUE); return [...this.s][0];",
    "",
  ],
  "a setter of a #private field": [
    "#made; get made() { return this.#made; } set made(v) { this.#made = v; }",
    "return this.made ??= VALUE;",
    "",
  ],
};

/** How the code is a member, how it is used, and the view's options. */
export const MEMBERS = {
  getter: [(code) => `get it() { ${code} }`, (c) => c.it],
  method: [
    (code) => `it(id) { ${code.replaceAll("ID", "id")} }`,
    (c) => c.it(ID),
  ],
  keeping: [
    (code) => `it(id) { ${code.replaceAll("ID", "id")} }`,
    (c) => c.it(ID),
    { writes: "view" },
  ],
  generator: [
    (code) => `*it(id) { ${code.replaceAll("ID", "id")} }`,
    (c) => c.it(ID).next().value,
  ],
  async: [
    (code) => `async it(id) { await 0; ${code.replaceAll("ID", "id")} }`,
    (c) => c.it(ID),
  ],
};

const ID = {};

export function maker(members) {
  const make = new Function(
    "ID",
    "key",
    `
    const outer = new Map();
    let made;
    const cached = (table, make) => table.x ??= make();
    const closureFor = (client) => () => client.key;
    class Public {
      constructor(owner) { this.owner = owner; }
      send() { return this.owner.key; }
    }
    class Private {
      #owner;
      constructor(owner) { this.#owner = owner; }
      send() { return this.#owner.key; }
    }
    class Store {
      #entries = new Map();
      has(key) { return this.#entries.has(key); }
      get(key) { return this.#entries.get(key); }
      set(key, value) { this.#entries.set(key, value); }
    }
    function listFor(client) {
      const list = () => {};
      list.client = client;
      list.send = function () { return this.client.key; };
      return list;
    }
    function closuresFor(client) {
      const list = () => list.send();
      list.send = () => client.key;
      return list;
    }
    return new class {
      key = key;
      part = { owner: this };
      sign() { return this.key; }
      ${members}
    }`,
  );
  return (key) => make(ID, key);
}

/** Uses the target and two views in `order`. Tells whether a view reported. */
async function isReported(make, use, options, order, label) {
  const root = make("root");
  const view = (key) =>
    makeProxy(root, { key }, { ...options, partial: "error" });
  const objects = { root, a: view("a"), b: view("b") };
  for (const name of [...order, ...order]) {
    try {
      assertEquals(await use(objects[name]), name, `${label}: ${order}`);
    } catch (error) {
      if (name === "root" || !/^Cannot (fully )?use/.test(error.message)) {
        throw error;
      }
      // Nothing outside a function can assign its variables.
      if (label.includes("an outer variable")) return true;
      assertEquals(await use(root), "root", `${label}: ${order}`);
      return true;
    }
    assertEquals(wayToView(root), undefined, `${label}: ${order}`);
  }
  return false;
}

/** Asserts that the case is right, or reported where that is allowed. */
export async function checkCase(route, value, kind, order) {
  const [fields, code, quiet] = ROUTES[route];
  const [making, reading] = VALUES[value];
  const [member, get, options] = MEMBERS[kind];
  const keyOf = new Function("v", `return ${reading}`);
  const make = maker(fields + member(code.replace("VALUE", making)));
  const use = async (client) => keyOf(await get(client));
  const label = `${value} in ${route}, ${kind}`;
  const reported = await isReported(make, use, options, order, label);
  // No engine shows whose `this` an arrow has.
  const mayReport = value === "an arrow" ||
    !(quiet === "all" || quiet.includes(kind));
  assert(mayReport || !reported, `${label}: ${order} is reported`);
}
