// Reviews a copy of one function, which calls the originals of all others.
import { sourceOf } from "../../../_internal/function_text.ts";
import { callsAnything } from "../../../_internal/functions/accesses.ts";
import { shapeOf } from "../../../_internal/functions/shape.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import { contains } from "../../../_internal/syntax/tree.ts";
import { assigns, type Draft, isBound, keep } from "../bind/draft.ts";
import { lookUp } from "../bind/variables.ts";
import { Identities } from "../graph/identity.ts";
import { noteIfFixed } from "./assigned.ts";
import { forkedCursors } from "./cursors.ts";
import { earlierFinding, EarlierValues, keepsState } from "./earlier_values.ts";
import { Exits } from "./exits.ts";
import { type Finding, unlessRefused } from "./findings.ts";
import { OutsideCode } from "./outside_code.ts";
import type { OutsideSearch } from "./outside_search.ts";
import { settleWithSiblings } from "./siblings.ts";
import { settleVariables } from "./shared_variables.ts";

const MAX_IDLE_LENGTH = 200;

/** This many reads of a closure cost about as much as one start of the debugger. */
const READS_WORTH_A_SCRIPT = 300;

/** Makes live the variables that callees assign, and returns what the copy misses. */
export function reviewPlain(
  draft: Draft,
  bindings: ReadonlyMap<string, unknown>,
): Finding[] {
  if (typeof draft.options.scope === "function" || !keepVariables(draft)) {
    return [];
  }
  if (++draft.origin.reads === READS_WORTH_A_SCRIPT) noteIfFixed(draft);
  let callees: OutsideSearch["functions"] | undefined;
  const reach = () => {
    if (callees) return callees;
    const exits = new Exits({ drafts: [draft] }, new OutsideCode(draft));
    exits.finish();
    return callees = exits.search.functions;
  };
  const findings: Finding[] = [];
  const unknown = unknownValues(draft);
  if (unknown) {
    const found = settleVariables([draft], reach().values(), new Identities());
    const further = settleWithSiblings(draft);
    if (!found.any && !further.any) unknown.markHarmless();
    findings.push(...found.findings, ...further.findings);
  }
  if (draft.options.partial === "allow" || !keepsState(draft)) return findings;
  const outside = () => [...reach().values()].map(({ code }) => code!);
  findings.push(...forkedCursors([draft], outside));
  const earlier = new EarlierValues(bindings).inText(draft);
  return [...findings, ...earlier.map((value) => earlierFinding(draft, value))];
}

/** Gives a slot to each variable that the copy reads. False if keys cover them all. */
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
  for (const { bound, cell } of slots.values()) {
    if (!bound && cell.value !== draft.fn) return true;
  }
  return false;
}

/** Nothing, if earlier rebindings have shown all the function's values to be harmless. */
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

/** Whether a stand-in, which is often new each time, is such as `() => rate`. */
function isIdle(draft: Draft, path: string, value: object): boolean {
  const source = typeof value === "function" && draft.slots.get(path)?.bound &&
    sourceOf(value);
  if (!source || source.length > MAX_IDLE_LENGTH) return false;
  const shape = unlessRefused(() => shapeOf(source));
  if (!shape) return false;
  const references = [...shape.free.values()].flat();
  // It could read a variable that the copy assigns.
  return !callsAnything(shape) &&
    references.every(({ use, path }) =>
      use !== "write" && !assigns(draft, path[0])
    ) &&
    Object.keys(value).length === 0;
}
