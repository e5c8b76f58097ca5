// Reviews a copy of one function, which calls the originals of all others.
import { quote, unlessRefused } from "../../_internal/errors.ts";
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import { callsAnything } from "../../_internal/functions/accesses.ts";
import { type Shape, shapeOf } from "../../_internal/functions/shape.ts";
import {
  allKeysOf,
  isBlankProperty,
  isProxy,
  ownValue,
} from "../../_internal/heap/data.ts";
import { entryOf, isObject } from "../../_internal/objects.ts";
import {
  allReferences,
  type Reference,
} from "../../_internal/syntax/references.ts";
import { contains } from "../../_internal/syntax/tree.ts";
import { isMock } from "../../_internal/toolchains/test_runners.ts";
import { GLOBAL_OBJECT, isStandard } from "../_keys/standard_globals.ts";
import {
  assigns,
  type Draft,
  isBound,
  isCopy,
  keep,
  sketchOf,
} from "./bind/draft.ts";
import { lookUp } from "./bind/variables.ts";
import { isWorthAScript, noteIfFixed } from "./graph/fixed_variables.ts";
import { Identities } from "./graph/identity.ts";
import { variableIn } from "./graph/original_values.ts";
import { placeReader } from "./graph/places.ts";
import { storesOnFirstUse } from "./review/earlier_values.ts";
import { Exits } from "./review/exits.ts";
import { OutsideCode } from "./review/outside_code.ts";
import type { Finding } from "./review/reporting.ts";
import { settleVariables } from "./review/shared_variables.ts";
import { settleWithSiblings } from "./review/siblings.ts";
import { forkedCursors } from "./review/state/cursors.ts";
import { settleMemos } from "./review/state/memo_review.ts";
import { isStillQuiet, reviewState } from "./review/state/state_review.ts";

/** A longer function seldom stands alone, so it is not parsed to find out. */
const MAX_SMALL_LENGTH = 200;

/** Deals with the state that the copy would share with the original, and lists what is left. */
export function reviewPlain(
  draft: Draft,
  bindings: ReadonlyMap<string, unknown>,
): Finding[] {
  const mayShare = typeof draft.options.scope !== "function" &&
    keepVariables(draft);
  const findings = mayShare ? settleSharing(draft, bindings) : [];
  return [...findings, ...membersLeftBehind(draft)];
}

function settleSharing(
  draft: Draft,
  bindings: ReadonlyMap<string, unknown>,
): Finding[] {
  if (isWorthAScript(draft)) noteIfFixed(draft);
  if (isSelfContained(draft)) return [];
  let exits: Exits | undefined;
  const search = () => exits ??= new Exits({ drafts: [draft] }).finish();
  const findings: Finding[] = [];
  const unknown = unknownValues(draft);
  if (unknown) {
    const callees = search().search.functions.values();
    const found = settleVariables([draft], callees, new Identities());
    const further = settleWithSiblings(draft);
    if (!found.any && !further.any) unknown.markHarmless();
    findings.push(...found.findings, ...further.findings);
  }
  if (draft.options.partial !== "allow") {
    findings.push(...forkedCursors([draft], () => search().unchangedCode));
  }
  if (draft.touched.size === 0 || (!unknown && isStillQuiet(draft))) {
    return findings;
  }

  const { unchangedCode, outside } = search();
  // The search ends early if no variable is assigned, but a memo needs none.
  const reader = outside.isOver
    ? new OutsideCode(draft, placeReader(true))
    : outside;
  const { memos } = reviewState([draft], unchangedCode, reader);
  if (memos.length === 0) return findings;
  // Where a function has only its own properties, other code may have set them.
  const hasVariables = [...draft.slots.values()]
    .some(({ bound, cell }) => !bound && cell.value !== draft.fn);
  const isSpelledOut = () =>
    hasVariables && storesOnFirstUse(draft, [...bindings.keys()]);
  return [...findings, ...settleMemos(memos, [draft], isSpelledOut)];
}

/** Gives a slot to each variable that the copy reads. False if it can share no state. */
function keepVariables(draft: Draft): boolean {
  const { slots, shape: { heritage } } = draft;
  for (const [name, references] of draft.free) {
    if (slots.has(name)) continue;
    const isCovered = (draft.hasMembers || heritage) &&
      references.every(({ path, spans }) =>
        isBound(draft, path) || (heritage && contains(heritage, spans[0]))
      );
    const found = !isCovered && lookUp(draft, name);
    if (typeof found === "object") keep(draft, name, found.value);
  }
  for (const [name, { bound, cell }] of slots) {
    if (bound) continue;
    // The function itself may keep state in its properties.
    const isUsed = cell.value !== draft.fn ||
      draft.free.get(name)?.some(({ path }) => path.length > 1);
    if (isUsed) return true;
  }
  if (GLOBAL_OBJECT.some((name) => draft.free.has(name))) return true;
  return draft.shape.kind === "class" &&
    draft.shape.members.some(({ isStatic }) => isStatic);
}

