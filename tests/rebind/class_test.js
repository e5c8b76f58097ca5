import {
  assert,
  assertEquals,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { rebindFunction } from "@rebind/reuse";
import { sloppy } from "../support.js";

const limit = 1;

test("a class is copied with all its members", () => {
  class Box {
    static limit = limit;
    static first = new Box();
    #size = limit;
    grow() {
      return this.#size += limit;
    }
    static make() {
      return new Box();
    }
  }
  const Copy = rebindFunction(Box, { limit: 5 });
  assertEquals([Copy.name, Copy.limit, Copy.make().grow()], ["Box", 5, 10]);
  assert(Copy.first instanceof Copy);
  assertEquals([Box.limit, Box.make().grow()], [1, 2]);
  assertEquals(new (rebindFunction(Copy, { limit: 7 }))().grow(), 14);
});

test("a class keeps its parent without evaluating extends again", () => {
  let mixed = 0;
  const mixin = (Base) => (mixed++, class extends Base {});
  const Parent = class {};
  class Child extends mixin(Parent) {
    size = limit;
  }
  const Copy = rebindFunction(Child, { limit: 5 });
  assertStrictEquals(Object.getPrototypeOf(Copy), Object.getPrototypeOf(Child));
  assertEquals([mixed, new Copy().size], [1, 5]);
  const Orphan = rebindFunction(class extends null {});
  assertStrictEquals(Object.getPrototypeOf(Orphan.prototype), null);
});

test("a class's parent can be rebound", () => {
  const Parent = class {}, mixin = (Base) => Base;
  const Plain = class extends Parent {}, Mixed = class extends mixin(Parent) {};
  assert(new (rebindFunction(Plain, { Parent: Map }))() instanceof Map);
  assert(new (rebindFunction(Mixed, { Parent: Map, mixin }))() instanceof Map);
  assertThrows(
    () => rebindFunction(Mixed, { Parent: Map }),
    ReferenceError,
    '"mixin" only in its extends clause',
  );
  assertThrows(
    () => rebindFunction(class extends Parent {}, { Parent: 5 }),
    TypeError,
    "running the class's definition again threw",
  );
});

test("a class's computed keys stay unless they are rebound", () => {
  const key = Symbol();
  class Keyed {
    [key]() {
      return limit;
    }
    static [key]() {
      return -limit;
    }
  }
  const Copy = rebindFunction(Keyed, { limit: 5 });
  assertEquals([new Copy()[key](), Copy[key]()], [5, -5]);
  const Moved = rebindFunction(Keyed, { key: "moved" });
  assertEquals(Reflect.ownKeys(Moved.prototype), ["constructor", "moved"]);
});

test("static fields that the change cannot affect keep today's values", () => {
  let runs = 0;
  class Registry {
    static count = 0;
    static id = ++runs;
    static note;
    static limit = limit;
  }
  Object.assign(Registry, { count: 3, note: "n", added: true });
  const Copy = rebindFunction(Registry, { limit: 5 });
  assertEquals({ ...Copy }, {
    count: 3,
    id: 1,
    note: "n",
    limit: 5,
    added: true,
  });
});

test("static blocks run again, on fields of the copy's own", () => {
  class Table {
    static rows = [];
    static {
      this.rows.push(limit);
    }
  }
  assertEquals([rebindFunction(Table, { limit: 5 }).rows, Table.rows], [[5], [
    1,
  ]]);
});

test("members that were added or replaced later are kept, or refused", () => {
  class Patched {
    size() {
      return limit;
    }
    label() {
      return "written";
    }
  }
  Patched.prototype.label = () => "replaced";
  Patched.prototype.extra = () => "added";
  const copy = new (rebindFunction(Patched, { limit: 5 }))();
  assertEquals([copy.size(), copy.label(), copy.extra()], [
    5,
    "replaced",
    "added",
  ]);
  Patched.prototype.size = () => 0;
  assertThrows(
    () => rebindFunction(Patched, { limit: 5 }),
    TypeError,
    '"size" was replaced',
  );
});

test("a class's own name and its constructor's defaults can be changed", () => {
  const Node = sloppy(`return class Node {
    constructor(id) { this.id = id; }
    static kind() { return Node.name; }
  }`);
  const Copy = rebindFunction(Node, { Node: Map }, { defaults: { id: 4 } });
  assertEquals([Copy.kind(), Copy.name, Copy.length, new Copy().id], [
    "Map",
    "Node",
    0,
    4,
  ]);
});

test("aliases follow the copy, and other later changes to a class are kept", () => {
  class Emitter {
    on(_listener = () => {}) {
      return limit;
    }
    static of() {
      return limit;
    }
    off() {}
    gone() {}
  }
  const onError = () => {};
  const { prototype } = Emitter;
  Object.assign(prototype, {
    addListener: prototype.on,
    off: prototype.on,
    onError,
  });
  Object.assign(Emitter, { from: Emitter.of, default: Emitter });
  Object.defineProperty(prototype, "on", { enumerable: true });
  Object.setPrototypeOf(prototype, Error.prototype);
  delete prototype.gone;

  const first = rebindFunction(Emitter, { limit: 4 });
  for (
    const [Copy, n] of [[first, 4], [rebindFunction(first, { limit: 5 }), 5]]
  ) {
    const copy = new Copy();
    assertEquals([copy.addListener(), copy.off(), Copy.from()], [n, n, n]);
    assertEquals([copy.onError, copy.gone, Copy.default], [
      onError,
      undefined,
      Copy,
    ]);
    assertEquals(Object.keys(Copy.prototype), Object.keys(prototype));
    assert(copy instanceof Error);
  }
});

test("static closures belong to the copy, whatever text other fields hold", () => {
  let count = 0;
  const Counter = class {
    static color = "#fff, this import";
    static make = () => new Counter();
    static actions = { add: () => ++count };
    static hook = () => count;
    read() {
      return count + limit;
    }
  };
  Object.assign(Counter, { color: "#000", hook: String });
  const Copy = rebindFunction(Counter, { limit: 10 });
  Copy.actions.add();
  assertEquals([Copy.make().read(), count], [11, 0]);
  assertEquals([Copy.color, Copy.hook], ["#000", String]);
});
