// Looks for a way from an object back to a view's target. It runs no getter and
// no trap. It looks at all that is near, and further out at a few objects of each
// class, so its work grows with the program's code and not with its data.
import { sourceOf } from "../../_internal/function_text.ts";
import { hasInspector } from "../../_internal/inspector/closures.ts";
import {
  chainOf,
  entryOf,
  isObject,
  isPlain,
  ownFunctions,
} from "../../_internal/objects.ts";
import { privatesOf } from "../_analysis/class_facts.ts";
import {
  classesOf,
  classOf,
  isConstructorFunction,
  isMethod,
  type Method,
  ownValue,
} from "../_analysis/members.ts";
import { isRuntimeObject, platformName } from "../_platform/classes.ts";
import {
  heldPrivately,
  isProxy,
  namesObject,
  partsOfProxy,
} from "../_platform/hidden.ts";
import { heldInTables } from "../_platform/weak_tables.ts";
import { MAX_VALUES, sizeOf, valuesIn } from "../_platform/values.ts";

/** Up to this many steps, a search passes over nothing. */
const THOROUGH_STEPS = 2000;
const MAX_STEPS = 20_000;
/** What a question to the inspector counts for. */
const INSPECTOR_STEPS = 25;
/** A search that finds nothing in more steps than this is not worth repeating. */
const COSTLY_STEPS = 400;
/** Of a larger object's other values, only the samples are followed. */
const MAX_FOLLOWED = 500;
/** How many objects of one class, or functions of one text, stand for the rest. */
const SAMPLES = 3;
/** What is one among more than this many is bulk data. */
const MAX_CROWD = 100;
/** The crowd of a sample. */
const SAMPLE = 0;

/** By target, the large objects with no way back, and their sizes then. */
const barren = new WeakMap<object, WeakMap<object, number>>();

interface Visit {
  readonly object: object;
  /**
   * A function counts in the object itself, and in the records and lists that
   * group its members. Further in, it is the listener of some other object.
   */
  readonly countsFunctions: boolean;
  /** Among how many it is one, counted from the start or the nearest sample. */
  readonly crowd: number;
}

/** What a search needs of the views that it works for. */
interface Seeker {
  readonly target: object;
  /** Whether `fn`, found on `holder`, may miss an override. */
  misses(fn: Method, holder: object): boolean;
  /** Notes where an object whose functions count was found. */
  found(object: object, holder: object): void;
  /** The real object, if `proxy` is a view. */
  behind(proxy: object): object | undefined;
}

/** One search, with those that it starts through the variables of closures. */
export class Search {
  readonly #seeker: Seeker;
  readonly #target: object;
  readonly #seen = new Set<object>();
  /** How many have been met of each class, and of each function's text. */
  readonly #met = new Map<unknown, number>();
  #steps = 0;
  /** How many more values of large objects may be read. */
  #spare = MAX_VALUES;
  /** Whether a function counts depends on the overrides, so on the view. */
  #metFunction = false;

  constructor(seeker: Seeker) {
    this.#seeker = seeker;
    this.#target = seeker.target;
  }

  /** Whether `fn` may miss an override. */
  misses(fn: Method, holder: object): boolean {
    return this.#steps <= THOROUGH_STEPS && this.#judge(fn, holder);
  }

