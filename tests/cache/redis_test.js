import { RedisCache } from "@rebind/reuse/cache";
import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { Buffer } from "node:buffer";
import {
  createClient,
  createClientPool,
  createCluster,
  createSentinel,
  RESP_TYPES,
} from "redis";
import { counter, gated, inTurn } from "./functions.js";
import { testRedis } from "./one_client.js";
import { sleep, until } from "./support.js";

const upper = (cache) => cache.wrap((text) => text.toUpperCase(), { id: "up" });
const keys = async (send, pattern = "*") =>
  (await send("KEYS", pattern)).sort();

/** Stores "a". Under a short `timeoutMs`, a slow machine may need several tries. */
async function warmed(up, { errors }) {
  await until(async () => (await up("a"), up.has("a")));
  errors.length = 0;
  return up;
}

testRedis("clears only its own keys, however many", async ({ open, send }) => {
  await send("SET", "a*:mine", "1");
  const [one, other] = ["a*:", "a*:b ü\r\n"].map((prefix) => open({ prefix }));
  await upper(other)("a");
  const before = await keys(send);
  const up = upper(one);
  await Promise.all(Array.from({ length: 1200 }, (_, i) => up(`${i}`)));
  assertEquals(await one.size(), 1200);
  await one.clear();
  assertEquals(await keys(send), [...before, "a*:#meta"].sort());
  assertEquals([await one.size(), await other.size()], [0, 1]);
});

testRedis("leaves expiry to the server", async ({ open, send }) => {
  await upper(open({ ttlMs: 600_000, prefix: "slow:" }))("a");
  const [entry] = await keys(send, "slow:#entry:*");
  const left = await send("PTTL", entry);
  assert(left > 0 && left <= 600_000);

  await upper(open({ ttlMs: 20 }))("a");
  await until(async () => (await keys(send, "reuse:*")).length === 1);
  assertEquals(await keys(send, "reuse:*"), ["reuse:#meta"]);

  await upper(open({ prefix: "slow:" }))("for ever");
  assertEquals(await send("PTTL", "slow:#births"), -1);
});

testRedis("counts exactly among four clients", async ({ open, connect }) => {
  let runs = 0;
  const served = new Map();
  await Promise.all([1, 2, 3, 4].map(async () => {
    const { client } = await connect();
    const next = open({ maxCalls: 5 }, client).wrap(() => ++runs, { id: "n" });
    for (let i = 0; i < 100; i++) {
      const token = await next();
      served.set(token, (served.get(token) ?? 0) + 1);
    }
  }));
  assertEquals([...served.values()], Array(80).fill(5));
});

testRedis("answers while the server is down, then resumes", async (scope) => {
  const cache = scope.open({ timeoutMs: 300 });
  const up = await warmed(upper(cache), scope);
  await scope.server.stop();
  assertEquals([await up("a"), await up("b")], ["A", "B"]);
  assertEquals(scope.errors.length, 2);
  assertMatch(scope.errors[0].message, /^Cannot read the Redis cache "reuse:"/);
  await assertRejects(() => cache.clear(), Error, "Cannot clear");
  await assertRejects(() => up.delete("a"), Error, "Cannot delete");

  await scope.server.start();
  const { hits } = up.stats();
  await until(async () => await up("c") === "C" && up.stats().hits > hits);
});

testRedis("answers while the server is silent", async (scope) => {
  const up = await warmed(upper(scope.open({ timeoutMs: 200 })), scope);
  const { hits, misses } = up.stats();
  const admin = await scope.connect();
  await admin.send("CLIENT", "PAUSE", "600000", "WRITE");
  assertEquals(await Promise.all([up("b"), up("b")]), ["B", "B"]);
  assertEquals(up.stats(), { hits: hits + 1, misses: misses + 1 });
  assertMatch(scope.errors[0].message, /no answer in 200 ms/);
  await admin.send("CLIENT", "UNPAUSE");
  await until(async () => await up("a") === "A" && up.stats().hits > hits + 1);
});

