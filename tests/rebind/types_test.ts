import { assertEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import { describeFunction, rebindFunction, REQUIRED } from "@rebind/reuse";

const scale = 1;
const area = (width: number, options: { height: number; unit: string }) =>
  `${width * options.height * scale} ${options.unit}`;
const size = (
  width: number,
  { height, unit }: { height: number; unit: string },
) => area(width, { height, unit });

test("a copy has the original's type, plus props and doc", () => {
  const identity = <T>(value: T): T => value;
  const copy = rebindFunction(identity, {}, {
    props: { version: 2 },
    doc: "Same.",
  });
  const results: [string, number, string] = [copy("a"), copy.version, copy.doc];
  assertEquals(results, ["a", 2, "Same."]);
  const doubled = rebindFunction(area, { scale: 2 });
  // @ts-expect-error: the first parameter is still a number.
  assertEquals(doubled("3", { height: 1, unit: "m" }), "6 m");
  // @ts-expect-error: without defaults, the arguments are still needed.
  assertThrows(() => rebindFunction(area)(), TypeError);
});

test("with defaults, parameters and their members become optional", () => {
  const copy = rebindFunction(size, {}, {
    defaults: { width: 2, height: 3, unit: "m" },
  });
  const results: string[] = [copy(), copy(1), copy(1, { unit: "km" })];
  assertEquals(results, ["6 m", "3 m", "3 km"]);
  class Point {
    x: number;
    constructor(x: number, _label = "") {
      this.x = x;
    }
  }
  const Origin = rebindFunction(Point, {}, {
    defaults: { x: 0, _label: REQUIRED },
  });
  assertEquals(new Origin(undefined, "origin").x, 0);
});

test("callbacks among the options are typed, and unknown options are not", () => {
  const viaScope = rebindFunction(size, {}, {
    scope: (code) => eval(code),
    meta: import.meta,
  });
  const viaDeep = rebindFunction(size, { scale: 2 }, {
    deep: (fn, url) => fn.name === "area" && url.startsWith("file:"),
    props: { deep: true },
  });
  const options = { height: 1, unit: "m" };
  assertEquals([viaScope(1, options), viaDeep(1, options), viaDeep.deep], [
    "1 m",
    "2 m",
    true,
  ]);
  assertEquals(describeFunction(size, { deep: true }).reached.length, 1);
  // @ts-expect-error: there is no such option.
  assertThrows(() => rebindFunction(size, {}, { nmae: "" }), TypeError);
});

test("bindings may have an interface's type, and a constructor may be private", () => {
  interface Changes {
    scale: number;
  }
  class Unit {
    private constructor() {}
    static size = scale;
  }
  const changes: Changes = { scale: 3 };
  assertEquals(rebindFunction(Unit, changes).size, 3);
});
