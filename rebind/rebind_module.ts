import { Refusal } from "../_internal/errors.ts";
import { optionalBuiltin } from "../_internal/host.ts";
import type {
  InstanceDisposal,
  ModuleBindings,
  RebindModuleOptions,
  Untyped,
} from "./module_types.ts";

/**
 * Runs a module and all that it imports again, with some of the names that they
 * use given new values. The result is what editing the sources and starting a
 * second program would give. The program's own modules and globals stay as they
 * were.
 *
 * `module` holds one literal `import()`. It gives the type and the place to
 * resolve from, and is never called. Deno needs `--allow-read`.
 *
 * @example Give one instance of a package its own fetch
 * ```ts
 * import { rebindModule } from "@rebind/reuse/rebind";
 * import { assertEquals } from "@std/assert";
 *
 * const { default: ky } = await rebindModule(() => import("ky"), {
 *   fetch: async ({ url }: Request) => Response.json({ asked: url }),
 * });
 *
 * const url = "https://shop.invalid/cart";
 * assertEquals(await ky.get(url).json(), { asked: url });
 * ```
 */
export function rebindModule<Exports>(
  module: () => Promise<Exports>,
  bindings?: ModuleBindings,
  options?: RebindModuleOptions,
): Promise<Exports & InstanceDisposal>;
/** The same for a module's absolute URL, as from `import.meta.resolve()`. */
export function rebindModule<Exports = Untyped>(
  module: URL | string,
  bindings?: ModuleBindings,
  options?: RebindModuleOptions,
): Promise<Exports & InstanceDisposal>;
export async function rebindModule(
  module: unknown,
  bindings: ModuleBindings = {},
  options: RebindModuleOptions = {},
): Promise<unknown> {
  if (!optionalBuiltin("node:vm")) {
    throw new Refusal(
      "this runtime does not show the sources of its modules",
      "Run it in Deno, Node or Bun, or use rebindFunction.",
    ).toError("rebind a module");
  }
  const caller = new Error();
  const { runModule } = engine ??= await import("./_module/run/run_module.ts");
  return await runModule(module, bindings, options, caller);
}

let engine: typeof import("./_module/run/run_module.ts") | undefined;
