// Two installations of the library in one program.
import { assertEquals, assertNotStrictEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { rebindFunction } from "@rebind/reuse";
import { onDeno, withFiles } from "../support.js";

/** Loads each of the library's files again, from a folder of its own. */
async function withSecond(use) {
  const entry = new URL(import.meta.resolve("@rebind/reuse/rebind"));
  const root = new URL("..", entry);
  const files = {};
  const add = (url) => {
    const name = url.href.slice(root.href.length);
    if (name in files) return;
    const imports = [];
    files[name] = fs.readFileSync(url, "utf8").replace(
      /^((?:import|export|\}) ?[^"'\n]*(?:from )?)["']([^"'\n]+)["'];$/gm,
      (line, head, specifier) => {
        if (!/(from |import )$/.test(head)) return line;
        if (!specifier.startsWith(".")) {
          return `${head}"${import.meta.resolve(specifier)}";`;
        }
        imports.push(new URL(specifier, url));
        return line;
      },
    );
    imports.forEach(add);
  };
  if (onDeno) add(entry);
  else {
    // Node's form of the package also has parts that no `import` names.
    for (const name of fs.readdirSync(root, { recursive: true })) {
      if (/\.c?js$/.test(name)) add(new URL(name, root));
    }
  }
  files["package.json"] = '{ "type": "module" }';
  return await withFiles(
    files,
    async (url) => use(await import(url(entry.href.slice(root.href.length)))),
  );
}

test("two installations recognise each other's copies", () =>
  withSecond(({ rebindFunction: other, describeFunction }) => {
    assertNotStrictEquals(other, rebindFunction);
    let count = 0;
    const unit = "m", step = 1, add = () => count += step;
    const read = (n) => (add(), [n, Date.now(), count + unit]);
    const first = rebindFunction(read, { "Date.now": () => 1, step: 2 }, {
      deep: true,
      defaults: { n: 7 },
    });
    const second = other(first, { "Date.now": () => 2, unit: "km" });
    assertEquals([first(), second(), second()], [[7, 1, "2m"], [7, 2, "2km"], [
      7,
      2,
      "4km",
    ]]);
    assertEquals(rebindFunction(second, { count: 10 })(), [7, 2, "12km"]);
    assertEquals(describeFunction(first).free, [
      "add",
      "Date",
      "count",
      "unit",
    ]);
    assertEquals(Reflect.ownKeys(second), Reflect.ownKeys(read));
  }));
