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

/** Gives `body` a way to open caches by name, and expects no failure of the store. */
function withNamedCaches(body, openAt) {
  return async (scope) => {
    let count = 0;
    await body((options, at = count++) => openAt(scope, options, at), scope);
    assertEquals(scope.errors, []);
  };
}

/**
 * `body` gets `open(options, name)`. Caches of one name share their entries,
 * and one without a name is new.
 */
export function testLastingStores(name, body, clients) {
  const openAt = ({ open, path }, options, at) => open(options, path + at);
  test(`FileCache ${name}`, scoped(withNamedCaches(body, openAt)));
  testRedisStore(name, body, clients);
}

/** The same, for Redis alone. */
export function testRedisStore(name, body, clients) {
  const openAt = ({ open }, options, at) =>
    open({ prefix: `${at}:`, ...options });
  testRedis(name, withNamedCaches(body, openAt), clients);
}

/** `body` gets `open(options)`, which makes a new cache. */
export function testStores(name, body, memoryOptions, clients) {
  test(
    `Cache ${name}`,
    () => body((options) => new Cache({ ...memoryOptions, ...options })),
  );
  testLastingStores(name, body, clients);
}
