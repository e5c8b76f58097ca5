// Three processes share one Redis and one file, while a seeded list of steps
// pauses, kills and restarts them and the server, and removes the file.
//
// Each key has a version, which a writer raises before it removes the entry. Once
// the removal has returned, that version is the key's floor: no later call may
// get a lower one. A restart from a snapshot takes Redis's floors back to the
// snapshot's, which are the lost writes that the manual states.
import { assert, assertEquals } from "@std/assert";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { CLIENTS, RUNTIME, sleep, sql, startRedis, until } from "./support.js";

const KEYS = [0, 1, 2];
const TIMEOUT_MS = 100;
const TICK_MS = 20;
/** How long a call waits for a file that is locked, as the manual states. */
const FILE_PATIENCE_MS = 5_000;

const WEIGHTS = {
  call: 50,
  remove: 18,
  finish: 8,
  pauseWorker: 2,
  pauseRedis: 2,
  resume: 6,
  killWorker: 1,
  save: 2,
  restartRedis: 2,
  removeFiles: 2,
};
const STEPS = Object.entries(WEIGHTS)
  .flatMap(([name, weight]) => Array(weight).fill(name));

export function startModelWorker({ defer }, settings) {
  const script = fileURLToPath(new URL("outage_worker.js", import.meta.url));
  const [command, ...args] = [...RUNTIME, script, JSON.stringify(settings)];
  const child = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"] });
  const answers = [];
  let isKilled = false;
  const closed = once(child, "close").then(() => {
    const answer = isKilled ? { isKilled } : { thrown: "The worker crashed" };
    for (const resolve of answers) resolve(answer);
  });
  createInterface({ input: child.stdout }).on("line", (line) => {
    const [number, answer] = JSON.parse(line);
    answers[number](answer);
  });
  child.stdin.on("error", () => {});
  const ask = (...command) =>
    new Promise((resolve) => {
      const number = answers.push(resolve) - 1;
      child.stdin.write(`${JSON.stringify([number, ...command])}\n`);
    });
  const kill = () => (isKilled = true, child.kill("SIGKILL"), closed);
  defer(kill);
  return { ask, kill, signal: (name) => process.kill(child.pid, name) };
}

/**
 * With a `lockMs` that outlasts the test, a lock that is left behind shows as a
 * call that never ends, on a machine of any speed. Then workers are killed, and
 * snapshots taken, only between calls. With a short one, both happen at any time,
 * and each call's wait is measured.
 */
