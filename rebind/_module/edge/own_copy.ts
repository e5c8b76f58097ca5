// An instance's own copy of one of the program's objects. It shows the real
// members, as they are now, and keeps to itself whatever is written to it.
import type { Method } from "../../../_internal/function_text.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";

const INSPECT = Symbol.for("nodejs.util.inspect.custom");

const NEW_MEMBER = { writable: true, enumerable: true, configurable: true };

export interface CopyOptions {
  /** What the instance gets for a member of the real object. */
  show?(value: unknown, key: PropertyKey): unknown;
  /** Whether a member that the real object has is left out. */
  hides?(key: PropertyKey): boolean;
  /** Hears that code is about to ask for a member that it has not written. */
  onAsk?(key: PropertyKey): void;
  /** May write a member elsewhere, and then says whether that worked. */
  divert?(key: PropertyKey, value: unknown): boolean | undefined;
  /** Hears of each member that has been written or deleted. */
  onChange?(key: PropertyKey): void;
}

export class OwnCopy {
  readonly object: Record<PropertyKey, unknown>;
  readonly #own: Record<PropertyKey, unknown>;
  /** The own members that a plain assignment serves. Some are assigned very often. */
  readonly #writable = new Set<PropertyKey>();
  readonly #deleted = new Set<PropertyKey>();
  readonly #real: () => object;
  readonly #options: CopyOptions;
  #accessors: Map<PropertyKey, PropertyDescriptor> | undefined;
  #methods: WeakMap<Method, Method> | undefined;

