/**
 * As a value in the `defaults` option, removes a parameter's default.
 *
 * @example Make callers choose a currency
 * ```ts
 * import { rebindFunction, REQUIRED } from "@rebind/reuse/rebind";
 * import { assertThrows } from "@std/assert";
 *
 * const price = (amount: number, currency = "USD") => `${amount} ${currency}`;
 * const strict = rebindFunction(price, {}, { defaults: { currency: REQUIRED } });
 *
 * assertThrows(() => strict(5), TypeError, '"currency" is required');
 * ```
 */
export const REQUIRED: unique symbol = Symbol.for("@rebind/reuse.REQUIRED");
