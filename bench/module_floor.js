// Prints the milliseconds of the steps that no instance of a package can leave
// out: reading, lexing and compiling its files. They have been found already, and
// nothing is linked or run. With `list`, it prints those files instead.
import { readFileSync } from "node:fs";
import process from "node:process";
import { natively, PACKAGES } from "./module_subjects.js";

if (process.argv[2] === "list") {
  const { rebindModule } = await import("@rebind/reuse/rebind");
  const { parse } = await import("es-module-lexer");
  const urls = [];
  const share = (url) => void urls.push(url);
  await PACKAGES[process.argv[3]][0]((module, bindings, options) =>
    rebindModule(module, bindings, { ...options, share })
  );
  // Deno tells the file of a package only once it has loaded it.
  await PACKAGES[process.argv[3]][0](natively);
  urls.push(import.meta.resolve(process.argv[3]));
  const files = [...new Set(urls)].filter((url) => /^file:.*js$/.test(url)).map(
    (url) => [
      url,
      parse(readFileSync(new URL(url), "utf8"))[3],
    ],
  );
  console.log(JSON.stringify(files));
} else {
  const files = JSON.parse(readFileSync(0, "utf8"));
  const read = globalThis.Deno?.readTextFileSync ??
    ((url) => readFileSync(url, "utf8"));
  const start = performance.now();
  const { parse } = await import("es-module-lexer");
  const vm = process.getBuiltinModule("node:vm");
  for (const [url, isModule] of files) {
    const text = read(new URL(url));
    if (isModule) parse(text), new vm.SourceTextModule(text);
    else vm.compileFunction(text.replace(/^#!/, "//"));
  }
  console.log(String(performance.now() - start));
}
