// Replicas of one service, with different traffic, that share a cache file.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { join } from "node:path";
import {
  deploy,
  makeDatabase,
  startReplica,
} from "../../../bench/ids_service/replicas.js";
import { scoped } from "../../cache/support.js";

const CONFIG = new URL("deno.json", import.meta.url);

/** The reports of two like replicas, and then of one after each kind of change. */
async function reportsOf(folder, option, isBundled) {
  const [staging, production] = [4, 8].map((net) => makeDatabase(folder, net));
  const cacheFile = join(folder, "cache.db");
  const start = (entry, healthChecks, databaseFile = staging) =>
    startReplica(
      entry,
      { cacheFile, databaseFile, healthChecks, option },
      CONFIG,
    );
  const edited = (from, to) =>
    deploy(folder, { isBundled, edit: (text) => text.replace(from, to) });
  const entry = await deploy(folder, { isBundled });
  const [first, replica] = [start(entry, 0), start(entry, 3)];
  const changed = [
    start(await edited("Math.round(amount * 100) / 100", "amount + 1"), 0),
    start(await edited("VAT = 0.25", "VAT = 0.5"), 0),
    start(entry, 0, production),
  ];
  assertEquals(
    [first, replica, ...changed].map(({ total }) => total),
    [10, 10, 11, 12, 20],
  );
  assert([first, ...changed].every(({ isHit }) => !isHit));
  return [replica, first, ...changed];
}

test(
  "with dependsOn, replicas hit where nothing changed and miss where something did",
  scoped(async ({ folder }) => {
    const reports = await reportsOf(folder, "dependsOn", false);
    assertEquals(reports[0].isHit, true);
    assertEquals(reports.flatMap(({ warnings }) => warnings), []);
  }),
);

test(
  "bundled, replicas miss where something changed, and ask for an id",
  scoped(async ({ folder }) => {
    for (const { warnings } of await reportsOf(folder, "dependsOn", true)) {
      assertEquals(warnings.length, 1);
      assertMatch(warnings[0], /"Order", "logger" and "requests" .* an "id"/);
    }
  }),
);

test(
  "with no option, a replica names its live objects in one warning",
  scoped(async ({ folder, path }) => {
    const entry = await deploy(folder, { isBundled: false });
    const databaseFile = makeDatabase(folder, 4);
    const job = { cacheFile: path, databaseFile, option: "none" };
    const { total, warnings } = startReplica(entry, job, CONFIG);
    assertEquals([total, warnings.length], [10, 1]);
    for (
      const word of ["Order", "logger", "requests", "db", "dependsOn", "id"]
    ) {
      assert(warnings[0].includes(`"${word}"`), warnings[0]);
    }
  }),
);
