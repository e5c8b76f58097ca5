// Who shares a run, within a cache object and, with `lockMs`, beyond it.
import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { clock, gated } from "./functions.js";
import { testLastingStores, testStores } from "./one_client.js";
import { sleep, until } from "./support.js";

const key = (id) => id;

testStores("keeps one caller's abort from the others", async (open) => {
  const carriers = [
    (signal) => signal,
    (signal) => ({ options: { signal } }),
    (signal) => new Request("http://localhost/", { signal }),
  ];
  for (const carry of carriers) {
    const { call, runs, started } = gated(open(), "f", { key });
    const controllers = [1, 2, 3, 4].map(() => new AbortController());
    const calls = controllers.map(({ signal }) => call(1, carry(signal)));
    for (const [i, controller] of controllers.slice(0, 3).entries()) {
      await started(i + 1);
      controller.abort(new RangeError(`caller ${i} left`));
      runs[i].reject(controller.signal.reason);
      await assertRejects(() => calls[i], RangeError, `caller ${i} left`);
    }
    await started(4);
    runs[3].resolve("done");
    assertEquals([await calls[3], await call(1)], ["done", "done"]);
  }
});

testStores("outlives aborts by signals that it cannot see", async (open) => {
  const { call, runs, started } = gated(open());
  const calls = [1, 2, 3, 4].map(() => call());
  const abort = new Error("failed", { cause: AbortSignal.abort().reason });
  for (const i of [0, 1]) {
    await started(i + 1);
    runs[i].reject(abort);
    await assertRejects(() => calls[i], Error, "failed");
  }
  await started(4);
  runs.slice(2).forEach((run) => run.resolve("done"));
  assertEquals(await Promise.all(calls.slice(2)), ["done", "done"]);
});

testStores("shares a failure that is no abort", async (open) => {
  const { call, runs, started } = gated(open(), "f", { key });
  const calls = [1, 2].map(() => call(1, new AbortController().signal));
  await started(1);
  const error = new Error("down");
  runs[0].reject(error);
  for (const { reason } of await Promise.allSettled(calls)) {
    assertStrictEquals(reason, error);
  }
});

testStores("joins no run that is older than ttlMs", async (open) => {
  const now = clock();
  const { call, runs, started, fill } = gated(open({ ttlMs: 10, now }));
  const hung = call();
  await started(1);
  now.time = 11;
  assertEquals(await fill("new"), "new");
  runs[0].resolve("late");
  assertEquals([await hung, await call()], ["late", "new"]);
});

testStores("stores runs that all take longer than ttlMs", async (open) => {
  const now = clock();
  const { call, runs, started } = gated(open({ ttlMs: 10, now }));
  const first = call();
  await started(1);
  now.time = 11;
  const second = call();
  await started(2);
  runs[0].resolve("first");
  assertEquals([await first, await call.has()], ["first", true]);
  runs[1].resolve("second");
  assertEquals([await second, await call()], ["second", "second"]);
});

/** Functions in cache objects of their own, as other processes would have. */
function openers(open, options, count = 2) {
  return Array.from({ length: count }, () => gated(open(options, "shared")));
}

testLastingStores("lets one opener compute while others wait", async (open) => {
  const [holder, ...others] = openers(open, { lockMs: 1e6 }, 3);
  const calls = [holder.call()];
  await holder.started(1);
  calls.push(...others.flatMap(({ call }) => [call(), call()]));
  await sleep(20);
  holder.runs[0].resolve("once");
  assertEquals(await Promise.all(calls), Array(5).fill("once"));
  for (const { call } of others) {
    assertEquals(call.stats(), { hits: 2, misses: 0 });
  }
});

testLastingStores("passes the lock on when its holder fails", async (open) => {
  const [holder, waiter] = openers(open, { lockMs: 1e6 });
  const failing = holder.call();
  await holder.started(1);
  const waiting = waiter.fill("second");
  holder.runs[0].reject(new RangeError("no"));
  await assertRejects(() => failing, RangeError);
  assertEquals(await waiting, "second");
});

testLastingStores("replaces a slow holder, for good", async (open) => {
  // The real clock ends a lock even if the cache's stands still.
  const [holder, waiter] = openers(open, { lockMs: 30, now: clock() });
  const slow = holder.call();
  await holder.started(1);
  assertEquals(await waiter.fill("newer"), "newer");
  holder.runs[0].resolve("older");
  assertEquals([await slow, await holder.call()], ["older", "newer"]);
});

testLastingStores("stores a slow holder that none replaced", async (open) => {
  const { call, runs, started } = gated(open({ lockMs: 1 }));
  const slow = call();
  await started(1);
  await sleep(10);
  runs[0].resolve("slow");
  assertEquals([await slow, await call.has()], ["slow", true]);
});

testLastingStores("refreshes once among all openers", async (open) => {
  const now = clock();
  const options = { lockMs: 1e6, ttlMs: 10, staleMs: 100, now };
  const [one, other] = openers(open, options);
  await one.fill("old");
  now.time = 10;
  assertEquals(await one.call(), "old");
  await one.started(2);
  assertEquals([await other.call(), await other.call()], ["old", "old"]);
  one.runs[1].resolve("new");
  await until(async () => await other.call() === "new");
  assertEquals(other.runs.length, 0);
});

testLastingStores(
  "has no queue behind a holder that stores nothing",
  async (open) => {
    const endings = [
      (run) => run.resolve("unwanted"),
      (run) => run.reject("no"),
    ];
    for (const [i, end] of endings.entries()) {
      const options = {
        lockMs: 1e6,
        ttlMs: () => 0,
      };
      const [holder, ...waiters] = Array.from(
        { length: 5 },
        () => gated(open({}, "shared"), `${i}`, options),
      );
      const calls = [holder.call()];
      await holder.started(1);
      for (const { call } of waiters) {
        await call.has();
        calls.push(call());
        // A store answers in order, so by then the call has found the lock taken.
        await call.has();
      }
      const settled = Promise.allSettled(calls);
      end(holder.runs[0]);
      for (const { started } of waiters) await started(1);
      for (const { runs } of waiters) runs[0].resolve("own");
      const results = (await settled).slice(1).map(({ value }) => value);
      assertEquals(results, Array(4).fill("own"));
    }
  },
);

testLastingStores(
  "waits for one successor of a holder, not for more",
  async (open) => {
    const [holder, ...waiters] = openers(open, { lockMs: 1e6 }, 5);
    const calls = [holder.call()];
    await holder.started(1);
    for (const { call } of waiters) {
      await call.has();
      calls.push(call());
      await call.has();
    }
    const running = () => waiters.filter(({ runs }) => runs.length > 0);
    await holder.call.delete();
    await until(() => running().length > 0);
    // Each waiter asks again within 50 ms, and a late timer is late for them all.
    for (const _ of "123") await sleep(50).then(() => holder.call.has());
    assertEquals(running().length, 1);
    await holder.call.delete();
    await until(() => running().length === 4);
    for (const { runs } of [holder, ...waiters]) runs[0].resolve("done");
    assertEquals(await Promise.all(calls), Array(5).fill("done"));
  },
);
