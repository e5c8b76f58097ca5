// Finds the counters, logs and memos that a function and its helpers keep up.
// Only code that the function names counts: a registry's `add` method, which
// the program calls as it starts, must not make the registry look like a memo.
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import { isProxy } from "../../_internal/heap/data.ts";
import { type StepBudget, Walk } from "../../_internal/heap/traversal.ts";
import { builtin } from "../../_internal/host.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";
import { standInFor } from "../_calls/stand_ins.ts";
import type { Code, CodeReader, Slot } from "./code_reader.ts";
import type { LivePolicy, Trial } from "./live_policy.ts";
import { isClass, type Mention, type Use } from "./mentions.ts";
import { OWN } from "./origins.ts";
import type { PathEnd, Paths } from "./paths.ts";
import { isRecentTime } from "./platform_content.ts";

/** What the two passes over a function's helpers share. */
export interface Readers {
  readonly reader: CodeReader;
  readonly live: LivePolicy;
  readonly paths: Paths;
}

interface Call {
  readonly fn: AnyFunction;
  readonly self: object | undefined;
  readonly trial: Trial | undefined;
}

type SlotSet = Map<Slot["owner"], Set<PropertyKey>>;

export class WorkingState {
  readonly #readers: Readers;
  readonly #walk: Walk<Call>;
  readonly #slots: SlotSet = new Map();
  readonly #assigned: SlotSet = new Map();
  readonly #collections = new Set<unknown>();
  readonly #tables = new Set<unknown>();

  /** `home` is the `this` of `roots`. The search ends early if `budget` is spent. */
  constructor(
    readers: Readers,
    roots: AnyFunction[],
    home: object | undefined,
    budget: StepBudget,
  ) {
    this.#readers = readers;
    this.#walk = new Walk(budget);
    for (const root of roots) this.#enter(root, home, undefined, false);
    this.#walk.run((call) => this.#search(call));
  }

  /** Whether what `slot` holds is state. `use` is how it is read. */
  has({ owner, key, value }: Slot, use: Use = "read"): boolean {
    return this.#slots.get(owner)?.has(key) || this.#collections.has(value) ||
      ((use === "index" || use === "insert") && this.#tables.has(value));
  }

  isAssigned({ owner, key }: Slot): boolean {
    return this.#assigned.get(owner)?.has(key) ?? false;
  }

  #search({ fn, self, trial: outer }: Call): void {
    const { reader, live, paths } = this.#readers;
    const code = reader.codeOf(fn);
    for (const mention of live.payForMentions(outer, code, self) ?? []) {
      if (!this.#walk.budget.spend(1)) return;
      const end = paths.follow(code, self, mention.path);
      if (!end) continue;
      const trial = live.trialIn(end.through?.live, live.trialOf(code, outer));
      this.#enter(end.value, end.self, trial, code.origin !== OWN);
      live.payForData(trial, 1);
      this.#note(code, end, mention);
    }
  }

  #enter(
    value: unknown,
    self: object | undefined,
    outer: Trial | undefined,
    isInPackage: boolean,
  ): void {
    const { reader, live } = this.#readers;
    const fn = standInFor(value);
    if (typeof fn !== "function" || isProxy(fn)) return;
    if (sourceOf(fn) === undefined) {
      const parts = reader.hiddenPartsOf(fn);
      const bound = parts.get("[[BoundThis]]");
      const target = parts.get("[[TargetFunction]]");
      if (typeof target !== "function" || live.hides(bound, target)) return;
      const trial = live.trialIn(live.find(bound, isInPackage), outer);
      const receiver = isObject(bound) ? bound : undefined;
      return this.#enter(target, receiver, trial, isInPackage);
    }
    const found = live.find(fn, isInPackage);
    if (!live.isClosed(found)) {
      const trial = live.trialIn(found, outer);
      live.payForMentions(trial, reader.codeOf(fn), self);
      this.#walk.add(fn, { fn, self, trial }, self);
      return;
    }
    for (const helper of found.helpers) {
      this.#enter(helper, undefined, undefined, false);
    }
  }

  #note(code: Code, end: PathEnd, { use, isAssigned }: Mention): void {
    const { value, rest } = end;
    if (isAssigned && rest.length === 0) addSlot(this.#assigned, end);
    // The source of a class also holds the methods that are never called.
    if (isClass(code.source) && use !== "count") return;
    if (rest.length > 0) {
      if (addsTo(end, use)) this.#collections.add(value);
    } else if (use === "insert") {
      // The program's own table may also hold settings, which it reads by name.
      const kind = code.origin === OWN ? this.#tables : this.#collections;
      if (isObject(value)) kind.add(value);
    } else if (isUpkeep(code, end, use)) addSlot(this.#slots, end);
  }
}

function addSlot(slots: SlotSet, { owner, key }: Slot): void {
  entryOf(slots, owner, () => new Set()).add(key);
}

/**
 * A variable that is merely assigned may hold a setting, as in
 * `if (!limit) limit = 10`, so its value still counts wherever it is read.
 */
function isUpkeep(code: Code, { owner, value }: Slot, use: Use): boolean {
  if (use === "count") return /^(number|bigint|undefined)$/.test(typeof value);
  if (use === "extend") return Array.isArray(value);
  const isPackageField = code.origin !== OWN && isObject(owner) &&
    typeof value !== "function";
  return use === "assign" && (isPackageField || isRecentTime(value));
}

/** Whether a mention calls a built-in method that adds to a collection. */
export function addsTo({ value, rest }: PathEnd, use: Use): boolean {
  if (use !== "call" || rest.length !== 1) return false;
  const [method] = rest;
  const { isMap, isSet, isWeakMap } = builtin("node:util").types;
  if (method === "push" || method === "unshift") return Array.isArray(value);
  if (method === "add") return isSet(value);
  return /^(set|getOrInsert(Computed)?)$/.test(method) &&
    (isMap(value) || isWeakMap(value));
}
