// Words the library's errors: the action that failed, the cause, the remedy.
import type { AnyFunction } from "./function_text.ts";
import { isPlain } from "./objects.ts";

/** Why a request cannot be served. {@link explained} makes it a built-in error. */
export class Refusal extends Error {
  /** A clause without its full stop, such as `it calls eval`. */
  readonly reason: string;
  /** Whole sentences. */
  readonly remedy: string;
  readonly kind: ErrorConstructor;

  constructor(
    reason: string,
    remedy: string,
    kind: ErrorConstructor = TypeError,
    options?: ErrorOptions,
  ) {
    super(`${reason}. ${remedy}`.trimEnd(), options);
    this.reason = reason;
    this.remedy = remedy;
    this.kind = kind;
  }

  /** The same refusal with other words. */
  reworded(reason: string, remedy: string): Refusal {
    return new Refusal(reason, remedy, this.kind, causeOf(this));
  }

  /** What the user gets: `Cannot <action>: <reason>. <remedy>`. */
  toError(action: string): Error {
    return new this.kind(`Cannot ${action}: ${this.message}`, causeOf(this));
  }
}

function causeOf(error: Error): ErrorOptions | undefined {
  return "cause" in error ? { cause: error.cause } : undefined;
}

/** Runs `task`, and reports a refusal as a failure of `action`. */
export function explained<T>(
  action: string | (() => string),
  task: () => T,
): T {
  try {
    return task();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw error.toError(typeof action === "string" ? action : action());
  }
}

/** For code that only looks, which a function that cannot be read or copied must not stop. */
export function unlessRefused<T>(task: () => T): T | undefined {
  try {
    return task();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}

const LONGEST_LIST = 40;

/** `"a", "b" and "c"`. */
export function list(names: Iterable<string>, conjunction = "and"): string {
  const all = [...names];
  const words = all.slice(0, LONGEST_LIST).map(quote);
  if (all.length > LONGEST_LIST) {
    words.push(`${all.length - LONGEST_LIST} more`);
  }
  const last = words.pop() ?? "";
  return words.length ? `${words.join(", ")} ${conjunction} ${last}` : last;
}

/** ` Did you mean "x"?` if a candidate is close to `name`, or else nothing. */
export function suggestion(name: string, candidates: Iterable<string>): string {
  if (name.length > LONGEST_QUOTE) return "";
  let best: string | undefined;
  let least = Math.max(name.length > 3 ? 2 : 1, name.length / 3);
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - name.length) > least) continue;
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    if (best === undefined ? edits <= least : edits < least) {
      best = candidate;
      least = edits;
    }
  }
  return best === undefined ? "" : ` Did you mean ${quote(best)}?`;
}

/** The fewest insertions, deletions and substitutions that turn `a` into `b`. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const swap = row[j] + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(swap, row[j + 1] + 1, next[j] + 1));
    }
    row = next;
  }
  return row[b.length];
}

const LONGEST_QUOTE = 200;

export function quote(key: string | symbol): string {
  if (typeof key === "symbol") return String(key);
  return JSON.stringify(
    key.length > LONGEST_QUOTE ? `${key.slice(0, LONGEST_QUOTE)}…` : key,
  );
}

/** The `name` of a function, without running a getter. */
export function nameOf(fn: AnyFunction): string {
  const name: unknown = Object.getOwnPropertyDescriptor(fn, "name")?.value;
  return typeof name === "string" ? name : "";
}

/** How a message names `fn`, which may turn out to be no function. */
export function labelOf(fn: unknown): string {
  if (typeof fn !== "function") return show(fn);
  return nameOf(fn) ? quote(nameOf(fn)) : "an anonymous function";
}

/** A short account of any value. */
export function show(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") {
    return nameOf(value) ? `the function ${labelOf(value)}` : "a function";
  }
  if (typeof value !== "object" || value === null) return String(value);
  const maker: unknown = Object.getPrototypeOf(value)?.constructor;
  const name = typeof maker === "function" && nameOf(maker);
  if (name === "Array" && Array.isArray(value)) return "an array";
  if (name && name !== "Object") return `an instance of ${name}`;
  return isPlain(value) ? "an object" : "an object that inherits members";
}
