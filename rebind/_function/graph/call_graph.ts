// Walks from a function to all that it reaches through variables and imports.
import { nameOf, Refusal } from "../../../_internal/errors.ts";
import { sourceOf } from "../../../_internal/function_text.ts";
import { usesThis } from "../../../_internal/functions/shape.ts";
import { valueIn } from "../../../_internal/heap/captured.ts";
import {
  hasInspector,
  INSPECTOR_REMEDY,
  type readPlace,
  scopeWith,
} from "../../../_internal/inspector/closures.ts";
import { allReferences } from "../../../_internal/syntax/references.ts";
import { isHelper } from "../../../_internal/toolchains/compilers.ts";
import { isMock } from "../../../_internal/toolchains/test_runners.ts";
import type {
  AnyFunction,
  DeepPredicate,
  RebindOptions,
  SkippedFunction,
} from "../../types.ts";
import { type Draft, draftOf, isBound } from "../bind/draft.ts";
import { urlOf } from "../bind/meta.ts";
import { capture, declarationOf, lookUp, peek } from "../bind/variables.ts";
import { inReached } from "../emit/copy.ts";
import { commonJsTest, keepModuleMembers } from "./namespaces.ts";
import { placeReader } from "./places.ts";

/** The most functions that one walk enters. */
const MAX_FUNCTIONS = 10_000;

const RUNTIME_URL = /^(node|ext):/;

export interface Graph {
  /** The root first, then the others, nearest first. */
  readonly drafts: readonly Draft[];
  readonly skipped: readonly SkippedFunction[];
  /** The program's own functions among the skipped, with their variables. */
  readonly outsiders: readonly Draft[];
  /** The functions behind `skipped`, each with the reason. */
  readonly reasons: ReadonlyMap<unknown, SkippedFunction["reason"]>;
  /** Reads a function's place, and remembers those that the walk has read. */
  readonly read: typeof readPlace;
}

export interface Visitor {
  /** Runs on the root, before its names are looked at. */
  start?(root: Draft): void;
  /** The same for each other function. */
  meet?(draft: Draft): void;
  /** Runs on each function before its variables are followed. */
  enter?(draft: Draft): void;
  /** Also enters the properties of functions, and CommonJS however it is imported. */
  wide?: boolean;
  /** A reader that an earlier walk of the same rebinding has used. */
  read?: typeof readPlace;
}

