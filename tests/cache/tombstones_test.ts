import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { Cache } from "@rebind/reuse/cache";
import {
  liveValues,
  removeKey,
  type TombstoneMap,
} from "../../cache/_keys/tombstones.ts";

test("a map with tombstones holds what a plain one does, and sheds them", () => {
  const map: TombstoneMap<number, number> = new Map();
  const plain = new Map<number, number>();
  let seed = 1;
  const below = (n: number) => (seed = seed * 48271 % 2147483647) % n;
  const remove = (key: number) => (removeKey(map, key), plain.delete(key));
  for (const keys of [40, 300, 10_000]) {
    for (const percentSet of [90, 50, 0]) {
      for (let i = 0; i < 5 * keys; i++) {
        const key = below(keys);
        if (below(100) < percentSet) {
          map.set(key, i);
          plain.set(key, i);
        } else remove(key);
        assertEquals(map.get(key), plain.get(key));
        assert(map.size <= 2 * plain.size, "tombstones outnumber the keys");
      }
      assertEquals(liveValues(map).sort(), [...plain.values()].sort());
    }
    // Those who use it take a size of 1 or 0 to be exact.
    for (const key of [...plain.keys()]) {
      remove(key);
      if (plain.size <= 1) assertEquals(map.size, plain.size);
    }
    assertEquals(map.size, 0);
  }
});

test("a key that returns to a large map has kept its place", () => {
  const map: TombstoneMap<number, number> = new Map();
  for (let key = 0; key < 100_000; key++) map.set(key, key);
  removeKey(map, 0);
  assertEquals([map.get(0), liveValues(map).length], [undefined, 99_999]);
  map.set(0, 7);
  assertEquals(liveValues(map)[0], 7);
});

test("keys and tags leave a large cache and return to it", () => {
  const cache = new Cache();
  const tags = (id: number) => ["all", `${id % 100}`];
  const one = cache.wrap((id: number) => id, { tags });
  const two = cache.wrap((id: number, _other: number) => id, { tags });
  const ids = [...Array(200).keys()];
  const fill = () => {
    for (const id of ids) assertEquals([one(id), two(id, 0)], [id, id]);
    assertEquals(cache.size(), 400);
  };
  for (const count of [1, 1, 10, 99, 100]) {
    fill();
    for (let tag = 0; tag < count; tag++) cache.invalidate(`${tag}`);
    assertEquals(cache.size(), 400 - 4 * count);
    for (const id of ids) {
      const isKept = id % 100 >= count;
      assertEquals([one.has(id), two.has(id, 0)], [isKept, isKept]);
    }
  }
  for (const empty of [() => cache.clear(), () => cache.invalidate("all")]) {
    fill();
    cache.invalidate("0");
    empty();
    assertEquals(cache.size(), 0);
  }
});
