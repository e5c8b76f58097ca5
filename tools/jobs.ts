// Runs several `deno test` commands at once, a process each. The threads of
// `deno test --parallel` would share the environment, the working folder, V8's
// flags and signal handlers, so one file's tests could disturb another's.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { stripVTControlCharacters } from "node:util";
import { ROOT } from "./checkout.ts";

export interface Job {
  name: string;
  /** What follows `deno test`. */
  args: string[];
}

interface Result {
  name: string;
  success: boolean;
  output: string;
}

/** How many test processes run at once. */
export const CONCURRENCY = Number(Deno.env.get("DENO_JOBS")) ||
  availableParallelism();

async function runJob({ name, args }: Job): Promise<Result> {
  const child = spawn(Deno.execPath(), ["test", ...args], {
    cwd: ROOT,
    stdio: ["ignore", "pipe", "pipe"],
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => output += text);
  }
  const [code, signal] = await once(child, "close");
  if (signal) output += `\n${name} ended with ${signal}.`;
  return { name, success: code === 0, output: output.trim() };
}

/** Adds up one figure of the lines with which `deno test` ends. */
function total(results: Result[], word: string): number {
  const figure = new RegExp(`^(?:ok|FAILED) .*\\| (\\d+) ${word}`, "gm");
  return results.reduce((sum, { output }) => {
    const last = [...stripVTControlCharacters(output).matchAll(figure)].at(-1);
    return sum + Number(last?.[1] ?? 0);
  }, 0);
}

/** Starts the jobs in order, prints the failures last, and sets the exit code. */
export async function runJobs(jobs: Job[]): Promise<void> {
  if (jobs.length === 0) throw new Error("No test matches the given paths.");
  const start = performance.now();
  const waiting = jobs.values();
  const results: Result[] = [];
  await Promise.all(Array.from({ length: CONCURRENCY }, async () => {
    for (const job of waiting) {
      const result = await runJob(job);
      results.push(result);
      const text = result.success ? result.output : `${job.name} FAILED`;
      if (text) console.log(`${text}\n`);
    }
  }));

  const failures = results.filter(({ success }) => !success);
  for (const { output } of failures) console.log(`${output}\n`);
  for (const { name } of failures) console.log(`FAILED: ${name}`);
  const verdict = failures.length > 0 ? "FAILED" : "ok";
  const figures = ["passed", "failed", "ignored"]
    .map((word) => `${total(results, word)} ${word}`).join(" | ");
  const seconds = Math.round((performance.now() - start) / 1000);
  console.log(`In all: ${verdict} | ${figures} (${seconds}s)`);
  if (failures.length > 0) Deno.exitCode = 1;
}
