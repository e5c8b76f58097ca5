import {
  assert,
  assertEquals,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { makeProxy } from "@rebind/reuse/proxy";
import { assertConflict } from "./fixtures.js";

/** A class whose method `m` has `body`. `rate` is the member to override. */
function instanceWith(body) {
  return new Function(`
    const peek = (object) => object.rate;
    const key = "rate";
    class Base {
      inherited() { return this.rate; }
      get inheritedGetter() { return this.rate; }
      harmless() { return 1; }
    }
    class Subject extends Base {
      static #shared = 1;
      #n = 1;
      #arrow = () => 1;
      #written = function () { return this.rate; };
      #given;
      rate = 1;
      other = 1;
      constructor(given) { super(); this.#given = given; }
      #method() { return this.rate; }
      #quiet() { return this.#n; }
      #self() { return this; }
      get #getter() { return this.rate; }
      set #setter(x) { this.#n = x * this.rate; }
      static #of(o) { return o.#n; }
      static #rateOf(o) { return o.#n * o.rate; }
      static of(o) { return o.#n; }
      get viaGetter() { return this.rate; }
      set viaSetter(x) { this.other = x * this.rate; }
      viaMethod() { return this.viaGetter; }
      ping(n) { return n > 0 ? this.pong(n - 1) : this.#n; }
      pong(n) { return this.ping(n); }
      chain() { return this; }
      async later() { return this; }
      toString() { return String(this.rate); }
      *[Symbol.iterator]() { yield this.rate; }
      m() { ${body}
      }
    }
    return new Subject(function () { return this.rate; });
  `)();
}

// Each reads `rate` by name, so an override of anything else is harmless.
const READS_RATE = [
  "return this.#n * this.rate",
  "return this.#n * this?.['rate']",
  "return this.#n * this[`rate`]",
  "const self = this; return self.#n * self.rate",
  "let a, b; a = b = this; return b.#n * a.rate",
  "const { rate } = this; return this.#n * rate",
  "const { rate: r = 0 } = this; return this.#n * r",
  "return ((o = this) => o.rate)() * this.#n",
  "return (null ?? this).rate * (0, this).#n",
  "return [1].map(() => this.rate * this.#n)[0]",
  "return this.#n * this.viaGetter",
  "return this.#n * this.viaMethod()",
  "return this.#n * (this?.viaMethod)()",
  "return this.#n * this.viaMethod.call(this)",
  "return this.#n * this.viaMethod.bind(this)()",
  "this.viaSetter = this.#n; return this.other",
  "return this.#n * super.inherited()",
  "return this.#n * super.inheritedGetter",
  "return this.#n * Base.prototype.inherited.call(this)",
  "return this.#method()",
  "return this.#getter",
  "this.#setter = 1; return this.#n",
  "return this.#written()",
  "return this.#self().rate",
  "return this.chain().chain().rate * this.#n",
  "const o = this.chain(); return o.rate * o.#n",
  "return Subject.#rateOf(this)",
  "return this.#n * Number(`${this}`)",
  "return this.#n * [...this][0]",
  "for (const x of this) return x * this.#n",
  "const [x] = this; return x * this.#n",
  "return this.#n * ('rate' in this)",
  "this.rate *= this.#n; return 1",
  "return (#n in this) * this.rate",
  "return new (class { [this.rate] = 1 })()[1] * this.#n",
];

// Each lets `this` out of sight, so any override might be read.
const ESCAPES = [
  "return this.#n * peek(this)",
  "return this.#n * this[key]",
  "return this.#n * Reflect.get(this, key)",
  "return this.#n * { ...this }.rate",
  "const { ...all } = this; return this.#n * all.rate",
  "return this.#n * [this][0].rate",
  "return this.#n * (() => this)().rate",
  "return this.#n * peek(this.chain())",
  "return this.#n * eval('this.rate')",
  "return this.#given()",
  "const note = {}; note.owner = this; return this.#n * peek(note.owner)",
  "({ publish() {} }).publish({ owner: this }); return this.#n",
  "return [this].map((o) => o.#n)[0]",
  "return [1].map(function () { return this.#n; }, this)[0]",
  "this.later().then((o) => o.rate); return this.#n",
];

// None can tell whether `rate` is overridden.
const BLIND = [
  "return this.#n",
  "return this.#n * this.other",
  "return this.#quiet() * this.#arrow()",
  "return this.ping(3)",
  "return this.#n * super.harmless()",
  "/* this.rate */ return this.#n * 'this.rate'.length / 9",
  "return this.#n * { rate: 1 }.rate",
  "return this.#n * { rate: 1, f() { return this.rate; } }.f()",
  "return this.#n * new (class { rate = 1; x = this.rate })().x",
  "this.rate = 1; return this.#n",
  "return this === peek || !(this instanceof Base) ? 0 : this.#n",
  "const { other } = this; return this.#n * other",
  "for (let node = this; node; node = null) return node.#n",
  "return this.chain().#n",
  "return this.chain().chain().other * this.#n",
  "return Subject.#of(this) * Subject.of(this)",
  "return Subject.of(this)",
  "return Number(#n in this)",
  "if (key.hasSubscribers) key.publish({ owner: this }); return this.#n",
  "return new this.constructor().#n * this.#n",
];

// No copy can serve these: they assign private state, or need the real `this`.
const REFUSED = [
  "return this.#n * Base.prototype.inherited.call(this)",
  "this.#setter = 1; return this.#n",
  "return Subject.#rateOf(this)",
  "return this.#n * eval('this.rate')",
];

test("receiver: a #private member that may read an override sees it, or is refused", () => {
  for (const body of [...READS_RATE, ...ESCAPES]) {
    const view = makeProxy(instanceWith(body));
    assertEquals(view.m(), 1, body);
    view.setProxyAttribute("rate", 10);
    const changed = Object.assign(instanceWith(body), { rate: 10 });
    if (REFUSED.includes(body)) assertConflict(() => view.m(), "m");
    else assertEquals(view.m(), changed.m(), body);
  }
});

test("receiver: a member that assigns #private state is refused only where it may miss an override", () => {
  const assigning = (body) => instanceWith(`this.#n = 1; ${body}`);
  for (const body of READS_RATE) {
    const view = makeProxy(assigning(body), { unrelated: 0 });
    assertEquals(view.m(), 1, body);
    view.setProxyAttribute("rate", 10);
    assertConflict(() => view.m(), "m");
  }
  for (const body of ESCAPES) {
    assertConflict(() => makeProxy(assigning(body), { unrelated: 0 }).m(), "m");
  }
});

test("receiver: a member that runs as a copy reads only current values", () => {
  let bonus = 0, calls = 0;
  const raise = () => bonus++;
  class Till {
    #total = 0;
    fee = 1;
    #add(amount) {
      this.#total += amount;
    }
    #addFee() {
      this.#total += this.fee;
    }
    ring() {
      const before = [this.#total, bonus];
      this.#add(this.fee);
      raise();
      return [...before, this.#total, bonus];
    }
    count() {
      return ++calls + this.#total + this.fee;
    }
    ringTwice() {
      this.#add(1);
      this.#addFee();
    }
  }
  const view = makeProxy(new Till(), { fee: 5 });
  assertEquals(view.ring(), [0, 0, 5, 1]);
  bonus = 10;
  assertThrows(
    () => view.count(),
    TypeError,
    'assigns the outer variable "calls"',
  );
  assertThrows(
    () => view.ringTwice(),
    TypeError,
    'its helper "#addFee" assigns',
  );
  assertEquals([view.ring(), calls], [[5, 10, 10, 11], 0]);
});

test("receiver: a #private member that cannot observe an override runs", () => {
  for (const body of BLIND) {
    const view = makeProxy(instanceWith(body), { rate: 10 }, {
      partial: "allow",
    });
    assertEquals(view.m(), 1, body);
  }
});

test("receiver: a member with no #private state of `this` sees the override", () => {
  const bodies = [
    "return this.rate * this.ping(1)",
    "return this.rate * Subject.#shared",
    "return this.rate * this.constructor.#shared",
    "return this.rate * new Subject().#n",
    "return this.rate * '#n'.length / 2 // this.#n",
    "return peek(this)",
    "return super.inherited()",
  ];
  for (const body of bodies) {
    assertEquals(makeProxy(instanceWith(body), { rate: 10 }).m(), 10, body);
  }
});

class Account {
  static #opened = 0;
  static prefix = "no";
  static open() {
    return ++this.#opened;
  }
  static label() {
    return this.prefix + this.#opened;
  }
  #balance = 0;
  fee = 1;
  get balance() {
    return this.#balance;
  }
  set balance(value) {
    this.#balance = value;
  }
  get net() {
    return this.#balance - this.fee;
  }
  deposit(amount) {
    this.#balance += amount;
    return this;
  }
  async settle() {
    await this.#balance;
    return this;
  }
  close() {
    return this.#balance >= 0 && this.settle();
  }
  async *history() {
    yield this.#balance;
  }
  charge() {
    this.#balance -= 1;
    this.#balance -= this.fee;
  }
  reset() {
    this.fee = this.#balance;
  }
  fail() {
    this.#balance++;
    throw new TypeError("own failure");
  }
  report() {
    return this.format(this.#balance);
  }
  format(amount) {
    return `${amount}`;
  }
}

test("receiver: accessors use #private state, and chains stay on the view", async () => {
  const view = makeProxy(new Account(), { fee: 5 });
  view.balance = 10;
  assertStrictEquals(view.deposit(1).deposit(2), view);
  assertStrictEquals(await view.settle(), view);
  assertStrictEquals(await view.close(), view);
  assertEquals((await view.history().next()).value, 13);
  assertEquals(view.net, 8);
});

test("receiver: a refused member has not started, and none runs twice", () => {
  const view = makeProxy(new Account(), { fee: 5 });
  assertConflict(() => view.charge(), "charge");
  assertConflict(() => view.callProxiedMethod("charge"), "charge");
  assertEquals(view.balance, 0);
  assertThrows(() => view.fail(), TypeError, "own failure");
  assertEquals(view.balance, 1);
});

test("receiver: a write observes an override only if that has a setter", () => {
  const account = new Account();
  makeProxy(account, { fee: 5 }, { partial: "allow" }).reset();
  assertEquals(account.fee, 0);
  const view = makeProxy(account, {
    set fee(value) {
      this.balance = value * 2;
    },
  });
  account.balance = 4;
  view.reset();
  assertEquals([account.fee, account.balance], [0, 8]);
});

test("receiver: an inner override counts where an outer one leaves it a part", () => {
  const setter = {
    set fee(value) {
      this.balance = value + 3;
    },
  };
  const stack = (inner, outer) =>
    makeProxy(makeProxy(new Account(), inner), outer);
  assertEquals(stack({ fee: 5 }, setter).net, -5);
  const view = stack(setter, { fee: 5 });
  view.reset();
  assertEquals(view.balance, 3);
});

test("receiver: a method that was already read follows later changes", () => {
  const account = new Account();
  const inner = makeProxy(account);
  const view = makeProxy(inner);
  const report = view.report.bind(view);
  inner.setProxyAttribute("fee", 5);
  assertEquals(report(), "0");
  account.format = function (amount) {
    return amount + this.fee;
  };
  assertEquals(report(), 5);
  delete account.format;
  assertEquals(report(), "0");
  inner.setProxyAttribute("format", Boolean);
  assertEquals(report(), false);
});

test("receiver: a method is the same each time, and respects another `this`", () => {
  const view = makeProxy(new Account());
  const { deposit } = view;
  view.setProxyAttribute("fee", 5);
  assertStrictEquals(view.deposit, deposit);
  assertEquals([deposit.name, deposit.length], ["deposit", 1]);
  const other = new Account();
  deposit.call(other, 1);
  deposit.call(makeProxy(other), 2);
  assertEquals([other.balance, view.balance], [3, 0]);
});

test("receiver: static #private members work on a view of the class", () => {
  const view = makeProxy(Account, { prefix: "yes" });
  assertEquals(view.open(), 1);
  assertEquals(view.label(), "yes1");
});

test("receiver: an own #private method of a frozen object keeps one identity", () => {
  class Own {
    #n = 1;
    read = function () {
      return this.#n;
    };
  }
  const view = makeProxy(Object.freeze(new Own()));
  assert(Object.isFrozen(view));
  assertStrictEquals({ ...view }.read, view.read);
  assertEquals(view.read(), 1);
});

test("receiver: a listener in a #private field does not count as observing", () => {
  class Notifier {
    #listener;
    constructor(listener) {
      this.#listener = listener;
    }
    send(message) {
      this.#listener?.(message);
    }
  }
  const heard = [];
  makeProxy(new Notifier((message) => heard.push(message)), { a: 1 }).send(
    "hi",
  );
  assertEquals(heard, ["hi"]);
});

test("receiver: unproxiedMethods run on the real object, through outer views too", () => {
  const options = { unproxiedMethods: ["net", "charge", "deposit"] };
  const view = makeProxy(makeProxy(new Account(), { fee: 5 }, options));
  view.charge();
  assertEquals(view.net, -3);
  assertStrictEquals(view.deposit(1), view);
  assertStrictEquals(view.charge, view.charge);
});

test("receiver: state in a WeakMap is found, or reached with unproxiedMethods", () => {
  const secrets = new WeakMap();
  const secretOf = (object) => secrets.get(object);
  class Safe {
    rate = 1;
    constructor() {
      secrets.set(this, 7);
    }
    direct() {
      return secrets.get(this);
    }
    scaled() {
      return secrets.get(this) * this.rate;
    }
    hidden() {
      return secretOf(this);
    }
  }
  const view = makeProxy(new Safe(), { rate: 2 }, {
    unproxiedMethods: ["hidden"],
  });
  assertEquals([view.direct(), view.hidden()], [7, 7]);
  assertConflict(() => view.scaled(), "scaled");
});

test("receiver: #private fields that a compiler has lowered are recognised", () => {
  const _n = new WeakMap();
  const __classPrivateFieldGet = (object, state) => state.get(object);
  const __privateGet = (object, state, getter) =>
    getter ? getter.call(object) : state.get(object);
  function rate_get() {
    return this.rate;
  }
  class Lowered {
    rate = 1;
    constructor() {
      _n.set(this, 7);
    }
    tsc() {
      return __classPrivateFieldGet(this, _n, "f");
    }
    esbuild() {
      return __privateGet(this, _n);
    }
    getter() {
      return __privateGet(this, _n, rate_get);
    }
  }
  const view = makeProxy(new Lowered(), { rate: 2 });
  assertEquals([view.tsc(), view.esbuild(), view.getter()], [7, 7, 2]);
});

test("receiver: a class behind someone else's proxy is still read", () => {
  class Plain {
    rate = 1;
    read() {
      return this.rate;
    }
  }
  Plain.prototype.constructor = new Proxy(Plain, {});
  assertEquals(makeProxy(new Plain(), { rate: 2 }).read(), 2);
});

test("receiver: arrow fields and bound methods see the overrides", () => {
  class Bound {
    rate = 1;
    arrow = () => this.rate;
    bound = function () {
      return this.rate;
    }.bind(this);
  }
  const view = makeProxy(new Bound(), { rate: 2 });
  assertEquals([view.arrow(), view.bound()], [2, 2]);
});
