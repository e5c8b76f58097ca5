import { assert, assertEquals, assertStrictEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import {
  mayBeOneScope,
  placeOf,
  scopeIdOf,
  variablesAt,
} from "../../_internal/heap/captured.ts";
import {
  findProperty,
  forEachLink,
  keysOf,
  prototypesOf,
  sizeOf,
} from "../../_internal/heap/data.ts";
import { dataAt, homeOfExport } from "../../_internal/heap/export_getters.ts";
import {
  internalsOf,
  partsOfBound,
  partsOfProxy,
} from "../../_internal/heap/internals.ts";
import {
  OUT_OF_STEPS,
  StepBudget,
  Walk,
} from "../../_internal/heap/traversal.ts";
import { isObject } from "../../_internal/objects.ts";

function linksOf(object: object, limit = 10): unknown[] {
  const links: unknown[] = [];
  forEachLink(object, limit, (...link) => links.push(link));
  return links;
}

test("forEachLink() lists properties, accessors and entries", () => {
  const get = () => 1, target = {};
  const object = Object.defineProperty({ a: 1 }, "b", { get });
  assertEquals(linksOf(object), [[1, "a", "property"], [get, "b", "getter"]]);
  assertEquals(linksOf(new (class extends Map {})().set("k", 1)), [
    ["k", "k", "key"],
    [1, "k", "entry"],
  ]);
  assertEquals(linksOf(new Set([1, 2]), 1), [[1, 1, "entry"]]);
  assertEquals(linksOf(new WeakRef(target)), [[target, 0, "target"]]);
  assertEquals(linksOf(Object.create(Map.prototype)), []);
  assertEquals(linksOf(Object.create(WeakRef.prototype)), []);
  assertEquals(keysOf([0, 1, 2, 3, 4, 5], 4), ["0", "1", "4", "5"]);
  assertEquals([[1], new Set([1, 2]), {}].map(sizeOf), [1, 2, undefined]);
});

test("no reader runs a getter or a trap", () => {
  let runs = 0;
  const handler = new Proxy({}, { get: () => void runs++ });
  const target = {}, proxy = new Proxy(target, handler);
  const heir = Object.create(proxy, { own: { get: () => runs++ } });
  for (const object of [proxy, heir]) {
    linksOf(object), sizeOf(object), prototypesOf(object);
    findProperty(object, "a"), dataAt(object, ["own", "a"]);
  }
  assertStrictEquals(partsOfProxy(proxy)?.target, target);
  assertEquals(runs, 0);
});

test("internalsOf() gives every private member for one question", () => {
  class Base {
    #id = NaN;
    static id = (base: Base) => base.#id;
  }
  class Child extends Base {
    #id = { n: 2n };
    #get() {
      return this.#id;
    }
    static get = (child: Child) => child.#get;
  }
  const child = new Child();
  assertEquals(internalsOf(child)!.privates, [
    { name: "#id", kind: "field", value: NaN },
    { name: "#id", kind: "field", value: { n: 2n } },
    { name: "#get", kind: "method", value: Child.get(child) },
  ]);
  assertEquals(partsOfBound(Math.max.bind(child, 1, 2)), {
    fn: Math.max,
    receiver: child,
    args: [1, 2],
  });
  assertEquals(partsOfBound(Math.max), undefined);
});

test("closures of one call share a scope, and those of two do not", () => {
  const make = (n: number) => [() => n, () => n + 1];
  const [a, b, c] = [...make(1), ...make(2)].map((fn) => placeOf(fn)!);
  assertEquals([...variablesAt(c, ["n", "absent"])], [["n", 2]]);
  assertEquals(scopeIdOf(a, a.scopes[0]), scopeIdOf(c, c.scopes[0]));
  assert(mayBeOneScope(a.scopes[0], b.scopes[0]));
  assert(!mayBeOneScope(a.scopes[0], c.scopes[0]));
});

test("homeOfExport() follows each compiler's getters", () => {
  const { outer, inner, plain } = new Function(`
    const rate = 2, key = "rate", plain = { fee: 1 }, counts = { s: [0] };
    const cov_a = () => counts;
    const inner = { __esModule: true, get rate() { try { return rate } catch {} } };
    const outer = Object.defineProperties({ __esModule: true }, {
      named: { get: function () { cov_a().s[0]++; return inner.rate; } },
      keyed: { get: () => inner[key] },
      fee: { get: () => plain["fee"] },
      computed: { get: () => rate * 2 },
    });
    return { outer, inner, plain };`)();
  const getter = Object.getOwnPropertyDescriptor(inner, "rate")!.get!;
  for (const name of ["named", "keyed"]) {
    assertEquals(homeOfExport(outer, name), { getter, name: "rate" });
    assertEquals(dataAt(outer, [name]), 2);
  }
  assertEquals(homeOfExport(outer, "fee"), { holder: plain, name: "fee" });
  assertEquals(homeOfExport(outer, "computed"), undefined);
  assertEquals(dataAt(outer, ["computed"]), undefined);
});

test("a walk tells running out of steps from finding nothing", () => {
  const end: { next?: object } = {};
  let start: object = end;
  for (let i = 0; i < 50_000; i++) start = { next: start };
  end.next = start;
  const search = (wanted: object, steps: number) => {
    const walk = new Walk<object>(new StepBudget(steps));
    walk.add(start, start);
    return walk.run((object) => {
      if (object === wanted) return "found";
      forEachLink(object, 10, (next) => isObject(next) && walk.add(next, next));
    });
  };
  assertEquals(
    [search(end, 1e6), search({}, 1e6), search(end, 100)],
    ["found", undefined, OUT_OF_STEPS],
  );
});
