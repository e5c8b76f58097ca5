// Looks for a way from an object back to a view's target, which makes it a part.
// The search looks at all that is near, and further out at a few samples of each
// class, so its work grows with the program's code and not with its data.
import { sourceOf } from "../../_internal/function_text.ts";
import { isProxy, ownValue, sizeOf } from "../../_internal/heap/data.ts";
import { partsOfProxy } from "../../_internal/heap/internals.ts";
import {
  INSPECTOR_STEPS,
  StepBudget,
  Walk,
} from "../../_internal/heap/traversal.ts";
import { hasInspector } from "../../_internal/inspector/closures.ts";
import {
  chainOf,
  entryOf,
  isPlain,
  ownFunctions,
} from "../../_internal/objects.ts";
import {
  classesOf,
  classOf,
  isMethod,
  type Method,
} from "../_analysis/members.ts";
import {
  collectionKind,
  isRuntimeObject,
  platformName,
} from "../_platform/classes.ts";
import { isCallableObject, objectsIn } from "../_core/held_objects.ts";
import { calleesGivenThis } from "../_analysis/source_facts.ts";
import { inspectedViewOf } from "../_core/view_brand.ts";
import { hiddenIn, namesObject } from "../_platform/class_scopes.ts";

/** Up to this many steps, a search passes over nothing. */
const THOROUGH_STEPS = 2000;
const MAX_STEPS = 20_000;
/** A search that finds nothing in more steps than this is not worth repeating. */
const COSTLY_STEPS = 400;
/** Past this many of an object's values, only the samples are followed. */
const MAX_FOLLOWED = 500;
/** How many values past those one search reads, in all its large objects. */
const MAX_EXTRA_VALUES = 4500;
/** How many objects of one class, or functions of one text, stand for the rest. */
const SAMPLES = 3;
/** An object with more peers than this is bulk data. */
const MAX_PEERS = 100;

/** By target, the large objects that were found not to hold it, and their sizes then. */
const withoutTarget = new WeakMap<object, WeakMap<object, number>>();

interface Visit {
  readonly object: object;
  /**
   * A function counts in the object itself, and in the records and collections
   * that group its members. Further in, it is the listener of some other object.
   */
  readonly countsFunctions: boolean;
  /** An estimate of how many objects were reached as it was, which tells bulk data. 0 for a sample. */
  readonly peers: number;
}

/** What a search needs of the views that it works for. */
interface SearchContext {
  readonly target: object;
  /** Whether `fn`, found on `holder`, may miss an override. */
  misses(fn: Method, holder: object): boolean;
  /** Notes where an object whose functions count was found. */
  found(object: object, holder: object): void;
}

/** One search, with those that it starts through the variables of closures. */
export class PartSearch {
  readonly #context: SearchContext;
  readonly #target: object;
  readonly #budget = new StepBudget(MAX_STEPS);
  /** All the walks of a search pass over what one of them has seen. */
  readonly #seen = new Set<object>();
  /** How many have been met of each class, and of each function's text. */
  readonly #met = new Map<unknown, number>();
  #extraValues = MAX_EXTRA_VALUES;
  /** Whether a function counts depends on the overrides, so on the view. */
  #metFunction = false;

  constructor(context: SearchContext) {
    this.#context = context;
    this.#target = context.target;
  }

  /** Whether `fn` may miss an override. */
  misses(fn: Method, holder: object): boolean {
    return this.#budget.used <= THOROUGH_STEPS && this.#judge(fn, holder);
  }

