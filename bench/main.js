// Runs every `*_bench.js`, or those whose names start with an argument. Each
// gets a process of its own, so that none inherits another's heap or JIT state.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";

const onDeno = "Deno" in globalThis;
const flags = onDeno
  ? ["run", "-A", "--v8-flags=--expose-gc"]
  : ["--expose-gc"];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : [""];

console.log(onDeno ? `Deno ${Deno.version.deno}` : `Node ${process.version}`);
for (const name of readdirSync(new URL(".", import.meta.url)).sort()) {
  if (name.endsWith("_bench.js") && wanted.some((w) => name.startsWith(w))) {
    const file = fileURLToPath(new URL(name, import.meta.url));
    execFileSync(process.execPath, [...flags, file], { stdio: "inherit" });
  }
}
