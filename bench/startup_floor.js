// What no first rebind on Deno can leave out. Deno loads the source file by file,
// and cannot load one synchronously on use, so all of them load with the entry point.
import { execFileSync } from "node:child_process";
import process from "node:process";
import { write } from "./subjects.js";

/** The library's files and the packages that load with `entry`. */
function loadedWith(root) {
  const { modules } = JSON.parse(
    execFileSync(process.execPath, ["info", "--json", root]),
  );
  const all = new Set([root]);
  for (const url of all) {
    const module = modules.find(({ specifier }) => specifier === url);
    for (const { code, isDynamic } of module?.dependencies ?? []) {
      if (code && !isDynamic) all.add(code.specifier);
    }
  }
  const packages = [...all].filter((url) => url.startsWith("npm:"));
  return { count: all.size - packages.length, packages };
}

/**
 * Writes two probes that run no function of the library. One loads as many files as
 * `entry` does, all empty. The other loads the real ones, for which Deno also reads
 * and decodes a source map each.
 */
export function writeFloors(entry) {
  const root = import.meta.resolve(entry);
  const { count, packages } = loadedWith(root);
  const empty = Array.from({ length: count }, (_, i) => `./empty${i}.ts`);
  for (const file of empty) write(file, "export {};");
  return [
    { what: `${count} empty files`, probe: writeProbe(empty, packages) },
    { what: `its own ${count} files`, probe: writeProbe([root], packages) },
  ];
}

let serial = 0;

/** It loads `files`, parses the function, asks for its scopes, and evaluates its source. */
function writeProbe(files, packages) {
  const name = `floor${++serial}`;
  write(
    `${name}.ts`,
    `${[...files, ...packages].map((url) => `import "${url}";`).join("\n")}
    export { parse } from "${
      packages.find((url) => url.includes("meriyah"))
    }";`,
  );
  return write(
    `${name}.js`,
    `import { esModule, load } from "${import.meta.resolve("./subjects.js")}";
    const module = esModule();
    await load(esModule());
    const start = performance.now();
    const { parse } = await import("./${name}.ts");
    const { invoice } = await load(module);
    parse(String(invoice));
    globalThis.invoice = invoice;
    const session = new (process.getBuiltinModule("node:inspector").Session)();
    session.connect();
    const post = (...args) => new Promise((resolve, reject) =>
      session.post(...args, (error, reply) => error ? reject(error) : resolve(reply)));
    const { result } = await post("Runtime.evaluate", { expression: "invoice" });
    await post("Runtime.getProperties", { objectId: result.objectId, ownProperties: true });
    (0, eval)("(" + invoice + ")");
    console.log(String(performance.now() - start));`,
  );
}
