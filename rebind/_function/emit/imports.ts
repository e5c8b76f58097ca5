// The `imports` option: redirects `import()` and `require()`.
import { list, quote, Refusal, suggestion } from "../../../_internal/errors.ts";
import type { Method } from "../../../_internal/function_text.ts";
import { isRelative } from "../../../_internal/specifiers.ts";
import { allReferences } from "../../../_internal/syntax/references.ts";
import {
  compiledSpecifier,
  INTEROP,
  LOADERS,
} from "../../../_internal/toolchains/compilers.ts";
import {
  VITE_IMPORT,
  vitePaths,
} from "../../../_internal/toolchains/test_runners.ts";
import { type Draft, isBound, replace } from "../bind/draft.ts";
import { loaderFor, urlOf } from "../bind/meta.ts";
import { capture, peek } from "../bind/variables.ts";
import type { Rewrites } from "./rewrites.ts";

type Target = string | object;

/** For each wrapper made here, what it wraps, so that wrappers never stack. */
const wrapped = new WeakMap<Method, Method>();

function importCalls({ shape }: Draft) {
  return shape.borrowings.filter((found) => found.what === "import()");
}

/** Each specifier that the function loads; `undefined` for a computed one. */
export function specifiersOf(draft: Draft): (string | undefined)[] {
  const loads: { start: number; specifier?: string }[] = importCalls(draft);
  for (const name of LOADERS) {
    for (const { path, use, argument, spans } of draft.free.get(name) ?? []) {
      if (path.length > 1 || use === "test") continue;
      loads.push({ start: spans[0].start, specifier: argument });
    }
  }
  loads.sort((a, b) => a.start - b.start);
  return [...new Set(loads.map(({ specifier }) => specifier))];
}

/** The specifier in the compiled source that the user wrote as `key`. */
function compiledForm(draft: Draft, key: string): string | undefined {
  const literals = specifiersOf(draft).filter((s) => s !== undefined);
  const same = literals.find((literal) =>
    compiledSpecifier(literal) === compiledSpecifier(key)
  );
  if (same !== undefined || !draft.free.has(VITE_IMPORT)) return same;
  const base = isRelative(key) && urlOf(draft);
  const matches = vitePaths(
    literals,
    key,
    base ? new URL(key, base) : undefined,
  );
  if (!base && matches.length > 1) {
    throw new Refusal(
      `after compiling, ${quote(key)} could mean ${list(matches, "or")}`,
      "Use one of these in the imports option.",
    );
  }
  return matches[0];
}

/** Looks up where a specifier is redirected to. */
function redirectionsOf(
  draft: Draft,
): (specifier: string) => Target | undefined {
  const table = new Map<string, [key: string, target: Target]>();
  for (const entry of Object.entries(draft.options.imports ?? {})) {
    table.set(
      compiledSpecifier(compiledForm(draft, entry[0]) ?? entry[0]),
      entry,
    );
  }
  return (specifier) => {
    const [key, target] = table.get(compiledSpecifier(specifier)) ?? [];
    // Where tsc has changed the key's extension, the target's needs the same.
    const compiled = key !== specifier && key &&
      compiledSpecifier(key) === specifier;
    return compiled && typeof target === "string" && isRelative(target)
      ? compiledSpecifier(target)
      : target;
  };
}

/** The literal specifiers that the copy loads just as the original does. */
export function unchangedLoads(draft: Draft): string[] {
  const literals = specifiersOf(draft).filter((s) => s !== undefined);
  if (literals.length === 0) return [];
  const { imports } = draft.options;
  if (!imports && LOADERS.some((name) => isBound(draft, [name]))) return [];
  const targetOf = redirectionsOf(draft);
  return literals.filter((specifier) => targetOf(specifier) === undefined);
}

/** The keys of `imports` that the function may load. */
export function importKeysUsed(draft: Draft): string[] {
  const keys = Object.keys(draft.options.imports ?? {});
  if (keys.length === 0 || specifiersOf(draft).includes(undefined)) return keys;
  return keys.filter((key) => compiledForm(draft, key) !== undefined);
}

export function unusedImports(
  keys: string[],
  drafts: readonly Draft[],
): Refusal {
  const loaded = new Set(
    drafts.flatMap(specifiersOf).filter((s) => s !== undefined),
  );
  return new Refusal(
    `it does not load ${list(keys, "or")} with import() or require()`,
    (loaded.size > 0 ? `It loads ${list(loaded)}.` : "It loads nothing.") +
      (suggestion(keys[0], loaded) ||
        " To replace a static import, give its name in the bindings."),
  );
}

/** Wraps the `require` that the function uses, and what compilers put around it. */
export function redirectLoaders(draft: Draft): void {
  if (importKeysUsed(draft).length === 0) return;
  const targetOf = redirectionsOf(draft);
  const wrap = (
    path: readonly string[],
    apply: (real: Method, args: unknown[]) => unknown,
  ) => {
    const current = peek(draft, path)?.value as Method | undefined;
    if (typeof current !== "function") return capture(draft, [path[0]]);
    const real = wrapped.get(current) ?? current;
    const wrapper = Object.assign(
      (...args: unknown[]) => apply(real, args),
      real,
    );
    wrapped.set(wrapper, real);
    replace(draft, path.join("."), wrapper);
  };

  for (const name of LOADERS.filter((loader) => draft.free.has(loader))) {
    wrap([name], (real, [specifier, ...rest]) => {
      const target = targetOf(String(specifier)) ?? specifier as string;
      if (typeof target !== "object" && typeof target !== "function") {
        return real(target, ...rest);
      }
      return name === VITE_IMPORT ? Promise.resolve(target) : target;
    });
  }
  const standIns: unknown[] = Object.values(draft.options.imports!);
  for (const { path } of allReferences(draft.free)) {
    if (!INTEROP.test(path.at(-1)!)) continue;
    wrap(
      path,
      (real, args) => standIns.includes(args[0]) ? args[0] : real(...args),
    );
  }
}

/** Sends each `import()` through the redirections and the original's resolution. */
export function redirectImportCalls(draft: Draft, rewrites: Rewrites): void {
  const calls = importCalls(draft).filter((found) => rewrites.keeps(found));
  if (calls.length === 0) return;
  const targetOf = redirectionsOf(draft);
  const targets = calls.map(({ specifier }) =>
    specifier && (targetOf(specifier) ?? specifier)
  );
  const load = loaderFor(
    draft,
    targets.filter((target) =>
      target === undefined || typeof target === "string"
    ),
  );
  const importer = rewrites.hold(
    async (specifier: unknown, options?: ImportCallOptions) => {
      const target = targetOf(`${specifier}`) ?? `${specifier}`;
      return typeof target === "string" ? await load(target, options) : target;
    },
  );
  for (const { start, hasPhase } of calls) {
    if (hasPhase) {
      throw new Refusal(
        "it uses import.source() or import.defer(), which a copy cannot resolve",
        "Move that call into a function of its own.",
      );
    }
    rewrites.replace({ start, end: start + "import".length }, importer);
  }
}
