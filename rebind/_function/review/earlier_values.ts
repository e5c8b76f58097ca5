// Finds the variables whose values were computed from a key before the
// rebinding, by code that the copies do not run. A copy starts from those values.
import { quote, unlessRefused } from "../../../_internal/errors.ts";
import { sourceOf } from "../../../_internal/function_text.ts";
import { accessesOf } from "../../../_internal/functions/accesses.ts";
import { treeOfShape } from "../../../_internal/functions/shape.ts";
import { isProxy } from "../../../_internal/heap/data.ts";
import {
  dataAt,
  homeOfExport,
  memberOf,
} from "../../../_internal/heap/export_getters.ts";
import { scopeWith } from "../../../_internal/inspector/closures.ts";
import { scriptOf } from "../../../_internal/inspector/script.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import { Recent } from "../../../_internal/recent.ts";
import { allReferences } from "../../../_internal/syntax/references.ts";
import {
  isHelper,
  isNamespace,
} from "../../../_internal/toolchains/compilers.ts";
import { writtenName } from "../bind/carriers.ts";
import {
  assigns,
  type Draft,
  isBound,
  isCopy,
  sketchOf,
} from "../bind/draft.ts";
import { declarationOf } from "../bind/variables.ts";
import { isFilled, variableIn } from "../graph/original_values.ts";
import { KeyMentions } from "./key_mentions.ts";
import { type Finding, USE_MODULE } from "./reporting.ts";
import { type Time, ValueTrace } from "./value_trace.ts";

type Found = ValueTrace["found"];

export interface EarlierValue {
  /** The variable, with the members that the function reads of it. */
  readonly name: string;
  readonly key: string;
  readonly lazy: boolean;
  readonly value: unknown;
}

export function earlierFinding(
  place: Draft,
  { name, key, lazy }: EarlierValue,
): Finding {
  const when = lazy ? "on first use" : "at load";
  return {
    place,
    key,
    reason: `${quote(name)} was computed from ${
      quote(key)
    } ${when}, and keeps that value`,
    remedy: `${USE_MODULE} Or bind ${quote(name)} too.`,
  };
}

const KEY_SETS_PER_SCOPE = 8;

/** A trace depends on sources alone: by scope, by the keys, and by the path. */
const traces = new WeakMap<object, Recent<Map<string, Found>>>();

type IsWorkingState = (name: string, value: unknown) => boolean;

export class EarlierValues {
  readonly #bindings: ReadonlyMap<string, unknown>;
  readonly #keys: readonly string[][];
  readonly #mentions: KeyMentions;
  readonly #isWorkingState: IsWorkingState | undefined;

  /** With `isWorkingState`, what the copies change as they run is left to the rule for memos. */
  constructor(
    bindings: ReadonlyMap<string, unknown>,
    isWorkingState?: IsWorkingState,
  ) {
    this.#bindings = bindings;
    this.#keys = [...bindings.keys()].map((key) => key.split("."));
    this.#mentions = new KeyMentions(this.#keys);
    this.#isWorkingState = isWorkingState;
  }

  /** Those that `draft` uses, going by all the scripts that made them. */
  usedBy(draft: Draft): EarlierValue[] {
    const found: EarlierValue[] = [];
    const scriptId = this.#keys.length > 0 && draft.place()?.scriptId;
    if (!scriptId || !this.#mentions.mayLeadToKey(scriptId)) return found;
    for (const read of valuesRead(draft)) {
      const { path, name, value } = read;
      const times = this.#timesFor(draft, read);
      for (const [key, lazy] of this.#trace(draft, path, times) ?? []) {
        if (!this.#showsBelow(draft, path, key)) {
          found.push({ name: writtenName(draft, name), key, lazy, value });
        }
      }
    }
    return found;
  }

  #timesFor(draft: Draft, { path, name, value, whole }: ValueRead): Time[] {
    const times: Time[] = isSpent(value) ? ["load", "wrapped"] : ["load"];
    const isAssigned = assigns(draft, name);
    const isWorking = this.#isWorkingState;
    if (isWorking && (isAssigned || isWorking(path[0], whole))) return times;
    if (!isAssigned) times.push("set-up");
    if (isFilled(value)) times.push("first use");
    if (isFilled(value) && isWorking) times.push("guarded");
    return times;
  }

