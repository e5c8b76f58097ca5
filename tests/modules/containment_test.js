// An instance leaves the runtime's own objects as they were.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { test } from "@std/testing/bdd";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { syncBuiltinESMExports } from "node:module";
import os from "node:os";
import path from "node:path";
import process from "node:process";
import Stream from "node:stream";
import { onDeno } from "../support.js";
import { resultOf, withGraph } from "./support.js";

test("each instance has its own environment", async () => {
  for (
    const code of [
      "process.env.REUSE_TEST ??= given;",
      "const { env } = process; env.REUSE_TEST ??= given;",
      'require("process").env.REUSE_TEST ??= given;',
    ]
  ) {
    await withGraph({
      "main.cjs": `${code} module.exports = process.env.REUSE_TEST;`,
    }, async (rebind) => {
      assertEquals([
        (await rebind({ given: 1 })).default,
        (await rebind({ given: 2 })).default,
      ], ["1", "2"]);
    });
    assertEquals(process.env.REUSE_TEST, undefined);
  }
});

test("a key of process.env is a real variable, which child processes get", async () => {
  const script = "console.log(process.env.PORT, process.env.SET)";
  const result = await resultOf({
    "main.mjs":
      `import { execFile, execFileSync } from "node:child_process"; import { promisify } from "node:util";
      process.env.SET = "b";
      const args = ${JSON.stringify([onDeno ? "eval" : "-e", script])};
      export default [process.env.PORT, "HOME" in process.env, Object.keys(process.env).includes("PATH"),
        String(execFileSync(process.execPath, args)), (await promisify(execFile)(process.execPath, args, {})).stdout];`,
  }, { "process.env.PORT": 80, "process.env.HOME": undefined });
  assertEquals(result, ["80", false, true, "80 b\n", "80 b\n"]);
  await assertRejects(
    () =>
      resultOf({ "main.mjs": "process.env.TZ;" }, { "process.env.TZ": "UTC" }),
    TypeError,
    "time zone",
  );
});

test("a function of the runtime that an instance patches is patched for it alone", async () => {
  const before = [console.log, fs.statSync, process.cwd];
  const result = await resultOf({
    "main.mjs":
      `import fs from "node:fs"; import "./patch.cjs"; console.log = () => "log";
      export default [console.log(), fs.statSync(), process.cwd(), fs.existsSync("/")];`,
    "patch.cjs":
      'const fs = require("fs"); fs.statSync = () => "stat"; process.cwd = () => "cwd";',
  });
  assertEquals(result, ["log", "stat", "cwd", true]);
  assertEquals([console.log, fs.statSync, process.cwd], before);
});

test("patching a built-in prototype is a partial result, and a key for one an error", async () => {
  await assertRejects(
    () => resultOf({ "main.mjs": "Date.prototype.reuseTest = 1;" }),
    TypeError,
    "assigns Date.prototype.reuseTest",
  );
  assert(!("reuseTest" in Date.prototype));
  await assertRejects(
    () => resultOf({ "main.mjs": "[Date];" }, { "Date.prototype.toJSON": 1 }),
    TypeError,
    "to a subclass",
  );
});

test("a singleton is not the program's, under a constant key or an imported alias", async () => {
  globalThis.reuseTestDb = "program";
  try {
    for (
      const code of [
        'const KEY = "reuseTestDb"; export default globalThis[KEY] ??= 1;',
        'import { root as g } from "./root.mjs"; export default g.reuseTestDb ??= 1;',
        "function get() { if (!globalThis.reuseTestDb) globalThis.reuseTestDb = 1; return reuseTestDb; } export default get();",
      ]
    ) {
      assertEquals(
        await resultOf({
          "main.mjs": code,
          "root.mjs": "export const root = globalThis;",
        }),
        1,
        code,
      );
    }
    const setter =
      "function set(value) { globalThis.reuseTestDb = value; } export default [reuseTestDb, set(2), reuseTestDb];";
    assertEquals(await resultOf({ "main.mjs": setter }), [
      "program",
      undefined,
      2,
    ]);
    assertEquals(globalThis.reuseTestDb, "program");
  } finally {
    delete globalThis.reuseTestDb;
  }
});

