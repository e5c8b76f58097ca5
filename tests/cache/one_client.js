// As `stores.js`, but each test of Redis takes one client, to keep the ordinary
// suite quick. `second_client_slow_test.js` runs them again with the other.
import * as stores from "./stores.js";

const CLIENTS = ["ioredis", "redis"];
let isSecondPass = false;

/** From now on, only the tests that the first pass left out are registered. */
export function beginSecondPass() {
  isSecondPass = true;
}

function chosen(clients = CLIENTS) {
  return isSecondPass ? clients.slice(1) : clients.slice(0, 1);
}

export function testRedis(name, body, clients) {
  stores.testRedis(name, body, chosen(clients));
}

export function testLastingStores(name, body) {
  const register = isSecondPass
    ? stores.testRedisStore
    : stores.testLastingStores;
  register(name, body, chosen());
}

export function testStores(name, body, memoryOptions) {
  if (isSecondPass) stores.testRedisStore(name, body, chosen());
  else stores.testStores(name, body, memoryOptions, chosen());
}
