// Members whose helpers name the target by a variable.
import {
  assertEquals,
  assertStrictEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { makeProxy } from "@rebind/reuse/proxy";
import { STRICT } from "./fixtures.js";

/** Each defines `helper`, which gives `api.rate`. */
const HELPERS = {
  "a function": "function helper() { return api.rate; }",
  "a chain of functions": `const helper = () => a(), a = () => b();
    function b() { const { rate } = api; return rate; }`,
  "a record of functions": `const utils = { rate: () => api.rate };
    const helper = () => utils.rate();`,
  "an explicit call": `const last = () => api.rate;
    const helper = () => last.call(null);`,
  "a constructor": `function Job() { this.run = () => api.rate; }
    const helper = () => new Job().run();`,
  "a class with the name of a global":
    `class Request { rate = api.rate; } const helper = () => new Request().rate;`,
  "a prototype's method": `function Job() {}
    Job.prototype.run = function () { return api.rate; };
    const helper = () => new Job().run();`,
  "a base class": `class Base { rate = api.rate; } class Job extends Base {}
    const helper = () => new Job().rate;`,
  "a static method": `class Job { static run() { return api.rate; } }
    const helper = () => Job.run();`,
  "an instance": `const last = () => api.rate;
    const job = new (class { run() { return last(); } })();
    const helper = () => job.run();`,
  "another member": `class Job { run() { return api.own(); } }
    const helper = () => new Job().run();`,
};

const COMMON = "rate = 1; fee = 1; own() { return this.rate; }";
const literal = (member) =>
  `{ rate: 1, fee: 1, own() { return this.rate; }, ${member} }`;
const instance = (members, base = "Object") =>
  `new (class extends ${base} { ${COMMON} ${members} })()`;

const TARGETS = {
  "a literal's method": literal("total() { return helper(); }"),
  "a literal's getter": literal("get total() { return helper(); }"),
  "a class's method": instance("total() { return helper(); }"),
  "a class's getter": instance("get total() { return this.fee * helper(); }"),
  "an arrow field": instance("total = () => helper();"),
  "a private method": instance(
    "total() { return this.#sum(); } #sum() { return helper(); }",
  ),
  "a method on the real object": instance(
    "#n = 0; total() { return this.#n + this.sum(); } sum() { return helper(); }",
  ),
  "a super call": instance(
    "total() { return super.total(); }",
    "(class { total() { return helper(); } })",
  ),
};

const make = (target, helpers) =>
  new Function(`${helpers}; const api = ${target}; return api;`)();

function totalOf(object) {
  const { total } = object;
  return typeof total === "function" ? object.total() : total;
}

/** The members that run as copies, and the helpers that are copied with them. */
const COPIED = {
  members: ["a literal's method", "a literal's getter", "an arrow field"],
  helpers: ["a function", "a chain of functions", "a record of functions"],
};

for (const [member, target] of Object.entries(TARGETS)) {
  test(`${member} is right or reported, whatever helper reads the override`, () => {
    for (const [kind, helpers] of Object.entries(HELPERS)) {
      const api = make(target, helpers);
      const total = (overrides, options = STRICT) =>
        totalOf(makeProxy(api, overrides, options));
      if (COPIED.members.includes(member) && COPIED.helpers.includes(kind)) {
        assertEquals(total({ rate: 2 }), 2, kind);
      } else {
        const error = assertThrows(
          () => total({ rate: 2 }),
          TypeError,
          'reads "rate"',
          kind,
        );
        assertStringIncludes(error.message, "rebindModule");
        // The report is true: the helper does miss the override.
        assertEquals(total({ rate: 2 }, { partial: "allow" }), 1, kind);
      }
      assertEquals(total({ tag: 2 }), 1, kind);
    }
  });
}

test("a helper is reported on a call, and only for what it reads of the target", () => {
  const api = make(TARGETS["a class's method"], HELPERS["a function"]);
  const view = makeProxy(api, { fee: 2 }, STRICT);
  assertEquals(view.total(), 1);
  view.setProxyAttribute("rate", 2);
  assertStrictEquals(view.total, view.total);
  assertThrows(() => view.total(), TypeError, 'the variable "api"');
  assertEquals(view.own(), 2);

  const other = new api.constructor();
  assertEquals(makeProxy(other, { rate: 2 }, STRICT).total(), 1);
  const options = { ...STRICT, unproxiedMethods: ["total"] };
  assertEquals(makeProxy(api, { rate: 2 }, options).total(), 1);
  assertEquals(makeProxy(api, { rate: 2 }, { partial: "allow" }).total(), 1);
});

test("a variable that only stands in for a missing `this` is not reported", () => {
  const api = make(instance("total() { return (this || api).rate; }"), "");
  assertEquals(makeProxy(api, { rate: 2 }, STRICT).total(), 2);
});

test("a variable counts for the instance that it holds now", () => {
  let current;
  const helper = () => current.rate;
  class Api {
    rate = 1;
    total() {
      return helper();
    }
  }
  const total = (api) => makeProxy(api, { rate: 2 }, STRICT).total();
  const first = current = new Api();
  assertThrows(() => total(first), TypeError, "rebindModule");
  current = new Api();
  assertThrows(() => total(current), TypeError, "rebindModule");
  assertEquals(total(first), 1);
});

test("a closure that calls itself, or its caller, stays on the view", () => {
  const api = { rate: 1 };
  const last = () => api.rate;
  const ping = (n) => n > 0 ? pong(n - 1) : last();
  const pong = (n) => ping(n);
  Object.assign(api, {
    ping,
    direct: function direct(n) {
      return n > 0 ? direct(n - 1) : api.rate;
    },
    explicit: function explicit(n) {
      return n > 0 ? explicit.call(null, n - 1) : api.rate;
    },
    mapped: function mapped(n) {
      return n > 0 ? [n - 1].map(mapped)[0] : api.rate;
    },
    helped: () => api.rate * 0 + last.call(null),
  });
  const view = makeProxy(api, { rate: 2 }, STRICT);
  for (const key of ["ping", "direct", "explicit", "mapped", "helped"]) {
    assertEquals([view[key](2), api[key](2)], [2, 1], key);
  }
});

test("a closure that counts on itself shares the count with the target", () => {
  const api = { rate: 1 };
  api.next = function next() {
    next.count = (next.count ?? 0) + 1;
    return [api.rate, next.count];
  };
  assertEquals(makeProxy(api, { rate: 2 }, STRICT).next(), [2, 1]);
  assertEquals(api.next(), [1, 2]);
});
