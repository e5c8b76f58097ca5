// One client, with one connection, seen differently by each tenant.
import { makeProxy, OverridingProxy, proxyEquals } from "@rebind/reuse/proxy";
import assert from "node:assert/strict";

/** Stands for a third party's client, which knows nothing of tenants. */
class StoreClient {
  #rows = new Map();
  namespace = "default";

  get size() {
    return this.#rows.size;
  }
  async send(command, key, value) {
    await Promise.resolve();
    if (command === "put") this.#rows.set(key, value);
    return this.#rows.get(key);
  }
  put(key, value) {
    return this.send("put", `${this.namespace}/${key}`, value);
  }
  get(key) {
    return this.send("get", `${this.namespace}/${key}`);
  }
}

/** Counts a tenant's requests, including those that the client makes itself. */
class Metered extends OverridingProxy {
  requests = 0;
  send(...args) {
    this.requests++;
    return this.callProxiedMethod("send", ...args);
  }
}

const client = new StoreClient();
const forTenant = (namespace) =>
  makeProxy(client, { namespace }, { proxyClass: Metered });
const acme = forTenant("acme");
const globex = forTenant("globex");

await Promise.all([acme.put("plan", "gold"), globex.put("plan", "free")]);
assert.equal(await acme.get("plan"), "gold");
assert.equal(await client.get("plan"), undefined);
assert.deepEqual([acme.requests, globex.requests], [2, 1]);
assert.equal(acme.size, 2);
assert.ok(acme instanceof StoreClient && proxyEquals(acme, globex));

console.log(acme, globex, client);
