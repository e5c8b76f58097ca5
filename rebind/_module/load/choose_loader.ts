// Picks the loader for whatever runs this program.
import { host } from "../../../_internal/host.ts";
import { jestRuntime } from "../../../_internal/toolchains/jest_runtime.ts";
import { vitestRunner } from "../../../_internal/toolchains/vitest_runner.ts";
import { type Bun, bunLoader } from "./bun_loader.ts";
import { denoLoader } from "./deno_loader.ts";
import { jestLoader } from "./jest_loader.ts";
import type { Loader } from "./loader.ts";
import { nodeLoader } from "./node_loader.ts";
import { vitestLoader } from "./vitest_loader.ts";

export async function chooseLoader(): Promise<Loader> {
  const jest = jestRuntime();
  if (jest) return jestLoader(jest);
  const bun = (globalThis as { Bun?: Bun }).Bun;
  const runtime = host.Deno
    ? denoLoader()
    : bun
    ? bunLoader(bun)
    : await nodeLoader();
  const vitest = vitestRunner();
  return vitest ? vitestLoader(vitest, runtime) : runtime;
}