/** `passed` are the options that apply to the reached functions too. */
export function walk(
  fn: AnyFunction,
  options: RebindOptions,
  visitor: Visitor = {},
  passed: RebindOptions = {},
): Graph {
  if (!hasInspector()) {
    throw new Refusal(
      "the deep option needs an inspector",
      `Either ${INSPECTOR_REMEDY}, or rebind each function on its own with the scope option.`,
    );
  }
  const { read = placeReader() } = visitor;
  const drafts = [draftOf(fn, options, read)];
  const skipped: SkippedFunction[] = [];
  const outsiders: Draft[] = [];
  const seen = new Set<unknown>([fn]);
  const entered = new Map<unknown, Draft>([[fn, drafts[0]]]);
  const reasons = new Map<unknown, SkippedFunction["reason"]>();
  const skip = (value: unknown, found: SkippedFunction) => {
    skipped.push(found);
    reasons.set(value, found.reason);
  };
  const commonJs = visitor.wide ? commonJsTest() : undefined;

  /** Enters or skips `value`. A `route` says that it was found as a method or a global, and is skipped. */
  const consider = (
    name: string,
    value: unknown,
    route?: "method" | "global",
  ) => {
    if (typeof value !== "function" || seen.has(value)) return;
    const source = sourceOf(value);
    if (name.split(".").some(isHelper) || (route && !source)) return;
    seen.add(value);
    if (!source) return skip(value, { name, reason: "native" });
    if (isMock(value)) return skip(value, { name, reason: "mock" });
    const draft = inReached(value, () => draftOf(value, passed, read, 0));

    const isRuntime = isRuntimeCode(draft);
    const reason = route ??
      (draft.shape.kind === "class"
        ? "class"
        : isRuntime
        ? "runtime"
        : declines(options, value, draft));
    if (reason) {
      skip(value, { name, reason });
      if (!isRuntime) outsiders.push(draft);
      return;
    }
    entered.set(value, draft);
    if (drafts.push(draft) > MAX_FUNCTIONS) {
      throw new Refusal(
        `it reaches more than ${MAX_FUNCTIONS} functions`,
        "Pass a predicate as the deep option, to enter fewer.",
        RangeError,
      );
    }
  };

  /** Enters the function in the property `key`, or with no key, in each property. */
  const enterProperties = (name: string, owner: unknown, key?: string) => {
    const draft = entered.get(owner);
    if (!draft || draft.shape.kind === "class") return;
    for (const own of key === undefined ? Reflect.ownKeys(draft.fn) : [key]) {
      const value = Object.getOwnPropertyDescriptor(draft.fn, own)?.value;
      const isGiven = owner === fn && Object.hasOwn(options.props ?? {}, own);
      if (
        typeof value !== "function" || own === "prototype" || isGiven ||
        draft.properties?.has(own)
      ) continue;
      const path = `${name}.${String(own)}`;
      consider(path, value);
      if (!entered.has(value)) continue;
      (draft.properties ??= new Map()).set(own, value);
      enterProperties(path, value);
      if (usesThis(value)) enterProperties(name, owner);
    }
  };

  visitor.start?.(drafts[0]);
  if (visitor.wide) enterProperties(nameOf(fn), fn);
  for (const draft of drafts) {
    const open = () => {
      if (draft.fn !== fn) visitor.meet?.(draft);
      keepModuleMembers(draft, commonJs);
      visitor.enter?.(draft);
      captureVariables(draft);
    };
    if (draft.fn === fn) open();
    else inReached(draft.fn, open);
    for (const [path, { bound, cell }] of draft.slots) {
      if (!bound) consider(path, cell.value);
    }
    for (const { path, use } of visitor.wide ? allReferences(draft.free) : []) {
      if (isBound(draft, path)) continue;
      path.forEach((_, i) => {
        const name = path.slice(0, i + 1).join(".");
        const key = path[i + 1];
        if (key === undefined && use !== "read") return;
        enterProperties(name, draft.slots.get(name)?.cell.value, key);
      });
    }
  }
  for (const draft of drafts) {
    for (const { path, use } of allReferences(draft.free)) {
      if (use !== "call" || isBound(draft, path)) continue;
      consider(
        path.join("."),
        peek(draft, path)?.value,
        path.length > 1 ? "method" : "global",
      );
    }
  }
  for (const draft of outsiders) {
    keepModuleMembers(draft);
    capture(
      draft,
      [...draft.free.keys()].filter((name) =>
        typeof lookUp(draft, name) === "object"
      ),
    );
  }
  return { drafts, skipped, outsiders, reasons, read };
}

/** The graph without the functions that only a replaced variable led to. */
export function pruned(graph: Graph): Graph {
  const byFunction = new Map<unknown, Draft>(
    graph.drafts.map((draft) => [draft.fn, draft]),
  );
  const reached = new Set(graph.drafts.slice(0, 1));
  for (const draft of reached) {
    for (const value of valuesUsedBy(draft)) {
      const next = byFunction.get(value);
      if (next) reached.add(next);
    }
  }
  return { ...graph, drafts: [...reached] };
}

/** The values in which a copy of `draft` must find the copies of other functions. */
export function valuesUsedBy({ slots, properties }: Draft): unknown[] {
  return [...slots.values()].filter(({ bound }) => !bound)
    .map(({ cell }) => cell.value).concat([...properties?.values() ?? []]);
}

export function isRuntimeCode(draft: Draft): boolean {
  return RUNTIME_URL.test(urlOf(draft));
}

function declines(
  { deep }: RebindOptions,
  fn: AnyFunction,
  draft: Draft,
): "predicate" | undefined {
  const answer: unknown = typeof deep !== "function" ||
    deep(fn as Parameters<DeepPredicate>[0], urlOf(draft));
  if (
    typeof (answer as PromiseLike<unknown> | undefined)?.then === "function"
  ) {
    throw new Refusal(
      "the deep predicate returned a promise",
      "Return a boolean.",
    );
  }
  return answer ? undefined : "predicate";
}

function captureVariables(draft: Draft): void {
  if (typeof draft.options.scope === "function") {
    throw new Refusal(
      "it was made with a scope function, whose variables the deep option cannot follow",
      "Start from the original.",
    );
  }
  capture(draft, draft.free.keys());
  const name = draft.shape.ownName?.name;
  const slot = name && !draft.past && draft.slots.get(name);
  if (!slot || slot.bound || draft.shape.kind === "class") return;
  // After `fib = memoize(fib)`, a declaration's own name means the wrapper.
  const outer = scopeWith(draft.place(), name);
  if (!outer || valueIn(outer, name) === draft.fn) return;
  if (declarationOf(draft, name)?.scope.kind === "name") return;
  slot.cell.value = outer.object[name];
}