export async function runModel(scope, { seed, steps, lockMs, staleMs }) {
  const { folder, path } = scope;
  const random = (below) => (seed = seed * 48271 % 2147483647) % below;
  const pick = (list) => list[random(list.length)];
  const locksLast = lockMs >= 3_600_000;

  const server = await startRedis(scope);
  const { send } = await CLIENTS.redis(scope, server.port);
  const settings = {
    folder,
    port: server.port,
    lockMs,
    staleMs,
    timeoutMs: TIMEOUT_MS,
    tickMs: TICK_MS,
  };
  const stores = ["file", "redis"].map((name) => {
    for (const key of KEYS) appendFileSync(join(folder, `${name} ${key}`), "");
    return { name, versions: [0, 0, 0], floors: [0, 0, 0], restarts: 0 };
  });
  const redis = stores[1];
  const workers = [0, 1, 2].map(() => startModelWorker(scope, settings));
  await Promise.all(workers.map(({ ask }) => ask("process", "errors")));

  const faults = [];
  const pending = new Set();
  const counts = { served: 0, removed: 0 };
  let savedFloors = [0, 0, 0];
  let hasRemovedFiles = false;

  /** Gives a worker a moment for the command, and goes on whether it is done or not. */
  function begin(task, onAnswer) {
    pending.add(task);
    const done = pick(workers).ask(task.store.name, ...task.command)
      .then((answer) => {
        pending.delete(task);
        if (!answer.isKilled) onAnswer(answer);
      });
    return Promise.race([done, sleep(pick([0, 5, 25]))]);
  }

  function resume() {
    server.resume();
    for (const { signal } of workers) signal("SIGCONT");
  }

  /** Lets every call end, and checks that no lock is left where all would last. */
  async function settle() {
    resume();
    await Promise.all(
      workers.map(({ ask }) => ask("process", "finish", false)),
    );
    await until(() => pending.size === 0);
    if (locksLast) {
      await until(async () => (await send("KEYS", "*#lock:*")).length === 0);
    }
    await Promise.all(workers.map(({ ask }) => ask("process", "finish", true)));
  }

  const actions = {
    call(store = pick(stores), key = pick(KEYS), isSlow = random(3) === 0) {
      const ending = pick(["stored", "stored", "stored", "unstored", "throws"]);
      const command = [random(12) ? "call" : "refresh", key, {
        isSlow,
        ending,
      }];
      const task = { store, key, command, floor: store.floors[key] };
      // A call may wait for a holder and its successor, once in a run that it
      // joins and once by itself. Each time the store may stall, at both ends.
      const stallMs = store === redis ? 4 * TIMEOUT_MS : FILE_PATIENCE_MS;
      const mostMs = 2 * (2 * (lockMs ?? 0) + 2 * stallMs);
      return begin(task, ({ value, thrown }) => {
        const { result, waitedMs } = value ?? {};
        const isRight = !result ||
          (result.key === key && result.version >= task.floor);
        if (thrown || !isRight || waitedMs > mostMs) {
          faults.push({ ...task, store: store.name, value, thrown });
        }
        if (result) counts.served++;
      });
    },
    remove(store = pick(stores), key = pick(KEYS)) {
      const { name, restarts } = store;
      appendFileSync(join(folder, `${name} ${key}`), ".");
      const version = ++store.versions[key];
      const way = pick([
        "delete",
        "delete",
        "invalidate",
        "invalidate",
        "clear",
        "clearAll",
      ]);
      return begin({ store, command: [way, key] }, ({ thrown }) => {
        // The server that answered may be the one that has been killed since.
        if (thrown || store.restarts !== restarts) return;
        store.floors[key] = Math.max(store.floors[key], version);
        counts.removed++;
      });
    },
    finish: () => void pick(workers).ask("process", "finish", true),
    pauseWorker: () => pick(workers).signal("SIGSTOP"),
    async pauseRedis() {
      server.pause();
      await actions.call(redis);
      await sleep(2 * TIMEOUT_MS);
    },
    resume,
    async killWorker() {
      resume();
      if (locksLast) await settle();
      const at = random(workers.length);
      // A log that is removed, and whose last user is then killed, is lost unseen.
      if (hasRemovedFiles) await workers[at].ask("file", "size");
      await workers[at].kill();
      workers[at] = startModelWorker(scope, settings);
      assertEquals(await workers[at].ask("process", "errors"), { value: [] });
    },
    async save() {
      server.resume();
      if (locksLast) await settle();
      savedFloors = [...redis.floors];
      await send("SAVE");
    },
    async restartRedis() {
      // A run from before the restart, and a removal after it, are the hard case.
      const key = pick(KEYS);
      await actions.remove(redis, key);
      await actions.call(redis, key, true);
      redis.restarts++;
      redis.floors = [...savedFloors];
      for (const task of pending) {
        if (task.store !== redis || !task.floor) continue;
        task.floor = Math.min(task.floor, savedFloors[task.key]);
      }
      await server.stop();
      await server.start();
      await until(() => send("PING").catch(() => false));
      await sleep(50);
      await actions.remove(redis, key);
    },
    removeFiles() {
      hasRemovedFiles = true;
      const endings = pick([[""], ["-wal", "-shm"], ["", "-shm", "-wal"], [
        "-wal",
      ], ["-shm"]]);
      for (const ending of endings) rmSync(path + ending, { force: true });
    },
  };

  for (let step = 0; step < steps; step++) await actions[pick(STEPS)]();
  await settle();
  assertEquals(faults, []);
  assert(counts.served > 0 && counts.removed > 0, JSON.stringify(counts));

  // After all that, both are working caches, which every worker shares.
  for (const { name } of stores) {
    await until(async () => {
      await workers[0].ask(name, "refresh", 1, { ending: "stored" });
      const found = await Promise.all(
        workers.map(({ ask }) => ask(name, "has", 1)),
      );
      return found.every(({ value }) => value);
    });
  }
  assertEquals(sql(path, "PRAGMA integrity_check"), [{
    integrity_check: "ok",
  }]);
}
