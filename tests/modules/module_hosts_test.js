// What depends on the process: permissions, hooks, packages, coverage and size.
import { assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { execFile } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { onDeno, withFiles } from "../support.js";
import { denoConfig, LIBRARY, output } from "./programs.js";

const DEPENDENCIES = [
  "@jridgewell/sourcemap-codec",
  "cjs-module-lexer",
  "es-module-lexer",
  "esrap",
  "esrap/languages/ts",
  "meriyah",
];

/** The library's dependencies by URL, for a project whose `node_modules` lacks them. */
async function libraryImports() {
  const imports = {};
  for (const name of DEPENDENCIES) {
    await import(name);
    imports[name] = import.meta.resolve(name);
  }
  return imports;
}

test("the user's hooks apply, also those registered between two calls", async () => {
  const hooks = (name) =>
    `{
    resolve: (specifier, context, next) => specifier === "virtual:${name}" ? { url: specifier, shortCircuit: true } : next(specifier, context),
    load: (url, context, next) => url === "virtual:${name}"
      ? { format: "module", source: "export default '${name}' + Date.now()", shortCircuit: true } : next(url, context) }`;
  const result = await output({
    "main.mjs": `import module from "node:module";
      async function register(code) {
        if (module.registerHooks) module.registerHooks((0, eval)("(" + code + ")"));
        else module.register("data:text/javascript," + encodeURIComponent("export const { resolve, load } = " + code));
      }
      await register(${JSON.stringify(hooks("a"))});
      const a = await rebindModule(() => import("./a.mjs"), { "Date.now": () => 1 });
      await register(${JSON.stringify(hooks("b"))});
      const b = await rebindModule(() => import("./b.mjs"), { "Date.now": () => 2 });
      console.log(a.default, b.default, (await import("./b.mjs")).default.length > 20);`,
    "a.mjs": 'export { default } from "virtual:a";',
    "b.mjs":
      'import a from "./a.mjs"; import b from "virtual:b"; export default a + b;',
  });
  assertEquals(result, "a1 a2b2 true");
});

test("a package resolves by its export conditions", async () => {
  const result = await output({
    "main.mjs":
      'console.log(String((await rebindModule(() => import("user"))).default));',
    "deno.json": denoConfig({
      nodeModulesDir: "manual",
      links: [],
      imports: onDeno ? await libraryImports() : {},
    }),
    "package.json": '{ "dependencies": { "user": "*" } }',
    "node_modules/user/package.json":
      '{ "name": "user", "version": "1.0.0", "type": "module", "imports": { "#own": "./own.cjs" } }',
    "node_modules/user/index.js":
      'import a from "dual"; import b from "#own"; export default [a, b];',
    "node_modules/user/own.cjs": 'module.exports = require("dual");',
    "node_modules/dual/package.json":
      '{ "name": "dual", "exports": { "import": "./a.mjs", "require": "./b.js" } }',
    "node_modules/dual/a.mjs": 'export default "import";',
    "node_modules/dual/b.js": 'module.exports = "require";',
  }).catch((error) => error.message);
  assertEquals(result, "import,require");
});

const TYPED = {
  "main.mjs":
    `const { fail, size } = await rebindModule(() => import("./a.ts"), { LIMIT: 2 });
    try { fail(); } catch ({ stack }) { console.log(size, stack.split("\\n")[1]); }`,
  "package.json": '{ "type": "module" }',
  "a.ts": `import type { None } from "./none.ts";
    interface A {
      a: None;
    }

    const LIMIT: number = 1;
    export const size = LIMIT;
    export function fail(a?: A): never {
      // A comment.
      throw new Error();
    }`,
};

test("TypeScript loads as the runtime would load it, with its own lines", async () => {
  const isStripped = onDeno || process.features.typescript;
  const result = await output(TYPED).catch((error) => error.message);
  assertMatch(
    result,
    isStripped
      ? /^2 .*a\.ts:10:13\)$/
      : /"\.\/a\.ts" cannot be loaded .*Unknown file extension/,
  );
});

test("a stack trace follows a module's own source map", async () => {
  const map = {
    version: 3,
    sources: ["written.src"],
    names: [],
    mappings: "AAyDA;AACA",
  };
  const result = await output({
    "main.mjs":
      'console.log((await rebindModule(() => import("./a.mjs"), { LIMIT: 2 })).default.split("\\n")[1]);',
    "a.mjs":
      "const LIMIT = 1;\nexport default new Error().stack;\n//# sourceMappingURL=a.map",
    "a.map": JSON.stringify(map),
  }, onDeno ? ["-A"] : ["--enable-source-maps"]);
  assertMatch(result, /written\.src:59:/);
});

