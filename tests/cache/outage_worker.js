// One of the processes of `outage_model.js`. It reads commands as lines of JSON,
// and answers each by its number when it is done.
import { FileCache, RedisCache } from "@rebind/reuse/cache";
import { Redis } from "ioredis";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";

const { folder, port, lockMs, timeoutMs, tickMs, staleMs } = JSON.parse(
  process.argv[2],
);
const errors = [];
const client = new Redis(port, "127.0.0.1", { retryStrategy: () => 20 })
  .on("error", () => {});

/** The ends of the runs that wait for the command "finish". */
const slowRuns = [];
let allowsSlowRuns = true;

function use(name, cache) {
  /** By key: how many runs are under way, and the ticks for which none was. */
  const [running, idleTicks] = [[0, 0, 0], [0, 0, 0]];
  // A process that the machine holds up counts less time, never more.
  setInterval(() => running.forEach((n, key) => n || idleTicks[key]++), tickMs);
  async function load(key, { isSlow, ending }) {
    const version = readFileSync(join(folder, `${name} ${key}`)).length;
    running[key]++;
    if (isSlow && allowsSlowRuns) {
      await new Promise((end) => slowRuns.push(end));
    }
    running[key]--;
    if (ending === "throws") throw new RangeError("The source failed");
    return { key, version, isStored: ending === "stored" };
  }
  const read = cache.wrap(load, {
    id: "read",
    key: (key) => key,
    tags: (key) => key === 0 ? [] : [`${key}`],
    ttlMs: ({ isStored }) => !isStored ? 0 : staleMs ? 20 : 3_600_000,
    staleMs,
    lockMs,
  });
  const timed = (call) => async (key, run) => {
    const before = idleTicks[key];
    const result = await call(key, run).catch((error) => {
      if (!(error instanceof RangeError)) throw error;
    });
    return { result, waitedMs: (idleTicks[key] - before) * tickMs };
  };
  return {
    call: timed(read),
    refresh: timed(read.refresh),
    has: (key) => read.has(key, {}),
    delete: (key) => read.delete(key, {}),
    invalidate: (key) =>
      key === 0 ? read.delete(key, {}) : cache.invalidate(`${key}`),
    clear: () => read.clear(),
    clearAll: () => cache.clear(),
    size: () => cache.size(),
  };
}

const onError = (error) => errors.push(error.message);
const targets = {
  file: use("file", new FileCache(join(folder, "cache.db"), { onError })),
  redis: use("redis", new RedisCache(client, { onError, timeoutMs })),
  process: {
    finish(allowsMore) {
      allowsSlowRuns = allowsMore;
      for (const end of slowRuns.splice(0)) end();
    },
    errors: () => errors.splice(0),
  },
};

createInterface({ input: process.stdin }).on("line", async (line) => {
  const [number, target, command, ...args] = JSON.parse(line);
  let answer;
  try {
    answer = { value: await targets[target][command](...args) };
  } catch (error) {
    answer = { thrown: error.message };
  }
  console.log(JSON.stringify([number, answer]));
}).on("close", () => process.exit());
