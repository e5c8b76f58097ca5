// Removes keys from a large `Map` to which they may soon return.
//
// V8 leaves a deleted key in its bucket until the table is rebuilt, which in a
// large table is seldom. A key that is deleted and set many times then takes
// ever longer to miss. So it stays for a while as a tombstone, with no value.

/** A key whose value is `undefined` is absent. */
export type TombstoneMap<K, V> = Map<K, V | undefined>;

/** A map of at most this `size` has no tombstones, so its size is exact. */
const SMALL = 32;
const MAX_TOMBSTONES = 1024;
const MAX_TOMBSTONE_SHARE = 1 / 8;

/**
 * The keys that were lately removed from each map. Some may have been set
 * again.
 */
const tombstones = new WeakMap<object, unknown[]>();

export function removeKey<K, V>(map: TombstoneMap<K, V>, key: K): void {
  if (map.size <= SMALL) return void map.delete(key);
  const keys = (tombstones.get(map) ?? []) as K[];
  if (
    keys.length >= Math.min(map.size * MAX_TOMBSTONE_SHARE, MAX_TOMBSTONES)
  ) {
    for (const old of keys) if (map.get(old) === undefined) map.delete(old);
    tombstones.delete(map);
    return removeKey(map, key);
  }
  if (map.get(key) === undefined) return;
  map.set(key, undefined);
  if (keys.push(key) === 1) tombstones.set(map, keys);
}

export function liveValues<V>(map: TombstoneMap<unknown, V>): V[] {
  return [...map.values()].filter((value) => value !== undefined);
}

export function removeAllKeys(map: TombstoneMap<unknown, unknown>): void {
  map.clear();
  tombstones.delete(map);
}
