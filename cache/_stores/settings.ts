// Checks options and fills in their defaults.
import { explained, Refusal, show } from "../../_internal/errors.ts";
import {
  BOOLEAN,
  checkOptions,
  FUNCTION,
  oneOf,
  type Rule,
  type Rules,
  typed,
} from "../../_internal/options.ts";
import { TypeRegistry, TYPES_RULE } from "../_values/custom_types.ts";
import type {
  CacheOptions,
  EvictionAlgorithm,
  RedisCacheOptions,
} from "../types.ts";
import { reporter } from "./failures.ts";
import type { Terms } from "./terms.ts";

export interface Settings {
  /** The terms of a function that has no options of its own. */
  readonly terms: Terms;
  readonly maxCalls: number;
  readonly maxSize: number;
  readonly algorithm: EvictionAlgorithm | "adaptive";
  readonly password: string | undefined;
  readonly copy: boolean;
  readonly types: TypeRegistry;
  readonly now: () => number;
  readonly report: (error: Error) => void;
}

const COUNT = typed(
  "number",
  "a whole number from 1 up, or Infinity",
  (n: number) => n >= 1 && Math.floor(n) === n,
);
const NON_EMPTY = typed(
  "string",
  "a string that is not empty",
  (s) => s !== "",
);

const TTL = typed(
  "number",
  "a number of milliseconds above 0, or Infinity",
  (ms: number) => ms > 0,
);
export const DURATION: Rule = typed(
  "number",
  "a number of milliseconds from 0 up, or Infinity",
  (ms: number) => ms >= 0,
);
/** Finite, or the key of a holder that died would be locked for ever. */
const LOCK = typed(
  "number",
  "a finite number of milliseconds above 0",
  (ms: number) => ms > 0 && ms < Infinity,
);

function orFunction({ expected, fits, inRange }: Rule): Rule {
  return {
    expected: `${expected}, or a function that returns that`,
    fits: (value) => FUNCTION.fits(value) || fits(value),
    inRange: (value) => FUNCTION.fits(value) || (inRange?.(value) ?? true),
  };
}

export const TAGS: Rule = {
  expected: "an array of strings",
  fits: Array.isArray,
};

export const MEMORY_RULES: Rules = {
  ttlMs: TTL,
  staleMs: DURATION,
  lockMs: LOCK,
  maxCalls: COUNT,
  maxSize: COUNT,
  algorithm: oneOf("lfu", "mfu", "lru"),
  password: { ...NON_EMPTY, secret: true },
  copy: BOOLEAN,
  types: TYPES_RULE,
  now: FUNCTION,
  onError: FUNCTION,
};

// Functions, since a bundler cannot tell that an unused spread does nothing.

export function fileRules(): Rules {
  return {
    ...MEMORY_RULES,
    copy: typed(
      "boolean",
      "true or left out, since this store always copies",
      (copy: boolean) => copy,
    ),
  };
}

export function redisRules(): Rules {
  return {
    ...fileRules(),
    prefix: NON_EMPTY,
    timeoutMs: typed(
      "number",
      "a number of milliseconds from 1 to 2147483647",
      (ms: number) => ms >= 1 && ms < 2 ** 31,
    ),
  };
}

export const WRAP_RULES: Rules = {
  id: NON_EMPTY,
  dependsOn: { expected: "an array", fits: Array.isArray, secret: true },
  key: FUNCTION,
  ttlMs: orFunction(TTL),
  staleMs: DURATION,
  tags: orFunction(TAGS),
  lockMs: LOCK,
};

const LIMITED_SIZE = 20;

const CREATE = "create the cache";

export function settingsFrom(
  given: CacheOptions & RedisCacheOptions,
  rules: Rules,
): Settings {
  const options = explained(CREATE, () => checkOptions(given, rules));
  if (options.copy === false && options.password !== undefined) {
    throw new Refusal(
      '"copy" is false, but a cache with a "password" always copies',
      "Omit one of the two.",
    ).toError(CREATE);
  }
  return {
    terms: {
      ttlMs: options.ttlMs ?? Infinity,
      isByResult: false,
      staleMs: options.staleMs ?? 0,
      lockMs: options.lockMs,
    },
    maxCalls: options.maxCalls ?? Infinity,
    maxSize: options.maxSize ?? Infinity,
    algorithm: options.algorithm ?? "adaptive",
    password: options.password,
    copy: options.copy ?? false,
    types: explained(CREATE, () => new TypeRegistry(options.types)),
    // Looked up at each use, so that a test's fake `Date` is seen.
    now: options.now ? checkedClock(options.now) : () => Date.now(),
    report: reporter(options.onError),
  };
}

/** The same options, with the `maxSize` that the limited caches default to. */
export function limited<Options extends CacheOptions>(
  given: Options,
): Options {
  const options = explained(CREATE, () => checkOptions(given, MEMORY_RULES));
  return Object.create(options, {
    maxSize: { value: options.maxSize ?? LIMITED_SIZE },
  });
}

function checkedClock(now: () => number): () => number {
  return () => {
    const time = now();
    if (Number.isFinite(time)) return time;
    throw new TypeError(
      `Cannot read the cache's clock: "now" returned ${show(time)}. ` +
        "It must return a number of milliseconds.",
    );
  };
}
