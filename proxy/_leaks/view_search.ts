// Looks for a way from a new value to a view.
import { sourceOf } from "../../_internal/function_text.ts";
import { isProxy } from "../../_internal/heap/data.ts";
import { partsOfBound, partsOfProxy } from "../../_internal/heap/internals.ts";
import { StepBudget, Walk } from "../../_internal/heap/traversal.ts";
import { isObject, isPlain } from "../../_internal/objects.ts";
import {
  isConstructorFunction,
  isMethod,
  type Method,
} from "../_analysis/members.ts";
import { isRuntimeObject } from "../_platform/classes.ts";
import { objectsIn, objectsUsedBy } from "../_core/held_objects.ts";
import { inspectedViewOf } from "../_core/view_brand.ts";
import { hiddenIn } from "../_platform/class_scopes.ts";

const MAX_STEPS = 2000;

/** A function must be parsed too, and leads on to much that is not new. */
const FUNCTION_STEPS = 100;

export interface ViewTests {
  /** Whether `object` is a view, or a function that a view has made. */
  isView(object: object): boolean;
  /** Whether `object` is the target, or came from the view's user. */
  isOld(object: object): boolean;
  /** Whether `fn` is an arrow whose `this` is a view. No engine shows that. */
  isArrowOfView(fn: Method): boolean;
}

export function leadsToView(start: unknown, tests: ViewTests): boolean {
  if (!isObject(start)) return false;
  if (tests.isView(start)) return true;
  const walk = new Walk<object>(new StepBudget(MAX_STEPS));
  walk.add(start, start);
  return walk.run((object) => {
    if (tests.isOld(object)) return;
    if (isMethod(object) && tests.isArrowOfView(object)) return true;
    for (const value of heldBy(object, walk.budget)) {
      if (isObject(value) && walk.add(value, value) && tests.isView(value)) {
        return true;
      }
    }
  }) === true;
}

function heldBy(object: object, budget: StepBudget): unknown[] {
  if (isProxy(object)) {
    const parts = Object.values(partsOfProxy(object, budget) ?? {});
    return inspectedViewOf(object) ? [] : parts;
  }
  const data = () => objectsIn(object, MAX_STEPS, budget);
  if (isMethod(object)) {
    if (isConstructorFunction(object)) return [];
    budget.spend(FUNCTION_STEPS);
    return [...data(), ...capturedBy(object)];
  }
  const prototype = Reflect.getPrototypeOf(object);
  if (isProxy(prototype)) return [prototype, ...data()];
  if (isRuntimeObject(object)) return [];
  return isPlain(object) ? data() : [...data(), ...hiddenIn(object, budget)];
}

function capturedBy(fn: Method): unknown[] {
  if (sourceOf(fn) !== undefined) return [...objectsUsedBy(fn).values()];
  const bound = partsOfBound(fn);
  return bound ? [bound.fn, bound.receiver, ...bound.args] : [];
}
