// What a default id adds to the first call of a small service, in a new process.
// The figures are CPU time, from wrapping the function to its first result.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { duration, median, report } from "./compare.js";
import { deploy, makeDatabase, startReplica } from "./ids_service/replicas.js";

const ROUNDS = 5;
const CONFIG = new URL("deno.json", import.meta.url);

const folder = mkdtempSync(join(tmpdir(), "reuse-ids-"));
try {
  const databaseFile = makeDatabase(folder, 4);
  for (const isBundled of [false, true]) {
    const entry = await deploy(folder, { isBundled });
    const times = { id: [], dependsOn: [], none: [] };
    for (let round = 0; round < ROUNDS; round++) {
      for (const [option, all] of Object.entries(times)) {
        const cacheFile = join(folder, `${isBundled}-${option}-${round}.db`);
        const job = { cacheFile, databaseFile, option };
        all.push(1e6 * startReplica(entry, job, CONFIG).cpuMs);
      }
    }
    const withId = median(times.id);
    for (const option of ["dependsOn", "none"]) {
      const ours = median(times[option]);
      report(
        `First call with ${option === "none" ? "no option" : option}` +
          `${isBundled ? ", bundled" : ""}, against one with an id`,
        ours / withId,
        option === "dependsOn" && !isBundled ? 5 : 15,
        `ours ${duration(ours)}, with an id ${duration(withId)}`,
      );
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
