// Programs that meet the runtime. Each has `files`, of which the first is the entry,
// and what it `gives`. In `env` and `cwd`, "." stands for the case's own folder.
import { onDeno } from "../support.js";
import { ATTEMPT } from "./support.js";

/** Code for `at(path)`, which shows a path from the case's own folder. */
const AT =
  `const at = (path) => path.replaceAll(import.meta.dirname, ".").trim();`;

const esm = (text, more) => ({ "main.mjs": text, ...more });
const cjs = (text, more) => ({ "main.cjs": text, ...more });

const IN_FOLDER = { "work/a.txt": "a", "work/sub/b.txt": "b" };

/** Uses relative paths in every way, in a folder that has the files of `IN_FOLDER`. */
const FROM_FOLDER =
  `import fs, { readFileSync } from "node:fs"; import fsp from "node:fs/promises"; import path from "node:path"; import * as children from "node:child_process";
  import net from "node:net"; import { promisify } from "node:util"; import { text } from "node:stream/consumers"; ${AT}
  const all = [], step = async (run) => { try { all.push(await run()); } catch (e) { all.push([e.code, e.path, e.dest, at(e.message)]); } };
  const shell = (run) => at(String(run));
  for (const run of [() => at(process.cwd()), () => at(path.resolve("x")), () => readFileSync("a.txt", "utf8"), () => fsp.readFile("./sub/b.txt", "utf8"), () => promisify(fs.readFile)(Buffer.from("a.txt"), "utf8"),
    () => fs.existsSync("a.txt"), () => promisify(fs.exists)("a.txt"), () => fs.existsSync(""), () => at(fs.realpathSync("sub")), () => at(fs.realpathSync.native(".")),
    () => readFileSync("none"), () => fsp.rename("none", "sub/other"), () => promisify(fs.stat)("./none"), () => text(fs.createReadStream("none")),
    () => fs.copyFileSync("a.txt", "c.txt"), () => fs.symlinkSync("a.txt", "link"), () => [fs.readlinkSync("link"), readFileSync("link", "utf8")], () => fs.cpSync("sub", "copy", { recursive: true }),
    () => new Promise((done) => fs.createWriteStream("d.txt").on("close", done).end("d")), () => text(fs.createReadStream("d.txt", "utf8")), () => fs.createReadStream("a.txt").destroy().path, () => text(new fs.ReadStream("a.txt")),
    () => fs.readdirSync(".", { recursive: true }).sort(), () => fs.readdirSync("sub", { withFileTypes: true })[0].parentPath, () => { const it = fs.opendirSync("sub"); const { name } = it.readSync(); it.closeSync(); return [name, globalThis.Deno ? 0 : it.path]; },
    async () => { const server = net.createServer((it) => it.end("socket")); await new Promise((done) => server.listen("s.sock", done)); const seen = [fs.existsSync("s.sock"), await text(net.connect("s.sock"))]; server.close(); return seen; },
    ...["sub", "./sub/", "../work/sub", path.resolve("sub")].flatMap((from, n) => [
      () => { const seen = []; fs.cpSync(from, "./to" + n, { recursive: true, filter: (...paths) => seen.push(paths.map(at)) }); return seen; },
      async () => { const seen = []; await fsp.cp(from, path.resolve("too" + n), { recursive: true, filter: (...paths) => seen.push(paths.map(at)) }); return seen; },
      async () => { const seen = []; for await (const it of await fsp.opendir(from)) seen.push(at(it.parentPath)); return seen; },
      async () => { const dir = await fsp.opendir(from), seen = [at((await dir.read()).parentPath), await dir.read()]; await dir.close(); return seen; }]),
    async () => { const dir = await promisify(fs.opendir)("sub"), { parentPath } = await new Promise((done) => dir.read((_, it) => done(it))); await dir.close(); return parentPath; },
    () => at(fs.mkdirSync("to0/deep/er", { recursive: true })), async () => at(await fsp.mkdir("./m/n", { recursive: true })), () => promisify(fs.mkdir)("o"), () => fs.readdirSync("../work/to0", { recursive: true, withFileTypes: true }).map((it) => it.parentPath).sort(),
    () => at(process.getBuiltinModule("node:module").createRequire(import.meta.url).resolve("./b.txt", { paths: ["sub"] })),
    () => fs.globSync?.("*.txt").sort(), () => fs.mkdtempSync("./t-").slice(0, -6), async () => (await fsp.mkdtemp("t-")).length, () => fs.watch("a.txt", () => {}).close(),
    () => shell(children.execSync("pwd -P")), () => shell(children.spawnSync("pwd", ["-P"], { cwd: "sub" }).stdout), async () => shell((await promisify(children.exec)("pwd -P")).stdout),
    () => { const sqlite = process.getBuiltinModule("node:sqlite"); if (sqlite) new sqlite.DatabaseSync("e.db").close(); return fs.existsSync(import.meta.dirname + "/work/e.db"); },
    ...globalThis.Deno ? [() => at(Deno.cwd()), () => Deno.readTextFile("a.txt"), () => Deno.readTextFileSync("none"), () => Deno.renameSync("c.txt", "f.txt"), () => [...Deno.readDirSync("sub")].length,
      () => path.dirname(at(Deno.makeTempDirSync({ dir: "sub" }))), () => shell(Buffer.from(new Deno.Command("pwd", { args: ["-P"] }).outputSync().stdout))] : [],
    () => { try { process.chdir("a.txt"); } catch (e) { return e.code; } }, () => process.chdir("sub"), () => [at(process.cwd()), readFileSync("b.txt", "utf8")]]) await step(run);
  export default all;`;

