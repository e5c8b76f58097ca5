// Keeps the record of how a copy was made on the copy itself, in a way that
// every installation of the library in the program can read.
import { host } from "../../../_internal/host.ts";

/** The number changes if an installation would misread another's record. */
const KEY = Symbol.for("@rebind/reuse.copies.1");

/** A constructor that returns another object has its subclass's fields put there. */
const Adopter = function (object: object) {
  return object;
} as unknown as new (object: object) => object;

/** A private field is invisible, and costs the collector less than a `WeakMap`. */
class Recorded extends Adopter {
  readonly #record: object;

  constructor(copy: object, record: object) {
    super(copy);
    this.#record = record;
  }

  static read(fn: object): object | undefined {
    return #record in fn ? fn.#record : undefined;
  }
}

let shared: typeof Recorded | undefined;

/**
 * All installations use the class of the first one to ask, so that they share its
 * private field. It is kept on `process` or `navigator`, to leave `globalThis` alone.
 */
function recorded(): typeof Recorded {
  if (shared) return shared;
  const holder = host.process ?? Reflect.get(host, "navigator") ?? {};
  if (!(KEY in holder)) {
    Reflect.defineProperty(holder, KEY, { value: Recorded });
  }
  return shared = (holder[KEY] ?? Recorded) as typeof Recorded;
}

export function recordOf(fn: object): object | undefined {
  return recorded().read(fn);
}

export function setRecord(copy: object, record: object): void {
  new (recorded())(copy, record);
}
