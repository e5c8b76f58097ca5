// The `types` option: classes whose instances are stored and compared as data.
import { list, quote, Refusal } from "../../_internal/errors.ts";
import {
  check,
  FUNCTION,
  keysOf,
  RECORD,
  type Rule,
} from "../../_internal/options.ts";
import { isThenable } from "./kind.ts";
import { TEMPORAL_TYPES, temporalNameOf } from "./temporal.ts";
import { showCause, showData } from "./value_names.ts";

/**
 * Turns the instances of a class into data and back. Write
 * `satisfies CustomType<Decimal, string>` to have the three checked together.
 */
// deno-lint-ignore no-explicit-any
export interface CustomType<Instance = any, Data = any> {
  /** Whether an object is of this type. It is never asked about plain data. */
  // deno-lint-ignore no-explicit-any
  is: (value: any) => boolean;
  /**
   * Returns all that tells the instance from others, as storable data. That may
   * hold instances of other types. It may not be `undefined` or a promise, or
   * lead back to the instance.
   */
  encode: (value: Instance) => Data;
  /**
   * Makes an instance from what `encode` returned. A result that it cannot make
   * again is an error, and is not stored.
   */
  decode: (data: Data) => Instance;
}

/** Types by the name that their instances are stored under. The first match wins. */
export type CustomTypes = Readonly<Record<string, CustomType>>;

/** The rule of the option. {@link TypeRegistry} checks each of its entries. */
export const TYPES_RULE: Rule = {
  ...RECORD,
  expected: "a plain object, such as { Decimal: { is, encode, decode } }",
};

const TYPE_RULE: Rule = {
  expected: 'an object with the functions "is", "encode" and "decode"',
  fits: (value) => Object(value) === value,
};

/** An instance as data: the name of its type, and what `encode` returned. */
export type Encoded = readonly [name: string, data: unknown];

/** An entry is intact, but this reader lacks one of its types or cannot decode it. */
export class UnreadableType extends Refusal {}

/** The types of one cache, and those of `Temporal`. */
export class TypeRegistry {
  readonly #types = new Map<string, CustomType>();

  /** Throws a `Refusal` if an entry is malformed. */
  constructor(types: CustomTypes = {}) {
    for (const name of keysOf('the option "types"', types)) {
      const type = types[name];
      check(`the type ${quote(name)} is`, type, TYPE_RULE);
      for (const part of ["is", "encode", "decode"] as const) {
        check(`"${part}" of the type ${quote(name)} is`, type[part], FUNCTION);
      }
      this.#types.set(name, type);
    }
  }

  /** `value` as data, if it has a type. Throws a `Refusal` if that type fails. */
  encode(value: object): Encoded | undefined {
    const name = this.#nameOf(value);
    if (name === undefined) return undefined;
    const data = runPartOfType(
      name,
      "encode",
      () => this.#get(name)!.encode(value),
    );
    // Both are slips that would make all instances look alike.
    if (data !== undefined && !isThenable(data)) return [name, data];
    throw new Refusal(
      `"encode" of the type ${quote(name)} returned ${showData(data)}`,
      "It must return the instance's data, at once.",
    );
  }

  /** Throws {@link UnreadableType} if it cannot make the instance. */
  decode([name, data]: Encoded): unknown {
    const type = this.#get(name);
    if (!type) {
      const known = list(this.#types.keys());
      throw new UnreadableType(
        `it holds a value of the type ${quote(name)}, which this cache lacks`,
        `Add it to the option "types"${known && `, which has ${known}`}.`,
      );
    }
    const value = runPartOfType(name, "decode", () => type.decode(data));
    if (Object(value) === value && !(value instanceof Promise)) return value;
    throw new UnreadableType(
      `"decode" of the type ${quote(name)} returned ${showData(value)}`,
      "It must return an instance, at once.",
    );
  }

  #get(name: string): CustomType | undefined {
    return this.#types.get(name) ??
      ("Temporal" in globalThis ? TEMPORAL_TYPES.get(name) : undefined);
  }

  #nameOf(value: object): string | undefined {
    for (const [name, type] of this.#types) {
      const answer: unknown = runPartOfType(name, "is", () => type.is(value));
      if (isThenable(answer)) {
        throw new Refusal(
          `"is" of the type ${quote(name)} returned a promise`,
          "It must return true or false.",
        );
      }
      if (answer) return name;
    }
    return temporalNameOf(value);
  }
}

/** The registry of a cache without the option. */
export const NO_TYPES: TypeRegistry = /* @__PURE__ */ new TypeRegistry();

function runPartOfType<T>(
  name: string,
  part: keyof CustomType,
  task: () => T,
): T {
  try {
    return task();
  } catch (cause) {
    throw new (part === "decode" ? UnreadableType : Refusal)(
      `"${part}" of the type ${quote(name)} threw (${showCause(cause)})`,
      'Mend it in the option "types".',
      TypeError,
      { cause },
    );
  }
}
