// Words for values in error messages.
import { isProxy, isRawJson } from "./_brand.ts";

/** A short description of a value. */
export function show(value: unknown): string {
  switch (typeof value) {
    case "string":
      return JSON.stringify(
        value.length > 200 ? `${value.slice(0, 200)}…` : value,
      );
    case "bigint":
      return `${value}n`;
    case "function":
      return "a function";
    case "object": {
      if (value === null) return "null";
      if (isProxy(value)) return "a Proxy";
      if (isRawJson(value)) return "raw JSON";
      const name = Object.getPrototypeOf(value)?.constructor?.name;
      return name && name !== "Object" ? `an instance of ${name}` : "an object";
    }
    default:
      return String(value);
  }
}

/** How code reaches the property `key`. */
export function showMember(key: PropertyKey): string {
  if (typeof key !== "string" || /^\d+$/.test(key)) return `[${String(key)}]`;
  return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${show(key)}]`;
}

/** The message of what was thrown, fit to continue a sentence. */
export function showCause(error: unknown): string {
  return String((error as Error | undefined)?.message || error)
    .replace(/\.$/, "");
}