  #judge(fn: Method, holder: object): boolean {
    this.#steps += INSPECTOR_STEPS;
    this.#metFunction = true;
    return this.#seeker.misses(fn, holder);
  }

  /** Gives `undefined` if there was more code in `start` than it could look at. */
  holds(start: object): boolean | undefined {
    const known = barren.get(this.#target);
    const size = sizeOf(start);
    if (known?.get(start) === size || this.#seen.has(start)) return false;
    const isWhole = this.#steps === 0;
    const holds = this.#walk(start, isWhole ? MAX_STEPS : THOROUGH_STEPS);
    // What was seen on the way may hold the target as well.
    if (holds) this.#seen.clear();
    if (!isWhole) return holds === true;
    if (holds === false && this.#steps > COSTLY_STEPS && !this.#metFunction) {
      entryOf(barren, this.#target, () => new WeakMap()).set(start, size);
    }
    return holds;
  }

  #walk(start: object, budget: number): boolean | undefined {
    const queue: Visit[] = [{ object: start, countsFunctions: true, crowd: 1 }];
    const functions: [Method, holder: object, crowd: number][] = [];
    let answer: false | undefined = false;
    const affords = (crowd: number) => {
      if (this.#steps <= (crowd > MAX_CROWD ? THOROUGH_STEPS : budget)) {
        return true;
      }
      if (crowd === SAMPLE) answer = undefined;
      return false;
    };
    this.#seen.add(start);
    for (const { object, countsFunctions, crowd } of queue) {
      if (!affords(crowd)) continue;
      const isGroup = countsFunctions && (isProxy(object) || isPlain(object));
      const values = this.#valuesOf(object);
      this.#steps += Math.min(values.length, MAX_FOLLOWED);
      if (values.includes(this.#target)) return true;
      const objects = values.filter(isObject);
      for (const [index, value] of objects.entries()) {
        if (this.#seen.has(value)) continue;
        const hasMembers = !isMethod(value) || isCallableObject(value);
        if (!hasMembers && !countsFunctions) continue;
        const isSample = this.#isSample(value);
        if (!isSample && index >= MAX_FOLLOWED) continue;
        if (isMethod(value) && countsFunctions) {
          functions.push([value, object, isSample ? SAMPLE : Infinity]);
        }
        if (!hasMembers) continue;
        this.#seen.add(value);
        if (isGroup) this.#seeker.found(value, object);
        queue.push({
          object: value,
          countsFunctions: isGroup ||
            (countsFunctions &&
              (isMethod(value) || sizeOf(value) >= 0 && !Array.isArray(value))),
          crowd: isSample ? SAMPLE : (crowd + 1) * objects.length,
        });
      }
    }
    return functions.some(([fn, holder, crowd]) =>
      affords(crowd) && this.#judge(fn, holder)
    ) || answer;
  }

  /** Whether `value` is one of the first with its code. Plain data has no code. */
  #isSample(value: object): boolean {
    if (isProxy(value) || isPlain(value)) return false;
    const kind = isMethod(value)
      ? sourceOf(value) ?? ownValue(value, "name")
      : Reflect.getPrototypeOf(value);
    const count = this.#met.get(kind) ?? 0;
    this.#met.set(kind, count + 1);
    return count < SAMPLES;
  }

  #valuesOf(object: object): unknown[] {
    if (isProxy(object)) {
      this.#steps += INSPECTOR_STEPS;
      const real = this.#seeker.behind(object);
      // Another view of the target is there because someone wants that one.
      if (real) return real === this.#target ? [] : [real];
      return Object.values(partsOfProxy(object));
    }
    if (isRuntimeObject(object)) return [];
    const values = valuesIn(object, MAX_FOLLOWED + Math.max(this.#spare, 0));
    this.#spare -= Math.max(values.length - MAX_FOLLOWED, 0);
    if (Reflect.getPrototypeOf(object) === this.#target) return [this.#target];
    return isPlain(object) || isMethod(object) ? values : [
      ...values,
      ...this.#inheritedBy(object),
      ...this.#hiddenIn(object),
    ];
  }

  /** The records that `object` inherits from, and the methods that may name the target. */
  #inheritedBy(object: object): unknown[] {
    return chainOf(object).slice(1, -1).flatMap<unknown>((link) => {
      const owner = classOf(link);
      if (!owner) return [link];
      return namesObject(owner, this.#target) ? ownFunctions(link) : [];
    });
  }

  #hiddenIn(object: object): unknown[] {
    const classes = classesOf(object);
    if (!hasInspector()) {
      return classes.some((owner) => isGivenThis(owner, this.#target))
        ? [this.#target]
        : [];
    }
    const values = heldInTables(object);
    for (const owner of classes) {
      for (const [name, { mayHoldObject, varies }] of privatesOf(owner)) {
        if (!mayHoldObject || this.#steps > MAX_STEPS) continue;
        this.#steps += INSPECTOR_STEPS;
        values.push(...heldPrivately(object, name, varies)!);
      }
    }
    return values;
  }
}

/** Whether a class of `target` has `new Owner(this` in its text. */
function isGivenThis(owner: Method, target: object): boolean {
  const call = `${String(ownValue(owner, "name"))}(this`;
  return !platformName(owner.prototype) && classesOf(target).some((maker) => {
    const [, after] = sourceOf(maker)?.split(call) ?? [];
    return after !== undefined && /^\s*[,)]/.test(after);
  });
}

/** A function with members of its own, which may make it a part. */
export function isCallableObject(fn: Method): boolean {
  return !isProxy(fn) && Object.keys(fn).length > 0 &&
    !isConstructorFunction(fn);
}
