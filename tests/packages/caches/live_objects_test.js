// Default ids beside the objects of popular packages. No client ever connects.
import { describeId } from "@rebind/reuse/cache";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import axios from "axios";
import dayjs from "dayjs";
import { Decimal } from "decimal.js";
import i18next from "i18next";
import { Kysely, PostgresDialect } from "kysely";
import Libsql from "libsql";
import lodash from "lodash";
import { LRUCache } from "lru-cache";
import { MongoClient } from "mongodb";
import OpenAI from "openai";
import pLimit from "p-limit";
import pg from "pg";
import Stripe from "stripe";
import { z } from "zod";
import { scoped, warningsIn } from "../../cache/support.js";

const pool = (n) =>
  new pg.Pool({ host: "127.0.0.1", port: 1, database: `shop${n}` });

/** By name: makes the object with a setting `n`, and a function that uses it. */
const LIVE = {
  zod(n) {
    const live = z.object({ name: z.string(), [`size${n}`]: z.number() });
    return [(x) => live.parse(x), () => live.safeParse({})];
  },
  "zod, with a check of the program's"(n) {
    const live = z.object({ size: z.number().refine((size) => size > n) });
    return [(x) => live.safeParse(x), () => live.safeParse({})];
  },
  stripe(n) {
    const live = new Stripe(`sk_test_${n}`, { host: "127.0.0.1", port: 1 });
    return [(x) => live.customers.retrieve(x), () => live.on("request", Date)];
  },
  openai(n) {
    const baseURL = "http://127.0.0.1:1";
    const live = new OpenAI({ apiKey: `key ${n}`, baseURL });
    return [(x) => live.models.retrieve(x), () => live.buildURL("/models")];
  },
  axios(n) {
    const live = axios.create({ baseURL: `http://127.0.0.1:1/${n}` });
    return [(x) => live.getUri(x), () => live.interceptors.request.use()];
  },
  pg(n) {
    const live = pool(n);
    return [(x) => live.query(x), () => live.on("error", () => {})];
  },
  mongodb(n) {
    const live = new MongoClient(`mongodb://127.0.0.1:1/shop${n}`);
    return [(x) => live.db().collection(x), () => live.db()];
  },
  "p-limit"(n) {
    const live = pLimit(n);
    return [(x) => live(x), () => void live(() => new Promise(() => {}))];
  },
  "lru-cache"(n) {
    const live = new LRUCache({ max: n });
    return [(x) => live.get(x), () => live.set(Math.random(), 1)];
  },
  kysely(n) {
    const dialect = new PostgresDialect({ pool: pool(n) });
    const live = new Kysely({ dialect });
    return [(x) => live.selectFrom(x).execute(), () => live.selectFrom("t")];
  },
  libsql(n) {
    const live = new Libsql(":memory:").prepare(`SELECT ${n}`);
    return [() => live.get(), () => live.get()];
  },
  i18next(n) {
    const live = i18next.createInstance();
    const resources = { en: { translation: { tea: `tea ${n}` } } };
    live.init({ lng: "en", resources, initAsync: false });
    return [(x) => live.t(x), () => live.t("tea")];
  },
};

/** These keep their settings out of reach, so only the warning tells. */
const OPAQUE = ["libsql", "i18next", "lru-cache"];

/** Takes the id as a first call would, but does not run the function. */
function partsOf({ open }, fn, options) {
  const cached = open().wrap(fn, options);
  cached.has();
  return JSON.stringify(describeId(cached).parts);
}

for (const [name, make] of Object.entries(LIVE)) {
  test(
    `an object of ${name} is warned of, and with dependsOn its use changes no id`,
    scoped((scope) => {
      const warnings = warningsIn(scope);
      const [[idle], [busy, use], [other]] = [1, 1, 2].map(make);
      use();
      const declared = (fn) => partsOf(scope, fn, { dependsOn: [] });
      assertEquals([declared(idle), warnings], [declared(busy), []]);

      const isSame = partsOf(scope, idle) === partsOf(scope, other);
      assertEquals(warnings.length, 1);
      assertMatch(warnings[0], /it reaches "live", a live object/);
      assert(!warnings[0].includes("shares no entries"), warnings[0]);
      if (!OPAQUE.includes(name)) assertEquals(isSame, false);
    }),
  );
}

test(
  "a package's functions and numbers bring no warning, and count with dependsOn too",
  scoped((scope) => {
    const warnings = warningsIn(scope);
    const make = (rate) => {
      const factor = new Decimal(rate);
      return (x) => [lodash.get(x, "a"), dayjs(x), z.string(), factor.times(x)];
    };
    for (const options of [{}, { dependsOn: [] }]) {
      const [a, again, b] = [1, 1, 2]
        .map((rate) => partsOf(scope, make(rate), options));
      assertEquals([a === again, a === b, warnings], [true, false, []]);
    }
  }),
);
