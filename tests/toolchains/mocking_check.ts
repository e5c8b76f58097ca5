// Overrides, stand-ins and spies under Vitest and Jest, and what only Node or Deno shows.
import { assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { join } from "node:path";
import { capture, NODES, ROOT } from "../../tools/consumer.ts";
import {
  BABEL,
  type Files,
  JEST,
  MANIFEST,
  project,
  VITEST,
} from "./runners.ts";

/** The native tests of `override`, with the runner's `test`, and one of its spies. */
function mockingProject(runner: "vi" | "jest", files: Files): string {
  const folder = project(`mocking ${runner}`, {
    ...files,
    "override.test.js": fs.readFileSync(
      join(ROOT, "tests/modules/override_test.js"),
      "utf8",
    ).replace(/import .* "@std\/testing\/bdd";/, ""),
    "spies.test.js": `import { rebindModule, variablesOf } from "@rebind/reuse";
      test.each(["helper", "shown"])("a spy on %s", async (name) => {
        const m = await rebindModule(() => import("./fixtures/overrides/helpers.js"));
        const spy = ${runner}.spyOn(variablesOf(m), name).mockReturnValue(-1);
        expect(m.outer(1)).toBe(-1);
        expect(spy).toHaveBeenCalledWith(1);
        spy.mockRestore();
        expect([m.outer(1), m.shown(1)]).toEqual([2, 2]);
      });
      test("a message has the names as written", async () => {
        const m = await rebindModule(() => import("./query.js"), {}, { imports: { "./store.js": { store: {} } } });
        expect(m.query).toThrow(/store\\.query is not a function/);
      });`,
    "query.js":
      'import { store } from "./store.js"; export const query = () => store.query();',
    "store.js": "export const store = { query() {} };",
  });
  const fixtures = "fixtures/overrides";
  fs.cpSync(join(ROOT, "tests/modules", fixtures), join(folder, fixtures), {
    recursive: true,
  });
  return folder;
}

test("overrides, spies and import.meta.env work under Vitest", () => {
  const folder = mockingProject("vi", {
    "package.json": MANIFEST,
    "vitest.config.js": `export default {
      test: { globals: true, isolate: false, maxWorkers: 1, testTimeout: 120_000 } };`,
    "made.cjs": "module.exports = Object.fromEntries([['made', 1]]);",
    ".env": "VITE_API=real\nVITE_OTHER=other",
    "env.js": `const { env } = import.meta;
      export default [import.meta.env.VITE_API, env.VITE_API, { ...env }.VITE_API, env.VITE_OTHER, import.meta.env.DEV];`,
    "env.test.js": `import { rebindModule } from "@rebind/reuse";
      const read = async (bindings) =>
        (await rebindModule(() => import("./env.js"), bindings, { partial: "error" })).default;
      test("CommonJS has all its members as exports", async () => {
        using m = await rebindModule(() => import("./made.cjs"));
        expect([m.made, m.default]).toEqual([1, { made: 1 }]);
      });
      test.each(["process.env", "import.meta.env"])("a key in %s", async (holder) => {
        expect(await read({ [holder + ".VITE_API"]: "a" })).toEqual(["a", "a", "a", "other", true]);
        expect(await read({ "import.meta.env.DEV": false })).toEqual(["real", "real", "real", "other", false]);
        expect([import.meta.env.VITE_API, import.meta.env.DEV]).toEqual(["real", true]);
      });`,
  });
  assertMatch(capture(NODES[26], [VITEST, "run"], folder), /Files +3 passed/);
});

test("overrides and spies work under Jest", () => {
  const folder = mockingProject("jest", {
    "babel.config.json": BABEL,
    "package.json": {
      jest: {
        testTimeout: 120_000,
        moduleNameMapper: { "^@std/assert$": "<rootDir>/assert.ts" },
      },
    },
    "assert.ts": fs.readFileSync(join(ROOT, "tests/std/assert.ts"), "utf8"),
  });
  const output = capture(NODES[26], [JEST, "--runInBand"], folder);
  assertMatch(output, /Suites: +2 passed/);
});

test("Node 20's permission model gives an instance, or an error that names the flag", () => {
  const folder = project("permission", {
    "value.mjs": "export default 1;",
    "main.mjs": `import { rebindModule } from "@rebind/reuse";
      await rebindModule(() => import("./value.mjs"))
        .then((m) => console.log("gave", m.default), (error) => console.log(error.message));`,
  });
  const args = ["--experimental-permission", "--allow-fs-read=*", "main.mjs"];
  assertMatch(capture(NODES[20], args, folder), /gave 1/);
  // With a flag that changes how modules load, the library needs a module hook.
  const hooked = ["--preserve-symlinks", ...args];
  assertMatch(
    capture(NODES[20], hooked, folder),
    /Cannot rebind .*--allow-worker/,
  );
  assertMatch(
    capture(NODES[20], ["--allow-worker", ...hooked], folder),
    /gave 1/,
  );
});
