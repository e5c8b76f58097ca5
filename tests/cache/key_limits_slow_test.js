import { Cache } from "@rebind/reuse/cache";
import { assertEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";

test("arguments past the limits are refused", () => {
  const nest = (depth) => Array.from({ length: depth }).reduce((x) => [x], 0);
  const call = new Cache().wrap(() => "ran");
  assertEquals(call(nest(1000)), "ran");
  const ring = Array.from({ length: 4000 }, () => ({}));
  ring.forEach((node, i) => node.next = ring[i + 1] ?? ring);
  const endless = () => ({
    get next() {
      return endless();
    },
  });
  for (
    const [argument, limit] of [
      [nest(1001), "1,000 levels"],
      [endless(), "1,000 levels"],
      [new Array(2 ** 32 - 1), "1,000,000 values"],
      [ring, "5,000,000 comparisons"],
      [new Uint8Array(2 ** 27 + 1), "134,217,728 characters and bytes"],
    ]
  ) assertThrows(() => call(argument), RangeError, limit);
});
