// A hit in a file, beside the peers.
import { FileCache } from "@rebind/reuse/cache";
import cacache from "cacache";
import memoizeFs from "memoize-fs";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compare } from "./compare.js";

const KEYS = 200;
const folder = mkdtempSync(join(tmpdir(), "reuse-bench-"));
const user = (id) => ({ id, name: `User ${id}`, tags: ["a", "b"] });

/** Fills the cache behind `get`, and returns a batch of hits. */
async function hits(get) {
  async function batch(n) {
    for (let i = 0; i < n; i++) {
      const id = i % KEYS;
      if ((await get(id)).id !== id) throw new Error("Wrong result");
    }
  }
  await batch(KEYS);
  return batch;
}

const content = join(folder, "cacache");
for (let id = 0; id < KEYS; id++) {
  await cacache.put(content, `${id}`, JSON.stringify(user(id)));
}
const peers = {
  "memoize-fs": await hits(
    await memoizeFs({ cachePath: join(folder, "memoize-fs") }).fn(user),
  ),
  cacache: await hits(async (id) =>
    JSON.parse((await cacache.get(content, `${id}`)).data)
  ),
};

// The peers neither count hits nor encrypt, so only like jobs have a target.
for (
  const [job, options, limit] of [
    ["File hit", {}, 0.2],
    ["File hit, with ttlMs", { ttlMs: 1e9 }, 0.2],
    ["File hit, with a password", { password: "sesame" }],
    ["File hit, counted for maxCalls", { maxCalls: 1e9 }],
    ["File hit, counted for maxSize", { maxSize: KEYS }],
  ]
) {
  const cache = new FileCache(join(folder, job), options);
  await compare({ job, ours: await hits(cache.wrap(user)), peers, limit });
  cache.close();
}
rmSync(folder, { recursive: true });
