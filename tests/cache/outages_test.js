// A Redis that pauses, loses its connections, or restarts from a snapshot.
import { assert, assertEquals } from "@std/assert";
import { counter, gated } from "./functions.js";
import { testRedis } from "./one_client.js";
import { until } from "./support.js";

/** A lock that is left behind would outlast the test. */
const lockMs = 3_600_000;
const timeoutMs = 50;

/** On a slow machine any request may time out, so this waits for one that does not. */
async function connected(cache) {
  const ping = counter(cache, "ping");
  await until(async () => (await ping(), ping.has()));
}

async function assertNoLock(send) {
  await until(async () => (await send("KEYS", "*#lock:*")).length === 0);
}

testRedis("leaves no lock for a lookup that timed out", async (scope) => {
  const { open, server, send } = scope;
  const cache = open({ timeoutMs, lockMs });
  await connected(cache);
  const next = counter(cache);
  server.pause();
  await next("a");
  server.resume();
  // The server answers in order, so the release was queued with the lookup.
  assertEquals(await send("KEYS", "*#lock:*"), []);
  assertEquals(await counter(open({ lockMs }))("a"), 1);
});

testRedis("leaves no lock for a lookup that is overtaken", async (scope) => {
  const { open, send, errors } = scope;
  let held, isHolding = false;
  const run = (command) => async (...args) => {
    if (isHolding && args.includes("takeOrLock")) {
      await new Promise((resolve) => held = resolve);
    }
    return send(command, ...args.map(String));
  };
  const pool = { eval: run("EVAL"), evalsha: run("EVALSHA") };
  const cache = open({ timeoutMs, lockMs }, pool);
  await connected(cache);
  isHolding = true;
  const next = counter(cache);
  await until(async () => (await next(), held));
  assert(errors.length > 0);
  await send("CONFIG", "RESETSTAT");
  held();
  await until(async () =>
    /cmdstat_set:/.test(await send("INFO", "commandstats"))
  );
  await assertNoLock(send);
}, ["ioredis"]);

testRedis(
  "releases the lock of a run that ends in an outage",
  async (scope) => {
    const { open, send } = scope;
    for (const outage of ["silent", "refusing"]) {
      let isDown = false;
      const waiting = [];
      const run = (command) => async (...args) => {
        if (isDown && outage === "refusing") throw new Error("Not connected");
        if (isDown) await new Promise((resolve) => waiting.push(resolve));
        return send(command, ...args.map(String));
      };
      const client = { eval: run("EVAL"), evalsha: run("EVALSHA") };
      const cache = open({ timeoutMs, lockMs }, client);
      const { call, runs, started } = gated(cache, outage);
      const pending = [];
      await connected(cache);
      await until(async () => {
        await started(pending.push(call(pending.length)));
        return (await send("KEYS", "*#lock:*")).length > 0;
      });
      isDown = true;
      // After this, a silent server is not even asked.
      await call.has();
      for (const { resolve } of runs) resolve("done");
      await Promise.all(pending);
      isDown = false;
      for (const resolve of waiting) resolve();
      await assertNoLock(send);
    }
  },
  ["ioredis"],
);

testRedis("joins no run that began in an outage", async (scope) => {
  const { open, server } = scope;
  const cache = open({ timeoutMs });
  const { call, runs, started, fill } = gated(cache);
  await connected(cache);
  server.pause();
  const together = [call(), call()];
  await started(1);
  server.resume();
  await gated(open()).call.delete();
  assertEquals(await fill("new"), "new");
  runs[0].resolve("old");
  assertEquals(await Promise.all(together), ["old", "old"]);
});

testRedis("joins no run that it cannot ask about", async (scope) => {
  const { open, connect, send } = scope;
  await send("ACL", "SETUSER", "app", "on", ">dummy", "~*", "+@all");
  const { client } = await connect({ username: "app", password: "dummy" });
  const { call, runs, started } = gated(open({}, client));
  const old = call();
  await started(1);
  await send("ACL", "SETUSER", "app", "-@scripting");
  await gated(open()).call.delete();
  const later = [call(), call()];
  await started(2);
  runs[0].resolve("old");
  runs[1].resolve("new");
  assertEquals(await Promise.all([old, ...later]), ["old", "new", "new"]);
});

testRedis("heeds removals after a restart from a snapshot", async (scope) => {
  const { open, server, send } = scope;
  const other = open();
  const ways = {
    delete: (key) => counter(other, "f").delete(key),
    invalidate: (key) => other.invalidate(key),
    refresh: (key) => counter(other, "f", { ttlMs: () => 0 }).refresh(key),
    clear: () => counter(other, "f").clear(),
    "clear all": () => other.clear(),
  };
  const { call, runs, started } = gated(open(), "f", { tags: (key) => [key] });
  for (const [way, remove] of Object.entries(ways)) {
    // As many removals are lost as come after the restart, or fewer.
    for (const after of [1, 2]) {
      await call.has("made");
      await send("SAVE");
      await remove("lost");
      const count = runs.length;
      const pending = call(way);
      await started(count + 1);
      await server.stop();
      await server.start();
      await until(() => other.size().then(() => true, () => false));
      await remove(way);
      if (after === 2) await other.invalidate("another");
      runs[count].resolve("old");
      assertEquals([await pending, await call.has(way)], ["old", false], way);
    }
  }
});
