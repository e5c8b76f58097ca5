// A compiler turns the import `read` into `fs_1.read`, and the export `LIMIT` into
// `exports.LIMIT`. This maps the names that the user wrote to those members. The
// object that holds them is called a carrier.
import { nameOf } from "../../../_internal/errors.ts";
import { scriptOf } from "../../../_internal/inspector/script.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import { parseExpression } from "../../../_internal/syntax/parse.ts";
import type { Reference } from "../../../_internal/syntax/references.ts";
import type { Span } from "../../../_internal/syntax/tree.ts";
import {
  carrierName,
  carrierStem,
  isNamespace,
  requireCallIn,
} from "../../../_internal/toolchains/compilers.ts";
import { assigns, type Draft, keep } from "./draft.ts";
import { declarationOf, peek } from "./variables.ts";

/** Whether `name` is surely a carrier, going by the source and its value alone. */
export function isEvidentCarrier(draft: Draft, name: string): boolean {
  const verdict = carrierName(name);
  if (verdict !== "possible") return verdict === "certain";
  return (draft.free.get(name) ?? []).some((r) =>
    r.detached && r.path.length === 2
  ) ||
    isNamespace(peek(draft, [name])?.value);
}

/** Whether `name` is a carrier. It may read the function's script to tell. */
function isCarrier(draft: Draft, name: string): boolean {
  return name === "exports" || isEvidentCarrier(draft, name) ||
    (carrierName(name) !== undefined && isRequired(draft, name));
}

const required = new WeakMap<Span, boolean>();

/** Whether the variable `name` is declared as the result of `require()`. */
export function isRequired(draft: Draft, name: string): boolean {
  const init = declarationOf(draft, name)?.init;
  if (init?.type !== "CallExpression" && init?.type !== "SequenceExpression") {
    return false;
  }
  return entryOf(required, init, () => {
    const { source } = scriptOf(draft.place()!.scriptId)!;
    const code = source.slice(init.start, init.end);
    return code.includes("require") &&
      requireCallIn(parseExpression(code)) !== undefined;
  });
}

/** The path of a reference as the user wrote it, as far as that can be told. */
export function writtenPath(
  draft: Draft,
  { path }: Reference,
): readonly string[] {
  const carried = path.length > 1 && path[1] !== "default" &&
    isCarrier(draft, path[0]);
  return carried ? path.slice(1) : path;
}

/** A dotted name for a message, without the carrier that a compiler put before it. */
export function writtenName(draft: Draft, name: string): string {
  const [first, ...rest] = name.split(".");
  const isCarried = rest.length > 0 && rest[0] !== "default" &&
    isEvidentCarrier(draft, first);
  return isCarried ? rest.join(".") : name;
}

/** The carriers through which the function uses the name `member`. */
export function carriersOf(draft: Draft, member: string): string[] {
  const carriers = [];
  for (const [name, references] of draft.free) {
    const used = references.some(({ path }) => path[1] === member);
    if (used && isCarrier(draft, name)) carriers.push(name);
  }
  return carriers;
}

/** The carriers in the function's scope that have `member`, used by it or not. */
export function carriersAround(draft: Draft, member: string): string[] {
  const names =
    draft.place()?.scopes.flatMap(({ object }) => Object.keys(object)) ?? [];
  return names.filter((name) => {
    const value = isCarrier(draft, name) && peek(draft, [name])?.value;
    return isObject(value) && Object.hasOwn(value, member);
  });
}

/** The paths of the default imports, whose names the compiler has erased. */
export function erasedImports(draft: Draft): string[] {
  return carriersOf(draft, "default").map((name) => `${name}.default`);
}

/** The erased default import that was most likely called `name`. */
export function erasedImportNamed(
  draft: Draft,
  name: string,
): string | undefined {
  return erasedImports(draft).find((path) => {
    const [carrier] = path.split(".");
    const value = peek(draft, [carrier, "default"])?.value;
    return carrierStem(carrier) === name ||
      (typeof value === "function" && nameOf(value) === name);
  });
}

/**
 * Treats what the user wrote as a variable like one: it keeps today's value,
 * and what the copy assigns to it stays in the copy.
 */
export function keepCarried(draft: Draft): void {
  if (typeof draft.options.scope === "function" || draft.shape.hasEval) return;
  for (const [name, references] of draft.free) {
    if (draft.slots.get(name)?.bound || !isEvidentCarrier(draft, name)) {
      continue;
    }
    const carrier = peek(draft, [name])?.value;
    if (!isObject(carrier)) continue;
    for (const { path, use } of references) {
      // A method call shows that the user wrote the object, too.
      if (path.length < 2 || (path.length === 2 && use === "call")) continue;
      const member = `${name}.${path[1]}`;
      if (draft.slots.has(member)) continue;
      const value = peek(draft, path.slice(0, 2))?.value;
      // An export that is not initialised yet reads as `undefined`.
      if (value !== undefined || assigns(draft, member)) {
        keep(draft, member, value);
      }
    }
  }
}
