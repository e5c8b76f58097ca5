// The public types of rebind/.
import type { AnyFunction, FunctionKind } from "../_internal/function_text.ts";
import type { PartialMode } from "../_internal/partial.ts";

export type { AnyFunction, FunctionKind };

/**
 * New values for names that a function uses but does not declare. Without `deep`,
 * spell a key as the source does: for `globalThis.fetch`, it is
 * `"globalThis.fetch"`.
 *
 * A dotted key such as `"config.db.host"` replaces one member. Where the source
 * spells that path, the copy reads the new value directly. Where it passes on an
 * object around it, such as `config.db`, the receiver gets a `Proxy` that shows the
 * new value. The methods of plain objects and arrays see it too. `delete` only
 * makes a replaced member `undefined`.
 *
 * A dotted key is refused if the function assigns an object around the member, or
 * if a direct `eval` or a `with` statement could hide a use of it.
 */
export type Bindings = object;

/** The parts of a module's `import.meta` that a copy's imports rely on. */
export interface ModuleMeta {
  /** The module's URL. */
  readonly url: string;
  /** Resolves a specifier as the module would. */
  resolve?(specifier: string): string;
}

/** Picks the functions that `deep` enters, given each with its module's URL. */
export type DeepPredicate = (
  fn: (...args: never[]) => unknown,
  url: string,
) => boolean;

/** A change to what no key can name: a local constant, a literal, a wrong line. */
export interface SourceEdit {
  /**
   * Code that stands exactly once in what runs, so leave types out. It is matched
   * by tokens: spacing, comments, quote style and the spelling of a number do not
   * matter, and text inside a string or a comment does not match.
   */
  readonly find: string;
  /**
   * The code to run in its place. Never build it from input that you do not
   * trust.
   */
  readonly replace: string;
  /** The end of the path of the module to look in, such as `"client.mjs"`. */
  readonly in?: string;
}

/** Options for {@linkcode describeFunction}. */
export interface DescribeOptions {
  /**
   * Also covers the functions that it reaches through variables and imports, up to
   * 10,000 of them. It needs an inspector.
   *
   * It enters functions in variables and imports, the members of an imported
   * namespace or CommonJS module, and functions that are properties of an entered
   * one. It does not enter classes, methods of objects, bound functions, functions
   * inside data, globals, the runtime's own code, or the mocks of Jest, Vitest and
   * Sinon. A predicate declines others, and a key that misses those is not reported.
   *
   * When rebinding:
   *
   * - A key means every variable of that name, and is unused only if no entered
   *   function uses it.
   * - A key follows an import under every spelling: `rate as fee`, `ns.rate`, or
   *   `os.hostname` of a default import. The last is left alone if the key also
   *   names a variable with another value.
   * - A key follows a global through `globalThis` and aliases, so `"Date.now"` also
   *   replaces `now` after `const { now } = Date`.
   * - A function is copied only if it uses a key or a copied function, or shares an
   *   assigned variable with one. The others keep the originals' state.
   * - `imports` and `edits` apply to every entered function, and the other options
   *   only to the first. `scope` cannot be used.
   *
   * The inspector shows the values of variables, but not which of them are one and
   * the same, so that is worked out from the source. It is an error if that fails
   * for an assigned variable that affects a copy. It can fail for two closures from
   * one factory, and for an import that cannot be traced to its module, as after
   * `await import()`. It is also an error if a copy would share an assigned
   * variable with a class, a method or a declined function that it calls directly.
   * Bind that variable to give the copies their own, or use `rebindModule`.
   *
   * Nothing is reported where a key misses a module that is loaded by a computed
   * specifier, from a URL, or on Deno without `--allow-read`; or a function that
   * is only in a `WeakMap` or a pending promise. A value that outside code made
   * from a key, as in `setLimit(LIMIT * 2)`, is kept. A copy is not `===` its
   * original, so a `Map` with the original as a key does not know it.
   * `rebindModule` mends all of these.
   *
   * @example Stay out of dependencies
   * ```ts
   * import { rebindFunction } from "@rebind/reuse/rebind";
   * import { assertEquals } from "@std/assert";
   *
   * const now = () => Date.now();
   * const age = (born: number) => now() - born;
   *
   * const fixed = rebindFunction(age, { "Date.now": () => 30 }, {
   *   deep: (_fn, url) => !url.includes("/node_modules/"),
   * });
   *
   * assertEquals(fixed(10), 20);
   * ```
   */
  deep?: boolean | DeepPredicate;
}