test("a function that no key touches keeps its text, as a browser or a worker needs", async () => {
  const text = "() => [document.title, typeof parentPort, globalThis.location]";
  assertEquals(
    String(await resultOf({ "main.mjs": `export default ${text};` })),
    text,
  );
});

test("a global that is only assigned later is the program's until then, whatever the comments", async () => {
  globalThis.REUSE_TENANT = "program";
  try {
    const code =
      "function set(v) { /* if asked */ globalThis.REUSE_TENANT = v; } export default [REUSE_TENANT, globalThis.REUSE_TENANT, other];";
    assertEquals(await resultOf({ "main.mjs": code }, { other: 1 }), [
      "program",
      "program",
      1,
    ]);
  } finally {
    delete globalThis.REUSE_TENANT;
  }
});

test("built-ins serve each instance, and the program, at the same time", async () => {
  const seen = () => [os.homedir(), path.resolve("x")];
  const before = seen();
  await withGraph({
    "main.mjs": `import os from "node:os"; import path from "node:path";
      export async function look() { await null; return [os.homedir(), path.resolve("x")]; }`,
  }, async (rebind) => {
    const during = [];
    const [a, b] = await Promise.all(["/a", "/b"].map((folder) =>
      rebind({
        "process.env.HOME": folder,
        "process.cwd": () => (during.push(seen()), folder),
      })
    ));
    assertEquals(await Promise.all([a.look(), b.look(), seen()]), [
      ["/a", "/a/x"],
      ["/b", "/b/x"],
      before,
    ]);
    assertEquals(during, [before, before]);
  });
});

test("console writes to a bound stream", async () => {
  const out = [], errors = [];
  await resultOf({
    "main.mjs":
      'console.log("%d apples", 2); console.group(); console.info({ a: 1 }); console.groupEnd(); console.error("bad");',
  }, {
    "process.stdout.write": (text) => out.push(text),
    "process.stderr.write": (text) => errors.push(text),
  });
  assertEquals([out, errors], [["2 apples\n", "  { a: 1 }\n"], ["bad\n"]]);
});

test("a request uses the agent that the instance has set", async () => {
  const server = http.createServer((_, response) => response.end());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const before = http.globalAgent;
  try {
    const isOwn = await resultOf({
      "main.mjs":
        `import http from "node:http"; import { once } from "node:events";
        const agent = http.globalAgent = new http.Agent(), request = http.get("http://127.0.0.1:${server.address().port}");
        const [response] = await once(request, "response"); await once(response.resume(), "end");
        export default request.agent === agent;`,
    });
    assertEquals([isOwn, http.globalAgent === before], [true, true]);
  } finally {
    await once(server.close(), "close");
  }
});

test("a variable that the runtime read at its start is reported when that matters", async () => {
  const server = http.createServer((_, response) => response.end());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  const request = `await (await fetch("${url}")).text();`;
  const load = (name, value, code) =>
    resultOf({ "main.mjs": `process.env.${name}; ${code}` }, {
      [`process.env.${name}`]: value,
    });
  try {
    for (
      const [name, value, use] of [
        ["NODE_EXTRA_CA_CERTS", "/ca.pem", request],
        ...onDeno ? [["HTTP_PROXY", url, request]] : [],
      ]
    ) {
      await load(name, value, "");
      await assertRejects(() => load(name, value, use), TypeError, name);
    }
    // The code may read these itself and need no more, so they stop nothing.
    const { warn } = console, warnings = [];
    console.warn = (text) => warnings.push(/process.env.(\w+)/.exec(text)[1]);
    try {
      await load("LC_ALL", "se_NO", "");
      await load("NODE_DEBUG", "x", "");
      assertEquals(warnings, ["LC_ALL"]);
      await load(
        "NODE_DEBUG",
        "x",
        '(await import("node:util")).debuglog("x");',
      );
    } finally {
      console.warn = warn;
    }
    assertEquals(warnings, ["LC_ALL", "NODE_DEBUG"]);
    if (onDeno) return;
    const patch = '(await import("node:dns")).default.lookup = () => {};';
    await assertRejects(
      () => resultOf({ "main.mjs": patch + request }),
      TypeError,
      "fetch does not use its node:dns#lookup",
    );
  } finally {
    server.closeAllConnections();
    await once(server.close(), "close");
  }
});

