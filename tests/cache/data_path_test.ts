import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { Cache } from "@rebind/reuse/cache";
import fc from "fast-check";
import { runInNewContext } from "node:vm";
import * as paths from "../../cache/_keys/data_path.ts";
import { keyTextWith } from "../../cache/_keys/key_text.ts";
import { PathMap } from "../../cache/_keys/path_map.ts";
import { NO_TYPES } from "../../cache/_values/custom_types.ts";

const USUAL: paths.UsualKeys = [];
const dataPath = (values: unknown[]) => paths.dataPath(USUAL, values);
const findByData = <T>(map: PathMap<T>, value: object) =>
  paths.findByData(USUAL, map, value);

const identities = new Map<WeakKey, number>();

function textOf(values: unknown[]): string {
  return keyTextWith(
    { receiver: undefined, values, keyed: false },
    "f",
    (value) => {
      if (!identities.has(value)) identities.set(value, identities.size);
      return identities.get(value)!;
    },
    NO_TYPES,
  );
}

const SYMBOL = Symbol();
const REALMS = [globalThis, runInNewContext("({ Object, Array, Date })")];

// deno-fmt-ignore
const LEAVES = [
  0, -0, NaN, 1, 2, "1", "a", "b", 1n, null, undefined, true, SYMBOL,
  "\x001 a", "\0", Symbol.for("a"), "x".repeat(100_001), textOf, new Map(), new Proxy({}, {}),
];

const ODDITIES: ((object: object) => unknown)[] = [
  (object) => Object.assign(object, { extra: 1 }),
  (object) => Object.assign(object, { [SYMBOL]: 1 }),
  (object) => Object.assign(object, { self: object }),
  (object) => Object.defineProperty(object, "hidden", { value: 1 }),
  (object) => Reflect.deleteProperty(object, 0),
  (object) => Reflect.deleteProperty(object, 0) && ODDITIES[0](object),
  (object) => Object.setPrototypeOf(object, null),
  (object) => Object.assign(object, Array(250).fill(0)),
];

/** `shape` decides what a value is, and `style` all that must not matter. */
function build(shape: () => number, style: () => number, depth = 0): unknown {
  const kind = shape() % (depth > 2 ? 3 : 8);
  if (kind < 3) return LEAVES[shape() % (shape() % 4 ? 4 : LEAVES.length)];
  const realm = REALMS[style() % 2];
  const object = kind === 3
    ? new realm.Date(shape() % 2)
    : kind < 6
    ? new realm.Array()
    : new realm.Object();
  const entries = Array.from(
    { length: kind === 3 ? 0 : shape() % 3 },
    (_, i) =>
      [
        kind < 6 ? i : ["a", "b", "__proto__", "7"][i + shape() % 2 * 2],
        build(shape, style, depth + 1),
      ] as const,
  );
  if (style() % 2) entries.reverse();
  for (const [key, value] of entries) {
    const property = style() % 4
      ? { value, writable: true }
      : { get: () => value, set() {} };
    Object.defineProperty(object, key, {
      ...property,
      enumerable: true,
      configurable: true,
    });
  }
  if (shape() % 8 === 0) {
    for (const [key, value] of entries) {
      Object.defineProperty(object, key, { value, writable: true });
    }
    ODDITIES[shape() % ODDITIES.length](object);
  }
  return object;
}

function random(seed: number): () => number {
  return () => (seed = (seed + 1) * 48271 % 2147483647) >> 8;
}

test("paths and texts agree on which arguments are equal", () => {
  const textsByPath = new PathMap<string>();
  const pathsByText = new Map<string, unknown>();
  const counts = { taken: 0, declined: 0 };
  fc.assert(
    fc.property(fc.noBias(fc.nat()), fc.nat(), (seed, other) => {
      for (const style of [random(other), random(other + 1)]) {
        const shape = random(seed);
        const values = Array.from(
          { length: 1 + shape() % 2 },
          () => build(shape, style),
        );
        const [text, path] = [textOf(values), dataPath(values)];
        if (pathsByText.has(text)) assertEquals(path, pathsByText.get(text));
        pathsByText.set(text, path);
        counts[path ? "taken" : "declined"]++;
        if (!path) continue;
        assertEquals(textsByPath.get(path) ?? text, text);
        textsByPath.set(path, text);
        if (values.length === 1 && typeof values[0] === "object" && values[0]) {
          assertEquals(findByData(textsByPath, values[0]), text);
        }
      }
    }),
    { seed: 4, numRuns: 3000 },
  );
  assert(
    counts.taken > 2000 && counts.declined > 500 && pathsByText.size > 1000,
    JSON.stringify([counts, pathsByText.size]),
  );
});

test("a shared part has the path of its copies, up to the limit and past it", () => {
  const tower = (height: number, isShared: boolean): unknown => {
    if (height === 0) return 1;
    const part = tower(height - 1, isShared);
    return [part, isShared ? part : tower(height - 1, isShared)];
  };
  for (const height of [6, 7, 8]) {
    assertEquals(
      dataPath([tower(height, true)]),
      dataPath([tower(height, false)]),
    );
  }
  assert(dataPath([tower(6, true)]) && !dataPath([tower(200, true)]));
});

test("no string passes for an object or for its keys", () => {
  const cached = new Cache().wrap((...args: unknown[]) => args);
  const calls = [[{ a: 1 }], ["a", 1], [["a", 1]], [[{ a: 1 }]], [["a"], 1]];
  for (const _ of "12") {
    for (const args of calls) assertEquals(cached(...args), args);
  }
  assertEquals(cached.stats(), { hits: 5, misses: 5 });
});

test("keys count by name and in any order, whichever object a function got first", () => {
  const objects = [
    { a: 1, b: 2 },
    { a: 2, b: 1 },
    { a: 1, c: 2 },
    { a: 1 },
    {},
  ];
  const reversed = (object: object) =>
    Object.fromEntries(Object.entries(object).reverse());
  for (const first of [...objects, ...objects.map(reversed)]) {
    const cached = new Cache().wrap((object: object) => object);
    for (const object of [first, ...objects, ...objects.map(reversed)]) {
      assertEquals(cached(object), object);
    }
    assertEquals(cached.stats().misses, objects.length);
  }
});

test("a getter may use the cache while its object is looked up", () => {
  const map = new PathMap<string>();
  map.set(dataPath([{ a: 1, b: { c: "inner" } }])!, "outer");
  map.set(dataPath([[2, 3]])!, "inner");
  const b = {
    get c() {
      return findByData(map, [2, 3]);
    },
  };
  for (let i = 0; i < 2; i++) {
    assertEquals(findByData(map, { a: 1, b }), "outer");
  }
});

test("a PathMap behaves as a Map by text does", () => {
  const path = fc.array(fc.constantFrom<unknown>(0, -0, NaN, "a", undefined), {
    maxLength: 3,
  });
  const steps = fc.array(fc.tuple(fc.boolean(), path), { size: "large" });
  fc.assert(
    fc.property(steps, (steps) => {
      const [map, model] = [new PathMap<number>(), new Map<string, number>()];
      const textOf = (path: unknown[]) => path.map(String).join();
      steps.forEach(([isSet, path], i) => {
        assertEquals(map.get(path), model.get(textOf(path)));
        for (const table of [map, model]) {
          const key = (table === map ? path : textOf(path)) as never;
          if (isSet) table.set(key, i);
          else table.delete(key);
        }
      });
      assertEquals(map.drain().sort(), [...model.values()].sort());
      assertEquals(map.drain(), []);
    }),
    { seed: 4, numRuns: 50 },
  );
});
