// Plain paths are followed without the runtime, unless a hook has a say.
import { assertEquals, assertRejects } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import Module, { createRequire } from "node:module";
import { assertAsNative, ATTEMPT, withGraph } from "./support.js";

const ES_PACKAGE = '{ "type": "module" }';

test("require finds in a package what the runtime finds", async () => {
  const found = await assertAsNative({
    "main.cjs": 'module.exports = require("./node_modules/p/lib/main.js");',
    "node_modules/p/package.json": "{}",
    "node_modules/p/lib/main.js": `${ATTEMPT} module.exports = [
      "./both", "./bare.js", "./bare", "./folder", "./folder/", "./data", "./a.b", "../top", "./folder/../both", "./sp ace", "./none",
    ].map((path) => attempt(() => require(path)));`,
    "node_modules/p/lib/both.js": 'module.exports = "file";',
    "node_modules/p/lib/both/index.js": 'module.exports = "folder";',
    "node_modules/p/lib/bare": 'module.exports = "no ending";',
    "node_modules/p/lib/bare.js": 'module.exports = "ending";',
    "node_modules/p/lib/folder/index.js": 'module.exports = "index";',
    "node_modules/p/lib/data.json": '"json"',
    "node_modules/p/lib/a.b.js": '\ufeffmodule.exports = "dotted";',
    "node_modules/p/lib/sp ace.js": 'module.exports = "space";',
    "node_modules/p/top.js": 'module.exports = "top";',
  });
  assertEquals(found.slice(0, 4), ["file", "ending", "no ending", "index"]);
});

test("a link in a package leads to the module at its end", async () => {
  await withGraph({
    "main.mjs": 'export { default } from "./node_modules/p/main.js";',
    "node_modules/p/package.json": ES_PACKAGE,
    "node_modules/p/main.js":
      `import a from "./real/a.js"; import b from "./linked/a.js"; import c from "./link.js";
      export default [a === b, a === c];`,
    "node_modules/p/real/a.js": "export default {};",
  }, async (rebind, url) => {
    const at = (name) => new URL(url(`node_modules/p/${name}`));
    fs.symlinkSync("real", at("linked"));
    fs.symlinkSync("real/a.js", at("link.js"));
    const native = await import(url("main.mjs"));
    assertEquals((await rebind()).default, native.default);
  });
});

test("a package that is imported through a link requires each of its files once", async () => {
  await withGraph({
    "main.mjs": 'export { default } from "./node_modules/p/main.cjs";',
    "node_modules/.store/p/package.json": "{}",
    "node_modules/.store/p/main.cjs":
      'module.exports = require("./a.js") === require("././a.js");',
    "node_modules/.store/p/a.js": "",
  }, async (rebind, url) => {
    fs.symlinkSync(".store/p", new URL(url("node_modules/p")));
    assertEquals((await rebind()).default, true);
  });
});

test("a change to a package's file is seen, and so is its removal", async () => {
  await withGraph({
    "main.mjs": 'export { default } from "./node_modules/p/main.js";',
    "node_modules/p/package.json": ES_PACKAGE,
    "node_modules/p/main.js": 'export { default } from "./a.js";',
    "node_modules/p/a.js": "\ufeffexport default 1;",
  }, async (rebind, url) => {
    const file = new URL(url("node_modules/p/a.js"));
    assertEquals((await rebind()).default, 1);
    fs.writeFileSync(file, "export default 2;");
    assertEquals((await rebind()).default, 2);
    fs.rmSync(file);
    await assertRejects(() => rebind(), TypeError, '"./a.js" cannot be loaded');
  });
});

const HOOKED = {
  "main.mjs": 'export { default } from "./node_modules/p/main.mjs";',
  "node_modules/p/package.json": "{}",
  "node_modules/p/main.mjs":
    'import a from "./old.mjs"; import b from "./main.cjs"; export default [a, b];',
  "node_modules/p/main.cjs": 'module.exports = require("./old.cjs");',
  "node_modules/p/old.mjs": 'export default "old";',
  "node_modules/p/new.mjs": 'export default "new";',
  "node_modules/p/old.cjs": 'module.exports = "old";',
  "node_modules/p/new.cjs": 'module.exports = "new";',
};

test("the program's patch of require's resolver has its say inside a package", async () => {
  const { _resolveFilename } = Module;
  Module._resolveFilename = (specifier, ...rest) =>
    _resolveFilename(specifier.replace("./old.cjs", "./new.cjs"), ...rest);
  try {
    await withGraph(HOOKED, async (rebind, url) => {
      const native = createRequire(url("main.mjs"))(
        "./node_modules/p/main.cjs",
      );
      assertEquals([native, (await rebind()).default[1]], ["new", "new"]);
    });
  } finally {
    Module._resolveFilename = _resolveFilename;
  }
});

const HOOKS = {
  resolve: (specifier, context, next) =>
    next(specifier.replace("./old.mjs", "./new.mjs"), context),
  load: (url, context, next) =>
    url.endsWith("/p/old.mjs")
      ? {
        format: "module",
        source: 'export default "new";',
        shortCircuit: true,
      }
      : next(url, context),
};

for (const [name, hook] of Object.entries(HOOKS)) {
  test(`the program's ${name} hook has its say inside a package`, async () => {
    // Node 20 has only hooks that run in a thread, and cannot remove them.
    const hooks = Module.registerHooks?.({ [name]: hook }) ?? Module.register(
      `data:text/javascript,${
        encodeURIComponent(`export const ${name} = ${hook}`)
      }`,
    );
    try {
      await withGraph(HOOKED, async (rebind) => {
        assertEquals((await rebind()).default[0], "new");
      });
    } finally {
      hooks?.deregister();
    }
  });
}