testRedis("does not blame the server for a busy process", async (scope) => {
  const { client } = scope;
  const byHash = "evalSha" in client ? "evalSha" : "evalsha";
  const replies = [];
  const record = (name) => async (...args) => {
    const reply = await client[name](...args);
    replies.push(reply);
    return reply;
  };
  await upper(scope.open())("a");
  const recorder = { [byHash]: record(byHash), eval: record("eval") };
  await upper(scope.open({}, recorder))("a");
  // The server's replies again, each two turns of the event loop after its request.
  const replay = () =>
    sleep(0).then(() => sleep(0)).then(() => replies.shift());
  const up = upper(
    scope.open({ timeoutMs: 300 }, { [byHash]: replay, eval: replay }),
  );
  const pending = up("a");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 350);
  assertEquals([await pending, up.stats().hits, scope.errors], ["A", 1, []]);
});

testRedis("answers, and can be cleared, on a full server", async (scope) => {
  const cache = scope.open();
  await upper(cache)("a");
  await scope.send("CONFIG", "SET", "maxmemory", "1");
  assertEquals(await upper(cache)("b"), "B");
  await cache.clear();
  assertEquals(await cache.size(), 0);
  await scope.send("FLUSHALL");
  assertEquals(await upper(cache)("c"), "C");
  assertMatch(scope.errors.at(-1).message, /OOM/);
});

testRedis("follows a cache made anew under another salt", async (scope) => {
  const open = () => upper(scope.open({ password: "sesame" }));
  const old = open();
  await old("classified");
  await scope.send("FLUSHALL");
  await scope.send("SCRIPT", "FLUSH");
  await open()("classified");
  assertEquals([await old("classified"), old.stats().hits], ["CLASSIFIED", 1]);
  const [entry] = await keys(scope.send, "*#entry:*");
  const stored = await scope.send("GET", entry);
  assert(!/classified/i.test(entry + stored + atob(stored)));
  assertEquals(scope.errors, []);
});

testRedis("outlives the loss or damage of any key", async (scope) => {
  const { open, send, errors } = scope;
  const cache = open({ maxSize: 2, ttlMs: 1e6, algorithm: "lru" });
  const up = upper(cache);
  for (
    const part of ["meta", "births", "hits", "uses", "deadlines", "entry:*"]
  ) {
    await up("a");
    await send("DEL", ...await keys(send, `reuse:#${part}`));
    for (const text of "abcab") {
      assertEquals(await up(text), text.toUpperCase());
    }
    assertEquals(await cache.size(), 2, part);
  }
  assertEquals(errors, []);

  for (const key of await keys(send, "*#entry:*")) {
    await send("APPEND", key, "0");
  }
  const { hits } = up.stats();
  assertEquals([await up("b"), await up("b")], ["B", "B"]);
  assertEquals([up.stats().hits, errors.length], [hits + 1, 1]);
  assertMatch(errors[0].message, /it is damaged/);
});

testRedis("refuses foreign and newer keys", async ({ open, send }) => {
  await send("SET", "text:#meta", "mine");
  await send("HSET", "hash:#meta", "a", "mine");
  await send("HSET", "newer:#meta", "format", "2");
  for (
    const [prefix, cause] of [
      ["text:", "holds something else"],
      ["hash:", "holds something else"],
      ["newer:", "format version 2"],
    ]
  ) {
    await assertRejects(() => upper(open({ prefix }))("a"), Error, cause);
    await assertRejects(() => open({ prefix }).clear(), Error, cause);
  }
  assertEquals([(await keys(send)).length, await send("HLEN", "hash:#meta")], [
    3,
    1,
  ]);
});

testRedis(
  "refuses arguments that change during the lookup",
  async ({ open }) => {
    const sum = open().wrap((list) => list.reduce((a, b) => a + b));
    const list = [1, 2];
    const pending = sum(list);
    const other = sum([1, 2]);
    list.push(3);
    await assertRejects(() => pending, TypeError, "arguments changed");
    assertEquals([await other, await sum([1, 2])], [3, 3]);
  },
);

testRedis(
  "heeds the client's own key prefix",
  async ({ open, connect, send }) => {
    const { client } = await connect({ keyPrefix: "app:" });
    await upper(open({}, client))("a");
    assertEquals((await keys(send, "app:reuse:#*")).length, 5);
    assertEquals((await keys(send)).length, 5);
  },
  ["ioredis"],
);

testRedis("works with replies as buffers", async ({ open, client }) => {
  const mapped = client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer });
  const up = upper(open({}, mapped));
  assertEquals([await up("ü"), await up("ü"), up.stats().hits], ["Ü", "Ü", 1]);
}, ["redis"]);

