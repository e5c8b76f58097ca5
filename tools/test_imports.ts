// What tests and the examples in the docs may import on Deno.
import library from "../deno.json" with { type: "json" };
import tests from "../tests/deno.json" with { type: "json" };
import adapter from "../tests/std/import_map.json" with { type: "json" };

const PATIENCE_MS = 20_000;

async function stdLoads(): Promise<boolean> {
  const imports = Object.keys(adapter.imports).map((s) => `import "${s}";`);
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", "--config=tests/deno.json", imports.join("")],
    cwd: new URL("..", import.meta.url),
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).output();
  return success;
}

/**
 * The URL of a map for `--import-map`. That flag replaces the map in deno.json,
 * so the library's own imports are in it too.
 */
export async function testImportMap(): Promise<string> {
  const imports: Record<string, string> = {
    ...library.imports,
    ...tests.imports,
  };
  if (!await stdLoads()) {
    console.log("JSR is out of reach: using tests/std in place of @std.");
    for (const [name, path] of Object.entries(adapter.imports)) {
      imports[name] = import.meta.resolve(`../tests/std/${path}`);
    }
  }
  const map = encodeURIComponent(JSON.stringify({ imports }));
  return `data:application/json,${map}`;
}
