// `lockMs` among real processes, some of which die or stall.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { redisTest } from "./stores.js";
import { scoped, startRedis, startWorker, until } from "./support.js";

/** `body` gets `start(job)`, which readies a worker, and `runs()`, their ids. */
function testProcesses(name, body) {
  const on = (place) =>
    scoped(async (scope) => {
      const log = join(scope.folder, "runs");
      writeFileSync(log, "");
      const base = { job: "once", log, ...await place(scope) };
      async function start(job) {
        const worker = startWorker({ ...base, ...job });
        scope.defer(() => (worker.child.kill("SIGKILL"), worker.exited));
        await worker.ready;
        return worker;
      }
      const runs = () =>
        readFileSync(log, "utf8").split("\n").slice(0, -1).map(Number);
      await body({
        start,
        runs,
        isFile: !base.port,
        flag: join(scope.folder, "flag"),
      });
    });
  test(`FileCache ${name}`, on(({ path }) => ({ path })));
  redisTest(
    `RedisCache ${name}`,
    on(async (scope) => ({ port: (await startRedis(scope)).port })),
  );
}

function finish(workers) {
  for (const { go } of workers) go();
  return Promise.all(workers.map(({ exited }) => exited));
}

for (const isAsync of [false, true]) {
  testProcesses(
    `runs ${isAsync ? "an async" : "a sync"} function once in fifty processes`,
    async ({ start, runs, isFile }) => {
      const workers = [];
      const job = { isAsync, runMs: 2000, options: { lockMs: 120_000 } };
      while (workers.length < 50) {
        workers.push(...await Promise.all([start(job), start(job)]));
      }
      const found = await finish(workers);
      assertEquals(runs().length, 1);
      for (const { result, isPromise, errors, thrown } of found) {
        assertEquals(thrown, undefined);
        assertEquals(
          { result, isPromise, errors },
          { result: runs()[0], isPromise: isAsync || !isFile, errors: [] },
        );
      }
    },
  );
}

testProcesses("takes over from a holder that is killed", async (scope) => {
  // Only the first lock may run out, however long the heir takes.
  const waiter = { options: { lockMs: 1e6 }, runMs: 0 };
  const [holder, ...waiters] = await Promise.all(
    [{ options: { lockMs: 2000 }, runMs: 1e6 }, waiter, waiter, waiter].map(
      scope.start,
    ),
  );
  holder.go();
  await until(() => scope.runs().length === 1);
  const finishing = finish(waiters);
  holder.child.kill("SIGKILL");
  const results = (await finishing).map(({ result }) => result);
  const [, heir, ...others] = scope.runs();
  assertEquals([results, others], [[heir, heir, heir], []]);
});

testProcesses("keeps the result of a stalled holder's heir", async (scope) => {
  const job = { options: { lockMs: 200 }, runMs: 0 };
  const [holder, heir, reader] = await Promise.all(
    [{ ...job, runMs: 10, awaitsFile: scope.flag }, job, job].map(scope.start),
  );
  holder.go();
  await until(() => scope.runs().length === 1);
  process.kill(holder.child.pid, "SIGSTOP");
  await finish([heir]);
  writeFileSync(scope.flag, "");
  process.kill(holder.child.pid, "SIGCONT");
  assertEquals((await holder.exited).result, holder.child.pid);
  assertEquals((await finish([reader]))[0].result, heir.child.pid);
});

testProcesses("leaves an async waiter's event loop free", async (scope) => {
  const job = { options: { lockMs: 120_000 }, runMs: 10, isAsync: true };
  // The holder's run ends only once the waiter's event loop has turned.
  const [holder, waiter] = await Promise.all([
    scope.start({ ...job, awaitsFile: scope.flag }),
    scope.start({ ...job, makesFile: scope.flag }),
  ]);
  holder.go();
  await until(() => scope.runs().length === 1);
  const [{ result, turns }] = await finish([waiter]);
  assertEquals(result, holder.child.pid);
  assert(turns > 10, `${turns} turns`);
});
