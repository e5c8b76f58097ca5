// Words for error messages.
import { isMethod, type Key } from "./_members.ts";

export function quote(key: Key): string {
  return typeof key === "symbol" ? String(key) : JSON.stringify(key);
}

/** Names any value without running its code. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "bigint") return `${value}n`;
  if (isMethod(value)) return `the function ${quote(String(value.name))}`;
  if (Array.isArray(value)) return "an array";
  return typeof value === "object" && value ? "an object" : String(value);
}

/** `key` as the engine would store it, or an error for the failed `action`. */
export function toKey(key: unknown, action: string): Key {
  if (typeof key === "number") return String(key);
  if (typeof key === "string" || typeof key === "symbol") return key;
  throw new TypeError(
    `Cannot ${action}: ${
      describeValue(key)
    } is not a member's name. Give a string, a number or a symbol.`,
  );
}