  /** `real` is asked each time, since the program may put another object in its place. */
  constructor(real: () => object, options: CopyOptions = {}) {
    const first = real(), own = this.#own = targetFor(first);
    this.#real = real;
    this.#options = options;
    // Loggers skip the traps and show the target.
    Object.setPrototypeOf(own, {
      __proto__: null,
      [INSPECT]: () => ({ ...this.object }),
    });
    const change = (key: PropertyKey, isDone: boolean) => {
      if (!isDone) return false;
      if (Reflect.getOwnPropertyDescriptor(own, key)?.writable) {
        this.#writable.add(key);
      } else this.#writable.delete(key);
      options.onChange?.(key);
      return true;
    };
    const ask = (key: PropertyKey) => {
      if (options.onAsk && !this.hasChanged(key)) options.onAsk(key);
    };
    this.object = new Proxy(own, {
      get: (_, key) =>
        this.#writable.has(key) ? own[key] : (ask(key), this.read(key)),
      has: (_, key) => (ask(key), this.has(key)),
      set: (_, key, value, receiver) => {
        if (receiver !== this.object) {
          return Reflect.set(own, key, value, receiver);
        }
        if (this.#writable.has(key)) {
          own[key] = value;
          options.onChange?.(key);
          return true;
        }
        if (!this.owns(key)) {
          const diverted = options.divert?.(key, value);
          if (diverted !== undefined) return diverted;
          const attributes = this.#shows(key) ? {} : NEW_MEMBER;
          return Reflect.defineProperty(receiver, key, {
            ...attributes,
            value,
          });
        }
        return change(key, Reflect.set(own, key, value, receiver));
      },
      defineProperty: (_, key, descriptor) =>
        change(key, this.#define(key, descriptor)),
      deleteProperty: (_, key) =>
        change(
          key,
          Reflect.deleteProperty(own, key) && Boolean(this.#deleted.add(key)),
        ),
      getOwnPropertyDescriptor: (_, key) => (ask(key), this.#describe(key)),
      ownKeys: () => this.#keys(),
      getPrototypeOf: () => Reflect.getPrototypeOf(real()),
      setPrototypeOf: () => false,
      // A trap adds a frame, and `assert` reads its message from the frame that called it.
      apply: hasMethods(first)
        ? (_, self, args) => Reflect.apply(first as Method, self, args)
        : undefined,
      preventExtensions: () => {
        for (const key of this.#keys()) {
          Reflect.defineProperty(own, key, this.#describe(key)!);
        }
        Reflect.setPrototypeOf(own, Reflect.getPrototypeOf(real()));
        return Reflect.preventExtensions(own);
      },
    });
  }

  has(key: PropertyKey): boolean {
    return this.owns(key) || this.#shows(key);
  }

  /** Whether the instance has given this member a getter or a setter. */
  isAccessor(key: PropertyKey): boolean {
    return !this.#writable.has(key) && this.owns(key) &&
      !("value" in Reflect.getOwnPropertyDescriptor(this.#own, key)!);
  }

  /** Whether the instance has written this member. */
  owns(key: PropertyKey): boolean {
    return Object.hasOwn(this.#own, key);
  }

  /** Whether the instance has written or deleted this member. */
  hasChanged(key: PropertyKey): boolean {
    return this.owns(key) || this.#deleted.has(key);
  }

  /** The members that the instance has written or deleted. */
  changedKeys(): PropertyKey[] {
    return [...new Set([...Reflect.ownKeys(this.#own), ...this.#deleted])];
  }

  /** Whether the real object's member is seen. */
  #shows(key: PropertyKey): boolean {
    return key in this.#real() && !this.#deleted.has(key) &&
      !this.#options.hides?.(key);
  }

  read(key: PropertyKey): unknown {
    if (this.owns(key)) return Reflect.get(this.#own, key, this.object);
    if (this.#deleted.has(key) || this.#options.hides?.(key)) return undefined;
    return this.shown(Reflect.get(this.#real(), key), key);
  }

  /** What the instance gets for `value`, as the real object's member at `key`. */
  shown(value: unknown, key: PropertyKey): unknown {
    const { show } = this.#options;
    if (value === this.#real()) return this.object;
    return show ? show(value, key) : value;
  }

  /** A member of the real object. A method then runs on that, which has state that it needs. */
  bound(value: unknown, key: PropertyKey): unknown {
    if (typeof value !== "function" || key === "constructor") return value;
    const method = value as Method;
    return entryOf(
      this.#methods ??= new WeakMap(),
      method,
      () =>
        new Proxy(method, {
          apply: (_, self, args) => {
            const real = this.#real();
            const result = method.apply(
              self === this.object ? real : self,
              args,
            );
            return result === real ? this.object : result;
          },
        }),
    );
  }

  #define(key: PropertyKey, descriptor: PropertyDescriptor): boolean {
    const { get, configurable } = descriptor, own = this.#own;
    // Putting the real getter back, as a fake clock does when it is removed, ends the change.
    if (
      get && get === this.#accessors?.get(key)?.get && configurable &&
      Reflect.isExtensible(own)
    ) {
      this.#deleted.delete(key);
      return Reflect.deleteProperty(own, key);
    }
    const whole = { ...this.#kept(key, descriptor), ...descriptor };
    return Reflect.defineProperty(own, key, whole);
  }

  #keys(): (string | symbol)[] {
    const real = Reflect.isExtensible(this.#own)
      ? Reflect.ownKeys(this.#real()).filter((key) => this.#shows(key))
      : [];
    return [...new Set([...real, ...Reflect.ownKeys(this.#own)])];
  }

  #describe(key: PropertyKey): PropertyDescriptor | undefined {
    if (this.owns(key)) return Reflect.getOwnPropertyDescriptor(this.#own, key);
    const real = this.#shows(key) &&
      Reflect.getOwnPropertyDescriptor(this.#real(), key);
    if (!real) return;
    const attributes = { enumerable: real.enumerable, configurable: true };
    // Reading it may be what loads it, so a member that is made on demand stays so.
    return "value" in real
      ? { ...attributes, value: this.read(key), writable: true }
      : { ...attributes, ...this.#accessorsOf(key) };
  }

  /** They may be put back, or copied to another object, after the member has been replaced. */
  #accessorsOf(key: PropertyKey): PropertyDescriptor {
    return entryOf(this.#accessors ??= new Map(), key, () => ({
      get: () => this.shown(Reflect.get(this.#real(), key), key),
      set(this: object, value: unknown) {
        Reflect.defineProperty(this, key, { value, writable: true });
      },
    }));
  }

  /** The attributes of the real member that `change` leaves as they are. */
  #kept(key: PropertyKey, change: PropertyDescriptor): PropertyDescriptor {
    if (this.owns(key) || !this.#shows(key)) return {};
    const shown = this.#describe(key) ?? NEW_MEMBER;
    const { enumerable, configurable } = shown;
    if (change.get || change.set) return { enumerable, configurable };
    const value = "value" in change ? undefined : this.read(key);
    return { enumerable, configurable, value, writable: true };
  }
}

/** What holds a copy's own members. It has none yet, and can be called as `real` can. */
function targetFor(real: object): Record<PropertyKey, unknown> {
  if (typeof real !== "function") return Object.create(null);
  const target = Function.prototype.bind.call(real, undefined);
  delete target.name;
  delete target.length;
  return target;
}

/** Whether `value` is a class with methods of its own. */
export function hasMethods(value: unknown): boolean {
  const prototype = typeof value === "function" &&
    Object.getOwnPropertyDescriptor(value, "prototype")?.value;
  return isObject(prototype) && Reflect.ownKeys(prototype).length > 1;
}

/** A class that makes the real one's objects, and has static members of its own. */
export function copyOfClass(real: Method): Record<PropertyKey, unknown> {
  // A bound function calls, constructs and answers `instanceof` as its target does.
  const copy = Object.setPrototypeOf(real.bind(undefined), real);
  for (const key of Reflect.ownKeys(real)) {
    const member = Reflect.getOwnPropertyDescriptor(real, key)!;
    if ("value" in member) Reflect.defineProperty(copy, key, member);
  }
  // Those changes leave it a slow dictionary, and the engine undoes that for a prototype that is walked.
  for (const _ in Object.create(copy));
  return copy;
}

/** A copy of `Math` or the like, which is as quick as the real one. */
export function copyOfNamespace(real: object): Record<PropertyKey, unknown> {
  const members = Object.getOwnPropertyDescriptors(real);
  // Of all these functions, a test may yet replace this one in the program.
  if (real === Math) {
    members.random = { value: random, writable: true, configurable: true };
  }
  return Object.create(Object.getPrototypeOf(real), members);
}

const random = () => Math.random();
