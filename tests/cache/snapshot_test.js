// A cache in memory copies with code of its own. A file is the oracle.
import { Cache } from "@rebind/reuse/cache";
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import { Buffer } from "node:buffer";
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import { SAMPLES } from "./samples.js";
import { scoped } from "./support.js";

class Box {
  constructor(content) {
    this.content = content;
  }
}

const types = {
  Box: {
    is: (value) => value instanceof Box,
    encode: ({ content }) => [content],
    decode: ([content]) => new Box(content),
  },
};

const VALUES = fc.anything({
  withBigInt: true,
  withDate: true,
  withMap: true,
  withNullPrototype: true,
  withSet: true,
  withSparseArray: true,
  withTypedArray: true,
  key: fc.string().filter((key) => key !== "__proto__"),
});

const show = (value) => inspect(value, { depth: Infinity, showHidden: true });

test(
  "a copy in memory is what a file gives back",
  scoped(({ open }) => {
    let current, serial = 0;
    const copiers = [
      open({ types }),
      new Cache({ types, copy: true }),
      new Cache({ types, password: "sesame" }),
    ].map((cache) => cache.wrap((_) => current, { id: "current" }));
    function check(value) {
      const box = new Box(value);
      current = { value, again: value, box, boxes: new Set([box]) };
      current.self = current;
      const [expected, ...copies] = copiers.map((copy) => {
        copy(++serial);
        return copy(serial);
      });
      for (const copy of copies) {
        assertEquals(show(copy), show(expected));
        assert(Object.is(copy.again, copy.value) && copy.boxes.has(copy.box));
        assert(Object(value) !== value || copy.value !== value);
      }
    }
    const bytes = new Uint8Array([1, 2, 3, 4]).buffer;
    for (
      const value of [
        ...SAMPLES,
        bytes,
        new DataView(bytes, 1, 2),
        new Uint16Array(bytes, 2),
        Buffer.from("tea"),
        new URLSearchParams("a=1&a=2"),
        "\ud800",
        runInNewContext("[{ a: new Map([[[1], new Date(NaN)]]) }, /a/g]"),
      ]
    ) check(value);
    fc.assert(fc.property(VALUES, check), { seed: 1, numRuns: 200 });
  }),
);

test("changing a copy, or the result, changes no later copy", () => {
  const result = { list: [1], bytes: new Uint8Array([1]) };
  const get = new Cache({ copy: true }).wrap(() => result);
  for (const { list, bytes } of [get(), get(), result]) list[0] = bytes[0] = 2;
  assertEquals(get(), { list: [1], bytes: new Uint8Array([1]) });
});
