import "core-js/full/iterator/index.js";
import "core-js/full/array/unique-by.js";
import "core-js/full/composite-key.js";
import "core-js/full/math/clamp.js";
import "core-js/full/structured-clone.js";
import "core-js/full/url/index.js";

export default () => [
  Iterator.range(0, 3).map((n) => n * 2).toArray(),
  [1, 1, 2].uniqueBy(),
  compositeKey(Math, 1) === compositeKey(Math, 1),
  Math.clamp(5, 1, 3),
  structuredClone(new Set([1])).size,
  URL.parse("b", "https://shop.invalid/a").pathname,
];
