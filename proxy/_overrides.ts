// What a view shows in place of its target's members.
import { type Descriptor, isAccessor, type Key } from "./_members.ts";

export interface Override {
  readonly descriptor: Descriptor;
  /**
   * A method or accessor of a `proxyClass` has its prototype here. Like a
   * member of any class, it is not an own property.
   */
  readonly holder?: object;
  /** A field of a `proxyClass`, which is the view's own state and assignable. */
  readonly isField?: boolean;
}

export type Overrides = ReadonlyMap<Key, Override>;

const VIEW_METHODS = [
  "setProxyAttribute",
  "callProxiedMethod",
  "getProxiedObject",
] as const;

export type ViewMethodName = typeof VIEW_METHODS[number];

export function isViewMethod(key: Key): key is ViewMethodName {
  return (VIEW_METHODS as readonly Key[]).includes(key);
}

/** An override that is only a setter leaves reading to the target. */
export function answersReads({ descriptor }: Override): boolean {
  return !isAccessor(descriptor) || descriptor.get !== undefined;
}

/** Any other override leaves assignment to the target. */
export function takesWrites({ descriptor, isField }: Override): boolean {
  return isField === true || descriptor.set !== undefined;
}
