// Decides all that goes into a copy: its rewrites, and the variables around it.
import { Refusal } from "../../../_internal/errors.ts";
import type { Borrowing } from "../../../_internal/functions/borrowings.ts";
import { chainOf, ownFunctions } from "../../../_internal/objects.ts";
import { assigns, type Draft } from "../bind/draft.ts";
import { metaFor } from "../bind/meta.ts";
import { capture, captureAll, declarationOf } from "../bind/variables.ts";
import { reuseClassParts } from "./class_parts.ts";
import { changeDefaults } from "./defaults.ts";
import { redirectImportCalls } from "./imports.ts";
import { type PrivateAccess, routePrivate } from "./private_reads.ts";
import { redirect } from "./redirects.ts";
import { literal, Rewrites } from "./rewrites.ts";

export interface Plan {
  readonly rewrites: Rewrites;
  /** The slots that become constants around the copy. */
  readonly constants: readonly string[];
  /**
   * The slots that become variables: the copy assigns them, or they will hold
   * another copy.
   */
  readonly variables: readonly string[];
  /** The variables that a direct `eval` must find uninitialised. */
  readonly uninitialised: readonly string[];
  /** The copy's `length`, if it may differ from the original's. */
  readonly length: number | undefined;
}

/** `copied` holds every function that is being copied along with this one. */
export function planOf(
  draft: Draft,
  copied: ReadonlySet<unknown>,
  access?: PrivateAccess,
): Plan {
  const { shape, slots } = draft;
  const rewrites = new Rewrites(shape);
  if (shape.unusableKey) rewrites.replace(shape.unusableKey, literal("copy"));
  if (shape.kind === "class") reuseClassParts(draft, rewrites);
  const length = draft.options.defaults && changeDefaults(draft, rewrites);
  if (shape.borrowings.length > 0) supplyContext(draft, rewrites, access);
  // Most copies have only plain variables, which need no rewriting.
  const isPlain = rewrites.list.length === 0 && !draft.hasMembers &&
    draft.free === shape.free &&
    ![...slots.values()].some(({ shared }) => shared);
  const needed = isPlain ? [...draft.free.keys()] : redirect(draft, rewrites);
  capture(draft, needed);
  const uninitialised = shape.hasEval ? captureAll(draft) : [];

  const constants = [];
  const variables = [];
  for (const name of shape.hasEval ? slots.keys() : needed) {
    const slot = slots.get(name);
    if (!slot || name === "arguments" || name.includes(".")) continue;
    if (name === shape.ownName?.name) {
      if (meansItself(draft, name)) continue;
      rewrites.replace(shape.ownName);
    }
    const varies = shape.hasEval || name === "let" || assigns(draft, name) ||
      (!slot.bound && copied.has(slot.cell.value));
    if (varies) variables.push(name);
    else constants.push(name);
  }
  return { rewrites, constants, variables, uninitialised, length };
}

/** Whether the name after `function` or `class` can go on meaning the copy. */
function meansItself(draft: Draft, name: string): boolean {
  const { bound, cell } = draft.slots.get(name)!;
  if (bound || cell.value !== draft.fn) return false;
  // A declaration may assign its own name; to an expression, it is a constant.
  return draft.shape.kind === "class" || !assigns(draft, name) ||
    declarationOf(draft, name)?.scope.kind === "name";
}

/** Serves, or refuses, what the function takes from the code around it. */
function supplyContext(
  draft: Draft,
  rewrites: Rewrites,
  access?: PrivateAccess,
): void {
  const borrowings = draft.shape.borrowings.filter((b) => rewrites.keeps(b));
  for (const borrowing of borrowings) checkSupplied(draft, borrowing);
  routePrivate(
    draft,
    rewrites,
    borrowings.filter((b) => b.what === "private"),
    access,
  );
  redirectImportCalls(draft, rewrites);
  const metas = borrowings.filter((b) => b.what === "import.meta");
  const [meta] = metas.map(({ member }) => metaFor(draft, member));
  for (const span of metas) rewrites.replace(span, rewrites.hold(meta));
}

function checkSupplied(
  { options, origin, shape }: Draft,
  { what }: Borrowing,
): void {
  if (what === "new.target") {
    throw new Refusal(
      "it uses the new.target of the function around it, which cannot be recovered",
      "Rebind that function instead.",
    );
  }
  if (what === "super" && !options.home) {
    throw new Refusal(
      "it uses super, and the object that it was defined on cannot be recovered",
      "Pass that object (for a class's method, its prototype) as the home option.",
    );
  }
  const holds = (object: object) => ownFunctions(object).includes(origin.fn);
  if (what === "super" && chainOf(options.home!).slice(1).some(holds)) {
    throw new Refusal(
      "the home option is an object that only inherits it",
      "Pass the object that it was defined on (for a class's method, its prototype).",
    );
  }
  const needsThis = what === "this" ||
    (what === "super" && shape.kind === "arrow");
  if (needsThis && !("thisArg" in options)) {
    throw new Refusal(
      "it uses the this of the code around it, which cannot be recovered",
      "Pass it as the thisArg option.",
    );
  }
}
