// `deep` on a real package, beside running that package again with the same key.
import { execFileSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { median, report } from "./compare.js";

const ROUNDS = 5;

const probe = fileURLToPath(new URL("deep_probe.js", import.meta.url));
const flags = "Deno" in globalThis ? ["run", "-A", "--quiet"] : [];

/** Each run has a new process, since a program most often rebinds a function once. */
const runs = { deep: [], rebindModule: [] };
for (let round = 0; round < ROUNDS; round++) {
  for (const [way, times] of Object.entries(runs)) {
    times.push(
      JSON.parse(execFileSync(process.execPath, [...flags, probe, way])),
    );
  }
}

for (
  const [job, limit, pick] of [
    ["deep on qs.parse, against rebindModule of qs", 2, ([first]) => first],
    ["The same again", undefined, ([, ...later]) => median(later)],
  ]
) {
  const [ours, peer] = Object.values(runs).map((all) => median(all.map(pick)));
  const detail = `deep ${ours.toFixed(0)} ms of CPU time, rebindModule ${
    peer.toFixed(0)
  } ms`;
  report(job, ours / peer, limit, detail);
}