/** Options for {@linkcode rebindFunction}. */
export interface RebindOptions extends DescribeOptions {
  /** The copy's `name`. By default, the original's. */
  name?: string;
  /** The copy's `doc` property. By default, the original's, if it has one. */
  doc?: string;
  /** Properties to set, on top of a shallow copy of the original's. */
  props?: object;
  /**
   * New defaults by parameter name. Each is any value, passed by identity, and
   * {@linkcode REQUIRED} removes one. `length` follows the new signature.
   *
   * The members of a destructured parameter go by their key. An omitted options
   * object then counts as `{}`, or as its own default without those members.
   *
   * A default ends the mirroring of `arguments` and the parameters in sloppy code,
   * so a function that relies on that is refused.
   *
   * @example Retry by default
   * ```ts
   * import { rebindFunction } from "@rebind/reuse/rebind";
   * import { assertEquals } from "@std/assert";
   *
   * function request(url: string, { retries = 0, method = "GET" }) {
   *   return `${method} ${url}, ${retries} retries`;
   * }
   *
   * const patient = rebindFunction(request, {}, { defaults: { retries: 3 } });
   *
   * assertEquals(patient("/a"), "GET /a, 3 retries");
   * ```
   */
  defaults?: object;
  /**
   * `{ a: "b" }` makes the free name `a` mean what `b` means: in the bindings, else
   * in the function's scope, else globally. From then on, its key is `b`. It is
   * refused where a direct `eval` or a `with` statement could hide a use.
   *
   * @example Round down
   * ```ts
   * import { rebindFunction } from "@rebind/reuse/rebind";
   * import { assertEquals } from "@std/assert";
   *
   * const { ceil, floor } = Math;
   * const bounds = (x: number) => [floor(x), ceil(x)];
   *
   * const lower = rebindFunction(bounds, {}, { rename: { ceil: "floor" } });
   *
   * assertEquals(lower(1.5), [1, 1]);
   * ```
   */
  rename?: Readonly<Record<string, string>>;
  /**
   * Redirects `import()` and `require()` inside the function, to another specifier
   * or to an object that stands in for the module. Specifiers resolve from the
   * original's module. A static import is a variable, so bind its name instead.
   *
   * @example Load another module
   * ```ts
   * import { rebindFunction } from "@rebind/reuse/rebind";
   * import { assertEquals } from "@std/assert";
   *
   * const separator = async () => (await import("node:path/posix")).sep;
   *
   * const imports = { "node:path/posix": "node:path/win32" };
   *
   * assertEquals(await rebindFunction(separator, {}, { imports })(), "\\");
   * ```
   */
  imports?: Readonly<Record<string, string | object>>;
  /**
   * Supplies the variables that are not rebound, in place of the inspector.
   *
   * An object gives their values, and names that it lacks are globals.
   * `(code) => eval(code)`, written beside the function, keeps them live and shared
   * with the original. Written inside a class, it also lets a method's copy assign
   * `#private` members.
   *
   * With neither this nor an inspector, only ECMAScript's built-ins and `console`
   * are taken to be globals, even if a variable has such a name, and any other
   * name that is not bound is an error. Without an inspector or a `scope`
   * function, an arrow, method, async function or generator from a sloppy script
   * is copied as strict code.
   *
   * @example Keep a variable apart, or share it
   * ```ts
   * import { rebindFunction } from "@rebind/reuse/rebind";
   * import { assertEquals } from "@std/assert";
   *
   * let total = 0;
   * const step = 1;
   * const add = () => total += step;
   *
   * rebindFunction(add, { step: 10 }, { scope: { total } })();
   * assertEquals(total, 0);
   *
   * rebindFunction(add, { step: 10 }, { scope: (code) => eval(code) })();
   * assertEquals(total, 10);
   * ```
   */
  scope?: ((code: string) => unknown) | object;
  /**
   * Changes to the code itself. Each must match exactly once; with `deep`, once
   * among all the functions that are entered. Names that an edit brings in are
   * found, and can be bound, like any other. An edit cannot add or remove a member
   * of a class.
   *
   * @example Mend a wrong line
   * ```ts
   * import { rebindFunction } from "@rebind/reuse/rebind";
   * import { assertEquals } from "@std/assert";
   *
   * const isAdult = (age: number) => age > 18;
   *
   * const edits = [{ find: "age > 18", replace: "age >= 18" }];
   *
   * assertEquals(rebindFunction(isAdult, {}, { edits })(18), true);
   * ```
   */
  edits?: readonly SourceEdit[];
  /** The `this` of an arrow function. It is required if the arrow uses one. */
  thisArg?: unknown;
  /**
   * The object that a method was defined on: for a class's method, the prototype.
   * It is required if the method uses `super`.
   */
  home?: object;
  /**
   * The `import.meta` of the function's module. Pass it where there is no
   * inspector, and for members other than `url`, `filename`, `dirname` and
   * `resolve` of a path or URL. Without it, importing a package by name makes Node
   * print one experimental warning.
   *
   * Without it, a copy's `import.meta.resolve()` asks from the original's folder,
   * and so misses a hook or an import map's scope that names that very file, or a
   * remote one. In browsers, Bun and Jest, hooks see the library as the importer
   * of a copy's `import()`, unless `scope` is a function.
   */
  meta?: ModuleMeta;
  /** Accepts keys of `bindings`, `rename` and `imports` that are never used. */
  allowUnused?: boolean;
  /**
   * What happens where the copy may differ from editing the sources: `"warn"` (the
   * default) prints one warning for each place, `"error"` throws a `TypeError`, and
   * `"allow"` is silent.
   *
   * These are reported for any copy:
   *
   * - It assigns a variable that a function which it calls also uses.
   * - A key names a variable that such a function assigns.
   * - It has its own position in a buffer that it shares, so copy and original
   *   would hand out the same items.
   * - A memo holds values already. That is shared state in which the code stores a
   *   value made from a key, and from which a later call reads it. A log, a counter
   *   and a table whose index has the key's value are no memos.
   * - A function among its properties, such as `slugify.extend`, uses a variable
   *   that a key replaces. Only `deep` copies it. This only warns.
   * - A variable must be read afresh, but comes from a `scope` object, or is near a
   *   direct `eval` or `with`.
   *
   * With `deep`, so are these:
   *
   * - Code that the copies reach, that is not entered, and that uses a key, itself
   *   or through what it calls. `repo.name()` is not reported because `repo.get()`
   *   uses the key; but once `repo` is returned or passed on, all its methods count.
   *   If only such code uses a key, rebinding fails.
   * - A value that was made from a key at load, or on a first use that has happened,
   *   such as the result that `once` keeps.
   * - A module that the copies load with `import()` or `require()`, if it or its
   *   imports use a key. Its files are read, and are not run.
   * - An object that the copies pass on, and that holds a replaced global.
   * - A property or an alias that could not be copied or replaced.
   *
   * An empty memo is replaced, for the copy, by one of its own. If it is exported,
   * used by other code or cannot be cloned, it stays shared, and the original will
   * find the copy's values. That is a warning even with `"error"`, since the copy
   * itself is right. So is a filled memo, which may be a table of rows or have been
   * filled by other code, unless the source shows a key's value going into a
   * variable that the same function first asks about, as in `memo[x] ??= x * RATE`.
   *
   * So two copies do not share a memo, unless each binds it to the same object. A
   * memo is not seen in an argument or a copied method's `this`, in a file or
   * database, behind a `Proxy`, with a `scope` function, or in a callee behind
   * about 80 others. One whose index is made from the key is taken to be safe,
   * even if that index, like `RATE > 0`, does not tell the two values apart.
   *
   * The search goes nearest first. It ends after 500,000 steps, or about 5,000
   * functions, and looks at the first 1,000 members of an object and the first 100
   * files behind an `import()` or `require()`. What lies further is not reported.
   */
  partial?: PartialMode;
}

