// Rewrites a function's uses of `#private` members, which no code outside their
// class may spell, into calls that read the current value.
import { quote, Refusal } from "../../../_internal/errors.ts";
import type { Method } from "../../../_internal/function_text.ts";
import type { PrivateUse } from "../../../_internal/functions/borrowings.ts";
import {
  hasInspector,
  INSPECTOR_REMEDY,
} from "../../../_internal/inspector/closures.ts";
import { privateFinder } from "./private_state.ts";
import { entryOf } from "../../../_internal/objects.ts";
import type { Draft } from "../bind/draft.ts";
import { evaluatorOf } from "../bind/variables.ts";
import { call, type Edits, member, parenthesized, source } from "./rewrites.ts";

/** How a copy treats the objects whose private members it uses. */
export interface PrivateAccess {
  /** The object that has the private members of `receiver`. */
  realOf(receiver: unknown): unknown;
  /** What to call on `receiver` in place of the function in its member `name`. */
  routed(name: string, fn: Method, home: object, receiver: unknown): Method;
}

const DIRECT: PrivateAccess = {
  realOf: (receiver) => receiver,
  routed: (_, fn) => fn,
};

const REMEDIES =
  "Rebind the whole class, or pass scope: (code) => eval(code) written inside the class body";

export function routePrivate(
  draft: Draft,
  edits: Edits,
  uses: readonly PrivateUse[],
  access = DIRECT,
): void {
  const finders = new Map<string, ReturnType<typeof privateFinder>>();
  for (const found of uses) {
    const { name, use, optional } = found;
    if (isInReach(draft, name)) continue;
    check(found);
    const find = entryOf(
      finders,
      name,
      () => privateFinder(draft.origin.fn, name),
    );
    const read = (receiver: unknown) => {
      if (optional && (receiver === null || receiver === undefined)) return;
      const current = find(access.realOf(receiver));
      if (!current || (current.kind === "accessor" && !current.value)) {
        throw new TypeError(
          current
            ? `Cannot read private member ${name}: it has no getter`
            : `Cannot read private member ${name} from an object whose class did not declare it`,
        );
      }
      const { kind, home } = current;
      const routed = (fn: unknown) =>
        access.routed(name, fn as Method, home, receiver);
      const value = kind === "accessor"
        ? routed(current.value).call(receiver)
        : current.value;
      if (typeof value !== "function") return { value };
      if (use !== "call") {
        return { value: kind === "method" ? routed(value) : value };
      }
      return {
        value: (...args: unknown[]) =>
          Reflect.apply(routed(value), receiver, args),
      };
    };
    const has = (object: unknown) => {
      if (Object(object) === object) {
        return find(access.realOf(object)) !== undefined;
      }
      throw new TypeError(
        `Cannot use 'in' to search for ${name} in ${String(object)}`,
      );
    };
    const object = parenthesized(source(found.object));
    const node = use === "in"
      ? call(edits.hold(has), object)
      : member(call(edits.hold(read), object), "value", optional === "here");
    edits.rewrite(found, found.inNew ? parenthesized(node) : node);
  }
}

/** A `scope` function written inside the class may spell its private names. */
function isInReach(draft: Draft, name: string): boolean {
  try {
    return evaluatorOf(draft)?.(`(object) => ${name} in object`) !== undefined;
  } catch (error) {
    if (error instanceof Refusal) throw error;
    return false;
  }
}

function check({ name, use, optional }: PrivateUse): void {
  if (use === "write") {
    throw new Refusal(
      `it assigns the private member ${
        quote(name)
      }, which only its class can do`,
      `${REMEDIES}.`,
    );
  }
  if (optional === "earlier") {
    throw new Refusal(
      `it reads ${
        quote(name)
      } further down an optional chain, which a copy cannot follow`,
      `${REMEDIES}.`,
    );
  }
  if (!hasInspector()) {
    throw new Refusal(
      `it uses the private member ${
        quote(name)
      }, which takes an inspector to read (${INSPECTOR_REMEDY})`,
      `${REMEDIES}.`,
    );
  }
}
