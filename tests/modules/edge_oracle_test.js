// An instance does at its edge what a real second process does, and leaves the
// program as it was.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { withFiles } from "../support.js";
import { CASES } from "./edge_cases.js";
import {
  assertAsSecondProgram,
  runInInstances,
  runNatively,
} from "./edge_oracle.js";
import { filesOf, spellings } from "./edge_spellings.js";

const { SEED = 1, RUNS = 60 } = process.env;

/** Writes each program to a folder of its own, and gives `use` their jobs. */
function withJobs(programs, use) {
  const files = programs.flatMap(({ files }, n) =>
    Object.entries(files).map(([name, text]) => [`${n}/${name}`, text])
  );
  return withFiles(
    Object.fromEntries(files),
    (url) =>
      use(programs.map(({ files, env = {}, args, cwd }, n) => {
        const place = (text) =>
          text?.startsWith("./") ? fileURLToPath(url(`${n}/${text}`)) : text;
        return {
          entry: url(`${n}/${Object.keys(files)[0]}`),
          env: Object.fromEntries(
            Object.entries(env).map(([name, text]) => [name, place(text)]),
          ),
          args,
          cwd: place(cwd),
        };
      })),
  );
}

const batches = new Map();

/** A process takes longer to start than a case to run, so all of one `group` share one. */
async function outcomeOf(program, run, group = () => "") {
  const programs = Object.values(CASES)
    .filter((other) => group(other) === group(program));
  const key = run.name + group(program);
  if (!batches.has(key)) batches.set(key, withJobs(programs, run));
  return (await batches.get(key))[programs.indexOf(program)];
}

const settingsOf = ({ env, args, cwd }) => JSON.stringify([env, args, cwd]);

Object.entries(CASES).forEach(([name, program]) => {
  test(name, async () => {
    const actual = await outcomeOf(program, runInInstances);
    const native = program.hasNoOracle
      ? { result: program.gives }
      : await outcomeOf(program, runNatively, settingsOf);
    assertAsSecondProgram(actual, native, program);
    if (program.gives) assertEquals(actual.result, program.gives);
  });
});

test("a write stays in the instance, however it is spelled", async () => {
  const programs = fc.sample(spellings, {
    seed: Number(SEED),
    numRuns: Number(RUNS),
    unbiased: true,
  }).map((sample) => ({ files: filesOf(sample) }));
  await withJobs(programs, async (jobs) => {
    const native = await runNatively(jobs), actual = await runInInstances(jobs);
    const failures = programs.flatMap(({ files }, n) => {
      try {
        const writer = Object.entries(files).at(-1).join("\n");
        assertAsSecondProgram(actual[n], native[n], {}, writer);
        return [];
      } catch (error) {
        return [error.message];
      }
    });
    assertEquals(failures.length, 0, failures.join("\n\n"));
    const written = native.filter(({ result }) => result[1][0] === "new");
    assert(written.length > programs.length / 2);
  });
});
