// Replaces members of a module's variable. An object that the instance has made
// is changed itself, so that its methods and every holder of it see the change.
// One that the program has too is left alone, and shown through an overlay.
import { builtin } from "../../../_internal/host.ts";
import { isObject } from "../../../_internal/objects.ts";
import { overlayer, type Replacements } from "../../_keys/overlay.ts";

/** How far below the program's globals and modules its objects are looked for. */
const DEPTH = 4;
const MAX_OBJECTS = 200_000;

/** A test for the objects that can be reached from `roots` without running a getter. */
export function reachableFrom(
  roots: readonly unknown[],
): (object: object) => boolean {
  const { isProxy } = builtin("node:util").types;
  const depths = new Map(roots.filter(isObject).map((root) => [root, 0]));
  for (const [object, depth] of depths) {
    if (depths.size > MAX_OBJECTS) return () => true;
    if (depth === DEPTH || isProxy(object) || ArrayBuffer.isView(object)) {
      continue;
    }
    for (const key of Reflect.ownKeys(object)) {
      const value = Reflect.getOwnPropertyDescriptor(object, key)?.value;
      if (isObject(value) && !depths.has(value)) depths.set(value, depth + 1);
    }
  }
  return (object) => isProxy(object) || depths.has(object);
}

export interface Replacer {
  /** Whether the object may be the program's too. */
  isShared(object: object, isNew: boolean): boolean;
  /** Hears of each object that gets an overlay, and of each value that is no object. */
  onOverlay(value: unknown, tree: Replacements): void;
  /** Hears of a member that the module has loaded without. */
  onAbsent(holder: object, member: string): void;
  /** Takes what must be done when the module has loaded. */
  afterLoad(task: () => void): void;
}

/** `holder`, with the members of `tree` replaced. */
export function withMembers(
  holder: unknown,
  tree: Replacements,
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
function isReplaced(holder: unknown, { members }: Replacements): boolean {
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
  tree: Replacements,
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
