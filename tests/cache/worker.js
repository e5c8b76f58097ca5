// Uses a cache from a process of its own. It says when it is ready, starts when
// its input ends, and prints its findings as JSON.
import { Cache, FileCache, RedisCache } from "@rebind/reuse/cache";
import { once } from "node:events";
import {
  appendFileSync,
  existsSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import { isDeepStrictEqual } from "node:util";
import { page, readSamples, writeSamples } from "./samples.js";

const {
  job,
  path,
  options,
  calls,
  keys,
  port,
  log,
  runMs,
  isAsync,
  awaitsFile,
  makesFile,
} = JSON
  .parse(process.argv[2]);
const errors = [];
const onError = (error) => errors.push(error.message);
const open = (file = path) => new FileCache(file, { onError, ...options });

function readPages(cache, count) {
  const cached = cache.wrap(page, { id: "page" });
  let wrong = 0;
  for (let i = 0; i < count; i++) {
    const n = keys ? Math.floor(Math.random() * keys) : i;
    if (!isDeepStrictEqual(cached(n), page(n))) wrong++;
    if (i === 0 && !calls) writeSync(1, "stored\n");
  }
  return { wrong, ...cached.stats() };
}

/** Connected before the start, so that all workers can miss together. */
const client = port &&
  new (await import("ioredis")).Redis(port, "127.0.0.1");

/** Notes each run in `log`, and takes `runMs` over it, again until `awaitsFile` exists. */
function slow() {
  appendFileSync(log, `${process.pid}\n`);
  const goesOn = () => awaitsFile && !existsSync(awaitsFile);
  if (isAsync) {
    return (async () => {
      do await new Promise((resolve) => setTimeout(resolve, runMs)); while (
        goesOn()
      );
      return process.pid;
    })();
  }
  do Atomics.wait(
    new Int32Array(new SharedArrayBuffer(4)),
    0,
    0,
    runMs,
  ); while (goesOn());
  return process.pid;
}

const jobs = {
  /** Makes one call, and counts the turns of the event loop meanwhile. */
  async once() {
    const cache = client
      ? new RedisCache(client, { onError, timeoutMs: 60_000, ...options })
      : open();
    let turns = 0;
    const timer = setInterval(() => {
      if (++turns === 11 && makesFile) writeFileSync(makesFile, "");
    }, 1);
    const returned = cache.wrap(slow, { id: "slow" })();
    const result = await returned;
    clearInterval(timer);
    client?.disconnect();
    return { result, turns, isPromise: returned instanceof Promise };
  },

  pages: () => readPages(open(), calls ?? Infinity),

  /** Misses without pause, and watches the size of the log. */
  churn() {
    const cached = open().wrap((n) => `${n}`.padEnd(500), { id: "churn" });
    let longest = 0;
    for (let i = 0; i < calls; i++) {
      cached(Math.floor(Math.random() * keys));
      longest = Math.max(longest, statSync(`${path}-wal`).size);
    }
    return { longest };
  },

  /** Each run gives a token of its own, so the calls it served can be counted. */
  tokens() {
    let runs = 0;
    const token = open()
      .wrap((key) => `${key} ${process.pid} ${runs++}`, { id: "token" });
    return { tokens: Array.from({ length: calls }, (_, i) => token(i % keys)) };
  },

  /** Reads many damaged copies of the file. A crash here fails the test. */
  damage() {
    const intact = readFileSync(path);
    const tally = { wrong: 0, hits: 0, misses: 0, refused: 0 };
    let seed = 1;
    const random = (below) => (seed = seed * 48271 % 2147483647) % below;
    for (let round = 0; round < 120; round++) {
      let bytes = Uint8Array.from(intact);
      if (round % 4 === 0) bytes = bytes.subarray(0, random(bytes.length));
      for (let i = 0; i < round % 4 * 6; i++) {
        bytes[random(i % 2 ? 4096 : bytes.length)] ^= 1 << random(8);
      }
      const copy = `${path}.${round}`;
      writeFileSync(copy, bytes);
      let cache;
      try {
        cache = open(copy);
      } catch (error) {
        onError(error);
        tally.refused++;
        continue;
      }
      for (const [name, n] of Object.entries(readPages(cache, calls))) {
        tally[name] += n;
      }
      cache.close();
      rmSync(copy);
    }
    return tally;
  },

  /** Opens the file, which is when it gets what it lacks. */
  open: () => ({ size: open().size() }),

  /** Between its openings the file has no log, unless another process has it open. */
  reopen() {
    const sizes = new Set();
    for (let i = 0; i < calls; i++) {
      const cache = open();
      sizes.add(cache.size());
      cache.close();
    }
    return { sizes: [...sizes] };
  },

  writeSamples: () => writeSamples(open()),
  readSamples: () => readSamples(open()),

  /** The process must end by itself, with nothing closed. */
  idle() {
    const caches = [new Cache(options), open()];
    return { results: caches.map((cache) => cache.wrap(() => 1)()) };
  },
};

// Loading the driver can take longer than a test waits before it kills.
if (job === "pages" && !process.getBuiltinModule("node:sqlite")) {
  createRequire(import.meta.url)("libsql");
}
console.log("ready");
await once(process.stdin.resume(), "end");
let findings;
try {
  findings = await jobs[job]();
} catch (error) {
  findings = { thrown: error.message };
}
console.log(JSON.stringify({ ...findings, errors }));
