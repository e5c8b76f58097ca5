// Real clients with a fake transport and dummy credentials. `change` gives the
// members that a view overrides, and `call` gives what shows that it did. `runs`
// gives the client's functions that use `this` or the override during that call.

const reply = (body) => Promise.resolve(Response.json(body));

export const CLIENTS = {
  Notion: {
    load: () => import("@notionhq/client"),
    make: ({ Client }) =>
      new Client({
        auth: "root",
        baseUrl: "http://127.0.0.1:1",
        fetch: (_, { headers }) => reply({ id: headers.authorization }),
      }),
    change: () => ({ authAsHeaders: () => ({ authorization: "acme" }) }),
    call: async (client) => (await client.users.me({})).id,
    runs: (client) => [
      client.users.me,
      client.warnUnknownParams,
      client.request,
      client.log,
      client.buildRequestUrl,
      client.buildRequestHeaders,
      client.buildAuthHeader,
      client.executeWithRetry,
      client.executeSingleRequest,
    ],
  },
  "supabase-js": {
    load: () => import("@supabase/supabase-js"),
    make: ({ createClient }) =>
      createClient("http://127.0.0.1:1", "root", {
        auth: { persistSession: false, autoRefreshToken: false },
        realtime: { transport: class {} },
        global: {
          fetch: (_, { headers }) => reply([headers.get("authorization")]),
        },
      }),
    change: () => ({ accessToken: () => "acme" }),
    call: async (client) => (await client.from("orders").select()).data[0],
    runs: (
      { from, rest, _getSessionToken },
    ) => [rest.fetch, from, rest.from, _getSessionToken],
  },
  consola: {
    load: () => import("consola"),
    make: ({ createConsola }) =>
      createConsola({
        level: 3,
        reporters: [{ log: () => logged = "root" }],
      }),
    change: ({ options }) => ({
      options: { ...options, reporters: [{ log: () => logged = "acme" }] },
    }),
    call(client) {
      client.info("news", count++);
      return logged;
    },
    runs: ({ info, _logFn, _log }) => [info, _logFn, _log],
  },
};

let logged, count = 0;
