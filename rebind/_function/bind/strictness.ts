// Works out whether a function is strict code, which its source seldom says.
import { Refusal } from "../../../_internal/errors.ts";
import type { Shape } from "../../../_internal/functions/shape.ts";
import type { Place } from "../../../_internal/inspector/closures.ts";
import {
  isStrictThroughout,
  scopeAt,
  scriptOf,
} from "../../../_internal/inspector/script.ts";
import type { AnyFunction, RebindOptions } from "../../types.ts";
import { isFunctionPrototype } from "../../_keys/realm.ts";

/** `strict` keeps the answer, once it is certain. */
type Subject = { fn: AnyFunction; shape: Shape; strict?: boolean };

/**
 * Where nothing can tell, the function is taken to come from a module. If its place
 * will be read anyway, that is asked first, since the function answers by throwing.
 */
export function strictnessOf(
  origin: Subject,
  scope: RebindOptions["scope"],
  place: () => Place | undefined,
  readsPlace: boolean,
): boolean {
  if (origin.strict === undefined && readsPlace && isInModule(place())) {
    origin.strict = true;
  }
  origin.strict ??= byItself(origin);
  if (origin.strict !== undefined) return origin.strict;
  if (typeof scope === "function") return evaluatesStrictly(scope);
  return (origin.strict = byScript(place())) ?? true;
}

export function evaluatesStrictly(scope: AnyFunction): boolean {
  return scope("(function () { return !this; })()") === true;
}

function byItself({ fn, shape }: Subject): boolean | undefined {
  if (shape.mode !== "unknown") return shape.mode !== "sloppy";
  const isOrdinary = shape.kind === "function" &&
    Object.hasOwn(fn, "prototype") &&
    isFunctionPrototype(Object.getPrototypeOf(fn));
  if (!isOrdinary) return;
  try {
    // Only an ordinary sloppy function lets this be read.
    Reflect.get(fn, "caller");
    return false;
  } catch {
    return true;
  }
}

function isInModule(place: Place | undefined): boolean {
  return place?.scopes.some(({ description }) => description === "Module") ??
    false;
}

function byScript(place: Place | undefined): boolean | undefined {
  if (!place) return;
  if (isInModule(place)) return true;
  const script = scriptOf(place.scriptId);
  if (script) return scopeAt(script, place, "function")?.strict;
  if (isStrictThroughout(place.scriptId)) return true;
  throw new Refusal(
    "its result may depend on whether it is strict code, which cannot be told",
    "Or pass scope: (code) => eval(code), written beside the function.",
  );
}
