// Small programs for the check of coverage. Each is there twice: instances run
// one copy, and a native import runs the other, with the same calls.

export interface Scenario {
  /** The first is the entry. */
  files: Record<string, string>;
  /** For each run, a statement that calls the exports `m`. */
  runs: string[];
  /** Whether the first run is a native import in both copies. */
  isBesideNative?: boolean;
  /** The code of the bindings and the options, where `./` is the scenario's folder and `run` counts. */
  bindings?: string;
  options?: string;
  /** Whether it has a top-level `await`, which CommonJS cannot. */
  awaits?: boolean;
  /** Whether loading it fails. */
  throws?: boolean;
}

const SIGN = `export function sign(n) {
  if (n > 0) {
    return "plus";
  } else if (n < 0) {
    return "minus";
  }
  return "zero";
}

export const twice = (n) => n ? n * 2 : 0;

export function unused(n) {
  return n ?? 1;
}
`;

const MAIN = `import { sign, twice } from "./sign.js";
import * as all from "./sign.js";

export let calls = 0;
const mode = typeof sign === "function" ? "on" : "off";

export function label(n) {
  calls++;
  if (n === undefined) {
    throw new Error("no number");
  }
  return mode + sign(n) + (n > 5 ? twice(n) : all.twice(1));
}

export class Box {
  size = 1;
  grow() {
    return this.size++;
  }
  shrink() {
    return this.size--;
  }
}

export default function (n) {
  return n || Date.now();
}
`;

const PLAIN = { "main.js": MAIN, "sign.js": SIGN };

const TYPED = {
  "main.ts": `import type { Shape } from "./shapes.ts";
import { area } from "./shapes.ts";

interface Options {
  round?: boolean;
}

const LIMIT: number = 100;

export function total(shapes: Shape[], options: Options = {}): number {
  const sum = shapes.reduce((sum: number, shape) => sum + area(shape), 0);
  if (sum > LIMIT) {
    return LIMIT;
  }
  return options.round ? Math.round(sum) : sum;
}

export function unused<T>(value: T): T {
  return value;
}
`,
  "shapes.ts": `export type Shape = { side: number } | { radius: number };

export function area(shape: Shape): number {
  if ("side" in shape) {
    return shape.side ** 2;
  }
  return Math.PI * shape.radius ** 2;
}
`,
};

const COMMON = {
  "main.cjs": `const { half } = require("./half.cjs");

function pick(n) {
  if (n > 0) {
    return half(n);
  }
  return 0;
}

exports.pick = pick;
exports.unused = function () {
  return 1;
};
`,
  "half.cjs": `"use strict";
// Halves a number, and rounds it down.
exports.half = (n) => {
  if (n % 2) {
    return (n - 1) / 2;
  }
  return n / 2;
};
`,
};

const CYCLE = {
  "even.js": `import { isOdd } from "./odd.js";

export function isEven(n) {
  if (n < 0) {
    return isEven(-n);
  }
  return n === 0 ? true : isOdd(n - 1);
}
`,
  "odd.js": `import { isEven } from "./even.js";

export function isOdd(n) {
  return n === 0 ? false : isEven(n - 1);
}

export function unused() {
  return 1;
}
`,
};

const KEYED = `import { sign } from "./sign.js";

const LIMIT = 10;
export const config = { port: 80, host: "here" };
let cache = new Map();
const load = (key) => {
  return cache.get(key);
};

function send(text) {
  return text ? 1 : 2;
}

export function run(n) {
  if (n > LIMIT) {
    return send(load(n));
  }
  return [sign(n), config.port, Date.now(), process.env.REGION, typeof fetch];
}
`;

const TOP = `if (globalThis.neverSet) {
  console.log("never");
}
export const mode = globalThis.neverSet ? "on" : "off";
export function get(n) {
  return n ? mode : "";
}
`;

