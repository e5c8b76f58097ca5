// Importing each entry point and making a first call, each in a new process.
import { execFileSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { duration, median, report } from "./compare.js";
import { writeFloors } from "./startup_floor.js";

const ROUNDS = 9;
const ENTRIES = ["", "/rebind", "/proxy", "/cache"].map((path) =>
  `@rebind/reuse${path}`
);
const REBINDING = ENTRIES.slice(0, 2);
const PEERS = ["rewire", "esmock"];

const probe = fileURLToPath(new URL("startup_probe.js", import.meta.url));
const config = fileURLToPath(new URL("deno.json", import.meta.url));
const isDeno = "Deno" in globalThis;
const flags = isDeno ? ["run", "-A"] : ["--no-warnings"];
const floors = new Map(
  REBINDING.map((entry) => [entry, isDeno ? writeFloors(entry) : []]),
);
const commands = new Map([
  ...[...ENTRIES, ...PEERS, "meriyah"].map((job) => [job, [probe, job]]),
  ...[...floors.values()].flat().map((
    floor,
  ) => [floor, [`--config=${config}`, floor.probe]]),
]);
const times = new Map([...commands.keys()].map((job) => [job, []]));
for (let round = 0; round < ROUNDS; round++) {
  for (const [job, args] of commands) {
    times.get(job).push(
      1e6 * Number(execFileSync(process.execPath, [...flags, ...args])),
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

for (const entry of REBINDING) {
  report(
    `Import and first rebind of ${entry}, against importing meriyah`,
    time(entry) / time("meriyah"),
    3,
    `ours ${duration(time(entry))}, meriyah ${duration(time("meriyah"))}`,
  );
  for (const floor of floors.get(entry)) {
    report(
      `Only loading its packages and ${floor.what}, one parse and the inspector's first read`,
      time(floor) / time("meriyah"),
      undefined,
      duration(time(floor)),
    );
  }
}
