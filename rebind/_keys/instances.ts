// Knows the results of `rebindModule` and of `override`, without loading the code
// that makes and uses them.

/** The key under which an override holds its call. */
export const OVERRIDE: unique symbol = Symbol.for("@rebind/reuse.override");

/** The arguments of `override`, unchecked, and the stack that tells where they resolve from. */
export interface OverrideCall {
  readonly module: unknown;
  readonly members: unknown;
  readonly options: unknown;
  readonly caller: { readonly stack?: string };
}

/** Gives the variables of the entry module, or of the one whose path ends in `file`. */
type Reader = (file: string | undefined) => object;

/**
 * An instance's namespace answers this key with a box for its reader. A `WeakMap`
 * would do, but makes the collector copy every discarded instance twice.
 */
export const READER_BOX: unique symbol = Symbol.for("@rebind/reuse.instance");

/** For the exports that are no namespace of this library's, as under a test runner. */
const boxes = new WeakMap<object, { reader?: Reader }>();

function boxOf(exports: object): { reader?: Reader } | undefined {
  return boxes.get(exports) ?? Reflect.get(exports, READER_BOX);
}

export function rememberInstance(exports: object, reader: Reader): void {
  const box = boxOf(exports);
  if (box) box.reader = reader;
  else boxes.set(exports, { reader });
}

export function readerOf(exports: object): Reader | undefined {
  return boxOf(exports)?.reader;
}
