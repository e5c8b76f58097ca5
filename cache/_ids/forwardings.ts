// A compiled module exports through getters, such as `() => rate` and
// `() => other[key]`. This finds what one returns, with no parser.
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import { Recent } from "../../_internal/recent.ts";

const KEPT_GETTERS = 500;

/** A function that only returns `a`, `a.b` or `a[b]`, perhaps inside a `try`. */
const FORWARDING =
  /^[^(]*\(\)\s*(=>)?\s*(\{\s*(try\s*\{\s*)?return\s)?\s*[\w$]+(\.[\w$]+|\[[\w$"]+\])?\s*(;?\s*\}|$)/;

/** What a coverage tool puts before each statement. */
const COUNTERS = /cov_\w+\(\)\.\w(\[\d+\])+\+\+\s*[;,]\s*/g;

/** What a getter returns: a variable, or a member of one. */
export interface Forwarding {
  readonly variable: string;
  /** The member's key, or the variable that holds the key. */
  readonly member?: string | { readonly variable: string };
}

const forwardings = /* @__PURE__ */ new Recent<Forwarding | undefined>(
  KEPT_GETTERS,
);

/** What `getter` returns, if it is such as a compiled module exports through. */
export function forwardingOf(getter: AnyFunction): Forwarding | undefined {
  const source = sourceOf(getter);
  if (!source || !FORWARDING.test(source.replace(COUNTERS, ""))) return;
  return forwardings.get(source, () => observe(source));
}

/** No key that is written in a getter starts with this. */
const VARIABLE_MARK = "\0";

/**
 * Runs a copy of the getter's text in which every variable is a recorder. That
 * shows what it returns with no parser, and it can touch nothing of the program.
 */
function observe(source: string): Forwarding | undefined {
  const paths = new Map<unknown, string[]>();
  const recorder = (path: string[]): object => {
    const made = new Proxy(() => {}, {
      has: () => true,
      // A coverage tool counts with `cov().s[0]++`.
      set: () => true,
      apply: () => recorder([]),
      get: (_, key) =>
        key === Symbol.toPrimitive
          ? () => VARIABLE_MARK + path[0]
          : typeof key === "string"
          ? recorder([...path, key])
          : undefined,
    });
    paths.set(made, path);
    return made;
  };
  // It is written either as an expression, or as a method or an accessor.
  for (const literal of [`{ get: ${source}\n}`, `{ ${source}\n}`]) {
    try {
      const make = new Function(`with (arguments[0]) return ${literal}`);
      const [{ value, get }] = Object.values(
        Object.getOwnPropertyDescriptors(make(recorder([]))),
      );
      const [variable, key] = paths.get((get ?? value).call({})) ?? [];
      if (variable === undefined) return;
      return key?.startsWith(VARIABLE_MARK)
        ? { variable, member: { variable: key.slice(VARIABLE_MARK.length) } }
        : { variable, member: key };
    } catch {
      continue;
    }
  }
}
