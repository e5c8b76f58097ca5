// Checks the arguments of the public functions.
import { quote, Refusal } from "../../_internal/errors.ts";
import { isObject } from "../../_internal/objects.ts";
import {
  BOOLEAN,
  check,
  checkOptions,
  FUNCTION,
  keysOf,
  RECORD,
  type Rule,
  type Rules,
  STRING,
} from "../../_internal/options.ts";
import { PARTIAL } from "../../_internal/partial.ts";
import { isDottedName, isName } from "../../_internal/syntax/names.ts";
import type { RebindOptions } from "../types.ts";

export const DESCRIBE_RULES: Rules = {
  deep: {
    expected: "a boolean or a predicate",
    fits: (value) => BOOLEAN.fits(value) || FUNCTION.fits(value),
  },
};

export const META: Rule = {
  expected: "an import.meta, with an absolute url",
  fits: (value) =>
    isObject(value) && "url" in value && typeof value.url === "string" &&
    URL.canParse(value.url),
};

export const EDITS: Rule = {
  expected: "an array of edits",
  fits: Array.isArray,
};

const RULES: Rules = {
  name: STRING,
  doc: STRING,
  props: RECORD,
  defaults: RECORD,
  rename: RECORD,
  imports: RECORD,
  scope: {
    expected: "an object of variables or (code) => eval(code)",
    fits: (value) => isObject(value) && !(Symbol.iterator in value),
  },
  thisArg: { expected: "any value", fits: () => true },
  home: { expected: "an object", fits: isObject },
  meta: META,
  edits: EDITS,
  allowUnused: BOOLEAN,
  partial: PARTIAL,
  ...DESCRIBE_RULES,
};

const NAME: Rule = {
  expected: "a name",
  fits: (value) => typeof value === "string" && isName(value),
};

export const MODULE: Rule = {
  expected: "a specifier or an object",
  fits: (value) => typeof value === "string" || isObject(value),
};

export function checkFunction(fn: unknown): void {
  if (typeof fn !== "function") {
    throw new Refusal("it is not a function", "Pass a function or a class.");
  }
}

/** The entries of `bindings`, each read once. */
export function checkBindings(bindings: unknown): Map<string, unknown> {
  check("the bindings are", bindings, RECORD);
  const record = bindings as Record<string, unknown>;
  const entries = new Map<string, unknown>();
  for (const key of keysOf("bindings", record)) {
    if (!isName(key) && !isDottedName(key)) {
      const remedy = key.split(".")[0] === "this"
        ? "Use the thisArg option, or makeProxy()"
        : 'Use a name such as "fetch", or a dotted one such as "Date.now"';
      throw new Refusal(`the key ${quote(key)} is not a name`, `${remedy}.`);
    }
    entries.set(key, record[key]);
  }
  return entries;
}

export function checkRebindOptions(given: RebindOptions): RebindOptions {
  const options = checkOptions(given, RULES);
  const { defaults, rename, imports, deep, scope } = options;
  if (defaults) keysOf("defaults", defaults);
  for (const from of rename ? keysOf("rename", rename) : []) {
    check("a key of rename is", from, NAME);
    check(`rename[${quote(from)}] is`, rename![from], NAME);
  }
  for (const from of imports ? keysOf("imports", imports) : []) {
    check(`imports[${quote(from)}] is`, imports![from], MODULE);
  }
  if (deep && scope) {
    throw new Refusal(
      'the options "deep" and "scope" exclude each other, since a scope covers only one function',
      'Leave "scope" out.',
    );
  }
  return options;
}
