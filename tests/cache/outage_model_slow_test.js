import { assertEquals } from "@std/assert";
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { runModel, startModelWorker } from "./outage_model.js";
import { redisTest } from "./stores.js";
import { scoped, sleep, startRedis } from "./support.js";

for (let seed = 1; seed <= 12; seed++) {
  const lockMs = [3_600_000, 300, undefined][seed % 3];
  const staleMs = seed % 4 === 0 ? 3_600_000 : undefined;
  redisTest(
    `no outage undoes a removal or leaves a lock, with seed ${seed}`,
    scoped((scope) => runModel(scope, { seed, steps: 400, lockMs, staleMs })),
  );
}

redisTest(
  "two processes go on sharing a file, whichever of its parts are removed",
  scoped(async (scope) => {
    const { folder, path } = scope;
    const { port } = await startRedis(scope);
    const workers = [1, 2].map(() =>
      startModelWorker(scope, { folder, port, tickMs: 1000 })
    );
    const versionIn = async ({ ask }) =>
      (await ask("file", "call", 1, { ending: "stored" })).value.result.version;
    const source = join(folder, "file 1");
    appendFileSync(source, "");
    const parts = [[""], ["-wal", "-shm"], ["-wal"], ["-shm"], ["", "-wal"], [
      "",
      "-shm",
    ]];
    for (const [version, endings] of parts.entries()) {
      for (const worker of workers) {
        assertEquals(await versionIn(worker), version);
      }
      for (const ending of endings) rmSync(path + ending);
      await sleep(1);
      appendFileSync(source, ".");
      await workers[0].ask("file", "delete", 1);
      assertEquals(await versionIn(workers[1]), version + 1);
      assertEquals(await workers[0].ask("file", "has", 1), { value: true });
      workers.reverse();
    }
    for (const { ask } of workers) {
      assertEquals(await ask("process", "errors"), { value: [] });
    }
  }),
);
