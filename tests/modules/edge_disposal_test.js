// What disposal stops and undoes, and what it leaves alone.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import { createRequire } from "node:module";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { filesOf, KEY, sharedWrites } from "./shared_writes.js";
import { withGraph } from "./support.js";

const dispose = (instance) => instance[Symbol.dispose]();
const ALLOW = { partial: "allow" };

test("disposal stops each kind of timer, and only the instance's own", async () => {
  await withGraph({
    "main.mjs":
      `import timers, { setInterval as every } from "node:timers"; import * as promised from "node:timers/promises"; import { promisify } from "node:util";
      export function start(log) {
        setTimeout(log, 1); setInterval(log, 1); setImmediate(log); globalThis["set" + "Timeout"](log, 1); timers.setTimeout(log, 1); every(log, 1);
        for (const it of [promised.setTimeout(1), promised.setImmediate(), promised.setInterval(1).next(), promised.scheduler.wait(1), promisify(setTimeout)(1)]) it.then(log, log);
      }`,
  }, async (rebind) => {
    const [stopped, running] = [await rebind(), await rebind()];
    let calls = 0;
    stopped.start(() => calls++);
    const others = new Promise((done) => {
      let count = 0;
      running.start(() => ++count === 30 && done());
    });
    dispose(stopped);
    await others;
    dispose(running);
    assertEquals(calls, 0);
  });
});

test("disposed instances leave no listeners, and so cause no warning", async () => {
  const warnings = [], heard = [], warn = (it) => warnings.push(it);
  const own = () => heard.push("program");
  process.on("warning", warn).on("reuse-edge", own);
  const before = process.listenerCount("SIGTERM");
  await withGraph({
    "main.cjs":
      `process.on("SIGTERM", () => {}); process.removeAllListeners("reuse-edge"); require("process").once("reuse-edge", hear);
      globalThis.addEventListener?.("reuse-edge", hear); globalThis.Deno?.addSignalListener("SIGUSR2", () => {});`,
  }, async (rebind) => {
    const bindings = { hear: () => heard.push("instance") };
    for (let i = 0; i < 12; i++) dispose(await rebind(bindings));
    const last = await rebind(bindings);
    process.emit("reuse-edge");
    dispose(last);
    globalThis.dispatchEvent?.(new Event("reuse-edge"));
  });
  await sleep(0);
  process.off("warning", warn).off("reuse-edge", own);
  assertEquals([heard, warnings], [["program", "instance"], []]);
  assertEquals(process.listenerCount("SIGTERM"), before);
});

test("instances that wrap one member may be disposed of in any order, and twice", async () => {
  const wrap =
    "const before = Array.prototype.reuseEdge; Array.prototype.reuseEdge = () => (before?.() ?? '') + mark;";
  for (
    const code of [
      `${wrap} export const run = () => {};`,
      `export function run() { ${wrap} }`,
    ]
  ) {
    await withGraph({ "main.mjs": code }, async (rebind) => {
      for (const order of ["abc", "acb", "bac", "bca", "cab", "cba"]) {
        const instances = {};
        for (const mark of "abc") {
          (instances[mark] = await rebind({ mark }, ALLOW)).run();
        }
        dispose(instances[order[0]]);
        assertEquals([].reuseEdge(), order[0] === "c" ? "ab" : "abc");
        for (const mark of order) dispose(instances[mark]);
        assert(!("reuseEdge" in []), order);
      }
    });
  }
});

test("disposal leaves what the program has changed", async () => {
  const { stackTraceLimit } = Error, own = () => {};
  await withGraph({
    "main.mjs":
      'import "./node_modules/p/index.cjs"; Array.prototype.reuseEdge = () => {};',
    "node_modules/p/index.cjs":
      "const limit = Error.stackTraceLimit; Error.stackTraceLimit = 1; Error.stackTraceLimit = limit;",
  }, async (rebind) => {
    const instance = await rebind({}, ALLOW);
    try {
      Object.assign(Array.prototype, { reuseEdge: own, reuseOther: own });
      Error.stackTraceLimit = globalThis.reuseEdge = 33;
      dispose(instance);
      assertEquals(
        [
          [].reuseEdge,
          [].reuseOther,
          Error.stackTraceLimit,
          globalThis.reuseEdge,
        ],
        [own, own, 33, 33],
      );
    } finally {
      delete Array.prototype.reuseEdge, delete Array.prototype.reuseOther;
      delete globalThis.reuseEdge;
      Error.stackTraceLimit = stackTraceLimit;
    }
  });
});

