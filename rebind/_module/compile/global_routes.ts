// Gives a module the instance's globals. Those that the instance has its own of
// are slots. The text is looked into only where a slot is not enough.
import { isObject } from "../../../_internal/objects.ts";
import { BUILT_INS } from "../../_keys/standard_globals.ts";
import { isDeclaredIn, mayTakeGlobalThis } from "../source/clues.ts";
import type { Code } from "../source/code.ts";
import type { OuterUse } from "../source/module_facts.ts";
import { routeGenerators } from "./generator_routes.ts";
import { routePlatform } from "./platform_routes.ts";
import type { Rewrite } from "./rewrite.ts";

/** Test runners replace these in the program, so a `with` statement must find them there. */
const FAKED = ["Date", "Intl", "Temporal"];

const ASSIGNED = String.raw`\s*(?:\?\?|\|\||&&)?=(?![=>])`;

export interface GlobalContext {
  /** The globals that every module of the instance gets as slots. */
  readonly shadowed: readonly string[];
  /** The globals whose reads the instance must hear of. */
  readonly asked: readonly string[];
  /** Whether the instance has defined a global by a getter. */
  readonly hasAccessors: boolean;
}

export function routeGlobals(rewrite: Rewrite, context: GlobalContext): void {
  const { code } = rewrite.module;
  routeAssigned(rewrite, context.shadowed);
  for (const name of context.asked) {
    if (rewrite.slots.has(name)) continue;
    rewrite.lookups.set(name, { kind: "global", isTested: true });
  }
  routeGenerators(rewrite);
  routePlatform(rewrite, context.shadowed);
  if (code.mode === "sloppy" && mayTakeGlobalThis(code.body)) {
    for (const span of code.facts.globalThis) {
      rewrite.put(span, rewrite.service("global"));
    }
  }
  // The function around an ES module has arguments, and the module has none.
  if (
    code.format === "module" && code.spells("arguments", "(?![[.])", "typeof")
  ) {
    for (const use of code.facts.free.get("arguments") ?? []) {
      rewrite.putAt(use, rewrite.service("undefined"));
    }
  }
  rewrite.looksUpGlobals = context.hasAccessors || mayDefineGetter(code);
  for (const name of context.shadowed) {
    rewrite.addSlot({ kind: "global", name });
  }
  if (rewrite.lookups.size === 0 && !rewrite.looksUpGlobals) return;
  // Every name that passes a `with` statement is slow, so the language's own stop short of it.
  for (const name of [...BUILT_INS, "Buffer"]) {
    if (
      name !== "eval" && !FAKED.includes(name) && name in globalThis &&
      code.body.includes(name)
    ) rewrite.addSlot({ kind: "global", name });
  }
}

/**
 * `fetch = fake` would assign the module's own slot, and `total = 0` in sloppy
 * code a global of the program's. A package is not parsed for a name that may be a
 * new global: what lands in the program is moved later.
 */
function routeAssigned(rewrite: Rewrite, shadowed: readonly string[]): void {
  const { code } = rewrite.module;
  const mayBeGlobal = [...code.assigned].some((name) => {
    if (!code.origin.isPackage) {
      return name in globalThis || shadowed.includes(name) ||
        !isDeclaredIn(code.body, name);
    }
    // Nothing could observe the assignment of a slot, so any doubt takes a parse.
    if (shadowed.includes(name)) return code.mayHandle(name);
    return isPlatformObject(name) && !isDeclaredIn(code.body, name) &&
      code.spells(name, ASSIGNED);
  });
  for (const [name, uses] of mayBeGlobal ? code.facts.free : []) {
    if (!uses.some(assignsName) || rewrite.slots.has(name)) continue;
    const isTested = uses.some(({ isTypeof }) => isTypeof);
    rewrite.lookups.set(name, { kind: "global", isTested });
  }
}

/** Whether a use assigns the variable itself, and not a member of it. */
export function assignsName({ path, use }: OuterUse): boolean {
  return path.length === 1 && use === "write";
}

/** Deno's `name` is a string, and far more often a module's parameter. */
function isPlatformObject(name: string): boolean {
  const global = Reflect.getOwnPropertyDescriptor(globalThis, name);
  return isObject(global?.get ?? global?.value);
}

/** Whether one of the user's own modules may give the global object a getter, and then read it. */
function mayDefineGetter({ origin, body }: Code): boolean {
  return !origin.isPackage && body.includes("global") &&
    (body.includes("definePropert") || body.includes("__defineGetter__"));
}
