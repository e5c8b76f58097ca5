// `rebindModule` on real packages, each in a new process, beside a native import;
// and on an application whose packages are shared, beside esmock.
import { execFileSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { median, report } from "./compare.js";
import { PHASES } from "./module_profile.js";
import { PACKAGES } from "./module_subjects.js";

const ROUNDS = 3;

const probe = fileURLToPath(new URL("module_probe.js", import.meta.url));
const floor = fileURLToPath(new URL("module_floor.js", import.meta.url));
const flags = "Deno" in globalThis ? ["run", "-A"] : ["--no-warnings"];

/** What reading, lexing and compiling the package's files takes, with nothing else. */
function floorOf(name) {
  const more = "Deno" in globalThis ? [] : ["--experimental-vm-modules"];
  const run = (args, input) =>
    execFileSync(process.execPath, [...flags, ...more, floor, ...args], {
      input,
    });
  const files = run(["list", name]);
  return median(Array.from({ length: ROUNDS }, () => Number(run([], files))));
}

const probed = (...args) =>
  JSON.parse(execFileSync(process.execPath, [...flags, probe, ...args]));

/** The median of each figure, for each way. The ways take turns. */
function measure(ways, ...name) {
  // One subject has no other packages to even out its noise.
  const length = name.length > 0 ? ROUNDS : 3 * ROUNDS;
  const run = (way) => probed(way, ...name);
  // Deno fills its cache of compiled code on a first run.
  if ("Deno" in globalThis) ways.forEach(run);
  const rounds = Array.from({ length }, () => ways.map(run));
  return ways.map((_, i) =>
    Object.fromEntries(
      ["first", "rss", "further"].map((figure) => [
        figure,
        median(rounds.map((round) => round[i][figure])),
      ]),
    )
  );
}

const rows = Object.keys(PACKAGES).map((name) => {
  const [native, ours] = measure(["native", "instance"], name);
  return {
    name,
    native: native.first,
    first: ours.first / native.first,
    floor: floorOf(name) / native.first,
    memory: ours.rss / native.rss,
    further: ours.further / native.first,
    shares: probed("profiled", name),
  };
});
for (const { name, native, first, floor, memory, further } of rows) {
  console.log(
    `${name.padEnd(20)}native ${native.toFixed(0).padStart(4)} ms, first ${
      first.toFixed(2)
    }x (floor ${floor.toFixed(2)}x), memory ${memory.toFixed(2)}x, further ${
      further.toFixed(3)
    }x`,
  );
}

const all = (figure) => rows.map((row) => row[figure]);
const worst = rows.toSorted((a, b) => b.first - a.first)[0];
const across = `${rows.length} packages, against a native import`;
report("First instance, median", median(all("first")), 2, across);
report("First instance, worst", worst.first, 4, worst.name);
report("Its floor, median", median(all("floor")), undefined, across);
const [empty] = measure(["empty"]);
report(
  "Starting the engine, against the median package's import",
  empty.first / median(all("native")),
  undefined,
  `${empty.first.toFixed(0)} ms, for an instance of one line`,
);
report("Resident memory, median", median(all("memory")), 1.5, across);
report("A further instance, median", median(all("further")), 0.1, across);

// Means add up, as medians do not. The quickest and the slowest quarter are left out.
for (const figure of ["first", "further"]) {
  const quarter = rows.length / 4;
  const middle = rows.toSorted((a, b) => a[figure] - b[figure])
    .slice(quarter, -quarter);
  const mean = (part) =>
    middle.reduce((sum, row) => sum + row[figure] * part(row), 0) /
    middle.length;
  const phases = PHASES.map((phase) =>
    `${phase} ${mean((row) => row.shares[figure][phase]).toFixed(3)}x`
  );
  report(
    `The profile of a ${figure} instance`,
    mean(() => 1),
    undefined,
    phases.join(", "),
  );
}

// esmock cannot load this application on Deno, so the peer there is a native import.
const isDeno = "Deno" in globalThis, peer = isDeno ? "imported" : "esmock";
const [ours, theirs] = measure(["application", peer]);
for (const [figure, limit] of [["first", 1], ["further", 0.25]]) {
  const against = theirs[isDeno ? "first" : figure];
  report(
    `An application with shared packages, ${figure} instance`,
    ours[figure] / against,
    isDeno ? undefined : limit,
    `ours ${ours[figure].toFixed(2)} ms, ${peer} ${against.toFixed(2)} ms`,
  );
}