/**
 * Whether the copy only reads primitives, and calls functions that use nothing
 * but built-ins. No search could find more, since no value leads any further.
 */
function isSelfContained(draft: Draft): boolean {
  const { fn, shape, free, options } = draft;
  if (shape.kind === "class" || shape.hasThis || options.home) return false;
  return allReferences(free).every((reference) =>
    leadsNowhere(draft, reference)
  ) &&
    allKeysOf(fn).every((key) => isBlankProperty(fn, key));
}

function leadsNowhere(draft: Draft, { path, use }: Reference): boolean {
  let key = path[0], length = 1;
  while (!draft.slots.has(key) && draft.hasMembers && length < path.length) {
    key += `.${path[length++]}`;
  }
  const slot = draft.slots.get(key);
  if (use === "write" || slot?.shared) return false;
  if (!slot) return isStandard(path[0]);
  const { value } = slot.cell;
  return !isObject(value) ||
    (use === "call" && length === path.length &&
      ((value === draft.fn && !slot.bound) || usesOnlyBuiltIns(value)));
}

const verdicts = new WeakMap<object, boolean>();

function usesOnlyBuiltIns(value: object): boolean {
  return entryOf(verdicts, value, () => {
    const shape = shapeOfSmall(value);
    // In a copy, a built-in's name may be a key. A mock hides what it calls.
    return !!shape && !shape.hasThis && !isCopy(value as AnyFunction) &&
      !isMock(value) &&
      allReferences(shape.free).every(({ path, use }) =>
        use !== "write" && isStandard(path[0])
      );
  });
}

function shapeOfSmall(value: object): Shape | undefined {
  const source = typeof value === "function" && sourceOf(value);
  if (!source || source.length > MAX_SMALL_LENGTH) return;
  return unlessRefused(() => shapeOf(source));
}

/** Gives nothing if earlier rebindings have shown that none of its values leads to code that shares its variables. */
function unknownValues(draft: Draft): { markHarmless(): void } | undefined {
  const { origin, slots, options, shape } = draft;
  let terms = options.scope ? "scope" : "";
  for (const [path, { bound }] of draft.hasMembers ? slots : []) {
    if (bound && path.includes(".")) terms += ` ${path}`;
  }
  if (origin.harmless?.terms !== terms) origin.harmless = undefined;
  const known = draft.free === shape.free ? origin.harmless?.values : undefined;
  const unknown: [string, object][] = [];
  const check = (path: string, value: unknown) => {
    if (
      isObject(value) && value !== draft.fn && !known?.get(path)?.has(value)
    ) {
      unknown.push([path, value]);
    }
  };
  for (const [path, { cell }] of slots) check(path, cell.value);
  check("this", options.thisArg);
  check("super", options.home);
  if (shape.heritage) check("extends", Object.getPrototypeOf(draft.fn));
  if (known && unknown.every(([path, value]) => isIdle(draft, path, value))) {
    return;
  }
  return {
    markHarmless() {
      // Another rename could lead elsewhere from the same values.
      if (draft.free !== shape.free) return;
      const { values } = origin.harmless ??= { terms, values: new Map() };
      for (const [path, value] of unknown) {
        entryOf(values, path, () => new WeakSet()).add(value);
      }
    },
  };
}

/** Whether a stand-in calls and assigns nothing, as `() => rate` does. Such a one is often new each time. */
function isIdle(draft: Draft, path: string, value: object): boolean {
  const shape = draft.slots.get(path)?.bound && shapeOfSmall(value);
  if (!shape) return false;
  // It could read a variable that the copy assigns.
  return !callsAnything(shape) &&
    allReferences(shape.free).every(({ use, path }) =>
      use !== "write" && !assigns(draft, path[0])
    ) &&
    Object.keys(value).length === 0;
}

/**
 * A copy has the original's properties. A function among them looks like a part of
 * the copy, as in `copy.extend()`, but may use a variable that a key replaces.
 */
function membersLeftBehind(draft: Draft): Finding[] {
  const { fn, slots, shape, options: { props, partial, scope } } = draft;
  // A class's static members are in its text, and are copied with it.
  if (shape.kind === "class" || partial === "allow" || scope) return [];
  return Object.keys(fn).flatMap((name) => {
    const member = ownValue(fn, name);
    if (typeof member !== "function" || member === fn || isProxy(member)) {
      return [];
    }
    if (props && name in props) return [];
    const source = sourceOf(member) ?? "";
    return [...slots].flatMap(([key, { bound }]) => {
      const own = bound && source.includes(key) && variableIn(draft, key);
      const other = own && unlessRefused(() => sketchOf(member));
      const theirs = other && other.free.has(key) && variableIn(other, key);
      if (!own || !theirs || !Object.is(own.value, theirs.value)) return [];
      return [{
        place: draft,
        key,
        reason: `its property ${
          quote(name)
        } is not copied, and acts on the original's ${quote(key)}`,
        remedy:
          "Pass deep: true, or rebind that function too and pass it in props.",
        onlyWarns: true,
      }];
    });
  });
}
