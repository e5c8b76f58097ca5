// Clients whose parts are functions or are made on first use. The client and two
// views of it are used in every order, against three clients that were really
// changed. Each has a fake transport or a loopback server, and dummy credentials.
import { makeProxy } from "@rebind/reuse/proxy";
import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { Client as Elastic } from "@elastic/elasticsearch";
import { Mistral } from "@mistralai/mistralai";
import { WebClient } from "@slack/web-api";
import Airtable from "airtable";
import twilio from "twilio";
import { orders, wayToView } from "../../proxy/isolation.js";
import { withServer } from "./oracle.js";

/** Where the views write, and whether the client has been used before they are made. */
const FRESH = [["target", false], ["view", false]];
const ALL = [...FRESH, ["target", true], ["view", true]];

/** `change(client, tenant)` gives the members to change, and `use` the key sent. */
async function inEveryOrder(make, change, use, setups = FRESH) {
  const right = { root: await use(make()) };
  for (const tenant of ["a", "b"]) {
    const client = make();
    const members = Object.getOwnPropertyDescriptors(change(client, tenant));
    right[tenant] = await use(Object.defineProperties(client, members));
  }
  assertEquals(new Set(Object.values(right)).size, 3, "The change is idle");

  for (const [writes, isUsed] of setups) {
    for (const order of orders(["root", "a", "b"])) {
      const root = make();
      if (isUsed) await use(root);
      const view = (tenant) =>
        makeProxy(root, change(root, tenant), { partial: "error", writes });
      const clients = { root, a: view("a"), b: view("b") };
      const label = `${order}, writes to the ${writes}`;
      for (const name of [...order, ...order]) {
        assertEquals(await use(clients[name]), right[name], label);
        assertEquals(wayToView(root), undefined, label);
      }
      assertEquals(
        await Promise.all(order.map((name) => use(clients[name]))),
        order.map((name) => right[name]),
        label,
      );
    }
  }
}

function twilioClient() {
  const request = ({ password }) => {
    const item = { sid: password };
    const page = { messages: [item], meta: { key: "messages" } };
    return Promise.resolve({ statusCode: 200, body: { ...item, ...page } });
  };
  return twilio("AC1", "root", { httpClient: { request } });
}

for (
  const [name, use] of Object.entries({
    "a method of a callable part": (c) => c.messages.create({ to: "1" }),
    "a call of the part": (c) => c.messages("SM1").fetch(),
    "a page": async (c) => (await c.messages.list({ limit: 1 }))[0],
    "a resource's own method": async (c) =>
      (await c.messages("SM1").fetch()).fetch(),
    "another domain": (c) =>
      c.verify.v2.services("VA1").verifications.create({
        to: "1",
        channel: "sms",
      }),
  })
) {
  test(`twilio: each tenant sends its own password, by ${name}`, () =>
    inEveryOrder(
      twilioClient,
      (_, password) => ({ password }),
      async (client) => (await use(client)).sid,
      ALL,
    ));
}

test("airtable: a base, which is a function, sends its tenant's key", () =>
  withServer(
    ({ headers }, response) =>
      response.setHeader("content-type", "application/json")
        .end(JSON.stringify({ id: "1", fields: headers })),
    (port) =>
      inEveryOrder(
        () => {
          const endpointUrl = `http://127.0.0.1:${port}`;
          const real = new Airtable({ apiKey: "root", endpointUrl });
          // Its key is read-only, and the oracle must be able to change it.
          const client = Object.create(real);
          return Object.assign(client, { app: client.base("app") });
        },
        (_, _apiKey) => ({ _apiKey }),
        async ({ app }) => (await app("t").find("1")).get("authorization"),
        ALL,
      ),
  ));

test("elasticsearch: parts that are made on first use take the tenant's transport", () => {
  const transport = (name) => ({ request: () => name });
  return inEveryOrder(
    () =>
      Object.assign(new Elastic({ node: "http://127.0.0.1:1" }), {
        transport: transport("root"),
      }),
    (_, tenant) => ({ transport: transport(tenant) }),
    async (client) => `${await client.cat.health()} ${await client.ping()}`,
  );
});

test("mistral: parts that are made on first use take the tenant's options", () => {
  const request = ({ headers }) =>
    Promise.resolve(Response.json({ object: headers.get("authorization") }));
  return inEveryOrder(
    () =>
      new Mistral({
        apiKey: "root",
        serverURL: "http://127.0.0.1:1",
        httpClient: { request },
      }),
    ({ _options }, apiKey) => ({ _options: { ..._options, apiKey } }),
    async (client) => (await client.models.list()).object,
  );
});

test("slack: a key that was copied at construction stays, as after an assignment", async () => {
  const make = () =>
    new WebClient("root", {
      slackApiUrl: "http://127.0.0.1:1/",
      fetch: (_, { headers }) =>
        Promise.resolve(
          Response.json({ ok: true, user: headers.Authorization }),
        ),
    });
  const sent = async (client) => (await client.auth.test()).user;
  assertEquals(
    [
      await sent(makeProxy(make(), { token: "a" }, { partial: "error" })),
      await sent(Object.assign(make(), { token: "a" })),
    ],
    ["Bearer root", "Bearer root"],
  );
});