  #trace(
    draft: Draft,
    path: readonly string[],
    times: Time[],
  ): Found | undefined {
    const [owner, own] = exporterOf(draft, path);
    const { scriptId } = owner.place()!;
    const script = this.#mentions.mayLeadToKey(scriptId) && scriptOf(scriptId);
    if (!script) return;
    const scope = declarationOf(owner, own[0])?.scope ?? script.top;
    const known = entryOf(traces, scope, () => new Recent(KEY_SETS_PER_SCOPE))
      .get(this.#keys.join(" "), () => new Map());
    return entryOf(known, `${times} ${own}`, () => {
      const trace = new ValueTrace(this.#keys, times, this.#mentions);
      trace.inScript(script, scope, own);
      return trace.found;
    });
  }

  /** Whether the object at `path` is passed on with the key's value laid over it. */
  #showsBelow({ slots }: Draft, path: readonly string[], key: string): boolean {
    return [...slots].some(([below, { bound, cell }]) =>
      bound && below.startsWith(`${path.join(".")}.`) &&
      Object.is(cell.value, this.#bindings.get(key))
    );
  }
}

/**
 * Whether the function's own text asks if a variable is filled, and stores in it a
 * value from one of `keys`. It reads no script.
 */
export function storesOnFirstUse(
  draft: Draft,
  keys: readonly string[],
): boolean {
  const paths = keys.map((key) => key.split("."));
  return storesByName(draft) && valuesRead(draft).some(({ path, value }) => {
    if (!isFilled(value)) return false;
    const trace = new ValueTrace(paths, ["first use"]);
    trace.inFunction(treeOfShape(draft.shape), path);
    return trace.found.size > 0;
  });
}

/** Whether the function assigns a variable or a member, or may store in a table that has entries. */
function storesByName({ free, slots }: Draft): boolean {
  return allReferences(free).some(({ path, use }) => {
    const slot = slots.get(path[0]);
    if (!slot || slot.bound) return false;
    const isTable = typeof slot.cell.value === "object" &&
      isFilled(slot.cell.value);
    const isUsedWhole = use === "read" && path.length === 1;
    return use === "write" ||
      (isTable && (isUsedWhole || path.at(-1) === "set"));
  });
}

/** Whether `value` keeps the result of a function that it has let go, as `once` does. */
function isSpent(value: unknown): boolean {
  if (typeof value !== "function" || isProxy(value) || !sourceOf(value)) {
    return false;
  }
  const wrapper = unlessRefused(() => sketchOf(value as Draft["fn"]));
  const assigned = [...wrapper?.free ?? []].filter(([name]) =>
    assigns(wrapper!, name)
  );
  const valueOf = (name: string) => variableIn(wrapper!, name)?.value;
  return assigned.some(([name]) => isFilled(valueOf(name))) &&
    assigned.some(([name, references]) =>
      !valueOf(name) && references.some(({ use }) => use === "call")
    );
}

interface ValueRead {
  readonly path: readonly string[];
  /** What the variable holds. */
  readonly whole: unknown;
  /** As much of `path` as names data, and that data. */
  readonly name: string;
  readonly value: unknown;
}

/** What the function reads of the variables that are not rebound. */
function valuesRead(draft: Draft): ValueRead[] {
  return pathsRead(draft).flatMap((path) => {
    const variable = draft.slots.get(path[0])?.cell ??
      variableIn(draft, path[0]);
    if (!variable || isBound(draft, path)) return [];
    const { name, value } = heldAt(variable.value, path);
    if (typeof value === "function" && isCopy(value)) return [];
    return { path, whole: variable.value, name, value };
  });
}

/** The dotted names whose values the function reads. */
function pathsRead(draft: Draft): (readonly string[])[] {
  const paths = new Map<string, readonly string[]>();
  for (const reference of allReferences(draft.free)) {
    const [name] = reference.path;
    if (isHelper(name)) continue;
    if (name === draft.shape.ownName?.name && reference.path.length === 1) {
      continue;
    }
    const isObjectRead = reference.use === "read" &&
      isObject(variableIn(draft, name)?.value);
    const all = isObjectRead
      ? accessesOf(draft.shape, reference).map(({ steps }) => steps)
      : [reference.path];
    for (const steps of all) {
      const end = steps.findIndex((step) => typeof step !== "string");
      const path = (end < 0 ? steps : steps.slice(0, end)) as string[];
      paths.set(path.join("."), path);
    }
  }
  return [...paths.values()];
}

/** The data at `path`, which ends before a method that is inherited. */
function heldAt(
  value: unknown,
  path: readonly string[],
): { name: string; value: unknown } {
  let length = 1;
  for (; length < path.length && isObject(value) && !isProxy(value); length++) {
    const member = memberOf(value, path[length]);
    if (member && (member.holder !== value || member.descriptor.get)) break;
    value = member?.descriptor.value;
  }
  return { name: path.slice(0, length).join("."), value };
}

/** For a member of a compiled module, the getter that it exports through. */
function exporterOf(
  draft: Draft,
  path: readonly string[],
): [Draft, readonly string[]] {
  const module = variableIn(draft, path[0])?.value;
  const isCompiled = path.length > 1 && !isProxy(module) &&
    isNamespace(module) &&
    scopeWith(draft.place(), path[0])?.description !== "Module" &&
    dataAt(module, [path[1]]) !== undefined;
  const origin = isCompiled && homeOfExport(module, path[1]);
  return origin && "getter" in origin
    ? [sketchOf(origin.getter), [origin.name, ...path.slice(2)]]
    : [draft, path];
}