/** Code for `made`: what a generated function gives, by each way to make one, and what must stay as it is. */
const GENERATORS =
  `const text = "return process.env.EDGE_BOUND", F = Function, { Function: G } = globalThis, H = globalThis.Function, fn = () => {}, table = { Function, eval: eval };
  const Async = Object.getPrototypeOf(async function () {}).constructor, Steps = function* () {}.constructor, Both = (async function* () {}).constructor;
  let either = text ? Function : Array; const own = { F() { return "method"; }, constructor() { return this === own; } };
  const made = [F(text)(), new F(text)(), G(text)(), new H("a", text)(), either(text)(), globalThis.Function(text)(), new globalThis.Function(text)(),
    Function.apply(null, [text])(), F.call(null, text)(), Reflect.construct(Function, [text])(), (function () {}).constructor(text)(), fn.constructor("return process.env.EDGE_BOUND")(),
    new (async () => {}).constructor(text)(), new Async(text)(), Steps(text)().next().value, new Both(text)().next(), table.eval("process.env.EDGE_BOUND"), globalThis.eval("process.env.EDGE_BOUND"),
    Function("return Function('" + text + "')()")(), (either = Array, either(2).length), own.F(), own.constructor("x"), "F(1)",
    F === Function, fn.constructor === F, table.Function === H, new Async("") instanceof Async, new Async("").constructor === Async];`;

