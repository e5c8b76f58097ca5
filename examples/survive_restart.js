// A slow computation that survives a restart. The program starts itself twice:
// the first run dies halfway, and the second computes only what is left.
//
//   deno run -A examples/survive_restart.js
//   node examples/survive_restart.js
import { FileCache } from "@rebind/reuse/cache";
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const BLOCKS = 10;
const BLOCK_SIZE = 100_000;

function countPrimes(from, to) {
  let count = 0;
  for (let n = Math.max(from, 2); n < to; n++) {
    let divisor = 2;
    while (divisor * divisor <= n && n % divisor !== 0) divisor++;
    if (divisor * divisor > n) count++;
  }
  return count;
}

function job(path, crashAt) {
  const cache = new FileCache(path);
  const count = cache.wrap(countPrimes);
  let primes = 0;
  for (let block = 0; block < BLOCKS; block++) {
    if (block === crashAt) process.kill(process.pid, "SIGKILL");
    primes += count(block * BLOCK_SIZE, (block + 1) * BLOCK_SIZE);
  }
  cache.close();
  console.log(JSON.stringify({ primes, ...count.stats() }));
}

function start(...args) {
  const flags = "Deno" in globalThis ? ["run", "-A"] : [];
  const script = fileURLToPath(import.meta.url);
  return spawnSync(process.execPath, [...flags, script, ...args], {
    encoding: "utf8",
  });
}

function demonstrate() {
  const folder = mkdtempSync(join(tmpdir(), "primes-"));
  try {
    const path = join(folder, "primes.db");
    const crashed = start(path, "6");
    assert.equal(crashed.signal, "SIGKILL", crashed.stderr);
    console.log(`The first run was killed after 6 of ${BLOCKS} blocks.`);

    const { primes, hits, misses } = JSON.parse(start(path).stdout);
    assert.deepEqual([primes, hits, misses], [78_498, 6, 4]);
    console.log(`The second found ${hits} in the file and computed ${misses}.`);
    console.log(`There are ${primes} primes below a million.`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const [path, crashAt] = process.argv.slice(2);
if (path) job(path, Number(crashAt));
else demonstrate();
