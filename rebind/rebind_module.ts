import { Refusal } from "../_internal/errors.ts";
import { optionalBuiltin } from "../_internal/host.ts";
import type {
  ModuleBindings,
  ModuleInstance,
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
 * A graph is read once, so a module hook that is registered later may not apply to
 * it until one of its files changes. As in the runtime, a path stays resolved, though
 * a link or a `package.json` changes.
 *
 * **These rare differences are not reported:**
 *
 * - The instance's `globalThis`, `process`, its streams, `console` and built-ins'
 *   default exports are not `===` the program's, except where the source compares
 *   with `process.stdout`, `process.stderr` or, under a DOM, `window` by name.
 * - A change to the program after loading shows its author only if the value is a
 *   function. Disposal misses one made with another's function, as by a shared
 *   package. It undoes a plain value that the instance's source assigns too, even if
 *   the program set it. Of two late wrappers around one method, both go with the
 *   outer. Without an inspector, instances of one module cannot be told apart.
 * - `Error.prepareStackTrace`, `Error.stackTraceLimit` and a new member of `Symbol`
 *   reach the program until disposal. `process.title` and `process.noDeprecation`
 *   stay inside, where the runtime does not look.
 * - In a working folder of its own, a Unix socket's address and the `parentPath`
 *   from `glob` are absolute. A server that was made before `chdir` listens from
 *   the program's folder.
 * - The program's spies do not see its calls of `Math` and `JSON` once it has
 *   loaded, or of `process.chdir`. Spies on `fs` and `child_process` may be given
 *   absolute paths and an `env`. Bind the function instead.
 * - A package that assigns an undeclared name, as in a sloppy `total = 0`, changes
 *   the program's global until its load ends. Give that name in the bindings.
 * - A singleton is the program's if the code that asks for the global leaves making
 *   it to a method or to another module. Bind that global to `undefined`.
 * - An `eval` inside evaluated text has the real globals.
 * - A package's named import of a built-in does not follow the program's later
 *   `syncBuiltinESMExports()`. Use `override`. A package keeps the `Promise`,
 *   `Object`, `Array`, `String`, `Number` and `Symbol` that it loaded with, if the
 *   program replaces one.
 * - On Deno, while `execSync` or `spawnSync` waits, the program's workers lack the
 *   variables that the instance has removed.
 * - On Deno, under `--coverage` or below a `require`, the namespace of a CommonJS
 *   module may lack a name that only Deno's own analysis finds. Read it from `default`.
 * - After `Object.isFrozen(namespace)`, logging it may show an export's old value.
 *
 * **Coverage** counts the user's own files, and not installed packages. A module
 * is left out, as a partial result:
 *
 * - If `edits` has changed it, or under `node --test --test-isolation=none`.
 * - Under Deno, Vitest and Jest, if it has a direct `eval`, or if one of its lines
 *   gets longer, through a key or a comparison with `window` or `process.stdout`.
 * - Sometimes under Deno, if it starts with neither an import nor a comment. Start
 *   it with a comment. That also keeps Deno's report from failing when such a file
 *   throws while it loads.
 *
 * The percentage of branches can differ a little for a file that is also loaded
 * natively: under Deno, one that starts in that way or is in a cycle, and under
 * Jest, an untransformed `.cjs` file. A report may show another first letter in
 * the name of a function that a key replaces. While coverage is measured, a stack
 * frame has the compiled position in TypeScript on Deno, and on Node too large a
 * column on a file's first line.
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
): Promise<ModuleInstance<Exports>>;
/** The same for a module's absolute URL, as from `import.meta.resolve()`. */
export function rebindModule<Exports = Untyped>(
  module: URL | string,
  bindings?: ModuleBindings,
  options?: RebindModuleOptions,
): Promise<ModuleInstance<Exports>>;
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
