import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as root from "@rebind/reuse";
import * as proxy from "@rebind/reuse/proxy";
import * as rebind from "@rebind/reuse/rebind";
import deno from "../../deno.json" with { type: "json" };
import npm from "../../package.json" with { type: "json" };
import { manifests } from "../../tools/manifests.ts";
import { shippedSources } from "./sources.ts";

test("deno.json and package.json name the same package and entry points", () => {
  assertEquals([npm.name, npm.version, npm.license], [
    deno.name,
    deno.version,
    deno.license,
  ]);
  const exports = Object.entries(deno.exports).map(([entry, source]) => {
    const file = source.slice(2).replace(/ts$/, "js");
    const esm = `./dist/${file}`, node = `./dist/node/${file}`;
    const cjs = (path: string) => path.replace(/js$/, "cjs");
    const require = `./dist/cjs/${file}`;
    if (entry === "./cache") {
      return [entry, { import: esm, "module-sync": cjs(esm), require }];
    }
    // Bundlers, Deno and Bun may claim "node" and "module-sync" too, so they come first.
    const forms = (whole: string, node: unknown) => ({
      module: esm,
      deno: whole,
      bun: whole,
      node,
      default: whole,
    });
    return [entry, {
      import: forms(esm, { "module-sync": node, default: esm }),
      "module-sync": forms(cjs(esm), cjs(node)),
      require,
    }];
  });
  assertEquals<unknown>(npm.exports, {
    ...Object.fromEntries(exports),
    "./package.json": "./package.json",
  });
});

test("package.json depends on what the source imports, at deno.json's versions", () => {
  const text = [...shippedSources().values()].join("");
  const imported = new Set(
    [...text.matchAll(/^[i}].* from "((?:@[\w-]+\/)?[\w-]+)["/]/gm)].map((
      [, name],
    ) => name),
  );
  const imports: Record<string, string> = deno.imports;
  assertEquals(
    Object.entries(npm.dependencies).map(([name, range]) =>
      `npm:${name}@${range}`
    ),
    [...imported].sort().map((name) => imports[name]),
  );
});

test("deno.json imports only the dependencies, since a project that links it installs them all", () => {
  const dependencies = Object.entries(npm.dependencies)
    .map(([name, range]) => `npm:${name}@${range}`);
  assertEquals(
    Object.values(deno.imports).filter((specifier) =>
      !dependencies.some((start) => `${specifier}/`.startsWith(`${start}/`))
    ),
    [],
  );
});

test("manifests agree on each npm package, since Node's tests share one install", () => {
  const pinned = new Map<string, string>();
  for (const { folder, imports } of manifests()) {
    for (const [name, specifier] of Object.entries(imports)) {
      if (!specifier.startsWith("npm:")) continue;
      const message = `${folder}deno.json has another version of ${name}`;
      assertEquals(specifier, pinned.get(name) ?? specifier, message);
      pinned.set(name, specifier);
    }
  }
});

test("the root entry point is rebind and proxy together", () => {
  assertEquals({ ...root }, { ...rebind, ...proxy });
});