testRedis("takes one round trip for a hit", async ({ open, client }) => {
  let trips = 0;
  const byHash = "evalSha" in client ? "evalSha" : "evalsha";
  const counting = (name) => (...args) => (trips++, client[name](...args));
  const adapter = { [byHash]: counting(byHash), eval: counting("eval") };
  const all = { maxCalls: 9, maxSize: 9, ttlMs: 1e6, lockMs: 1e6, staleMs: 9 };
  for (const [i, options] of [{}, { ...all, password: "a" }].entries()) {
    const one = open({ prefix: `${i}`, ...options }, adapter)
      .wrap(() => Promise.resolve(1), { tags: ["a", "b"] });
    await one();
    trips = 0;
    assertEquals([await one(), one.stats().hits, trips], [1, 1, 1]);
  }
});

testRedis("touches only the keys that it declares", async (scope) => {
  const { Redis } = await import("ioredis");
  const watcher = new Redis(scope.server.port, "127.0.0.1", {
    lazyConnect: true,
  });
  const monitor = await watcher.monitor();
  scope.defer(() => monitor.disconnect());
  const [undeclared, commands] = [[], new Set()];
  let declared = [];
  monitor.on("monitor", (_time, [command, ...args], source) => {
    commands.add(command);
    if (source !== "lua") declared = args.slice(2, 2 + Number(args[1]));
    else if (command !== "SCAN") {
      const keys = args.filter((arg) => arg.startsWith("reuse:"));
      undeclared.push(...keys.filter((key) => !declared.includes(key)));
    }
  });
  const cache = scope.open({ maxSize: 3, ttlMs: 1e6, lockMs: 1e6 });
  const next = counter(cache, "next", { tags: ["t"] });
  await inTurn(next, "aabcdefghijklmnopqrstuvwxyz");
  for (const remove of [() => cache.invalidate("t"), next.clear]) {
    await next("a");
    await remove();
  }
  await next.refresh("a");
  await cache.clear();
  await scope.send("ECHO", "end");
  await until(() => commands.has("ECHO"));
  assertEquals([undeclared, commands.has("ZRANGEBYLEX")], [[], true]);
}, ["ioredis"]);

testRedis("invalidates and clears whichever key is lost", async (scope) => {
  const { open, send } = scope;
  const parts = ["meta", "births", "hits", "uses", "deadlines", "tags"];
  for (const part of [...parts, "removals", "entry:*"]) {
    const [cache, other] = [open({ ttlMs: 1e6 }), open()];
    const next = counter(cache, "next", { tags: ["t"] });
    const { call, runs, started } = gated(cache, "gated", { tags: ["u"] });
    await inTurn(next, "abc");
    const pending = call();
    await started(1);
    await other.invalidate("u");
    await send("DEL", ...await keys(send, `reuse:#${part}`));
    await other.invalidate("t");
    assertEquals([await next("a"), await counter(other, "next").has("b")], [
      4,
      false,
    ]);
    runs[0].resolve("old");
    await pending;
    assertEquals([await call.has(), await cache.size()], [false, 1], part);
    await cache.clear();
    assertEquals(await keys(send), ["reuse:#meta"], part);
  }
});

testRedis("stores no tag in the clear under a password", async (scope) => {
  const cache = scope.open({ password: "sesame" });
  await counter(cache, "next", { tags: ["classified"] })();
  await cache.invalidate("classified too");
  const stored = await Promise.all([
    keys(scope.send),
    scope.send("HVALS", "reuse:#births"),
    scope.send("ZRANGE", "reuse:#tags", "0", "-1"),
    scope.send("ZRANGE", "reuse:#removals", "0", "-1"),
  ]);
  assert(stored.every((list) => list.length > 0));
  assert(!stored.join().includes("classified"));
});

