// The `defaults` option: adds, changes and removes the defaults of parameters.
import {
  list,
  nameOf,
  quote,
  Refusal,
  suggestion,
} from "../../../_internal/errors.ts";
import type {
  Parameter,
  Signature,
} from "../../../_internal/functions/signature.ts";
import { entryOf, isObject, isPlain } from "../../../_internal/objects.ts";
import type { Span } from "../../../_internal/syntax/tree.ts";
import type { Draft } from "../bind/draft.ts";
import { REQUIRED } from "../../required.ts";
import {
  call,
  type Fragment,
  object,
  parenthesized,
  type Rewrites,
  source,
} from "./rewrites.ts";

/** The names that `defaults` accepts, and those of rest parameters. */
export function parameterNames({ parameters }: Signature): string[] {
  return parameters.filter(({ local }) => local !== undefined)
    .map(({ name }) => name!);
}

/** Rewrites the parameters, and returns the new `length`, if there are defaults. */
export function changeDefaults(
  draft: Draft,
  rewrites: Rewrites,
): number | undefined {
  const { signature } = draft.shape;
  const changes = match(signature, draft.options.defaults ?? {});
  if (changes.size === 0) return;

  if (!draft.strict && draft.shape.mirrorsArguments) {
    throw new Refusal(
      "it is sloppy code that relies on arguments mirroring its parameters, which a default would end",
      "Wrap the function instead.",
    );
  }

  const label = draft.options.name ?? nameOf(draft.fn);
  const initials = new Map<Parameter, Fragment>();
  // What the default of a whole options object says about a member no longer holds.
  const outdated = new Map<Span, string[][]>();
  for (const [parameter, value] of changes) {
    if (parameter.initial) rewrites.drop(parameter.initial);
    const missing = () => {
      throw new TypeError(
        `Cannot call ${
          label ? quote(label) : "an anonymous function"
        }: the parameter ${
          quote(parameter.name!)
        } is required. Pass a value for it.`,
      );
    };
    initials.set(
      parameter,
      value === REQUIRED ? call(rewrites.hold(missing)) : rewrites.hold(value),
    );
    const path = [parameter.name!];
    for (
      let outer = parameter.parent;
      outer?.isObjectPattern;
      outer = outer.parent
    ) {
      if (changes.has(outer) || outer.isRest) break;
      if (outer.initial) {
        entryOf(outdated, outer.initial, () => []).push([...path]);
      } else initials.set(outer, object());
      path.unshift(outer.name!);
    }
  }
  for (const [initial, paths] of outdated) {
    const strip = rewrites.hold((value: unknown) =>
      paths.reduce(without, value)
    );
    rewrites.replace(initial, call(strip, parenthesized(source(initial))));
  }
  for (const [parameter, right] of initials) {
    const left = source(parameter.target);
    const node: Fragment = { type: "AssignmentPattern", left, right };
    rewrites.replace(parameter, signature.bare ? parenthesized(node) : node);
  }
  // The code around the copy makes it strict instead.
  for (const directive of signature.directives) {
    rewrites.replace(directive, { type: "EmptyStatement" });
  }

  const positional = signature.parameters.filter(({ parent }) => !parent);
  const length = positional.findIndex((parameter) =>
    changes.get(parameter) !== REQUIRED &&
    (parameter.isRest || parameter.initial || initials.has(parameter))
  );
  return length < 0 ? positional.length : length;
}

/** `value`, but with `undefined` at `path`. */
function without(value: unknown, [key, ...rest]: string[]): unknown {
  if (!isObject(value) || !(key in value)) return value;
  const member = rest.length > 0
    ? without(Reflect.get(value, key), rest)
    : undefined;
  return isPlain(value)
    ? { ...value, [key]: member }
    : Object.create(value, { [key]: { value: member } });
}

function match(
  signature: Signature,
  defaults: object,
): Map<Parameter, unknown> {
  const changes = new Map<Parameter, unknown>();
  const unknown = [];
  for (const [key, value] of Object.entries(defaults)) {
    const named = signature.parameters.filter(({ name }) => name === key);
    // No two parameters declare one variable, so its name settles a tie.
    const parameter = named.length === 1
      ? named[0]
      : signature.parameters.find(({ local }) => local === key);
    if (parameter?.isRest) {
      throw new Refusal(
        `${quote(key)} is a rest parameter, which cannot have a default`,
        "Wrap the function instead.",
      );
    } else if (parameter) {
      changes.set(parameter, value);
    } else if (named.length > 1) {
      const locals = list(named.flatMap(({ local }) => local ?? []), "or");
      throw new Refusal(
        `several of its parameters have a member ${quote(key)}`,
        `Use the name of the variable: ${locals}.`,
      );
    } else {
      unknown.push(key);
    }
  }
  if (unknown.length === 0) return changes;
  const names = parameterNames(signature);
  throw new Refusal(
    `it has no parameter ${list(unknown, "or")}`,
    (names.length > 0 ? `Its parameters are ${list(names)}.` : "It has none.") +
      suggestion(unknown[0], names),
  );
}
