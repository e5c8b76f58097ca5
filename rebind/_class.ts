// Copying a class runs its definition again. What the changes cannot affect is
// taken from the original instead: its parent, computed keys and static fields.
import type { Draft } from "./_draft.ts";
import type { Edits } from "./_edits.ts";
import { quote, Refusal, show } from "./_errors.ts";
import { reach } from "./_keys.ts";
import { functionsOf } from "./_objects.ts";
import type { Reference } from "./_references.ts";
import type { ClassMember } from "./_shape.ts";
import { sourceOf } from "./_source.ts";
import { contains, type Span } from "./_tree.ts";
import type { AnyFunction } from "./types.ts";
import { isDropped } from "./_variables.ts";

/** Code that may depend on the class that it stands in, or on its imports. */
const SELF_AWARE = /\b(this|super|eval|import)\b|#/;

/** esbuild names a class in a static block of its own. */
const NAMING_BLOCK = /^static\s*\{\s*__name\([^)]*\);?\s*\}$/;

function textAt({ shape }: Draft, { start, end }: Span): string {
  return shape.text.slice(start, end);
}

function holderOf(
  fn: AnyFunction,
  { isStatic }: Pick<ClassMember, "isStatic">,
): object {
  return isStatic ? fn : fn.prototype;
}

function referencesIn({ free }: Draft, span: Span): Reference[] {
  return [...free.values()].flatMap((references) =>
    references.filter(({ spans }) => contains(span, spans[0]))
  );
}

/** Whether the code in `span` sees something that this rebinding changes. */
function isAffected(draft: Draft, span: Span): boolean {
  const touched = [...draft.touched].map((path) => path.split("."));
  return referencesIn(draft, span).some((reference) =>
    reference.renamed > 0 ||
    touched.some((path) =>
      path[0] === reference.path[0] && reach(draft, reference, path)
    )
  );
}

/** Whether static blocks may have changed what the static fields started as. */
function hasStaticBlock(draft: Draft): boolean {
  return draft.shape.members.some((member) =>
    member.kind === "block" && !NAMING_BLOCK.test(textAt(draft, member))
  );
}

export function reuseClassParts(draft: Draft, edits: Edits): void {
  const { fn, shape: { heritage, members } } = draft;
  if (heritage && !isAffected(draft, heritage)) {
    const extendsNull = Object.getPrototypeOf(fn.prototype) === null;
    edits.substitute(heritage, extendsNull ? null : Object.getPrototypeOf(fn));
  } else if (heritage) {
    checkVisible(draft, heritage, "extends clause");
  }
  const keepsFields = !hasStaticBlock(draft);
  for (const member of members) {
    const { computedKey, value } = member;
    if (computedKey) {
      const key = isAffected(draft, computedKey)
        ? undefined
        : keyOf(draft, member);
      if (key !== undefined) edits.substitute(computedKey, key);
      else checkVisible(draft, computedKey, "computed keys");
    }
    const today = keepsFields && value && currentValue(draft, member);
    if (!today || isAffected(draft, value)) continue;
    const usesClass = SELF_AWARE.test(textAt(draft, value)) ||
      referencesIn(draft, value).some(({ path }) =>
        path[0] === draft.shape.ownName?.name
      );
    if (!usesClass) edits.substitute(value, today.value);
  }
}

function currentValue(
  { fn }: Draft,
  { kind, isStatic, key }: ClassMember,
): PropertyDescriptor | undefined {
  if (kind !== "field" || !isStatic || key === undefined) return;
  const descriptor = Object.getOwnPropertyDescriptor(fn, key);
  return descriptor && "value" in descriptor ? descriptor : undefined;
}

/** The key that a computed method got, found by the method's text. */
function keyOf(draft: Draft, member: ClassMember): PropertyKey | undefined {
  if (member.kind !== "method") return;
  const holder = holderOf(draft.origin.fn, member);
  const text = textAt(draft, member).replace(/^static\s*/, "");
  const [key, another] = Reflect.ownKeys(holder).filter((candidate) =>
    functionsOf(Object.getOwnPropertyDescriptor(holder, candidate))
      .some((method) => sourceOf(method) === text)
  );
  return another === undefined ? key : undefined;
}

/** No closure holds the variables that only the class's definition uses. */
function checkVisible(draft: Draft, span: Span, part: string): void {
  for (const { path: [name] } of referencesIn(draft, span)) {
    if (!isDropped(draft, name)) continue;
    throw new Refusal(
      `it uses ${
        quote(name)
      } only in its ${part}, so the engine has not kept it. Give it in the bindings.`,
      ReferenceError,
    );
  }
}

/** The properties that the original has gained or had replaced since its definition. */
export function laterProperties(
  draft: Draft,
  copy: AnyFunction,
  isStatic: boolean,
): PropertyDescriptorMap {
  const from = holderOf(draft.fn, { isStatic });
  const to = holderOf(copy, { isStatic });
  const source = sourceOf(draft.fn)!;
  const members = draft.shape.members.filter((m) => m.isStatic === isStatic);
  const later: PropertyDescriptorMap = Object.create(null);
  for (const key of Reflect.ownKeys(from)) {
    if (key === (isStatic ? "prototype" : "constructor")) continue;
    const descriptor = Object.getOwnPropertyDescriptor(from, key)!;
    const methods = functionsOf(descriptor);
    const isAsWritten = methods.length > 0 &&
      methods.every((method) => source.includes(sourceOf(method) ?? "\0"));
    const written = members.filter((member) =>
      member.computedKey && member.key === undefined
        ? typeof key === "symbol"
        : member.key === key
    );
    if (!Object.hasOwn(to, key)) {
      // A method whose computed key was rebound lives on under its new key.
      if (!isAsWritten) later[key] = descriptor;
    } else if (written.some(({ kind }) => kind === "method") && !isAsWritten) {
      if (written.some((member) => isAffected(draft, member))) {
        throw new Refusal(
          `its member ${
            show(key)
          } was replaced after the class was defined, so the copy would lose either the replacement or the bindings. Rebind the member on its own.`,
        );
      }
      later[key] = descriptor;
    } else if (written.some(({ value }) => !value) && !hasStaticBlock(draft)) {
      later[key] = descriptor;
    }
  }
  return later;
}
