// Real clients with a fake transport and dummy credentials. `change` gives the
// members that a view overrides, and `call` gives what shows that it did.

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
  },
};

let logged, count = 0;
