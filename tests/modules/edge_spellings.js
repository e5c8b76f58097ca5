// Generated programs that each change one thing of the runtime's, in one of many
// spellings, and say what all their modules then see.
import fc from "fast-check";

const GLOBAL = [
  "globalThis",
  "global",
  "globalThis.globalThis",
  'Function("return this")()',
  '(0, eval)("this")',
];

const builtin = (name) => [
  `require("${name}")`,
  `process.getBuiltinModule("node:${name}")`,
];

const global = (name) => [name, ...GLOBAL.map((it) => `${it}["${name}"]`)];

/** The ways to name an object, the first of which readers use, and the members to change. */
const TARGETS = [
  [GLOBAL, ["edgeNew", "fetch", "structuredClone", "setTimeout", "WeakRef"]],
  [global("console"), ["info", "edgeNew"]],
  [[...global("process"), ...builtin("process")], ["uptime", "edgeNew"]],
  [["process.env", 'require("process").env'], ["EDGE_NEW", "PATH"]],
  [global("Math"), ["random", "hypot", "edgeNew"]],
  [global("JSON"), ["parse", "edgeNew"]],
  [global("Reflect"), ["isExtensible", "edgeNew"]],
  [builtin("os"), ["hostname", "homedir", "edgeNew"]],
  [builtin("fs"), ["truncateSync", "edgeNew"]],
  [['require("fs").promises', ...builtin("fs/promises")], ["truncate"]],
];

const OPEN = "writable: true, enumerable: true, configurable: true";

const WRITES = [
  (o, k) => `${o}.${k} = "new";`,
  (o, k) => `${o}["${k[0]}" + "${k.slice(1)}"] = "new";`,
  (o, k) => `${o}.${k} ??= "new";`,
  (o, k) => `${o}.${k} &&= "new";`,
  (o, k) => `const alias = ${o}; alias.${k} = "new";`,
  (o, k) => `((o, k, v) => { o[k] = v; })(${o}, "${k}", "new");`,
  (o, k) => `(function () { this.${k} = "new"; }).call(${o});`,
  (o, k) => `for (const key of ["${k}"]) ${o}[key] = "new";`,
  (o, k) => `[${o}.${k}] = ["new"];`,
  (o, k) => `({ a: ${o}.${k} } = { a: "new" });`,
  (o, k) => `for (${o}.${k} of ["new"]);`,
  (o, k) => `Object.assign(${o}, { ${k}: "new" });`,
  (o, k) => `Reflect.set(${o}, "${k}", "new");`,
  (o, k) => `Object.defineProperty(${o}, "${k}", { value: "new", ${OPEN} });`,
  (o, k) =>
    `Object.defineProperties(${o}, { ${k}: { value: "new", ${OPEN} } });`,
  (o, k) => `const target = ${o}; eval('target.${k} = "new"');`,
  (o, k) => `delete ${o}.${k};`,
  (o, k) => `Reflect.deleteProperty(${o}, "${k}");`,
];

/** For a global that exists, or in sloppy code any. */
const BARE_WRITES = [
  (k) => `${k} = "new";`,
  (k) => `[${k}] = ["new"];`,
  (k) => `({ a: ${k} } = { a: "new" });`,
  (k) => `for (${k} of ["new"]);`,
  (k) => `(0, eval)('${k} = "new"');`,
  (k) => `Function('${k} = "new"')();`,
];

const { constantFrom, record, nat, boolean } = fc;

export const spellings = record({
  // Globals have the most routes, so they come up most.
  target: constantFrom(TARGETS[0], TARGETS[0], TARGETS[0], ...TARGETS),
  holder: nat(999),
  member: nat(999),
  write: nat(999),
  writer: constantFrom("mjs", "cjs"),
  reader: constantFrom("mjs", "cjs"),
  isBare: boolean(),
  isPackage: boolean(),
  when: constantFrom("load", "call", "computed import"),
});

const HEADERS = {
  mjs:
    'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);',
  cjs: "",
};

const EXPORT = { mjs: "export default", cjs: "module.exports =" };

export function filesOf(sample) {
  const { target: [holders, members], writer, reader, when } = sample;
  const pick = (choices, n) => choices[n % choices.length];
  const key = pick(members, sample.member), isGlobal = holders === GLOBAL;
  // What a package assigns to a bare name may reach the program, until its load ends.
  const mayBeBare = isGlobal && (writer === "cjs" || key !== "edgeNew") &&
    !(sample.isPackage && when === "call");
  const write = mayBeBare && sample.isBare
    ? pick(BARE_WRITES, sample.write)(key)
    : pick(WRITES, sample.write)(pick(holders, sample.holder), key);
  const reads = [
    `${holders[0]}.${key}`,
    `"${key}" in ${holders[0]}`,
    `Object.keys(${holders[0]}).includes("${key}")`,
    ...isGlobal ? [`typeof ${key}`] : [],
  ];
  const read =
    `() => [${reads}].map((it) => typeof it === "function" ? "function" : it)`;
  const folder = sample.isPackage ? "node_modules/p/" : "";
  const [writing, reading] = [`write.${writer}`, `read.${reader}`]
    .map((name) => folder + name);
  return {
    "main.mjs": `import read from "./${reading}";
      ${when === "computed import" ? "" : `import writer from "./${writing}";`}
      export default async () => {
        ${
      when === "computed import"
        ? `const { default: writer } = await import("./" + "${writing}");`
        : ""
    }
        return [writer(), read()];
      };`,
    [reading]: `${HEADERS[reader]} ${EXPORT[reader]} ${read};`,
    [writing]: `${HEADERS[writer]} ${when === "call" ? "" : write}
      ${EXPORT[writer]} () => { ${
      when === "call" ? write : ""
    } return (${read})(); };`,
  };
}
