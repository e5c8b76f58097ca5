// Chooses between JSR's `@std` and the adapter in tests/std.
import config from "../deno.json" with { type: "json" };
import adapter from "../tests/std/import_map.json" with { type: "json" };

const PATIENCE_MS = 20_000;

async function stdLoads(): Promise<boolean> {
  const imports = Object.keys(adapter.imports).map((s) => `import "${s}";`);
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", imports.join("")],
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).output();
  return success;
}

/** The flags that make `@std/*` resolve on this machine. */
export async function stdFlags(): Promise<string[]> {
  if (await stdLoads()) return [];
  console.log("JSR is out of reach: using tests/std in place of @std.");
  // `--import-map` replaces the map in deno.json, so the two are merged.
  const imports: Record<string, string> = { ...config.imports };
  for (const [name, path] of Object.entries(adapter.imports)) {
    imports[name] = import.meta.resolve(`../tests/std/${path}`);
  }
  const map = encodeURIComponent(JSON.stringify({ imports }));
  return [`--import-map=data:application/json,${map}`];
}
