// Looks for a way from a new value to a view. It runs no getter and no trap.
import { sourceOf } from "../../_internal/function_text.ts";
import { isObject, isPlain } from "../../_internal/objects.ts";
import { outerNamesOf } from "../_analysis/facts.ts";
import {
  isConstructorFunction,
  isMethod,
  type Method,
  ownValue,
} from "../_analysis/members.ts";
import { isRuntimeObject } from "../_platform/classes.ts";
import {
  isProxy,
  objectsAround,
  objectsInPrivateFields,
  partsOfBound,
  partsOfProxy,
} from "../_platform/hidden.ts";
import { valuesIn } from "../_platform/values.ts";
import { heldInTables } from "../_platform/weak_tables.ts";

const MAX_STEPS = 2000;
const INSPECTOR_STEPS = 100;

export interface Sought {
  /** Whether `object` is a view, or a function that a view has made. */
  isView(object: object): boolean;
  /** Whether `object` is the target's already, or came from the view's user. */
  isOld(object: object): boolean;
  /** Whether `fn` is an arrow whose `this` is a view. No engine shows that. */
  isArrowOfView(fn: Method): boolean;
}

export function leadsToView(start: unknown, sought: Sought): boolean {
  if (!isObject(start)) return false;
  const queue = new Set([start]);
  let steps = 0;
  for (const object of queue) {
    if (sought.isView(object)) return true;
    if (steps > MAX_STEPS || sought.isOld(object)) continue;
    if (isMethod(object) && sought.isArrowOfView(object)) return true;
    const values = heldBy(object);
    steps += values.length + (isMethod(object) ? INSPECTOR_STEPS : 1);
    for (const value of values) if (isObject(value)) queue.add(value);
  }
  return false;
}

function heldBy(object: object): unknown[] {
  if (isProxy(object)) {
    const { target, handler } = partsOfProxy(object);
    const isOtherView = handler && ownValue(handler, "proxy") === object;
    return isOtherView ? [] : [target, handler];
  }
  if (isMethod(object)) {
    if (isConstructorFunction(object)) return [];
    return [...valuesIn(object, MAX_STEPS), ...capturedBy(object)];
  }
  const prototype = Reflect.getPrototypeOf(object);
  if (prototype && isProxy(prototype)) {
    return [prototype, ...valuesIn(object, MAX_STEPS)];
  }
  if (isRuntimeObject(object)) return [];
  const values = valuesIn(object, MAX_STEPS);
  return isPlain(object) ? values : [
    ...values,
    ...heldInTables(object),
    ...objectsInPrivateFields(object, true),
  ];
}

function capturedBy(fn: Method): unknown[] {
  if (sourceOf(fn) === undefined) {
    const bound = partsOfBound(fn);
    return bound ? [bound.fn, bound.receiver, ...bound.args] : [];
  }
  const names = outerNamesOf(fn);
  return names.size > 0 ? [...objectsAround(fn, names.keys()).values()] : [];
}