test("disposal leaves the program's spy on what the instance only calls", async () => {
  await withGraph({
    "main.mjs":
      "process.env.REUSE_EDGE = 1; export const log = process.stdout.write && performance.now;",
  }, async (rebind) => {
    const first = await rebind(), { now } = performance;
    const spy = performance.now = () => now.call(performance);
    const { write } = process.stdout;
    const bound = process.stdout.write = write.bind(process.stdout);
    try {
      dispose(await rebind());
      dispose(first);
      assertEquals([performance.now, process.stdout.write], [spy, bound]);
    } finally {
      delete performance.now, delete process.stdout.write;
    }
  });
});

test("a package that changed nothing the first time is still reported, at the latest on disposal", async () => {
  await withGraph({
    "node_modules/p/main.mjs":
      "if (isPatching) Map.prototype.reuseEdge = () => {};",
  }, async (rebind) => {
    await sleep(50); // No plan is kept for a file that has only just been written.
    dispose(await rebind({ isPatching: false }));
    await assertRejects(
      async () => dispose(await rebind({ isPatching: true })),
      TypeError,
      "Map.prototype.reuseEdge",
    );
    assert(!("reuseEdge" in Map.prototype));
  });
});

test("an instance that fails to load is disposed of", async () => {
  await withGraph({
    "main.mjs":
      'process.on("reuse-edge", () => {}); Array.prototype.reuseEdge = () => {}; throw new RangeError("no");',
  }, (rebind) => assertRejects(rebind, RangeError));
  assertEquals([process.listenerCount("reuse-edge"), [].reuseEdge], [
    0,
    undefined,
  ]);
});

test("the means of disposal is no export", async () => {
  await withGraph({ "main.mjs": "export const a = 1;" }, async (rebind) => {
    assertEquals(Reflect.ownKeys({ ...await rebind() }), ["a"]);
  });
});

test("the program's spy outlasts an instance that assigns another member of that name", async () => {
  const { now } = Date, { toJSON } = Date.prototype;
  await withGraph({
    "main.mjs": `export function Stamp() { this.now = Date.now(); }
      Stamp.prototype.toJSON = function () { return this.now; };`,
  }, async (rebind) => {
    const instance = await rebind();
    // The spies of node:test are proxies, and those of the other runners are closures.
    const spies = [() => 1, new Proxy(toJSON, {})];
    try {
      [Date.now, Date.prototype.toJSON] = spies;
      assertEquals(JSON.stringify(new instance.Stamp()), "1");
      instance[Symbol.dispose]();
      assert(Date.now === spies[0] && Date.prototype.toJSON === spies[1]);
    } finally {
      [Date.now, Date.prototype.toJSON] = [now, toJSON];
    }
  });
});

test("a change to one of the program's objects is reported and undone, however it is spelled", async () => {
  const require = createRequire(import.meta.url);
  const holds = (sample) =>
    withGraph(filesOf(sample), async (rebind) => {
      const use = async () => {
        const instance = await rebind();
        instance.run();
        dispose(instance);
      };
      await assertRejects(use, TypeError, KEY);
      const holder = new Function("require", `return ${sample.holder}`)(
        require,
      );
      assert(!(KEY in holder));
    });
  await fc.assert(fc.asyncProperty(sharedWrites, holds), {
    seed: 20,
    numRuns: 120,
  });
});