export const CASES = {
  "built-ins see the bound environment, folder and arguments": {
    env: { HOME: "./home", TMPDIR: "./temp" },
    cwd: "./work",
    args: ["--port", "80"],
    files: esm(
      `import os, { homedir } from "node:os"; import * as path from "node:path"; import { parseArgs } from "node:util";
      import { pathToFileURL, fileURLToPath } from "node:url"; import { resolve } from "node:path/posix"; ${AT}
      const made = globalThis.Deno ? [Deno.makeTempDirSync(), await Deno.makeTempFile()] : [os.tmpdir() + "/x"];
      export default [[os.homedir(), homedir(), os.tmpdir(), path.resolve("x"), resolve("y"), path.default.posix.resolve(),
        fileURLToPath(pathToFileURL("z")), globalThis.Deno ? Deno.env.get("HOME") : process.env.HOME,
        ...new Set(made.map(path.dirname))].map(at),
        path.relative("a", import.meta.dirname), parseArgs({ options: { port: { type: "string" } } }).values.port];`,
      { "work/.keep": "", "temp/.keep": "", "home/.keep": "" },
    ),
    gives: [
      "./home ./home ./temp ./work/x ./work/y ./work ./work/z ./home ./temp"
        .split(" "),
      "../..",
      "80",
    ],
  },
  "built-ins see what the instance itself has set": {
    files: cjs(`const os = require("os"), path = require("path");
      process.env.HOME = "/moved"; process.env.TMPDIR = "/temp/"; const seen = [os.homedir(), os.tmpdir()];
      process.env = { ...process.env, TMPDIR: "/other" }; process.cwd = () => "/work";
      module.exports = [...seen, path.resolve("x"), process.env.TMPDIR];`),
    gives: ["/moved", "/temp", "/work/x", "/other"],
  },
  "every way to start a child passes the environment on": {
    env: { EDGE_BOUND: "bound" },
    files: esm(
      `import { promisify } from "node:util"; import { once } from "node:events"; import { Worker } from "node:worker_threads"; import { text } from "node:stream/consumers";
      const children = process.getBuiltinModule("node:child_process"); process.env.EDGE_SET = "set";
      delete process.env.HOME; const line = "echo $EDGE_BOUND $EDGE_SET $HOME", args = ["-c", line];
      const output = (child) => text(child.stdout);
      const worker = new Worker('require("worker_threads").parentPort.postMessage(process.env.EDGE_BOUND + " " + process.env.EDGE_SET)', { eval: true });
      const all = await Promise.all([await once(worker, "message"), children.execSync(line), children.execFileSync("sh", args, undefined), children.spawnSync("sh", args, { env: undefined }).stdout,
        children.spawnSync(line, { shell: true }).stdout, output(children.spawn("sh", args)), output(children.spawn(line, null, { shell: true })),
        new Promise((done) => children.exec(line, (_, text) => done(text))), new Promise((done) => children.execFile("sh", args, (_, text) => done(text))),
        promisify(children.exec)(line).then((it) => it.stdout), output(children.fork(import.meta.dirname + "/child.cjs", { silent: true })),
        ...globalThis.Deno ? [new Deno.Command("sh", { args }).outputSync(), Deno.spawnAndWaitSync("sh", args), await Deno.spawnAndWait("sh", { args })].map((it) => Buffer.from(it.stdout)) : []]);
      export default [...new Set(all.map((it) => String(it).trim())), String(children.execSync(line, { env: { EDGE_SET: "given" } }))];`,
      {
        "child.cjs":
          "console.log(process.env.EDGE_BOUND, process.env.EDGE_SET);",
      },
    ),
    // Deno adds its own variables to those that are given.
    gives: ["bound set", onDeno ? "bound given\n" : "given\n"],
  },
  "variables from a file or a late module stay inside": {
    env: { EDGE_BOUND: "bound" },
    files: esm(
      `export default async () => { const name = "./late"; await import(name + ".mjs"); process.loadEnvFile(import.meta.dirname + "/.env");
        if (globalThis.Deno) Deno.env.set("EDGE_DENO", "d"); else process.env.EDGE_DENO = "d";
        const { EDGE_LATE, EDGE_FILE, EDGE_BOUND, EDGE_DENO } = process.env; return [EDGE_LATE, EDGE_FILE, EDGE_BOUND, EDGE_DENO]; };`,
      {
        "late.mjs": "process.env.EDGE_LATE = 1;",
        ".env": "EDGE_FILE=file\nEDGE_BOUND=lost",
      },
    ),
    gives: ["1", "file", onDeno ? "lost" : "bound", "d"],
  },
  "the instance's own objects look like the real ones": {
    files: esm(
      `import fs from "node:fs"; import imported, { env } from "node:process"; import logger from "node:console"; import util from "node:util";
      import timers from "node:timers"; import promises from "node:fs/promises"; import { EventEmitter } from "node:events"; import Module, { createRequire } from "node:module"; ${ATTEMPT}
      const require = createRequire(import.meta.url), tag = (it) => Object.prototype.toString.call(it);
      const shape = (holder, key) => { const it = Object.getOwnPropertyDescriptor(holder, key); return [typeof it.value, it.writable, it.enumerable]; };
      export default [[imported === process, env === process.env, require("fs") === fs, fs.promises === promises, globalThis.globalThis === globalThis, global === globalThis,
        process.getBuiltinModule("fs") === fs, require("module") === Module, globalThis.process === process, globalThis.Math === Math, globalThis.setTimeout === setTimeout,
        process instanceof EventEmitter, process.on("edge", tag) === process, process.off("edge", tag) === process, logger.log === console.log, timers.setImmediate === setImmediate],
        [process, Math, JSON, Reflect, globalThis, process.env].map(tag), Object.getPrototypeOf(Math) === Object.prototype, shape(Math, "random"), shape(fs, "statSync"), shape(globalThis, "setTimeout"),
        Math.random.name, setTimeout.name, Object.keys(fs).length, process.env.hasOwnProperty("PATH"), await util.promisify(setTimeout)(1, "later"),
        attempt(() => process.getBuiltinModule("none")), attempt(() => process.getBuiltinModule(1)), attempt(() => setTimeout(undefined).close()), attempt(() => process.on("x", 1)), attempt(() => process.env.X = Symbol()),
        attempt(() => process.loadEnvFile("/none/.env")), attempt(() => require("child_process").spawnSync("true", "bad").status)];`,
    ),
  },
  "a helper's patch of fetch is seen by every module": {
    files: esm(
      `import { ask } from "./ask.mjs"; const patch = (o, k, v) => { o[k] = v; };
      patch(globalThis, "fetch", () => "mock"); patch(globalThis, "Edge" + "Made", 1);
      export default [fetch("http://127.0.0.1:1"), ...ask()];`,
      {
        "ask.mjs":
          'export const ask = () => [fetch("http://127.0.0.1:1"), EdgeMade];',
      },
    ),
    gives: ["mock", "mock", 1],
  },
  "a global is followed through writes, deletion and a getter": {
    files: esm(
      `import { read } from "./read.mjs"; const seen = [read()], g = globalThis; let count = 0;
      for (const value of [1, 2]) g.edgeHot = value, seen.push(read());
      delete g.edgeHot; seen.push(read()); g.edgeHot = 3; seen.push(read());
      const made = new Function("return [typeof process, edgeLate][1]"); g.edgeLate = 4; seen.push(made());
      Object.defineProperty(g, "edgeFixed", { value: 5, configurable: true }); seen.push(Reflect.set(g, "edgeFixed", 0), edgeFixed);
      Object.defineProperty(g, "edgeGot", { get: () => ++count, set(v) { count = v; }, configurable: true });
      seen.push(edgeGot, edgeGot); g.edgeGot = 10; export default [...seen, edgeGot];`,
      {
        "read.mjs":
          "export function read() { try { return edgeHot; } catch (e) { return e.name; } }",
      },
    ),
    gives: ["ReferenceError", 1, 2, "ReferenceError", 3, 4, false, 5, 1, 2, 11],
  },
  "a fake clock, installed as libraries do it, stays inside": {
    files: cjs(
      `const { now } = require("./user.cjs"), names = ["Date", "setTimeout", "performance"], saved = names.map((name) => Object.getOwnPropertyDescriptor(global, name));
      const fakes = [{ now: () => 1 }, () => 2, { now: () => 3 }]; names.forEach((name, i) => Object.defineProperty(global, name, { value: fakes[i] })); const faked = now();
      names.forEach((name, i) => Object.defineProperty(global, name, saved[i])); module.exports = [faked, now().map((it) => [1, 2, 3].includes(it))];`,
      {
        "user.cjs":
          "exports.now = () => [Date.now(), setTimeout(() => {}), performance.now()];",
      },
    ),
    gives: [[1, 2, 3], [false, false, false]],
  },
  "patches of console, Math and process stay inside": {
    files: cjs(`const f = () => "f"; for (const k of ["info"]) console[k] = f;
      (function (m) { m.random = f; })(Math); process.emit = f; process.exitCode = 0; process.title = "edge";
      Object.defineProperty(process, "platform", { value: "plan9" }); process.argv.push("more"); delete Math.abs;
      module.exports = [console.info(), Math.random(), process.emit(), process.platform, process.argv.at(-1), typeof Math.abs];`),
    gives: ["f", "f", "f", "plan9", "more", "undefined"],
    reaches: /^listeners:/,
  },
  "a named import of a built-in follows a patch once that is synced": {
    files: esm(
      `import os, { hostname } from "node:os"; import * as all from "node:os"; import { syncBuiltinESMExports } from "node:module"; import { read } from "./node_modules/p/index.mjs";
      os.hostname = () => "patched"; const seen = () => [hostname(), all.hostname(), read()].map((it) => it === "patched");
      const before = seen(); syncBuiltinESMExports(); export default [before, seen()];`,
      {
        "node_modules/p/index.mjs":
          'import { hostname } from "node:os"; export const read = () => hostname();',
      },
    ),
    gives: [[false, false, false], [true, true, true]],
    // Deno's own `syncBuiltinESMExports` does nothing.
    hasNoOracle: onDeno,
  },
  "disposal undoes what only the program can have": {
    files: esm(
      `import { EventEmitter } from "node:events"; const written = [], f = () => "f", patch = (o, k, v) => { o[k] = v; };
      process.stderr.write = (text) => written.push(text); process.stderr.write("text");
      Error.prepareStackTrace = f; Error.stackTraceLimit = 3; EventEmitter.defaultMaxListeners = 50; process.chdir(import.meta.dirname);
      process.on("SIGTERM", f).once("edge", f).prependListener("exit", f);
      export default () => { patch(Array.prototype, "edge", f); patch(WeakSet.prototype, "edge", f); return [written, new Error().stack, [].edge(), new EventEmitter().getMaxListeners()]; };`,
    ),
    gives: [["text"], "f", "f", 50],
    reaches: /^(Error\.|\w+.prototype.edge|listeners|defaultMaxListeners)/,
    warns:
      /assigns .* which the program has too.*assigns \w+.prototype.edge and 1 more, which the program had too until/,
  },
  "a helper's patch of the platform's objects is reported and undone": {
    files: esm(
      `import events from "node:events"; import http from "node:http"; import { Readable } from "node:stream"; const f = () => "f", patch = (o, k) => { o[k] = f; return o[k](); };
      export default [patch(Date, "now"), patch(performance, "now"), patch(crypto, "randomUUID"), patch(Buffer, "isEncoding"), patch(URL.prototype, "toJSON"), patch(Response, "json"),
        patch(events, "on"), patch(Readable.prototype, "edge"), patch(http.Server.prototype, "edge"), patch(http.STATUS_CODES, "edge"), patch(process.versions, "edge"), patch(Intl, "Collator")].join("");`,
    ),
    gives: "f".repeat(12),
    reaches: /./,
    warns: /main\.mjs assigns .* more, which the program has too/,
  },
  "a sloppy global stays inside": {
    files: cjs(
      `edgeTotal = 1; (function () { this.edgeThis = 2; })(); Function("return this")().edgeMade = 3; (0, eval)("var edgeVar = 4");
      require("vm").runInThisContext("globalThis.edgeVm = 5"); require("p"); module.exports = [edgeInText, edgeTotal, edgeThis, edgeMade, edgeVar, edgeVm, edgePackage, require("p")()];`,
      {
        "node_modules/p/index.js":
          "edgePackage = 6; (0, eval)('edgeInText = 0'); module.exports = () => edgePackage + edgeTotal;",
      },
    ),
    gives: [0, 1, 2, 3, 4, 5, 6, 7],
  },
  "scripts share what they declare, inside the instance": {
    files: cjs(
      `const run = require("vm").runInThisContext; ${ATTEMPT}
      run("let edgeLet = 1; const edgeNext = () => ++edgeLet; class EdgeClass {} var edgeEmpty;"); run("'use strict'; var edgeStrict = 1");
      for (const n of [1, 2]) (0, eval)("var edgeCount = (edgeCount || 0) + 1; function edgeMore() { edgeCount++; } let edgeLocal;");
      edgeMore();
      module.exports = [run("edgeNext(); edgeLet"), run("typeof EdgeClass; let edgeLast"), "edgeEmpty" in globalThis, globalThis.edgeStrict, edgeCount, typeof edgeLocal,
        Function("var g = this; return g.process")() === process, Function("'use strict'; return typeof this")(), attempt(() => run("process; for (;;);", { timeout: 5 }))];`,
    ),
    gives: [2, "function", true, 1, 3, "undefined", true, "undefined", [
      "Error",
      "ERR_SCRIPT_EXECUTION_TIMEOUT",
    ]],
  },
  "a file that has left require.cache is read again": {
    files: cjs(
      `const fs = require("fs"), seen = [];
      for (const [name, text] of [["c.cjs", (n) => "module.exports = " + n], ["c.json", String]]) {
        const file = __dirname + "/" + name;
        for (const n of [1, 2]) { fs.writeFileSync(file, text(n)); seen.push(require(file)); delete require.cache[file]; }
        fs.writeFileSync(file, text(3)); require(file); fs.writeFileSync(file, text(4)); seen.push(require(file));
      }
      const file = require.resolve("./real.cjs"); require.cache[file] = { id: file, filename: file, loaded: true, exports: "planted" };
      module.exports = [...seen, require("./real.cjs"), require.cache[__filename] === module];`,
      { "real.cjs": 'module.exports = "real";' },
    ),
    gives: [1, 2, 3, 1, 2, 3, "planted", true],
  },
  "the hooks of CommonJS apply, and what they load has the bindings": {
    env: { EDGE_BOUND: "bound" },
    files: cjs(
      `const Module = require("module"), fs = require("fs"), seen = [];
      require.extensions[".txt"] = (m, file) => m._compile("module.exports = [" + fs.readFileSync(file, "utf8") + ", process.env.EDGE_BOUND]", file);
      seen.push(require("./a.txt"), require("./b"));
      const js = Module._extensions[".js"];
      Module._extensions[".js"] = (m, file) => { const compile = m._compile; m._compile = (text, name) => compile.call(m, text.replace("<old>", '"new"'), name); js(m, file); };
      seen.push(require("./odd.js")); Module._extensions[".js"] = js;
      const load = Module._load; Module._load = function (name) { return name === "virtual" ? "loaded" : load.apply(this, arguments); };
      const plain = Module.prototype.require; Module.prototype.require = function (name) { return name === "other" ? "required" : plain.call(this, name); };
      const resolve = Module._resolveFilename; Module._resolveFilename = (name, ...rest) => resolve(name.replace("@/", "./"), ...rest);
      module.exports = [...seen, require("./user.cjs")];`,
      {
        "a.txt": "1",
        "b.txt": "2",
        "odd.js": "module.exports = <old>;",
        "package.json": '{ "type": "commonjs" }',
        "user.cjs":
          'module.exports = [require("virtual"), require("other"), require("@/b.txt")[0], typeof require("os").EOL];',
      },
    ),
    gives: [[1, "bound"], [2, "bound"], "new", [
      "loaded",
      "required",
      2,
      "string",
    ]],
  },
  "a module that is made by hand has the bindings": {
    env: { EDGE_BOUND: "bound" },
    files: cjs(
      `const file = __dirname + "/made.js", vm = require("vm"), Module = module.constructor, text = "module.exports = [process.env.EDGE_BOUND, require('./dep.cjs')]";
      const made = new Module(file); made.filename = file; made.paths = Module._nodeModulePaths(__dirname); made._compile(text, file);
      const wrapped = { exports: {} }; vm.runInThisContext(Module.wrap(text), { filename: file })(wrapped.exports, require, wrapped);
      const far = new Module(file); far.filename = file; far.paths = [__dirname + "/far/node_modules"];
      module.paths.push(__dirname + "/lib");
      module.exports = [made.exports, wrapped.exports, new vm.Script("process.env.EDGE_BOUND").runInThisContext(), vm.compileFunction("return process.env[name]", ["name"])("EDGE_BOUND"),
        far.require("away"), require("added"), require(require.resolve("away", { paths: [__dirname + "/far"] })), module.children.length];`,
      {
        "dep.cjs": "module.exports = process.env.EDGE_BOUND;",
        "far/node_modules/away/index.js":
          "module.exports = process.env.EDGE_BOUND;",
        "lib/added.js": 'module.exports = "added";',
        "package.json": '{ "type": "commonjs" }',
      },
    ),
  },
  "import() works in evaluated code and in a function that a worker runs": {
    files: esm(
      `import { Worker } from "node:worker_threads"; import { once } from "node:events";
      const task = async () => { const { parentPort } = await import("node:worker_threads"); parentPort.postMessage("done"); };
      const [message] = await once(new Worker(\`(\${task})()\`, { eval: true }), "message");
      const all = await Promise.all([eval("import('node:os')"), (0, eval)("import('node:os')"), new Function("name", "return import(name)")("node:os")]);
      export default [message, ...all.map((os) => typeof os.hostname)];`,
    ),
    gives: ["done", "function", "function", "function"],
  },
  "code that is made through an alias of Function has the bindings": {
    env: { EDGE_BOUND: "bound" },
    files: esm(
      `import inPackage from "./node_modules/p/index.cjs"; ${GENERATORS}
      export default [inPackage, ...await Promise.all(made)];`,
      {
        "node_modules/p/index.cjs":
          `"use strict"; ${GENERATORS} module.exports = made.filter((it) => !it.then);`,
      },
    ),
  },
  "a namespace is logged with its values": {
    files: esm(
      `import * as ns from "./a.mjs"; import { inspect, format } from "node:util"; ns.next();
      const values = (text) => text.slice(text.indexOf("{")).replace(/\\s+/g, " ").replace(/, .?Symbol.*'/, "");
      const before = inspect(ns); ns.next(); export default [before, inspect({ ns }.ns), format(await import("./a.mjs"))].map(values);`,
      { "a.mjs": "export let a = 1; export function next() { a++; }" },
    ),
    gives: [2, 3, 3].map((a) => `{ a: ${a}, next: [Function: next] }`),
  },
  "files and children are found from the bound folder": {
    cwd: "./work",
    files: esm(FROM_FOLDER, IN_FOLDER),
  },
  "files and children are found from the folder that chdir gave": {
    files: esm(
      `process.chdir(import.meta.dirname); (globalThis.Deno ?? process).chdir("./work/../work"); ${FROM_FOLDER}`,
      IN_FOLDER,
    ),
  },
  "an object that inherits from process.env keeps what is written to it": {
    files: cjs(
      `const env = Object.create(process.env); env.EDGE_CHILD = 1; module.exports = [Object.entries(env), "EDGE_CHILD" in process.env];`,
    ),
    gives: [[["EDGE_CHILD", 1]], false],
    hasNoOracle: onDeno, // Deno's own `process.env` takes the write.
  },
  "a patch of process.cwd moves path.resolve, and no file": {
    files: cjs(
      `process.chdir(__dirname); process.cwd = () => "/none"; module.exports = [require("path").resolve("a"), require("fs").existsSync("main.cjs")];`,
    ),
    gives: ["/none/a", true],
  },
  "a worker needs the program's folder changed, which is reported and undone": {
    files: esm(
      `import { Worker } from "node:worker_threads"; import { once } from "node:events"; ${AT} process.chdir(import.meta.dirname);
      export default at((await once(new Worker("./task.cjs"), "message"))[0]);`,
      {
        "task.cjs":
          'require("worker_threads").parentPort.postMessage(process.cwd());',
      },
    ),
    gives: ".",
    reaches: /^folder/,
    warns: /working folder.* for the sake of a worker/,
  },
  "a patch of a standard stream stays inside, and gets what the console writes":
    {
      files: esm(
        `import { stdout } from "node:process"; const seen = [], { log } = console, { write } = stdout;
        stdout.write = (text) => seen.push(text); process.stderr.write = function (text) { seen.push([text, this === process.stderr]); };
        stdout.isTTY = false; process.stdin.isTTY = "edge"; stdout.on("edge", function () { seen.push(this === stdout); }).emit("edge");
        process.stdout.write("a"); if (!globalThis.Deno) log("%d", 1), console.error("b"), console._stdout.write("c");
        stdout.write = write; stdout.write("");
        export default [seen, process.stdin.isTTY, stdout.fd, stdout instanceof process.getBuiltinModule("stream").Writable];`,
      ),
    },
  "pipe leaves a standard stream open, and pipeline ends": {
    files: esm(
      `import { Readable } from "node:stream"; import { pipeline } from "node:stream/promises"; import { once } from "node:events";
      const { stderr } = process, seen = []; stderr.write = (text) => seen.push(String(text));
      const slow = new Readable({ read() {} }); slow.pipe(stderr); const before = stderr.listenerCount("unpipe");
      for (const text of "ab") { const source = Readable.from([text]); source.pipe(stderr); await once(source, "end"); }
      seen.push(stderr.listenerCount("unpipe") - before); slow.push("c"); slow.push(null); await once(slow, "end");
      await pipeline(Readable.from(["d"]), stderr); export default seen;`,
    ),
    gives: ["a", "b", 0, "c", "d"],
    // Natively this ends the stream, for the other cases too.
    args: ["alone"],
  },
  "process has only the instance's listeners, and is their this": {
    files: cjs(
      `const seen = [], f = function (n) { seen.push([n, this === process]); };
      process.on("own", f).once("own", f).prependOnceListener("own", f); seen.push(process.listenerCount("own"), process.listeners("own")[0] === f, process.emit("own", 1), process.emit("own", 2));
      process.off("own", f); seen.push(process.emit("own", 3), process.eventNames().includes("own"));
      module.exports = () => new Promise((done) => { const wait = setTimeout(done, 1e5);
        process.once("SIGUSR2", function () { clearTimeout(wait); done([...seen, this === process, process.listenerCount("SIGUSR2")]); }); process.kill(process.pid, "SIGUSR2"); });`,
    ),
  },
  "members of assert stay inside": {
    files: esm(
      `import assert, { equal, strict } from "node:assert"; import same from "node:assert/strict"; ${ATTEMPT}
      const f = () => "f"; assert.equal = f; strict.deepEqual = f; assert.edge = 1; delete assert.match;
      const message = (run) => { try { run(); } catch (error) { return [error instanceof assert.AssertionError, error.stack.includes("main.mjs")]; } };
      export default [assert.equal(), equal === f, same.deepEqual(), assert.edge, "match" in assert, assert.ok === assert, strict === same, same.strict === same, same.ok === assert,
        assert.name, typeof assert, message(() => assert(0)), message(() => same.equal(1, "1")), attempt(() => assert.call(null, 1))];`,
    ),
  },
  "a member of events or stream reaches the program, which is reported": {
    files: cjs(
      `const stream = require("stream"); stream.pipeline = require("stream/promises").finished = require("events").edge = () => "f";
      module.exports = [stream.pipeline(), require("stream/promises").finished(), require("events").edge()];`,
    ),
    gives: ["f", "f", "f"],
    reaches: /^(stream|events)\b/,
    warns: /main\.cjs assigns .* and 2 more, which the program has too/,
  },
  "a setting of the whole process is reported and undone": {
    files: cjs(
      `const net = require("net"), { inspect } = require("util"), { globalAgent } = require("https");
      net.setDefaultAutoSelectFamilyAttemptTimeout(77); process.umask(0o27); require("buffer").INSPECT_MAX_BYTES = 1; inspect.defaultOptions.depth = 7; globalAgent.options.edge = 1;
      module.exports = [net.getDefaultAutoSelectFamilyAttemptTimeout(), process.umask(), inspect(Buffer.alloc(3)).includes("2 more")];`,
    ),
    gives: [77, 0o27, true],
    reaches: /^(umask|attemptTimeout|depth|agent|bytes)/,
    warns:
      /net\.setDefault.*process\.umask.*INSPECT_MAX_BYTES.*assigns (util|https).* and 1 more, which/,
  },
  "what changes after loading is reported on disposal": {
    files: cjs(
      `module.exports = () => { Map.prototype.edge = () => 1; require("events").defaultMaxListeners = 20; return [new Map().edge(), require("p")()]; };`,
      { "node_modules/p/index.js": "module.exports = () => edgeLate = 2;" },
    ),
    gives: [1, 2],
    reaches: /^(Map\.prototype\.edge|edgeLate|defaultMaxListeners)/,
    warns: /and 2 more, which the program had too until/,
  },
  "a connection uses the instance's patch of dns": {
    files: cjs(
      `const net = require("net"), dns = require("dns"), { lookup } = dns, { once } = require("events"), seen = [];
      module.exports = async () => { const server = net.createServer((it) => it.end()); await once(server.listen(0, "127.0.0.1"), "listening");
        dns.lookup = (name, options, done) => { seen.push(name); lookup("127.0.0.1", options, done); };
        await once(net.connect(server.address().port, "localhost").resume(), "close"); server.close(); dns.lookup = lookup; return seen; };`,
    ),
  },
  "what stands for a function or a class of the runtime's looks like it": {
    files: esm(
      `import { Worker } from "node:worker_threads"; import vm from "node:vm"; import stream, { promises } from "node:stream"; import same from "node:stream/promises"; import fs from "node:fs"; import { promisify } from "node:util"; ${ATTEMPT}
      const looks = (holder, keys = Object.keys(holder).sort()) => keys.flatMap((key) => typeof holder[key] === "function" ? [key + " " + holder[key].name + " " + holder[key].length] : []);
      const worker = new Worker("", { eval: true }); await worker.terminate(); class Mine extends Worker {}
      export default [worker.constructor === Worker, worker instanceof Worker, worker instanceof Mine, new vm.Script("").constructor === vm.Script, stream.promises === same, promises === same,
        await promisify(fs.exists)("/"), fs.realpathSync.native("/"), globalThis.Deno && new Deno.Command("true").constructor === Deno.Command,
        attempt(() => { process.env.EDGE = "e"; const { list } = structuredClone({ list: [process.env, process.env] }); return [structuredClone(process.env).EDGE, list[0] === list[1]]; }), attempt(() => structuredClone(new Proxy({}, {}))), attempt(() => structuredClone()),
        looks(globalThis, ["setTimeout", "setInterval", "setImmediate", "fetch", "structuredClone", "addEventListener", "Worker"]), looks(Math, ["random"]), looks(console, ["log", "error"]),
        looks(process, ["cwd", "chdir", "exit", "umask", "getBuiltinModule", "loadEnvFile"]), looks(globalThis.Deno ?? {}, ["cwd", "Command", "readFile", "makeTempDir", "addSignalListener"]),
        "fs fs/promises os path child_process timers timers/promises vm net https assert".split(" ").map((name) => looks(process.getBuiltinModule(name)))];`,
    ),
  },
  "timers that give promises still do": {
    files: esm(
      `import * as promised from "node:timers/promises";
      export default await Promise.all([promised.setTimeout(1, "a"), promised.setImmediate("b"), promised.scheduler.wait(1), promised.setTimeout(1e6, 0, { signal: AbortSignal.abort() }).catch((e) => e.name)]);`,
    ),
    gives: ["a", "b", null, "AbortError"],
  },
};
