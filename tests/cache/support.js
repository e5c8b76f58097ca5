// Sets up real stores and processes for the tests, and removes them after.
import { FileCache } from "@rebind/reuse/cache";
import { test } from "@std/testing/bdd";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** Longer than any step of a test takes, on however slow a machine. */
export const NEVER_MS = 120_000;

export function hasCommand(command) {
  return spawnSync(command, ["--version"]).status === 0;
}

/** Like `test`, but skipped with its reason unless `possible`. CI skips none. */
export function testIf(possible, reason) {
  if (possible) return test;
  if (!process.env.CI) {
    return (name, fn) => test.ignore(`${name} (skipped: ${reason})`, fn);
  }
  return (name) =>
    test(name, () => {
      throw new Error(`CI must run this test, but ${reason}`);
    });
}

/** Gives `body` a folder, and `defer` for what must be undone at the end. */
export function scoped(body) {
  return async () => {
    const folder = mkdtempSync(join(tmpdir(), "reuse-cache-"));
    const undo = [() => rmSync(folder, { recursive: true })];
    const defer = (step) => void undo.unshift(step);
    const path = join(folder, "cache.db");
    const errors = [];
    const onError = (error) => errors.push(error);
    function open(options, file = path) {
      const cache = new FileCache(file, { onError, ...options });
      defer(() => cache.close());
      return cache;
    }
    try {
      await body({ folder, path, defer, errors, onError, open });
    } finally {
      for (const step of undo) await step();
    }
  };
}

/** Opens a file behind the library's back. */
export function connect(path) {
  const Database = process.getBuiltinModule("node:sqlite")?.DatabaseSync ??
    createRequire(import.meta.url)("libsql");
  return new Database(path);
}

/** Runs SQL on a file, and returns the last rows. */
export function sql(path, ...statements) {
  const db = connect(path);
  try {
    let rows;
    for (const text of statements) {
      if (/^(SELECT|PRAGMA \w+$)/.test(text)) rows = db.prepare(text).all();
      else db.exec(text);
    }
    return rows?.map((row) => ({ ...row }));
  } finally {
    db.close();
  }
}

export const RUNTIME = "Deno" in globalThis
  ? [process.execPath, "run", "-A"]
  : [process.execPath, "--no-warnings"];

/** Starts `worker.js` on a job. `exited` gives what it printed last. */
export function startWorker(job, launcher = [], runtime = RUNTIME) {
  const script = fileURLToPath(new URL("worker.js", import.meta.url));
  const [command, ...args] = [...launcher, ...runtime, script];
  const child = spawn(command, [...args, JSON.stringify(job)], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  let output = "";
  child.stdout.on("data", (chunk) => output += chunk);
  const exited = once(child, "close").then(([code, signal]) => {
    if (signal === "SIGKILL") return "killed";
    if (code !== 0) throw new Error(`The worker ended with ${signal ?? code}`);
    return JSON.parse(output.trim().split("\n").at(-1));
  });
  const ready = Promise.race([once(child.stdout, "data"), exited]);
  const printed = (text) => until(() => output.includes(text));
  return { child, ready, printed, exited, go: () => void child.stdin.end() };
}

export function runWorker(job, launcher, runtime) {
  const worker = startWorker(job, launcher, runtime);
  worker.go();
  return worker.exited;
}

/**
 * It is below the range from which the system gives out ports, so that no other
 * test's socket takes it while its server is down.
 */
export async function freePort() {
  for (;;) {
    const port = 10_000 + Math.floor(Math.random() * 22_000);
    const server = createServer().listen(port, "127.0.0.1");
    try {
      await once(server, "listening");
    } catch (error) {
      if (error.code === "EADDRINUSE") continue;
      throw error;
    }
    await new Promise((resolve) => server.close(resolve));
    return port;
  }
}

/** Starts a `redis-server` on loopback, which is stopped with the scope. */
export async function startRedis({ folder, defer }, flags = []) {
  let port, server, closed;
  function start() {
    server = spawn("redis-server", [
      ...["--bind", "127.0.0.1", "--port", `${port}`],
      ...["--dir", folder, "--save", ""],
      ...flags,
    ], { stdio: ["ignore", "pipe", "ignore"] });
    closed = once(server, "close");
    return new Promise((resolve, reject) => {
      let log = "";
      server.stdout.on("data", (chunk) => {
        if ((log += chunk).includes("Ready to accept")) resolve();
      });
      closed.then(() => reject(new Error(`redis-server ended: ${log}`)));
    });
  }
  function stop() {
    server.kill("SIGKILL");
    return closed;
  }
  defer(() => server && stop());
  for (let tries = 1;; tries++) {
    port = await freePort();
    try {
      await start();
      break;
    } catch (error) {
      // Another test may have found the same port free.
      if (tries === 3 || !error.message.includes("in use")) throw error;
    }
  }
  // Deno sends no further signal once `server.kill` has been called.
  const pause = () => void process.kill(server.pid, "SIGSTOP");
  const resume = () => void process.kill(server.pid, "SIGCONT");
  return { port, start, stop, pause, resume };
}

/** By package: connects a client, and gives a way to send any command. */
export const CLIENTS = {
  async redis({ defer }, port, options) {
    const { createClient } = await import("redis");
    const socket = { host: "127.0.0.1", port, reconnectStrategy: 20 };
    const client = createClient({ socket, ...options }).on("error", () => {});
    await client.connect();
    defer(() => client.destroy());
    return { client, send: (...args) => client.sendCommand(args) };
  },
  async ioredis({ defer }, port, options) {
    const { Redis } = await import("ioredis");
    const client = new Redis(port, "127.0.0.1", {
      lazyConnect: true,
      retryStrategy: () => 20,
      ...options,
    }).on("error", () => {});
    await client.connect();
    defer(() => {
      const ended = once(client, "end");
      client.disconnect();
      return ended;
    });
    return { client, send: (...args) => client.call(...args) };
  },
};

/** Collects what `console.warn` is given until the scope ends. */
export function warningsIn({ defer }) {
  const warnings = [];
  const { warn } = console;
  console.warn = (text) => warnings.push(text);
  defer(() => console.warn = warn);
  return warnings;
}

export function sleep(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Waits until `condition` holds, and throws if it never does. */
export async function until(condition) {
  const deadline = performance.now() + NEVER_MS;
  for (let tries = 0; !await condition(); tries++) {
    if (performance.now() > deadline) {
      throw new Error(`Never true: ${condition}`);
    }
    await sleep(Math.min(tries, 20));
  }
}
