// Node's form of the package compiles its parts on use. Other tools get whole modules.
import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { join } from "node:path";
import { capture, CONSUMER, NODES, tool } from "../../tools/consumer.ts";

/** Writes a program into a new folder of the consumer project. */
function folderWith(name: string, program: string): string {
  const folder = join(CONSUMER, "parts", name);
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(join(folder, "main.js"), program);
  return folder;
}

const SUBJECTS = `
  const rate = 1, round = (n) => Math.round(n), inner = () => rate;
  const price = (n) => round(n * rate), outer = () => inner() + Date.now();`;

const EVERY_PART = `${SUBJECTS}
  const copy = rebindFunction(outer, { rate: 2, "Date.now": () => 1 }, { deep: true });
  const view = makeProxy({ é: 1, read() { return this.é; } }, { é: 4 });
  console.log(copy() + view.read());`;

for (const [major, node] of Object.entries(NODES)) {
  test(`on Node ${major}, a simple copy compiles no part, and a view only then compiles its own`, () => {
    const folder = folderWith(
      `compiled${major}`,
      `import { Session } from "node:inspector";
      import { makeProxy, rebindFunction } from "@rebind/reuse";
      ${SUBJECTS}
      const files = new Set(), session = new Session();
      session.connect();
      session.on("Debugger.scriptParsed", ({ params: { url } }) => {
        if (url.includes("/@rebind/reuse/")) files.add(url.split("/").at(-1));
      });
      console.log(String(rebindFunction(price, { rate: 2 })(3)));
      session.post("Debugger.enable");
      console.log([...files].sort().join());
      makeProxy({});
      console.log(String(files.has("views.cjs")));`,
    );
    assertEquals(
      capture(node, ["main.js"], folder),
      "6\ncore.js,mod.js\ntrue\n",
    );
  });

  test(`on Node ${major}, parts load while files cannot be read, and an import is under way`, () => {
    const folder = folderWith(
      `mocked${major}`,
      `import fs from "node:fs";
      import { makeProxy, rebindFunction } from "@rebind/reuse";
      const loading = import("@rebind/reuse/proxy");
      const real = { ...fs };
      fs.readFileSync = fs.openSync = () => { throw new Error("mocked"); };
      ${EVERY_PART}
      Object.assign(fs, { readFileSync: real.readFileSync, openSync: real.openSync });
      console.log(String((await loading).makeProxy === makeProxy));`,
    );
    assertEquals(capture(node, ["main.js"], folder), "7\ntrue\n");
  });

  test(`on Node ${major}, the library works in an instance that has fake files`, () => {
    const folder = folderWith(
      `instance${major}`,
      `import { override, rebindModule } from "@rebind/reuse";
      for (const readFileSync of [() => "{}", () => { throw new Error("absent"); }]) {
        await rebindModule(() => import("./user.js"), {}, {
          overrides: [override(() => import("node:fs"), { readFileSync })],
        });
      }`,
    );
    fs.writeFileSync(
      join(folder, "user.js"),
      `import "node:fs"; import { makeProxy } from "@rebind/reuse";
      console.log(String(makeProxy({ a: 1, read() { return this.a; } }, { a: 4 }).read()));`,
    );
    assertEquals(capture(node, ["main.js"], folder), "4\n4\n");
  });
}

for (const flags of [[], ["--conditions=custom"]]) {
  test(`a bundle for Node has every part inside ${flags}`, () => {
    const folder = folderWith(
      `bundled${flags.length}`,
      `import { makeProxy, rebindFunction } from "@rebind/reuse";${EVERY_PART}`,
    );
    const args =
      "main.js --bundle --platform=node --format=esm --outfile=out.js";
    const esbuild = tool("@esbuild/linux-x64/bin/esbuild");
    capture(esbuild, [...args.split(" "), ...flags], folder);
    assertEquals(capture(NODES[20], ["out.js"], folder), "7\n");
  });
}
