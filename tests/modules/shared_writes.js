// Programs that each change an object that no instance can have its own of, in
// one of many spellings.
import fc from "fast-check";

/** Each gives the same object in the program and in an instance. */
const HOLDERS = [
  "Array.prototype",
  "Object.getPrototypeOf(new Map())",
  "Promise",
  "Date",
  "URL",
  "URL.prototype",
  "new URLSearchParams().constructor.prototype",
  "Buffer.prototype",
  "Response",
  "Object.getPrototypeOf(new Headers())",
  "WritableStream.prototype",
  'globalThis["BroadcastChannel"].prototype',
  "[File][0]",
  'require("events").prototype',
  'require("stream").Readable.prototype',
  'require("http").Server.prototype',
];

const OPEN = "writable: true, configurable: true";

const WRITES = [
  (o, k, v) => `${o}.${k} = ${v};`,
  (o, k, v) => `${o}["${k}"] ??= ${v};`,
  (o, k, v) => `const alias = ${o}; alias.${k} = ${v};`,
  (o, k, v) => `((o, k, v) => { o[k] = v; })(${o}, "${k}", ${v});`,
  (o, k, v) => `[${o}.${k}] = [${v}];`,
  (o, k, v) => `${o} /* = */\n  .${k} /* . */ = ${v};`,
  (o, k, v) => `Object.assign(${o}, { ${k}: ${v} });`,
  (o, k, v) => `Reflect.set(${o}, "${k}", ${v});`,
  (o, k, v) => `Object.defineProperty(${o}, "${k}", { value: ${v}, ${OPEN} });`,
];

const VALUES = ["() => 1", "5", "{ a: 1 }"];

export const KEY = "reuseShared";

const CHOICES = {
  holder: HOLDERS,
  write: WRITES,
  value: VALUES,
  isPackage: [false, true],
  isLate: [false, true],
};

export const sharedWrites = fc.record(
  Object.fromEntries(
    Object.entries(CHOICES).map((
      [name, all],
    ) => [name, fc.constantFrom(...all)]),
  ),
);

/** The entry's `run` makes a late change. */
export function filesOf({ holder, write, value, isPackage, isLate }) {
  const file = `${isPackage ? "node_modules/p/" : ""}write.cjs`;
  const code = write(holder, KEY, value);
  return {
    "main.mjs": `export { default as run } from "./${file}";`,
    [file]: `${isLate ? "" : code}\nmodule.exports = () => { ${
      isLate ? code : ""
    } };`,
  };
}
