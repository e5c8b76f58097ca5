// Runs the jobs in the file that EDGE_JOBS names, natively or each in an
// instance, and writes what they gave to that file.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { snapshot } from "./edge_snapshot.js";

const file = process.env.EDGE_JOBS;
const { jobs, isNative } = JSON.parse(readFileSync(file, "utf8"));
const { stringify, parse } = JSON;

/** A default export that is a function is called, so its work comes after loading. */
async function resultOf({ default: result }) {
  return parse(
    stringify(await (typeof result === "function" ? result() : result) ?? null),
  );
}

async function runNatively({ entry }) {
  try {
    return { result: await resultOf(await import(entry)) };
  } finally {
    picture?.restore();
  }
}

async function runInInstance({ entry, env = {}, args, cwd }) {
  const bindings = {};
  for (const name in env) bindings[`process.env.${name}`] = env[name];
  if (args) bindings["process.argv"] = [...process.argv, ...args];
  if (cwd) bindings["process.cwd"] = () => cwd;
  warnings = [];
  const instance = await rebindModule(entry, bindings);
  const result = await resultOf(instance);
  const reached = picture.changes();
  instance[Symbol.dispose]();
  const left = reached.length > 0 ? picture.changes() : [];
  if (left.length > 0) picture.restore(), picture = snapshot();
  return { result, warnings, reached, left };
}

let warnings = [];
console.warn = (text) => warnings.push(text);
// The runtime adds globals of its own when it first needs them.
if (!isNative) new Response();
const { rebindModule } = isNative ? {} : await import("@rebind/reuse");
let picture = isNative && jobs.length === 1 ? undefined : snapshot();
const outcomes = [];
for (const job of jobs) {
  outcomes.push(
    await (isNative ? runNatively : runInInstance)(job)
      .catch(({ stack, cause }) => ({ error: `${stack}\n${cause?.stack}` })),
  );
}
writeFileSync(file, stringify(outcomes));
// On Deno, msw keeps the socket of a request that it has passed on.
process.exit();
