// Registers one test for each store.
import { Cache, RedisCache } from "@rebind/reuse/cache";
import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import {
  CLIENTS,
  hasCommand,
  NEVER_MS,
  scoped,
  startRedis,
  testIf,
} from "./support.js";

export const redisTest = testIf(
  hasCommand("redis-server"),
  "redis-server is not installed",
);

/** Runs `body` with a new server, once for each client. */
export function testRedis(name, body, clients = Object.keys(CLIENTS)) {
  for (const kind of clients) {
    redisTest(
      `RedisCache (${kind}) ${name}`,
      scoped(async (scope) => {
        const server = await startRedis(scope);
        const connect = (options) => CLIENTS[kind](scope, server.port, options);
        const { client, send } = await connect();
        const defaults = { onError: scope.onError, timeoutMs: NEVER_MS };
        const open = (options, through = client) =>
          new RedisCache(through, { ...defaults, ...options });
        await body({ ...scope, server, connect, client, send, open });
      }),
    );
  }
}

/**
 * `body` gets `open(options, name)`. Caches of one name share their entries,
 * and one without a name is new.
 */
export function testLastingStores(name, body, clients) {
  const on = (place) => async (scope) => {
    let count = 0;
    await body((options, at = count++) => place(scope, options, at), scope);
    assertEquals(scope.errors, []);
  };
  test(
    `FileCache ${name}`,
    scoped(on(({ open, path }, options, at) => open(options, path + at))),
  );
  testRedis(
    name,
    on(({ open }, options, at) => open({ prefix: `${at}:`, ...options })),
    clients,
  );
}

/** `body` gets `open(options)`, which makes a new cache. */
export function testStores(name, body, memoryOptions, clients) {
  test(
    `Cache ${name}`,
    () => body((options) => new Cache({ ...memoryOptions, ...options })),
  );
  testLastingStores(name, body, clients);
}

/** The same two, for rules in which the client plays no part. */
export function throughClient(kind) {
  return {
    testLastingStores: (name, body) => testLastingStores(name, body, [kind]),
    testStores: (name, body, options) =>
      testStores(name, body, options, [kind]),
  };
}