test("a key for a member of events or stream leaves their classes working", async () => {
  const fake = () => {};
  const result = await resultOf({
    "main.cjs": `const events = require("events"), stream = require("stream");
      function Old() { events.call(this); } Old.prototype = Object.create(events.prototype); class New extends events {}
      module.exports = [events.once, require("stream/promises").pipeline, globalThis.Deno ? events.once : stream.promises.pipeline,
        [new Old(), new New(), new events.EventEmitter(), new stream.Readable()].every((it) => it instanceof events && !it.emit("none"))];`,
  }, { "node:events#once": fake, "node:stream/promises#pipeline": fake });
  assertEquals(result, [fake, fake, fake, true]);
});

test("chdir cannot stay inside beside a shared module, which is reported", async () => {
  const files = {
    "main.mjs": 'import "./shared.mjs"; process.chdir(import.meta.dirname);',
    "shared.mjs": "",
  };
  await resultOf(files);
  await assertRejects(
    () => resultOf(files, {}, { share: ["./shared.mjs"] }),
    TypeError,
    "shared.mjs",
  );
});

test("a folder that a key has made up leaves files and children in the program's, and warns", async () => {
  const { warn } = console, warnings = [];
  console.warn = (text) => warnings.push(text);
  const result = await resultOf({
    "main.cjs": `module.exports = [
      require("path").resolve("a"),
      require("fs").realpathSync("."),
      require("child_process").execSync("pwd -P").toString().trim(),
    ];`,
  }, { "process.cwd": () => "/made/up" }).finally(() => console.warn = warn);
  assertEquals(result, ["/made/up/a", process.cwd(), process.cwd()]);
  assertEquals(warnings.map((text) => text.includes("/made/up is none")), [
    true,
  ]);
});

test("checking a key loads no built-in that the graph only may load", async () => {
  const { EventEmitter } = process.getBuiltinModule("node:events");
  const { emit } = EventEmitter.prototype;
  await resultOf(
    { "main.cjs": 'exports.never = () => require("node:domain");' },
    { unused: 1, "process.env.UNUSED": "", fetch },
    { allowUnused: true },
  );
  assertEquals([EventEmitter.prototype.emit, EventEmitter.usingDomains], [
    emit,
    false,
  ]);
});

test("a key of process.env means the global, beside a function named process", async () => {
  const files = (read) => ({
    "main.mjs":
      `import { run } from "./other.mjs"; export default [run(), ${read}];`,
    "other.mjs":
      "function process() { return 1; } export const run = () => process();",
  });
  for (const [read, value] of [["process.env.REGION", "eu"], ["0", 0]]) {
    assertEquals(
      await resultOf(files(read), { "process.env.REGION": "eu" }, {
        allowUnused: true,
      }),
      [1, value],
    );
  }
});

