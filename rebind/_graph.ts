// Walks from a function to all that it reaches through variables and imports.
import { isCarrier, isHelper, isNamespace, keepCarried } from "./_compiled.ts";
import { inReached } from "./_copy.ts";
import { type Draft, draftOf, keep } from "./_draft.ts";
import { Refusal } from "./_errors.ts";
import { hasInspector, INSPECTOR_REMEDY } from "./_inspector.ts";
import { urlOf } from "./_meta.ts";
import { placeReader } from "./_neighbours.ts";
import { SEGMENT } from "./_references.ts";
import { sourceOf } from "./_source.ts";
import type { AnyFunction, RebindOptions, SkippedFunction } from "./types.ts";
import {
  capture,
  declarationOf,
  lookUp,
  peek,
  scopeWith,
} from "./_variables.ts";

/** The most functions that one walk enters. */
export const MAX_FUNCTIONS = 10_000;

const RUNTIME_URL = /^(node|ext):/;

export interface Graph {
  /** The root first, then the others, nearest first. */
  readonly drafts: readonly Draft[];
  readonly skipped: readonly SkippedFunction[];
}

interface Visitor {
  /** Runs on the root, before its names are looked at. */
  start?(root: Draft): void;
  /** Runs on each function before its variables are followed. */
  enter?(draft: Draft): void;
  /** Whether to look for the methods and globals that are called but not entered. */
  reportsCalls?: boolean;
}

export function walk(
  fn: AnyFunction,
  options: RebindOptions,
  visitor: Visitor,
): Graph {
  if (!hasInspector()) {
    throw new Refusal(
      `the deep option needs an inspector. Either ${INSPECTOR_REMEDY}, or rebind each function on its own with the scope option.`,
    );
  }
  const read = placeReader();
  const drafts = [draftOf(fn, options, read)];
  const skipped: SkippedFunction[] = [];
  const seen = new Set<unknown>([fn]);
  const { deep, imports } = options;

  const consider = (name: string, value: AnyFunction) => {
    const source = sourceOf(value);
    if (source === undefined) return skipped.push({ name, reason: "native" });
    if (/^class\b\s*[^\s(]/.test(source)) {
      return skipped.push({ name, reason: "class" });
    }
    const draft = inReached(value, () => draftOf(value, { imports }, read));
    const url = urlOf(draft);
    if (RUNTIME_URL.test(url)) return skipped.push({ name, reason: "runtime" });
    if (typeof deep === "function" && !deep(value as () => unknown, url)) {
      return skipped.push({ name, reason: "predicate" });
    }
    if (drafts.push(draft) > MAX_FUNCTIONS) {
      throw new Refusal(
        `it reaches more than ${MAX_FUNCTIONS} functions. Pass a predicate as the deep option, to enter fewer.`,
        RangeError,
      );
    }
  };

  visitor.start?.(drafts[0]);
  for (const draft of drafts) {
    const open = () => {
      keepModuleMembers(draft);
      visitor.enter?.(draft);
      captureVariables(draft);
    };
    if (draft.fn === fn) open();
    else inReached(draft.fn, open);
    for (const [path, { bound, cell: { value } }] of draft.slots) {
      if (bound || typeof value !== "function" || seen.has(value)) continue;
      if (isHelper(path.slice(path.lastIndexOf(".") + 1))) continue;
      seen.add(value);
      consider(path, value as AnyFunction);
    }
  }
  if (visitor.reportsCalls) {
    for (const draft of drafts) skipped.push(...otherCalls(draft, seen));
  }
  return { drafts, skipped };
}

/** Whether the value at `path` is a module, whose members are like variables. */
export function isModule(draft: Draft, path: readonly string[]): boolean {
  if (draft.slots.get(path.join("."))?.bound) return false;
  if (path.length === 1 && lookUp(draft, path[0]) === "global") return false;
  return isNamespace(peek(draft, path)?.value) ||
    (path.length === 1 && isCarrier(draft, path[0]));
}

/** Gives a slot to each member of a module that the function may use. */
function keepModuleMembers(draft: Draft): void {
  if (draft.shape.hasEval) return;
  keepCarried(draft);
  const keepMember = (path: readonly string[]) => {
    const found = !draft.slots.has(path.join(".")) && peek(draft, path);
    if (found) keep(draft, path.join("."), found.value);
  };
  for (const { path, use } of [...draft.free.values()].flat()) {
    let length = 1;
    for (; isModule(draft, path.slice(0, length)); length++) {
      if (length < path.length) {
        keepMember(path.slice(0, length + 1));
        continue;
      }
      // The module itself is passed on, so any of its members may be used.
      const module = use === "read" ? peek(draft, path)?.value ?? {} : {};
      for (const key of Reflect.ownKeys(module)) {
        if (typeof key === "string" && SEGMENT.test(key)) {
          keepMember([...path, key]);
        }
      }
      break;
    }
  }
}

function captureVariables(draft: Draft): void {
  capture(draft, draft.free.keys());
  const name = draft.shape.ownName?.name;
  const slot = name && !draft.past && draft.slots.get(name);
  if (!slot || slot.bound || draft.shape.kind === "class") return;
  // After `fib = memoize(fib)`, a declaration's own name means the wrapper.
  const outer = scopeWith(draft.place(), name);
  const isOuter = outer && declarationOf(draft, name)?.scope.kind !== "name";
  if (isOuter) slot.cell.value = outer.object[name];
}

/** The functions with source that are called, but not through a variable. */
function otherCalls(draft: Draft, seen: Set<unknown>): SkippedFunction[] {
  const skipped: SkippedFunction[] = [];
  for (const { path, use } of [...draft.free.values()].flat()) {
    const value = use === "call" && !isHelper(path[0]) &&
      peek(draft, path)?.value;
    if (typeof value !== "function" || seen.has(value)) continue;
    if (sourceOf(value as AnyFunction) === undefined) continue;
    seen.add(value);
    skipped.push({
      name: path.join("."),
      reason: path.length > 1 ? "method" : "global",
    });
  }
  return skipped;
}