  #judge(fn: Method, holder: object): boolean {
    this.#budget.spend(INSPECTOR_STEPS);
    this.#metFunction = true;
    return this.#context.misses(fn, holder);
  }

  /** Gives `undefined` if there was more code in `start` than it could look at. */
  holds(start: object): boolean | undefined {
    const size = sizeOf(start) ?? -1;
    const sizeThen = withoutTarget.get(this.#target)?.get(start);
    if (sizeThen === size || this.#seen.has(start)) return false;
    // A walk that a closure's variable starts inside another gets the smaller limit.
    const isFirst = this.#budget.used === 0;
    const holds = this.#walk(start, isFirst ? MAX_STEPS : THOROUGH_STEPS);
    // What was seen on the way may hold the target as well.
    if (holds) this.#seen.clear();
    if (!isFirst) return holds === true;
    if (
      holds === false && this.#budget.used > COSTLY_STEPS && !this.#metFunction
    ) {
      entryOf(withoutTarget, this.#target, () => new WeakMap()).set(
        start,
        size,
      );
    }
    return holds;
  }

  #walk(start: object, limit: number): boolean | undefined {
    // Passing over a visit is free, so the queue has no budget of its own.
    const walk = new Walk<Visit>(new StepBudget(Infinity));
    const functions: [Method, holder: object, peers: number][] = [];
    let isComplete = true;
    const affords = (peers: number) => {
      const isAffordable =
        this.#budget.used <= (peers > MAX_PEERS ? THOROUGH_STEPS : limit);
      isComplete &&= isAffordable || peers > 0;
      return isAffordable;
    };
    this.#seen.add(start);
    walk.push({ object: start, countsFunctions: true, peers: 1 });
    const holdsAsData = walk.run(({ object, countsFunctions, peers }) => {
      if (!affords(peers)) return;
      const isGroup = countsFunctions && (isProxy(object) || isPlain(object));
      const values = this.#heldBy(object);
      if (values.includes(this.#target)) return true;
      for (const [index, value] of values.entries()) {
        const hasMembers = !isMethod(value) || isCallableObject(value);
        if (this.#seen.has(value) || !(hasMembers || countsFunctions)) continue;
        const isSample = this.#isSample(value);
        if (!isSample && index >= MAX_FOLLOWED) continue;
        if (isMethod(value) && countsFunctions) {
          functions.push([value, object, isSample ? 0 : Infinity]);
        }
        if (!hasMembers) continue;
        this.#seen.add(value);
        if (isGroup) this.#context.found(value, object);
        walk.push({
          object: value,
          countsFunctions: isGroup ||
            (countsFunctions && groupsFunctions(value)),
          peers: isSample ? 0 : (peers + 1) * values.length,
        });
      }
    });
    // Functions come last, since each takes a parse and a question to the inspector.
    const holds = holdsAsData === true ||
      functions.some(([fn, holder, peers]) =>
        affords(peers) && this.#judge(fn, holder)
      );
    return holds || (isComplete ? false : undefined);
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

  #heldBy(object: object): object[] {
    const budget = this.#budget;
    if (isProxy(object)) {
      budget.spend(INSPECTOR_STEPS);
      const real = inspectedViewOf(object)?.real;
      // Another view of the target is there because someone wants that one.
      if (real) return real === this.#target ? [] : [real];
      return Object.values(partsOfProxy(object) ?? {});
    }
    if (isRuntimeObject(object)) return [];
    if (Reflect.getPrototypeOf(object) === this.#target) return [this.#target];
    const read = new StepBudget(MAX_FOLLOWED + this.#extraValues);
    const values = objectsIn(object, read.limit, read);
    budget.spend(Math.min(read.used, MAX_FOLLOWED));
    this.#extraValues = Math.max(
      Math.min(read.limit - read.used, this.#extraValues),
      0,
    );
    if (isPlain(object) || isMethod(object)) return values;
    const others = [...this.#inheritedBy(object), ...this.#hiddenIn(object)];
    budget.spend(others.length);
    return values.concat(others);
  }

  /** The records that `object` inherits from, and the methods that may name the target. */
  #inheritedBy(object: object): object[] {
    return chainOf(object).slice(1, -1).flatMap<object>((link) => {
      const owner = classOf(link);
      if (!owner) return [link];
      return namesObject(owner, this.#target) ? ownFunctions(link) : [];
    });
  }

  #hiddenIn(object: object): object[] {
    if (hasInspector()) return hiddenIn(object, this.#budget);
    const mayHold = classesOf(object)
      .some((owner) => isGivenThis(owner, this.#target));
    return mayHold ? [this.#target] : [];
  }
}

function groupsFunctions(object: object): boolean {
  return isMethod(object) ||
    (!isProxy(object) && collectionKind(object) !== undefined);
}

/** Whether a class of `target` has `new Owner(this)` in its text. */
function isGivenThis(owner: Method, target: object): boolean {
  const name = String(ownValue(owner, "name"));
  return !platformName(owner.prototype) &&
    classesOf(target).some((maker) =>
      sourceOf(maker)?.includes(name) &&
      calleesGivenThis(maker).includes(name)
    );
}