test("a named import follows the program's patch of a built-in as a native one does", async () => {
  const { hostname } = os;
  await withGraph({
    "main.mjs":
      `import { hostname } from "node:os"; import * as all from "node:os";
      export const read = () => [hostname(), all.hostname()];`,
  }, async (rebind, url) => {
    const [instance, native] = [await rebind(), await import(url("main.mjs"))];
    try {
      os.hostname = () => "patched";
      assertEquals(instance.read(), native.read());
      syncBuiltinESMExports();
      assertEquals(instance.read(), native.read());
      if (!onDeno) assertEquals(instance.read(), ["patched", "patched"]);
    } finally {
      os.hostname = hostname;
      syncBuiltinESMExports();
    }
  });
});

test("a file loads in each encoding that the runtime takes", async () => {
  const text = 'export default "é" + given;';
  const little = Buffer.from(`\ufeff${text}`, "utf16le");
  const forDeno = [
    `\ufeff#!/bin/sh\n${text}`,
    little,
    Buffer.from(little).swap16(),
  ];
  for (
    const bytes of [
      `\ufeff${text}`,
      `#!/bin/sh\n${text}`,
      ...onDeno ? forDeno : [],
    ]
  ) {
    for (
      const name of onDeno ? ["main.mjs", "main.ts"] : ["main.mjs"]
    ) {
      assertEquals(await resultOf({ [name]: bytes }, { given: 1 }), "é1");
    }
  }
});

test("a package's patch of the clock stays in the instance, or is reported", async () => {
  const before = [Date.now, performance.now];
  const values =
    "[Date.now(), performance.now(), new Date().constructor === Date]";
  const clock = {
    "node_modules/clock/package.json": "{}",
    "node_modules/clock/index.js":
      "exports.freeze = () => { Date.now = () => 1; performance.now = () => 2; };",
  };
  for (
    const entry of [
      { "main.cjs": `require("clock").freeze(); module.exports = ${values};` },
      {
        "main.mjs":
          `import clock from "./node_modules/clock/index.js"; clock.freeze(); export default ${values};`,
      },
    ]
  ) assertEquals(await resultOf({ ...entry, ...clock }), [1, 2, true]);
  // This package has been compiled for the real class by the time of the patch.
  await assertRejects(
    () =>
      resultOf({
        "main.cjs": 'require("dates"); require("clock").freeze();',
        "node_modules/dates/index.js":
          "exports.isDate = (it) => it.constructor === Date;",
        ...clock,
      }),
    Error,
    "assigns Date.now",
  );
  assertEquals([Date.now, performance.now], before);
});

test("a stream's default high-water mark is reported, and put back", async () => {
  const marks = () => [false, true].map(Stream.getDefaultHighWaterMark);
  const before = marks();
  await assertRejects(
    () =>
      resultOf({
        "main.cjs": 'require("node:stream").setDefaultHighWaterMark(true, 3);',
      }),
    Error,
    "stream.setDefaultHighWaterMark",
  );
  assertEquals(marks(), before);
});

test("an instance follows the program's arguments until it changes its own", async () => {
  await withGraph({
    "main.mjs": "export const argv = () => process.argv;",
  }, async (rebind) => {
    const { argv } = await rebind(), { length } = argv();
    try {
      process.argv.push("--first");
      assertEquals(argv().slice(length), ["--first"]);
      argv().push("--own");
      process.argv.push("--second");
      assertEquals(argv().slice(length), ["--first", "--own"]);
      assertEquals(process.argv.slice(length), ["--first", "--second"]);
    } finally {
      process.argv.length = length;
    }
  });
});

test("instances do not pass the program's limit of listeners, or change it", async () => {
  const warnings = [], note = ({ name }) => warnings.push(name);
  const limit = process._maxListeners, instances = [];
  process.on("warning", note);
  await withGraph({
    "main.cjs": `process.on("reuseTest", () => {});
      const { emit } = process; process.emit = (...args) => emit.apply(process, args);`,
  }, async (rebind) => {
    for (let i = 0; i < 12; i++) instances.push(await rebind());
  });
  await new Promise((done) => setTimeout(done));
  process.off("warning", note);
  assertEquals(process.listenerCount("reuseTest"), 12);
  for (const instance of instances) instance[Symbol.dispose]();
  assertEquals([warnings, process._maxListeners], [[], limit]);
});

