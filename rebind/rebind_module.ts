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
 * **Keys.** A global is replaced however it is reached: bare, through `globalThis`
 * or an alias, or from a built-in such as `node:process`. A replaced variable's
 * initialiser does not run, nor does the assignment in `var x; x = 5`. A dotted
 * key changes an object that the instance has made, so its methods see it. An
 * object that the program has too is left alone, and shown through a `Proxy`.
 *
 * **Errors.** What a module threw while it loaded is the error's `cause`. A
 * failure does not affect later calls. A graph may have 50,000 modules. A module
 * that has to be parsed may nest 1,000 levels deep. A file that would fill the
 * heap is refused, and so is one with `import defer`: share it.
 *
 * A graph is read once, so a module hook that is registered later applies only to
 * files that are new or have changed.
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
