import { keepCarried } from "./_compiled.ts";
import { copyAll } from "./_copy.ts";
import { deepMatcher, draftsToCopy } from "./_deep.ts";
import { type Draft, draftOf } from "./_draft.ts";
import { explained } from "./_errors.ts";
import { walk } from "./_graph.ts";
import { Identities } from "./_identity.ts";
import { importKeysUsed, redirectLoaders, unusedImports } from "./_imports.ts";
import { withScripts } from "./_inspector.ts";
import { bind, unusedKeys } from "./_keys.ts";
import { bindCompiledMeta } from "./_meta.ts";
import { checkBindings, checkFunction, checkOptions } from "./_options.ts";
import { rename } from "./_rename.ts";
import type { AnyFunction, Bindings, RebindOptions, Rebound } from "./types.ts";

/**
 * Copies a function, with some of the names that it uses given new values. The
 * original, its module and `globalThis` stay as they were.
 *
 * Variables that are not rebound keep the value they have now; globals stay
 * live. Finding them takes an inspector (Node, or Deno with `--allow-sys`) or
 * the `scope` option.
 *
 * @example Replace a constant and the clock
 * ```ts
 * import { rebindFunction } from "@rebind/reuse/rebind";
 * import { assertEquals } from "@std/assert";
 *
 * const lifetime = 60_000;
 * const prefix = "session";
 * const issue = () => ({ prefix, expires: Date.now() + lifetime });
 *
 * const brief = rebindFunction(issue, { lifetime: 5, "Date.now": () => 100 });
 *
 * assertEquals(brief(), { prefix: "session", expires: 105 });
 * ```
 */
export function rebindFunction<
  F extends AnyFunction,
  Props = unknown,
  Defaults = undefined,
  Doc = undefined,
>(
  fn: F,
  bindings?: Bindings,
  options?: RebindOptions & { props?: Props; defaults?: Defaults; doc?: Doc },
): Rebound<F, Props, Defaults, Doc>;
export function rebindFunction(
  fn: AnyFunction,
  bindings: Bindings = {},
  options: RebindOptions = {},
): AnyFunction {
  return explained("rebind", fn, () => {
    checkFunction(fn);
    const entries = checkBindings(bindings);
    checkOptions(options);
    return withScripts(() => rebind(fn, entries, options));
  });
}

function rebind(
  fn: AnyFunction,
  bindings: ReadonlyMap<string, unknown>,
  options: RebindOptions,
): AnyFunction {
  const used = new Set<string>();
  const identities = options.deep ? new Identities() : undefined;
  const start = (root: Draft) => {
    rename(root, bindings);
    bindCompiledMeta(root);
  };
  const enter = (draft: Draft) => {
    bind(draft, bindings, used, identities && deepMatcher(draft, identities));
    redirectLoaders(draft);
  };

  let drafts: readonly Draft[];
  if (options.deep) {
    drafts = walk(fn, options, { start, enter }).drafts;
  } else {
    drafts = [draftOf(fn, options)];
    start(drafts[0]);
    enter(drafts[0]);
    keepCarried(drafts[0]);
  }

  if (!options.allowUnused) checkUsed(drafts, bindings, used, options);
  return copyAll(
    identities ? draftsToCopy(drafts, bindings, identities) : drafts,
  );
}

function checkUsed(
  drafts: readonly Draft[],
  bindings: ReadonlyMap<string, unknown>,
  used: ReadonlySet<string>,
  { imports }: RebindOptions,
): void {
  if (used.size < bindings.size) {
    throw unusedKeys(
      [...bindings.keys()].filter((key) => !used.has(key)),
      drafts,
    );
  }
  if (!imports) return;
  const loaded = new Set(drafts.flatMap(importKeysUsed));
  const unloaded = Object.keys(imports).filter((key) => !loaded.has(key));
  if (unloaded.length > 0) throw unusedImports(unloaded, drafts);
}
