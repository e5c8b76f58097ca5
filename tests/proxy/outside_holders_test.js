// Outside code that held the target, or one of its members, before the view did.
import { assertEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import { makeProxy } from "@rebind/reuse/proxy";
import { EventEmitter } from "node:events";
import { STRICT } from "./fixtures.js";

const BUSES = [
  [() => new EventEmitter(), "on", "off", (bus) => bus.emit("x")],
  [() => new EventEmitter(), "once", "off", (bus) => bus.emit("x")],
  [
    () => new EventTarget(),
    "addEventListener",
    "removeEventListener",
    (bus) => bus.dispatchEvent(new Event("x")),
  ],
];
const LISTENERS = ["() => this.hear()", "this.hear.bind(this)"];
const STOPS = [
  "stop() { this.bus.OFF('x', this.listener); return this.key; }",
  "stop() { outer.OFF('x', this.listener); return this.key; }",
  "stop(given) { given.OFF('x', this.listener); return this.key; }",
  "stop() { const { bus } = this; bus.OFF('x', this.listener); return this.key; }",
  "async stop() { await null; outer.OFF('x', this.listener); return this.key; }",
  "stop = () => { this.bus.OFF('x', this.listener); return this.key; };",
  "#n = ''; stop() { this.bus.OFF('x', this.listener); return this.#n + this.key; }",
];

test("a listener that the target added elsewhere is removed through a view", async () => {
  for (const [makeBus, on, off, emit] of BUSES) {
    for (const listener of LISTENERS) {
      for (const stop of STOPS) {
        const bus = makeBus();
        const target = new Function(
          "outer",
          `return new class {
            key = "root"; heard = []; bus = outer; listener = ${listener};
            constructor() { outer.${on}("x", this.listener); }
            hear() { this.heard.push(this.key); }
            ${stop.replace("OFF", off)}
          }`,
        )(bus);
        const view = makeProxy(target, { key: "a" }, STRICT);
        const key = await view.stop(bus);
        emit(bus);
        view.listener();
        assertEquals(
          [key, target.heard],
          ["a", ["a"]],
          `${on} ${listener} ${stop}`,
        );
      }
    }
  }
});

test("a listener in a #private field is removed through a view", () => {
  const bus = new EventEmitter();
  class Client {
    key = "root";
    #listener;
    constructor() {
      const listener = () => this.key;
      bus.on("x", this.#listener = listener);
    }
    stop() {
      bus.off("x", this.#listener);
      return this.key;
    }
  }
  const view = makeProxy(new Client(), { key: "a" }, STRICT);
  assertEquals([view.stop(), bus.listenerCount("x")], ["a", 0]);
});

test("a listener that is added through a view sees it, and is removed through it", () => {
  const bus = new EventEmitter(), heard = [];
  class Client {
    key = "root";
    listener = () => heard.push(this.key);
    start() {
      bus.on("x", this.listener);
    }
    stop() {
      bus.off("x", this.listener);
    }
  }
  const view = makeProxy(new Client(), { key: "a" }, STRICT);
  view.start();
  bus.emit("x");
  view.stop();
  bus.emit("x");
  assertEquals(heard, ["a"]);
});

test("a registry finds the target and its parts, or the view says that it cannot", () => {
  const open = new Set();
  class Client {
    static all = [];
    key = "root";
    part = { client: this };
    constructor() {
      open.add(this).add(this.part);
      Client.all.push(this);
    }
    isOpen() {
      return [open.has(this), this.constructor.all.includes(this)];
    }
    closePart() {
      return [open.delete(this.part), this.key];
    }
    close() {
      return [open.delete(this), this.key];
    }
  }
  const view = (overrides) => makeProxy(new Client(), overrides, STRICT);
  assertEquals(view({ key: "a" }).isOpen(), [true, true]);
  assertEquals(view({ key: "a" }).closePart(), [true, "a"]);
  assertEquals(view({}).close(), [true, "root"]);
  assertThrows(() => view({ key: "a" }).close(), TypeError, "a collection");
});

test("a view with no overrides tells a holder of the target about the target", () => {
  const isKnown = (other, source) => other.source === source;
  class Source {
    sink = {
      source: this,
      release(source) {
        this.isReleased = isKnown(this, source);
      },
    };
    end() {
      this.sink.release(this);
      return this;
    }
  }
  const view = makeProxy(new Source());
  assertEquals([view.end() === view, view.sink.isReleased], [true, true]);
});