test("an instance's code is counted as the file's by V8's coverage", async () => {
  await withFiles({
    "deno.json": denoConfig(),
    "main.mjs":
      `${LIBRARY} await import("./a.mjs"); (await rebindModule(() => import("./a.mjs"))).never();`,
    "a.mjs": "export function never() {}",
  }, async (url) => {
    const [main, folder] = [url("main.mjs"), url("coverage")].map((href) =>
      fileURLToPath(href)
    );
    const args = onDeno ? ["run", "-A", `--coverage=${folder}`, main] : [main];
    await promisify(execFile)(process.execPath, args, {
      env: { ...process.env, NODE_V8_COVERAGE: onDeno ? "" : folder },
    });
    const scripts = fs.readdirSync(folder).filter((name) =>
      name.endsWith(".json")
    )
      .map((name) => JSON.parse(fs.readFileSync(`${folder}/${name}`, "utf8")))
      .flatMap((json) => json.result ?? json);
    const counts = scripts.filter((script) =>
      /^file:.*\/a\.mjs$/.test(script.url)
    )
      .map(({ functions }) =>
        functions.find(({ functionName }) => functionName === "never").ranges[0]
          .count
      );
    // Node's report has the runs of one file added up.
    assertEquals(counts.sort(), onDeno ? [0, 1] : [1]);
  });
});

if (onDeno) {
  test("Deno's import map applies, and --allow-read is the one permission needed", async () => {
    const files = {
      "deno.json": denoConfig({
        imports: { "@/": "./src/", "./old.mjs": "./src/a.mjs" },
      }),
      "main.mjs":
        `await rebindModule(() => import("@/b.mjs"), { "Date.now": () => 1 }, Deno.args[0] ? { meta: import.meta } : {})
        .then((b) => console.log(b.default), (error) => console.log(error.message));`,
      "src/b.mjs": 'export { default } from "../old.mjs";',
      "src/a.mjs": "export default Date.now();",
    };
    assertEquals(await output(files, ["--no-prompt", "--allow-read"]), "1");
    assertMatch(
      await output(files, ["--no-prompt", "--allow-sys"]),
      /may not read .*b\.mjs\. Run Deno with --allow-read/,
    );
    assertMatch(await output(files, ["--no-prompt"]), /--allow-read/);
  });

  test("a jsr: or http: module runs again with --allow-sys, and is reported without", async () => {
    const source =
      'import { now } from "./now.ts";\n\nexport const year = (): number => now();';
    const served = {
      "/mod.ts": source,
      "/now.ts": "export const now = (): number => Date.now();",
    };
    const manifest = {};
    for (const [path, text] of Object.entries(served)) {
      const hash = process.getBuiltinModule("node:crypto").createHash("sha256")
        .update(text).digest("hex");
      manifest[path] = { size: text.length, checksum: `sha256-${hash}` };
      served[`/@own/clock/1.0.0${path}`] = text;
    }
    served["/@own/clock/meta.json"] = JSON.stringify({
      scope: "own",
      name: "clock",
      versions: { "1.0.0": {} },
    });
    served["/@own/clock/1.0.0_meta.json"] = JSON.stringify({
      exports: { ".": "./mod.ts" },
      manifest,
    });
    const server = createServer(({ url }, response) => {
      const type = url.endsWith(".ts")
        ? "application/typescript"
        : "application/json";
      response.writeHead(served[url] ? 200 : 404, {
        "content-type": type,
        connection: "close",
      }).end(served[url]);
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    const origin = `http://127.0.0.1:${server.address().port}/`;
    try {
      for (const specifier of [`${origin}mod.ts`, "jsr:@own/clock@1"]) {
        await withFiles({
          "deno.json": denoConfig(),
          "main.mjs":
            `${LIBRARY} await rebindModule(() => import("./a.mjs"), { "Date.now": () => 1 }, { partial: "error", allowUnused: true })
            .then((a) => console.log(a.year()), (error) => console.log(error.message));`,
          "a.mjs": `export { year } from "${specifier}";`,
        }, async (url) => {
          const run = async (...flags) => {
            const args = [
              "run",
              "--quiet",
              "--no-prompt",
              "--allow-read",
              "--allow-import",
              ...flags,
              fileURLToPath(url("main.mjs")),
            ];
            const { stdout, stderr } = await new Deno.Command(Deno.execPath(), {
              args,
              env: { JSR_URL: origin, NO_COLOR: "1" },
            }).output();
            return [stdout, stderr].map((bytes) =>
              new TextDecoder().decode(bytes)
            ).join("").trim();
          };
          assertEquals(await run("--allow-sys"), "1");
          assertMatch(
            await run(),
            /cannot be run again, since .*--allow-sys.*share option/,
          );
        });
      }
    } finally {
      await new Promise((resolve) => server.close(resolve));
    }
  });
}
