// Turns a result into text and back. The text is part of the storage format.
import { parse, stringify, type StringifyOptions } from "devalue";
import { type Encoded, NO_TYPES, type TypeRegistry } from "./custom_types.ts";
import { bytesOf, isBuffer } from "./kind.ts";
import { assertStorable } from "./storable.ts";

/** How a store that copies keeps a result, and gets it back. */
export interface Codec {
  encode(value: unknown, name: string, types: TypeRegistry): unknown;
  decode(kept: unknown, types: TypeRegistry): unknown;
}

/** For the stores that outlive the process. */
export const TEXT: Codec = { encode, decode };

const REDUCERS = {
  Buffer: (value: unknown) => isBuffer(value) && bytesOf(value),
};

function reviveBuffer(bytes: Uint8Array): Uint8Array {
  return globalThis.Buffer.from(bytes.buffer);
}

const OPTIONS: StringifyOptions = {
  operations: {
    // The rest of a view's buffer may be huge, or hold what was never returned.
    viewInfo(view) {
      const { buffer, byteLength } = bytesOf(view).slice();
      const bufferByteLength = byteLength;
      return { buffer, byteOffset: 0, byteLength, bufferByteLength };
    },
  },
};

/** Throws if any part of `value`, a result of the function `name`, is unfit. */
export function encode(
  value: unknown,
  name: string,
  types: TypeRegistry = NO_TYPES,
): string {
  const instances = assertStorable(value, name, types);
  const reducers = instances.size === 0
    ? REDUCERS
    : { ...REDUCERS, Instance: (part: object) => instances.get(part) };
  return stringify(value, reducers, OPTIONS);
}

/**
 * Throws `UnreadableType` if `text` is intact but `types` cannot make one of its
 * instances. Any other error means that it is damaged.
 */
export function decode(text: string, types: TypeRegistry = NO_TYPES): unknown {
  return parse(text, {
    Buffer: reviveBuffer,
    Instance(encoded: unknown) {
      if (isEncoded(encoded)) return types.decode(encoded);
      throw new Error("Invalid instance");
    },
  });
}

function isEncoded(value: unknown): value is Encoded {
  return Array.isArray(value) && value.length === 2 &&
    typeof value[0] === "string";
}