testRedis("gives the remedy that fits the cause", async (scope) => {
  const up = upper(scope.open());
  await up("a");
  await scope.send("CONFIG", "SET", "maxmemory", "1");
  await up("b");
  assertMatch(scope.errors.pop().message, /OOM.*more "maxmemory"/);
  await scope.send("CONFIG", "SET", "maxmemory", "0");
  await scope.send("ACL", "SETUSER", "default", "-@scripting");
  await up("b");
  assertMatch(scope.errors.pop().message, /NOPERM.*Allow the client's user/);
});

testRedis(
  "works under an ACL with the first release's commands",
  async (scope) => {
    const { open, send, connect, errors } = scope;
    const commands =
      "eval evalsha get hdel hget hincrby hlen hmget hscan hset " +
      "persist pexpireat set time type unlink zadd zcard zcount zincrby zrange " +
      "zrangebyscore zrem zscore @connection info";
    const rules = commands.split(" ").map((command) => `+${command}`);
    await send("ACL", "SETUSER", "app", "on", ">dummy", "~reuse:*", ...rules);
    const { client } = await connect({ username: "app", password: "dummy" });
    for (const maxSize of [2, undefined]) {
      const cache = open({ maxSize, ttlMs: 1e6 }, client);
      const next = counter(cache);
      for (const key of "abcdefg") await next(key);
      assertEquals([await next("g"), await next.delete("g")], [7, true]);
      for (const owner of [next, cache]) {
        const before = await next.refresh("a");
        await owner.clear();
        assertEquals(await send("KEYS", "*#entry:*"), []);
        assertEquals([await next("a"), await next("a")], [
          before + 1,
          before + 1,
        ]);
      }
      // A key that the index has lost cannot be found, but must not be served.
      const lost = await next("lost");
      await send("DEL", "reuse:#births");
      await cache.clear();
      for (const _ of "123") await next("warm");
      assert(await next("lost") > lost);
      await cache.clear();
    }
    assertEquals(errors, []);
  },
);

testRedis("takes an adapter that has other methods too", async (scope) => {
  const { open, send, errors } = scope;
  const run = (command, ...args) => send(command, ...args.map(String));
  class Adapter {
    eval = (...args) => run("EVAL", ...args);
    evalsha = (...args) => run("EVALSHA", ...args);
    get = () => Promise.resolve("its own");
  }
  for (const adapter of [new Adapter(), { ...new Adapter(), bitcount() {} }]) {
    const next = counter(open({}, adapter));
    assertEquals([await next(), await next(), await next()], [1, 1, 1]);
  }
  assertEquals(errors, []);
});

test("RedisCache refuses a client that cannot work", async () => {
  const { Redis } = await import("ioredis");
  const method = () => {};
  for (
    const [client, cause] of [
      [createClient().legacy(), "legacy mode"],
      [createClient().multi(), "only queues"],
      [new Redis({ lazyConnect: true }).pipeline(), "only queues"],
      // The members of Upstash's client that matter here.
      [
        Object.create({ bitcount: method, eval: method, evalsha: method }),
        "Upstash",
      ],
    ]
  ) assertThrows(() => new RedisCache(client), TypeError, cause);
  const socket = { host: "127.0.0.1" };
  for (
    const client of [
      createClientPool({ socket }),
      createCluster({ rootNodes: [{ socket }] }),
      createSentinel({ name: "a", sentinelRootNodes: [socket] }),
    ]
  ) assert(new RedisCache(client));
});

testRedis("takes a plain GET only where that is right", async (scope) => {
  const { open, send } = scope;
  /** Calls until a hit is a GET, with no script. */
  const warm = (cached) =>
    until(async () => {
      await cached("warm");
      await send("CONFIG", "RESETSTAT");
      await cached("warm");
      return !/evalsha/.test(await send("INFO", "commandstats"));
    });
  const cache = open({ ttlMs: 1e6 });
  const next = counter(cache);
  const removals = [
    () => counter(open()).delete("a"),
    () => counter(open()).clear(),
    () => open().clear(),
    () => send("DEL", "reuse:#meta").then(() => counter(open()).delete("a")),
  ];
  for (const remove of removals) {
    const before = await next.refresh("a");
    await next.refresh("warm");
    await warm(next);
    await remove();
    assert(await next("a") > before);
  }

  const brief = counter(cache, "counter", { ttlMs: () => 1e6 });
  await counter(open())("c");
  await brief.refresh("warm");
  await warm(brief);
  await brief("c");
  assertEquals(brief.stats().misses, 2, "an entry with no lifetime is a miss");

  await next.refresh("warm");
  await warm(next);
  const [, result] = await Promise.all([cache.clear(), next("warm")]);
  assertEquals([result, scope.errors], [next.stats().misses, []]);
});
