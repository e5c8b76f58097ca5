// What the cache's own objects count as when a function captures them.

export const standIns: WeakMap<object, object | null> =
  /* @__PURE__ */ new WeakMap();

/**
 * Makes `object` count as `standIn` in fingerprints: a cached function as the
 * function that it wraps, and a cache as `null`, not as its entries.
 */
export function represent(object: object, standIn: object | null): void {
  standIns.set(object, standIn);
}

/** What `value` counts as, which for most is itself. */
export function standInFor(value: unknown): unknown {
  while (standIns.has(value as object)) value = standIns.get(value as object);
  return value;
}
