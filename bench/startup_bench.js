// Importing each entry point and making a first call, each in a new process.
import { execFileSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { duration, median, report } from "./compare.js";

const ROUNDS = 9;
const ENTRIES = ["", "/rebind", "/proxy", "/cache"].map((path) =>
  `@rebind/reuse${path}`
);
const PEERS = ["rewire", "esmock"];

const probe = fileURLToPath(new URL("startup_probe.js", import.meta.url));
const flags = "Deno" in globalThis ? ["run", "-A"] : ["--no-warnings"];
const times = new Map(
  [...ENTRIES, ...PEERS, "meriyah"].map((job) => [job, []]),
);
for (let round = 0; round < ROUNDS; round++) {
  for (const [job, all] of times) {
    all.push(
      1e6 * Number(execFileSync(process.execPath, [...flags, probe, job])),
    );
  }
}

const time = (job) => median(times.get(job));
for (const entry of ENTRIES) {
  const detail = [entry, ...PEERS].map((job) =>
    `${job} ${duration(time(job))}`
  );
  const ratio = time(entry) / Math.min(...PEERS.map(time));
  report(
    `Import and first call of ${entry}`,
    ratio,
    undefined,
    detail.join(", "),
  );
}

for (const entry of ENTRIES.slice(0, 2)) {
  report(
    `Import and first rebind of ${entry}, against importing meriyah`,
    time(entry) / time("meriyah"),
    3,
    `ours ${duration(time(entry))}, meriyah ${duration(time("meriyah"))}`,
  );
}