test("what the program did to an object before an instance got it is not taken for the instance's", async () => {
  await withGraph(
    { "main.mjs": `export const tag = () => URL.${KEY} = 2;` },
    async (rebind) => {
      dispose(await rebind());
      try {
        URL[KEY] = 1;
        dispose(await rebind());
        assertEquals(URL[KEY], 1);
      } finally {
        delete URL[KEY];
      }
    },
  );
});

test("disposal ends a subscription to a channel, and a listener on cluster", async () => {
  const heard = [],
    channel = process.getBuiltinModule("node:diagnostics_channel").channel(
      "reuse-edge",
    );
  const cluster = process.getBuiltinModule("node:cluster");
  await withGraph({
    "main.cjs":
      `require("diagnostics_channel").subscribe("reuse-edge", (it) => hear(it));
      require("cluster").on("reuse-edge", hear);`,
  }, async (rebind) => {
    const instance = await rebind({ hear: (it) => heard.push(it) });
    const tell = (
      word,
    ) => (channel.publish(word), cluster.emit("reuse-edge", word));
    tell("before");
    dispose(instance);
    tell("after");
  });
  assertEquals(heard, ["before", "before"]);
});

test("disposal turns an async hook off", async () => {
  await withGraph({
    "main.mjs": `import { createHook } from "node:async_hooks";
      export let count = 0; createHook({ init: () => void count++ }).enable();`,
  }, async (rebind) => {
    const instance = await rebind();
    await sleep(1);
    dispose(instance);
    const { count } = instance;
    await sleep(1);
    assert(count > 0);
    assertEquals(instance.count, count);
  });
});

test("the program's spy outlasts an instance whose polyfill of that member never ran", async () => {
  const { canParse } = URL;
  await withGraph({
    "main.mjs":
      "if (!URL.canParse) Object.assign(URL, { canParse() {} }), Array.prototype.at = () => {};",
  }, async (rebind) => {
    const instance = await rebind(), { at } = Array.prototype;
    const spies = [(url) => canParse(url), new Proxy(at, {})];
    try {
      [URL.canParse, Array.prototype.at] = spies;
      dispose(instance);
      assert(URL.canParse === spies[0] && Array.prototype.at === spies[1]);
    } finally {
      [URL.canParse, Array.prototype.at] = [canParse, at];
    }
  });
});

test("an instance sees a fake clock's members, and disposal leaves a removed clock alone", async () => {
  const code = `export const start = () => setTimeout(() => {}, 1e3);
    export const clock = () => Object.hasOwn(setTimeout, "clock") && setTimeout.clock;`;
  await withGraph({ "main.mjs": code }, async (rebind) => {
    const { setTimeout, clearTimeout } = globalThis, cleared = [];
    const fake = {
      setTimeout: Object.assign(() => ({}), { clock: "fake" }),
      clearTimeout: (timer) => cleared.push(timer),
    };
    const [early, late] = [await rebind(), await rebind()];
    let timers;
    try {
      Object.assign(globalThis, fake);
      timers = [early.start(), late.start()];
      assertEquals(early.clock(), "fake");
      dispose(early);
    } finally {
      Object.assign(globalThis, { setTimeout, clearTimeout });
    }
    dispose(late);
    assertEquals([late.clock(), cleared.length], [false, 1]);
    assert(cleared[0] === timers[0]);
  });
});

test("a late Proxy around a method is reported and undone", async () => {
  const { get } = Headers.prototype;
  const code =
    "export const run = () => Headers.prototype.get = new Proxy(Headers.prototype.get, { apply: () => 1 });";
  await withGraph({ "node_modules/p/main.mjs": code }, async (rebind) => {
    const instance = await rebind();
    instance.run();
    assertThrows(() => dispose(instance), TypeError, "Headers.prototype.get");
  });
  assert(Headers.prototype.get === get);
});

test("a member that the program has removed is not put back", async () => {
  const code = "export const never = () => Array.prototype.reuseEdge = 1;";
  await withGraph({ "main.mjs": code }, async (rebind) => {
    Array.prototype.reuseEdge = () => {};
    const instance = await rebind();
    delete Array.prototype.reuseEdge;
    dispose(instance);
  });
  assert(!("reuseEdge" in []));
});
