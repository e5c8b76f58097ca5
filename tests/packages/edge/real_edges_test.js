// Popular packages that patch the runtime, each in an instance and as a real
// second process. Requests go only to a loopback server of the program's own.
import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import {
  assertAsSecondProgram,
  runInInstances,
  runNatively,
} from "../../modules/edge_oracle.js";
import { onDeno } from "../../support.js";

const PROGRAM = new URL("program.js", import.meta.url);

const STACKS = /^Error\.(prepareStackTrace|stackTraceLimit)$/;

const PROGRAMS = {
  "msw.mjs": {
    gives: ["mock", "mock", "real", "real"],
    reaches: /^Headers\.prototype\./,
    warns: /interceptors.* assigns Headers\.prototype/,
  },
  "undici.mjs": {
    // Deno's `fetch` is not undici's.
    gives: onDeno
      ? ["mock", "real", "real"]
      : ["mock", "mock", "UND_MOCK_ERR_MOCK_NOT_MATCHED"],
  },
  "core_js.mjs": {
    gives: [[0, 2, 4], [1, 2], true, 3, 1, "/b"],
    reaches: /\./,
    warns: /core-js.* which the program has too/,
  },
  "execa.mjs": { gives: ["bound set", "bound set"], reaches: /^listeners:/ },
  "dotenv.mjs": { gives: ["bound", "file"] },
  "graceful_fs.mjs": { gives: [true, true, "text", "text", 4] },
  "reflect_metadata.mjs": { gives: ["bound", false] },
  "cosmiconfig.mjs": { gives: [[1, "bound"], [2, "bound"], [3, "bound"]] },
  "jiti.mjs": { gives: [["bound", 1], ["bound", 1]], reaches: STACKS },
  "proxyquire.cjs": { gives: [[true, "bound"], [false, "bound"]] },
  "babel_register.mjs": {
    gives: [2, 4, "bound"],
    reaches: /^(listeners:|Error\.)/,
  },
  "nock.mjs": {
    // A named import does not follow a patch.
    gives: ["mock", "mock", "real", "real", "real", "real"],
    reaches: /^Headers\.prototype\./,
    warns: /interceptors.* assigns Headers/,
  },
  "sinon.mjs": {
    gives: [[[0, 0], 1050, 1060, 60], ["stub", 4], [["text"]], "bound", 0],
  },
  "signal_exit.mjs": { gives: [1, 0], reaches: /^listeners:/ },
  "source_map_support.mjs": { gives: true, reaches: /^(listeners:|Error\.)/ },
  "loggers.mjs": { gives: ["edge bound\n", '{"level":30,"msg":"text"}\n'] },
  "folders.mjs": {
    gives: [["a/b.json", "d/e.json"], { b: 1 }, "work", true],
    reaches: /^listeners:/,
  },
  "templates.mjs": { gives: ["bound", "bound", "bound"] },
  "babel_core.mjs": { gives: "let a = 1;", reaches: STACKS },
};

for (const [name, program] of Object.entries(PROGRAMS)) {
  test(`${name} does in an instance what it does in a second process`, async () => {
    const job = {
      entry: new URL(`programs/${name}`, import.meta.url).href,
      env: { EDGE_BOUND: "bound" },
    };
    const [native] = await runNatively([job], PROGRAM);
    const [actual] = await runInInstances([job], PROGRAM);
    assertAsSecondProgram(actual, native, program);
    assertEquals(actual.result, program.gives);
  });
}
