// Finds an object's members without running any of its getters.

export type Key = string | symbol;

export type Method = (this: unknown, ...args: unknown[]) => unknown;

export interface Descriptor extends PropertyDescriptor {
  value?: unknown;
  get?: Method;
  set?: Method;
}

export interface Member {
  /** The object in the prototype chain that has the member as its own. */
  readonly holder: object;
  readonly descriptor: Descriptor;
}

export function isMethod(value: unknown): value is Method {
  return typeof value === "function";
}

export function isAccessor(descriptor: Descriptor): boolean {
  return "get" in descriptor || "set" in descriptor;
}

export function isIndex(key: Key): key is string {
  return typeof key === "string" && /^(0|[1-9]\d*)$/.test(key);
}

export function findMember(
  holder: object | null,
  key: Key,
): Member | undefined {
  for (; holder !== null; holder = Reflect.getPrototypeOf(holder)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(holder, key);
    if (descriptor) return { holder, descriptor };
  }
  return undefined;
}

export function ownValue(object: object, key: Key): unknown {
  return Reflect.getOwnPropertyDescriptor(object, key)?.value;
}

/** The class of which `holder` is the prototype. */
export function classOf(holder: object): Method | undefined {
  // Read rather than described: `Iterator.prototype` has an accessor here.
  const owner = Object.hasOwn(holder, "constructor") && holder.constructor;
  return isMethod(owner) && owner.prototype === holder ? owner : undefined;
}