test("the program's process.exit gets the instance's arguments, or else its exit code", async () => {
  const { exit } = process, calls = [];
  process.exit = (...args) => calls.push(args);
  try {
    await resultOf({
      "main.cjs":
        "process.exit(); process.exitCode = 2; process.exit(); process.exit(3);",
    });
  } finally {
    process.exit = exit;
  }
  assertEquals(calls, [[], [2], [3]]);
});

test("a shared module that fills the program's environment is warned of", async () => {
  const { warn } = console, warnings = [];
  console.warn = (text) => warnings.push(text);
  const files = {
    "main.mjs": 'import fill from "./node_modules/p/index.cjs"; fill();',
    "node_modules/p/index.cjs":
      'module.exports = () => process.env.REUSE_FILLED = "1";',
  };
  try {
    await resultOf(files);
    assertEquals([warnings, process.env.REUSE_FILLED], [[], undefined]);
    await resultOf(files, {}, { share: "packages" });
  } finally {
    console.warn = warn;
    delete process.env.REUSE_FILLED;
  }
  assertEquals(warnings.map((it) => it.includes("REUSE_FILLED")), [true]);
});

test("the program's stream, and its window under a DOM, compare as the instance's own", async () => {
  const code = `import process from "node:process";
    export const isOut = (it) => [it === process.stdout, process.stderr !== it];
    export const isWindow = (it) => typeof global === "object" && it === globalThis;`;
  globalThis.document = {};
  try {
    await withGraph({ "main.mjs": code }, async (rebind) => {
      const { isOut, isWindow } = await rebind();
      assertEquals([process.stdout, process.stderr, {}].map(isOut), [
        [true, true],
        [false, false],
        [false, true],
      ]);
      assertEquals([globalThis, {}, null].map(isWindow), [true, false, false]);
    });
  } finally {
    delete globalThis.document;
  }
});

test("a module is parsed where there is no structuredClone, as in Jest's jsdom", async () => {
  const member = Object.getOwnPropertyDescriptor(globalThis, "structuredClone");
  delete globalThis.structuredClone;
  try {
    const code =
      "const rate = 1, { net = 2 } = {}; export default { rate, net };";
    assertEquals(await resultOf({ "main.mjs": code }, { rate: 3 }), {
      rate: 3,
      net: 2,
    });
    assert(!("structuredClone" in globalThis));
  } finally {
    Object.defineProperty(globalThis, "structuredClone", member);
  }
});

test("a polyfill that never runs leaves a class working, and the program's later spy on it seen", async () => {
  const { canParse } = URL;
  await withGraph({
    "main.mjs":
      `if (!URL.canParse) URL.canParse = () => true; if (!Date.now) Date.now = () => 0;
      class Link extends URL {} class Day extends Date {}
      export const ask = () => URL.canParse("x");
      export const facts = [new URL("a:b") instanceof URL, new URL("a:b").constructor === URL, new Link("a:b") instanceof Link,
        new Day(5).getTime(), new Date(6).getTime(), typeof Date(), Date.name, Object.hasOwn(Date, "parse"), Date.prototype === Object.getPrototypeOf(Day.prototype)];`,
  }, async (rebind, url) => {
    const instance = await rebind();
    assertEquals(instance.facts, (await import(url("main.mjs"))).facts);
    URL.canParse = () => "spy";
    try {
      assertEquals(instance.ask(), "spy");
    } finally {
      URL.canParse = canParse;
    }
  });
});

test("putting an inherited method back is no change", async () => {
  const code =
    "const { valueOf } = Map.prototype; Map.prototype.valueOf = valueOf; export default 1;";
  assertEquals(
    await resultOf({ "main.mjs": code }).finally(() =>
      delete Map.prototype.valueOf
    ),
    1,
  );
});