/** An argument whose members may be left out, if it is an options object. */
export type LooseArgument<T> = T extends AnyFunction | readonly unknown[] ? T
  : T extends object ? { [Key in keyof T]?: LooseArgument<T[Key]> }
  : T;

/** A parameter list in which everything may be left out. */
export type LooseArguments<Args extends readonly unknown[]> = {
  [Index in keyof Args]?: LooseArgument<Args[Index]>;
};

/** `F`, which can also be called without its arguments. */
export type WithDefaults<F> = F extends (...args: infer Args) => infer Result
  ? F & ((...args: LooseArguments<Args>) => Result)
  : F extends new (...args: infer Args) => infer Result
    ? F & (new (...args: LooseArguments<Args>) => Result)
  : F;

/** The type of a copy of `F`, given the types of three of its options. */
export type Rebound<F, Props = unknown, Defaults = undefined, Doc = undefined> =
  & (Defaults extends object ? WithDefaults<F> : F)
  & Props
  & (Doc extends string ? { doc: string } : unknown);

/** What can be rebound in one function. */
export interface FunctionDescription {
  /** Its `name`. */
  name: string;
  /** The syntax that it was written in. */
  kind: FunctionKind;
  /** Its parameters, with the members of destructured ones, for `defaults`. */
  params: string[];
  /** The names that it uses but does not declare, in order of first use. */
  free: string[];
  /** The literal specifiers of its `import()` and `require()` calls. */
  imports: string[];
}

/** A function that `deep` did not enter. */
export interface SkippedFunction {
  /** The name that it was reached by, such as `"client.send"`. */
  name: string;
  /**
   * Why it was not entered. A bound function counts as `"native"`, and one that
   * `deep`'s predicate declined has `"predicate"`.
   */
  reason:
    | "class"
    | "method"
    | "data"
    | "mock"
    | "native"
    | "runtime"
    | "global"
    | "predicate";
}

/** What can be rebound in a function and in all that it reaches. */
export interface DeepDescription extends FunctionDescription {
  /** The other functions that `deep` enters, nearest first. */
  reached: FunctionDescription[];
  /** What it does not enter. */
  skipped: SkippedFunction[];
}
