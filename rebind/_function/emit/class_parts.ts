// Copying a class runs its definition again. What the changes cannot affect is
// taken from the original instead: its parent, computed keys and static fields.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { sourceOf } from "../../../_internal/function_text.ts";
import type { ClassMember } from "../../../_internal/functions/shape.ts";
import { functionsOf } from "../../../_internal/objects.ts";
import {
  allReferences,
  type Reference,
} from "../../../_internal/syntax/references.ts";
import { nextTokenAt } from "../../../_internal/syntax/tokens.ts";
import { contains, type Span } from "../../../_internal/syntax/tree.ts";
import { howUsed } from "../bind/bindings.ts";
import type { Draft } from "../bind/draft.ts";
import { isOptimisedAway } from "../bind/variables.ts";
import type { AnyFunction } from "../../types.ts";
import type { Rewrites } from "./rewrites.ts";

function textAt({ shape }: Draft, { start, end }: Span): string {
  return shape.text.slice(start, end);
}

export function holderOf(
  fn: AnyFunction,
  { isStatic }: Pick<ClassMember, "isStatic">,
): object {
  return isStatic ? fn : fn.prototype;
}

function referencesIn({ free }: Draft, span: Span): Reference[] {
  return allReferences(free).filter(({ spans }) => contains(span, spans[0]));
}

/** Whether the code in `span` sees something that this rebinding changes. */
export function isAffected(draft: Draft, span: Span): boolean {
  if (draft.edited?.some((part) => contains(part, span))) return true;
  const touched = [...draft.touched].map((path) => path.split("."));
  return referencesIn(draft, span).some((reference) =>
    reference.renamed > 0 ||
    touched.some((path) =>
      path[0] === reference.path[0] && howUsed(draft, reference, path)
    )
  );
}

/** Whether static blocks may have changed what the static fields started as. */
export function hasStaticBlock(draft: Draft): boolean {
  return draft.shape.members.some((member) =>
    member.kind === "block" && !member.isGenerated
  );
}

export function reuseClassParts(draft: Draft, rewrites: Rewrites): void {
  const { fn, shape: { heritage, members } } = draft;
  if (heritage && !isAffected(draft, heritage)) {
    const extendsNull = Object.getPrototypeOf(fn.prototype) === null;
    rewrites.substitute(
      heritage,
      extendsNull ? null : Object.getPrototypeOf(fn),
    );
  } else if (heritage) {
    checkVisible(draft, heritage, "extends clause");
  }
  const keepsFields = !hasStaticBlock(draft);
  for (const member of members) {
    const { computedKey, value } = member;
    if (computedKey) {
      const key = isAffected(draft, computedKey)
        ? undefined
        : computedKeyOf(draft, member);
      if (key !== undefined) rewrites.substitute(computedKey, key);
      else checkVisible(draft, computedKey, "computed keys");
    }
    const today = keepsFields && value && currentValue(draft, member);
    if (today && isUnchanged(draft, member, today.value)) {
      rewrites.substitute(value, today.value);
    }
  }
}

/** Whether running a static field's initialiser again could gain nothing. */
function isUnchanged(
  draft: Draft,
  member: ClassMember,
  today: unknown,
): boolean {
  const value = member.value!;
  if (draft.edited?.includes(member)) return false;
  if (member.holds === "function" && !draft.past) {
    const isReplaced = typeof today !== "function" ||
      sourceOf(today) !== textAt(draft, value);
    if (isReplaced) return true;
  }
  const references = referencesIn(draft, value);
  // A closure must share its variables with the copy's methods.
  const closesOver = member.holds !== undefined && references.length > 0;
  return !member.usesClass && !closesOver && !isAffected(draft, value) &&
    !references.some(({ path: [name] }) =>
      name === draft.shape.ownName?.name || name === "eval"
    );
}

function currentValue(
  { fn }: Draft,
  { kind, isStatic, key }: ClassMember,
): PropertyDescriptor | undefined {
  if (kind !== "field" || !isStatic || key === undefined) return;
  const descriptor = Object.getOwnPropertyDescriptor(fn, key);
  return descriptor && "value" in descriptor ? descriptor : undefined;
}

/** What `toString()` gives for a method of the original, which no edit has changed. */
export function methodText(
  { origin, shape }: Draft,
  member: ClassMember,
): string {
  const { start, end } = origin.shape.members[shape.members.indexOf(member)];
  const { text } = origin.shape;
  return text.slice(
    member.isStatic ? nextTokenAt(text, start + "static".length) : start,
    end,
  );
}

/** The key that a computed method got, found by the method's text. */
export function computedKeyOf(
  draft: Draft,
  member: ClassMember,
): PropertyKey | undefined {
  if (member.kind !== "method") return;
  const holder = holderOf(draft.origin.fn, member);
  const text = methodText(draft, member);
  const [key, another] = Reflect.ownKeys(holder).filter((candidate) =>
    functionsOf(Object.getOwnPropertyDescriptor(holder, candidate))
      .some((method) => sourceOf(method) === text)
  );
  return another === undefined ? key : undefined;
}

/** No closure holds the variables that only the class's definition uses. */
function checkVisible(draft: Draft, span: Span, part: string): void {
  for (const { path: [name] } of referencesIn(draft, span)) {
    if (!isOptimisedAway(draft, name)) continue;
    throw new Refusal(
      `it uses ${
        quote(name)
      } only in its ${part}, so the engine has not kept it`,
      "Give it in the bindings.",
      ReferenceError,
    );
  }
}
