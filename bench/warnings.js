// How often copies of lodash-es and date-fns report a partial result, and
// whether they are right to. Run it with `deno run -A bench/warnings.js`; an
// argument of `--list` also prints each report that no sample call confirms.
//
// The oracle: once the sources are edited to replace a function, the old one
// never runs. So each function in a scratch copy of the package notes its calls.
// A key has missed if the old function runs anywhere but inside its stand-in,
// and a report of a value from load time needs the function to have run then.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import { describeFunction, rebindFunction } from "@rebind/reuse/rebind";

/** How many of its helpers are replaced in turn under each function, at most. */
const HELPERS = { "lodash-es": 1, "date-fns": 8 };
const DECLARATION = /^(?:export )?function (\w+)\([^)]*\) \{/gm;

const day = () => new Date(2024, 1, 29, 13, 5);
const later = () => new Date(2025, 6, 4);
const many = () => Array.from({ length: 300 }, (_, i) => ({ n: i % 250 }));
const PACKAGES = {
  "lodash-es": [
    () => [[3, 1, 2, 1, [4]], 2],
    () => [[1, 2, 3], (n) => n % 2],
    () => [[1, 2], [2, 3], (a, b) => a === b],
    () => [{ a: { b: 1 }, c: 2 }, `a.b${serial++}`, 5],
    () => [{ a: { b: 1 } }, { a: { c: 2 } }],
    () => [many(), many()],
    () => [many(), { n: 1 }],
    () => [many(), [`n${serial++}.m`, 1]],
    () => [" fooBar <b> é ", 20, "-"],
    () => [(a, b) => a + b, 1],
  ],
  "date-fns": [
    () => [day(), later()],
    () => [day(), 3],
    () => [day(), "G y R u Q M w I d E e c i a b B h m s X O t PPpp"],
    () => [day(), { days: 2, hours: 5 }],
    () => [{ start: day(), end: later() }],
    () => ["2024-02-29 1 PM +01", "yyyy-MM-dd h a X", later()],
    () => ["2024 9 4", "R I i", later()],
    () => ["2024 9 4", "yo w e", later()],
  ],
};
let serial = 0;

/** The functions of the scratch copy by name; `null` where two share one. */
const declared = new Map();
const ranAtLoad = new Set();
const watch = { loading: false, name: undefined, depth: 0, missed: false };
globalThis.noteFunction = (fn) =>
  declared.set(fn.name, declared.has(fn.name) ? null : fn);
globalThis.noteCall = (name) => {
  watch.missed ||= name === watch.name && watch.depth === 0;
  if (watch.loading) ranAtLoad.add(name);
};

async function loadWatched(name, folder) {
  // Deno resolves a package's name to no path, but the predicate is given one.
  const { add } = await import(name);
  let from;
  describeFunction(() => add(), {
    deep: (_, url) => void (from = dirname(fileURLToPath(url))),
  });
  const entry = JSON.parse(fs.readFileSync(join(from, "package.json"))).module;
  for (const file of fs.readdirSync(from, { recursive: true })) {
    const isUnused = /^(fp\b|locale.(?!en-US|_lib))|cdn/.test(file);
    if (!file.endsWith(".js") || isUnused) continue;
    let ending = "";
    const text = fs.readFileSync(join(from, file), "utf8")
      .replace(DECLARATION, (head, fn) => {
        ending += `\nnoteFunction(${fn});`;
        return `${head} noteCall("${fn}");`;
      });
    fs.mkdirSync(dirname(join(folder, file)), { recursive: true });
    fs.writeFileSync(join(folder, file), text + ending);
  }
  fs.writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  declared.clear();
  declared.set("Date.now", now);
  ranAtLoad.clear();
  watch.loading = true;
  const module = await import(pathToFileURL(join(folder, entry)).href);
  watch.loading = false;
  return module;
}

/** The copy, with what rebinding says of it. */
function rebound(fn, bindings, deep) {
  const options = { deep, allowUnused: true };
  // What is only a risk is a warning even with `partial: "error"`.
  const { warn } = console;
  let report;
  console.warn = (text) => report = text;
  try {
    const copy = rebindFunction(fn, bindings, { ...options, partial: "error" });
    return { copy, report };
  } catch ({ message: report }) {
    return {
      copy: rebindFunction(fn, bindings, { ...options, partial: "allow" }),
      report,
    };
  } finally {
    console.warn = warn;
  }
}

/** Replaces `key` under `fn`, and tries the samples on the copy. */
function trial(fn, key, samples) {
  const real = declared.get(key);
  const standIn = Object.assign(
    function (...args) {
      watch.depth++;
      try {
        return real.apply(this, args);
      } finally {
        watch.depth--;
      }
    },
    real,
    { prototype: real.prototype },
  );
  const { copy, report } = rebound(fn, { [key]: standIn }, true);
  Object.assign(watch, { name: key, missed: false });
  for (const sample of samples) {
    try {
      const result = copy(...sample());
      if (typeof result === "function") result(...sample());
    } catch {
      // Most samples suit only some of the functions.
    }
  }
  watch.name = undefined;
  if (watch.missed) return report ? "confirmed by a call" : "SILENT MISS";
  if (!report) return "quiet";
  if (/computed from (it|"[^"]*" at load)/.test(report) && ranAtLoad.has(key)) {
    return "confirmed at load";
  }
  if (process.argv.includes("--list")) console.log(`    ${report}`);
  return "unconfirmed";
}

/** Some of the package's functions that `fn` reaches, evenly spread from `n`. */
function helpersOf(fn, n, count) {
  const { free, reached } = describeFunction(fn, { deep: true });
  const names = [...new Set([...free, ...reached.flatMap((r) => r.free)])]
    .filter((name) => declared.get(name) && name !== fn.name);
  const stride = Math.ceil(names.length / count);
  return names.filter((_, i) => (i + n) % stride === 0);
}

function print(job, verdicts) {
  const counts = new Map();
  for (const verdict of verdicts.sort()) {
    counts.set(verdict, (counts.get(verdict) ?? 0) + 1);
  }
  const parts = [...counts].map(([verdict, n]) => `${n} ${verdict}`);
  console.log(`  ${job}, ${verdicts.length} copies: ${parts.join(", ")}`);
  if (counts.has("SILENT MISS")) process.exitCode = 1;
}

const { now } = Date;
Date.now = () => (noteCall("Date.now"), now());

const scratch = fs.realpathSync(
  fs.mkdtempSync(join(tmpdir(), "reuse-warnings-")),
);
try {
  for (const [name, samples] of Object.entries(PACKAGES)) {
    const module = await loadWatched(name, join(scratch, name));
    const functions = [...new Set(Object.values(module))].filter((fn) =>
      typeof fn === "function" && !String(fn).includes("[native code]")
    );
    console.log(name);
    print(
      "Plain",
      functions.map((fn) => rebound(fn).report ? "reported" : "quiet"),
    );
    print(
      "deep, with a fake clock",
      functions.map((fn) => trial(fn, "Date.now", samples)),
    );
    print(
      "deep, with a helper replaced",
      functions.flatMap((fn, n) => {
        return helpersOf(fn, n, HELPERS[name]).map((key) =>
          trial(fn, key, samples)
        );
      }),
    );
  }
} finally {
  fs.rmSync(scratch, { recursive: true });
}
// `debounce` and `delay` have left timers for the samples' arguments.
process.exit();
