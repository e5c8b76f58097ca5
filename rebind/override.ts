import { OVERRIDE, type OverrideCall } from "./_keys/instances.ts";
import type {
  Override,
  OverrideMembers,
  OverrideOptions,
  Untyped,
} from "./module_types.ts";

/**
 * Replaces some exports of one module, for the `overrides` option of
 * {@linkcode rebindModule}. It is as if that module's source had been edited:
 * every importer sees the new values, and so do the module's own calls. The
 * rest of the module runs in the instance, under its bindings. A built-in or a
 * shared module is not run again, so only its importers see the change.
 *
 * `module` holds one literal `import()`, and is never called. It may name a
 * built-in, a package, or a file that only re-exports the names. A name that it
 * does not export is an error, and so is a module that the graph never loads.
 *
 * An `export * as ns` cannot be replaced: override the module behind it. Under
 * Vitest, nor can the exports of a CommonJS file that uses `import()`: replace it
 * with the `imports` option.
 *
 * @example Fake one function of a module
 * ```ts
 * import { override, rebindModule } from "@rebind/reuse/rebind";
 * import { assertEquals } from "@std/assert";
 *
 * using shop = await rebindModule(() => import("../docs/shop/shop.js"), {
 *   fetch: async () => Response.json({ rate: 0 }),
 * }, {
 *   overrides: [
 *     override(() => import("../docs/shop/db.js"), {
 *       save: (order) => ({ ...order, total: 0 }),
 *     }),
 *   ],
 * });
 *
 * assertEquals((await new shop.Shop().checkout(10)).total, 0);
 * ```
 */
export function override<Exports>(
  module: () => Promise<Exports>,
  members: NoInfer<OverrideMembers<Exports>>,
  options?: OverrideOptions,
): Override;
/** The same for a module's absolute URL, as from `import.meta.resolve()`. */
export function override<Exports = Untyped>(
  module: URL | string,
  members: NoInfer<Partial<Exports>>,
  options?: OverrideOptions,
): Override;
export function override(
  module: unknown,
  members: unknown,
  options: unknown = {},
): Override {
  const call: OverrideCall = { module, members, options, caller: new Error() };
  return { [OVERRIDE]: call } as unknown as Override;
}
