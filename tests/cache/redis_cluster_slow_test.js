// A real cluster, through each package's cluster client.
import { RedisCache } from "@rebind/reuse/cache";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  beginMove,
  CLUSTER_CLIENTS,
  eventually,
  startCluster,
} from "./cluster.js";
import { counter, gated, inTurn } from "./functions.js";
import { redisTest } from "./stores.js";
import { CLIENTS, NEVER_MS, scoped, sleep } from "./support.js";

function testCluster(name, body, layout) {
  for (const [kind, connect] of Object.entries(CLUSTER_CLIENTS)) {
    redisTest(
      `RedisCache (${kind}) on a cluster ${name}`,
      scoped(async (scope) => {
        const cluster = await startCluster(scope, layout);
        const client = await connect(scope, cluster.primaries[1].port);
        const defaults = { onError: scope.onError, timeoutMs: NEVER_MS };
        const open = (options) =>
          new RedisCache(client, { ...defaults, ...options });
        const keys = (pattern) =>
          Promise.all(
            cluster.primaries.map(({ send }) => send("KEYS", pattern)),
          );
        await body({ ...scope, ...cluster, kind, open, keys });
      }),
    );
  }
}

const IDS = Array.from({ length: 300 }, (_, id) => id);

/** A table of rows, with a cached reader and a check that it is never behind. */
function rowsIn(cache) {
  const versions = IDS.map(() => 0);
  const read = cache.wrap((id) => `${id} v${versions[id]}`, {
    id: "row",
    tags: (id) => [`group ${id % 3}`],
  });
  async function assertCurrent() {
    assertEquals(
      await Promise.all(IDS.map((id) => read(id))),
      IDS.map((id) => `${id} v${versions[id]}`),
    );
  }
  async function allHit() {
    const { misses } = read.stats();
    await assertCurrent();
    return read.stats().misses === misses;
  }
  const change = (test) => IDS.filter(test).forEach((id) => versions[id]++);
  return { read, change, assertCurrent, allHit };
}

testCluster("spreads its entries, and removes them", async (scope) => {
  for (const password of [undefined, "sesame"]) {
    const options = { password, prefix: password };
    const cache = scope.open(options);
    const { read, change, assertCurrent, allHit } = rowsIn(cache);
    await assertCurrent();
    assertEquals([await allHit(), await cache.size()], [true, 300]);
    for (const keys of await scope.keys("*#entry:*")) assert(keys.length > 50);

    const other = scope.open(options);
    change((id) => id % 3 === 1 || id === 0);
    await other.invalidate("group 1");
    assertEquals(await rowsIn(other).read.delete(0), true);
    assertEquals(await cache.size(), 199);
    await assertCurrent();
    await read.clear();
    assertEquals((await scope.keys("*#entry:*")).flat(), []);
    await assertCurrent();
    await other.clear();
    assertEquals(
      (await scope.keys(`${password ?? "reuse"}*`)).flat().length,
      1,
    );
  }
  assertEquals(scope.errors, []);
});

testCluster("has every option", async ({ open, keys, errors }) => {
  const bounded = open({ maxSize: 3, maxCalls: 3 });
  const next = counter(bounded);
  assertEquals(await inTurn(next, "aaaabcbd"), [1, 1, 1, 2, 3, 4, 3, 5]);
  assertEquals(await bounded.size(), 3);
  assertEquals(await counter(open()).delete("b"), true);

  const [holder, waiter] = [1, 2].map(() => gated(open({ lockMs: 1e6 })));
  const calls = [holder.call()];
  await holder.started(1);
  calls.push(waiter.call());
  holder.runs[0].resolve("once");
  assertEquals(await Promise.all(calls), ["once", "once"]);

  const finder = (table) => open().wrap((id) => `${table} ${id}`);
  assertEquals([await finder("a")(1), await finder("b")(1)], ["a 1", "b 1"]);
  await counter(open({ prefix: "{shop}:" }))();
  assertEquals((await keys("{shop}:#entry:*")).flat().length, 1);
  assertEquals(errors, []);
});

testCluster("deletes a call for every version", async ({ open, errors }) => {
  const finder = (table) => (id) => `${table} ${id}`;
  const [old, edited] = ["a", "b"].map((table) => open().wrap(finder(table)));
  for (let id = 0; id < 20; id++) {
    assertEquals([await old(id), await edited(id)], [`a ${id}`, `b ${id}`]);
    assertEquals([await old.has(id), await edited.delete(id)], [true, true]);
    assertEquals(await old.has(id), false);
  }
  assertEquals(errors, []);
});

testCluster("keeps its salt when the home is evicted", async (scope) => {
  const options = { password: "sesame" };
  const { change, assertCurrent } = rowsIn(scope.open(options));
  await assertCurrent();
  for (const [i, keys] of (await scope.keys("*{????????}#meta")).entries()) {
    if (keys.length > 0) await scope.primaries[i].send("DEL", ...keys);
  }
  const wrong = counter(scope.open({ password: "other" }));
  await assertRejects(() => wrong(), Error, "password is wrong");
  change((id) => id === 7);
  assertEquals(await rowsIn(scope.open(options)).read.delete(7), true);
  await assertCurrent();
});

testCluster("says what is wrong with a client or prefix", async (scope) => {
  const { client } = await CLIENTS[scope.kind](scope, scope.primaries[0].port);
  await inTurn(
    counter(
      new RedisCache(client, { onError: scope.onError, timeoutMs: NEVER_MS }),
    ),
    IDS,
  );
  assertMatch(scope.errors.pop().message, /MOVED.*pass a cluster client/);
  await counter(scope.open({ prefix: "a{}" }))();
  assertMatch(scope.errors.pop().message, /CROSSSLOT.*empty "\{\}"/);
});

testCluster("gives no wrong value while a slot moves", async (scope) => {
  const { primaries, open, keys } = scope;
  const cache = open();
  const { change, assertCurrent, allHit } = rowsIn(cache);
  const removals = [
    () => (change((id) => id % 3 === 0), cache.invalidate("group 0")),
    () => (change(() => true), cache.clear()),
  ];
  for (const remove of [() => {}, ...removals]) {
    await assertCurrent();
    const [[key]] = await keys("*#entry:*");
    const slot = `${await primaries[0].send("CLUSTER", "KEYSLOT", key)}`;
    const finish = await beginMove(primaries, primaries[0], primaries[2], slot);
    await assertCurrent();
    if (removals.includes(remove)) {
      const hasty = open({ timeoutMs: 50 }).clear();
      await assertRejects(() => hasty, Error, "Cannot clear");
    }
    await Promise.all([remove(), sleep(200).then(finish)]);
    await eventually(allHit);
  }
  await cache.clear();
  assertEquals((await keys("*#entry:*")).flat(), []);
});

testCluster("gives no wrong value through a failover", async (scope) => {
  const { primaries: [primary], replica } = scope;
  const cache = scope.open();
  // Its calls must give up on the dead primary. The removals need not.
  const { change, assertCurrent, allHit } = rowsIn(
    scope.open({ timeoutMs: 1000 }),
  );
  await eventually(allHit);
  change((id) => id % 3 === 0);
  await cache.invalidate("group 0");
  await primary.send("PUBLISH", "caught", "up");
  assertEquals(await primary.send("WAIT", "1", "30000"), 1);
  await primary.stop();
  await assertCurrent();
  await eventually(async () => (await replica.send("ROLE"))[0] === "master");
  await eventually(allHit);
  change(() => true);
  await cache.clear();
  await assertCurrent();
}, { hasReplica: true });
