// Replaces members of a module's variable. An object that the instance has made
// is changed itself, so that its methods and every holder of it see the change.
// One that the program has too is left alone, and shown through an overlay.
import { forEachLink, isProxy } from "../../../_internal/heap/data.ts";
import {
  OUT_OF_STEPS,
  StepBudget,
  Walk,
} from "../../../_internal/heap/traversal.ts";
import { isObject } from "../../../_internal/objects.ts";
import type { KeyTree } from "../../_keys/key_tree.ts";
import { overlayer } from "../../_keys/overlay.ts";

/** How far below the program's globals and modules its objects are looked for. */
const DEPTH = 4;
const MAX_STEPS = 1_000_000;

/** A test for the objects that can be reached from `roots` without running a getter. */
export function reachableFrom(
  roots: readonly unknown[],
): (object: object) => boolean {
  const walk = new Walk<[object, number]>(new StepBudget(MAX_STEPS));
  const add = (value: unknown, depth: number) =>
    isObject(value) && walk.add(value, [value, depth]);
  for (const root of roots) add(root, 0);
  const end = walk.run(([object, depth]) => {
    if (depth === DEPTH) return;
    walk.budget.spend(
      forEachLink(object, MAX_STEPS, (it) => add(it, depth + 1)),
    );
  });
  return (object) =>
    end === OUT_OF_STEPS || isProxy(object) || walk.has(object);
}

export interface Replacer {
  /** Whether the object may be the program's too. */
  isShared(object: object, isNew: boolean): boolean;
  /** Hears of each object that gets an overlay, and of each value that is no object. */
  onOverlay(value: unknown, tree: KeyTree): void;
  /** Hears of a member that the module has loaded without. */
  onAbsent(holder: object, member: string): void;
  /** Takes what must be done when the module has loaded. */
  afterLoad(task: () => void): void;
}

/** `holder`, with the members of `tree` replaced. */
export function withMembers(
  holder: unknown,
  tree: KeyTree,
  isNew: boolean,
  replacer: Replacer,
): unknown {
  if (isReplaced(holder, tree)) return holder;
  const isChanged = isObject(holder) && !replacer.isShared(holder, isNew) &&
    [...tree.members].every(([key, inner]) =>
      change(holder, key as string, inner, replacer)
    );
  if (isChanged) return holder;
  replacer.onOverlay(holder, tree);
  return overlayer(tree)(holder);
}

/** Whether a literal has been given all the values already. */
function isReplaced(holder: unknown, { members }: KeyTree): boolean {
  return [...members].every(([key, inner]) => {
    const own = isObject(holder) &&
      Reflect.getOwnPropertyDescriptor(holder, key);
    return own && "value" in own &&
      (!inner.cell || Object.is(own.value, inner.cell.value)) &&
      isReplaced(own.value, inner);
  });
}

/** Replaces one member of `holder` itself, if that can be done. */
function change(
  holder: object,
  key: string,
  tree: KeyTree,
  replacer: Replacer,
): boolean {
  const own = Reflect.getOwnPropertyDescriptor(holder, key);
  const take = (given: unknown) =>
    tree.cell
      ? overlayer(tree)(tree.cell.value)
      : withMembers(given, tree, key === "prototype", replacer);
  const attributes = {
    enumerable: own?.enumerable ?? !(key in holder),
    configurable: true,
  };
  const define = (value: unknown) =>
    Reflect.defineProperty(holder, key, {
      ...attributes,
      value,
      writable: true,
    });
  if (key in holder) {
    if (!tree.cell && !(own && "value" in own)) return false;
    const value = take(own?.value);
    return (own !== undefined && "value" in own &&
      Object.is(value, own.value)) || define(value);
  }
  // The member's first assignment, as in `config.port = 80`, is the initialiser that the key replaces.
  const value = tree.cell && take(undefined);
  const get = () => value;
  replacer.afterLoad(() => {
    if (Reflect.getOwnPropertyDescriptor(holder, key)?.get !== get) return;
    if (tree.cell) replacer.onAbsent(holder, key);
    else replacer.onOverlay(undefined, tree);
    define(value);
  });
  return Reflect.defineProperty(holder, key, {
    ...attributes,
    get,
    set: (given) => void define(take(given)),
  });
}
