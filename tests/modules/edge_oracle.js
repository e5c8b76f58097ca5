// The oracle at the edge: a job runs in an instance and as a real second process.
// A job is `{ entry, env, args, cwd }`. The process is started with the last three,
// and the instance has them as keys.

// A suite of packages uses this too, and maps `@std/assert` only for its own folder.
import { deepEqual, match } from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { onDeno, withFiles } from "../support.js";

const PROGRAM = new URL("edge_program.js", import.meta.url);

/** Ends a job that hangs. */
const TIMEOUT_MS = 300_000;

function run(jobs, isNative, program) {
  const [{ env, args = [], cwd }] = isNative ? jobs : [{}];
  const files = { "jobs.json": JSON.stringify({ jobs, isNative }) };
  return withFiles(files, (url) => {
    const file = fileURLToPath(url("jobs.json"));
    const flags = onDeno ? ["run", "-qA", "--no-check"] : ["--no-warnings"];
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      [...flags, fileURLToPath(program), ...args],
      {
        cwd,
        env: { ...process.env, ...env, EDGE_JOBS: file },
        timeout: TIMEOUT_MS,
      },
    );
    deepEqual(status, 0, `${stdout}${stderr}`);
    return JSON.parse(readFileSync(file, "utf8"));
  });
}

/** One process runs all the jobs, and has the settings of the first. */
export const runNatively = (jobs, program = PROGRAM) =>
  run(jobs, true, program);

export const runInInstances = (jobs, program = PROGRAM) =>
  run(jobs, false, program);

/**
 * `reaches` matches what the instance may change in the program until it is
 * disposed of, and `warns` its one warning. By default there is neither.
 */
export function assertAsSecondProgram(
  actual,
  native,
  { reaches = /^$/, warns } = {},
  message = "",
) {
  deepEqual(native.error, undefined, `${message}\nNative: ${native.error}`);
  deepEqual(actual.error, undefined, `${message}\n${actual.error}`);
  const { result, reached, left, warnings } = actual;
  const seen = {
    result,
    reached: reached.filter((name) => !reaches.test(name)),
    left,
    warnings: warns ? [] : warnings,
  };
  const right = { result: native.result, reached: [], left: [], warnings: [] };
  const shown = [seen, native.result].map((it) => JSON.stringify(it));
  deepEqual(seen, right, `${message}\n${shown.join("\nNative: ")}`);
  if (warns) match(warnings.join(), warns);
}