export const SCENARIOS: Record<string, Scenario> = {
  one: { files: PLAIN, runs: ["m.label(1); new m.Box().grow(); m.default(1)"] },
  loaded: { files: PLAIN, runs: [""] },
  several: { files: PLAIN, runs: ["m.label(1)", "m.label(-1)", "m.label(9)"] },
  beside: {
    files: PLAIN,
    runs: ["m.label(1)", "m.label(-1); m.default(0)"],
    isBesideNative: true,
  },
  typed: {
    files: TYPED,
    runs: ["m.total([{ side: 1 }])", "m.total([], { round: true })"],
  },
  typed_beside: {
    files: TYPED,
    runs: ["m.total([{ side: 1 }])", "m.total([{ side: 99 }])"],
    isBesideNative: true,
  },
  cycle: { files: CYCLE, runs: ["m.isEven(2)"] },
  cycle_beside: {
    files: CYCLE,
    runs: ["m.isEven(0)", "m.isEven(2)"],
    isBesideNative: true,
  },
  commonjs: { files: COMMON, runs: ["m.pick(2)", "m.pick(0)"] },
  commonjs_beside: {
    files: COMMON,
    runs: ["m.pick(0)", "m.pick(3)"],
    isBesideNative: true,
  },
  globals: {
    files: { "main.js": KEYED, "sign.js": SIGN },
    runs: ["m.run(1)"],
    bindings: '{ "Date.now": () => 0, "process.env.REGION": "eu", fetch() {} }',
  },
  keys: {
    files: { "main.js": KEYED, "sign.js": SIGN },
    runs: ["m.run(1)", "m.run(-1)"],
    bindings: '{ LIMIT: 5, "config.port": 1, cache: {}, load() {}, send() {} }',
  },
  keys_beside: {
    files: { "main.js": KEYED, "sign.js": SIGN },
    runs: ["m.run(11)", "m.run(1)"],
    bindings: '{ LIMIT: 5, "config.port": 1, cache: {}, load() {}, send() {} }',
    isBesideNative: true,
  },
  overrides: {
    files: PLAIN,
    runs: ["m.label(1)"],
    options:
      'overrides: [override(() => import("./sign.js"), { unused() {} })]',
  },
  overrides_commonjs: {
    files: COMMON,
    runs: ["m.pick(0)"],
    options: 'overrides: [override(() => import("./half.cjs"), { half() {} })]',
  },
  top: { files: { "main.js": TOP }, runs: ["m.get(1)", "m.get(1)"] },
  top_beside: {
    files: { "main.js": TOP },
    runs: ["m.get(1)", "m.get(0)"],
    isBesideNative: true,
  },
  throws: {
    files: {
      "main.js": `// It needs a key.
const key = process.env.NEVER_SET;
if (!key) {
  throw new Error("no key");
}
export const url = "https://shop.invalid/" + key;
`,
    },
    runs: [""],
    throws: true,
  },
  assigns: {
    files: {
      "main.js": `export let count = 0;
count += 1;
export function add(n) {
  return n ? count += n : count;
}
`,
    },
    runs: ["m.add(2); assert.equal(m.count, 3)"],
  },
  assigns_imported: {
    files: {
      "main.js": `import { add, count } from "./count.js";
export const next = () => add() && count;
`,
      "count.js": `export let count = 0;
count += 1;
export const add = () => ++count;
`,
    },
    runs: ["assert.equal(m.next(), 2)"],
  },
  endings: {
    files: {
      "main.js": `import { sign } from "./sign.js";
export const get = (n) => n ? sign(n) : "é 😀"; // with no line break`,
      "sign.js": SIGN.replaceAll("\n", "\r\n"),
    },
    runs: ["m.get(1)"],
  },
  other_keys: {
    files: { "main.js": KEYED, "sign.js": SIGN },
    runs: ["m.run(1)", "m.run(-1)", "m.run(11)"],
    bindings: "[{ LIMIT: 5 }, { fetch() {} }, {}][run]",
  },
  awaits: {
    files: {
      "main.js": `import { sign } from "./sign.js";

const first = await Promise.resolve(1);
export async function later(n) {
  const { twice } = await import("./sign.js");
  return n ? twice(first) : sign(n);
}
`,
      "sign.js": SIGN,
    },
    runs: ["await m.later(1)"],
    awaits: true,
  },
};
